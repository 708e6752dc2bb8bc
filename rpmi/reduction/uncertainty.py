"""The standard uncertainties that reduction assumes; docs/uncertainty.md gives the reasons."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.records import Details, Reading

K_ABSOLUTE = 0.05  # the scale that all of a unit's K factors share (Rogers 1973, 2.1.1)
K_RELATIVE = 0.02  # one K factor against another
BY_EYE = 0.005  # a reading that comes without its scatter
PANEL = 0.01  # a typed or certified reflectance, relative
LEVELLING_DEG = 0.5
PROTRACTOR_DEG = 0.5
CLOCK_DEG = 0.05

_ZERO_SHARE_OF_RANGE = 0.0002
_SKY_CHANGE_IN_A_MINUTE = 0.002


def noise(reading: Reading) -> float:
    if reading.scatter is None:
        return BY_EYE * abs(reading.indication - reading.zero)
    return reading.scatter / math.sqrt(reading.samples)


def zero(reading: Reading) -> float:
    return math.hypot(reading.zero_drift / 2, _ZERO_SHARE_OF_RANGE * (reading.range or 0.0))


def sun_angle_deg(details: Details, protractor_age_s: ArrayLike = 0.0) -> FloatArray:
    """Since the protractor was read, the sun has moved up to a quarter of a degree a minute."""
    if details.place:
        return np.full(np.shape(protractor_age_s), CLOCK_DEG)
    return np.hypot(PROTRACTOR_DEG, np.minimum(0.1 * np.asarray(protractor_age_s) / 60, 10))


def sky_change(age_s: ArrayLike) -> FloatArray:
    """Relative change of the light over a time, as a random walk."""
    return np.asarray(_SKY_CHANGE_IN_A_MINUTE * np.sqrt(np.abs(age_s) / 60))
