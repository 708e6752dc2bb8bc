"""Parts of a scene, and their statistics: Rogers's statistical edit (1973, 2.3)."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio import features, warp, windows
from rasterio.windows import Window

from rpmi.core import Coefficients, RpmiError, surface_reflectance
from rpmi.records.place import METRES_PER_DEGREE
from rpmi.records.scene import Scene
from rpmi.scenes.rasters import TILE, Dataset, band_file, toa_of

_GEOGRAPHIC = "EPSG:4326"


@dataclass(frozen=True)
class Area:
    """A box of the first band's pixels, or else a point or polygon."""

    name: str
    box: Window | None = None
    geometry: Mapping[str, Any] | None = None
    in_degrees: bool = True
    """Otherwise the geometry is in the scene's own map coordinates."""
    size_m: float | None = None
    """The side of the square around a point; three pixels if None."""

    @classmethod
    def around(
        cls, name: str, x: float, y: float, size_m: float | None = None, in_degrees: bool = True
    ) -> "Area":
        return cls(name, None, {"type": "Point", "coordinates": (x, y)}, in_degrees, size_m)


@dataclass(frozen=True)
class Statistics:
    pixels: int
    saturated: int
    mean_count: float
    count_deviation: float
    toa_reflectance: float
    reflectance: float


def first_grid(scene: Scene) -> tuple[int, int]:
    with band_file(*next(iter(scene.bands.items()))) as dataset:
        return dataset.height, dataset.width


def grid_facts(scene: Scene) -> dict[str, object]:
    """Of the first band's file; none if that cannot be read."""
    with suppress(RpmiError, StopIteration), band_file(*next(iter(scene.bands.items()))) as dataset:
        facts: dict[str, object] = {"columns": dataset.width, "rows": dataset.height}
        if dataset.crs:
            facts |= {"crs": dataset.crs.to_string()[:60], "pixel_size": dataset.res[0]}
            facts["west_south_east_north"] = [round(one, 6) for one in dataset.bounds]
        return facts
    return {}


def locate(scene: Scene, area: Area, dataset: Dataset) -> tuple[Window, Mapping[str, Any] | None]:
    """The window that holds the area in this band, and its outline there if it is a polygon."""
    outline = None
    if area.geometry is None:
        box, scale = (
            area.box or Window(0, 0, *first_grid(scene)[::-1]),
            round(dataset.width / first_grid(scene)[1], 1),
        )
        left, top, right, bottom = (
            scale * n
            for n in (box.col_off, box.row_off, box.col_off + box.width, box.row_off + box.height)
        )
    else:
        if dataset.crs is None:
            raise RpmiError(f"{scene.name} has no map coordinates. Give a box of pixels.")
        try:
            shape = (
                warp.transform_geom(_GEOGRAPHIC, dataset.crs, area.geometry)
                if area.in_degrees
                else area.geometry
            )
        except Exception as error:  # GDAL's own, for a place far outside the projection
            raise RpmiError(f"{area.name} lies outside {scene.name}.") from error
        west, south, east, north = features.bounds(shape)
        columns, rows = zip(
            *(~dataset.transform * (x, y) for x in (west, east) for y in (south, north)),
            strict=True,
        )
        left, top, right, bottom = min(columns), min(rows), max(columns), max(rows)
        if shape["type"] == "Point":
            pixel_m = dataset.res[0] * (METRES_PER_DEGREE if dataset.crs.is_geographic else 1)
            side = max(1, math.floor(area.size_m / pixel_m)) if area.size_m else 3
            left, top = (math.floor(centre - side / 2 + 0.5) for centre in (left, top))
            right, bottom = left + side, top + side
        else:
            outline = shape
    left, top = max(0, math.floor(left)), max(0, math.floor(top))
    right, bottom = min(dataset.width, math.ceil(right)), min(dataset.height, math.ceil(bottom))
    if right <= left or bottom <= top:
        raise RpmiError(f"{area.name} lies outside {scene.name}.")
    return Window(left, top, right - left, bottom - top), outline


def statistics(
    scene: Scene, name: str, area: Area, coefficients: Coefficients | None = None, edge: int = 0
) -> Statistics:
    """Over the pixels that are neither fill nor saturated, and lie `edge` pixels inside."""
    band, sums, saturated = scene.bands[name], np.zeros(5), 0
    with band_file(name, band) as dataset:
        whole, outline = locate(scene, area, dataset)
        for top in range(edge, whole.height - edge, TILE // 4):
            rows = min(TILE // 4, whole.height - edge - top) + 2 * edge
            window = Window(whole.col_off, whole.row_off + top - edge, whole.width, rows)
            counts = dataset.read(band.index, window=window)
            toa = toa_of(counts, band, dataset.nodata)
            inside = np.isfinite(toa)
            if outline:
                inside &= features.geometry_mask(
                    [outline],
                    counts.shape,
                    windows.transform(window, dataset.transform),
                    invert=True,
                )
            for _ in range(edge):
                padded = np.pad(inside, 1)
                inside &= (
                    padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
                )
            burnt = inside & (counts >= (band.saturated or np.inf))
            saturated += int(burnt.sum())
            good, seen = (one[inside & ~burnt].astype(float) for one in (counts, toa))
            surface = surface_reflectance(seen, coefficients) if coefficients else seen
            sums += (len(good), good.sum(), (good**2).sum(), seen.sum(), surface.sum())
    if not sums[0]:
        if min(whole.width, whole.height) <= 2 * edge:
            raise RpmiError(f"{area.name} is too small: it must be {2 * edge + 1} pixels wide.")
        inner = " away from its edge" * bool(edge)
        raise RpmiError(
            f"{area.name} has no pixel{inner} in band {name} that is not fill or saturated."
        )
    _, mean, square, toa_mean, surface_mean = (sums / sums[0]).tolist()
    deviation = math.sqrt(max(0.0, square - mean**2) * sums[0] / max(sums[0] - 1, 1))
    return Statistics(int(sums[0]), saturated, mean, deviation, toa_mean, surface_mean)


def distance_km(scene: Scene, latitude: float, longitude: float) -> float | None:
    """From a place to the scene's nearest edge; None if the scene has no map coordinates."""
    with band_file(*next(iter(scene.bands.items()))) as dataset:
        if dataset.crs is None:
            return None
        west, south, east, north = warp.transform_bounds(dataset.crs, _GEOGRAPHIC, *dataset.bounds)
    half = (east - west) % 360 / 2
    across = max(0.0, abs((longitude - west - half + 180) % 360 - 180) - half)
    along = max(0.0, south - latitude, latitude - north)
    return math.hypot(across * math.cos(math.radians(latitude)), along) * METRES_PER_DEGREE / 1000
