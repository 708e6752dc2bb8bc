"""Rows of cells from delimited text or an xlsx workbook, however it was saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE, decode_printout, decode_text, read_bytes

MOST_ROWS = 500_000
MOST_COLUMNS = 1_000
LARGEST_UNPACKED = 200 * MEGABYTE

ZIP_START = b"PK\x03\x04"
_DELIMITERS = "\t;,|"
_INVISIBLE = "\ufeff\u200b\u200e\u200f"


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: tuple[str, ...]
    """Trimmed, and without empty ones at the end."""
    damage: str = ""
    """Why the text cannot be read on from this line."""


@contextmanager
def at_line(path: Path, row: Row) -> Iterator[None]:
    """Puts the file and line before any error."""
    try:
        if row.damage:
            raise RpmiError(row.damage)
        yield
    except RpmiError as error:
        raise RpmiError(f"{path}, line {row.line}: {error}") from error


def possible_tables(path: Path, size_limit: int) -> Iterator[list[Row]]:
    """Each way to read the file: by each delimiter in it, or each worksheet.

    The caller knows its table when it sees it. Empty rows and `#` comments are left out,
    but not the errors of a spreadsheet, such as `#REF!`.
    """
    content = read_bytes(path, size_limit)
    if content.startswith(ZIP_START):
        yield from _worksheets(content, path)
        return
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RpmiError(f"{path}: an old or encrypted Excel file. Save it as xlsx or CSV.")
    text = decode_text(content, path)
    if text.count("\n") > MOST_ROWS:
        raise _too_long(path)
    for delimiter in [one for one in _DELIMITERS if one in text] or ",":
        yield _delimited(text, delimiter)


def lines_of(path: Path, size_limit: int) -> list[str]:
    """An instrument's lines, or a workbook's rows with tabs between their cells."""
    content = read_bytes(path, size_limit)
    if content.startswith(ZIP_START):
        rows = [row.cells for sheet in _worksheets(content, path) for row in sheet]
        width = max(map(len, rows), default=0)
        return ["\t".join(cells) + "\t" * (width - len(cells)) for cells in rows]
    return decode_printout(content, path).split("\n")


def _too_long(path: Path) -> RpmiError:
    return RpmiError(f"{path}: more than {MOST_ROWS:,} rows, the limit. Split it.")


def _row(line: int, cells: list[str]) -> list[Row]:
    cells = [cell.strip().strip(_INVISIBLE) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > MOST_COLUMNS:
        return [Row(line, ("",), f"more than {MOST_COLUMNS} columns, the limit.")]
    return (
        [Row(line, tuple(cells))]
        if cells and not re.match(r"#(?![A-Z/0]+[!?]?$)|```", cells[0])
        else []
    )


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's trimmed cells, without empty ones at the end, for tables amid other text."""
    trimmed = line.rstrip(f"{delimiter} ")
    cells = trimmed.split(delimiter)
    if '"' in trimmed:
        with suppress(csv.Error):
            cells = next(csv.reader([trimmed], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _delimited(text: str, delimiter: str) -> list[Row]:
    # The last line shows whether a quote left open has swallowed the rest.
    source = io.StringIO(text + "\n\n\x01")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if cells == ["\x01"]:
                return rows
            if not (cells and cells[-1].endswith("\n\x01")):
                rows += _row(line, cells)
                line = reader.line_num + 1
    except csv.Error:
        pass
    return [*rows, Row(line, ("",), 'a quote (") is never closed, or a cell is over 128 kB.')]


def _worksheets(content: bytes, path: Path) -> list[list[Row]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise RpmiError(
                    f"{path}: unpacks to over {LARGEST_UNPACKED // MEGABYTE} MB, the limit."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return _read_workbook(content, path)
    except RpmiError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise RpmiError(f"{path}: not a readable xlsx workbook ({error}).") from error


def _read_workbook(content: bytes, path: Path) -> list[list[Row]]:
    from openpyxl import load_workbook

    tables = []
    with (
        closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as results,
        closing(load_workbook(io.BytesIO(content), read_only=True)) as formulas,
    ):
        for sheets in zip(results.worksheets, formulas.worksheets, strict=True):
            for sheet in sheets:
                sheet.reset_dimensions()  # the stated size may be wrong
            rows: list[Row] = []
            both = zip(*(sheet.iter_rows(values_only=True) for sheet in sheets), strict=True)
            for line, (values, typed) in enumerate(both, start=1):
                # A formula that was never calculated stays as its text, and is not taken for empty.
                cells = [_text(f if v is None else v) for v, f in zip(values, typed, strict=True)]
                rows += _row(line, cells)
                if len(rows) > MOST_ROWS:
                    raise _too_long(path)
            tables.append(rows)
    return tables


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


def as_spreadsheet_text(text: str) -> str:
    """`text` for a CSV cell, with an apostrophe before what a spreadsheet would run."""
    return f"'{text}" if re.match(r"[\t\r]|\s*[=+\-@]", text) else text
