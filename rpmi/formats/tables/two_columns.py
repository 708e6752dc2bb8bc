"""A value against wavelength or band, in two columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from rpmi.core import RpmiError, Spectrum
from rpmi.core.files import MEGABYTE, start_of
from rpmi.formats.cells.numbers import decimal_mark, parse_number
from rpmi.formats.cells.text import key_of, shown
from rpmi.formats.sheet.form import is_form_header
from rpmi.formats.sheet.layout import is_header
from rpmi.formats.spectrometer import looks_like_spectrometer
from rpmi.formats.tables.cut_off import require_whole_end
from rpmi.formats.tables.rows import Row, at_line, error_at, possible_tables
from rpmi.formats.tables.spectral_cells import is_missing
from rpmi.records.profile import band_key
from rpmi.records.spectrum import spectrum_of

SIZE_LIMIT = 10 * MEGABYTE

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?\s*(%|nm|[µμu]m)?", re.IGNORECASE)
_BAND_HEADINGS = ("band", "bands", "ertsband", "channel")
_MOST_HEADING_ROWS = 200
_MOST_COLUMNS_OF_A_SPECTRUM = 5
_FEWEST_ROWS_OF_A_CURVE = 20


class FieldSheetError(RpmiError):
    """The table is a field sheet, and must not pass for a panel or a spectrum."""


@dataclass(frozen=True)
class TwoColumns:
    """A table of one value for each wavelength or band, with the rows that head it."""

    path: Path
    data: Sequence[Row]
    headings: Sequence[Row]
    decimal: str
    width: int
    """Of the file's table, whose further columns are passed over."""
    unread: tuple[str, ...] = ()
    """The headings of those columns, or their numbers."""

    @property
    def by_band(self) -> bool:
        """Whether the first column names bands, and not wavelengths."""
        headed = any(
            key_of(row.cells[0]) in (*_BAND_HEADINGS, "bandnumber") for row in self.headings
        )
        return headed or all(row.cells[0].lower().startswith("b") for row in self.data)

    @property
    def may_be_spectrum(self) -> bool:
        """Whether it has the shape of one spectrum: by wavelength, narrow, and of several rows."""
        is_narrow = self.width <= _MOST_COLUMNS_OF_A_SPECTRUM
        return not self.by_band and is_narrow and len(self.data) > 1

    @property
    def heading(self) -> str:
        """What stands over the values, in lower case."""
        return " ".join(cell for row in self.headings for cell in row.cells[1:]).lower()

    @property
    def says_percent(self) -> bool:
        """Whether the heading or the first value is marked as a percentage."""
        return bool(re.search(r"%|percent", f"{self.heading} {self.data[0].cells[1]}"))

    def values(self, name: str, low: float = -1e12, high: float = 1e12) -> list[float]:
        """The second column's numbers, from `low` to `high`. Errors call them `name`."""
        values = []
        for row in self.data:
            with at_line(self.path, row):
                values.append(
                    parse_number(row.cells[1], name, low, high, units=["%"], decimal=self.decimal)
                )
        return values

    def wavelengths_nm(self) -> list[float]:
        """Each row's wavelength."""
        path, data, decimal = self.path, self.data, self.decimal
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
                f"{path}, line {data[0].line}: "
                f"wavelengths from {shortest:g} are in no known unit, or "
                "too few. Give nm or µm; or for values by band, head the first column 'band'."
            )
        scale = 1000 if shortest < 150 else 1
        for wavelength, row in zip(wavelengths, data, strict=True):
            if wavelength * scale > 30_000:
                cause = f"wavelength {wavelength:g} is not in the unit of the others."
                raise error_at(path, row, cause)
        return [round(wavelength * scale, 6) for wavelength in wavelengths]

    def in_nanometres(self, values: Sequence[float]) -> tuple[tuple[float, float], ...]:
        """`values`, each with its row's wavelength, in rising order."""
        rows = zip(self.wavelengths_nm(), values, self.data, strict=True)
        points = sorted(rows, key=lambda point: point[0])
        for (before, earlier, _), (wavelength, value, row) in pairwise(points):
            if wavelength == before and value != earlier:
                cause = f"wavelength {wavelength:g} stands twice. Remove one."
                raise error_at(self.path, row, cause)
        return tuple({nm: float(f"{value:.9g}") for nm, value, _ in points}.items())


def read_spectrum(path: Path) -> Spectrum:
    """The values of two plain columns as they stand, by wavelength in nm."""
    if looks_like_spectrometer(start_of(path)):
        raise RpmiError(f"{path}: a field spectrometer's file. This takes two plain columns.")
    columns = read_two_columns(path)
    return spectrum_of(columns.in_nanometres(columns.values("the value")))


