"""Path radiance from sky radiance (Rogers 1973, 2.1.2.6)."""

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.geometry import air_mass
from rpmi.core.scattering.doubling import mean_attenuation


def path_radiance_from_sky(
    sky_radiance: ArrayLike, beam_transmittance: ArrayLike, view_zenith_deg: ArrayLike
) -> FloatArray:
    """What a nadir sensor sees of the air, from the sky at the same scattering angle (eq. 11).

    The line of sight's air mass comes from `air_mass`: the report's 1 / cos β is 8% long at 84°.
    """
    along_sight = np.power(beam_transmittance, air_mass(view_zenith_deg))
    return np.asarray(
        np.multiply(sky_radiance, np.subtract(1, beam_transmittance)) / (1 - along_sight)
    )


def mean_sunlight(beam_transmittance: ArrayLike, sun_zenith_deg: ArrayLike) -> FloatArray:
    """T of eq. 13: the share of the beam that reaches the scatterers, on average.

    Summed over exponential profiles of air and aerosol, or any others, it comes to this, because
    what scatters at a height is also what has dimmed the beam above it.
    """
    return mean_attenuation(np.asarray(-np.log(beam_transmittance) * air_mass(sun_zenith_deg)))
