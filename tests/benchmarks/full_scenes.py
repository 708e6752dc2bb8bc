"""Full-size products for the benchmarks. Their pixels are real ones, mirrored out, with noise."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

from tests.support import ROOT

DATA = ROOT.parent / "shared" / "data"
TM = DATA / "landsat" / "tm5_1988"
TM_STEM = "LT52240631988227CUB02"
OLI_STEM = "LC08_L1GT_089074_20220506_20220512_02_T2"
TILED = {"driver": "GTiff", "compress": "deflate", "tiled": True}


def ground(band, side, scale):
    """Counts of a TM band times `scale`, with fresh noise in the bits that this adds."""
    with rasterio.open(TM / f"{TM_STEM}_B{band}.TIF") as source:
        small = source.read(1).astype("uint16")
    counts = np.pad(small, [(0, side - length) for length in small.shape], "symmetric") * scale
    return counts + np.random.default_rng(int(band)).integers(1, 2 + scale, counts.shape, "uint16")


def across_the_swath(side):
    """From -1 to 1 across a slanted swath, whose corners are fill."""
    rows, columns = (axis.astype("float32") for axis in np.ogrid[:side, :side])
    return (columns - (side - rows) / 6) / (side * 5 / 12) - 1


def write(path, values, **profile):
    shape = {"height": len(values), "width": len(values), "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", **shape, **profile) as target:
        target.write(values, 1)
    return str(path)


def landsat5(folder, bands, side=7800):
    """Bands of 8 bits, with no angle files."""
    folder.mkdir()
    shutil.copy(TM / f"{TM_STEM}_MTL.txt", folder)
    with rasterio.open(TM / f"{TM_STEM}_B1.TIF") as source:
        grid = {"crs": source.crs, "transform": source.transform}
    is_image = np.abs(across_the_swath(side)) < 1
    return [
        write(
            folder / f"{TM_STEM}_B{band}.TIF",
            np.uint8(ground(band, side, 1) * is_image),
            **TILED,
            **grid,
        )
        for band in bands
    ]


def landsat8(folder, bands, side=7800):
    """Bands of 16 bits, angle files with the seams of 14 detectors, and a cloud mask."""
    folder.mkdir()
    shutil.copy(DATA / "landsat" / OLI_STEM / f"{OLI_STEM}_MTL.txt", folder)
    with rasterio.open(DATA / "landsat" / OLI_STEM / f"{OLI_STEM}_B1.TIF") as source:
        grid = {"crs": source.crs, "transform": from_origin(*source.transform * (0, 0), 30, 30)}
    across = across_the_swath(side)
    is_image = np.abs(across) < 1

    def save(name, values, dtype):
        path = folder / f"{OLI_STEM}_{name}.TIF"
        return write(path, (values * is_image).astype(dtype), **TILED, **grid, predictor=2)

    rows, columns = (axis.astype("float32") / side for axis in np.ogrid[:side, :side])
    east, north = -8.5 * across, np.where(np.floor(7 * across) % 2, 0.8, -0.8).astype("float32")
    save("SZA", 4660 + 160 * rows - 130 * columns, "int16")
    save("SAA", 4140 - 120 * rows - 220 * columns, "int16")
    save("VZA", 100 * np.hypot(east, north), "int16")
    save("VAA", 100 * np.degrees(np.arctan2(east, north)), "int16")
    is_cloud = np.sin(90 * rows) * np.sin(70 * columns) > 0.7
    save("QA_PIXEL", np.where(is_cloud, 22280, 21824), "uint16")
    return [save(f"B{band}", 5000 + ground(band, side, 60), "uint16") for band in bands]


def sentinel2(folder, bands):
    """A SAFE folder, with bands in lossless JPEG 2000 as ESA tiles them."""
    original = next((DATA / "sentinel2").glob("*T55JEJ*.zip"))
    with zipfile.ZipFile(original) as archive:
        archive.extractall(folder)
    files = []
    for path in Path(folder).rglob("IMG_DATA/*_B??.jp2"):
        name = path.stem[-2:]
        with rasterio.open(path) as source:
            crs, corner = source.crs, source.transform * (0, 0)
        path.unlink()
        if name in bands:
            pixel_m = bands[name]
            files.append(
                write(
                    path,
                    ground(1 + len(files) % 4, 109_800 // pixel_m, 20),
                    driver="JP2OpenJPEG",
                    crs=crs,
                    transform=from_origin(*corner, pixel_m, pixel_m),
                    reversible=True,
                    quality=100,
                    blockxsize=1024,
                    blockysize=1024,
                )
            )
    return files
