"""Reading a band's pixels, a block at a time."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.records.scene import Scene, SceneBand
from rpmi.scenes.patches import Patch, few_rows
from rpmi.scenes.per_pixel.nodes import give_own_sun

GEOGRAPHIC_CRS = "EPSG:4326"  # latitude and longitude on WGS 84
TILE = 512  # the side of a written file's tiles, in pixels
THREADS = min(os.cpu_count() or 1, 4)
IN_ARCHIVE = "/vsisubfile/"  # begins GDAL's address for a part of another file
_WIDEST_BLOCK = 16 * TILE
_CACHE_BYTES = 48 * 2**20
_ENVI_FILES = 2  # the pixels and the header
_ALPHA_SAMPLE_PIXELS = 256  # the side of the square that tells an alpha layer from a band

Dataset = Any  # rasterio has no type information

warnings.simplefilter("ignore", NotGeoreferencedWarning)  # a scanner's raw lines have none


@contextmanager
def opened(file: str, label: str) -> Iterator[Dataset]:
    """Open the raster at the GDAL address `file`. An error, then or later, calls it `label`."""
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), rasterio.open(file) as dataset:
            yield dataset
    except RasterioError as error:
        # Unlike Path.exists, this never raises, whatever the name.
        if not file.startswith("/vsi") and not os.path.exists(file):  # noqa: PTH110
            raise RpmiError(f"{label}: no such file.") from error
        raise _damaged(label, error) from error


def _damaged(label: str, error: Exception) -> RpmiError:
    return RpmiError(f"{label} is cut off, damaged or no raster ({error.__cause__ or error}).")


@contextmanager
def band_file(name: str, band: SceneBand) -> Iterator[Dataset]:
    """Open the raster that holds `band`, which an error calls by its `name`."""
    with opened(band.file, f"Band {name}'s file") as dataset:
        if band.index > dataset.count:
            raise RpmiError(f"Band {name} is layer {band.index}, but its file has {dataset.count}.")
        yield dataset


@contextmanager
def decoded_once(name: str, dataset: Dataset) -> Iterator[Dataset]:
    """Band `name`'s open file, or a plain copy if it is JPEG 2000, which is slow to read twice."""
    if not dataset.driver.startswith("JP2"):
        yield dataset
        return
    with tempfile.TemporaryDirectory(prefix="rpmi-") as folder:
        copy = str(Path(folder, "band.tif"))
        try:
            rasterio.shutil.copy(dataset, copy, driver="GTiff", tiled=True)
        except (RasterioError, CPLE_BaseError) as error:
            raise RpmiError(
                f"Band {name}'s file is damaged, or {tempfile.gettempdir()} is full ({error})."
            ) from error
        with opened(copy, f"Band {name}'s file") as plain:
            yield plain


def first_band_file(scene: Scene) -> AbstractContextManager[Dataset]:
    """Open the band whose grid stands for the scene's."""
    name = scene.grid_among(scene.bands)
    return band_file(name, scene.bands[name])


def read_counts(name: str, band: SceneBand, dataset: Dataset, window: Window) -> NDArray[Any]:
    """The counts in a window of the band's open file."""
    counts: NDArray[Any] = read_layers(name, [band.index], dataset, window)[0]
    return counts


def read_layers(name: str, indexes: list[int], dataset: Dataset, window: Window) -> NDArray[Any]:
    """The counts in a window of some layers of band `name`'s file, by layer, row and column.

    Read with this inside `created`, which takes any other error of GDAL's for a failed write.
    """
    # Otherwise GDAL caches all of a cube's channels for each line of the one that it reads.
    is_one_channel = dataset.driver == "ENVI" and len(indexes) == 1
    try:
        with rasterio.Env(GDAL_ONE_BIG_READ=True) if is_one_channel else nullcontext():
            counts: NDArray[Any] = dataset.read(indexes, window=window)
    except RasterioError as error:
        raise _damaged(f"Band {name}'s file", error) from error
    return counts


def blocks(dataset: Dataset, rows: int = TILE) -> Iterator[Window]:
    """Windows of at most `rows` rows that cover the dataset, from the top left."""
    for top in range(0, dataset.height, rows):
        height = min(rows, dataset.height - top)
        for left in range(0, dataset.width, _WIDEST_BLOCK):
            yield Window(left, top, min(_WIDEST_BLOCK, dataset.width - left), height)


