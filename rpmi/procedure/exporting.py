"""Handing an export over: as a parameter file, a table of coefficients or inputs for 6S."""

import os
import re
from enum import StrEnum
from pathlib import Path

from rpmi.core import ParameterSet, RpmiError, write_parameters
from rpmi.core.files import OutputKind, require_replaceable, write_text
from rpmi.core.metadata.of_set import SiteMetadata
from rpmi.core.parameter_file import PARAMETER_FILE
from rpmi.formats.coefficient_table import COEFFICIENT_TABLE, coefficient_table
from rpmi.formats.sixs_input import SIXS_INPUT, sixs_input
from rpmi.records import Place
from rpmi.records.stamps import iso


class ExportFormat(StrEnum):
    JSON = "json"
    SIXS = "6s"
    CSV = "csv"

    @classmethod
    def of(cls, path: Path) -> "ExportFormat":
        """The format that a file's suffix stands for. Any other suffix is JSON's."""
        by_suffix = {".csv": cls.CSV, ".6s": cls.SIXS, ".inp": cls.SIXS, ".in": cls.SIXS}
        return by_suffix.get(path.suffix.lower(), cls.JSON)


def save_parameters(parameters: ParameterSet, path: Path, logbook_path: Path) -> str:
    """Write the file, and say what it holds and which session it is from."""
    _require_writable(path, PARAMETER_FILE, logbook_path)
    write_parameters(parameters, path)
    return _summary(parameters, dict.fromkeys(parameters.bands, path))


def save_coefficient_table(parameters: ParameterSet, path: Path, logbook_path: Path) -> str:
    """As `save_parameters`, for the coefficients as CSV."""
    _require_writable(path, COEFFICIENT_TABLE, logbook_path)
    write_text(path, coefficient_table(parameters), COEFFICIENT_TABLE)
    return _summary(parameters, dict.fromkeys(parameters.bands, path))


def save_sixs_inputs(
    parameters: ParameterSet, path: Path, logbook_path: Path, band: str | None = None
) -> str:
    """As `save_parameters`, for 6S, which takes one band in a file.

    One band is written to `path`. Of several, each has its name added to that of `path`.
    """
    names = list(parameters.bands) if band is None else [_band_named(parameters, band)]
    paths = {names[0]: path} if len(names) == 1 else _paths_by_band(path, names)
    for own_path in paths.values():
        _require_writable(own_path, SIXS_INPUT, logbook_path)
    texts = {own_path: sixs_input(parameters, name) for name, own_path in paths.items()}
    for own_path, text in texts.items():
        write_text(own_path, text, SIXS_INPUT)
    return _summary(parameters, paths)


def _band_named(parameters: ParameterSet, typed: str) -> str:
    """Products spell band 4 as B4 or B04 too."""
    bare = re.sub(r"^(band|b)? *0*(?=\d)", "", typed.strip().lower())
    by_lower_case = {name.lower(): name for name in parameters.bands}
    name = typed if typed in parameters.bands else by_lower_case.get(typed.lower())
    if name := name or by_lower_case.get(bare):
        return name
    raise RpmiError(f"The export has no band {typed}. It has {', '.join(parameters.bands)}.")


def _paths_by_band(path: Path, names: list[str]) -> dict[str, Path]:
    if path.is_dir():
        raise RpmiError(f"{path} is a folder. Name a file in it, such as {path / 'air.6s'}.")
    labels = [re.sub(r"[^\w.-]", "_", name) for name in names]
    if len({label.lower() for label in labels}) < len(labels):
        raise RpmiError("Two bands' names would give one file's name. Export each with --band.")
    return {
        name: path.with_name(f"{path.stem}-band{label}{path.suffix}")
        for name, label in zip(names, labels, strict=True)
    }


def _require_writable(path: Path, kind: OutputKind, logbook_path: Path) -> None:
    # Not left to the check by content: closing a file drops this process's SQLite locks on it.
    if os.path.realpath(path) == os.path.realpath(logbook_path):
        raise RpmiError(f"{path} is the logbook. Name another file.")
    require_replaceable(path, kind)


def _summary(parameters: ParameterSet, paths: dict[str, Path]) -> str:
    """`paths` go by band."""
    assert parameters.provenance is not None  # every export has one
    sources = dict.fromkeys(parameters.provenance.instrument.h0_source.values())
    when = f" for {iso(parameters.time)}" if parameters.time else ""
    h0 = f", with H0 from {' or '.join(sources)}"
    site = parameters.site or SiteMetadata()
    place = None
    if site.latitude is not None and site.longitude is not None:
        place = Place(site.latitude, site.longitude)
    session = session_text(parameters.provenance.session.id, site.name, place)
    files = ", ".join(dict.fromkeys(map(str, paths.values())))
    bands = f"{'bands' if len(paths) > 1 else 'band'} {', '.join(paths)}"
    return f"Wrote {files} from {session}: {bands}{when}{h0}."


def session_text(session_id: int | None, site: str, place: Place | None) -> str:
    """The session and its site, as in "session 3, site Willow Run"."""
    where = site or place
    return f"session {session_id}, {f'site {where}' if where else 'with no site'}"
