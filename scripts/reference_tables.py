"""Writes a table of computed cases to tests/reference."""

import csv
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "tests" / "reference"


def write_table(name, rows, digits=6):
    """Write `rows`, which are dicts with the same keys, to the CSV file called `name`.

    Floats keep `digits` significant digits, so that rounding noise does not show as a change.
    """

    def cell(value):
        return f"{value:.{digits}g}" if isinstance(value, float) else value

    with (FOLDER / name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow({column: cell(value) for column, value in row.items()})
