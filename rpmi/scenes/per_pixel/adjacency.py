"""Removing the light of the neighbouring ground from a band that was corrected as if uniform."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.core.adjacency import AdjacencyTerms, without_adjacency
from rpmi.scenes.per_pixel.adjacency_solver import COARSE, mean_around, reach
from rpmi.scenes.per_pixel.cell_grids import Between, interpolated_pieces, places

Pixels = NDArray[np.float32]
ReadUniform = Callable[[Window], Pixels]

_STRIP_ROWS = 512  # a whole number of the blocks that files are stored in
# These are our judgement.
_CELLS_PER_SCALE = 4  # across the distance in which the steepest weight falls by a factor of e
_MOST_CELLS = 1_900_000  # which bounds time and memory, and gives a Landsat scene cells of 180 m
_SITE_REACH_PIXELS = 500  # how far around a site the estimate for a warning reads
_SIGNAL_LIMITS = (-1.0, 4.0)  # no ground or cloud gives more, and a bad pixel must not spread


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The weighted mean of the true ground around each pixel of a band, on a grid of cells.

    Attributes
    ----------
    terms
        The band's terms.
    means
        The mean at the centre of each cell.
    cell
        A cell's height and width, in pixels.
    corner
        The row and the column of the pixel at which the first cell starts.
    """

    terms: AdjacencyTerms
    means: Pixels
    cell: tuple[int, int]
    corner: tuple[int, int]

    def remove(self, uniform: Pixels, window: Window) -> Pixels:
        """The true reflectance in `window`, written over its `uniform` one if that is float32."""
        values = np.require(uniform, np.float32, "W")
        if not values.size:
            return values
        starts = int(window.row_off) - self.corner[0], int(window.col_off) - self.corner[1]
        axes = list(zip(starts, values.shape, self.cell, strict=True))
        for (start, length, size), cells in zip(axes, self.means.shape, strict=True):
            if start < 0 or start + length > cells * size:
                raise RpmiError("The surroundings were worked out for another part of the band.")
        rows, columns = (places(start, start + length, size) for start, length, size in axes)
        across = Between(columns, self.means.shape[1])
        with np.errstate(all="ignore"):
            for part, around in interpolated_pieces(self.means, rows, across):
                values[part] = without_adjacency(values[part], around, self.terms)
        return values


def surroundings(
    read_uniform: ReadUniform,
    shape: tuple[int, int],
    pixel_m: tuple[float, float],
    terms: AdjacencyTerms,
    window: Window | None = None,
) -> Surroundings:
    """Read a band once, and work out the ground around its pixels.

    Parameters
    ----------
    read_uniform
        It gives a window's reflectance, corrected as if the ground were uniform. Fill is NaN.
        Clouds keep their values, since they shine on their neighbours too.
    shape
        The band's height and width, in pixels.
    pixel_m
        A pixel's height and width, in metres.
    terms
        The band's terms.
    window
        The part of the band that will be wanted. Only it and the ground within the weight's reach
        are read. The default is the whole band.

    Returns
    -------
    What removes the neighbours' light from any part of `window`.
    """
    whole = Window(0, 0, shape[1], shape[0])
    return _within(read_uniform, shape, pixel_m, terms, window or whole, max(shape))


def adjacency_at(
    read_uniform: ReadUniform,
    shape: tuple[int, int],
    pixel_m: tuple[float, float],
    terms: AdjacencyTerms,
    window: Window,
) -> float:
    """About how much removing the neighbours' light would add to the mean reflectance in `window`.

    The arguments are those of `surroundings`. It reads only some 500 pixels around the window, and
    gives 0 for a window with no valid pixel.
    """
    rows, columns = _spans(window, shape)
    if not (rows and columns):
        return 0.0
    found = _within(read_uniform, shape, pixel_m, terms, window, _SITE_REACH_PIXELS)
    total, count = 0.0, 0
    for strip in _strips(rows, columns):
        uniform = read_uniform(strip)
        change = found.remove(uniform.copy(), strip) - uniform
        is_valid = np.isfinite(change)
        total += float(change.sum(where=is_valid, dtype=float))
        count += int(np.count_nonzero(is_valid))
    return total / max(count, 1)


