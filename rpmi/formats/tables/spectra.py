"""Finding the spectra in a table: one in each column, one in each row, or one below another."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.files import MEGABYTE
from rpmi.formats.cells.numbers import decimal_mark
from rpmi.formats.cells.text import key_of, shown
from rpmi.formats.tables.cut_off import require_whole_rows
from rpmi.formats.tables.rows import Row, at_line, error_at, tables_with_comments
from rpmi.formats.tables.spectral_cells import (
    is_missing,
    is_number,
    names_wavelength,
    nanometres,
    values_of,
    wavelength_columns,
    wavelength_in,
)

SIZE_LIMIT = 50 * MEGABYTE
MOST_COLUMNS = 10_000

_MOST_HEADING_ROWS = 200
_FEWEST_UNHEADED_ROWS = 10  # With fewer, rising numbers in a wide table may be anything.
_WIDEST_PLAIN_TABLE = 5
_CELLS_THAT_SHOW_THE_DECIMAL_MARK = 2000
_SPLIT_AT_A_DECIMAL_COMMA = re.compile(r"\d+[\s;]+[-\d.][-\d.eE;\s]*")


@dataclass(frozen=True, eq=False)
class Series:
    """The numbers of one row or column, by wavelength in nm. A missing one is NaN."""

    wavelength_nm: FloatArray
    values: FloatArray
    place: str
    """Where it stands, such as `column 3`."""
    heading: str = ""
    units: str = ""
    """Whatever else heads it, such as a second row of headings."""
    details: Mapping[str, str] = field(default_factory=dict)
    """The other cells of its row, by their headings."""


@dataclass(frozen=True, eq=False)
class SpectraTable:
    """A table's series, the lines of text above it, and the names of what else it holds."""

    series: list[Series]
    preamble: str
    wavelength_heading: str = ""
    in_columns: bool = True
    unread: tuple[str, ...] = ()


def find_spectra(path: Path) -> SpectraTable | None:
    """The file's table of values by wavelength, or None. A damaged one raises `RpmiError`."""
    ways = _ways_to_read(path)
    for rows in ways:
        if table := _table(path, rows):
            if not rows[0].width and any(other and _table(path, other) for other in ways):
                return replace(table, unread=(*table.unread, "the later worksheets"))
            return table
    return None


def _ways_to_read(path: Path) -> Iterator[list[Row]]:
    """Each worksheet; or the text by each delimiter, and then by white space."""
    rows: list[Row] = []
    for table in tables_with_comments(path, SIZE_LIMIT, lambda cells: False, MOST_COLUMNS):
        rows = list(table)
        yield rows
    if rows and rows[0].delimiter:
        split = ((row, row.delimiter.join(row.cells).split()) for row in rows)
        yield [
            Row(row.line, tuple(cell.strip('"') for cell in cells), row.damage, len(cells), " ")
            for row, cells in split
        ]


def _table(path: Path, rows: list[Row]) -> SpectraTable | None:
    down, across = _wavelengths_down(rows), _wavelengths_across(rows)
    if down and across:
        is_headed_by_wavelengths = across.top < down.first
        if down.is_named or not (is_headed_by_wavelengths or len(across.columns) > down.count):
            across = None
    if across:
        return _in_rows(path, rows, across)
    return _in_columns(path, rows, down) if down else None


@dataclass(frozen=True)
class _Down:
    """A column of wavelengths, from the row with the index `first` to that with `last`."""

    column: int
    first: int
    last: int
    count: int
    is_named: bool


@dataclass(frozen=True)
class _Across:
    """A row of wavelengths, which has the index `top`."""

    top: int
    columns: dict[int, float]
    prefix: str


