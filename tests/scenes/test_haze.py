import json
from pathlib import Path

import numpy as np
import pytest
import rasterio

from rpmi import core
from tests.hazy_pixels import by_formula, by_solver, write_case
from tests.rasters import pixels, write_scene

HAZE = [
    "scene",
    "haze",
    "image.tif",
    "--clear",
    "clear.tif",
    "--hazy",
    "hazy.tif",
    "--levels",
    "0.1,0.4",
    "-o",
    "haze.tif",
]


def rmse(values):
    return float(np.sqrt(np.mean(np.square(values))))


def map_error(depth):
    return rmse(pixels("haze.tif", ".") - depth.reshape(21, 10, 28, 10).mean(axis=(1, 3)))


@pytest.mark.parametrize("haze", [by_formula, by_solver])
def test_cells_of_unseen_pixels(rpmi, landsat, haze):
    depth, _ = write_case(landsat, haze)
    ranked = rpmi.json(*HAZE)
    assert (len(ranked), ranked[0]["y"]) == (30, "1")
    pair = map_error(depth)
    rpmi(*HAZE, "--multi", "--plot", "haze.png")
    assert map_error(depth) < pair < 0.025
    with rasterio.open("haze.tif") as written:
        assert written.res == pytest.approx((0.01, 0.01))


def test_a_haze_map_beats_one_parameter_set(rpmi, landsat):
    _, surface = write_case(landsat, by_solver)
    rpmi(*HAZE)
    with rasterio.open("image.tif") as image:
        scene = write_scene("scene", image.read() / 10_000, "123457", "landsat5-tm")
    bands = core.sensor_bands("landsat5-tm")
    station = core.Atmosphere(0.25).coefficients(list(bands.values()), core.Geometry(40))
    air = {
        "aerosol_depth_550": 0.25,
        "angstrom_exponent": 1.2,
        "aerosol_albedo_550": 0.89,
        "aerosol_models": {"continental": 1},
    }
    methods = {
        name: {"methods": {"coupled": vars(coupled)}}
        for name, coupled in zip(bands, station, strict=True)
    }
    Path("p.json").write_text(
        json.dumps({"bands": methods, "atmosphere": air | vars(core.Gases())})
    )
    errors = []
    for options in ([], ["--haze", "haze.tif"]):
        rpmi("scene", "correct", scene, "--params", "p.json", "-o", "out", *options)
        errors.append(
            rmse(
                [pixels(f"*_SR_B{n}.tif") - truth for n, truth in zip(bands, surface, strict=True)]
            )
        )
    assert errors[1] < errors[0] / 2
    elsewhere = "scene", "correct", landsat / "tm5_1988", "--params", "p.json", "--haze", "haze.tif"
    assert "other ground" in rpmi.refuses(*elsewhere, "-o", "out")


def test_windows_chosen_bands_single_pixels_and_bad_input(rpmi, landsat):
    write_case(landsat, by_formula)
    [chosen] = rpmi.json(*HAZE, "--bands", "B3, b01", "--cell", 1)
    assert (chosen["x"], chosen["y"], pixels("haze.tif", ".").shape) == ("3", "1", (210, 280))
    assert abs(chosen["clear_bias"]) < 0.002 < chosen["clear_scatter"]
    rpmi(*HAZE, "--clear", "200,0,20,20", "--hazy", "60,0,20,20")
    assert "too alike" in rpmi.refuses(*HAZE, "--hazy", "clear.tif")
    assert "too alike" in rpmi.refuses(
        *HAZE[:2], "clear.tif", *HAZE[3:], "--clear", "0,0,140,100", "--hazy", "140,0,140,100"
    )
    assert "lies outside" in rpmi.refuses(*HAZE, "--hazy", "900,0,20,20")
    assert "--bands takes" in rpmi.refuses(*HAZE, "--bands", "3,9")
    assert "--levels takes" in rpmi.refuses(*HAZE, "--levels", "0.4,0.1")
