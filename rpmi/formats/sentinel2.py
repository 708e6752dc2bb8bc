"""Sentinel-2 metadata of every baseline: the product's file, and a tile's."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from rpmi.core import Geometry, RpmiError
from rpmi.core.arrays import FloatArray
from rpmi.formats.cells.text import shown
from rpmi.formats.cells.times import parse_time
from rpmi.records.scene import AngleGrid

# The metadata counts the bands from 0, in this order.
BAND_NAMES = ("1", "2", "3", "4", "5", "6", "7", "8", "8A", "9", "10", "11", "12")
_TILE_CODE = re.compile(r"_T(\d\d[A-Z]{3})(?![A-Z])")
_BASELINE = re.compile(r"_N(\d\d)\.?(\d\d)(?!\d)")
_STEEPEST_VIEW_DEG = 80  # The instrument's own reach 12°.
_MOST_GRID_NODES = 200  # along one side, where products have 23


@dataclass(frozen=True, kw_only=True)
class ProductMetadata:
    """What `MTD_MSIL1C.xml` says. The mappings are by band, and empty if it has no such list."""

    name: str | None
    level: str
    sensor: str
    baseline: str | None
    time: datetime
    tile_codes: frozenset[str]
    centre: tuple[float, float] | None
    """The latitude and longitude of the middle of its footprint."""
    quantification: float | None
    offsets: Mapping[str, float]
    solar_irradiance: Mapping[str, float]
    """In W/m²/µm at 1 AU."""
    cloud_cover_percent: float | None


@dataclass(frozen=True, kw_only=True)
class TileMetadata:
    """What `MTD_TL.xml` says, which is called `metadata.xml` on AWS."""

    name: str
    level: str
    sensor: str
    baseline: str | None
    time: datetime
    tile_code: str | None
    geometry: Geometry
    sun_azimuth_deg: float
    view_azimuth_deg: float
    angles: Mapping[str, AngleGrid]
    cloud_cover_percent: float | None


def read_sentinel2_metadata(text: str) -> ProductMetadata | TileMetadata | None:
    """The metadata of a product or a tile, of Level 1C or 2A. None for any other XML."""
    if "<!DOCTYPE" in text:  # Its entities could swell without bound.
        return None
    try:
        root = ElementTree.fromstring(text.strip())
    except (ElementTree.ParseError, ValueError) as error:
        raise RpmiError(f"the metadata is damaged or cut off ({error}).") from error
    kind = re.search(r"Level-(\w+?)_(User_Product|Tile_ID)$", root.tag)
    if kind is None:
        return None
    level = f"L{kind[1]}"
    return _tile(root, level) if kind[2] == "Tile_ID" else _product(root, level)


def baseline_in(name: str) -> str | None:
    """The processing baseline that a product's or a tile's name holds, in the form `04.00`."""
    found = _BASELINE.search(name)
    return f"{found[1]}.{found[2]}" if found else None


def tile_code_in(name: str) -> str | None:
    """The tile, such as `55HFA`, that a name holds."""
    found = _TILE_CODE.search(f"_{name}")
    return found[1] if found else None


def _product(root: Element, level: str) -> ProductMetadata:
    if "MSI2A" in (_text(root, "PRODUCT_TYPE") or ""):
        level = "L2A"
    granules = [element.get("granuleIdentifier", "") for element in root.iter()]
    name = _text(root, "PRODUCT_URI")
    return ProductMetadata(
        name=name.removesuffix(".SAFE") if name else None,
        level=level,
        sensor=_sensor(_needed(root, "SPACECRAFT_NAME")),
        baseline=baseline_in(f"_N{_text(root, 'PROCESSING_BASELINE')}") or baseline_in(name or ""),
        time=parse_time(_needed(root, "PRODUCT_START_TIME")),
        tile_codes=frozenset(filter(None, map(tile_code_in, filter(None, granules)))),
        centre=_centre(_text(root, "EXT_POS_LIST") or ""),
        quantification=_optional_number(root, "QUANTIFICATION_VALUE", 1, 65535),
        offsets=_by_band(root, "RADIO_ADD_OFFSET", -65535, 65535),
        solar_irradiance=_by_band(root, "SOLAR_IRRADIANCE", 1, 3000),
        cloud_cover_percent=_optional_number(root, "Cloud_Coverage_Assessment", 0, 101),
    )


def _tile(root: Element, level: str) -> TileMetadata:
    name = _text(root, "TILE_ID_2A") or _needed(root, "TILE_ID")
    sun = _child(root, "Mean_Sun_Angle")
    sun_zenith = _number(_needed(sun, "ZENITH_ANGLE"), "the sun's ZENITH_ANGLE", 0, 180)
    sun_azimuth = _number(_needed(sun, "AZIMUTH_ANGLE"), "the sun's AZIMUTH_ANGLE", -360, 360)
    view_zenith, view_azimuth = _mean_view(root)
    # Both azimuths are seen from the ground, so a sensor that faces the sun stands opposite it.
    relative_azimuth = abs((view_azimuth - sun_azimuth) % 360 - 180)
    return TileMetadata(
        name=name,
        level="L2A" if "_L2A_" in name else level,
        sensor=_sensor(name),
        baseline=baseline_in(name) or baseline_in(_text(root, "DATASTRIP_ID") or ""),
        time=parse_time(_needed(root, "SENSING_TIME")),
        tile_code=tile_code_in(name),
        geometry=Geometry(sun_zenith, view_zenith, relative_azimuth),
        sun_azimuth_deg=sun_azimuth,
        view_azimuth_deg=view_azimuth,
        angles=_angle_grids(root),
        cloud_cover_percent=_optional_number(root, "CLOUDY_PIXEL_PERCENTAGE", 0, 101),
    )


def _sensor(name: str) -> str:
    found = re.match(r"(?:Sentinel-|S)2([A-Z])", name)
    if found is None:
        raise RpmiError(f"{shown(name)} names no Sentinel-2 spacecraft.")
    return f"sentinel2{found[1].lower()}-msi"


def _centre(positions: str) -> tuple[float, float] | None:
    degrees = [_number(word, "EXT_POS_LIST", -360, 360) for word in positions.split()]
    latitudes, longitudes = degrees[::2], degrees[1::2]
    if not longitudes or max(map(abs, latitudes)) > 90:
        return None
    # From the first corner, since the footprint may lie across the date line.
    eastward = [(longitude - longitudes[0] + 180) % 360 - 180 for longitude in longitudes]
    longitude = (longitudes[0] + (min(eastward) + max(eastward)) / 2 + 180) % 360 - 180
    return round((min(latitudes) + max(latitudes)) / 2, 4), round(longitude, 4)


def _mean_view(root: Element) -> tuple[float, float]:
    """The mean over the bands. A band with no pixel in the tile has NaN."""
    views = []
    for mean in root.iter("Mean_Viewing_Incidence_Angle"):
        zenith, azimuth = _needed(mean, "ZENITH_ANGLE"), _needed(mean, "AZIMUTH_ANGLE")
        if "NaN" not in (zenith, azimuth):
            zenith_deg = _number(zenith, "a view's ZENITH_ANGLE", 0, _STEEPEST_VIEW_DEG)
            views.append((zenith_deg, _number(azimuth, "a view's AZIMUTH_ANGLE", -360, 360)))
    if not views:
        return 0.0, 0.0
    mean_zenith, mean_azimuth = _mean_direction(*np.transpose(views))
    return float(mean_zenith), float(mean_azimuth)


def _mean_direction(
    zenith_deg: FloatArray, azimuth_deg: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The mean of unit vectors along the first axis, and NaN where all of them are NaN."""
    zenith, azimuth = np.radians(zenith_deg), np.radians(azimuth_deg)
    vectors = np.array(
        [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)]
    )
    is_known = np.isfinite(vectors).all(axis=0)
    east, north, up = np.where(is_known, vectors, 0).sum(axis=1)
    east = np.where(is_known.any(axis=0), east, np.nan)
    mean_zenith = np.degrees(np.arctan2(np.hypot(east, north), up))
    return mean_zenith, np.degrees(np.arctan2(east, north)) % 360


