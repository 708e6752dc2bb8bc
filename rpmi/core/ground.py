"""Reflectance measured on the ground (Rogers 1973, 2.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.arrays import FloatArray

# Panels closer in reflectance than this cannot fix both a slope and an offset, in our judgement.
_SMALLEST_PANEL_SPREAD = 0.05


def global_irradiance(h_sun: ArrayLike, h_sky: ArrayLike, sun_zenith_deg: ArrayLike) -> FloatArray:
    """Irradiance on level ground, as H_sun cos Z + H_sky (Rogers 1973, eq. 8).

    Parameters
    ----------
    h_sun
        The direct sun's irradiance normal to the beam, in W/m².
    h_sky
        The sky's irradiance on level ground, in W/m².
    sun_zenith_deg
        The sun's zenith angle.

    Returns
    -------
    The irradiance, in W/m².
    """
    return np.asarray(np.multiply(h_sun, np.cos(np.radians(sun_zenith_deg))) + np.asarray(h_sky))


def ground_reflectance(radiance: ArrayLike, h_global: ArrayLike) -> FloatArray:
    """Reflectance of a diffuse target, as π L / H (Rogers 1973, eq. 1).

    Parameters
    ----------
    radiance
        The target's radiance, in W/m²/sr.
    h_global
        The irradiance on it, in W/m².

    Returns
    -------
    The reflectance, as a fraction.
    """
    return np.asarray(np.pi * np.divide(radiance, h_global))


@dataclass(frozen=True, eq=False)
class TransferLine:
    """The line `reflectance = offset + gain * signal` through reference panels.

    Attributes
    ----------
    offset, gain
        The reflectance at no signal, and the reflectance per unit of signal.
    residuals
        Each panel's reflectance less the line's.
    through_zero
        Whether the panels were too few or too alike to fix an offset.
    """

    offset: FloatArray
    gain: FloatArray
    residuals: FloatArray
    through_zero: NDArray[np.bool_]


def fit_transfer_line(
    signal: ArrayLike, reflectance: ArrayLike, smallest_spread: float = _SMALLEST_PANEL_SPREAD
) -> TransferLine:
    """The least-squares line through reference panels (Rogers 1973, 2.2.2).

    Parameters
    ----------
    signal
        What was read from each panel, in any unit. Panels run along the first axis, and any further
        axes hold separate fits. A NaN leaves its panel out.
    reflectance
        Each panel's reflectance as a fraction. It broadcasts against `signal`.
    smallest_spread
        One panel, or several whose reflectances span less than this, give a line through zero.

    Returns
    -------
    The line, with one entry for each fit.
    """
    x = np.atleast_1d(signal).astype(float)
    y = np.where(np.isnan(x), np.nan, reflectance)
    spread_x, spread_y = (
        np.nanmax(values, axis=0) - np.nanmin(values, axis=0) for values in (x, y)
    )
    through_zero = (spread_y < smallest_spread) | (spread_x == 0)
    centre_x, centre_y = (
        np.where(through_zero, 0, np.nanmean(values, axis=0)) for values in (x, y)
    )
    gain = np.nansum((x - centre_x) * (y - centre_y), 0) / np.nansum((x - centre_x) ** 2, 0)
    offset = centre_y - gain * centre_x
    return TransferLine(offset, gain, y - offset - gain * x, through_zero)
