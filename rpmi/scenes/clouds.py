"""Clouds and their shadows, as a product's own mask gives them."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.records.scene import CloudCoding, CloudMask, Scene
from rpmi.scenes.cloud_outlines import drawn, read_outlines
from rpmi.scenes.grids import pixels_onto
from rpmi.scenes.patches import looked_up
from rpmi.scenes.rasters import TILE, Dataset, first_band_file, opened

# Our judgement: pixels that share less than this of the smaller one's width do not overlap.
_SLIVER = 0.01


class DamagedMaskError(RpmiError):
    """A cloud mask cannot be used, so that nothing is known of the clouds."""

    def __str__(self) -> str:
        return f"{self.args[0]} Fetch it again, or add --keep-clouds to go without it."


class Cloud(IntEnum):
    """What hides the ground in a pixel. The numbers are those of the mask file.

    Where a pixel has several, the lowest number but `CLEAR` stands.
    """

    CLEAR = 0
    CLOUD = 1
    CIRRUS = 2
    SHADOW = 3


# From USGS's guides to the quality bands. A pixel is of a class if it has all the bits of one of
# the class's groups. Two bits are a confidence, and both together mean "high".
_LANDSAT_BITS: dict[CloudCoding, dict[Cloud, list[tuple[int, ...]]]] = {
    CloudCoding.LANDSAT_QA_PIXEL: {
        Cloud.CLOUD: [(3,), (1,)],  # bit 1 is the margin by which USGS dilates a cloud
        Cloud.CIRRUS: [(2,)],
        Cloud.SHADOW: [(4,)],
    },
    CloudCoding.LANDSAT_BQA: {
        Cloud.CLOUD: [(4,)],
        Cloud.CIRRUS: [(11, 12)],
        Cloud.SHADOW: [(7, 8)],
    },
    CloudCoding.LANDSAT_EARLY_BQA: {Cloud.CLOUD: [(14, 15)], Cloud.CIRRUS: [(12, 13)]},
}

Classes = NDArray[np.uint8]
_Indices = NDArray[np.intp]


@dataclass(frozen=True)
class _Grid:
    """As much of a dataset as `pixels_onto` needs."""

    transform: Affine
    height: int
    width: int
    crs: None = None


class Clouds:
    """A scene's open cloud mask. Like an open raster, it serves one thread at a time."""

    def __init__(self, grid: Dataset, read: Callable[[Window], Classes], label: str) -> None:
        self._grid, self._read, self._label = grid, read, label

    def classes(self, dataset: Dataset, window: Window) -> Classes:
        """The `Cloud` of each pixel in a window of `dataset`, which is any of the scene's bands.

        A pixel is clear only if all the mask's pixels that it overlaps are.
        """
        onto = pixels_onto(dataset, self._grid)
        if onto is None or not np.allclose((onto.b, onto.d), 0):
            raise self._elsewhere()
        columns = self._overlaps(window.col_off, window.width, onto.a, onto.c, self._grid.width)
        rows = self._overlaps(window.row_off, window.height, onto.e, onto.f, self._grid.height)
        rows_at_once = max(1, math.floor(TILE / abs(onto.e)))
        strips = [
            self._under(rows[:, top : top + rows_at_once], columns)
            for top in range(0, int(window.height), rows_at_once)
        ]
        return strips[0] if len(strips) == 1 else np.concatenate(strips)

    def _overlaps(self, start: int, count: int, scale: float, shift: float, size: int) -> _Indices:
        """Along one axis, the first and the last of the mask's pixels under each of the band's."""
        edges = shift + scale * (start + np.arange(count + 1))
        sliver = _SLIVER * min(1, abs(scale))
        first = np.floor(np.minimum(edges[:-1], edges[1:]) + sliver)
        last = np.floor(np.maximum(edges[:-1], edges[1:]) - sliver)
        if last.min() < -1 or first.max() > size:  # a band may overhang the mask by a pixel
            raise self._elsewhere()
        overlaps: _Indices = np.clip([first, last], 0, size - 1).astype(np.intp)
        return overlaps

    def _under(self, rows: _Indices, columns: _Indices) -> Classes:
        top, left = int(rows.min()), int(columns.min())
        window = Window(left, top, int(columns.max()) + 1 - left, int(rows.max()) + 1 - top)
        return _gathered(_gathered(self._read(window), columns - left, 1), rows - top, 0)

    def _elsewhere(self) -> RpmiError:
        return DamagedMaskError(f"{self._label} does not cover the scene's ground.")


