"""Taking files into the logbook, each recognised by its content."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.formats.aeronet import read_aeronet
from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.formats.kinds import FileKind, kind_of, kind_of_table
from rpmi.formats.microtops import read_dump
from rpmi.formats.panel_file import PanelValues, read_panel_file
from rpmi.formats.profile_file import read_profile
from rpmi.formats.sheet.reader import NotASheetError
from rpmi.importing.aeronet import store_download
from rpmi.importing.microtops import store_dump
from rpmi.importing.sheets import read_checked_sheet, sheet_verdict, store_sheet
from rpmi.importing.spectra import Supplied, store_spectra
from rpmi.logbook import Logbook
from rpmi.logbook.merge import merge
from rpmi.reduction.given_calibrations import given_panel, panel_with_same_values, store_calibration
from rpmi.reduction.profiles import add_profile
from rpmi.reduction.quality.calibration_checks import vetted


@dataclass
class Imported:
    messages: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, path: Path, message: str, warnings: Sequence[str] = ()) -> None:
        self.messages.append(f"{path}: {message}")
        self.warnings += warnings


def import_files(
    logbook_path: Path, paths: Sequence[Path], given: Supplied | None = None
) -> Imported:
    """All of the files, or none. Every one is read before the logbook is opened for writing."""
    result, sheets = Imported(), {}
    by_kind: dict[FileKind, list[Path]] = defaultdict(list)
    for path in dict.fromkeys(paths):
        by_kind[kind_of(path)].append(path)
    profiles = {path: read_profile(path) for path in by_kind[FileKind.PROFILE]}
    with Logbook(logbook_path, read_only=True) as logbook:
        known = logbook.profiles() | {profile.id: profile for profile in profiles.values()}
    for path in by_kind[FileKind.SHEET]:
        try:
            sheets[path] = read_checked_sheet(path, known, result.warnings)
        except NotASheetError:
            by_kind[kind_of_table(path)].append(path)
    panels = {path: read_panel_file(path, result.warnings) for path in by_kind[FileKind.PANEL]}
    spectra = {
        path: read_field_spectrum(path, result.warnings) for path in by_kind[FileKind.SPECTRUM]
    }
    dumps = {path: read_dump(path) for path in by_kind[FileKind.MICROTOPS]}
    downloads = {path: read_aeronet(path) for path in by_kind[FileKind.AERONET]}
    for path in by_kind[FileKind.LOGBOOK]:
        Logbook(path, read_only=True).close()
    if given not in (None, Supplied()) and not spectra:
        raise RpmiError("Those options are for field spectra, and no file is one.")

    with Logbook(logbook_path) as logbook, logbook.transaction():
        for path, profile in profiles.items():
            state = "added" if add_profile(logbook, profile) else "is already here"
            result.add(path, f"instrument {profile.id} {state}.")
        for path in by_kind[FileKind.LOGBOOK]:
            merge_file(logbook, path, result)
        for path, values in panels.items():
            result.add(path, _store_panel(logbook, path, values, result.warnings))
        for path in sorted(dumps, key=lambda path: not dumps[path].constants):
            result.add(path, *store_dump(logbook, dumps[path], path.name))
        for path, download in downloads.items():
            result.add(path, *store_download(logbook, download, path.name))
        messages, warnings = store_spectra(logbook, [*spectra.values()], given or Supplied())
        result.messages += map("{}: {}".format, spectra, messages)
        result.warnings += warnings
        earlier = {path for path in sheets if logbook.find_session(sheets[path].log.session.uid)}
        for path, sheet in sheets.items():
            result.add(path, store_sheet(logbook, sheet, result.warnings))
    with Logbook(logbook_path, read_only=True) as logbook:
        for path, sheet in sheets.items():
            result.messages += sheet_verdict(logbook, path, sheet, is_new=path not in earlier)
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


def _store_panel(logbook: Logbook, path: Path, values: PanelValues, warnings: list[str]) -> str:
    given = given_panel(path.stem, values, path.name)
    panel = given.calibration
    if known := panel_with_same_values(logbook, panel):
        said = f"already here, as panel {known.name}; nothing added."
        if logbook.withdrawal(known):
            said += f" It is withdrawn: rpmi panel restore --calibration {known.id}"
        return said
    warnings += vetted(given.findings, "If it is right, use rpmi panel add --force.")
    store_calibration(logbook, panel)
    return (
        f"read as the reflectance of panel {panel.name}. For another name use rpmi panel add, "
        "and if it is a target, rpmi spectrum add."
    )
