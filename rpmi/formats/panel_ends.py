"""The usable part of a panel's curve whose maker padded it with zeros or left noise at its ends."""

import math

import numpy as np

from rpmi.core.arrays import FloatArray

# All of these are our judgement, from a MicaSense curve that swings wildly beside its zeros.
_FEWEST_POINTS = 50
_END_SHARE = 0.4  # A bad value nearer the middle than this is a slip, and no end.
_WILD_FACTOR = 2  # times the median
_STEADY_OVER_NM, _STEADY_WITHIN = 40, 0.05
_MARGIN_NM, _ROUNDED_TO_NM = 5, 10


def usable_range(nm: FloatArray, values: FloatArray) -> tuple[float, float]:
    """The first and last wavelength at which the curve can be trusted. `nm` must rise."""
    if len(nm) < _FEWEST_POINTS or not (values > 0).any():
        return float(nm[0]), float(nm[-1])
    return _first_usable(nm, values), -_first_usable(-nm[::-1], values[::-1])


def _first_usable(nm: FloatArray, values: FloatArray) -> float:
    usual = np.median(values[values > 0])
    ceiling = max(_WILD_FACTOR * usual, 1.2 if usual <= 1.2 else 120)
    is_bad = (values <= 0) | (values > ceiling)
    bad = np.flatnonzero(is_bad[: int(len(nm) * _END_SHARE)])
    if not len(bad) or is_bad[: bad[-1] + 1].mean() < 0.1:  # One slip does not spoil an end.
        return float(nm[0])
    start = bad[-1] + 1
    for index in range(start, len(nm) // 2):
        ahead = values[index:][nm[index:] <= nm[index] + _STEADY_OVER_NM]
        if np.abs(ahead - np.median(ahead)).max() <= _STEADY_WITHIN * np.median(ahead):
            start = index
            break
    return float(math.ceil((nm[start] + _MARGIN_NM) / _ROUNDED_TO_NM) * _ROUNDED_TO_NM)
