"""Full-size scenes beside gdal_calc and a plain script: python -m tests.benchmarks.scenes [NAME]"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
import rasterio.warp

from rpmi.core import Gases
from tests.benchmarks import full_scenes
from tests.benchmarks.timing import report
from tests.rasters import METHOD
from tests.terminal import RPMI

AIR = {
    "aerosol_depth_550": 0.2,
    "angstrom_exponent": 1.2,
    "aerosol_albedo_550": 0.9,
    "aerosol_models": {"continental": 1},
    **vars(Gases()),
}
FORMULA = "where(A == 0, nan, 1 / (0.1 + 0.8 / ({toa} - 0.05)))"
TM_TOA = "(A.astype(float32) * 0.00143 - 0.005)"
OLI_TOA = "(A.astype(float32) * 2.9e-5 - 0.146)"
# B to E are the sun's zenith and azimuth and the view's, in hundredths of a degree.
OWN_SUN_TOA = "(A.astype(float32) * 2e-5 - 0.1) / cos(B.astype(float32) * 0.00017453)"
# The path changes in a straight line with the sun and the view: the simplest that follows both.
OWN_VIEW_TOA = (
    f"{OWN_SUN_TOA} - 4e-6 * (B.astype(float32) - 4650)"
    " - 6e-6 * D.astype(float32) * cos((E.astype(float32) - C) * 0.00017453)"
)
SCRIPT = """
import sys, rasterio
from numpy import cos, float32, nan, where
formula, angles, *bands = sys.argv[1:]
for letter, file in zip("BCDE", angles.split()):
    globals()[letter] = rasterio.open(file).read(1)
for band in bands:
    with rasterio.open(band) as source:
        A, profile = source.read(1), source.profile
    profile.update(dtype="float32", nodata=nan, compress="deflate", tiled=True)
    with rasterio.open("out/" + band[-6:], "w", **profile) as target:
        target.write(eval(formula).astype(float32), 1)
"""
DECODE_AND_WRITE = """
import sys, numpy, rasterio
from concurrent.futures import ThreadPoolExecutor
def copy(band):
    with rasterio.open(band) as source:
        profile = dict(source.profile, driver="GTiff", dtype="float32", tiled=True, zlevel=1)
        profile.update(compress="deflate", blockxsize=512, blockysize=512, num_threads=2)
        with rasterio.open("out/" + band[-7:-4] + ".tif", "w", **profile) as target:
            for top in range(0, source.height, 1024):
                window = (top, min(top + 1024, source.height)), (0, source.width)
                target.write(source.read(window=window) * numpy.float32(1e-4), window=window)