def _angle_grids(root: Element) -> dict[str, AngleGrid]:
    """The first node lies on the tile's upper left corner, as the sun's own position shows."""
    sun = root.find(".//Sun_Angles_Grid")
    if sun is None:
        return {}
    sun_zenith, sun_azimuth = _grid(sun, "Zenith", 180), _grid(sun, "Azimuth", 360)
    detectors: dict[str, list[Element]] = {name: [] for name in BAND_NAMES}
    for detector in root.iter("Viewing_Incidence_Angles_Grids"):
        detectors[_band_of(detector)].append(detector)
    rows, columns = sun_zenith.shape
    left, top = (_number(_needed(root, tag), tag, -1e8, 1e8) for tag in ("ULX", "ULY"))
    across, down = (_number(_needed(sun, tag), tag, 1, 1e6) for tag in ("COL_STEP", "ROW_STEP"))
    x, y = left + across * np.arange(columns), top - down * np.arange(rows)
    unseen = np.full(sun_zenith.shape, np.nan)
    grids = {}
    for name, elements in detectors.items():
        elements.sort(key=lambda detector: detector.get("detectorId", "").zfill(2))
        zeniths = [unseen, *(_grid(each, "Zenith", _STEEPEST_VIEW_DEG) for each in elements)]
        azimuths = [unseen, *(_grid(each, "Azimuth", 360) for each in elements)]
        _require_alike([sun_azimuth, *zeniths, *azimuths])
        grids[name] = AngleGrid(
            x, y, sun_zenith, sun_azimuth, np.array(zeniths), np.array(azimuths)
        )
    return grids


