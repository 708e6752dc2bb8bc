import json
import signal
import subprocess
import sys
import time
from math import cos, pi, radians
from pathlib import Path

import numpy as np
import pytest
import rasterio

from tests.rasters import pixels, write_parameters, write_raster, write_scene
from tests.support import by, package, windows_lacks
from tests.terminal import RPMI


def test_pixels_by_hand_with_fill_saturation_and_negatives(rpmi, tm):
    [band] = tm.glob("*B1.TIF")
    with rasterio.open(band, "r+") as source:
        counts = source.read(1)
        counts[0, :4] = 0, 255, 2, 100
        source.write(counts, 1)
        grid = source.crs, source.transform
    next(tm.glob("*B2.TIF")).unlink()
    result = rpmi(
        "scene",
        "correct",
        tm,
        "--params",
        write_parameters(),
        "--angles",
        "centre",
        "-o",
        "out",
        "--json",
    )
    assert "Band 2 is skipped: its file" in result.stderr
    assert "Band 5 is skipped: the parameters have no such band" in result.stderr
    toa = pi * (-1.52 + 170.52 / 254 * (counts - 1.0)) * 1.0128**2 / (1944 * cos(radians(40.24411)))
    expected = np.where(counts == 0, np.nan, (toa - 0.05) / (0.8 + 0.1 * (toa - 0.05)))
    assert pixels("*_SR_B1.tif") == pytest.approx(expected, rel=5e-4, abs=2e-5, nan_ok=True)
    assert np.flatnonzero(pixels("*_QA_B1.tif")).tolist() == [1]
    first = json.loads(result.stdout)[0]
    assert (first["pixels"], first["negative"], first["saturated"]) == (counts.size - 1, 1, 1)
    with rasterio.open(next(Path("out").glob("*_SR_B1.tif"))) as written:
        assert (written.crs, written.transform) == grid
        assert (
            written.profile["tiled"],
            written.profile["compress"],
            np.isnan(written.nodata),
        ) == (True, "deflate", True)
        assert (written.tags()["METHOD"], written.tags()["SOURCE"]) == ("coupled", "p.json")


def test_top_of_atmosphere_against_rio_toa(rpmi, landsat):
    package("rio_toa")
    from rio_toa import radiance, reflectance, toa_utils

    scene = landsat / "oli8_2013"
    rpmi("scene", "correct", scene, "--method", "none", "--angles", "centre", "-o", "out")
    metadata = toa_utils._load_mtl(str(next(scene.glob("*MTL.txt"))))["L1_METADATA_FILE"]
    gains, elevation = (
        metadata["RADIOMETRIC_RESCALING"],
        metadata["IMAGE_ATTRIBUTES"]["SUN_ELEVATION"],
    )
    for n in range(1, 10):
        theirs = reflectance.reflectance(
            pixels(f"*_B{n}.TIF", scene)[None],
            [gains[f"REFLECTANCE_MULT_BAND_{n}"]],
            [gains[f"REFLECTANCE_ADD_BAND_{n}"]],
            np.array([elevation]),
        )
        assert pixels(f"*_SR_B{n}.tif") == pytest.approx(theirs[0], abs=1e-6)
    per_micron = radiance.radiance(
        pixels("*_B4.TIF", scene), gains["RADIANCE_MULT_BAND_4"], gains["RADIANCE_ADD_BAND_4"]
    )
    assert by(rpmi.json("scene", "stats", scene), "band", "radiance")["4"] == pytest.approx(
        per_micron.mean() * 0.037, rel=1e-3
    )


def test_water_is_dark_and_the_forest_green(rpmi, tm):
    def surface(box):
        return by(rpmi.json("scene", "stats", tm, "--visibility-km", 40, "--box", box), "band")

    water, forest = surface("250,160,10,10"), surface("20,170,20,20")
    assert abs(water["4"]) < 0.04
    assert forest["1"] < forest["2"] > forest["3"] > 0
    assert forest["4"] > 0.25


def test_raw_erts_counts_follow_eq_5(rpmi):
    write_raster("cct.tif", np.uint8([[[20, 127]]]), crs=None, transform=None)
    Path("cct.toml").write_text(
        'gains = "erts"\nsun_zenith_deg = 48\n[[bands]]\nname = 4\nfile = "cct.tif"'
    )
    table_4 = {"h0": 186.2, "beam_transmittance": 0.752, "h_sky": 19.0, "path_radiance": 2.68}
    Path("p.json").write_text(json.dumps({"sun_zenith_deg": 30, "bands": {"4": table_4}}))
    found = []
    for method in ("rogers", "no-path"):
        [band] = rpmi.json(
            "scene", "correct", "cct.toml", "--params", "p.json", "--method", method, "-o", "out"
        )
        found.append(pixels("*_SR_B4.tif")[0, 0])
    assert found == pytest.approx([0.0510, 0.0510 + 0.1115], abs=2e-4)  # by the scene's own sun
    assert band["saturated"] == 1


@pytest.mark.parametrize(
    ("differs", "cause"),
    [
        ({"sensor": "landsat1-mss"}, "--sensor landsat5-tm"),
        ({"time": "1988-07-14T13:00:00Z"}, "another day"),
        ({"site": {"latitude": 42, "longitude": -83}}, "another place"),
        ({"emulated": True}, "emulated"),
    ],
)
def test_foreign_parameters_need_asking_for(rpmi, tm, differs, cause):
    own = {
        "sensor": "landsat5-tm",
        "time": "1988-08-14T13:10:00Z",
        "site": {"latitude": -3.75, "longitude": -49.9},
    }
    command = "scene", "correct", tm, "-o", "out", "--params", write_parameters("4567", **own)
    assert "Warning: The" not in rpmi(*command).stderr
    write_parameters("4567", **own | differs)
    assert cause in rpmi.refuses(*command)
    forced = rpmi(*command, "--force", "--json")
    assert cause in forced.stderr
    assert [band["band"] for band in json.loads(forced.stdout)] == list(
        "234" if "sensor" in differs else "457"
    )


@windows_lacks("signals between processes, and no limit on file size")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, "full disk"])
def test_an_interruption_leaves_nothing(how):
    scene = write_scene("big", np.random.default_rng(0).random((4, 2500, 2500)), "4567")
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (10**6, 10**6))"
    program = (
        [sys.executable, "-c", f"{limit}; from rpmi.cli import main; main()"]
        if how == "full disk"
        else RPMI
    )
    with subprocess.Popen(
        [*program, "scene", "correct", scene, "--method", "none", "-o", "out"],
        stderr=subprocess.PIPE,
        text=True,
    ) as running:
        while how != "full disk" and not list(Path().glob("out/.*")):
            time.sleep(0.005)
        if how != "full disk":
            running.send_signal(how)
        said = running.communicate()[1]
    assert (running.returncode, "Traceback" in said, list(Path("out").iterdir())) == (1, False, [])
