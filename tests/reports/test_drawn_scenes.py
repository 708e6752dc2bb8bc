"""What the pictures of a scene show, read from the pixels of the saved files."""

import numpy as np
import pytest
from matplotlib import colormaps

from tests.figures import colour_at
from tests.rasters import write_parameters, write_raster, write_scene

BLACK, WHITE, ORANGE_RED = (0, 0, 0), (255, 255, 255), (255, 69, 0)


def seen_from_above(ground):
    """The reflectance through the atmosphere that `write_parameters` describes."""
    ground = np.asarray(ground)
    return 0.05 + 0.8 * ground / (1 - 0.1 * ground)


def colour_of_step(step):
    """The colour of one of a map's sixteen steps, counted from 0."""
    return pytest.approx(255 * np.array(colormaps["viridis"](step / 15)[:3]), abs=2)


def test_a_map_colours_each_pixel_by_its_corrected_reflectance(rpmi, figures):
    """From 0.1 to 0.9, each of the sixteen steps is 0.05 wide."""
    scene = write_scene("steps", [seen_from_above([[0.125, 0.525, 0.875], [0, 1, np.nan]])], "4")
    options = "--band", 4, "--params", write_parameters("4"), "--range", "0.1,0.9"
    rpmi("scene", "map", scene, *options, "-o", "map.png")
    [figure] = figures
    picture, scale = figure.axes
    assert "band 4, method coupled" in figure.get_suptitle()
    assert (scale.get_ylabel(), scale.get_ylim()) == ("Reflectance", (0.1, 0.9))
    top, bottom = (
        [colour_at("map.png", picture, column + 0.5, row + 0.5) for column in range(3)]
        for row in range(2)
    )
    assert top == [colour_of_step(0), colour_of_step(8), colour_of_step(15)]
    assert [tuple(colour) for colour in bottom] == [BLACK, ORANGE_RED, WHITE]


def test_a_picture_shows_the_scene_before_and_after_on_one_scale(rpmi, figures):
    """MSS has no blue, so bands 7, 5 and 4 are drawn as red, green and blue."""
    grounds = {"4": [0.1, 0.5, np.nan], "5": [0.02, 0.5, np.nan], "7": [0.4, 0.5, np.nan]}
    scene = write_scene("field", [[seen_from_above(row)] for row in grounds.values()], "457")
    rpmi("scene", "picture", scene, "--params", write_parameters("457"), "-o", "picture.png")
    before, after = figures[0].axes
    assert before.get_title() == "Top of the atmosphere (0 to 0.47)"
    assert after.get_title() == "Surface, by coupled (0 to 0.47)"

    grass = np.array([grounds[band][0] for band in "754"])
    for axes, reflectances in ((before, seen_from_above(grass)), (after, grass)):
        expected = 255 * (reflectances / 0.47) ** 0.7
        assert colour_at("picture.png", axes, 0.5, 0.5) == pytest.approx(expected, abs=2)
        assert tuple(colour_at("picture.png", axes, 2.5, 0.5)) == WHITE


def test_a_haze_map_shows_each_cells_level_where_it_lies(rpmi, figures):
    """Haze brightens the first band alone, and the scale runs from 0 to 0.6 in steps of 0.0375."""
    ground = np.random.default_rng(0).uniform(0.05, 0.3, (20, 20))
    levels = np.array([[0.13, 0.28], [0.36, 0.47]])
    in_each_pixel = np.kron(levels, np.ones((10, 10)))
    for name, level in (("clear", 0.1), ("hazy", 0.5), ("image", in_each_pixel)):
        counts = 10_000 * np.array([0.5 * ground + 0.1 * level, ground])
        write_raster(f"{name}.tif", counts.round().astype("uint16"))
    options = "--clear", "clear.tif", "--hazy", "hazy.tif", "--levels", "0.1,0.5", "--bands", "2,1"
    rpmi("scene", "haze", "image.tif", *options, "-o", "haze.tif", "--plot", "haze.png")
    picture, scale = figures[0].axes
    assert scale.get_ylabel() == "Aerosol level"
    assert scale.get_ylim() == pytest.approx((0, 0.6))
    drawn = [colour_at("haze.png", picture, column, row) for row in (5, 15) for column in (5, 15)]
    assert drawn == [colour_of_step(step) for step in (3, 7, 9, 12)]
