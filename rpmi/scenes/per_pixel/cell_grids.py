"""Arithmetic on grids of cells: summing, interpolating, continuing past the known, convolving."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Grid = NDArray[Any]

_FFT_STEP = 32  # Lengths that are multiples of this have small factors, and transform quickly.
_ROWS_AT_ONCE = 16  # So few stay in the processor's cache.

# With this scaling, numpy transforms float32 as it is, in half the time.
to_spectrum = partial(np.fft.rfft2, norm="ortho")
from_spectrum = partial(np.fft.irfft2, norm="ortho")


def block_sums(grid: Grid, size: int) -> Grid:
    """The sums of blocks of `size` by `size` cells. The last blocks may be smaller."""
    sums = np.zeros([-(-length // size) for length in grid.shape])
    for row, top in enumerate(range(0, len(grid), size)):
        columns = grid[top : top + size].sum(axis=0, dtype=float)
        sums[row] = np.add.reduceat(columns, np.arange(0, len(columns), size))
    return sums


def places(start: int, stop: int, size: int) -> Grid:
    """Where the centres of small cells lie among cells that are `size` times as large."""
    return (np.arange(start, stop) + 0.5) / size - 0.5


class Between:
    """Linear interpolation along an axis of `length` cells, which stays level past its ends."""

    def __init__(self, wanted: Grid, length: int) -> None:
        inside = np.clip(wanted, 0, length - 1)
        self.before = inside.astype(np.intp)
        self.after = np.minimum(self.before + 1, length - 1)
        self.share = (inside - self.before).astype(np.float32)

    def along(self, lines: Grid) -> Grid:
        """The wanted values along the last axis of `lines`."""
        before = lines.take(self.before, axis=-1, mode="clip")
        values = lines.take(self.after, axis=-1, mode="clip")
        values -= before
        values *= self.share
        values += before
        return values


def interpolated(grid: Grid, rows: Grid, columns: Between) -> Grid:
    """The grid's bilinear values at ascending `rows`, and at `columns`."""
    down = Between(rows, len(grid))
    first = down.before[0]
    lines = columns.along(grid[first : down.after[-1] + 1])
    upper = lines[down.before - first]
    return np.asarray(upper + (lines[down.after - first] - upper) * down.share[:, None])


def interpolated_pieces(grid: Grid, rows: Grid, columns: Between) -> Iterator[tuple[slice, Grid]]:
    """As `interpolated`, for a large result: a few of `rows` at a time, and their values."""
    down = Between(rows, len(grid))
    starts = np.flatnonzero(np.diff(down.before, prepend=-1)).tolist()
    line = lru_cache(maxsize=2)(lambda row: columns.along(grid[row]))
    for start, stop in pairwise([*starts, len(rows)]):
        upper = line(down.before[start])
        rise = line(down.after[start]) - upper
        for top in range(start, stop, _ROWS_AT_ONCE):
            part = slice(top, min(top + _ROWS_AT_ONCE, stop))
            values = down.share[part, None] * rise
            values += upper
            yield part, values


def rim(is_known: Grid) -> Grid:
    """The known cells that touch an unknown one, or the grid's edge."""
    around = np.pad(is_known, 1)
    is_inner = around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
    return np.asarray(is_known & ~is_inner)


def continued(sums: Grid, counts: Grid) -> Grid:
    """Means in every cell: one that is far from any sample takes those of a wider area."""
    if sums.size == 1:
        return np.asarray(sums / np.maximum(counts, 1))
    wider = continued(block_sums(sums, 2), block_sums(counts, 2))
    height, width = sums.shape
    guess = interpolated(wider, places(0, height, 2), Between(places(0, width, 2), wider.shape[1]))
    return np.asarray((sums + guess) / (counts + 1))


def fft_length(least: int) -> int:
    """A length of at least `least` that transforms quickly."""
    return -(-least // _FFT_STEP) * _FFT_STEP


def kernel_spectrum(kernel: Grid, shape: tuple[int, int]) -> Grid:
    """What a symmetric, square kernel multiplies the spectrum of a grid of that shape by."""
    whole = np.zeros(shape, kernel.dtype)
    whole[: len(kernel), : len(kernel)] = kernel
    return np.fft.rfft2(np.roll(whole, -(len(kernel) // 2), axis=(0, 1))).real.copy()


class Convolution:
    """A kernel's weighted means on grids of one shape, whose edges go on outwards."""

    def __init__(self, kernel: Grid, shape: tuple[int, ...]) -> None:
        radius = len(kernel) // 2
        height, width = (fft_length(length + 2 * radius) for length in shape)
        self._padding = [(radius, height - shape[0] - radius), (radius, width - shape[1] - radius)]
        self._inner = tuple(slice(radius, radius + length) for length in shape)
        self._spectrum = kernel_spectrum(kernel, (height, width))

    def __call__(self, grid: Grid) -> Grid:
        padded = np.pad(grid, self._padding, mode="edge")
        return from_spectrum(to_spectrum(padded) * self._spectrum)[self._inner]