def toa_of(counts: NDArray[Any], band: SceneBand, nodata: float | None) -> NDArray[np.float32]:
    """Top-of-atmosphere reflectance from a band's counts, with NaN for its fill and `nodata`.

    The top count is saturation and is kept, whatever the file's nodata tag says.
    """
    toa = np.empty(counts.shape, np.float32)
    empties = {band.fill, nodata} - {None, band.saturated}
    for rows in few_rows(counts.shape):
        part = toa[rows]
        part[:] = counts[rows]
        part *= np.float32(band.gain)
        part += np.float32(band.offset)
        for empty in empties:
            # Comparing with a float would first turn every count into one.
            mark = int(empty) if empty is not None and float(empty).is_integer() else empty
            part[counts[rows] == mark] = np.nan
    return toa


def read_toa(
    name: str, band: SceneBand, dataset: Dataset, window: Window
) -> tuple[NDArray[Any], NDArray[np.float32]]:
    """The counts in a window of the band's open file, and their top-of-atmosphere reflectance."""
    counts = read_counts(name, band, dataset, window)
    return counts, toa_in(counts, band, dataset, window)


def toa_in(
    counts: NDArray[Any], band: SceneBand, dataset: Dataset, window: Window
) -> NDArray[np.float32]:
    """As `toa_of`, for a window's counts, with its mask and with each pixel's own sun."""
    toa = toa_of(counts, band, dataset.nodata)
    if (masked := masked_out(band, dataset, window)) is not None:
        toa[masked] = np.nan
    give_own_sun(toa, band.pixel_angles, Patch.of(dataset, window))
    return toa


def masked_out(band: SceneBand, dataset: Dataset, window: Window) -> NDArray[np.bool_] | None:
    """Where an alpha band or a mask marks fill in the window. None if the file has neither."""
    if dataset.driver == "ENVI" and len(dataset.files) <= _ENVI_FILES:
        return None  # It has no mask beside it, and asking each of a cube's layers is slow.
    flags = dataset.mask_flag_enums[band.index - 1]
    try:
        # GDAL itself heeds an alpha layer only as the last of two or four, and without nodata.
        marks = [
            dataset.read(layer, window=window)
            for layer in alpha_layers(dataset)
            if layer != band.index
        ]
        if flags in ([MaskFlags.per_dataset], []):  # a mask for all the layers, or for this one
            marks.append(dataset.read_masks(band.index, window=window))
    except RasterioError as error:
        raise _damaged(f"The mask of {Path(dataset.name).name}", error) from error
    if not marks:
        return None
    masked: NDArray[np.bool_] = np.any([mark == 0 for mark in marks], axis=0)
    return masked


def alpha_layers(dataset: Dataset) -> list[int]:
    """The numbers of the layers that say where the image is, and are no bands."""
    kinds = enumerate(dataset.colorinterp, start=1)
    layers = [layer for layer, kind in kinds if kind is ColorInterp.alpha]
    if layers == [4] and dataset.dtypes == ("uint8",) * 4 and not _is_mostly_opaque(dataset, 4):
        return []  # GDAL calls the last of any four layers of bytes alpha, even infrared
    return layers


def _is_mostly_opaque(dataset: Dataset, layer: int) -> bool:
    height, width = (min(side, _ALPHA_SAMPLE_PIXELS) for side in dataset.shape)
    middle = Window((dataset.width - width) // 2, (dataset.height - height) // 2, width, height)
    sample = dataset.read(layer, window=middle)
    return bool(2 * np.isin(sample, (1, 255)).sum() >= np.count_nonzero(sample))


def thinned(
    read: Callable[[Window], NDArray[Any]], window: Window, shape: tuple[int, int]
) -> NDArray[Any]:
    """Evenly spaced rows and columns, `shape` of them, of what `read` gives for a window.

    They are the file's own pixels. GDAL would take them from an overview, which smears fill.
    """
    rows = ((np.arange(shape[0]) + 0.5) * window.height / shape[0]).astype(int)
    columns = ((np.arange(shape[1]) + 0.5) * window.width / shape[1]).astype(int)
    strips = []
    for strip in np.unique(rows // TILE):
        wanted = rows[rows // TILE == strip]
        top, height = int(wanted[0]), int(wanted[-1] - wanted[0]) + 1
        pixels = read(Window(window.col_off, window.row_off + top, window.width, height))
        strips.append(pixels[np.ix_(wanted - top, columns)])
    return np.concatenate(strips)


def thinned_toa(
    name: str, band: SceneBand, dataset: Dataset, window: Window, shape: tuple[int, int]
) -> NDArray[np.float32]:
    """The reflectance that `read_toa` gives for a window, thinned to `shape`."""
    return thinned(lambda strip: read_toa(name, band, dataset, strip)[1], window, shape)
