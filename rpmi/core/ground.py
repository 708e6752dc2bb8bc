"""Reflectance measured on the ground (Rogers 1973, 2.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray

# Panels closer in reflectance than this cannot fix both a slope and an offset.
_SMALLEST_PANEL_SPREAD = 0.05


def global_irradiance(h_sun: ArrayLike, h_sky: ArrayLike, sun_zenith_deg: ArrayLike) -> FloatArray:
    """Irradiance on level ground (Rogers 1973, eq. 8). `h_sun` is normal to the beam."""
    return np.asarray(np.multiply(h_sun, np.cos(np.radians(sun_zenith_deg))) + np.asarray(h_sky))


def ground_reflectance(radiance: ArrayLike, h_global: ArrayLike) -> FloatArray:
    """Reflectance of a diffuse target from W/m²/sr and W/m² (Rogers 1973, eq. 1)."""
    return np.asarray(np.pi * np.divide(radiance, h_global))


@dataclass(frozen=True, eq=False)
class TransferLine:
    """`reflectance = offset + gain * signal`, and what it leaves of each panel's reflectance."""

    offset: float
    gain: float
    residuals: FloatArray
    through_zero: bool


def fit_transfer_line(signal: ArrayLike, reflectance: ArrayLike) -> TransferLine:
    """The straight line through reference panels (Rogers 1973, 2.2.2).

    One panel, or several of nearly one reflectance, give a line through zero.
    """
    x, y = np.atleast_1d(signal).astype(float), np.atleast_1d(reflectance).astype(float)
    through_zero = bool(np.ptp(y) < _SMALLEST_PANEL_SPREAD or np.ptp(x) == 0)
    centre_x, centre_y = (0.0, 0.0) if through_zero else (float(x.mean()), float(y.mean()))
    gain = float(np.sum((x - centre_x) * (y - centre_y)) / np.sum((x - centre_x) ** 2))
    offset = centre_y - gain * centre_x
    return TransferLine(offset, gain, y - offset - gain * x, through_zero)
