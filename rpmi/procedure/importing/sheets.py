"""Field sheets into the logbook."""

from functools import partial
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.formats.sheet import Sheet, read_sheet
from rpmi.logbook import Logbook
from rpmi.procedure.places import remember_site
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import verdict, verdict_lines
from rpmi.records import Profile
from rpmi.reduction.day import Day, load_day, wrong_longitude
from rpmi.reduction.library import find_profile


def read_checked_sheet(path: Path, known: dict[str, Profile], warnings: list[str]) -> Sheet:
    sheet = read_sheet(path, partial(find_profile, known))
    day = Day(sheet.log, find_profile(known, sheet.log.session.instrument))
    if finding := wrong_longitude(day):
        raise RpmiError(f"{path}, line {sheet.longitude_line}: {finding.text}")
    warnings += sheet.remarks
    return sheet


def store_sheet(logbook: Logbook, sheet: Sheet, warnings: list[str]) -> str:
    if earlier := logbook.find_session(sheet.log.session.uid):
        return f"already imported as session {earlier.id}; nothing added."
    new = sheet.log.session
    warnings += [
        f"Session {one.id} began at the same moment on the same instrument. If this sheet corrects "
        "that one, use the new session and not both."
        for one in logbook.sessions()
        if (one.started, one.instrument) == (new.started, new.instrument)
    ]
    session = logbook.add_session(sheet.log)
    if sheet.log.details.site not in logbook.sites():
        remember_site(logbook, sheet.log.details)
    observations = sheet.log.observations
    count = sum(len(observation.readings) for observation in observations)
    return f"session {session.id}, {len(observations)} observations, {count} readings."


def sheet_verdict(logbook: Logbook, path: Path, sheet: Sheet) -> list[str]:
    """The verdict on a stored sheet, in lines. One that was withdrawn gets none."""
    uid = sheet.log.session.uid
    session = next((session for session in logbook.sessions() if session.uid == uid), None)
    if session is None:
        return []
    headline, *rest = verdict_lines(verdict(Review(load_day(logbook, session.id))))
    return [f"{path}: {headline}", *rest]
