"""A panel's table by colour, as MicaSense gives it: Blue, Green, Red, Red edge and NIR."""

import re
from dataclasses import replace
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.formats.cells.numbers import decimal_mark
from rpmi.formats.cells.text import key_of, shown
from rpmi.formats.tables.rows import Row, error_at, possible_tables
from rpmi.formats.tables.spectral_cells import is_number
from rpmi.formats.tables.two_columns import SIZE_LIMIT, TwoColumns
from rpmi.records.colours import colour_named

_MOST_ROWS = 40
_FEWEST_COLOURS = 2
_OTHER_BAND = re.compile(r"pan(chro\w*)?|lwir|thermal|coastal(blue)?")
_FRACTION = re.compile(r"0?[.,]\d+|[\d.,]+ ?%")
_BAND_NUMBER_OR_NM = re.compile(r"\d|[4-9]\d\d")
_VALUE_HEADING = re.compile(r"refl|factor|albedo|value")
_NO_VALUE_HEADING = re.compile(r"number|index|wave|nm$|fwhm|width|cent(er|re)|^(no|id|band)$")


def find_colours(path: Path) -> TwoColumns | None:
    """The file's colours with their values, or None if it is no such table."""
    for rows in possible_tables(path, SIZE_LIMIT):
        if len(rows) > _MOST_ROWS:
            continue
        for way in (rows, _on_its_side(rows), [_split_after_name(row) for row in rows]):
            for column in range(3):
                if sum(bool(colour_named(row.cell(column))) for row in way) >= _FEWEST_COLOURS:
                    return _table(path, way, column)
    return None


def _on_its_side(rows: list[Row]) -> list[Row]:
    """A row of colours over the last row, which has their values."""
    if len(rows) < 2:
        return []
    pairs = ((name, rows[-1].cell(n)) for n, name in enumerate(rows[-2].cells))
    return [Row(rows[-1].line, pair) for pair in pairs if colour_named(pair[0])]


def _split_after_name(row: Row) -> Row:
    """As in `Red edge 0.71` and `Red edge: 0.71`."""
    return replace(row, cells=tuple(re.split(r"\s*[\s:=]\s*(?=[\d.])", ",".join(row.cells))))


def _table(path: Path, rows: list[Row], names: int) -> TwoColumns | None:
    coloured = [n for n, row in enumerate(rows) if colour_named(row.cell(names))]
    first, last = coloured[0], coloured[-1]
    width = max(len(rows[n].cells) for n in coloured)
    head = rows[first - 1] if first and len(rows[first - 1].cells) >= width else Row(0, ())
    if any(map(_FRACTION.fullmatch, head.cells)):  # It is a first band, whose name is misspelt.
        first, head = first - 1, rows[first - 2] if first > 1 else Row(0, ())
    numeric = [n for n in range(width) if any(is_number(rows[at].cell(n)) for at in coloured)]
    headed = [n for n in numeric if _VALUE_HEADING.search(key_of(head.cell(n)))]
    possible = headed or [
        n
        for n in numeric
        if not _NO_VALUE_HEADING.search(key_of(head.cell(n)))
        and not all(_BAND_NUMBER_OR_NM.fullmatch(rows[at].cell(n)) for at in coloured)
    ]
    if not possible:
        return None
    if len(possible) > 1:
        raise RpmiError(f"{path}: several columns could be the panel's. Head only one reflectance.")
    column = possible[0]
    while last + 1 < len(rows) and _is_a_band(rows[last + 1], names, column):
        last += 1
    for row in rows[first : last + 1]:
        name = row.cell(names)
        if not (colour_named(name) or _OTHER_BAND.fullmatch(key_of(name))):
            cause = f"{shown(name)} is none of Blue, Green, Red, Red edge and NIR. Is it cut off?"
            raise error_at(path, row, row.damage or cause)
    data = [Row(row.line, (row.cell(names), row.cell(column))) for row in rows[first : last + 1]]
    decimal = decimal_mark(row.cells[1] for row in data)
    unread = [head.cell(n) or f"column {n + 1}" for n in range(width) if n not in (names, column)]
    headings = [Row(head.line, ("band", head.cell(column)))]
    return TwoColumns(path, data, headings, decimal, 2, tuple(unread))


def _is_a_band(row: Row, names: int, column: int) -> bool:
    """Whether a row below the colours is a further band, or the stump of one, and not a note."""
    key = key_of(row.cell(names))
    is_stump = bool(key) and any(name.startswith(key) for name in ("rededge", "nir", "green"))
    return is_stump or bool(_FRACTION.fullmatch(row.cell(column)))
