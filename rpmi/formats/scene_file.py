"""The gains and geometry of any raster that is not a known product, in TOML."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from rpmi.core import Geometry, RpmiError, erts_radiance, flat_band, sensor_bands
from rpmi.core.bands import sensor_names
from rpmi.core.correction import white_radiance
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.cells.text import key_of, shown
from rpmi.formats.cells.times import parse_time
from rpmi.formats.radiance_units import spectral_radiance_unit
from rpmi.formats.tables.toml_file import band_tables, known_keys, name_of, read_toml
from rpmi.records.place import Place
from rpmi.records.scene import Scene, SceneBand

_GEOMETRY = {
    "sun_zenith_deg": (0, 180),
    "view_zenith_deg": (0, 80),
    "relative_azimuth_deg": (-360, 360),
    "altitude_m": (1, 1e5),
}
_SCENE_KEYS = ("sensor", "time", "gains", "units", "emulated", "bands", *_GEOMETRY)
_CUBE_NUMBERS = {
    "gain": (1e-12, 1e12),
    "fill": (-1e39, 1e39),
    "latitude": (-90, 90),
    "longitude": (-180, 360),
}
_CUBE_KEYS = ("cube", "sensor", "time", "gains", "units", "emulated", *_GEOMETRY, *_CUBE_NUMBERS)
_BAND_NUMBERS = ("gain", "offset", "index", "fill", "saturated", "h0", "center_nm", "width_nm")
_GAINS = ("reflectance", "radiance", "spectral_radiance", "erts")
# These are the highest counts on ERTS tapes, which have 7 bits, and in band 7 only 6.
_ERTS_FULL_SCALE, _ERTS_BAND_7_FULL_SCALE = 127, 63


@dataclass(frozen=True)
class CubeDescription:
    """A cube's header or data file, and what the user adds to its header or puts in its place."""

    cube: Path
    name: str | None = None
    sensor: str | None = None
    time: datetime | None = None
    place: Place | None = None
    angles: Mapping[str, float] = field(default_factory=dict)
    """Those of `Geometry`'s values that are given."""
    unit: float | None = None
    """In W/m²/sr/µm."""
    gain: float | None = None
    fill: float | None = None
    emulated: bool = False


def read_scene_file(
    path: Path, distance_at: Callable[[datetime], float]
) -> Scene | CubeDescription:
    """The scene that a TOML file describes. `distance_at` gives the sun's distance in AU."""

    def interpret(document: dict[str, Any]) -> Scene | CubeDescription:
        if "cube" in map(key_of, document):
            return _cube(known_keys(document, _CUBE_KEYS, ""), path)
        return _scene(known_keys(document, _SCENE_KEYS, ""), path, distance_at)

    return read_toml(path, interpret)


def _scene(values: dict[str, Any], path: Path, distance_at: Callable[[datetime], float]) -> Scene:
    gains, unit = _gains(values), _unit(values)
    if gains is None or "sun_zenith_deg" not in values:
        raise RpmiError(f"it needs sun_zenith_deg, and gains, which is {' or '.join(_GAINS)}.")
    if (gains == "spectral_radiance") != (unit is not None):
        raise RpmiError(
            'gains = "spectral_radiance" and units, such as "W/m2/sr/um", go together. '
            'Plain "radiance" is in-band, in W/m²/sr.'
        )
    angles = _numbers(values, _GEOMETRY)
    sensor = _sensor(values) or ("landsat1-mss" if gains == "erts" else None)
    time = _time(values)
    distance, tables = distance_at(time) if time else 1.0, band_tables(values)
    bands = dict(
        _band(table, gains, unit, sensor, distance, angles["sun_zenith_deg"]) for table in tables
    )
    if len(bands) < len(tables):
        raise RpmiError("two bands have the same name.")
    return Scene(
        name=path.stem,
        sensor=sensor,
        time=time,
        geometry=Geometry(**angles),
        bands=bands,
        emulated=values.get("emulated") is True,
    )


