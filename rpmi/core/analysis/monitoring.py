"""Watching a sensor's calibration over known sites (Sabatini and Rabchevsky 1970)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.arrays import AnyArray, FloatArray
from rpmi.core.correction import Coefficients, surface_reflectance, toa_reflectance

NARROWEST_ENVELOPE = 0.03
_FEWEST_FOR_A_LEVEL, _FEWEST_FOR_A_SLOPE = 3, 8


def site_radiance(
    h0: ArrayLike,
    sun_elevation_deg: ArrayLike,
    sun_transmittance: ArrayLike,
    zenith_transmittance: ArrayLike,
    reflectance: ArrayLike,
    specific_intensity: ArrayLike,
    response: ArrayLike = 1.0,
) -> FloatArray:
    """W/m²/sr that a nadir sensor takes in over a site, from band means (their eq. 9)."""
    through = np.multiply(sun_transmittance, zenith_transmittance) * np.sin(
        np.radians(sun_elevation_deg)
    )
    return np.asarray(
        np.multiply(response, h0)
        * (through * np.asarray(reflectance) + np.asarray(specific_intensity))
        / np.pi
    )


def carry_to_orbit(seen: AnyArray, at_aircraft: Coefficients, at_orbit: Coefficients) -> AnyArray:
    """The reflectance from orbit, of ground that an aircraft sees as `seen` (their 3.7)."""
    return toa_reflectance(surface_reflectance(seen, at_aircraft), at_orbit)


@dataclass(frozen=True, eq=False)
class Trend:
    """Each check's expected gain, its envelope's half width, and whether it lies outside."""

    expected: FloatArray
    half_width: FloatArray
    departs: NDArray[np.bool_]


def trend_envelope(days: ArrayLike, gains: ArrayLike, uncertainties: ArrayLike) -> Trend:
    """Each gain, in order of time, against the sound ones before it (their 4.4.2).

    The first are held to 1, within their own errors. Later ones are held to the level and then the
    line of the earlier, since errors that every check shares cancel there. A slow slide is flagged
    once it has left the first level by more than the envelope.
    """
    when, gain, error = (np.asarray(one, dtype=float) for one in (days, gains, uncertainties))
    expected, width = np.ones(len(gain)), np.maximum(NARROWEST_ENVELOPE, 2 * error)
    departs = np.zeros(len(gain), dtype=bool)
    for n in range(len(gain)):
        sound = np.flatnonzero(~departs[:n])
        first_level = (
            gain[sound[:_FEWEST_FOR_A_SLOPE]].mean() if len(sound) >= _FEWEST_FOR_A_LEVEL else 1
        )
        if len(sound) >= _FEWEST_FOR_A_LEVEL:
            degree = int(len(sound) >= _FEWEST_FOR_A_SLOPE and np.ptp(when[sound]) > 0)
            line = np.polynomial.polynomial.polyfit(when[sound] - when[n], gain[sound], degree)
            off = gain[sound] - np.polynomial.polynomial.polyval(when[sound] - when[n], line)
            scatter = np.sqrt(np.sum(off**2) / (len(sound) - degree - 1))
            expected[n], width[n] = line[0], max(NARROWEST_ENVELOPE, min(3 * scatter, width[n]))
        departs[n] = max(abs(gain[n] - expected[n]), abs(expected[n] - first_level)) > width[n]
    return Trend(expected, width, departs)
