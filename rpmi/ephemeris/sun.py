"""Where the sun stands, by the IAU's routines in ERFA, which need no downloaded tables."""

from dataclasses import dataclass
from datetime import datetime

import erfa
import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SEA_LEVEL_HPA
from rpmi.records import Place

_J2000 = 2451545.0
_J2000_SECONDS = 946_728_000.0  # noon on 1 January 2000, in seconds since 1970
_TT_MINUS_UT_DAYS = 67 / 86400  # a minute's error here moves the sun by 0.0007°
_PARALLAX_DEG = 8.794 / 3600
_AIR_TEMPERATURE_C = 12.0
_SET_BELOW_DEG = -0.8333


@dataclass(frozen=True, eq=False)
class SunPosition:
    zenith_deg: FloatArray
    """Apparent, that is, with refraction."""
    azimuth_deg: FloatArray
    """Clockwise from north."""
    hour_angle_deg: FloatArray
    """Negative before local solar noon."""


def standard_pressure_hpa(elevation_m: float | None) -> float:
    """Pressure of the standard atmosphere at a height, or at sea level if that is unknown."""
    return float(SEA_LEVEL_HPA * (1 - 2.25577e-5 * (elevation_m or 0.0)) ** 5.25588)


def sun_position(
    time: datetime | ArrayLike, place: Place, pressure_hpa: float | None = None
) -> SunPosition:
    """The sun at a time with a zone, or at an array of seconds since 1970 UTC."""
    days = _days_since_j2000(time)
    direction, distance = _apparent_sun(days)
    right_ascension, declination = erfa.c2s(direction)
    hour_angle = erfa.anpm(erfa.era00(_J2000, days) + np.radians(place.longitude) - right_ascension)
    azimuth, geocentric = erfa.hd2ae(hour_angle, declination, np.radians(place.latitude))
    elevation = np.degrees(geocentric) - _PARALLAX_DEG / distance * np.cos(geocentric)
    lift = _refraction_deg(elevation, pressure_hpa or standard_pressure_hpa(place.elevation_m))
    return SunPosition(90 - elevation - lift, np.degrees(azimuth), np.degrees(hour_angle))


def sun_distance_au(time: datetime | ArrayLike) -> FloatArray:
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
    density = pressure_hpa / 1010 * 283 / (273 + _AIR_TEMPERATURE_C)
    return np.where(elevation_deg >= _SET_BELOW_DEG, density * minutes / 60, 0.0)
