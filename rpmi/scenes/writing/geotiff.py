"""Writes compressed GeoTIFFs, plain or cloud-optimised, and checks that they are whole."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import rasterio
import rasterio.shutil
from rasterio import windows
from rasterio._err import CPLE_BaseError
from rasterio.control import GroundControlPoint
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.scenes.rasters import TILE, Dataset
from rpmi.scenes.writing.quick_tiles import FLOATING_POINT_PREDICTOR, QuickTiles

_DEFLATE_LEVEL = 1  # Higher levels take half as long again, and save under 3% of the size.
_LARGEST_COG_TILE_VALUES = 2**23  # GDAL holds several tiles of all the layers at once.


@contextmanager
def created(
    path: Path, like: Dataset, window: Window | None = None, cog: bool = False, **options: Any
) -> Iterator[Dataset]:
    """Open a new GeoTIFF for writing.

    Parameters
    ----------
    path
        Where to write it.
    like, window
        It lies on the grid of this open raster, or of this part of it.
    cog
        Make it a cloud-optimised GeoTIFF, with overviews, once it has been written.
    options
        For rasterio. They can replace the grid, and the one layer of tiles.
    """
    profile = {
        "driver": "GTiff",
        "count": 1,
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "compress": "deflate",
        "zlevel": _DEFLATE_LEVEL,
        "bigtiff": "if_safer",
        **_grid(like, window or Window(0, 0, like.width, like.height)),
        **options,
    }
    # A COG's overviews come before its pixels, so the pixels first go to a file of their own.
    pixels = path.with_name(f"{path.name}.pixels") if cog else path
    first_profile = (
        {**profile, "compress": "none", "predictor": 1, "num_threads": 1} if cog else profile
    )
    is_sparse = bool(options.get("sparse_ok"))
    try:
        with rasterio.open(pixels, "w", **first_profile) as dataset:
            dataset.update_tags(AREA_OR_POINT=like.tags().get("AREA_OR_POINT", "Area"))
            yield dataset
            if cog:
                _add_overviews(dataset, _cog_tile(profile))
        _check_whole(pixels, is_sparse)
        if cog:
            rasterio.shutil.copy(pixels, path, driver="COG", **_cog_options(profile))
            _check_whole(path, is_sparse)
    except (RasterioError, CPLE_BaseError) as error:
        raise _unwritable(path, error) from error
    finally:
        if cog:
            with suppress(OSError):
                pixels.unlink()


@contextmanager
def created_quickly(
    path: Path,
    like: Dataset,
    window: Window,
    is_predicted: bool,
    describe: Callable[[Dataset], None],
) -> Iterator[QuickTiles]:
    """As `created`, for one layer of float32 in several tiles, all of which will be written.

    What it gives takes only pixels. Afterwards, `describe` is given the file to set its tags.
    """
    predictor = FLOATING_POINT_PREDICTOR if is_predicted else 1
    options = {"predictor": predictor, "endianness": "little", "sparse_ok": True}
    with created(path, like, window, False, dtype="float32", nodata=math.nan, **options):
        pass
    try:
        with path.open("r+b") as file:
            tiles = QuickTiles(file, (window.height, window.width), is_predicted)
            yield tiles
            tiles.finish()
        with rasterio.open(path, "r+", driver="GTiff") as dataset:
            describe(dataset)
        _check_whole(path, sparse=False)
    except (OSError, RasterioError, CPLE_BaseError) as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: Exception) -> RpmiError:
    return RpmiError(f"{path.parent}: cannot write there; is the disk full? ({error})")


def _grid(like: Dataset, window: Window) -> dict[str, Any]:
    size = {"width": window.width, "height": window.height}
    points, points_crs = like.gcps
    if not points:
        return {**size, "transform": windows.transform(window, like.transform), "crs": like.crs}
    moved = [
        GroundControlPoint(
            point.row - window.row_off, point.col - window.col_off, point.x, point.y, point.z
        )
        for point in points
    ]
    return {**size, "gcps": moved, "crs": points_crs}


def _cog_tile(profile: dict[str, Any]) -> int:
    side = TILE
    while side * side * profile["count"] > _LARGEST_COG_TILE_VALUES and side > TILE // 4:
        side //= 2
    return side


def _add_overviews(dataset: Dataset, tile: int) -> None:
    """Halve it until it fits one tile. The COG driver would take several times as long for that."""
    halvings = max(0, math.ceil(math.log2(max(dataset.shape) / tile)))
    is_classes = dataset.dtypes[0] == "uint8"
    factors = [2 << halving for halving in range(halvings)]
    dataset.build_overviews(factors, Resampling.nearest if is_classes else Resampling.average)


def _cog_options(profile: dict[str, Any]) -> dict[str, Any]:
    return {
        "compress": "deflate",
        "level": _DEFLATE_LEVEL,
        "predictor": "yes" if profile.get("predictor") == 2 else "no",
        "blocksize": _cog_tile(profile),
        "sparse_ok": profile.get("sparse_ok", False),
        "num_threads": profile.get("num_threads", 1),
        "bigtiff": "if_safer",
    }


def _check_whole(path: Path, sparse: bool) -> None:
    """GDAL only logs a write that fails in its threads or on closing."""
    size = path.stat().st_size
    with rasterio.open(path) as written:
        # Tiles are written by place, so a failure shows in the first or the last layer.
        for layer in {1, written.count}:
            for (row, column), _ in written.block_windows(layer):
                start, length = (
                    int(written.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", layer) or 0)
                    for item in ("OFFSET", "SIZE")
                )
                if (length == 0 and not sparse) or start + length > size:
                    raise RpmiError(
                        f"{path.parent}: a file could not be written whole. Is the disk full?"
                    )
