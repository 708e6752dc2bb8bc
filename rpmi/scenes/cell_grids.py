"""Arithmetic on grids of cells: summing, interpolating, continuing past the known, convolving."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Grid = NDArray[Any]

_FFT_STEP = 32  # Lengths that are multiples of this have small factors, and transform quickly.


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


def interpolated(grid: Grid, rows: Grid, columns: Between) -> Grid:
    """The grid's bilinear values at ascending `rows`, and at `columns`."""
    down = Between(rows, len(grid))
    first = down.before[0]
    needed = grid[first : down.after[-1] + 1]
    left = needed.take(columns.before, axis=1, mode="clip")
    lines = needed.take(columns.after, axis=1, mode="clip")
    lines -= left
    lines *= columns.share
    lines += left
    values = np.empty((len(rows), lines.shape[1]), lines.dtype)
    starts = np.flatnonzero(np.diff(down.before, prepend=-1)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
        upper, lower = lines[down.before[start] - first], lines[down.after[start] - first]
        np.multiply(down.share[start:stop, None], lower - upper, out=values[start:stop])
        values[start:stop] += upper
    return values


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
    """The real transform of a symmetric, square kernel, for `numpy.fft.rfft2` of that shape."""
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
        return np.fft.irfft2(np.fft.rfft2(padded) * self._spectrum)[self._inner]
