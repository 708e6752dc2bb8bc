"""Clouds are left out of all that is taken from a scene, and counted."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.logbook import Logbook
from rpmi.records.scene import CloudCoding, CloudMask
from rpmi.reduction import load_day
from rpmi.scenes.areas import Area
from rpmi.scenes.corrections import uncorrected
from rpmi.scenes.dark_object import dark_object
from rpmi.scenes.empirical_line import to_reference_date
from rpmi.scenes.ground_truth import ground_truth, target_areas
from rpmi.scenes.haze import HazeLevels, map_haze
from rpmi.scenes.products import open_scene
from rpmi.scenes.sensor_check import check_sensor
from rpmi.scenes.statistical_edit import statistical_edit
from tests.rasters import pixels, write_raster, write_scene
from tests.sixs_scenes import mss_rows, scene_of, session_of

CLOUD, SHADOW = 8, 16  # in QA_PIXEL
CLOUDY = "LC08_L1GT_089074_20220506_20220512_02_T2"


def masked(description, flags):
    write_raster("qa.tif", np.uint16([flags]))
    with open_scene(Path(description)) as scene:
        return replace(scene, clouds=CloudMask("qa.tif", CloudCoding.LANDSAT_QA_PIXEL))


def test_statistics_and_dark_objects_pass_over_cloud_and_shadow():
    description = write_scene("s", [[[0.8, 0.8, 0.02, 0.1, 0.2]]], "4")
    scene = masked(description, [[CLOUD, CLOUD, SHADOW, 0, 0]])
    areas = [Area("roof", Window(0, 0, 2, 1)), Area("field", Window(1, 0, 4, 1))]
    [field], warnings = statistical_edit(scene, uncorrected(scene), areas)
    assert (field.area, field.statistics.pixels, field.statistics.cloudy) == ("field", 2, 2)
    assert field.statistics.reflectance == pytest.approx(0.15)
    assert warnings[0].startswith("roof is left out: it is all cloud")
    assert "2 of 4 pixels" in warnings[1]
    correction = dark_object(scene)
    assert correction.coefficients["4"].path_reflectance == pytest.approx(0.09)
    assert "3 of 5 pixels" in correction.warnings[0]
    with pytest.raises(RpmiError, match="s is all cloud"):
        dark_object(masked(description, [[CLOUD] * 5]))


def test_a_cloudy_target_is_dropped_by_name_and_the_rest_go_on(rpmi, db):
    session_of(rpmi, mss_rows(0))
    flags = np.zeros((9, 27))
    flags[:, :9] = flags[4, 13] = CLOUD
    scene = masked(scene_of(mss_rows(0)), flags)
    with Logbook(db, read_only=True) as logbook:
        day = load_day(logbook, None)
    truths, warnings = ground_truth(scene, day)
    assert {truth.target for truth in truths} == {"surround", "sand"}
    matched = to_reference_date(scene, scene, uncorrected(scene), target_areas(day))
    for told in (warnings, matched.warnings, check_sensor(scene, day)[1]):
        assert told[0].startswith("lake is left out: it is all cloud")
        assert told[1].startswith("surround, in band 1: 1 of")


def test_clouds_are_in_neither_the_segments_nor_the_cells_of_a_haze_map():
    random = np.random.default_rng(0)
    ground = random.uniform(0.1, 0.3, (40, 40))
    toa = np.array([ground + np.where(np.arange(40) < 20, 0, 0.05), ground])
    toa += random.normal(0, 1e-4, toa.shape)
    flags = np.zeros((40, 40))
    flags[:10, :15] = SHADOW
    toa[:, :10, :15] = [[[0.09]], [[0.01]]]
    scene = masked(write_scene("s", toa, "45"), flags)
    clear, hazy = Area("west", Window(0, 0, 20, 40)), Area("east", Window(20, 0, 20, 40))
    arguments = (hazy, HazeLevels(0.1, 0.5), Path("haze.tif"))
    warnings = map_haze(scene, clear, *arguments).warnings
    assert pixels("haze.tif", ".")[0] == pytest.approx([np.nan, 0.1, 0.5, 0.5], 0.01, nan_ok=True)
    assert warnings[0].startswith("west: 150 of 800 pixels")
    assert warnings[1].startswith("The haze map: 150 of 1,600 pixels")
    with pytest.raises(RpmiError, match="corner is all cloud"):
        map_haze(scene, Area("corner", Window(0, 0, 15, 10)), *arguments)
    map_haze(scene, Area("south", Window(0, 10, 20, 30)), *arguments, keep_clouds=True)
    assert np.isfinite(pixels("haze.tif", ".")).all()


def test_a_real_cloudy_scene(rpmi, landsat):
    scene, box = landsat / CLOUDY, ("--box", "20,20,5,5")
    assert "Box 20,20,5,5 is all cloud" in rpmi.refuses("scene", "stats", scene, *box)
    kept = rpmi.json("scene", "stats", scene, *box, "--keep-clouds")[0]
    assert (kept["pixels"], kept["cloudy"]) == (25, 0)
    with rasterio.open(scene / f"{CLOUDY}_QA_PIXEL.TIF") as quality:
        is_hidden = quality.read(1) & 0b11110 != 0
    has_data = pixels("*_B1.TIF", scene) > 0
    whole = rpmi.json("scene", "stats", scene)[0]
    assert whole["cloudy"] == np.sum(has_data & is_hidden)
    assert whole["pixels"] == np.sum(has_data & ~is_hidden)
    drawn = rpmi("scene", "map", scene, "--band", 4, *box, "-o", "map.png")
    assert "100% of what is shown is cloud" in drawn.stderr


def test_reported_cloud_without_a_mask_is_warned_of(rpmi, landsat):
    without_mask = shutil.ignore_patterns("*QA_PIXEL*")
    shutil.copytree(landsat / CLOUDY, "s", ignore=without_mask, copy_function=shutil.copyfile)
    Path("s").chmod(0o755)
    assert "cloud but has no cloud mask" in rpmi("scene", "stats", "s").stderr
    assert "no cloud mask" not in rpmi("scene", "stats", "s", "--keep-clouds").stderr
