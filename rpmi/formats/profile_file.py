"""An instrument profile in TOML."""

import os
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from rpmi.core import RpmiError
from rpmi.core.bands import sensor_bands
from rpmi.core.files import MEGABYTE, read_text
from rpmi.formats.numbers import parse_number, shown
from rpmi.formats.tables import key_of
from rpmi.records import Band, Profile
from rpmi.records.profile import band_key

SIZE_LIMIT = 1 * MEGABYTE
MOST_BANDS = 500

_PROFILE_KEYS = ("id", "sky_factor", "sensor", "bands")
_BAND_BOUNDS = {
    "k1": (1e-12, 1e12),
    "k2": (1e-12, 1e12),
    "h0": (1e-12, 1e12),
    "center_nm": (250, 4000),
    "width_nm": (0.01, 4000),
}


def read_profile(path: str | os.PathLike[str]) -> Profile:
    text = read_text(Path(path), SIZE_LIMIT)
    try:
        return _profile(_load(text))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise RpmiError(f"{path}: not TOML: {error}.") from error
    except RpmiError as error:
        raise RpmiError(f"{path}: {error}") from error


def _load(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # What word processors and other locales do to it, where that can mean only one thing.
        mended = text.translate(str.maketrans("“”\u00a0", '"" '))
        mended = re.sub(r"(?m)^([^=\n#]+=[ \t]*)(\d+,\d+)(?=[ \t]*(#.*)?$)", r'\1"\2"', mended)
        return tomllib.loads(mended)


def _known_keys(table: object, known: Collection[str], where: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise RpmiError(f"{where}write it as a [[bands]] table.")
    spellings = {key_of(key): key for key in known} | {"centrenm": "center_nm"}
    values = {}
    for key, value in table.items():
        name = spellings.get(key_of(key))
        if name is None or name not in known:
            raise RpmiError(f"{where}{shown(key)} is no key. Use {', '.join(known)}.")
        if name in values:
            raise RpmiError(f"{where}{name} is given twice.")
        values[name] = value
    return values


def _name(value: object, what: str) -> str:
    name = str(value).strip() if type(value) in (str, int, float) else ""
    if not name or len(name) > 60 or not name.isprintable():
        raise RpmiError(f"{what} is missing, or is not a name of up to 60 characters.")
    return name


def _profile(document: dict[str, Any]) -> Profile:
    values = _known_keys(document, _PROFILE_KEYS, "")
    name = _name(values.get("id"), "id")
    sensor = _name(values["sensor"], "sensor").lower() if "sensor" in values else None
    tables = values.get("bands")
    if not isinstance(tables, list) or not 0 < len(tables) <= MOST_BANDS:
        raise RpmiError(f"it needs from 1 to {MOST_BANDS} [[bands]] tables.")
    bands = tuple(_band(table, number, sensor) for number, table in enumerate(tables, start=1))
    if len({band_key(band.name) for band in bands}) < len(bands):
        raise RpmiError("two bands have the same name.")
    sky_factor = parse_number(str(values.get("sky_factor", 1)), "sky_factor", 0.5, 2)
    return Profile(name, bands, sky_factor, sensor)


def _band(table: object, number: int, sensor: str | None) -> Band:
    values = _known_keys(table, ("name", *_BAND_BOUNDS), f"band number {number}: ")
    name = _name(values.pop("name", None), f"band number {number}: name")
    numbers = {
        key: parse_number(
            str(value), f"band {name}: {key}", *_BAND_BOUNDS[key], units=["nm"] * ("nm" in key)
        )
        for key, value in values.items()
    }
    if sensor is not None:
        limits = {name: band.limits_nm for name, band in sensor_bands(sensor).items()}
        own_name = {band_key(band): band for band in limits}.get(band_key(name))
        if own_name is None:
            raise RpmiError(f"{sensor} has no band {name}; it has {', '.join(limits)}.")
        name, (low, high) = own_name, limits[own_name]
        numbers = {"center_nm": (low + high) / 2, "width_nm": float(high - low)} | numbers
    if lacking := [key for key in _BAND_BOUNDS if key != "h0" and key not in numbers]:
        raise RpmiError(f"band {name} lacks {' and '.join(lacking)}.")
    return Band(name, **numbers)
