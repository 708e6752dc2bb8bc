"""Rows of cells from delimited text or an xlsx workbook, however it was saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE, decode_printout, decode_text, read_bytes
from rpmi.formats.tables.delimited import LooksLikeRow, split_text

MOST_ROWS = 500_000
MOST_COLUMNS = 1_000
LARGEST_UNPACKED = 200 * MEGABYTE

ZIP_START = b"PK\x03\x04"
_DELIMITERS = "\t;,|"
_INVISIBLE = "\ufeff\u200b\u200e\u200f"
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)|```")  # A spreadsheet's error, such as #REF!, is none.
_NUMBER = re.compile(r"[+-]?[\d.,]+")


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table, with the number of the line on which it starts."""

    line: int
    cells: tuple[str, ...]
    """Trimmed, and without empty ones at the end."""
    damage: str = ""
    """Why the row cannot be read."""
    width: int = 0
    """How many cells were typed, empty ones included. A workbook does not tell, and gives 0."""
    delimiter: str = ""

    @property
    def is_comment(self) -> bool:
        """Whether it starts with `#`, or with the fence of a pasted code block."""
        return bool(self.cells and _COMMENT.match(self.cells[0]))

    def cell(self, index: int | None) -> str:
        """Empty where the row, or the table, has no such column."""
        return self.cells[index] if index is not None and index < len(self.cells) else ""


class at_line:
    """Puts the file and line before any error. It is a class, since that is faster per row."""

    def __init__(self, path: Path, row: Row) -> None:
        self._path, self._row = path, row

    def __enter__(self) -> None:
        if self._row.damage:
            raise error_at(self._path, self._row, self._row.damage)

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if isinstance(error, RpmiError):
            raise error_at(self._path, self._row, str(error)) from error


def error_at(path: Path, row: Row, cause: str) -> RpmiError:
    """An error that names the file and the row's line before its `cause`."""
    return RpmiError(f"{path}, line {row.line}: {cause}")


def possible_tables(path: Path, size_limit: int) -> Iterator[list[Row]]:
    """Each way to read the file: by each delimiter in it, or each worksheet.

    The caller knows its table when it sees it. Empty rows and `#` comments are left out.
    """
    for rows in tables_with_comments(path, size_limit, _starts_with_two_numbers):
        yield [row for row in rows if not row.is_comment]


def tables_with_comments(
    path: Path, size_limit: int, looks_like_row: LooksLikeRow, most_columns: int = MOST_COLUMNS
) -> Iterator[Iterator[Row]]:
    """As `possible_tables`, but text is split only as far as the caller reads it."""
    content = read_bytes(path, size_limit)
    if content.startswith(ZIP_START):
        yield from map(iter, _worksheets(content, path, most_columns))
        return
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RpmiError(f"{path}: an old or encrypted Excel file. Save it as xlsx or CSV.")
    text = decode_text(content, path)
    if text.count("\n") > MOST_ROWS:
        raise _too_long(path)
    for delimiter in [mark for mark in _DELIMITERS if mark in text] or ",":
        yield _delimited(text, delimiter, looks_like_row, most_columns)


def _starts_with_two_numbers(cells: Sequence[str]) -> bool:
    return len(cells) >= 2 and all(map(_NUMBER.fullmatch, cells[:2]))


def lines_of(path: Path, size_limit: int) -> list[str]:
    """An instrument's lines, or a workbook's rows with tabs between their cells."""
    content = read_bytes(path, size_limit)
    if content.startswith(ZIP_START):
        sheets = _worksheets(content, path)
        rows = [row.cells for sheet in sheets for row in sheet if not row.is_comment]
        width = max(map(len, rows), default=0)
        return ["\t".join(cells) + "\t" * (width - len(cells)) for cells in rows]
    return decode_printout(content, path).split("\n")


def _too_long(path: Path) -> RpmiError:
    return RpmiError(f"{path}: more than {MOST_ROWS:,} rows, the limit. Split it.")


def _row(
    line: int, typed: list[str], most_columns: int, damage: str = "", delimiter: str = ""
) -> Row | None:
    cells = [cell.strip().strip(_INVISIBLE) for cell in typed]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > most_columns:
        damage, cells = f"more than {most_columns} columns, the limit.", []
    if not cells:
        return Row(line, ("",), damage) if damage else None
    return Row(line, tuple(cells), damage, len(typed) if delimiter else 0, delimiter)


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's trimmed cells, without empty ones at the end, for tables amid other text."""
    trimmed = line.rstrip(f"{delimiter} ")
    cells = trimmed.split(delimiter)
    if '"' in trimmed:
        with suppress(csv.Error):
            cells = next(csv.reader([trimmed], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _delimited(
    text: str, delimiter: str, looks_like_row: LooksLikeRow, most_columns: int
) -> Iterator[Row]:
    for line, cells, damage in split_text(text, delimiter, looks_like_row):
        if row := _row(line, cells, most_columns, damage, delimiter):
            yield row


def _worksheets(content: bytes, path: Path, most_columns: int = MOST_COLUMNS) -> list[list[Row]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise RpmiError(
                    f"{path}: unpacks to over {LARGEST_UNPACKED // MEGABYTE} MB, the limit."
                )
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            return _read_workbook(content, path, most_columns)
    except RpmiError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise RpmiError(f"{path}: not a readable xlsx workbook ({error}).") from error


def _read_workbook(content: bytes, path: Path, most_columns: int) -> list[list[Row]]:
    from openpyxl import load_workbook

    tables = []
    with (
        closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as results,
        closing(load_workbook(io.BytesIO(content), read_only=True)) as formulas,
    ):
        for sheets in zip(results.worksheets, formulas.worksheets, strict=True):
            for sheet in sheets:
                sheet.reset_dimensions()  # The stated size may be wrong.
            rows: list[Row] = []
            both = zip(*(sheet.iter_rows(values_only=True) for sheet in sheets), strict=True)
            for line, (values, typed) in enumerate(both, start=1):
                # A formula that was never calculated stays as its text, and is not taken for empty.
                cells = [
                    _text(formula if value is None else value)
                    for value, formula in zip(values, typed, strict=True)
                ]
                if row := _row(line, cells, most_columns):
                    rows.append(row)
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
