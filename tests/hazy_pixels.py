"""Haze of known depth, laid over the real pixels of the 1988 scene."""

import numpy as np
import rasterio

from rpmi import core
from tests.rasters import write_raster

LEVELS = (0.1, 0.4)
MICRONS = np.array([0.486, 0.57, 0.66, 0.835, 1.67, 2.21])[:, None, None]
_SCALE = np.array([0.00147, 0.00308, 0.00296, 0.0036, 0.00242, 0.00337])[:, None, None]  # per count


def ground(landsat):
    """Surface reflectance, roughly: the counts less their darkest."""
    counts = np.array(
        [rasterio.open(next(landsat.glob(f"tm5_1988/*B{n}.TIF"))).read(1) for n in "123457"], float
    )
    return ((counts - counts.min(axis=(1, 2), keepdims=True)) * _SCALE / 0.8 + 0.005)[:, :, :280]


def by_formula(surface, depth):
    own = depth * (MICRONS / 0.55) ** -1.3
    return surface * np.exp(-0.7 * own) + 0.11 * own + 0.07 * (MICRONS / 0.486) ** -4


def by_solver(surface, depth):
    bands, depths = list(core.sensor_bands("landsat5-tm").values()), np.linspace(0, 0.6, 13)
    table = np.array(
        [
            [
                list(vars(one).values())
                for one in core.Atmosphere(d).coefficients(bands, core.Geometry(40))
            ]
            for d in depths
        ]
    )
    each = (
        [np.interp(depth, depths, column) for column in table[:, n].T] for n in range(len(bands))
    )
    return np.array(
        [
            core.toa_reflectance(one, core.Coefficients(*three))
            for one, three in zip(surface, each, strict=True)
        ]
    )


def write_case(landsat, haze):
    """Trains on the top 100 rows, and leaves the rest unseen. Gives their depth and ground."""
    surface = ground(landsat)
    rows, columns = np.indices(surface[0, 100:].shape)
    depth = 0.25 + 0.15 * np.sin(columns / 45) * np.cos(rows / 60)
    parts = {
        "clear": (surface[:, :100], LEVELS[0]),
        "hazy": (surface[:, :100], LEVELS[1]),
        "image": (surface[:, 100:], depth),
    }
    for name, (pixels, level) in parts.items():
        write_raster(
            f"{name}.tif",
            np.round(haze(pixels, level + np.zeros(pixels.shape[1:])) * 10_000).astype("uint16"),
        )
    return depth, surface[:, 100:]
