"""Images of round lakes and islands, whose centres are as 6S sees them."""

import csv

import numpy as np
from rasterio.windows import Window

from rpmi.core import Atmosphere, Coefficients, Gases, Geometry, sensor_bands, surface_reflectance
from rpmi.core.adjacency import adjacency_terms
from rpmi.core.adjacency_fit import terms_from_coefficients
from rpmi.core.scattering.aerosols import aerosol
from rpmi.scenes.per_pixel.adjacency import surroundings
from tests.support import REFERENCE

WATER, LAND = 0.02, 0.3
GROUNDS = {"lake": (WATER, LAND), "island": (LAND, WATER)}
RADII_M = (50, 100, 500, 1000, 2000)
OUR_AEROSOLS = {"desert": "dust", "biomass": "smoke"}


def read_discs(from_aircraft=False):
    texts = ("sensor", "band", "aerosol")
    with (REFERENCE / "sixs_discs.csv").open() as file:
        return [
            {key: text if key in texts else float(text or 0) for key, text in row.items()}
            for row in csv.DictReader(file)
            if bool(row["altitude_m"]) == from_aircraft
        ]


def coefficients_of(case):
    return Coefficients(case["path_reflectance"], case["transmittance"], case["spherical_albedo"])


def terms_of(case, known="atmosphere"):
    """Our terms, from the `atmosphere`, from 6S's `coefficients`, or from those and the `beam`."""
    band = sensor_bands(case["sensor"])[case["band"]]
    view = Geometry(case["sun_zenith_deg"], case["view_zenith_deg"], 0, case["altitude_m"] or None)
    if known == "atmosphere":
        model = OUR_AEROSOLS.get(case["aerosol"], case["aerosol"])
        # Our dust and smoke have other spectra than 6S's, so the depth is given in the band itself.
        depth = case["aerosol_depth"] / aerosol(model, band.wavelength_nm).extinction
        air = Atmosphere(depth, model, Gases(case["pressure_hpa"]))
        return adjacency_terms(air, [band], view)[0]
    beam = case["beam_transmittance"] if known == "beam" else None
    return terms_from_coefficients(band, coefficients_of(case), view, beam)


def reader(image):
    return lambda window: image[window.toslices()].astype(np.float32)


def corrected(uniform, pixel_m, terms):
    """A whole image of square pixels, without its neighbours' light."""
    whole = Window(0, 0, *uniform.shape[::-1])
    found = surroundings(reader(uniform), uniform.shape, (pixel_m, pixel_m), terms)
    return found.remove(uniform.astype(np.float32), whole)


def disc(radius_m, pixel_m, width_m):
    """Which pixels of a square image, with an odd number of them, lie in a disc at its centre."""
    half = round(width_m / pixel_m / 2)
    offsets = np.arange(-half, half + 1) * pixel_m
    return np.hypot(offsets[:, None], offsets) <= radius_m


def weighted_mean(contrast, pixel_m, terms):
    """The mean around each pixel, by one convolution on the pixels. Outside the image it is 0."""
    shape = [2 * length for length in contrast.shape]
    rows, columns = (np.fft.fftfreq(length, 1 / length) for length in shape)
    distance = np.hypot(rows[:, None], columns)
    rings = np.rint(distance).astype(int)
    cells = 2 * np.pi * np.arange(rings.max() + 1)
    cells[: min(contrast.shape)] = np.bincount(rings.ravel())[: min(contrast.shape)]
    within = terms.environment(np.sqrt(np.cumsum(cells) / np.pi) * pixel_m)
    kernel = (np.diff(within, prepend=0) / cells)[rings]
    mean = np.fft.irfft2(np.fft.rfft2(contrast, shape) * np.fft.rfft2(kernel), shape)
    return mean[: contrast.shape[0], : contrast.shape[1]]


def as_if_uniform(ground, around, terms):
    """What the usual correction makes of `ground`, by the forward formula of 6S."""
    seen = (terms.direct_up * ground + terms.diffuse_up * around) / (
        (terms.direct_up + terms.diffuse_up) * (1 - terms.spherical_albedo * around)
    )
    return seen / (1 + terms.spherical_albedo * seen)


def disc_image(case, kind, radius_m, pixel_m, width_m, blurred_by=None):
    """A lake or an island after the usual correction, with 6S's own value at its centre.

    The disc is filled with that value, unless the terms `blurred_by` give it soft shores.
    """
    inner, outer = GROUNDS[kind]
    centre = surface_reflectance(case[f"{kind}_{radius_m}"], coefficients_of(case))
    is_inside = disc(radius_m, pixel_m, width_m)
    if blurred_by is None:
        return np.where(is_inside, centre, outer)
    contrast = is_inside * (inner - outer)
    around = outer + weighted_mean(contrast, pixel_m, blurred_by)
    seen = as_if_uniform(outer + contrast, around, blurred_by) - outer
    return outer + seen * (centre - outer) / seen[len(seen) // 2, len(seen) // 2]


def share_left(image, kind, pixel_m, terms):
    """The error at the image's centre after adjacency is removed, over that before."""
    middle, truth = len(image) // 2, GROUNDS[kind][0]
    pixel = Window(middle, middle, 1, 1)
    found = surroundings(reader(image), image.shape, (pixel_m, pixel_m), terms, pixel)
    after = found.remove(reader(image)(pixel), pixel).item()
    return (after - truth) / (image[middle, middle] - truth)
