"""A table of cases for the radiative transfer."""

from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE
from rpmi.formats.cells.numbers import DEGREES, decimal_mark, parse_number
from rpmi.formats.cells.text import key_of
from rpmi.formats.tables.rows import at_line, possible_tables

SIZE_LIMIT = 20 * MEGABYTE
BOUNDS = {
    "rayleigh_depth": (0, 10),
    "aerosol_depth": (0, 100),
    "asymmetry": (-0.9, 0.95),
    "aerosol_albedo": (0, 1),
    "ground": (0, 1),
    "sun_zenith_deg": (0, 89),
    "view_zenith_deg": (0, 89),
    "relative_azimuth_deg": (-360, 360),
}


def read_cases(path: Path) -> dict[str, list[float]]:
    """The columns of `BOUNDS`, in any order; others are passed over."""
    candidates = [
        (len({*map(key_of, row.cells)} & {*map(key_of, BOUNDS)}), rows[index:])
        for rows in possible_tables(path, SIZE_LIMIT)
        for index, row in enumerate(rows[:100])
    ]
    if not candidates:
        raise RpmiError(f"{path}: it is empty. It needs the columns {', '.join(BOUNDS)}.")
    header, *body = max(candidates, key=lambda candidate: candidate[0])[1]
    keys = [key_of(cell) for cell in header.cells]
    if wrong := [name for name in BOUNDS if keys.count(key_of(name)) != 1]:
        raise RpmiError(
            f"{path}, line {header.line}: it needs one column each of {', '.join(wrong)}."
        )
    if not body:
        raise RpmiError(f"{path}: it has headings, but no cases under them.")
    decimal = decimal_mark(cell for row in body[:1000] for cell in row.cells)
    columns: dict[str, list[float]] = {name: [] for name in BOUNDS}
    for row in body:
        with at_line(path, row):
            if len(row.cells) > len(keys):
                raise RpmiError("it has more cells than there are headings.")
            cells = dict(zip(keys, row.cells, strict=False))
            for name, bounds in BOUNDS.items():
                text = cells.get(key_of(name), "")
                units = DEGREES if name.endswith("deg") else ()
                columns[name].append(
                    parse_number(text, name, *bounds, units=units, decimal=decimal)
                )
    return columns