def _gathered(classes: Classes, overlaps: _Indices, axis: int) -> Classes:
    """Along `axis`, the class that stands for each run from a first to a last pixel."""
    first, last = overlaps
    longest = int((last - first).max())
    if not longest and np.array_equal(first, np.arange(classes.shape[axis])):
        return classes
    gathered: Classes = classes.take(first, axis)
    for step in range(1, longest + 1):
        others = classes.take(np.minimum(first + step, last), axis)
        is_either_clear = (gathered == 0) | (others == 0)
        gathered = np.where(is_either_clear, gathered | others, np.minimum(gathered, others))
    return gathered


@contextmanager
def open_clouds(scene: Scene) -> Iterator[Clouds | None]:
    """Open the scene's cloud mask, or give None if it has none. A damaged mask is refused."""
    if scene.clouds is None:
        yield None
        return
    label = f"The cloud mask of {scene.name}"
    if scene.clouds.coding is CloudCoding.SENTINEL2_GML:
        yield _from_outlines(scene, Path(scene.clouds.file), label)
        return
    with ExitStack() as files:
        try:
            dataset = files.enter_context(opened(scene.clouds.file, label))
        except RpmiError as error:
            raise DamagedMaskError(str(error)) from error
        yield _from_raster(scene.clouds, dataset, label)


def with_clouds_kept(scene: Scene, keep_clouds: bool) -> Scene:
    """The scene, which loses its mask if the user wants to `keep_clouds`."""
    return replace(scene, clouds=None) if keep_clouds else scene


def cloudy_in(clouds: Clouds | None, dataset: Dataset, window: Window) -> NDArray[np.bool_]:
    """Where cloud, cirrus or shadow hides the ground in a window. Without a mask, nowhere."""
    if clouds is None:
        return np.zeros((window.height, window.width), bool)
    return clouds.classes(dataset, window).astype(bool)


def _damaged(label: str, cause: object) -> RpmiError:
    return DamagedMaskError(f"{label} is cut off or damaged ({cause}).")


def _from_raster(mask: CloudMask, dataset: Dataset, label: str) -> Clouds:
    is_landsat = mask.coding in _LANDSAT_BITS
    if is_landsat and dataset.dtypes[0] not in ("uint16", "int16", "uint32", "int32"):
        raise _damaged(label, f"it holds {dataset.dtypes[0]}, not 16 bits of flags")
    if not is_landsat and dataset.count < 2:
        raise _damaged(label, "it lacks a layer each for cloud and cirrus")

    def read(window: Window) -> Classes:
        try:
            if is_landsat:
                flags = dataset.read(1, window=window).astype(np.uint16, copy=False)
                classes: Classes = looked_up(_landsat_classes(mask.coding), flags)
                return classes
            opaque, cirrus = dataset.read((1, 2), window=window)  # the third layer is snow
        except RasterioError as error:
            raise _damaged(label, error.__cause__ or error) from error
        classes = np.zeros(opaque.shape, np.uint8)
        classes[cirrus != 0] = Cloud.CIRRUS
        classes[opaque != 0] = Cloud.CLOUD
        return classes

    return Clouds(dataset, read, label)


@cache
def _landsat_classes(coding: CloudCoding) -> Classes:
    """The class of each of the 65,536 values that a quality band can hold."""
    flags = np.arange(2**16)
    classes = np.zeros(len(flags), np.uint8)
    for cloud, groups in sorted(_LANDSAT_BITS[coding].items(), reverse=True):
        for bits in groups:
            wanted = sum(1 << bit for bit in bits)
            classes[flags & wanted == wanted] = cloud
    return classes


def _from_outlines(scene: Scene, path: Path, label: str) -> Clouds:
    with first_band_file(scene) as first:
        bounds = tuple(first.bounds)
    try:
        classes, transform = _outlined_classes(path.read_bytes(), bounds)
    except OSError as error:
        raise DamagedMaskError(f"{label}: cannot read it: {error.strerror}.") from error
    except ValueError as error:
        raise _damaged(label, error) from error
    grid = _Grid(transform, *classes.shape)
    return Clouds(grid, lambda window: classes[window.toslices()].copy(), label)


@lru_cache(maxsize=1)  # each band and each area opens the mask anew
def _outlined_classes(gml: bytes, bounds: tuple[float, ...]) -> tuple[Classes, Affine]:
    outlines = [
        (int(Cloud.CIRRUS if kind == "CIRRUS" else Cloud.CLOUD), rings)
        for kind, rings in read_outlines(gml)
    ]
    if not outlines:
        west, south, east, north = bounds
        return np.zeros((1, 1), np.uint8), Affine(east - west, 0, west, 0, south - north, north)
    return drawn(sorted(outlines, key=lambda outline: outline[0], reverse=True), bounds)
