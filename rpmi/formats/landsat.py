"""Landsat metadata of every generation, as text, XML or JSON."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any
from xml.etree import ElementTree

from rpmi.core import Geometry, RpmiError, SpectralBand, sensor_bands
from rpmi.formats.cells.times import parse_time
from rpmi.records.scene import AngleFiles, CloudCoding, CloudMask, Scene, SceneBand

# W/m²/µm, as Collection files imply them; for the older files, which have no reflectance gains.
_SOLAR_IRRADIANCE = {
    "landsat1-mss": (1791, 1537, 1274, 846.3),
    "landsat2-mss": (1795, 1507, 1263, 864.4),
    "landsat3-mss": (1775, 1508, 1263, 868.9),
    "landsat4-mss": (1766, 1525, 1235, 839.5),
    "landsat5-mss": (1768, 1528, 1227, 828.1),
    "landsat4-tm": (1943, 1758, 1485, 1033, 221.7, 83.24),
    "landsat5-tm": (1944, 1759, 1490, 1033, 209.6, 82.24),
    "landsat7-etm": (2036, 1856, 1525, 1071, 221.6, 81.36, 1319),
}
_HOUSEKEEPING = {
    "path": ("WRS_PATH",),
    "row": ("WRS_ROW", "STARTING_ROW"),
    "sun_azimuth_deg": ("SUN_AZIMUTH",),
    "cloud_cover_percent": ("CLOUD_COVER",),
    "collection": ("COLLECTION_NUMBER",),
}


class _Values:
    """The first value of each key. A Level 2 file's own groups come first, and are left out."""

    def __init__(self, text: str) -> None:
        self._values: dict[str, str] = {}
        for group, key, value in _entries(text.strip()):
            if not group.startswith("LEVEL2"):
                self._values.setdefault(key, value.strip().strip('"'))

    def text(self, *keys: str) -> str | None:
        found = (self._values.get(key, "NULL") for key in keys)
        return next((value for value in found if value != "NULL"), None)

    def number(self, *keys: str) -> float | None:
        text = self.text(*keys)
        if text is not None and not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", text):
            raise RpmiError(f"{keys[0]} is {text[:40]!r}, which is not a number.")
        return None if text is None else float(text)

    def needed(self, *keys: str) -> str:
        if (text := self.text(*keys)) is None:
            raise RpmiError(f"it lacks {keys[0]}; is it Landsat metadata, and whole?")
        return text


def _entries(text: str) -> Iterator[tuple[str, str, str]]:
    try:
        if text.startswith("<"):
            for parent in ElementTree.fromstring(text).iter():
                for child in parent:
                    if len(child) == 0:
                        yield parent.tag, child.tag, child.text or ""
        elif text.startswith("{"):
            yield from _json_entries("", json.loads(text))
        else:
            yield from _text_entries(text)
    except (ElementTree.ParseError, ValueError, RecursionError) as error:
        raise RpmiError(f"the metadata is damaged or cut off ({error}).") from error


