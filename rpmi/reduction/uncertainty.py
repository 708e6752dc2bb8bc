"""The standard uncertainties that reduction assumes; docs/uncertainty.md gives the reasons."""

import math
from collections.abc import Sequence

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


def noise(readings: Sequence[Reading], net_indications: FloatArray) -> FloatArray:
    """Of each indication: from its scatter if it has one, and else as if read by eye."""
    of_the_mean = [
        math.nan if reading.scatter is None else reading.scatter / math.sqrt(reading.samples)
        for reading in readings
    ]
    return np.where(np.isnan(of_the_mean), BY_EYE * np.abs(net_indications), of_the_mean)


def zero(readings: Sequence[Reading]) -> FloatArray:
    drifts = np.array([reading.zero_drift for reading in readings])
    ranges = np.array([reading.range or 0.0 for reading in readings])
    return np.asarray(np.hypot(drifts / 2, _ZERO_SHARE_OF_RANGE * ranges))


def sun_angle_deg(details: Details, protractor_age_s: ArrayLike = 0.0) -> FloatArray:
    """Since the protractor was read, the sun has moved up to a quarter of a degree a minute."""
    if details.place:
        return np.full(np.shape(protractor_age_s), CLOCK_DEG)
    moved_deg = np.minimum(0.1 * np.asarray(protractor_age_s) / 60, 10)
    return np.asarray(np.hypot(PROTRACTOR_DEG, moved_deg))


def sky_change(age_s: ArrayLike) -> FloatArray:
    """Relative change of the light over a time, as a random walk."""
    return np.asarray(_SKY_CHANGE_IN_A_MINUTE * np.sqrt(np.abs(age_s) / 60))