def read_two_columns(path: Path, strict: bool = True) -> TwoColumns:
    """Find the two columns in a text file or a workbook.

    Unless `strict`, spoilt lines are passed over, so long as most are sound.
    """
    tables = list(possible_tables(path, SIZE_LIMIT))
    tables = [_bands_down(rows) for rows in tables]
    tables += [[_split_at_spaces(row) for row in rows] for rows in tables]
    _refuse_field_sheet(path, tables)
    whole = max(tables, key=lambda rows: sum(map(_is_data, _two_columns(rows))), default=[])
    rows = _two_columns(whole)
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise RpmiError(
            f"{path}: no values found. Give two columns: wavelength or band, and value."
        )
    last = max(index for index, row in enumerate(rows) if _is_data(row))
    checked = strict or sum(map(_is_data, rows)) < len(rows) / 2
    for index, row in enumerate(rows if checked else ()):
        with at_line(path, row):
            adjoining = index in (first - 1, last + 1) and _is_spoilt_data(row, index > last)
            if adjoining and last - first > _FEWEST_ROWS_OF_A_CURVE and _has_no_value(row):
                continue
            if (first <= index <= last and not _is_data(row)) or adjoining:
                raise RpmiError(f"{shown(' '.join(row.cells))} is not two numbers. Mend the line.")
    data, headings = rows[first : last + 1], rows[max(0, first - 2) : first]
    decimal = decimal_mark(cell for row in data for cell in row.cells)
    if strict:
        require_whole_end(path, whole[first : last + 1])
    filled = [column for column, cell in enumerate(whole[last].cells) if cell]
    head = whole[first - 1] if first and len(whole[first - 1].cells) == filled[-1] + 1 else None
    chosen = _chosen_columns(whole)
    unread = tuple(
        (head and head.cell(column)) or f"column {column + 1}"
        for column in filled
        if column not in chosen
    )
    return TwoColumns(path, data, headings, decimal, len(filled), unread)


def _refuse_field_sheet(path: Path, tables: Sequence[Sequence[Row]]) -> None:
    for rows in tables:
        for row in rows[:_MOST_HEADING_ROWS]:
            if is_form_header(row.cells) or is_header(row.cells):
                cause = (
                    "these are the headings of a field sheet, which holds meter readings and no "
                    "reflectances. Read it with rpmi import, with commas or tabs between its cells."
                )
                raise FieldSheetError(str(error_at(path, row, cause)))


def _bands_down(rows: list[Row]) -> list[Row]:
    """A row of bands over a row of values, turned on its side."""
    labels = [band_key(cell) for cell in rows[0].cells if key_of(cell) != "band"] if rows else []
    if (
        len(rows) != 2
        or len(labels) < 3
        or not all(re.fullmatch(r"\d\d?", label) for label in labels)
    ):
        return rows
    pairs = [Row(rows[1].line, pair) for pair in zip(rows[0].cells, rows[1].cells, strict=False)]
    return [Row(rows[0].line, ("band", "reflectance")), *pairs]


def _two_columns(rows: list[Row]) -> list[Row]:
    chosen = _chosen_columns(rows)
    return [Row(row.line, tuple(map(row.cell, chosen)), row.damage) for row in rows]


def _chosen_columns(rows: list[Row]) -> list[int]:
    """Those that a heading names, or else the first two that hold anything."""
    filled = sorted({index for row in rows[-200:] for index, cell in enumerate(row.cells) if cell})
    chosen = filled[:2]
    for row in rows[:_MOST_HEADING_ROWS]:
        keys = [key_of(cell) for cell in row.cells]
        where = [n for n, key in enumerate(keys) if key.startswith("wave") or key in _BAND_HEADINGS]
        what = [n for n, key in enumerate(keys) if "refl" in key or "radiance" in key]
        if where and what and where[0] != what[0] and max(where[0], what[0]) < _width(rows):
            chosen = [where[0], what[0]]
    return chosen


def _width(rows: list[Row]) -> int:
    return len(rows[len(rows) // 2].cells)


def _is_spoilt_data(row: Row, at_the_end: bool) -> bool:
    """A line beside the table that is half a pair of numbers, not a title or a footnote."""
    fraction = len(row.cells) > 1 and re.fullmatch(r"\d{0,3}[.,]\d+\s*%?", row.cells[1])
    return bool(fraction) or (_starts_as_data(row) and (at_the_end or bool(row.cells[1])))


def _has_no_value(row: Row) -> bool:
    """A wavelength with `NA` or the like, as a curve may have at its ends."""
    return _starts_as_data(row) and bool(row.cell(1)) and is_missing(row.cell(1))


def _split_at_spaces(row: Row) -> Row:
    return replace(row, cells=tuple(",".join(row.cells).split()))


def _starts_as_data(row: Row) -> bool:
    return bool(row.cells and _NUMBER.fullmatch(band_key(row.cells[0])))


def _is_data(row: Row) -> bool:
    return len(row.cells) >= 2 and _starts_as_data(row) and bool(_NUMBER.fullmatch(row.cells[1]))
