"""Where the sun stands, by the IAU's routines in ERFA, which need no downloaded tables."""

from dataclasses import dataclass
from datetime import datetime

import erfa
import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SEA_LEVEL_HPA
from rpmi.records import Place

_J2000 = 2451545.0  # This is noon on 1 January 2000, as a Julian date.
_J2000_SECONDS = 946_728_000.0  # This is the same noon, in seconds since 1970.
# In our judgement one value serves all years, since a minute's error moves the sun by 0.0007°.
_TT_MINUS_UT_DAYS = 67 / 86400
_PARALLAX_DEG = 8.794 / 3600  # This is the IAU's solar parallax at 1 AU.
_AIR_TEMPERATURE_C = 12.0  # None is logged, so this is our judgement of a usual one.
# The sun has set when its centre is lower than its radius, 16′, and the horizon's refraction, 34′.
_SET_BELOW_DEG = -0.8333
# Saemundsson's formula holds for this air.
_REFRACTION_HPA, _REFRACTION_K = 1010, 283
# The troposphere of the International Standard Atmosphere cools by 6.5 K/km from 288.15 K.
_RELATIVE_LAPSE_PER_M = 2.25577e-5
_BAROMETRIC_EXPONENT = 5.25588


@dataclass(frozen=True, eq=False)
class SunPosition:
    """The sun as seen from one place. Each array has the shape of the times that were given.

    Attributes
    ----------
    zenith_deg
        The apparent zenith angle, that is with refraction, in degrees. It is over 90 at night.
    azimuth_deg
        In degrees clockwise from north.
    hour_angle_deg
        In degrees from -180 to 180. It is negative before local solar noon.
    """

    zenith_deg: FloatArray
    azimuth_deg: FloatArray
    hour_angle_deg: FloatArray


def standard_pressure_hpa(elevation_m: float | None) -> float:
    """The standard atmosphere's pressure in hPa at a height in metres; None means sea level."""
    temperature_ratio = 1 - _RELATIVE_LAPSE_PER_M * (elevation_m or 0.0)
    return float(SEA_LEVEL_HPA * temperature_ratio**_BAROMETRIC_EXPONENT)


def standard_elevation_m(pressure_hpa: float) -> float:
    """The height in metres at which the standard atmosphere has that pressure."""
    temperature_ratio = (pressure_hpa / SEA_LEVEL_HPA) ** (1 / _BAROMETRIC_EXPONENT)
    return float((1 - temperature_ratio) / _RELATIVE_LAPSE_PER_M)


def sun_position(
    time: datetime | ArrayLike, place: Place, pressure_hpa: float | None = None
) -> SunPosition:
    """Where the sun stands, by the IAU's routines in ERFA, with Saemundsson's refraction.

    Parameters
    ----------
    time
        A `datetime` with a time zone, or a number or an array of seconds since 1970 UTC.
    place
        Where the observer stands.
    pressure_hpa
        Air pressure at that place in hPa, which scales the refraction. By default it is the
        standard atmosphere's at the place's elevation.

    Returns
    -------
    The zenith angle, the azimuth and the hour angle, in degrees.

    Raises
    ------
    ValueError
        If `time` is a `datetime` without a time zone.
    """
    days = _days_since_j2000(time)
    direction, distance = _apparent_sun(days)
    right_ascension, declination = erfa.c2s(direction)
    hour_angle = erfa.anpm(erfa.era00(_J2000, days) + np.radians(place.longitude) - right_ascension)
    azimuth, geocentric = erfa.hd2ae(hour_angle, declination, np.radians(place.latitude))
    elevation = np.degrees(geocentric) - _PARALLAX_DEG / distance * np.cos(geocentric)
    lift = _refraction_deg(elevation, pressure_hpa or standard_pressure_hpa(place.elevation_m))
    return SunPosition(90 - elevation - lift, np.degrees(azimuth), np.degrees(hour_angle))


def true_sun_across(time: datetime, latitudes: FloatArray, longitudes: FloatArray) -> FloatArray:
    """The sun's zenith angle in degrees at many places at one time, without refraction.

    That is the angle at which sunlight meets the top of the atmosphere, as products give it.
    """
    days = _days_since_j2000(time)
    direction, distance = _apparent_sun(days)
    right_ascension, declination = erfa.c2s(direction)
    hour_angles = erfa.era00(_J2000, days) + np.radians(longitudes) - right_ascension
    _, geocentric = erfa.hd2ae(hour_angles, declination, np.radians(latitudes))
    return np.asarray(90 - np.degrees(geocentric) + _PARALLAX_DEG / distance * np.cos(geocentric))


def sun_distance_au(time: datetime | ArrayLike) -> FloatArray:
    """The distance from the Earth to the sun. Sunlight falls off with its square.

    Parameters
    ----------
    time
        A `datetime` with a time zone, or a number or an array of seconds since 1970 UTC.

    Returns
    -------
    The distance in astronomical units, in the shape of `time`.

    Raises
    ------
    ValueError
        If `time` is a `datetime` without a time zone.
    """
    return _apparent_sun(_days_since_j2000(time))[1]


def _days_since_j2000(time: datetime | ArrayLike) -> FloatArray:
    if isinstance(time, datetime):
        if time.utcoffset() is None:
            raise ValueError("The time has no time zone.")
        time = time.timestamp()
    return np.asarray((np.asarray(time, dtype=float) - _J2000_SECONDS) / 86400)


def _apparent_sun(days: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Direction in the Earth's intermediate frame, and distance in AU.

    The costly series are summed once per hour of data; within it the Earth moves in a line.
    """
    terrestrial = days + _TT_MINUS_UT_DAYS
    hours, nearest = np.unique(np.round(terrestrial * 24) / 24, return_inverse=True)
    nearest = nearest.reshape(np.shape(days))
    earth, barycentric, _ = erfa.ufunc.epv00(_J2000, hours)
    elapsed = np.asarray(terrestrial - hours[nearest])[..., None]
    distance, towards_sun = erfa.pn(-(earth["p"][nearest] + earth["v"][nearest] * elapsed))
    aberrated = towards_sun + barycentric["v"][nearest] / erfa.DC
    return erfa.rxp(erfa.c2i00b(_J2000, hours)[nearest], aberrated), distance


def _refraction_deg(elevation_deg: FloatArray, pressure_hpa: float) -> FloatArray:
    """Saemundsson's formula, scaled to the air's density."""
    risen = np.maximum(elevation_deg, _SET_BELOW_DEG)
    minutes = 1.02 / np.tan(np.radians(risen + 10.3 / (risen + 5.11)))
    density = pressure_hpa / _REFRACTION_HPA * _REFRACTION_K / (273 + _AIR_TEMPERATURE_C)
    return np.where(elevation_deg >= _SET_BELOW_DEG, density * minutes / 60, 0.0)
