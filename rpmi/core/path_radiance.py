"""Path radiance from sky radiance (Rogers 1973, 2.1.2.6)."""

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.geometry import air_mass
from rpmi.core.scattering.doubling import mean_attenuation


def path_radiance_from_sky(
    sky_radiance: ArrayLike, beam_transmittance: ArrayLike, view_zenith_deg: ArrayLike
) -> FloatArray:
    """Path radiance from the sky's radiance at the same scattering angle (Rogers 1973, eq. 11).

    The line of sight's air mass comes from `air_mass`, since the report's 1 / cos β is 8% too long
    at 84°.

    Parameters
    ----------
    sky_radiance
        The sky's radiance, in W/m²/sr.
    beam_transmittance
        The transmittance of one air mass, which is under 1.
    view_zenith_deg
        The zenith angle at which the sky was read.

    Returns
    -------
    The radiance that the air adds on the way to a nadir sensor, in W/m²/sr.
    """
    along_sight = np.power(beam_transmittance, air_mass(view_zenith_deg))
    return np.asarray(
        np.multiply(sky_radiance, np.subtract(1, beam_transmittance)) / (1 - along_sight)
    )


def mean_sunlight(beam_transmittance: ArrayLike, sun_zenith_deg: ArrayLike) -> FloatArray:
    """The share of the beam that reaches the scatterers on average (T of Rogers 1973, eq. 13).

    The sum over any profiles of air and aerosol comes to (1 - τ^m) / (-m ln τ), because what
    scatters at a height is also what has dimmed the beam above it.

    Parameters
    ----------
    beam_transmittance
        The transmittance of one air mass, τ.
    sun_zenith_deg
        The sun's zenith angle.

    Returns
    -------
    The share, from 0 to 1.
    """
    return mean_attenuation(np.asarray(-np.log(beam_transmittance) * air_mass(sun_zenith_deg)))
