"""Reflectance measured on the ground (Rogers 1973, 2.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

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

    offset: FloatArray
    gain: FloatArray
    residuals: FloatArray
    through_zero: NDArray[np.bool_]


def fit_transfer_line(
    signal: ArrayLike, reflectance: ArrayLike, smallest_spread: float = _SMALLEST_PANEL_SPREAD
) -> TransferLine:
    """The straight line through reference panels (Rogers 1973, 2.2.2).

    Panels run along the first axis, and any further axes hold separate fits; a NaN signal leaves
    its panel out. One panel, or several of nearly one reflectance, give a line through zero.
    """
    x = np.atleast_1d(signal).astype(float)
    y = np.where(np.isnan(x), np.nan, reflectance)
    spread_x, spread_y = (np.nanmax(one, axis=0) - np.nanmin(one, axis=0) for one in (x, y))
    through_zero = (spread_y < smallest_spread) | (spread_x == 0)
    centre_x, centre_y = (np.where(through_zero, 0, np.nanmean(one, axis=0)) for one in (x, y))
    gain = np.nansum((x - centre_x) * (y - centre_y), 0) / np.nansum((x - centre_x) ** 2, 0)
    offset = centre_y - gain * centre_x
    return TransferLine(offset, gain, y - offset - gain * x, through_zero)
