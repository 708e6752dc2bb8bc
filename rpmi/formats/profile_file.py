"""An instrument profile in TOML."""

import os
from pathlib import Path
from typing import Any

from rpmi.core import RpmiError
from rpmi.core.bands import sensor_bands
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.tables.toml_file import band_tables, known_keys, name_of, read_toml
from rpmi.records import Band, Profile
from rpmi.records.profile import band_key, band_named

_PROFILE_KEYS = ("id", "sky_factor", "sensor", "bands")
_BAND_BOUNDS = {
    "k1": (1e-12, 1e12),
    "k2": (1e-12, 1e12),
    "h0": (1e-12, 1e12),
    "center_nm": (250, 4000),
    "width_nm": (0.01, 4000),
}


def read_profile(path: str | os.PathLike[str]) -> Profile:
    """The profile in a TOML file. With a `sensor`, bands take their wavelengths from it."""
    return read_toml(Path(path), _profile)


def _profile(document: dict[str, Any]) -> Profile:
    values = known_keys(document, _PROFILE_KEYS, "")
    name = name_of(values.get("id"), "id")
    sensor = name_of(values["sensor"], "sensor").lower() if "sensor" in values else None
    tables = band_tables(values)
    bands = tuple(_band(table, number, sensor) for number, table in enumerate(tables, start=1))
    if len({band_key(band.name) for band in bands}) < len(bands):
        raise RpmiError("two bands have the same name.")
    sky_factor = parse_number(str(values.get("sky_factor", 1)), "sky_factor", 0.5, 2)
    return Profile(name, bands, sky_factor, sensor)


def _band(table: object, number: int, sensor: str | None) -> Band:
    values = known_keys(table, ("name", *_BAND_BOUNDS), f"band number {number}: ")
    name = name_of(values.pop("name", None), f"band number {number}: name")
    numbers = {}
    for key, value in values.items():
        units = ["nm"] if key.endswith("_nm") else []
        numbers[key] = parse_number(
            str(value), f"band {name}: {key}", *_BAND_BOUNDS[key], units=units
        )
    if sensor is not None:
        limits = {name: band.limits_nm for name, band in sensor_bands(sensor).items()}
        name = band_named(name, limits)
        if name not in limits:
            raise RpmiError(f"{sensor} has no band {name}; it has {', '.join(limits)}.")
        low, high = limits[name]
        numbers = {"center_nm": (low + high) / 2, "width_nm": float(high - low)} | numbers
    if lacking := [key for key in _BAND_BOUNDS if key != "h0" and key not in numbers]:
        raise RpmiError(f"band {name} lacks {' and '.join(lacking)}.")
    return Band(name, **numbers)
