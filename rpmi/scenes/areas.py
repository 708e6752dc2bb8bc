"""Parts of a scene, and their statistics in one band."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio import features, warp
from rasterio.windows import Window

from rpmi.core import Geometry, RpmiError
from rpmi.formats.geojson import read_geojson
from rpmi.records.place import METRES_PER_DEGREE
from rpmi.records.scene import Scene
from rpmi.scenes.cloud_warnings import AllCloudError, dropped, left_out
from rpmi.scenes.clouds import cloudy_in, open_clouds
from rpmi.scenes.grids import pixels_onto
from rpmi.scenes.patches import Patch
from rpmi.scenes.per_pixel.angles import geometry_in
from rpmi.scenes.rasters import GEOGRAPHIC_CRS, TILE, Dataset, band_file, first_band_file, read_toa
from rpmi.scenes.surface import UNCORRECTED, BandCorrection, SurfaceReader

BOX = "COLUMN,ROW,WIDTH,HEIGHT"
POINT_SIDE_PIXELS = 3  # the smallest square that has the point's own pixel in its middle
_ROWS_AT_ONCE = TILE // 4
_ROUNDING_PIXELS = 1e-6  # more than floating point loses on the way through map coordinates

_Shape = Mapping[str, Any]  # a GeoJSON geometry
_Edges = tuple[float, float, float, float]  # left, top, right and bottom, in pixels


@dataclass(frozen=True)
class Area:
    """A box of the first band's pixels, or a point or polygon. With neither, the whole scene."""

    name: str
    box: Window | None = None
    geometry: _Shape | None = None
    in_degrees: bool = True
    """Otherwise the geometry is in the scene's own map coordinates."""
    size_m: float | None = None
    """The side of the square around a point; three pixels if None."""

    @classmethod
    def around(
        cls, name: str, x: float, y: float, size_m: float | None = None, in_degrees: bool = True
    ) -> "Area":
        """The square of side `size_m` around a longitude `x` and latitude `y`, or a map's x, y."""
        return cls(name, None, {"type": "Point", "coordinates": (x, y)}, in_degrees, size_m)


WHOLE_SCENE = Area("The scene")


@dataclass(frozen=True)
class Statistics:
    """One area in one band. The means are over `pixels`: neither `saturated` nor `cloudy`."""

    pixels: int
    saturated: int
    mean_count: float
    count_deviation: float
    toa_reflectance: float
    reflectance: float
    cloudy: int = 0
    """The pixels under cloud, cirrus or cloud shadow, saturated or not."""


def box_of(numbers: Sequence[float]) -> Area:
    """The area of a column, a row, a width and a height, in pixels."""
    are_whole = all(float(number).is_integer() and number >= 0 for number in numbers)
    if len(numbers) != 4 or not are_whole or 0 in numbers[2:]:
        raise RpmiError(f"The box is {BOX}, in whole pixels.")
    whole = [int(number) for number in numbers]
    return Area(f"Box {','.join(map(str, whole))}", Window(*whole))


def read_areas(path: Path) -> list[Area]:
    """The points and polygons of a GeoJSON file."""
    return [Area(name, geometry=geometry) for name, geometry in read_geojson(path)]


def locate(scene: Scene, area: Area, dataset: Dataset) -> tuple[Window, _Shape | None]:
    """Find `area` in `dataset`, which is one of the scene's bands.

    It returns the window that holds the area, cut to the scene, and for a polygon its outline in
    the band's map coordinates. An area that lies wholly outside is refused.
    """
    if area.box and scene.grid_band and scene.grid_band not in scene.bands:
        raise RpmiError(
            f"A box counts the pixels of band {scene.grid_band}, which {scene.name} lacks. "
            "Add its file, or give a place or a polygon."
        )
    outline = None
    if area.geometry is None:
        left, top, right, bottom = _box_edges(scene, area, dataset)
    else:
        shape = _on_the_map(scene, area, area.geometry, dataset)
        left, top, right, bottom = _shape_edges(shape, dataset)
        if shape["type"] == "Point":
            left, top, right, bottom = _square_around(left, top, area.size_m, dataset)
        else:
            outline = shape
    left, top = (max(0, math.floor(edge + _ROUNDING_PIXELS)) for edge in (left, top))
    right = min(dataset.width, math.ceil(right - _ROUNDING_PIXELS))
    bottom = min(dataset.height, math.ceil(bottom - _ROUNDING_PIXELS))
    if right <= left or bottom <= top:
        raise RpmiError(f"{area.name} lies outside {scene.name}.")
    return Window(left, top, right - left, bottom - top), outline


