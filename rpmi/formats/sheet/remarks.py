"""What the reader of a sheet decided or passed over, told with the lines that it concerns."""

from pathlib import Path

from rpmi.formats.tables.rows import Row

MOST_LINES_NAMED = 20


class Remarks:
    """Each remark is made once, however many lines it holds for."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: dict[str, set[int]] = {}

    def add(self, row: Row, remark: str) -> None:
        """Note that `remark` holds for that row."""
        self._lines.setdefault(remark, set()).add(row.line)

    def sentences(self) -> tuple[str, ...]:
        """Each remark with the file and its lines, in the order of the file."""
        in_order = sorted(self._lines.items(), key=lambda entry: min(entry[1]))
        return tuple(self._sentence(remark, sorted(lines)) for remark, lines in in_order)

    def _sentence(self, remark: str, lines: list[int]) -> str:
        named = ", ".join(f"line {line}" for line in lines[:MOST_LINES_NAMED])
        if len(lines) > MOST_LINES_NAMED:
            named += f" and {len(lines) - MOST_LINES_NAMED:,} more"
        return f"{self._path}, {named}: {remark}"
