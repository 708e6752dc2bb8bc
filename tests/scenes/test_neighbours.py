"""`--adjacency` through the commands, on a lake whose centre is as 6S sees it."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from rasterio.transform import from_origin

from rpmi.core import toa_reflectance
from tests.rasters import pixels, write_raster, write_scene
from tests.sixs_discs import coefficients_of, disc_image, read_discs
from tests.sixs_scenes import scene_of, session_of
from tests.support import by

LAKE = 0.02


@pytest.fixture
def lake():
    case = read_discs()[2]
    band, coefficients = case["band"], coefficients_of(case)
    uniform = disc_image(case, "lake", 500, 30, 6000)
    toa = np.float32([toa_reflectance(uniform, coefficients)])
    more = f"sun_zenith_deg = {case['sun_zenith_deg']}"
    scene = write_scene("lake", toa, [band], case["sensor"], more=more)
    write_raster("lake.tif", toa, crs="EPSG:32632", transform=from_origin(5e5, 55e5, 30, 30))
    typed = {"bands": {band: {"methods": {"coupled": vars(coefficients)}}}}
    Path("p.json").write_text(json.dumps(typed))
    middle = len(uniform) // 2
    return (scene, "--params", "p.json"), middle, uniform[middle, middle] - LAKE


def test_a_lake_is_corrected_in_files_boxes_and_statistics_alike(rpmi, lake):
    arguments, middle, error = lake
    rpmi("scene", "correct", *arguments, "--adjacency", "-o", "out")
    centre = pixels("*_SR_*.tif")[middle, middle]
    assert abs(centre - LAKE) < error / 4
    box = "--box", f"{middle},{middle},1,1"
    rpmi("scene", "correct", *arguments, "--adjacency", *box, "-o", "box")
    [edit] = rpmi.json("scene", "stats", *arguments, "--adjacency", *box)
    assert [pixels("*_SR_*.tif", "box").item(), edit["reflectance"]] == pytest.approx(
        [centre, centre], abs=2e-4
    )


def test_statistics_say_where_the_neighbours_matter(rpmi, lake):
    arguments, middle, error = lake
    stats = "scene", "stats", *arguments, "--box"
    told = rpmi(*stats, f"{middle - 1},{middle - 1},3,3").stderr
    [shift] = re.findall(r"neighbouring ground .* by about (\S+) in band", told)
    assert float(shift) == pytest.approx(error, rel=0.25)
    assert "neighbouring" not in rpmi(*stats, "5,5,3,3").stderr
    assert "neighbouring" not in rpmi(*stats, f"{middle},{middle},1,1", "--adjacency").stderr


def test_adjacency_needs_air_and_a_scale(rpmi, lake):
    arguments, _, _ = lake
    command = "scene", "correct", *arguments, "--adjacency", "-o", "out"
    assert "a method that corrects for the air" in rpmi.refuses(*command, "--method", "none")
    write_raster("lake.tif", np.ones((1, 5, 5), "float32"), crs=None, transform=None)
    assert "no map coordinates" in rpmi.refuses(*command)


def test_a_sensor_check_warns_of_neighbours_and_can_allow_for_them(rpmi, air):
    session_of(rpmi, air(1))
    for name in ("surround", "sand"):
        rpmi("target", "place", name, "--latitude", 40, "--longitude", 10)
    scene = scene_of(air(1))
    plain = rpmi("scene", "check", scene, "--json")
    assert "neighbouring ground shifts the reflectance of lake" in plain.stderr
    allowed = rpmi("scene", "check", scene, "--json", "--adjacency")
    assert "neighbouring" not in allowed.stderr
    # Bright ground lies beside the lake, so more light is to be expected over it.
    before, after = (by(json.loads(run.stdout), "band", "predicted") for run in (plain, allowed))
    assert all(after[band] > 1.02 * before[band] for band in "1234")
