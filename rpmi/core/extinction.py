"""The direct beam: transmittance from one reading or from two."""

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray


def beam_transmittance(h_sun: ArrayLike, h0: ArrayLike, air_mass: ArrayLike) -> FloatArray:
    """Transmittance of one air mass, from the direct beam (Rogers 1973, eq. 9).

    Parameters
    ----------
    h_sun, h0
        Irradiance normal to the beam, at the ground and above the atmosphere, in one unit and at
        one Earth-Sun distance.
    air_mass
        Relative optical air mass, as `air_mass` gives it.

    Returns
    -------
    The transmittance, from 0 to 1.
    """
    return np.asarray(np.power(np.divide(h_sun, h0), np.divide(1.0, air_mass)))


def beam_transmittance_from_pair(
    h_sun_1: ArrayLike, air_mass_1: ArrayLike, h_sun_2: ArrayLike, air_mass_2: ArrayLike
) -> FloatArray:
    """Transmittance of one air mass, from two readings and no H0 (Rogers 1973, eq. 10).

    Parameters
    ----------
    h_sun_1, h_sun_2
        Irradiance normal to the beam at two times, in one unit. The air must not change between
        them.
    air_mass_1, air_mass_2
        The relative optical air mass at each time. They must differ.

    Returns
    -------
    The transmittance, from 0 to 1.
    """
    return beam_transmittance(h_sun_1, h_sun_2, np.subtract(air_mass_1, air_mass_2))
