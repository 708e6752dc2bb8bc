"""The height of the ground under each pixel, from an elevation model on any grid."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rasterio import Affine, warp, windows
from rasterio.enums import Resampling
from rasterio.errors import WindowError
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.scenes.patches import Patch
from rpmi.scenes.per_pixel.nodes import Float32Array, Span
from rpmi.scenes.rasters import GEOGRAPHIC_CRS, TILE, Dataset, opened

# Land lies between the Dead Sea's shore and Everest. What is lower is an untagged void, or the
# floor of the sea, whose surface is at 0.
_LOWEST_LAND_M, _HIGHEST_LAND_M = -440.0, 8900.0
_DEEPEST_SEA_M = -11_000.0
_VOID_VALUES = (-32768.0, -32767.0, -9999.0, -999.0)  # as stored, before any scale
_METRES_PER_FOOT = 0.3048
_FEET = ("ft", "foot", "feet", "us survey foot", "us-ft", "ftus")
_MARGIN_PIXELS = 2
_MOST_PIXELS_AT_ONCE = 4_000_000
_SAMPLE_SIDE_PIXELS = 200


@dataclass(frozen=True)
class Heights:
    """An elevation model, as the rise of the ground above the station.

    Attributes
    ----------
    file, station_m
        The raster, and the station's height in it.
    rises_m
        The range of the rise over the scene.
    """

    file: str
    station_m: float
    rises_m: Span

    def rises(self, patch: Patch) -> Float32Array:
        """Each pixel's rise in metres. It is 0 where the model has a void or has ended."""
        rises = heights_on(self.file, patch)
        rises -= np.float32(self.station_m)
        rises[np.isnan(rises)] = 0
        return rises


def height_range_m(file: Path, scene: Patch) -> tuple[Span, float]:
    """The lowest and highest ground in the scene, and the share of the scene that has a height."""
    lowest, highest = np.inf, -np.inf
    with opened(str(file), str(file)) as model:
        if model.crs is None or scene.crs is None:
            without = file if model.crs is None else "The scene"
            raise RpmiError(f"{without} has no map coordinates, which --dem needs.")
        if model.count > 1 and np.dtype(model.dtypes[0]) == np.uint8:
            raise RpmiError(f"{file} is a picture, and holds no heights.")
        whole = _window_over(model, scene) or Window(0, 0, 0, 0)
        for top in range(0, whole.height, TILE):
            rows = min(TILE, whole.height - top)
            heights = _read(model, Window(whole.col_off, whole.row_off + top, whole.width, rows))
            lowest = min(lowest, float(np.fmin.reduce(heights, axis=None, initial=np.inf)))
            highest = max(highest, float(np.fmax.reduce(heights, axis=None, initial=-np.inf)))
    if lowest > highest:
        raise RpmiError(f"{file} has no heights where the scene lies.")
    if highest > _HIGHEST_LAND_M:
        raise RpmiError(f"{file} reaches {highest:,.0f}, so it does not hold heights in metres.")
    rows, columns = (min(side, _SAMPLE_SIDE_PIXELS) for side in scene.shape)
    sample = heights_on(str(file), scene.thinned_to((rows, columns)))
    return Span(lowest, highest), float(np.isfinite(sample).mean())


def height_at(file: Path, latitude: float, longitude: float) -> float | None:
    """The model's height in metres at a place, or None if it has none there."""
    side_deg = 1e-4
    corner = Affine.translation(longitude - side_deg / 2, latitude + side_deg / 2)
    spot = Patch(corner * Affine.scale(side_deg, -side_deg), GEOGRAPHIC_CRS, Window(0, 0, 1, 1))
    height = float(heights_on(str(file), spot)[0, 0])
    return None if np.isnan(height) else height


def heights_on(file: str, patch: Patch) -> Float32Array:
    """The model's heights in metres at a patch's pixels, with NaN where it has none."""
    heights = np.full(patch.shape, np.nan, np.float32)
    with opened(file, file) as model:
        is_same_grid = model.crs == patch.crs and model.transform.almost_equals(patch.transform)
        bottom, right = (ends[1] for ends in patch.window.toranges())
        if is_same_grid and bottom <= model.height and right <= model.width:
            return _read(model, patch.window)
        window = _window_over(model, patch)
        if window is None:
            return heights
        # A model that is much finer than the patch is thinned, which bounds the memory.
        thinning = int(np.ceil(np.sqrt(window.width * window.height / _MOST_PIXELS_AT_ONCE)))
        shape = (-(-window.height // thinning), -(-window.width // thinning))
        warp.reproject(
            _read(model, window, shape),
            heights,
            src_transform=Patch.of(model, window).thinned_to(shape).transform,
            src_crs=model.crs,
            src_nodata=np.nan,
            dst_transform=patch.own_transform,
            dst_crs=patch.crs,
            dst_nodata=np.nan,
            resampling=Resampling.bilinear,
        )
    return heights


def _window_over(model: Dataset, patch: Patch) -> Window | None:
    """The model's pixels under a patch and just around it, or None if there are none."""
    rows, columns = patch.shape
    xs, ys = patch.own_transform * (np.array([0, columns] * 2), np.repeat([0, rows], 2))
    west, south, east, north = warp.transform_bounds(
        patch.crs, model.crs, xs.min(), ys.min(), xs.max(), ys.max()
    )
    if west > east:  # The patch lies across the date line.
        west, east = model.bounds.left, model.bounds.right
    across, down = ~model.transform * (np.array([west, east] * 2), np.repeat([south, north], 2))
    if not np.isfinite([across, down]).all():
        return None
    left, top = (int(np.floor(places.min())) - _MARGIN_PIXELS for places in (across, down))
    right, bottom = (int(np.ceil(places.max())) + _MARGIN_PIXELS for places in (across, down))
    try:
        around = Window(left, top, right - left, bottom - top)
        return windows.intersection(around, Window(0, 0, model.width, model.height))
    except WindowError:
        return None


def _read(model: Dataset, window: Window, shape: tuple[int, int] | None = None) -> Float32Array:
    masked = model.read(1, window=window, out_shape=shape, masked=True, out_dtype="float32")
    heights: Float32Array = masked.filled(np.nan)
    heights[np.isin(heights, _VOID_VALUES)] = np.nan
    heights *= np.float32(model.scales[0])
    heights += np.float32(model.offsets[0])
    if (model.units[0] or "").lower() in _FEET:
        heights *= np.float32(_METRES_PER_FOOT)
    heights[heights < _DEEPEST_SEA_M] = np.nan
    heights[heights < _LOWEST_LAND_M] = 0
    return heights
