"""Telling what a file is from its content."""

import re
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError
from rpmi.core.files import start_of
from rpmi.formats.aeronet import looks_like_aeronet
from rpmi.formats.cells.text import key_of
from rpmi.formats.microtops import looks_like_dump
from rpmi.formats.panel_file import read_panel_file
from rpmi.formats.sheet import reader as sheet
from rpmi.formats.spectrometer import looks_like_spectrometer
from rpmi.formats.tables.rows import ZIP_START, lines_of
from rpmi.formats.tables.two_columns import FieldSheetError, TwoColumns, read_two_columns

READABLE = (
    "Import reads field sheets, whose table has the columns time and kind (see rpmi sheet); "
    "instrument profiles; logbooks; Microtops captures and CSV; AERONET version 3 files; "
    ".sig and .sed spectra; and spectra and panel certificates in two columns."
)
_WIDEST_SPECTRUM = 5  # columns
_WIDEST_PANEL = 3  # a band, its reflectance and the uncertainty of that
_READING_WORDS = re.compile(r"radiance|\b(direct|diffuse|sun|sky|global)\b")
_SHEET_KEYS = ("instrument", "time")
_WHITE_ABOVE, _WHITE_BELOW = 0.93, 0.998
_WHITE_FROM_NM, _WHITE_TO_NM = 400, 1800


class FileKind(Enum):
    LOGBOOK = auto()
    PROFILE = auto()
    PANEL = auto()
    MICROTOPS = auto()
    AERONET = auto()
    SPECTRUM = auto()
    SHEET = auto()


def kind_of(path: Path) -> FileKind:
    """By its start alone. Any table is a sheet, until reading it shows that it is none."""
    if path.is_dir():
        raise RpmiError(f"{path} is a folder. Name the files in it, as in {path / '*'}")
    start = start_of(path)
    kinds = {
        FileKind.LOGBOOK: start.startswith(b"SQLite format 3"),
        FileKind.SPECTRUM: looks_like_spectrometer(start),
        FileKind.MICROTOPS: looks_like_dump(start),
        FileKind.AERONET: looks_like_aeronet(path, start),
        FileKind.PROFILE: re.search(rb"(?im)^[ \t]*(\[\[ *bands *\]\]|bands *= *\[)", start),
    }
    return next((kind for kind, fits in kinds.items() if fits), FileKind.SHEET)


def kind_of_table(path: Path) -> FileKind:
    """Of a file that is no field sheet."""
    if start_of(path).startswith(ZIP_START):
        first_rows = "\n".join(lines_of(path, sheet.SIZE_LIMIT)[:1000])
        if looks_like_dump(first_rows.encode()):
            return FileKind.MICROTOPS
    try:
        columns = read_two_columns(path, strict=False)
    except FieldSheetError:
        raise
    except RpmiError:
        pass
    else:
        if columns.by_band and _may_hold_readings(columns):
            raise RpmiError(
                f"{path}, line {columns.data[0].line}: values by band, and none is headed "
                "reflectance. For a data sheet, head them band,h_sun,h_sky,l_target."
            )
        if columns.by_band:
            return FileKind.PANEL
        if columns.width <= _WIDEST_SPECTRUM and len(columns.data) > 1:
            return FileKind.PANEL if _is_white(path) else FileKind.SPECTRUM
    raise RpmiError(f"{path}: not a field sheet, nor any other file that is known. {READABLE}")


def _may_hold_readings(columns: TwoColumns) -> bool:
    """Whether a table by band could be a data sheet with headings of the typist's own."""
    if "refl" in columns.heading:
        return False
    if columns.width > _WIDEST_PANEL or _READING_WORDS.search(columns.heading):
        return True
    has_sheet_key = any(key_of(row.cells[0]) in _SHEET_KEYS for row in columns.headings)
    return has_sheet_key and columns.width == _WIDEST_PANEL


def _is_white(path: Path) -> bool:
    """No ground is so bright so far into the infrared, and a panel over itself is brighter."""
    with suppress(RpmiError):
        nm, values = np.transpose(read_panel_file(path).spectrum)
        inside = values[(nm >= _WHITE_FROM_NM) & (nm <= _WHITE_TO_NM)]
        if nm[-1] >= _WHITE_TO_NM and len(inside):
            darkest, usual = np.quantile(inside, [0.02, 0.5])
            return bool(darkest > _WHITE_ABOVE and usual < _WHITE_BELOW)
    return False