def _grid(parent: Element, tag: str, largest_deg: float) -> FloatArray:
    rows = [(row.text or "").split() for row in _child(parent, tag).iter("VALUES")]
    try:
        values = np.array(rows, dtype=float, ndmin=2)
    except ValueError as error:
        raise RpmiError(f"a {tag} of {parent.tag} is not a table of numbers.") from error
    if not 2 <= min(values.shape) <= max(values.shape) <= _MOST_GRID_NODES:
        raise RpmiError(f"a {tag} of {parent.tag} must have 2 to {_MOST_GRID_NODES} nodes a side.")
    if (np.abs(values) > largest_deg).any():
        raise RpmiError(f"a {tag} of {parent.tag} is over {largest_deg:g}°.")
    return values


def _require_alike(grids: Sequence[FloatArray]) -> None:
    if len({grid.shape for grid in grids}) > 1:
        raise RpmiError("its grids of angles differ in size.")


def _band_of(element: Element) -> str:
    band_id = element.get("bandId") or element.get("band_id") or ""
    names = {str(position): name for position, name in enumerate(BAND_NAMES)}
    if band_id not in names:
        raise RpmiError(f"{element.tag} is for band id {shown(band_id)}, which is not 0 to 12.")
    return names[band_id]


def _by_band(root: Element, tag: str, low: float, high: float) -> dict[str, float]:
    values = {_band_of(each): _number(each.text or "", tag, low, high) for each in root.iter(tag)}
    if values and (lacking := [name for name in BAND_NAMES if name not in values]):
        raise RpmiError(f"it lacks the {tag} of band {', '.join(lacking)}.")
    return values


def _child(parent: Element, tag: str) -> Element:
    if (child := parent.find(f".//{tag}")) is None:
        raise RpmiError(f"it lacks {tag}.")
    return child


def _text(parent: Element, tag: str) -> str | None:
    return (parent.findtext(f".//{tag}") or "").strip() or None


def _needed(parent: Element, tag: str) -> str:
    if (text := _text(parent, tag)) is None:
        raise RpmiError(f"it lacks {tag}.")
    return text


def _optional_number(parent: Element, tag: str, low: float, high: float) -> float | None:
    text = _text(parent, tag)
    return None if text is None else _number(text, tag, low, high)


def _number(text: str, what: str, low: float, high: float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise RpmiError(f"{what} is {shown(text)}, and not a number from {low:g} to {high:g}.")
    return value
