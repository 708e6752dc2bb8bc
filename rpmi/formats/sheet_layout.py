"""A field sheet's keys and columns: found among its rows, or written out blank."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.formats.details import NUMBER_KEYS, TEXT_KEYS
from rpmi.formats.tables import Row, at_line
from rpmi.formats.text import key_of, shown
from rpmi.records import (
    Profile,
)


def _spellings(names: Sequence[str], **others: str) -> dict[str, str]:
    """Each name under its key, and under that key without its unit."""
    bare = {key_of(re.sub(r"_(m|hpa|du|cm|deg)$", "", name)): name for name in names}
    return bare | {key_of(name): name for name in names} | others


_KEYS = _spellings(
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
_COLUMNS = _spellings(
    ("time", "date", "kind", "target", "note", *ANGLE_COLUMNS),
    notes="note",
    timeutc="time",
    timelocal="time",
    localtime="time",
)
_WITH_UNITS = (
    "elevation",
    "pressure",
    "ozone",
    "water",
    "sunelevation",
    "viewzenith",
    "relativeaz",
)


@dataclass(frozen=True)
class KeyLine:
    row: Row
    text: str


def find_header(rows: Sequence[Row]) -> int | None:
    """The index of the row that names the columns."""
    for index, row in enumerate(rows[:1000]):
        if {"time", "kind"} <= {_COLUMNS.get(key_of(cell)) for cell in row.cells}:
            return index
    return None


def read_keys(path: Path, rows: Sequence[Row], remarks: list[str]) -> dict[str, list[KeyLine]]:
    """The key and value lines. Only `overpass` and `notes` may stand more than once."""
    entries: dict[str, list[KeyLine]] = {}
    for row in rows:
        with at_line(path, row):
            label, *values = [cell for cell in row.cells if cell]
            inline = re.fullmatch(r"([^:=]+)[:=]\s*(.+)", label)
            if inline and key_of(inline[1]) in _KEYS:
                label, values = inline[1], [inline[2], *values]
            key = _KEYS.get(key_of(label))
            if key is None and values:
                _refuse_other_unit(label)
                remarks.append(f"{path}, line {row.line}: {shown(label)} is no key; passed over.")
            if key is None or not values:
                continue
            text = (", " if key in TEXT_KEYS or key == "date" else ",").join(values)
            earlier = entries.setdefault(key, [])
            if earlier and key not in ("overpass", "notes") and earlier[0].text != text:
                raise RpmiError(f"{key} was already given on line {earlier[0].row.line}.")
            earlier.append(KeyLine(row, text))
    return entries


def _refuse_other_unit(label: str) -> None:
    if key_of(label).startswith(_WITH_UNITS) and len(key_of(label)) < 24:
        known = ", ".join((*NUMBER_KEYS[2:], *ANGLE_COLUMNS))
        raise RpmiError(
            f"{shown(label)} is in an unknown unit. Convert it, and use one of {known}."
        )


@dataclass(frozen=True)
class Columns:
    named: dict[str, int]
    bands: dict[str, int]
    headed: frozenset[int]
    times_are_utc: bool


def read_columns(header: Row, profile: Profile, remarks: list[str]) -> Columns:
    named: dict[str, int] = {}
    others = {}
    for index, label in enumerate(header.cells):
        name = None if label in profile.band_names else _COLUMNS.get(key_of(label))
        if name in named:
            raise RpmiError(f"there are two {name} columns. Remove one.")
        if name:
            named[name] = index
        elif label:
            others[index] = label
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
            _refuse_other_unit(label)
            remarks.append(f"Column {shown(label)} is not one that a sheet has; passed over.")
    if not bands:
        raise RpmiError(f"no column is a band. Head them {', '.join(profile.band_names)}.")
    in_order = {name: bands[name] for name in profile.band_names if name in bands}
    headed = frozenset({*named.values(), *others})
    return Columns(named, in_order, headed, key_of(header.cells[named["time"]]) == "timeutc")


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