def _wavelengths_down(rows: list[Row]) -> _Down | None:
    named = [
        column
        for row in rows[:_MOST_HEADING_ROWS]
        if not any(map(is_number, row.cells[:1]))
        for column, cell in enumerate(row.cells[:_MOST_HEADING_ROWS])
        if names_wavelength(cell)
    ]
    middle = rows[len(rows) // 2].cells if rows else ()
    leftmost = next((column for column, cell in enumerate(middle) if cell), 0)
    if named[:1] == [0] and _counts_rows(rows[1:], 0):
        named[0] = 1  # R gives its rows' numbers no heading.
    for column in dict.fromkeys([*named, leftmost]):
        numbers = {n: wavelength_in(row.cell(column)) for n, row in enumerate(rows)}
        found = {n: nm for n, nm in numbers.items() if nm is not None and not rows[n].is_comment}
        paired = [n for n in found if _has_a_value(rows[n], column)]
        if not paired:
            continue
        # Above the headings, a line such as `Serial,1234` may have a number in this column too.
        heads = (n for n in range(paired[-1]) if names_wavelength(rows[n].cell(column)))
        top = next(heads, -1)
        start = top + 1 if top >= 0 and _is_heading_row(rows[top]) else paired[0]
        found = {n: nm for n, nm in found.items() if n >= start}
        is_named = column in named
        typical = rows[paired[len(paired) // 2]]
        is_plain = len(typical.cells) <= _WIDEST_PLAIN_TABLE
        if (
            (is_named or is_plain or len(found) >= _FEWEST_UNHEADED_ROWS)
            and len(paired) > len(found) / 10
            and not _SPLIT_AT_A_DECIMAL_COMMA.fullmatch(typical.cell(column + 1))
            and nanometres(list(found.values()), in_order=not is_named) is not None
        ):
            first = min(found)
            while first and _is_empty_data(rows[first - 1], column):
                first -= 1
            return _Down(column, first, max(found), len(found), is_named)
    return None


def _is_heading_row(row: Row) -> bool:
    return len(row.cells) > 1 and not row.is_comment and row.delimiter != " "


def _is_empty_data(row: Row, column: int) -> bool:
    """A wavelength whose values are all missing, as at the start of many a library's spectrum."""
    others = row.cells[column + 1 :]
    return wavelength_in(row.cell(column)) is not None and all(map(is_missing, others))


def _has_a_value(row: Row, column: int) -> bool:
    return any(map(is_number, row.cells[column + 1 :])) or any(map(is_number, row.cells[:column]))


def _wavelengths_across(rows: list[Row]) -> _Across | None:
    for top, row in enumerate(rows[:_MOST_HEADING_ROWS]):
        prefix, columns = wavelength_columns(row.cells)
        if columns and top + 1 < len(rows):
            return _Across(top, columns, prefix)
        if sum(map(is_number, row.cells)) > _FEWEST_UNHEADED_ROWS:
            break  # The values have begun.
    return None


def _text_of(rows: Sequence[Row]) -> str:
    return "\n".join(" ".join(row.cells) for row in rows)


def _body(rows: Sequence[Row], heading: Row | None) -> list[Row]:
    """Without comments, and without the headings that recur where files were joined."""
    return [row for row in rows if not (row.is_comment or (heading and row.cells == heading.cells))]


def _numbers(
    path: Path, rows: Sequence[Row], columns: Sequence[int], headings: Sequence[str]
) -> FloatArray:
    """The values by row and column."""
    sample = [row.cell(column) for row in rows[:: len(rows) // 20 + 1] for column in columns]
    decimal = decimal_mark(sample[:: len(sample) // _CELLS_THAT_SHOW_THE_DECIMAL_MARK + 1])
    values = []
    for row in rows:
        with at_line(path, row):
            values.append(values_of([row.cell(column) for column in columns], headings, decimal))
    return np.array(values, dtype=float)


def _in_rows(path: Path, rows: list[Row], across: _Across) -> SpectraTable | None:
    head, columns = rows[across.top], list(across.columns)
    # A note below the table does not reach the wavelengths' columns, but a cut-off row may not.
    body = _body(rows[across.top + 1 :], head)
    body = [row for row in body if row.damage or len(row.cells) > 1 or row.width >= len(head.cells)]
    while body and not any(map(is_number, body[0].cells)) and not body[0].damage:
        del body[0]  # It is a row of units.
    if not body:
        return None
    if all(row.width == head.width + 1 for row in body):  # R gives its rows' names no heading.
        head, columns = replace(head, cells=("", *head.cells)), [n + 1 for n in columns]
    require_whole_rows(path, body, len(head.cells))
    values = _numbers(path, body, columns, [head.cells[n] for n in columns])
    nm = np.array(list(across.columns.values()))
    others = sorted(set(range(len(head.cells))) - set(columns))
    series = [
        Series(
            nm,
            numbers,
            f"line {row.line}",
            units=across.prefix + _percent_sign(row.cell(columns[len(columns) // 2])),
            details={head.cells[n] or f"column {n + 1}": row.cell(n) for n in others},
        )
        for row, numbers in zip(body, values, strict=True)
    ]
    return SpectraTable(series, _text_of(rows[: across.top]), in_columns=False)


def _percent_sign(cell: str) -> str:
    return " %%" if cell.endswith("%") else ""  # Doubled, it says that the values bear the sign.


def _in_columns(path: Path, rows: list[Row], down: _Down) -> SpectraTable | None:
    above = rows[: down.first]
    width = int(
        np.median([row.width or len(row.cells) for row in rows[down.first : down.last + 1]])
    )
    head = _heading_row(above, down.column, width)
    body = _body(rows[down.first : down.last + 1], head)
    width = max(len(row.cells) for row in [head or body[0], *body])
    beside = [row for row in (*above[-1:], *rows[down.last + 1 : down.last + 2]) if row is not head]
    for row in [*body, *(row for row in beside if _is_spoilt(row, down.column))]:
        if row.damage or wavelength_in(row.cell(down.column)) is None:
            cause = f"{shown(' '.join(row.cells))} has no wavelength. Mend the line."
            raise error_at(path, row, row.damage or cause)
    is_headed = head is not None and len(head.cells) == width
    require_whole_rows(path, body, width if is_headed else len(body[len(body) // 2].cells))
    nm = nanometres([wavelength_in(row.cell(down.column)) or 0 for row in body], in_order=False)
    headings = [head.cell(n).lstrip("# ") if head else "" for n in range(width)]
    others = [n for n in range(width) if n != down.column and not _counts_rows(body, n)]
    numeric = [n for n in others if _is_numeric(body, n)]
    if nm is None or not numeric:
        return None
    unit_rows = [row for row in above if head and row.line > head.line]
    labels = [headings[n] or f"column {n + 1}" for n in numeric]
    series = [
        Series(
            nm,
            values,
            f"column {n + 1}",
            headings[n],
            " ".join(row.cell(n) for row in unit_rows) + _percent_sign(body[0].cell(n)),
        )
        for n, values in zip(numeric, _numbers(path, body, numeric, labels).T, strict=True)
    ]
    preamble = _text_of([row for row in above if not head or row.line < head.line])
    table = SpectraTable(list(_by_their_own_wavelengths(series)), preamble, headings[down.column])
    if not table.series:
        return None
    if len(set(nm.tolist())) <= len(nm) / 2 and (
        stacked := _stacked(table, body, headings, others)
    ):
        return stacked
    words = [n for n in others if n not in numeric and any(row.cell(n) for row in body)]
    empty = [n for n in others if n not in numeric and n not in words and headings[n]]
    unread = [f"{headings[n] or f'column {n + 1}'} (no numbers)" for n in (*words, *empty)]
    return replace(table, unread=tuple(unread))


def _by_their_own_wavelengths(columns: Sequence[Series]) -> Iterator[Series]:
    """A further column of wavelengths is no spectrum, and holds for the columns after it."""
    nm = columns[0].wavelength_nm
    for column in columns:
        known = np.isfinite(column.values)
        is_named = names_wavelength(re.sub(r"\d+$", "", column.heading))
        if is_named or np.allclose(column.values * 1000, nm) or np.allclose(column.values, nm):
            own = nanometres(column.values[known].tolist(), in_order=False)
            if own is not None:
                nm = np.full(len(known), np.nan)
                nm[known] = own
                continue
        placed = np.isfinite(nm)
        yield replace(column, wavelength_nm=nm[placed], values=column.values[placed])


def _heading_row(above: Sequence[Row], column: int, width: int) -> Row | None:
    """The row that names the wavelengths' column, or else the last, if it is wide enough."""
    for row in reversed(above):
        if row.width == width - 1 and column and names_wavelength(row.cell(column - 1)):
            return replace(row, cells=("", *row.cells))  # R gives its rows' names no heading.
    fitting = [row for row in above if _fits(row, width)]
    named = [row for row in fitting if names_wavelength(row.cell(column))]
    if len(named) > 1 and named[-2] is above[-2] and len(named[-1].cell(column)) <= len("[nm]"):
        return named[-2]  # The last gives the units.
    if named:
        return named[-1]
    if not (fitting and fitting[-1] is above[-1]):
        return None
    # Rows of details, such as each spectrum's date, may stand between the names and the values.
    full = list(takewhile(lambda row: len(row.cells) == width > 2, reversed(above)))
    return next((row for row in reversed(full) if not row.is_comment), fitting[-1])


def _fits(row: Row, width: int) -> bool:
    if row.delimiter == " ":  # A heading may have spaces in it, and then none can be placed.
        return len(row.cells) == width
    return len(row.cells) > 1 and (len(row.cells) >= width or row.width in (0, width))


def _is_spoilt(row: Row, column: int) -> bool:
    """A line beside the table that has values and a garbled wavelength, and is no title or note."""
    cell, has_fraction = row.cell(column), re.fullmatch(r"-?\d*[.,]\d+", row.cell(column + 1))
    is_garbled = is_missing(cell) or re.search(r"\d{3}|^[\d.,]", cell)
    return bool(has_fraction and is_garbled and not row.is_comment)


def _counts_rows(body: Sequence[Row], column: int) -> bool:
    """Whether the column only numbers the rows, as pandas and R do."""
    if len(body) < 3 or body[0].cell(column) not in ("0", "1"):
        return False
    return all(row.cell(column) == str(n) for n, row in enumerate(body, int(body[0].cell(column))))


def _is_numeric(body: Sequence[Row], column: int) -> bool:
    """A few words among numbers are slips, which reading the column then reports."""
    for rows in (body[:: len(body) // 20 + 1], body):
        if cells := [row.cell(column) for row in rows if not is_missing(row.cell(column))]:
            return sum(map(is_number, cells)) >= len(cells) / 2
    return False


def _stacked(
    table: SpectraTable, body: Sequence[Row], headings: Sequence[str], others: Sequence[int]
) -> SpectraTable | None:
    """Spectra one below another, told apart by the columns that do not change along one."""
    nm = table.series[0].wavelength_nm
    most = len(body) // 2
    named = [n for n in others if headings[n] and not re.search("refl|value", key_of(headings[n]))]
    keys = [n for n in named if not _has_fractions(body, n) or _is_steady(body, n)]
    groups = defaultdict(list)
    for index, row in enumerate(body):
        groups[tuple(row.cell(n) for n in keys)].append(index)
    values = [
        series for series in table.series if series.heading not in (headings[n] for n in keys)
    ]
    if not (values and 1 < len(groups) <= most):
        return None
    series = [
        replace(
            column,
            wavelength_nm=nm[indices],
            values=column.values[indices],
            place=f"line {body[indices[0]].line}",
            details={headings[n]: cell for n, cell in zip(keys, cells, strict=True)},
        )
        for cells, indices in groups.items()
        for column in values
    ]
    return replace(table, series=series, in_columns=False)


def _has_fractions(body: Sequence[Row], column: int) -> bool:
    return any(re.fullmatch(r"-?\d*[.,]\d+", row.cell(column)) for row in body[:200])


def _is_steady(body: Sequence[Row], column: int) -> bool:
    return len({row.cell(column) for row in body}) <= len(body) / _FEWEST_UNHEADED_ROWS**2
