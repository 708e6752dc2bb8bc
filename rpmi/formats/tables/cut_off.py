"""Signs that a table of numbers was cut off, as by a broken download or a full disk."""

import re
from collections.abc import Sequence
from pathlib import Path

from rpmi.formats.tables.rows import Row, error_at

_ROWS_THAT_SHOW_THE_DIGITS = 20
_ADVICE = "The file is cut off or damaged; copy it again."


def require_whole_rows(path: Path, rows: Sequence[Row], width: int) -> None:
    """Refuse text in which a row has fewer than `width` cells, or whose last number is cut."""
    for row in rows:
        if row.width and row.width < width and not row.damage:
            raise error_at(path, row, f"it has {row.width} of {width} cells. {_ADVICE}")
        if len(row.cells) > width:
            cause = f"it has {len(row.cells)} cells, and the table has {width}. Mend the line."
            raise error_at(path, row, cause)
    require_whole_end(path, rows)


def require_whole_end(path: Path, rows: Sequence[Row]) -> None:
    """Refuse text that stops within its last number, as far as the numbers before it show that."""
    last = rows[-1]
    if not last.width or ends_its_line(path):
        return
    before = [row.cells[-1] for row in rows[-_ROWS_THAT_SHOW_THE_DIGITS - 1 : -1]]
    if len(last.cells) > _ROWS_THAT_SHOW_THE_DIGITS:
        before = list(last.cells[-_ROWS_THAT_SHOW_THE_DIGITS - 1 : -1])
    if len(before) < _ROWS_THAT_SHOW_THE_DIGITS:
        return
    fewest = min(map(_after_the_mark, before))
    lacks_its_cell = len(last.cells) < last.width and len(rows[-2].cells) > len(last.cells)
    # Where trailing zeros are dropped, a number may happen to be a digit or two shorter.
    slack = 0 if fewest == max(map(_after_the_mark, before)) else 2
    is_short = re.fullmatch(r"[-+\d.,eE]+", last.cells[-1]) and (
        _after_the_mark(last.cells[-1]) < fewest - slack
    )
    if lacks_its_cell or is_short:
        raise error_at(path, last, f"it stops within its last number. {_ADVICE}")


def _after_the_mark(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


def ends_its_line(path: Path) -> bool:
    """Whether a file that has just been read ends with a line break, in any encoding."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 8))
        return file.read().rstrip(b"\0\x1a \t")[-1:] in (b"\n", b"\r", b"", b'"')