def outside_of(outline: _Shape, patch: Patch) -> NDArray[np.bool_]:
    """Where a patch's pixels have their centres outside an outline that `locate` gave."""
    outside: NDArray[np.bool_] = features.geometry_mask([outline], patch.shape, patch.own_transform)
    return outside


def joined(areas: Sequence[Area], name: str) -> Area:
    """One area of all the polygons among `areas`. It refuses points, which enclose nothing."""
    polygons: list[Any] = []
    for area in areas:
        if area.geometry is None or area.geometry["type"] == "Point":
            raise RpmiError(f"{name}: {area.name} is a point. Give polygons, or a box.")
        is_single = area.geometry["type"] == "Polygon"
        polygons += [area.geometry["coordinates"]] if is_single else area.geometry["coordinates"]
    return Area(name, geometry={"type": "MultiPolygon", "coordinates": polygons})


def geometry_over(scene: Scene, name: str, area: Area) -> Geometry:
    """The sun and the view in the middle of an area, in one band."""
    with band_file(name, scene.bands[name]) as dataset:
        window, _ = locate(scene, area, dataset)
        return geometry_in(scene, name, Patch.of(dataset, window))


def _box_edges(scene: Scene, area: Area, dataset: Dataset) -> _Edges:
    """Those of the band's pixels whose centres lie on the box's ground."""
    if area.box is None:
        return 0, 0, dataset.width, dataset.height
    with nullcontext(dataset) if scene.is_cube else first_band_file(scene) as first:
        onto = pixels_onto(first, dataset)
        row_span, column_span = area.box.toranges()
        # The box is cut to the scene first, since a coarser band may overhang it.
        left, right = np.clip(column_span, 0, first.width).tolist()
        top, bottom = np.clip(row_span, 0, first.height).tolist()
    if onto is None:
        raise RpmiError(
            f"{scene.name} has bands in different projections. Give a place, not a box."
        )
    if left == right or top == bottom:
        raise RpmiError(f"{area.name} lies outside {scene.name}.")
    corners = [onto * (column, row) for column in (left, right) for row in (top, bottom)]
    columns, rows = zip(*corners, strict=True)
    left, right = _centres_between(min(columns), max(columns))
    top, bottom = _centres_between(min(rows), max(rows))
    return left, top, right, bottom


def _centres_between(low: float, high: float) -> tuple[int, int]:
    """The run of pixels with their centres in a span, or else the pixel under its middle."""
    start, stop = (math.floor(edge + 0.5 + _ROUNDING_PIXELS) for edge in (low, high))
    if start < stop:
        return start, stop
    middle = math.floor((low + high) / 2 + _ROUNDING_PIXELS)
    return middle, middle + 1


def _on_the_map(scene: Scene, area: Area, shape: _Shape, dataset: Dataset) -> _Shape:
    if dataset.crs is None:
        raise RpmiError(f"{scene.name} has no map coordinates. Give a box of pixels.")
    if not area.in_degrees:
        return shape
    try:
        projected: _Shape = warp.transform_geom(GEOGRAPHIC_CRS, dataset.crs, shape)
    except Exception as error:  # GDAL's own, for a place far outside the projection
        raise RpmiError(f"{area.name} lies outside {scene.name}.") from error
    return projected


def _shape_edges(shape: _Shape, dataset: Dataset) -> _Edges:
    west, south, east, north = features.bounds(shape)
    corners = [~dataset.transform * (x, y) for x in (west, east) for y in (south, north)]
    columns, rows = zip(*corners, strict=True)
    return min(columns), min(rows), max(columns), max(rows)


def _square_around(column: float, row: float, size_m: float | None, dataset: Dataset) -> _Edges:
    unit_m = METRES_PER_DEGREE if dataset.crs.is_geographic else 1
    width, height = (
        max(1, math.floor(size_m / (pixel * unit_m) + _ROUNDING_PIXELS))
        if size_m
        else POINT_SIDE_PIXELS
        for pixel in dataset.res
    )
    left, top = math.floor(column - width / 2 + 0.5), math.floor(row - height / 2 + 0.5)
    return left, top, left + width, top + height


