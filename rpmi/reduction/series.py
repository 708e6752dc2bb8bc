"""Calibrated readings as columns."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.arrays import FloatArray

# A reading farther away in time than this no longer stands for the light, in our judgement.
STALE_AFTER_S = 15 * 60

IndexArray = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Series:
    """Calibrated readings, with one entry for each band reading. Indexing it selects entries.

    Attributes
    ----------
    position, row
        The reading's index among the day's readings, and its observation's among the observations.
    seconds
        The true time, since 1970.
    value
        The calibrated value, in W/m² or W/m²/sr.
    noise, zero_error
        Its standard uncertainties in that unit, from scatter or reading a needle, and from the
        zero.
    zenith_deg, air_mass
        Those of the sun. They are NaN where neither place nor protractor gives them.
    distance_au
        The Earth-Sun distance.
    """

    position: IndexArray
    row: IndexArray
    seconds: FloatArray
    value: FloatArray
    noise: FloatArray
    zero_error: FloatArray
    zenith_deg: FloatArray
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
    """For each of `seconds`, the index of the closest of the `ordered` times. A tie goes early."""
    seconds = np.asarray(seconds, dtype=float)
    after = np.minimum(np.searchsorted(ordered, seconds), len(ordered) - 1)
    before = np.maximum(after - 1, 0)
    closer_before = np.abs(ordered[before] - seconds) <= np.abs(ordered[after] - seconds)
    return np.where(closer_before, before, after)
