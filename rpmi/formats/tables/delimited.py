"""Splitting delimited text into cells, so that no quote can swallow the lines after it.

The csv module cannot do this: to it, a ditto mark opens a cell that runs to the next quote.
"""

import re
from collections.abc import Callable, Iterator, Sequence

LooksLikeRow = Callable[[Sequence[str]], bool]
"""Whether these cells, found inside quotes, are a row of the table and not a line of a note."""

LONGEST_CELL = 128 * 1024
STRAY_QUOTE = 'a quote (") is never closed. Remove it, or close it at the end of its cell.'
OVERLONG_CELL = "a cell is over 128 kB, the limit."

_QUOTED = re.compile(r'"((?:[^"]++|"")*+)"')


def split_text(
    text: str, delimiter: str, looks_like_row: LooksLikeRow
) -> Iterator[tuple[int, list[str], str]]:
    """Each row's first line, its cells, and what is wrong with it, if anything."""
    splitter = _QuoteSplitter(text, delimiter, looks_like_row)
    line, start = 1, 0
    while start < len(text):
        end = _end_of_line(text, start)
        if text.find('"', start, end) < 0:
            cells, damage = text[start:end].split(delimiter), ""
        else:
            cells, end, damage = splitter.row_at(start)
        if end - start > LONGEST_CELL and max(map(len, cells)) > LONGEST_CELL:
            cells, damage = [""], OVERLONG_CELL
        yield line, cells, damage
        line += 1 + text.count("\n", start, end)
        start = end + 1


def _end_of_line(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


class _QuoteSplitter:
    def __init__(self, text: str, delimiter: str, looks_like_row: LooksLikeRow) -> None:
        self._text = text
        self._delimiter = delimiter
        self._looks_like_row = looks_like_row
        self._up_to_delimiter = re.compile(rf"[^{re.escape(delimiter)}\n]*")

    def row_at(self, position: int) -> tuple[list[str], int, str]:
        """The cells of the row that starts here, where it ends, and its damage."""
        cells, damage = [], ""
        while True:
            cell = self._rest_of_cell(position)
            end = position + len(cell)
            if cell.lstrip(" ").startswith('"'):
                is_alone = cell.strip() == '"'
                quoted = _QUOTED.match(self._text, position + cell.index('"'))
                if quoted and self._is_one_cell(quoted, is_alone):
                    tail = self._rest_of_cell(quoted.end())
                    cell, end = quoted[1].replace('""', '"') + tail, quoted.end() + len(tail)
                elif not is_alone:
                    damage = STRAY_QUOTE
            cells.append(cell)
            if not self._text.startswith(self._delimiter, end):
                return cells, end, damage
            position = end + 1

    def _rest_of_cell(self, position: int) -> str:
        match = self._up_to_delimiter.match(self._text, position)
        return match[0] if match else ""

    def _is_one_cell(self, quoted: re.Match[str], opens_alone: bool) -> bool:
        """Whether two quotes belong together, or are ditto marks or strays that happen to pair."""
        inside = quoted[1]
        if opens_alone:
            closes_alone = inside.rstrip(" ").endswith((self._delimiter, "\n"))
            if closes_alone or inside.partition("\n")[0].count(self._delimiter) > 1:
                return False
        elif "\n" not in inside:
            return True
        if self._rest_of_cell(quoted.end()).strip():
            return False
        lines = (
            [cell.strip() for cell in line.split(self._delimiter)] for line in inside.split("\n")
        )
        return not any(map(self._looks_like_row, lines))
