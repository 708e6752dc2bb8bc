"""Colour pictures from bands whose pixels differ in size."""

import numpy as np

from rpmi.scenes.areas import WHOLE_SCENE
from rpmi.scenes.corrections import uncorrected
from rpmi.scenes.products import open_correctable
from rpmi.scenes.views import band_view, colour_views


def test_a_coarser_bands_pixels_are_repeated(data):
    with open_correctable(next(data.glob("sentinel2/*T55JEJ*"))) as scene:
        coarse = band_view(scene, uncorrected(scene), "12", WHOLE_SCENE)
        red, _, _ = colour_views(scene, uncorrected(scene), ["12", "8", "4"], WHOLE_SCENE)
    np.testing.assert_array_equal(red.toa, coarse.toa.repeat(2, axis=0).repeat(2, axis=1))
