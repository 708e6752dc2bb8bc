"""Reading a band's pixels, and writing GeoTIFFs, a block at a time."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.records.scene import SceneBand

TILE = 512
THREADS = min(os.cpu_count() or 1, 4)
_WIDEST_BLOCK = 16 * TILE
_CACHE_BYTES = 48 * 2**20

Dataset = Any  # rasterio has no type information

warnings.simplefilter("ignore", NotGeoreferencedWarning)  # a scanner's raw lines have none


@contextmanager
def opened(file: str, label: str) -> Iterator[Dataset]:
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), rasterio.open(file) as dataset:
            yield dataset
    except RasterioError as error:
        if "No such file" in str(error):
            raise RpmiError(f"{label}: no such file.") from error
        cause = error.__cause__ or error
        raise RpmiError(f"{label} is cut off, damaged or no raster ({cause}).") from error


@contextmanager
def band_file(name: str, band: SceneBand) -> Iterator[Dataset]:
    with opened(band.file, f"Band {name}'s file") as dataset:
        if band.index > dataset.count:
            raise RpmiError(f"Band {name} is layer {band.index}, but its file has {dataset.count}.")
        yield dataset


def blocks(dataset: Dataset, rows: int = TILE) -> Iterator[Window]:
    for top in range(0, dataset.height, rows):
        for left in range(0, dataset.width, _WIDEST_BLOCK):
            yield Window(
                left, top, min(_WIDEST_BLOCK, dataset.width - left), min(rows, dataset.height - top)
            )


def toa_of(counts: NDArray[Any], band: SceneBand, nodata: float | None) -> NDArray[np.float32]:
    """NaN for fill. The top count is saturation, whatever the file's nodata tag says."""
    toa = counts.astype(np.float32) * np.float32(band.gain) + np.float32(band.offset)
    for empty in {band.fill, nodata} - {None, band.saturated}:
        toa[counts == empty] = np.nan
    return toa


def overview(
    name: str, band: SceneBand, window: Window | None, shape: tuple[int, int]
) -> NDArray[np.float32]:
    """Top-of-atmosphere reflectance, thinned to `shape`."""
    with band_file(name, band) as dataset:
        return toa_of(
            dataset.read(band.index, window=window, out_shape=shape), band, dataset.nodata
        )


@contextmanager
def created(path: Path, like: Dataset, **options: Any) -> Iterator[Dataset]:
    """Tiled and compressed, on the grid of `like` unless `options` say otherwise."""
    points, points_crs = like.gcps
    placed = (
        {"gcps": points, "crs": points_crs}
        if points
        else {"transform": like.transform, "crs": like.crs}
    )
    profile = {
        "driver": "GTiff",
        "width": like.width,
        "height": like.height,
        "count": 1,
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "compress": "deflate",
        "zlevel": 2,
        "bigtiff": "if_safer",
        **placed,
    }
    try:
        with rasterio.open(path, "w", **profile | options) as dataset:
            dataset.update_tags(AREA_OR_POINT=like.tags().get("AREA_OR_POINT", "Area"))
            yield dataset
        _check_whole(path, sparse=bool(options.get("sparse_ok")))
    except RasterioError as error:
        if "read" in str(error).lower().split()[:1]:
            raise
        raise RpmiError(
            f"{path.parent}: cannot write there; is the disk full? ({error})"
        ) from error


def _check_whole(path: Path, sparse: bool) -> None:
    """GDAL only logs a write that fails in its threads or on closing."""
    size = path.stat().st_size
    with rasterio.open(path) as written:
        for (row, column), _ in written.block_windows(1):
            start, length = (
                int(written.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", 1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if start + length > size or not (length or sparse):
                raise RpmiError(
                    f"{path.parent}: a file could not be written whole. Is the disk full?"
                )
