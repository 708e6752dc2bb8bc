"""A spectrum's points as a compact blob, from which they come back exactly.

The blob holds the count as a uint32, then the wavelengths, then the values, all little-endian.
Each of those two arrays begins with a letter that says how it is written.
"""

import struct
from functools import lru_cache

import numpy as np

from rpmi.core import RpmiError
from rpmi.core.arrays import FloatArray
from rpmi.records.points import Points

_COUNT = struct.Struct("<I")
_EVEN = b"E"  # two float64: the first number, and the step
_MILLIONTHS = b"M"  # an int32 each
_FLOATS = b"F"  # a float64 each
_FIRST_AND_STEP = struct.Struct("<2d")
_MILLION = 1e6
_MOST_EVEN = 65_535  # as many channels as an ASD file can have


def packed(points: Points) -> bytes:
    """The blob of those points."""
    return _COUNT.pack(len(points)) + _pack(points.wavelength_nm) + _pack(points.values)


def unpacked(blob: bytes) -> Points:
    """The points that `packed` wrote."""
    try:
        (count,) = _COUNT.unpack_from(blob)
        wavelength_nm, end = _unpack(blob, _COUNT.size, count)
        return Points(wavelength_nm, _unpack(blob, end, count)[0])
    except (struct.error, ValueError) as error:
        raise RpmiError("A spectrum in the logbook is damaged. Use a backup.") from error


def _pack(numbers: FloatArray) -> bytes:
    if not np.isfinite(numbers).all():
        raise ValueError("A spectrum's points must be finite.")
    if 1 < len(numbers) <= _MOST_EVEN:
        first, step = float(numbers[0]), float(numbers[1] - numbers[0])
        ends_evenly = numbers[-1] == first + step * (len(numbers) - 1)
        if ends_evenly and np.array_equal(numbers, _even(first, step, len(numbers))):
            return _EVEN + _FIRST_AND_STEP.pack(first, step)
    with np.errstate(invalid="ignore", over="ignore"):
        millionths = np.rint(numbers * _MILLION).astype("<i4")
    if np.array_equal(millionths / _MILLION, numbers):
        return _MILLIONTHS + millionths.tobytes()
    return _FLOATS + numbers.astype("<f8").tobytes()


def _unpack(blob: bytes, offset: int, count: int) -> tuple[FloatArray, int]:
    """The numbers, and where they end."""
    letter, start = blob[offset : offset + 1], offset + 1
    if letter == _EVEN and count <= _MOST_EVEN:
        first, step = _FIRST_AND_STEP.unpack_from(blob, start)
        return _even(first, step, count), start + _FIRST_AND_STEP.size
    if letter == _MILLIONTHS:
        return np.frombuffer(blob, "<i4", count, start) / _MILLION, start + 4 * count
    if letter == _FLOATS:
        return np.frombuffer(blob, "<f8", count, start).astype(float), start + 8 * count
    raise ValueError(f"Unknown packing {letter!r}.")


@lru_cache(maxsize=8)
def _even(first: float, step: float, count: int) -> FloatArray:
    return first + step * np.arange(count, dtype=float)
