"""A full-size scene beside gdal_calc and a plain script: python -m tests.benchmarks.scenes"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio

from rpmi.core import Gases
from tests.benchmarks.timing import report
from tests.support import ROOT
from tests.terminal import RPMI

SOURCE = ROOT.parent / "shared" / "data" / "landsat" / "tm5_1988"
STEM = "LT52240631988227CUB02"
METHOD = {"path_reflectance": 0.05, "transmittance": 0.8, "spherical_albedo": 0.1}
FORMULA = "where(A == 0, nan, 1 / (0.1 + 0.8 / (A.astype(float32) * {} - 0.055)))"
SCRIPT = """
import sys, rasterio
from numpy import float32, nan, where
for band in sys.argv[2:]:
    with rasterio.open(band) as source:
        A, profile = source.read(1), source.profile
    profile.update(dtype="float32", nodata=nan, compress="deflate", tiled=True)
    with rasterio.open("out/" + band[-6:], "w", **profile) as target:
        target.write(eval(sys.argv[1]).astype(float32), 1)
"""
COPY = """
import sys, numpy
from concurrent.futures import ThreadPoolExecutor
from rpmi.scenes.rasters import blocks, created, opened
from pathlib import Path
def copy(band):
    with opened(band, "") as source:
        with created(Path("out", band[-6:]), source, dtype="float32", num_threads=2) as target:
            for window in blocks(source):
                values = source.read(window=window) * numpy.float32(0.00143)
                target.write(values, window=window)
list(ThreadPoolExecutor(2).map(copy, sys.argv[1:]))
"""
LAUNCHER = """
import os, sys
_, status, use = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(use.ru_maxrss)
sys.exit(bool(status))
"""  # a small parent, since a child's peak memory starts at its parent's


def make_scene(folder, bands, side, bits):
    """Real pixels, mirrored out to full size, with fresh noise and a margin of fill."""
    folder.mkdir()
    shutil.copy(SOURCE / f"{STEM}_MTL.txt", folder)
    dice, (rows, columns) = np.random.default_rng(0), np.ogrid[:side, :side]
    for band in bands:
        with rasterio.open(SOURCE / f"{STEM}_B{band}.TIF") as source:
            small, profile = source.read(1), source.profile
        scale = 1 if bits == 8 else 60
        counts = (
            np.pad(small, [(0, side - n) for n in small.shape], "symmetric").astype("uint16")
            * scale
        )
        counts += dice.integers(1, 2 + scale, counts.shape, "uint16")
        counts[(columns < (side - rows) // 6) | (columns > side - rows // 6)] = 0
        profile.update(
            width=side,
            height=side,
            dtype=f"uint{bits}",
            nodata=0,
            compress="deflate",
            tiled=True,
            blockxsize=256,
            blockysize=256,
        )
        with rasterio.open(folder / f"{STEM}_B{band}.TIF", "w", **profile) as target:
            target.write(counts.astype(f"uint{bits}"), 1)
    if bits == 16:
        metadata = folder / f"{STEM}_MTL.txt"
        text = metadata.read_bytes().replace(b"= 255", b"= 65535")
        metadata.chmod(0o644)
        metadata.write_bytes(text)
    return sorted(map(str, folder.glob("*.TIF")))


def measure(*commands):
    """Seconds, peak megabytes, and megabytes written."""
    shutil.rmtree("out", ignore_errors=True)
    Path("out").mkdir()
    started, peak = time.perf_counter(), 0
    for command in commands:
        printed = subprocess.run(
            [sys.executable, "-Sc", LAUNCHER, *command], capture_output=True, check=True
        )
        peak = max(peak, int(printed.stdout.split()[-1]) / 1000)
    return (
        time.perf_counter() - started,
        peak,
        sum(p.stat().st_size for p in Path("out").iterdir()) / 1e6,
    )


def ours(folder):
    return [*RPMI, "scene", "correct", folder, "--params", "p.json", "-o", "out"]


def compare(bits, bands):
    files, formula = (
        make_scene(Path(f"scene{bits}"), bands, 7800, bits),
        FORMULA.format(0.00143 if bits == 8 else 2.4e-5),
    )
    calc = [
        "/usr/bin/python3",
        "-m",
        "osgeo_utils.gdal_calc",
        f"--calc={formula}",
        "--type=Float32",
        "--quiet",
        "--hideNoData",
    ]
    calc += ["--co=COMPRESS=DEFLATE", "--co=TILED=YES"]
    tuned = ["--co=NUM_THREADS=ALL_CPUS", "--co=BLOCKXSIZE=512", "--co=BLOCKYSIZE=512"]

    def gdal_calc(*more):
        return measure(
            *([*calc, *more, "-A", file, f"--outfile=out/{file[-6:]}"] for file in files)
        )

    print(f"{len(bands)} bands of 7,800 x 7,800, {bits} bits")
    seconds, memory, size = measure(ours(f"scene{bits}"))
    report("  rpmi", f"{seconds:.1f} s, {memory:.0f} MB, files {size:.0f} MB", "400 MB")
    for label, target, (theirs, their_memory, their_size) in (
        ("plain script", "3, files 1.15", measure([sys.executable, "-c", SCRIPT, formula, *files])),
        ("gdal_calc", "3, files 1.15", gdal_calc()),
        ("gdal_calc with threads", "1", gdal_calc(*tuned)),
        ("reading and writing alone", "none", measure([sys.executable, "-c", COPY, *files])),
    ):
        report(
            f"  {label}: {theirs:.1f} s, {their_memory:.0f} MB",
            f"{theirs / seconds:.2f} times ours, files {size / their_size:.2f}",
            target,
        )


def large():
    make_scene(Path("large"), "34", 15600, 8)
    report(
        "2 bands of 15,600 x 15,600",
        "{:.1f} s, {:.0f} MB".format(*measure(ours("large"))),
        "400 MB",
    )


def haze():
    make_scene(Path("hazy"), "1234", 7800, 8)
    with rasterio.open(f"hazy/{STEM}_B1.TIF", "r+") as blue:
        counts = blue.read(1)
        blue.write(counts + (counts > 0) * (np.arange(7800) // 260).astype("uint8"), 1)
    segments = ["--clear", "1400,0,500,7800", "--hazy", "5900,0,500,7800", "--levels", "0.1,0.4"]
    mapping = [*RPMI, "scene", "haze", "hazy", *segments, "--multi", "-o", "haze.tif"]
    for label, command in (
        ("Haze map", mapping),
        ("Correcting by it", [*ours("hazy"), "--haze", "haze.tif"]),
    ):
        report(
            f"{label}, 4 bands of 7,800 x 7,800",
            "{:.1f} s, {:.0f} MB".format(*measure(command)),
            "400 MB",
        )


def speed():
    compare(8, "1234")
    compare(16, "1234")


if __name__ == "__main__":
    air = {
        "aerosol_depth_550": 0.2,
        "angstrom_exponent": 1.2,
        "aerosol_albedo_550": 0.9,
        "aerosol_models": {"continental": 1},
    }
    bands = {name: {"methods": {"coupled": METHOD}} for name in "1234"}
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("p.json").write_text(json.dumps({"bands": bands, "atmosphere": air | vars(Gases())}))
        for benchmark in (speed, large, haze):
            if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
                benchmark()
