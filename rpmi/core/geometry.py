"""Paths and angles through the atmosphere. Angles are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray

# Lower than this, the 7° field of view comes too near the horizon, in our judgement.
_LARGEST_VIEW_ZENITH_DEG = 85.0


def air_mass(zenith_deg: ArrayLike) -> FloatArray:
    """Relative optical air mass, by the formula of Kasten and Young 1989.

    Parameters
    ----------
    zenith_deg
        The apparent zenith angle, which includes refraction.

    Returns
    -------
    The air mass, from about 1 overhead to 38 at the horizon. It is NaN past 90°.
    """
    zenith = np.where(np.less_equal(zenith_deg, 90.0), zenith_deg, np.nan)
    inverse = np.cos(np.radians(zenith)) + 0.50572 * (96.07995 - zenith) ** -1.6364
    return np.asarray(1.0 / inverse)


def air_mass_bemporad(zenith_deg: ArrayLike) -> FloatArray:
    """Relative optical air mass, by Bemporad's series (Rogers 1973, eq. 7).

    The first coefficient is the usual 0.0018167, where the report prints 0.001867.

    Parameters
    ----------
    zenith_deg
        The apparent zenith angle. The series is good to about 85°.

    Returns
    -------
    The air mass, which is 1 overhead.
    """
    excess = 1.0 / np.cos(np.radians(zenith_deg)) - 1.0
    return np.asarray(
        1 + excess - 0.0018167 * excess - 0.002875 * excess**2 - 0.0008083 * excess**3
    )


def sky_scattering_angle(
    sun_zenith_deg: ArrayLike, view_zenith_deg: ArrayLike, relative_azimuth_deg: ArrayLike
) -> FloatArray:
    """The angle from the sun to a point of the sky, by the spherical law of cosines.

    Parameters
    ----------
    sun_zenith_deg, view_zenith_deg
        The zenith angles of the sun and of the point.
    relative_azimuth_deg
        The azimuth of the point, which is 0 towards the sun.

    Returns
    -------
    The angle in degrees, from 0 to 180.
    """
    sun, view = np.radians(sun_zenith_deg), np.radians(view_zenith_deg)
    across = np.sin(sun) * np.sin(view) * np.cos(np.radians(relative_azimuth_deg))
    cosine = np.clip(np.cos(sun) * np.cos(view) + across, -1.0, 1.0)
    return np.asarray(np.degrees(np.arccos(cosine)))


def sensor_scattering_angle(
    sun_zenith_deg: ArrayLike, view_zenith_deg: ArrayLike = 0.0, relative_azimuth_deg: ArrayLike = 0
) -> FloatArray:
    """The angle through which sunlight turns to reach a sensor that looks down.

    Parameters
    ----------
    sun_zenith_deg, view_zenith_deg
        The zenith angles of the sun and of the sensor, seen from the ground.
    relative_azimuth_deg
        It is 0 for a sensor that looks towards the sun's side.

    Returns
    -------
    The angle in degrees. For a nadir view it is 180° less the sun's zenith angle.
    """
    looking_down = np.subtract(180.0, view_zenith_deg)
    return sky_scattering_angle(sun_zenith_deg, looking_down, relative_azimuth_deg)


def sky_pointing(sun_zenith_deg: float, scattering_deg: float) -> tuple[float, float]:
    """View zenith and relative azimuth of the highest sky at that angle from the sun.

    It stops 5° above the horizon, so for a nadir sensor it falls short when Z is under 47.5°.
    """
    view = scattering_deg - sun_zenith_deg
    return min(abs(view), _LARGEST_VIEW_ZENITH_DEG), 180.0 if view >= 0 else 0.0
