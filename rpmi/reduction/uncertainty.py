"""The standard uncertainties that reduction assumes; docs/uncertainty.md gives the reasons."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.records import Details, Reading

# These two are relative, and come from Rogers 1973, 2.1.1.
K_ABSOLUTE = 0.05  # It is that of the scale which all of a unit's K factors share.
K_RELATIVE = 0.02  # It is that of one K factor against another.

# The rest are our judgement.
BY_EYE = 0.005  # It is relative, of a reading that comes without its scatter.
PANEL = 0.01  # It is relative, of a typed or certified reflectance.
LEVELLING_DEG = 0.5
PROTRACTOR_DEG = 0.5
CLOCK_DEG = 0.05  # It is that of the sun's angle from the time and the place.

_ZERO_SHARE_OF_RANGE = 0.0002
_SKY_CHANGE_IN_A_MINUTE = 0.002
# The sun climbs from 0 to 0.25° a minute, by the place and the hour.
_USUAL_CLIMB_DEG_PER_MINUTE = 0.1
_LARGEST_CLIMB_ERROR_DEG = 10


def noise(readings: Sequence[Reading], net_indications: FloatArray) -> FloatArray:
    """Each indication's standard uncertainty from noise, in the meter's unit.

    It comes from the reading's scatter if it has one, and is else that of a needle read by eye.
    `net_indications` are the indications less their zeros.
    """
    of_the_mean = [
        math.nan if reading.scatter is None else reading.scatter / math.sqrt(reading.samples)
        for reading in readings
    ]
    return np.where(np.isnan(of_the_mean), BY_EYE * np.abs(net_indications), of_the_mean)


def zero(readings: Sequence[Reading]) -> FloatArray:
    """Each indication's standard uncertainty from its zero, in the meter's unit."""
    drifts = np.array([reading.zero_drift for reading in readings])
    ranges = np.array([reading.range or 0.0 for reading in readings])
    return np.asarray(np.hypot(drifts / 2, _ZERO_SHARE_OF_RANGE * ranges))


def sun_angle_deg(details: Details, protractor_age_s: ArrayLike = 0.0) -> FloatArray:
    """The standard uncertainty of the sun's zenith angle, in degrees.

    Without a place it grows with `protractor_age_s`, the time since the protractor was read.
    """
    if details.place:
        return np.full(np.shape(protractor_age_s), CLOCK_DEG)
    moved_deg = np.minimum(
        _USUAL_CLIMB_DEG_PER_MINUTE * np.asarray(protractor_age_s) / 60, _LARGEST_CLIMB_ERROR_DEG
    )
    return np.asarray(np.hypot(PROTRACTOR_DEG, moved_deg))


def sky_change(age_s: ArrayLike) -> FloatArray:
    """The relative standard deviation of the light over `age_s` seconds, as a random walk."""
    return np.asarray(_SKY_CHANGE_IN_A_MINUTE * np.sqrt(np.abs(age_s) / 60))