def statistics(
    scene: Scene, name: str, area: Area, correction: BandCorrection = UNCORRECTED, edge: int = 0
) -> Statistics:
    """The means over an area's pixels that are not fill, saturated, cloud or cloud shadow.

    Parameters
    ----------
    scene, name, area
        The open scene, the name of one of its bands, and the part to read.
    correction
        The band's correction. Without one, `reflectance` is that at the top of the atmosphere.
    edge
        How many pixels to leave out along the area's edge, where they mix with their neighbours.

    Returns
    -------
    The statistics. An area without one such pixel is refused, by `AllCloudError` if clouds are why.
    """
    band, sums, saturated, cloudy = scene.bands[name], np.zeros(5), 0, 0
    with open_clouds(scene) as clouds, band_file(name, band) as dataset:
        whole, outline = locate(scene, area, dataset)
        reader = SurfaceReader(name, band, dataset, correction)
        reader.survey(whole)
        for top in range(edge, whole.height - edge, _ROWS_AT_ONCE):
            # Strips overlap by the edge, so that only the area's own edge is lost.
            rows = min(_ROWS_AT_ONCE, whole.height - edge - top) + 2 * edge
            window = Window(whole.col_off, whole.row_off + top - edge, whole.width, rows)
            counts, toa = read_toa(name, band, dataset, window)
            inside = np.isfinite(toa)
            if outline:
                inside &= ~outside_of(outline, Patch.of(dataset, window))
            inside = _eroded(inside, edge)
            is_cloudy = inside & cloudy_in(clouds, dataset, window)
            cloudy += int(is_cloudy.sum())
            inside &= ~is_cloudy
            is_saturated = inside & (counts >= (band.saturated or np.inf))
            saturated += int(is_saturated.sum())
            usable = inside & ~is_saturated
            surface = toa if correction is UNCORRECTED else reader.surface_of(counts, window)
            counts, seen, surface = (
                values[usable].astype(float) for values in (counts, toa, surface)
            )
            sums += (len(counts), counts.sum(), (counts**2).sum(), seen.sum(), surface.sum())
    pixels = int(sums[0])
    if not pixels:
        if cloudy > saturated:
            raise AllCloudError(area.name)
        if min(whole.width, whole.height) <= 2 * edge:
            raise RpmiError(f"{area.name} is too small: it must be {2 * edge + 1} pixels wide.")
        where = " away from its edge" if edge else ""
        raise RpmiError(
            f"{area.name} has no pixel{where} in band {name} that is not fill or saturated."
        )
    mean, mean_square, toa_mean, surface_mean = (sums[1:] / pixels).tolist()
    deviation = math.sqrt(max(0.0, mean_square - mean**2) * pixels / max(pixels - 1, 1))
    return Statistics(pixels, saturated, mean, deviation, toa_mean, surface_mean, cloudy)


class CloudTally:
    """Takes areas' statistics in one scene, and keeps what the clouds cost each of them."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._found: dict[str, dict[str, Statistics | None]] = {}

    def statistics(
        self, name: str, area: Area, correction: BandCorrection = UNCORRECTED, edge: int = 0
    ) -> Statistics | None:
        """As the function `statistics`, but None for an area that is all cloud."""
        try:
            found = statistics(self._scene, name, area, correction, edge)
        except AllCloudError:
            found = None
        self._found.setdefault(area.name, {})[name] = found
        return found

    def warnings(self) -> list[str]:
        """For each area, the bands that it lost, and how many pixels it lost in one other."""
        warnings = []
        for area, bands in self._found.items():
            if lost := [name for name, found in bands.items() if found is None]:
                warnings.append(dropped(area, lost if len(lost) < len(bands) else ()))
            if partly := {name: found for name, found in bands.items() if found and found.cloudy}:
                name = self._scene.grid_among(partly)
                found, part = partly[name], f"{area}, in band {name}"
                others = found.pixels + found.saturated
                warnings.append(left_out(self._scene, part, found.cloudy, others))
        return warnings


def _eroded(inside: NDArray[np.bool_], pixels: int) -> NDArray[np.bool_]:
    for _ in range(pixels):
        padded = np.pad(inside, 1)
        above, below = padded[:-2, 1:-1], padded[2:, 1:-1]
        left, right = padded[1:-1, :-2], padded[1:-1, 2:]
        inside = inside & above & below & left & right
    return inside


def distance_km(scene: Scene, latitude: float, longitude: float) -> float | None:
    """From a place, in degrees, to the scene's nearest edge; None without map coordinates."""
    with first_band_file(scene) as dataset:
        if dataset.crs is None:
            return None
        bounds = warp.transform_bounds(dataset.crs, GEOGRAPHIC_CRS, *dataset.bounds)
    west, south, east, north = bounds
    # Longitudes are wrapped, since a scene may straddle the date line.
    half_width = (east - west) % 360 / 2
    from_centre = abs((longitude - west - half_width + 180) % 360 - 180)
    east_west = max(0.0, from_centre - half_width) * math.cos(math.radians(latitude))
    north_south = max(0.0, south - latitude, latitude - north)
    return math.hypot(east_west, north_south) * METRES_PER_DEGREE / 1000
