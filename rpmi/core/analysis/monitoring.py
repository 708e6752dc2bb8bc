"""Watching a sensor's calibration over known sites (Sabatini and Rabchevsky 1970)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.arrays import AnyArray, FloatArray
from rpmi.core.correction import Coefficients, surface_reflectance, toa_reflectance

# These are our judgement. An envelope's half width is a share of the gain.
NARROWEST_ENVELOPE = 0.03
_ENVELOPE_IN_UNCERTAINTIES = 2
_ENVELOPE_IN_SCATTERS = 3
_FEWEST_FOR_A_LEVEL = 3
_FEWEST_FOR_A_SLOPE = 8


def site_radiance(
    h0: ArrayLike,
    sun_elevation_deg: ArrayLike,
    sun_transmittance: ArrayLike,
    zenith_transmittance: ArrayLike,
    reflectance: ArrayLike,
    specific_intensity: ArrayLike,
    response: ArrayLike = 1.0,
) -> FloatArray:
    """The radiance at a nadir sensor over a site (Sabatini and Rabchevsky 1970, eq. 9).

    Parameters
    ----------
    h0
        Irradiance within the band above the atmosphere, in W/m².
    sun_elevation_deg
        The sun's height above the horizon.
    sun_transmittance, zenith_transmittance
        The band's mean transmittance towards the sun, and straight up.
    reflectance
        The site's reflectance, as a fraction.
    specific_intensity
        The light that the air scatters to the sensor, as π times its radiance over `h0`.
    response
        The sensor's mean relative response in the band.

    Returns
    -------
    The radiance, in W/m²/sr.
    """
    through = np.multiply(sun_transmittance, zenith_transmittance) * np.sin(
        np.radians(sun_elevation_deg)
    )
    return np.asarray(
        np.multiply(response, h0)
        * (through * np.asarray(reflectance) + np.asarray(specific_intensity))
        / np.pi
    )


def carry_to_orbit(seen: AnyArray, at_aircraft: Coefficients, at_orbit: Coefficients) -> AnyArray:
    """Carry an aircraft's reflectance to orbit (Sabatini and Rabchevsky 1970, 3.7).

    Parameters
    ----------
    seen
        The reflectance that the aircraft sees, as a fraction.
    at_aircraft, at_orbit
        The band's coefficients at the aircraft's height, and above the atmosphere.

    Returns
    -------
    The top-of-atmosphere reflectance of the same ground, in the shape of `seen`.
    """
    return toa_reflectance(surface_reflectance(seen, at_aircraft), at_orbit)


@dataclass(frozen=True, eq=False)
class Trend:
    """The trend of a sensor's gain, with one entry for each check.

    Attributes
    ----------
    expected
        The gain that the earlier checks predict.
    half_width
        Half the width of the envelope about that gain.
    departs
        Whether the check lies outside the envelope.
    """

    expected: FloatArray
    half_width: FloatArray
    departs: NDArray[np.bool_]


def trend_envelope(days: ArrayLike, gains: ArrayLike, uncertainties: ArrayLike) -> Trend:
    """Compare each gain with the sound ones before it (Sabatini and Rabchevsky 1970, 4.4.2).

    The first are held to 1, within their own errors. Later ones are held to the level and then the
    line of the earlier, since errors that every check shares cancel there. A slow slide is flagged
    once it has left the first level by more than the envelope.

    Parameters
    ----------
    days
        The time of each check in days from any start, in rising order.
    gains
        The sensor's radiance over the predicted one, at each check.
    uncertainties
        The standard uncertainty of each gain.

    Returns
    -------
    The expected gain and its envelope at each check.
    """
    when, gain, error = (np.asarray(values, dtype=float) for values in (days, gains, uncertainties))
    expected, width = (
        np.ones(len(gain)),
        np.maximum(NARROWEST_ENVELOPE, _ENVELOPE_IN_UNCERTAINTIES * error),
    )
    departs = np.zeros(len(gain), dtype=bool)
    for n in range(len(gain)):
        sound = np.flatnonzero(~departs[:n])
        first_level = 1.0
        if len(sound) >= _FEWEST_FOR_A_LEVEL:
            first_level = gain[sound[:_FEWEST_FOR_A_SLOPE]].mean()
            degree = int(len(sound) >= _FEWEST_FOR_A_SLOPE and np.ptp(when[sound]) > 0)
            line = np.polynomial.polynomial.polyfit(when[sound] - when[n], gain[sound], degree)
            off = gain[sound] - np.polynomial.polynomial.polyval(when[sound] - when[n], line)
            scatter = np.sqrt(np.sum(off**2) / (len(sound) - degree - 1))
            expected[n] = line[0]
            width[n] = max(NARROWEST_ENVELOPE, min(_ENVELOPE_IN_SCATTERS * scatter, width[n]))
        departs[n] = max(abs(gain[n] - expected[n]), abs(expected[n] - first_level)) > width[n]
    return Trend(expected, width, departs)
