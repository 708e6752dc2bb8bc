"""Mistakes that would otherwise give a plausible file."""

from pathlib import Path

import numpy as np

from tests.rasters import write_parameters, write_raster, write_scene

FLAT = np.full((2, 20, 20), 0.2)


def test_parameters_for_another_height_are_refused(rpmi):
    low = write_scene("low", FLAT, "45", more="sun_zenith_deg = 40\naltitude_m = 1000")
    high = write_scene("high", FLAT, "45")
    write_parameters("45", "orbit.json", overpass={"platform": "satellite"})
    write_parameters("45", "air.json", overpass={"platform": "aircraft", "altitude_m": 1100})
    for scene, right, wrong in ((low, "air", "orbit"), (high, "orbit", "air")):
        rpmi("scene", "stats", scene, "--params", f"{right}.json")
        assert "a view from" in rpmi.refuses("scene", "stats", scene, "--params", f"{wrong}.json")


def test_a_practice_scene_replaces_only_a_practice_scene(rpmi):
    rpmi("record", "--emulate", "--kind", "h_sun", "--count", 1)
    write_raster("mine.tif", FLAT)
    before = Path("mine.tif").read_bytes()
    assert "no practice scene" in rpmi.refuses("scene", "practice", "-o", "mine.toml")
    assert Path("mine.tif").read_bytes() == before
    for _ in range(2):
        rpmi("scene", "practice", "-o", "practice.toml")
    rpmi.export()
    correct = "scene", "correct", "practice.toml", "--params", "exported.json", "-o", "out"
    rpmi(*correct)
    for raster in ("practice.tif", "out/practice_SR_B4.tif"):
        assert "no aerosol depths" in rpmi.refuses(*correct, "--haze", raster)


def test_absurd_results_and_leftover_files_are_warned_of(rpmi):
    correct = "scene", "correct", write_scene("raw", FLAT * 1000, "45"), "-o", "out"
    assert "Check the scene's gains" in rpmi(*correct, "--method", "none").stderr
    said = rpmi(*correct, "--params", write_parameters("4")).stderr
    assert "raw_SR_B5.tif is from an earlier correction" in said


def test_misplaced_targets_are_doubted_before_the_sensor(rpmi):
    rpmi("record", "--emulate", "--kind", "h_sun", "--count", 1)
    rpmi("scene", "practice", "-o", "scene.toml")
    for name, value in (("dark", 0.03), ("bright", 0.4)):
        Path(f"{name}.csv").write_text(f"400,{value}\n1200,{value}\n")
        rpmi("spectrum", "add", f"{name}.csv", "--session", 1)
        rpmi("target", "place", name, "--latitude", 42.585, "--longitude", -83.37, "--size-m", 600)
    assert "Doubt their positions" in rpmi("scene", "check", "scene.toml").stderr
    assert "positions right" in rpmi.refuses("scene", "stats", "scene.toml", "--method", "transfer")
    assert "landsat1-mss" in rpmi.refuses("monitor", "--sensor", "landsat1")
