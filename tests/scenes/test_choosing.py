"""The choice and the comparison of methods, as a library caller meets them."""

from pathlib import Path

import numpy as np
import pytest

from rpmi.core import RpmiError
from rpmi.scenes.comparison import Comparison
from rpmi.scenes.corrections import Method
from rpmi.scenes.ground_truth import Truth
from rpmi.scenes.housekeeping import housekeeping
from rpmi.scenes.methods import Inputs, choose_correction
from rpmi.scenes.products import open_correctable, open_scene
from rpmi.scenes.rasters import opened
from tests.rasters import write_parameters, write_scene

FLAT = np.full((2, 5, 5), 0.2)
PARAMS = Path("p.json")


def choose(method=None, fallback=None, **given):
    """None of these methods may need a logbook, so they are given none."""
    write_parameters("4", PARAMS)
    with open_correctable(Path(write_scene("flat", FLAT, "45"))) as scene:
        return choose_correction(scene, Inputs(sessions=None, **given), method, fallback)


@pytest.mark.parametrize(
    ("method", "given", "expected", "is_fallback"),
    [
        (None, {}, "none", True),
        ("none", {}, "none", False),
        (None, {"visibility_km": 30}, "visibility", False),
        (None, {"visibility_km": 30, "reference": Path("unread.toml")}, "visibility", False),
        (None, {"visibility_km": 30, "params": PARAMS}, "coupled", False),
        ("Dark_Object", {"params": PARAMS}, "dark-object", False),
    ],
)
def test_a_named_method_comes_first_and_then_the_best_input(method, given, expected, is_fallback):
    choice = choose(method, Method.NONE, **given)
    assert (choice.correction.method, choice.is_fallback) == (expected, is_fallback)


def test_a_skipped_band_and_an_unused_input_are_warned_of():
    skipped, unused = choose(params=PARAMS, visibility_km=30).warnings
    assert skipped.startswith("Band 5 is skipped")
    assert unused == "--visibility-km is not used: the method is coupled."


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (None, "Give --params"),
        ("rogers", "Give --params"),
        ("visibility", "needs --visibility-km"),
        ("match", "needs --reference"),
        ("magic", "'magic' is no method"),
    ],
)
def test_a_method_without_its_input_is_refused(method, cause):
    with pytest.raises(RpmiError, match=cause):
        choose(method)


def test_a_methods_error_is_over_the_bands_that_it_covers():
    truths = [Truth("lake", band, ground=0.1, uncertainty=0.01, toa=0.2) for band in "456"]
    comparison = Comparison(truths, {Method.ROGERS: [0.17, None, 0.09]}, warnings=[])
    assert comparison.rmse(Method.ROGERS) == pytest.approx(0.05)


def test_a_missing_file_is_not_taken_for_missing_gains_whatever_its_name():
    description = Path(write_scene("gains", FLAT, "45"))
    Path("gains.tif").unlink()
    with open_scene(description) as scene:
        facts = housekeeping(scene)
    assert (facts["bands_without_files"], facts["bands_without_gains"]) == (["4", "5"], [])


def test_a_missing_raster_is_told_from_a_damaged_one(rpmi):
    scene = write_scene("flat", FLAT, "45")
    haze = "scene", "haze", "--clear", "0,0,2,2", "--hazy", "2,2,2,2", "--levels", "0,1"
    Path("flat.tif").write_bytes(b"II*\0 and no more")
    assert "damaged or no raster" in rpmi.refuses(*haze, scene, "-o", "haze.tif")
    with pytest.raises(RpmiError, match="no such file"), opened("gone.tif", "The map"):
        pass
