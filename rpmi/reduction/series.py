"""Calibrated readings as columns."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.arrays import FloatArray

STALE_AFTER_S = 15 * 60

IndexArray = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Series:
    """One entry per band reading."""

    position: IndexArray
    """Among all the day's readings."""
    row: IndexArray
    """Of its observation, among the day's."""
    seconds: FloatArray
    """True time, since 1970."""
    value: FloatArray
    """W/m² or W/m²/sr."""
    noise: FloatArray
    """Standard uncertainty of `value` from scatter or from reading a needle."""
    zero_error: FloatArray
    """Standard uncertainty of `value` from the zero."""
    zenith_deg: FloatArray
    """The sun's; NaN where neither place nor protractor gives it."""
    air_mass: FloatArray
    distance_au: FloatArray

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, which: Any) -> "Series":
        return Series(*(getattr(self, column.name)[which] for column in fields(self)))

    def nearest(self, seconds: ArrayLike) -> IndexArray:
        """Which entry lies closest to each time. The series is in order of time, and not empty."""
        return nearest_in_time(self.seconds, seconds)


def nearest_in_time(ordered: FloatArray, seconds: ArrayLike) -> IndexArray:
    seconds = np.asarray(seconds, dtype=float)
    after = np.minimum(np.searchsorted(ordered, seconds), len(ordered) - 1)
    before = np.maximum(after - 1, 0)
    closer_before = np.abs(ordered[before] - seconds) <= np.abs(ordered[after] - seconds)
    return np.where(closer_before, before, after)