list(ThreadPoolExecutor(2).map(copy, sorted(sys.argv[1:])))
"""
LAUNCHER = """
import os, sys
_, status, use = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(use.ru_maxrss)
sys.exit(bool(status))
"""  # a small parent, since a child's peak memory starts at its parent's
GDAL_CALC = [
    *("/usr/bin/python3", "-m", "osgeo_utils.gdal_calc", "--type=Float32", "--quiet"),
    *("--hideNoData", "--co=COMPRESS=DEFLATE", "--co=TILED=YES"),
]


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    files_mb: float

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.peak_mb:.0f} MB, files {self.files_mb:.0f} MB"


def measure(*commands):
    shutil.rmtree("out", ignore_errors=True)
    Path("out").mkdir()
    started, peak_mb = time.perf_counter(), 0
    for command in commands:
        printed = subprocess.run(
            [sys.executable, "-Sc", LAUNCHER, *command], capture_output=True, check=True
        )
        peak_mb = max(peak_mb, int(printed.stdout.split()[-1]) / 1000)
    seconds = time.perf_counter() - started
    return Run(seconds, peak_mb, sum(path.stat().st_size for path in Path("out").iterdir()) / 1e6)


def correcting(folder, *options):
    return [*RPMI, "scene", "correct", folder, "--params", "p.json", "-o", "out", *options]


def ours(label, folder, *options, runs=1):
    """The median of some runs. A short run suffers most from a moment in which the host is busy."""
    run = sorted(measure(correcting(folder, *options)) for _ in range(runs))[runs // 2]
    report(label, str(run), "400 MB")
    return run


def gdal_calc(files, toa, angles=()):
    inputs = [
        word for letter, file in zip("BCDE", angles, strict=False) for word in (f"-{letter}", file)
    ]
    formula = f"--calc={FORMULA.format(toa=toa)}"
    return [
        [*GDAL_CALC, formula, "-A", file, *inputs, f"--outfile=out/{file[-6:]}"] for file in files
    ]


def beside(run, label, commands, target):
    theirs = measure(*commands)
    report(f"  {label}: {theirs}", f"{theirs.seconds / run.seconds:.2f} times ours", target)


def script(files, toa, angles=()):
    return [[sys.executable, "-c", SCRIPT, FORMULA.format(toa=toa), " ".join(angles), *files]]


def beside_both(run, files, toa, angles=()):
    beside(run, "plain script", script(files, toa, angles), "3")
    beside(run, "gdal_calc", gdal_calc(files, toa, angles), "3")


@cache
def landsat8(bands):
    files = full_scenes.landsat8(Path(f"oli{bands}"), bands)
    kinds = ("SZA", "SAA", "VZA", "VAA")
    return f"oli{bands}", files, [files[0].replace(f"_B{bands[0]}.", f"_{kind}.") for kind in kinds]


def pixel():
    folder, files, angles = landsat8("1234")
    run = ours("Each pixel's angles, 4 bands of 16 bits", folder, runs=3)
    beside_both(run, files, OWN_VIEW_TOA, angles)
    beside(run, "plain script, with the sun alone", script(files, OWN_SUN_TOA, angles[:1]), "none")


def centre():
    folder, files, _ = landsat8("34")
    run = ours("The centre's angles, 2 bands of 16 bits", folder, "--angles", "centre", runs=3)
    beside_both(run, files, OLI_TOA)
    files = full_scenes.landsat5(Path("tm"), "34")
    run = ours("The centre's angles, 2 bands of 8 bits", "tm", "--angles", "centre", runs=3)
    beside_both(run, files, TM_TOA)


def cog():
    folder, files, angles = landsat8("34")
    translate = ["gdal_translate", "-q", "-of", "COG", "-co", "COMPRESS=DEFLATE"]
    copies = [[*translate, f"out/{file[-6:]}", f"out/cog_{file[-6:]}"] for file in files]
    theirs = [*gdal_calc(files, OWN_VIEW_TOA, angles), *copies]
    beside(ours("--cog, 2 bands", folder, "--cog"), "gdal_calc and gdal_translate", theirs, "3")


def adjacency():
    folder, _, _ = landsat8("1234")
    run = ours("Without --adjacency, 4 bands", folder)
    beside(run, "with it", [correcting(folder, "--adjacency")], "at most 2, and 400 MB")


def sentinel2():
    files = full_scenes.sentinel2(Path("msi"), {"01": 60, "02": 10, "04": 10, "05": 20, "11": 20})
    run = ours("Sentinel-2, two bands of 10 m, two of 20 m and one of 60 m", "msi")
    copying = [sys.executable, "-c", DECODE_AND_WRITE, *files]
    beside(run, "decoding and writing alone", [copying], "at least 0.77")
    beside(run, "with --adjacency", [correcting("msi", "--adjacency")], "at most 2, and 400 MB")


def options():
    folder, files, _ = landsat8("34")
    with rasterio.open(files[0]) as band:
        west, _, _, north = rasterio.warp.transform_bounds(band.crs, "EPSG:4326", *band.bounds)
    rows, columns = np.ogrid[:8400, :8400]
    heights = np.int16(1200 + 1200 * np.sin(rows / 300) * np.sin(columns / 200))
    grid = full_scenes.from_origin(west, north, 1 / 3600, 1 / 3600)
    full_scenes.write("dem.tif", heights, **full_scenes.TILED, crs="EPSG:4326", transform=grid)
    ours("--dem of one arc second, 2 bands", folder, "--dem", "dem.tif")
    ours("--dtype int16, 2 bands", folder, "--dtype", "int16")
    ours("--uncertainty, 2 bands", folder, "--uncertainty")


def large():
    full_scenes.landsat5(Path("large"), "34", 15_600)
    ours("2 bands of 15,600 x 15,600", "large")


def haze():
    blue, *_ = full_scenes.landsat5(Path("hazy"), "1234")
    with rasterio.open(blue, "r+") as band:
        counts = band.read(1)
        band.write(counts + (counts > 0) * (np.arange(7800) // 260).astype("uint8"), 1)
    segments = ["--clear", "1400,0,500,7800", "--hazy", "5900,0,500,7800", "--levels", "0.1,0.4"]
    mapping = [*RPMI, "scene", "haze", "hazy", *segments, "--multi", "-o", "haze.tif"]
    report("Haze map, 4 bands", str(measure(mapping)), "400 MB")
    ours("Correcting by it", "hazy", "--haze", "haze.tif")


def write_parameters():
    covariance = np.diag([1e-5, 1e-4, 1e-5]).tolist()
    band = {"methods": {"coupled": METHOD}, "covariance": {"coupled": covariance}}
    bands = dict.fromkeys(("1", "2", "3", "4", "5", "11"), band)
    Path("p.json").write_text(json.dumps({"bands": bands, "atmosphere": AIR}))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write_parameters()
        for benchmark in (pixel, centre, cog, adjacency, sentinel2, options, large, haze):
            if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
                benchmark()