def _cube(values: dict[str, Any], path: Path) -> CubeDescription:
    name = values["cube"].strip() if isinstance(values["cube"], str) else ""
    if not name or not name.isprintable():
        raise RpmiError('cube must name a file, as in cube = "line.hdr".')
    if "gains" in values and _gains(values) != "spectral_radiance":
        raise RpmiError('a cube must hold "spectral_radiance", so leave gains out.')
    numbers = _numbers(values, _CUBE_NUMBERS)
    if ("latitude" in numbers) != ("longitude" in numbers):
        raise RpmiError("latitude and longitude go together.")
    return CubeDescription(
        cube=path.parent / name,
        name=path.stem,
        sensor=_sensor(values),
        time=_time(values),
        place=Place(numbers["latitude"], numbers["longitude"]) if "latitude" in numbers else None,
        angles=_numbers(values, _GEOMETRY),
        unit=_unit(values),
        gain=numbers.get("gain"),
        fill=numbers.get("fill"),
        emulated=values.get("emulated") is True,
    )


def _gains(values: dict[str, Any]) -> str | None:
    return {key_of(kind): kind for kind in _GAINS}.get(key_of(str(values.get("gains"))))


def _unit(values: dict[str, Any]) -> float | None:
    if "units" not in values:
        return None
    text = str(values["units"])
    unit = spectral_radiance_unit(text)
    # A factor beside the unit could multiply the numbers or divide them.
    if unit is None or re.search(r"\d\d|\d\.\d|\de-?\d", text):
        raise RpmiError(
            f"units is {shown(text)}, which is no plain unit of spectral radiance, such as "
            '"W/m2/sr/um" or "uW/cm2/sr/nm". Any factor belongs in the gain.'
        )
    return unit


def _numbers(values: dict[str, Any], limits: Mapping[str, tuple[float, float]]) -> dict[str, float]:
    return {key: _number(values[key], key, *limits[key]) for key in limits if key in values}


def _number(value: object, name: str, low: float, high: float) -> float:
    """TOML's own 34.139 has no thousands mark, though the same in quotes might."""
    if type(value) is float and low <= value <= high:
        return value
    return parse_number(str(value), name, low, high)


def _sensor(values: dict[str, Any]) -> str | None:
    return name_of(values["sensor"], "sensor").lower() if "sensor" in values else None


def _time(values: dict[str, Any]) -> datetime | None:
    return parse_time(str(values["time"])) if "time" in values else None


def _band(
    table: object,
    gains: str,
    unit: float | None,
    sensor: str | None,
    distance: float,
    zenith: float,
) -> tuple[str, SceneBand]:
    values = known_keys(table, ("name", "file", *_BAND_NUMBERS), "a band: ")
    name = name_of(values.get("name"), "a band's name")
    numbers = {
        key: parse_number(str(values[key]), f"band {name}: {key}")
        for key in _BAND_NUMBERS
        if key in values
    }
    if gains == "erts":
        numbers = {
            "gain": erts_radiance(1, name),
            "saturated": _ERTS_BAND_7_FULL_SCALE if name == "7" else _ERTS_FULL_SCALE,
        } | numbers
    if (
        "file" not in values
        or min(numbers.get("gain", 0), numbers.get("h0", 1), numbers.get("index", 1)) <= 0
    ):
        raise RpmiError(f"band {name} needs a file and a gain; gain, h0 and index must be above 0.")
    spectral = sensor_bands(sensor).get(name) if sensor and sensor in sensor_names() else None
    if {"center_nm", "width_nm"} <= numbers.keys():
        spectral = flat_band(numbers["center_nm"], numbers["width_nm"])
    at_1au = numbers.get("h0") or (spectral.h0_1au if spectral else None)
    h0 = None if at_1au is None else at_1au / distance**2
    scale = 1.0
    if gains != "reflectance":
        if not h0:
            raise RpmiError(f"band {name} needs h0, or center_nm and width_nm, or a known sensor.")
        scale = 1 / white_radiance(h0, zenith)
    if unit is not None:
        if spectral is None:
            raise RpmiError(f"band {name} needs center_nm and width_nm, or a known sensor.")
        scale *= unit * (spectral.limits_nm[1] - spectral.limits_nm[0]) / 1000
    return name, SceneBand(
        file=str(values["file"]),
        gain=numbers["gain"] * scale,
        offset=numbers.get("offset", 0.0) * scale,
        h0=h0,
        is_radiance=gains != "reflectance" and "h0" not in numbers,
        index=round(numbers.get("index", 1)),
        fill=numbers.get("fill"),
        saturated=numbers.get("saturated"),
        spectral=spectral,
        has_own_sun=gains == "reflectance",
    )
