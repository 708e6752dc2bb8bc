"""The gains and geometry of any raster that is not a Landsat product, in TOML."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from rpmi.core import Geometry, RpmiError, erts_radiance, flat_band, sensor_bands
from rpmi.core.bands import sensor_names
from rpmi.core.correction import white_radiance
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.cells.times import parse_time
from rpmi.formats.tables.toml_file import band_tables, known_keys, name_of, read_toml
from rpmi.records.scene import Scene, SceneBand

_GEOMETRY = {
    "sun_zenith_deg": (0, 180),
    "view_zenith_deg": (0, 80),
    "relative_azimuth_deg": (-360, 360),
    "altitude_m": (1, 1e5),
}
_SCENE_KEYS = ("sensor", "time", "gains", "emulated", "bands", *_GEOMETRY)
_BAND_NUMBERS = ("gain", "offset", "index", "fill", "saturated", "h0", "center_nm", "width_nm")
_GAINS = ("reflectance", "radiance", "erts")
# These are the highest counts on ERTS tapes, which have 7 bits, and in band 7 only 6.
_ERTS_FULL_SCALE, _ERTS_BAND_7_FULL_SCALE = 127, 63


def read_scene_file(path: Path, distance_at: Callable[[datetime], float]) -> Scene:
    """The scene that a TOML file describes. `distance_at` gives the sun's distance in AU."""

    def interpret(document: dict[str, Any]) -> Scene:
        values = known_keys(document, _SCENE_KEYS, "")
        gains = str(values.get("gains")).lower()
        if gains not in _GAINS or "sun_zenith_deg" not in values:
            raise RpmiError(f"it needs sun_zenith_deg, and gains, which is {' or '.join(_GAINS)}.")
        angles = {
            key: parse_number(str(values[key]), key, *_GEOMETRY[key])
            for key in _GEOMETRY
            if key in values
        }
        sensor = name_of(values["sensor"], "sensor").lower() if "sensor" in values else None
        sensor = sensor or ("landsat1-mss" if gains == "erts" else None)
        time = parse_time(str(values["time"])) if "time" in values else None
        distance, tables = distance_at(time) if time else 1.0, band_tables(values)
        bands = dict(
            _band(table, gains, sensor, distance, angles["sun_zenith_deg"]) for table in tables
        )
        if len(bands) < len(tables):
            raise RpmiError("two bands have the same name.")
        emulated = values.get("emulated") is True
        return Scene(
            name=path.stem,
            sensor=sensor,
            time=time,
            geometry=Geometry(**angles),
            bands=bands,
            emulated=emulated,
        )

    return read_toml(path, interpret)


def _band(
    table: object, gains: str, sensor: str | None, distance: float, zenith: float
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
    )