def _json_entries(group: str, entries: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    for key, value in entries.items():
        if isinstance(value, dict):
            yield from _json_entries(key, value)
        elif value is not None:
            yield group, key, str(value)


def _text_entries(text: str) -> Iterator[tuple[str, str, str]]:
    groups = [""]
    for key, value in re.findall(r"^[ \t]*(\w+)[ \t]*=[ \t]*(.*)$", text, re.MULTILINE):
        if key == "GROUP":
            groups.append(value.strip())
        elif key == "END_GROUP":
            groups = groups[:-1] or groups
        else:
            yield groups[-1], key, value
    if len(groups) > 1:
        raise ValueError(f"group {groups[-1]} never ends")


def read_landsat_metadata(text: str, name: str, distance_at: Callable[[datetime], float]) -> Scene:
    """Read a Landsat product's metadata.

    Parameters
    ----------
    text
        The content of its MTL file, as text, XML or JSON.
    name
        What to call the scene if the metadata does not say.
    distance_at
        Gives the sun's distance in AU at a time, for the files that lack it.

    Returns
    -------
    The scene, whose gains turn counts into top-of-atmosphere reflectance.
    """
    values = _Values(text)
    craft = re.sub(r"\D", "", values.needed("SPACECRAFT_ID"))
    instrument = re.split(r"[_+]", values.needed("SENSOR_ID"))[0].lower()
    sensor = f"landsat{craft}-{instrument}"
    day = values.needed("DATE_ACQUIRED", "ACQUISITION_DATE")
    time = parse_time(
        f"{day}T{values.needed('SCENE_CENTER_TIME', 'SCENE_CENTER_SCAN_TIME').rstrip('Z')}Z"
    )
    values.needed("SUN_ELEVATION")
    zenith = 90 - (values.number("SUN_ELEVATION") or 0.0)
    distance = values.number("EARTH_SUN_DISTANCE") or distance_at(time)
    bands, absent = {}, {}
    for position, (band, spectral) in enumerate(sensor_bands(sensor).items()):
        tabled = (
            _SOLAR_IRRADIANCE[sensor][position]
            if sensor in _SOLAR_IRRADIANCE
            else spectral.solar_irradiance
        )
        if found := _band(values, band, spectral, tabled / distance**2, zenith):
            bands[band] = found
        else:
            absent[band] = "the metadata has no gains for it"
    housekeeping = {key: values.number(*keys) for key, keys in _HOUSEKEEPING.items()}
    if (housekeeping["cloud_cover_percent"] or 0) < 0:  # It was not assessed.
        housekeeping["cloud_cover_percent"] = None
    housekeeping |= {"earth_sun_distance_au": distance, **_centre(values)}
    return Scene(
        name=values.text("LANDSAT_PRODUCT_ID", "LANDSAT_SCENE_ID") or name,
        sensor=sensor,
        time=time,
        geometry=Geometry(zenith),
        bands=bands,
        level=values.text("PROCESSING_LEVEL", "DATA_TYPE", "PRODUCT_TYPE") or "L1",
        absent=absent,
        clouds=_clouds(values, sensor),
        housekeeping={key: value for key, value in housekeeping.items() if value is not None},
    )


def _band(
    values: _Values, band: str, spectral: SpectralBand, irradiance: float, zenith: float
) -> SceneBand | None:
    top = values.number(f"QUANTIZE_CAL_MAX_BAND_{band}", f"QCALMAX_BAND{band}")
    bottom = values.number(f"QUANTIZE_CAL_MIN_BAND_{band}", f"QCALMIN_BAND{band}")
    brightest = values.number(f"RADIANCE_MAXIMUM_BAND_{band}", f"LMAX_BAND{band}")
    darkest = values.number(f"RADIANCE_MINIMUM_BAND_{band}", f"LMIN_BAND{band}")
    slope, intercept = (values.number(f"RADIANCE_{key}_BAND_{band}") for key in ("MULT", "ADD"))
    if (
        top is not None
        and bottom is not None
        and brightest
        and darkest is not None
        and top > bottom
    ):
        # Older files round their MULT by up to 0.7%.
        slope = (brightest - darkest) / (top - bottom)
        intercept = darkest - slope * bottom
    gain, offset = (values.number(f"REFLECTANCE_{key}_BAND_{band}") for key in ("MULT", "ADD"))
    if gain and offset is not None:
        irradiance = math.pi * slope / gain if slope else irradiance
    elif slope and intercept is not None:
        gain, offset = math.pi * slope / irradiance, math.pi * intercept / irradiance
    else:
        return None
    cosine = math.cos(math.radians(zenith))
    return SceneBand(
        file=values.text(f"FILE_NAME_BAND_{band}", f"BAND{band}_FILE_NAME") or "",
        gain=gain / cosine,
        offset=offset / cosine,
        h0=irradiance * (spectral.limits_nm[1] - spectral.limits_nm[0]) / 1000,
        saturated=top,
        spectral=spectral,
        angles=_angle_files(values),
    )


def _angle_files(values: _Values) -> AngleFiles | None:
    """Collection 2 gives the angles of band 4, which stand for every band's."""
    angles = ("SOLAR_ZENITH", "SOLAR_AZIMUTH", "SENSOR_ZENITH", "SENSOR_AZIMUTH")
    names = [values.text(f"FILE_NAME_ANGLE_{angle}_BAND_4") or "" for angle in angles]
    return AngleFiles(*names) if all(names) else None


def _clouds(values: _Values, sensor: str) -> CloudMask | None:
    if name := values.text("FILE_NAME_QUALITY_L1_PIXEL"):
        return CloudMask(name, CloudCoding.LANDSAT_QA_PIXEL)
    name = values.text("FILE_NAME_BAND_QUALITY")
    if name and values.number("COLLECTION_NUMBER"):
        return CloudMask(name, CloudCoding.LANDSAT_BQA)
    if name and sensor == "landsat8-oli":
        return CloudMask(name, CloudCoding.LANDSAT_EARLY_BQA)
    return None


def _corners(values: _Values, axis: str) -> list[float]:
    degrees = [
        values.number(f"CORNER_{corner}_{axis}_PRODUCT", f"PRODUCT_{corner}_CORNER_{axis}")
        for corner in ("UL", "UR", "LL", "LR")
    ]
    return [value for value in degrees if value is not None]


def _centre(values: _Values) -> dict[str, float]:
    latitudes, longitudes = _corners(values, "LAT"), _corners(values, "LON")
    if not (latitudes and longitudes):
        return {}
    # From the first corner, since the scene may lie across the date line.
    eastward = [(corner - longitudes[0] + 180) % 360 - 180 for corner in longitudes]
    longitude = (longitudes[0] + sum(eastward) / len(eastward) + 180) % 360 - 180
    return {"latitude": round(sum(latitudes) / len(latitudes), 4), "longitude": round(longitude, 4)}
