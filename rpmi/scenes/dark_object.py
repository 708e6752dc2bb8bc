"""The correction by dark-object subtraction (Rogers 1973, 2.4)."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from rpmi.core import Coefficients
from rpmi.records.scene import Scene
from rpmi.scenes.cloud_warnings import AllCloudError, left_out
from rpmi.scenes.clouds import cloudy_in, open_clouds
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.rasters import THREADS, Dataset, band_file, read_toa

# Our judgement: this share of the pixels passes over a few dead ones, and a small lake fills it.
_DARKEST_SHARE = 0.0002
# Hardly any ground is black, so the darkest is given 1%, as is usual for this method.
_DARK_OBJECT_REFLECTANCE = 0.01
# Resampling and lossy compression darken the pixels beside fill. Our judgement, from a tile that
# was reduced in size, is that they reach this far.
_FRINGE_PIXELS = 2
# These bound the memory.
_PIXELS_AT_ONCE = 2**21
_FEWEST_ROWS, _MOST_ROWS = 256, 1024


class _Search(NamedTuple):
    """What one band holds: its dark object's reflectance, if any, and its counts of pixels."""

    darkest: float | None
    clear: int
    cloudy: int


def dark_object(scene: Scene) -> Correction:
    """The correction by dark-object subtraction, in each band of `scene` that shows any ground.

    The darkest pixels that are neither cloud nor its shadow are taken to reflect 1%, and the rest
    of their light to be path radiance.
    """
    with ThreadPoolExecutor(THREADS) as pool:
        found = dict(zip(scene.bands, pool.map(partial(_search, scene), scene.bands), strict=True))
    coefficients = {
        name: Coefficients(max(0.0, search.darkest - _DARK_OBJECT_REFLECTANCE), 1.0)
        for name, search in found.items()
        if search.darkest is not None
    }
    warnings = []
    if cloudy := {name: search for name, search in found.items() if search.cloudy}:
        if not coefficients:
            raise AllCloudError(scene.name)
        name = scene.grid_band if scene.grid_band in cloudy else next(iter(cloudy))
        part = f"The search for dark objects, in band {name}"
        warnings.append(left_out(scene, part, cloudy[name].cloudy, cloudy[name].clear))
    source = "the scene's darkest pixels"
    why_skipped = "it is all fill or cloud" if cloudy else ""
    return Correction(Method.DARK_OBJECT, coefficients, source, warnings, why_skipped=why_skipped)


def _search(scene: Scene, name: str, fringe: int = _FRINGE_PIXELS) -> _Search:
    """Every pixel is read, since an overview smears fill into the image. Few need be kept."""
    band, clear, cloudy, searched = scene.bands[name], 0, 0, 0
    lowest, limit = np.empty(0, np.float32), np.inf
    with open_clouds(scene) as clouds, band_file(name, band) as dataset:
        kept = math.floor(_DARKEST_SHARE * dataset.width * dataset.height) + 1
        for window in _windows(dataset):
            _, toa = read_toa(name, band, dataset, window)
            has_data = np.isfinite(toa)
            is_cloudy = has_data & cloudy_in(clouds, dataset, window)
            is_clear = has_data & ~is_cloudy
            clear += int(np.count_nonzero(is_clear))
            cloudy += int(np.count_nonzero(is_cloudy))
            is_searched = is_clear & _away_from_fill(has_data, dataset, window, fringe)
            searched += int(np.count_nonzero(is_searched))
            lowest = np.concatenate([lowest, toa[is_searched & (toa < limit)]])
            if len(lowest) >= kept:
                lowest = np.partition(lowest, kept - 1)[:kept]
                limit = lowest[-1]
    if not clear:
        return _Search(None, clear, cloudy)
    if not searched:
        return _search(scene, name, fringe=0)
    rank = math.floor(_DARKEST_SHARE * (searched - 1))
    return _Search(float(np.sort(lowest)[rank]), clear, cloudy)


def _windows(dataset: Dataset) -> Iterator[Window]:
    """They follow the file's own tiles, so that none is decoded twice."""
    tile_rows, _ = dataset.block_shapes[0]
    rows = min(max(tile_rows, _FEWEST_ROWS), _MOST_ROWS)
    columns = _PIXELS_AT_ONCE // rows
    for top in range(0, dataset.height, rows):
        for left in range(0, dataset.width, columns):
            width, height = min(columns, dataset.width - left), min(rows, dataset.height - top)
            yield Window(left, top, width, height)


def _away_from_fill(
    has_data: NDArray[np.bool_], dataset: Dataset, window: Window, fringe: int
) -> NDArray[np.bool_]:
    """The next window may begin with fill, so the pixels beside it are passed over too."""
    (top, bottom), (left, right) = window.toranges()
    is_scenes_edge = ((top == 0, bottom == dataset.height), (left == 0, right == dataset.width))
    away = np.pad(has_data, fringe, constant_values=is_scenes_edge)
    for _ in range(fringe):
        away = away[:-2] & away[1:-1] & away[2:]
        away = away[:, :-2] & away[:, 1:-1] & away[:, 2:]
    return away
