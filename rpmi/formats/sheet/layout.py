"""A field sheet's words and columns: found among its rows, or written out blank."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from rpmi.core import RpmiError
from rpmi.formats.cells.details import NUMBER_KEYS, TEXT_KEYS
from rpmi.formats.cells.text import key_of, shown
from rpmi.formats.sheet.remarks import Remarks
from rpmi.formats.tables.rows import Row
from rpmi.records import Kind, Profile


def _spellings(names: Sequence[str], **others: str) -> dict[str, str]:
    """Each name under its key, and under that key without its unit."""
    bare = {key_of(re.sub(r"_(m|hpa|du|cm|deg)$", "", name)): name for name in names}
    return bare | {key_of(name): name for name in names} | others


KEYS = _spellings(
    ("instrument", "timezone", "date", "overpass", *TEXT_KEYS, *NUMBER_KEYS),
    lat="latitude",
    lon="longitude",
    long="longitude",
    overpasstime="overpass",
    latitudedeg="latitude",
    longitudedeg="longitude",
    note="notes",
)
ANGLE_COLUMNS = ("sun_elevation_deg", "view_zenith_deg", "relative_azimuth_deg")
COLUMNS = _spellings(
    ("time", "date", "kind", "target", "note", *ANGLE_COLUMNS),
    notes="note",
    timeutc="time",
    timelocal="time",
    localtime="time",
)
KINDS = {key_of(kind): kind for kind in Kind} | {
    "h": Kind.H_GLOBAL,
    "globalh": Kind.H_GLOBAL,
    "lt": Kind.L_TARGET,
}
NOT_MEASURED = frozenset({"", "-", "–", "—", "na", "n/a"})
NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)

_WITH_UNITS = (
    "elevation",
    "pressure",
    "ozone",
    "water",
    "sunelevation",
    "viewzenith",
    "relativeaz",
)
_LONGEST_LABEL_WITH_UNIT = 23  # Anything longer is a sentence that starts with such a word.
_FEWEST_CELLS_OF_A_ROW = 3  # They are a time, a kind and a reading.
_BAND_WITH_EXPONENT = re.compile(r"\d(\.\d+)?e\+0\d", re.IGNORECASE)


@lru_cache(maxsize=256)
def kind_named(cell: str) -> Kind | None:
    """The kind of observation that a cell names, however it is spelled, or None."""
    return KINDS.get(key_of(cell))


def columns_named(cells: Sequence[str]) -> set[str]:
    """The sheet's columns, other than bands, that these cells are headings of."""
    return {COLUMNS[key] for key in map(key_of, cells) if key in COLUMNS}


def is_header(cells: Sequence[str]) -> bool:
    """Whether the cells head a field sheet's table."""
    return {"time", "kind"} <= columns_named(cells)


def looks_like_sheet_row(cells: Sequence[str]) -> bool:
    """Whether cells are an observation, the header or a key with its value, and not prose."""
    if len(cells) < 2:
        return False
    key = KEYS.get(key_of(cells[0]))
    if key and key not in TEXT_KEYS and re.match(r"[-+]?\d|\S+$", cells[1]):
        return True
    if len(cells) < _FEWEST_CELLS_OF_A_ROW:
        return False
    has_figures = any(cell[:1].isdigit() for cell in cells)
    return is_header(cells) or (has_figures and any(map(kind_named, cells)))


def refuse_other_unit(label: str) -> None:
    """Refuse a label such as `pressure_mmhg`, whose value must not be silently passed over."""
    if key_of(label).startswith(_WITH_UNITS) and len(key_of(label)) <= _LONGEST_LABEL_WITH_UNIT:
        known = ", ".join((*NUMBER_KEYS[2:], *ANGLE_COLUMNS))
        raise RpmiError(
            f"{shown(label)} is in an unknown unit. Convert it, and use one of {known}."
        )


@dataclass(frozen=True)
class Columns:
    """Where a sheet's columns are.

    Attributes
    ----------
    header
        The row of headings.
    named, bands
        Each column's index, by its name or by its band's.
    headed
        The indices of all the columns that have a heading, known or not.
    times_are_utc
        The heading of the times says so.
    """

    header: Row
    named: dict[str, int]
    bands: dict[str, int]
    headed: frozenset[int]
    times_are_utc: bool

    def cell(self, row: Row, name: str) -> str:
        """The row's cell in the column of that name, or an empty text if there is none."""
        index = self.named.get(name)
        return "" if index is None else row.cell(index)


def read_columns(header: Row, profile: Profile, remarks: Remarks) -> Columns:
    """Match the headings to a sheet's columns and to the bands of `profile`."""
    named: dict[str, int] = {}
    others = {}
    for index, label in enumerate(header.cells):
        name = None if label in profile.band_names else COLUMNS.get(key_of(label))
        if name in named:
            raise RpmiError(f"there are two {name} columns. Remove one.")
        if name:
            named[name] = index
        elif label:
            # A spreadsheet's number format also reaches a heading such as 4.
            others[index] = f"{float(label):g}" if _BAND_WITH_EXPONENT.fullmatch(label) else label
    bands: dict[str, int] = {}
    matches = profile.match_bands(list(others.values()))
    for (index, label), band in zip(others.items(), matches, strict=True):
        if band in bands:
            raise RpmiError(f"there are two columns for band {band}. Remove one.")
        if band:
            bands[band] = index
        elif re.search(r"^[\W_]*(b|ch)?\d|band|\d ?nm", label.lower()):
            raise RpmiError(
                f"column {shown(label)} is no band of instrument {profile.id}. "
                f"Head the bands {', '.join(profile.band_names)}, with no unit."
            )
        else:
            refuse_other_unit(label)
            remarks.add(header, f"column {shown(label)} is not one that a sheet has; passed over.")
    if not bands:
        raise RpmiError(f"no column is a band. Head them {', '.join(profile.band_names)}.")
    in_order = {name: bands[name] for name in profile.band_names if name in bands}
    headed = frozenset({*named.values(), *others})
    times_are_utc = key_of(header.cells[named["time"]]) == "timeutc"
    return Columns(header, named, in_order, headed, times_are_utc)


def blank_sheet(profile: Profile) -> str:
    """A sheet with every key and column, and nothing filled in but the instrument."""
    keys = ("site", "operator", *NUMBER_KEYS[:3], "timezone", "date", "overpass", *NUMBER_KEYS[3:])
    lines = [
        f"instrument,{profile.id}",
        *(f"{key}," for key in (*keys, *TEXT_KEYS[2:])),
        "",
        ",".join(("time", "kind", "target", *profile.band_names, *ANGLE_COLUMNS, "note")),
    ]
    return "\n".join(lines) + "\n"