def _within(
    read_uniform: ReadUniform,
    shape: tuple[int, int],
    pixel_m: tuple[float, float],
    terms: AdjacencyTerms,
    window: Window,
    most_pixels: int,
) -> Surroundings:
    """The surroundings of `window`, from the ground that is within `most_pixels` of it."""
    if not all(0 < side < math.inf for side in pixel_m):
        raise RpmiError("Adjacency needs the size of a pixel on the ground, which is not known.")
    spans = _spans(window, shape)
    if not all(spans):
        raise RpmiError("The box lies outside the band.")
    cell = _cell(shape, pixel_m, terms)
    cell_m = cell[0] * pixel_m[0], cell[1] * pixel_m[1]
    read, wanted = [], []
    for span, length, size in zip(spans, shape, cell, strict=True):
        # Cells start where the whole band's would, so that a box agrees with the whole band.
        coarse = COARSE * size
        pixels = min(reach(terms, cell_m) * coarse, most_pixels)
        start = max(span.start - pixels, 0) // coarse * coarse
        read.append(range(start, min(span.stop + pixels, length)))
        # One more cell on each side lets the outermost pixels be interpolated.
        wanted.append(range((span.start - start) // size - 1, (span.stop - 1 - start) // size + 2))
    signal = _cell_signal(read_uniform, read[0], read[1], cell, terms.spherical_albedo)
    means = mean_around(signal, cell_m, terms, (wanted[0], wanted[1]))
    top, left = (read[axis].start + wanted[axis].start * cell[axis] for axis in (0, 1))
    return Surroundings(terms, means, cell, (top, left))


def _spans(window: Window, shape: tuple[int, int]) -> list[range]:
    """The rows and the columns of `window` that lie within the band."""
    return [
        range(max(math.floor(start), 0), min(math.ceil(stop), length))
        for (start, stop), length in zip(window.toranges(), shape, strict=True)
    ]


def _cell(
    shape: tuple[int, int], pixel_m: tuple[float, float], terms: AdjacencyTerms
) -> tuple[int, int]:
    """A cell's height and width in pixels, which make it about square on the ground."""
    affordable_m = math.sqrt(math.prod(shape) * math.prod(pixel_m) / _MOST_CELLS)
    fine_m = terms.shortest_scale_m / _CELLS_PER_SCALE
    height, width = (max(round(fine_m / side), math.ceil(affordable_m / side)) for side in pixel_m)
    return height, width


def _cuts(span: range, step: int) -> Iterator[tuple[int, int]]:
    """The starts and stops of the pieces that the multiples of `step` cut `span` into."""
    inner = range((span.start // step + 1) * step, span.stop, step)
    return pairwise([span.start, *inner, span.stop])


def _strips(rows: range, columns: range) -> Iterator[Window]:
    for top, bottom in _cuts(rows, _STRIP_ROWS):
        yield Window(columns.start, top, len(columns), bottom - top)


def _cell_signal(
    read_uniform: ReadUniform, rows: range, columns: range, cell: tuple[int, int], albedo: float
) -> Pixels:
    """Each cell's mean of uniform / (1 - albedo * uniform), or NaN if it is all fill.

    The true ground is linear in that signal, so a mean of it loses nothing in a mixed cell.
    """
    height, width = cell
    signal = np.empty((-(-len(rows) // height), -(-len(columns) // width)), np.float32)
    totals = np.zeros((2, signal.shape[1] * width), np.float32)
    sums, counts = totals[:, : len(columns)]
    across = np.ones(width, np.float32)
    for strip in _strips(rows, columns):
        uniform = read_uniform(strip)
        first = strip.row_off - rows.start
        with np.errstate(all="ignore"):
            for top, bottom in _cuts(range(first, first + strip.height), height):
                _add_rows(uniform[top - first : bottom - first], albedo, sums, counts)
                if bottom % height == 0 or bottom == len(rows):
                    cell_sums, cell_counts = (totals.reshape(-1, width) @ across).reshape(2, -1)
                    signal[top // height] = cell_sums / cell_counts
                    totals[:] = 0
        del uniform  # Two strips at once would double the peak of memory.
    return np.clip(signal, *_SIGNAL_LIMITS, out=signal)


def _add_rows(uniform: Pixels, albedo: float, sums: Pixels, counts: Pixels) -> None:
    """Add each column's valid signal to `sums`, and their number to `counts`."""
    signal = uniform * np.float32(-albedo)
    signal += 1
    np.divide(uniform, signal, out=signal)
    column_sums = signal.sum(axis=0)
    is_whole = np.isfinite(column_sums)
    np.add(sums, column_sums, out=sums, where=is_whole)
    np.add(counts, len(signal), out=counts, where=is_whole)
    if not is_whole.all():
        # Few columns are partly fill, so only those are gone through pixel by pixel.
        partly = np.flatnonzero(~is_whole & ~np.isnan(signal).all(axis=0))
        pixels = signal[:, partly]
        is_valid = np.isfinite(pixels)
        sums[partly] += np.where(is_valid, pixels, 0).sum(axis=0)
        counts[partly] += is_valid.sum(axis=0)
