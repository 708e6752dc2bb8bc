"""The neighbours' light, beside 6S's lakes and islands and beside a convolution on the pixels."""

import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from rasterio.windows import Window

from rpmi.core import RpmiError, surface_reflectance
from rpmi.core.adjacency import AdjacencyTerms, adjacency_warning, without_adjacency
from rpmi.scenes.per_pixel.adjacency import adjacency_at, surroundings
from tests.sixs_discs import (
    GROUNDS,
    RADII_M,
    as_if_uniform,
    coefficients_of,
    corrected,
    disc_image,
    read_discs,
    reader,
    share_left,
    terms_of,
    weighted_mean,
)

CASES = read_discs()
THICK_BLUE = CASES[3]
HAZY = AdjacencyTerms(direct_up=0.5, diffuse_up=0.3, air_share=0.2, spherical_albedo=0.2)


def fields(shape, side):
    """Square fields of random reflectance in the middle of ground of 0.2."""
    patches = np.random.default_rng(1).uniform(0.02, 0.4, (8, 8))
    inner = np.kron(patches, np.ones((side, side)))
    spare = [length - len(inner) for length in shape]
    return np.pad(inner, [(n // 2, n - n // 2) for n in spare], constant_values=0.2)


def test_the_formula_undoes_what_6s_gives_at_the_centre_of_each_disc():
    for case in CASES:
        terms = terms_of(case)
        for (kind, (inner, outer)), radius_m in product(GROUNDS.items(), RADII_M):
            uniform = surface_reflectance(case[f"{kind}_{radius_m}"], coefficients_of(case))
            around = outer + (inner - outer) * terms.environment(radius_m)
            left = without_adjacency(uniform, around, terms) - inner
            assert abs(left) < 0.25 * abs(uniform - inner), (case, kind, radius_m)


def test_from_an_aircraft_the_discs_agree_with_6s_to_a_quarter_of_the_smallest_ones_error():
    for case, (kind, (inner, outer)) in product(read_discs(from_aircraft=True), GROUNDS.items()):
        terms = terms_of(case)
        seen = np.array([case[f"{kind}_{radius_m}"] for radius_m in RADII_M])
        uniform = surface_reflectance(seen, coefficients_of(case))
        around = outer + (inner - outer) * terms.environment(RADII_M)
        left = without_adjacency(uniform, around, terms) - inner
        assert np.abs(left).max() < 0.25 * abs(uniform[0] - inner)


@pytest.mark.parametrize(
    ("number", "known"),
    [(3, "atmosphere"), (2, "coefficients"), (11, "coefficients"), (17, "beam")],
)
def test_a_quarter_of_the_error_at_most_is_left_in_an_image_a_few_km_wide(number, known):
    case = CASES[number]
    terms = terms_of(case, known)
    for kind, radius_m, pixel_m in (("lake", 50, 10), ("island", 500, 30), ("lake", 2000, 60)):
        for blurred_by in (None, terms_of(case)):
            image = disc_image(case, kind, radius_m, pixel_m, 2 * radius_m + 2000, blurred_by)
            assert abs(share_left(image, kind, pixel_m, terms)) < 0.25


@pytest.mark.parametrize(
    ("step_m", "steps", "side", "altitude_m"),
    [(2, 1, 40, 500), (30, 1, 20, None), (250, 1, 9, None), (800, 5, 15, None)],
)
def test_fields_come_back_at_every_pixel_whatever_its_size(step_m, steps, side, altitude_m):
    """The image is made in finer steps than a pixel of 4 km, which the weight is too steep for."""
    terms = replace(HAZY, altitude_m=altitude_m)
    ground = fields((500, 560), side)
    uniform = as_if_uniform(ground, 0.2 + weighted_mean(ground - 0.2, step_m, terms), terms)
    ground, uniform = (grid[steps // 2 :: steps, steps // 2 :: steps] for grid in (ground, uniform))
    before, after = uniform - ground, corrected(uniform, step_m * steps, terms) - ground
    assert np.abs(after).max() < 0.15 * np.abs(before).max()
    assert after.std() < 0.07 * before.std()


@pytest.mark.parametrize(
    ("shape", "pixel_m"), [((1, 1), 30), ((3, 700), 5000), ((530, 41), 1), ((530, 41), 30)]
)
def test_uniform_ground_is_unchanged_and_fill_stays_fill(shape, pixel_m):
    uniform = np.full(shape, 0.27)
    uniform[1::7, 2::5] = uniform[:, 20:33] = np.nan
    np.testing.assert_allclose(corrected(uniform, pixel_m, HAZY), uniform, atol=2e-5)


def test_a_band_that_is_all_fill_stays_so():
    fill = np.full((20, 20), np.nan)
    assert np.isnan(corrected(fill, 30, HAZY)).all()
    assert adjacency_at(reader(fill), fill.shape, (30, 30), HAZY, Window(2, 2, 5, 5)) == 0


def test_bright_ground_at_one_edge_does_not_shine_on_the_opposite_edge():
    uniform = np.full((64, 1024), 0.02)
    uniform[:, :20] = 0.8
    np.testing.assert_allclose(corrected(uniform, 200, HAZY)[:, -50:], 0.02, atol=5e-4)


def test_oblong_pixels_give_what_square_ones_do():
    uniform = fields((200, 200), 20)
    oblong = np.repeat(uniform, 3, axis=1)
    found = surroundings(reader(oblong), oblong.shape, (90, 30), HAZY)
    result = found.remove(oblong.astype(np.float32), Window(0, 0, 600, 200))
    np.testing.assert_allclose(result[:, 1::3], corrected(uniform, 90, HAZY), atol=1e-5)


def test_a_box_reads_only_its_reach_in_strips_and_agrees_with_the_whole_band():
    uniform, box, reads = fields((1100, 900), 100), Window(403, 497, 37, 41), []

    def read(window):
        reads.append(window)
        return reader(uniform)(window)

    found = pickle.loads(pickle.dumps(surroundings(read, uniform.shape, (200, 200), HAZY, box)))
    whole = corrected(uniform, 200, HAZY)[box.toslices()]
    np.testing.assert_allclose(found.remove(reader(uniform)(box), box), whole, atol=1e-3)
    assert [window.row_off + window.height for window in reads[:-1]] == [reads[1].row_off] == [512]
    assert sum(window.width * window.height for window in reads) < uniform.size / 4
    with pytest.raises(RpmiError, match="another part"):
        found.remove(np.zeros((5, 5), np.float32), Window(0, 0, 5, 5))


def test_the_warning_gives_about_the_error_that_6s_puts_in_a_lake():
    image = disc_image(THICK_BLUE, "lake", 500, 30, 9000)
    site = Window(148, 148, 5, 5)
    change = adjacency_at(reader(image), image.shape, (30, 30), terms_of(THICK_BLUE), site)
    assert change == pytest.approx(0.02 - image[150, 150], rel=0.25)
    assert adjacency_warning("pond", {"1": -0.0412, "4": 0.008, "7": -0.001}) == (
        "Light from the neighbouring ground shifts the reflectance of pond by about "
        "+0.041 in band 1, -0.008 in band 4. --adjacency removes it."
    )
    assert adjacency_warning("pond", {"7": -0.001}) is None


def test_a_pixel_of_unknown_size_is_refused():
    with pytest.raises(RpmiError, match="size of a pixel"):
        corrected(np.zeros((3, 3)), np.nan, HAZY)
