"""Taking files into the logbook, each recognised by its content."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import start_of
from rpmi.formats.aeronet import looks_like_aeronet, read_aeronet
from rpmi.formats.microtops import looks_like_dump, read_dump
from rpmi.formats.profile_file import read_profile
from rpmi.formats.sheet import Sheet, read_sheet
from rpmi.formats.spectrometer import looks_like_spectrometer, read_field_spectrum
from rpmi.logbook import Logbook
from rpmi.logbook.merge import merge
from rpmi.procedure.importing.aeronet import store_points
from rpmi.procedure.importing.scans import store_scans
from rpmi.procedure.importing.spectra import Supplied, store_spectrum
from rpmi.procedure.places import remember_site
from rpmi.procedure.review import Review
from rpmi.records import Profile
from rpmi.reduction.day import Day
from rpmi.reduction.library import add_profile, find_profile
from rpmi.reduction.quality import summarise, wrong_sign


@dataclass
class Imported:
    messages: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_files(logbook_path: Path, paths: Sequence[Path]) -> Imported:
    """All of the files, or none. Every one is read before the logbook is opened for writing."""
    by_kind: dict[str, list[Path]] = defaultdict(list)
    for path in dict.fromkeys(paths):
        by_kind[_kind_of(path)].append(path)
    logbooks = by_kind["logbook"]
    spectra = {path: read_field_spectrum(path) for path in by_kind["spectrum"]}
    dumps = {path: read_dump(path) for path in by_kind["microtops"]}
    networks = {path: read_aeronet(path) for path in by_kind["aeronet"]}
    profiles = {path: read_profile(path) for path in by_kind["profile"]}
    with Logbook(logbook_path, read_only=True) as logbook:
        known = logbook.profiles() | {profile.id: profile for profile in profiles.values()}
    result = Imported()
    sheets = {path: _read_checked_sheet(path, known, result) for path in by_kind["sheet"]}
    for path in logbooks:
        Logbook(path, read_only=True).close()
    with Logbook(logbook_path) as logbook, logbook.transaction():
        for path, profile in profiles.items():
            state = "added" if add_profile(logbook, profile) else "is already here"
            result.messages.append(f"{path}: instrument {profile.id} {state}.")
        for path in logbooks:
            merge_file(logbook, path, result)
        for path in sorted(dumps, key=lambda path: not dumps[path].constants):
            message, warnings = store_scans(logbook, dumps[path], path.name)
            result.messages.append(f"{path}: {message}")
            result.warnings += warnings
        for path, (points, credit) in networks.items():
            result.messages.append(f"{path}: {store_points(logbook, points, credit, path.name)}")
        for path, spectrum in spectra.items():
            message, warnings = store_spectrum(logbook, spectrum, Supplied())
            result.messages.append(f"{path}: {message}")
            result.warnings += warnings
        for path, sheet in sheets.items():
            result.messages.append(f"{path}: {_store(logbook, sheet, result)}")
    return result


def merge_file(logbook: Logbook, path: Path, result: Imported) -> None:
    if not path.is_file():
        raise RpmiError(f"{path}: no such file.")
    if path.samefile(logbook.path):
        raise RpmiError(f"{path} is the logbook itself. Name the other laptop's.")
    with Logbook(path, read_only=True) as source:
        merged = merge(logbook, source)
    result.messages.append(
        f"{path}: merged {merged.sessions} new session(s), {merged.observations} observation(s) "
        f"and {merged.other_entries} other record(s)."
    )
    result.warnings += dict.fromkeys(merged.remarks)


def _kind_of(path: Path) -> str:
    start = start_of(path)
    kinds = {
        "logbook": start.startswith(b"SQLite format 3"),
        "spectrum": looks_like_spectrometer(start),
        "microtops": looks_like_dump(start),
        "aeronet": looks_like_aeronet(path, start),
        "profile": re.search(rb"(?im)^[ \t]*(\[\[ *bands *\]\]|bands *= *\[)", start),
    }
    return next((kind for kind, fits in kinds.items() if fits), "sheet")


def _read_checked_sheet(path: Path, known: dict[str, Profile], result: Imported) -> Sheet:
    sheet = read_sheet(path, partial(find_profile, known))
    day = Day(sheet.log, find_profile(known, sheet.log.session.instrument))
    if doubt := wrong_sign(day):
        raise RpmiError(
            f"{path}, line {sheet.longitude_line}: {doubt} If it is right, check the time zone."
        )
    result.warnings += sheet.remarks
    result.warnings += [f"{path}: {line}" for line in summarise(Review(day).objections)]
    return sheet


def _store(logbook: Logbook, sheet: Sheet, result: Imported) -> str:
    if earlier := logbook.find_session(sheet.log.session.uid):
        return f"already imported as session {earlier.id}; nothing added."
    new = sheet.log.session
    result.warnings += [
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
