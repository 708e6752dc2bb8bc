"""Field sheets into the logbook."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.formats.sheet.reader import Sheet, read_sheet
from rpmi.logbook import Logbook
from rpmi.logbook.standing import how_to_restore
from rpmi.procedure.places import far_from_its_site, remember_site
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import verdict, verdict_lines
from rpmi.records import Profile
from rpmi.reduction.day import Day, load_day, wrong_longitude
from rpmi.reduction.profiles import find_profile


def read_checked_sheet(path: Path, known: dict[str, Profile], warnings: list[str]) -> Sheet:
    sheet = read_sheet(path, partial(find_profile, known))
    day = Day(sheet.log, find_profile(known, sheet.log.session.instrument))
    if finding := wrong_longitude(day):
        raise RpmiError(f"{path}, line {sheet.longitude_line}: {finding.text}")
    warnings += sheet.remarks
    return sheet


def store_sheet(logbook: Logbook, sheet: Sheet, warnings: list[str]) -> str:
    if earlier := logbook.find_session(sheet.log.session.uid):
        if logbook.withdrawal(earlier):
            return (
                f"already imported as session {earlier.id}, which is withdrawn; nothing added. "
                + how_to_restore(earlier)
            )
        return f"already imported as session {earlier.id}; nothing added."
    new = sheet.log.session
    warnings += [
        f"Session {twin.id} began at the same moment on the same instrument. If this sheet "
        f"corrects that one: rpmi session withdraw --session {twin.id}"
        for twin in logbook.sessions()
        if (twin.started, twin.instrument) == (new.started, new.instrument)
    ]
    warnings += far_from_its_site(logbook, sheet.log.details)
    session = logbook.add_session(sheet.log)
    if sheet.log.details.site not in logbook.sites():
        remember_site(logbook, sheet.log.details)
    observations = sheet.log.observations
    count = sum(len(observation.readings) for observation in observations)
    return f"session {session.id}, {len(observations)} observations, {count} readings."


def sheet_verdict(logbook: Logbook, path: Path, sheet: Sheet, is_new: bool) -> list[str]:
    """The verdict on a stored sheet, in lines. One that was withdrawn gets none."""
    uid = sheet.log.session.uid
    session = next((session for session in logbook.sessions() if session.uid == uid), None)
    if session is None:
        return []
    if is_new:  # nobody has amended it yet, so it need not be read back
        profile = find_profile(logbook.profiles(), session.instrument)
        day = Day(replace(sheet.log, session=session), profile, logbook.calibrations())
    else:
        day = load_day(logbook, session.id)
    headline, *rest = verdict_lines(verdict(Review(day)))
    return [f"{path}: {headline}", *rest]
