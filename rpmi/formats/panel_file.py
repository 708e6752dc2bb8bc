"""A panel's reflectance: typed by band, in a table by band, or as a maker's certificate."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE
from rpmi.formats.numbers import decimal_mark, parse_number, shown, split_band_values
from rpmi.formats.tables import Row, at_line, key_of, possible_tables
from rpmi.records.profile import band_key

SIZE_LIMIT = 10 * MEGABYTE

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?\s*(%|nm|[µμu]m)?", re.IGNORECASE)
_BRIGHTEST = 1.2  # a panel can beat a perfect diffuser a little at some angles
_DIMMEST_PERCENT = 1.5


@dataclass(frozen=True)
class PanelValues:
    by_band: dict[str, float] = field(default_factory=dict)
    spectrum: tuple[tuple[float, float], ...] = ()


def parse_reflectance(text: str, name: str, decimal: str = ".") -> float:
    """A fraction, or a percentage with its sign."""
    value = parse_number(text, name, 0, 100 * _BRIGHTEST, units=["%"], decimal=decimal)
    if "%" not in text and value > _BRIGHTEST:
        raise RpmiError(f"{name} is {shown(text)}. Give a fraction, or add % to it.")
    return value / 100 if "%" in text else value


def parse_band_reflectances(text: str) -> dict[str, float]:
    typed = split_band_values(text)
    return {band: parse_reflectance(value, f"Band {band}") for band, value in typed.items()}


def read_panel_file(path: str | os.PathLike[str]) -> PanelValues:
    path = Path(path)
    tables = list(possible_tables(path, SIZE_LIMIT))
    tables += [[_split_at_spaces(row) for row in rows] for rows in tables]
    rows = max(tables, key=lambda rows: sum(map(_is_data, rows)), default=[])
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise RpmiError(
            f"{path}: no reflectances found. Give two columns: wavelength or band, and reflectance."
        )
    last = max(index for index, row in enumerate(rows) if _is_data(row) or _starts_as_data(row))
    heading = rows[first - 1].cells if first else ()
    for row in (*rows[first : last + 1], rows[-1]):
        with at_line(path, row):
            if not _is_data(row) and row.line <= rows[last].line:
                raise RpmiError(f"{shown(' '.join(row.cells))} is not two numbers. Mend the line.")
    data = rows[first : last + 1]
    decimal = decimal_mark(cell for row in data for cell in row.cells)
    values = _reflectances(path, data, heading, decimal)
    if heading and key_of(heading[0]) in ("band", "bands", "ertsband", "channel"):
        by_band = {row.cells[0]: value for row, value in zip(data, values, strict=True)}
        if len(set(map(band_key, by_band))) < len(data):
            raise RpmiError(f"{path}: a band is given twice.")
        return PanelValues(by_band=by_band)
    return PanelValues(spectrum=_spectrum(path, data, values, decimal))


def _split_at_spaces(row: Row) -> Row:
    return Row(row.line, tuple(",".join(row.cells).split()), row.damage)


def _starts_as_data(row: Row) -> bool:
    return bool(row.cells and _NUMBER.fullmatch(band_key(row.cells[0])))


def _is_data(row: Row) -> bool:
    return len(row.cells) >= 2 and _starts_as_data(row) and bool(_NUMBER.fullmatch(row.cells[1]))


def _reflectances(
    path: Path, data: Sequence[Row], heading: Sequence[str], decimal: str
) -> list[float]:
    values = []
    for row in data:
        with at_line(path, row):
            text = row.cells[1]
            values.append(parse_number(text, "reflectance", 0, 120, units=["%"], decimal=decimal))
    marked = bool(re.search(r"%|percent", " ".join((*heading[1:], data[0].cells[1])).lower()))
    if not marked and _BRIGHTEST < max(values) < _DIMMEST_PERCENT:
        raise RpmiError(
            f"{path}: reflectances up to {max(values):g} could be fractions or percent. "
            "If percent, put % in the column's heading."
        )
    return [value / 100 for value in values] if marked or max(values) > _BRIGHTEST else values


def _spectrum(
    path: Path, data: Sequence[Row], values: Sequence[float], decimal: str
) -> tuple[tuple[float, float], ...]:
    wavelengths = []
    for row in data:
        with at_line(path, row):
            units, text = ("nm", "μm", "um"), row.cells[0]
            wavelengths.append(
                parse_number(text, "wavelength", 0, 1e6, units=units, decimal=decimal)
            )
    shortest = min(wavelengths)
    if not (0.15 <= shortest < 2.6 or 150 <= shortest < 2600) or len(set(wavelengths)) < 2:
        raise RpmiError(
            f"{path}, line {data[0].line}: wavelengths from {shortest:g} are in no known unit, or "
            "too few. Give nm or µm; or for values by band, head the first column 'band'."
        )
    scale = 1000 if shortest < 150 else 1
    points = sorted(zip(wavelengths, values, data, strict=True), key=lambda point: point[0])
    for (before, earlier, _), (wavelength, value, row) in pairwise(points):
        with at_line(path, row):
            if wavelength == before and value != earlier:
                raise RpmiError(f"wavelength {wavelength:g} stands twice. Remove one.")
            if wavelength * scale > 30_000:
                raise RpmiError(f"wavelength {wavelength:g} is not in the unit of the others.")
    return tuple({round(nm * scale, 6): round(value, 9) for nm, value, _ in points}.items())
