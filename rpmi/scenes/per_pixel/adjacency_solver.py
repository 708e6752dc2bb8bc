"""The weighted mean of the true ground around each cell, from what the sensor saw of the cells.

A cell's `signal` is (toa - path reflectance) / transmittance. The ground under it is linear in the
signal, and depends on the mean around it, which is made of the ground in turn. That is solved first
on coarse cells, which the whole weight fits on. The near part of the weight is then solved again on
the fine cells, tile by tile.
"""

import math
from dataclasses import dataclass

import numpy as np

from rpmi.core.adjacency import AdjacencyTerms
from rpmi.scenes.per_pixel.cell_grids import (
    Between,
    Convolution,
    Grid,
    block_sums,
    continued,
    fft_length,
    from_spectrum,
    interpolated,
    kernel_spectrum,
    places,
    rim,
    to_spectrum,
)

# All of these are our judgement of what balances error against time and memory.
COARSE = 8  # fine cells along the side of a coarse one
_NEAR = 32  # fine cells, over which the near weight gives way to the far one
_MARGIN = 40  # fine cells around a tile, which are transformed with it and then dropped
_TILE = 512 - 2 * _MARGIN  # fine cells
_REACH_LIMITS = (6, 64)  # coarse cells
_LIGHT_BEYOND_REACH = 0.005  # the share of the ground's light that may come from further away
_SAMPLES = 4  # points along a cell's side, at which its weight is summed
_SETTLED = 5e-5  # in reflectance
_MOST_ROUNDS = 100
_HEAVY_CELL = 0.2  # a cell's share of the weight around itself, which is reached at some 400 m


def reach(terms: AdjacencyTerms, cell_m: tuple[float, float]) -> int:
    """How many coarse cells away the ground still counts, if a fine one measures `cell_m`."""
    cells = np.arange(*_REACH_LIMITS)
    beyond = (1 - terms.direct_share) * (1 - terms.environment(cells * COARSE * min(cell_m)))
    return _REACH_LIMITS[0] + int(np.count_nonzero(beyond > _LIGHT_BEYOND_REACH))


def mean_around(
    signal: Grid, cell_m: tuple[float, float], terms: AdjacencyTerms, wanted: tuple[range, range]
) -> Grid:
    """The mean around the `wanted` rows and columns of `signal`, which is NaN where unknown."""
    weights = _Weights.of(terms, cell_m)
    coarse = _CoarseSolution.of(signal, weights, terms)
    rows, columns = wanted
    height, width = (fft_length(min(len(axis), _TILE) + 2 * _MARGIN) for axis in wanted)
    near = kernel_spectrum(weights.near, (height, width))
    # A change in the mean changes the ground that it is made of. This filter sums that feedback.
    settling = 1 / (1 + coarse.usual_feedback * near)
    # The filter is exact only for the usual feedback, which shows where a cell weighs on itself.
    rounds = 2 if weights.near[_NEAR, _NEAR] > _HEAVY_CELL else 1
    means = np.empty((len(rows), len(columns)), np.float32)
    for top in range(0, len(rows), _TILE):
        for left in range(0, len(columns), _TILE):
            corner = rows[top] - _MARGIN, columns[left] - _MARGIN
            unseen, guess, far = coarse.on_fine_cells(corner, (height, width))
            seen = _laid_over(unseen, signal, corner)
            for _ in range(rounds):
                misfit = to_spectrum(_ground(seen, guess, terms)) * near + to_spectrum(far - guess)
                guess += from_spectrum(misfit * settling)
            tile = means[top : top + _TILE, left : left + _TILE]
            tile[:] = guess[_MARGIN:, _MARGIN:][: tile.shape[0], : tile.shape[1]]
    return means


def _feedback(signal: Grid, terms: AdjacencyTerms) -> Grid:
    """By how much the ground comes out darker, for each unit of the mean around it."""
    return (1 - terms.direct_share + terms.spherical_albedo * signal) / terms.direct_share


def _ground(signal: Grid, around: Grid, terms: AdjacencyTerms) -> Grid:
    return np.asarray(signal / terms.direct_share - _feedback(signal, terms) * around)


def _laid_over(tile: Grid, signal: Grid, corner: tuple[int, int]) -> Grid:
    """The `tile` that starts at `corner`, with the signal in place wherever that is known."""
    top, left = corner
    seen = signal[max(top, 0) : top + tile.shape[0], max(left, 0) : left + tile.shape[1]]
    part = tile[max(-top, 0) :, max(-left, 0) :][: seen.shape[0], : seen.shape[1]]
    np.copyto(part, seen, where=~np.isnan(seen))
    return tile


@dataclass(frozen=True)
class _Weights:
    """Kernels: `near` on fine cells and `far` on coarse ones sum to 1, and so does `whole`."""

    near: Grid
    far: Grid
    whole: Grid

    @classmethod
    def of(cls, terms: AdjacencyTerms, cell_m: tuple[float, float]) -> "_Weights":
        radius, near_m = reach(terms, cell_m), _NEAR * min(cell_m)
        coarse_m = (COARSE * cell_m[0], COARSE * cell_m[1])
        near, _ = _near_and_far(terms, cell_m, _NEAR, near_m)
        whole, far = _near_and_far(terms, coarse_m, radius, near_m)
        # The ground beyond the reach is taken to be like that in the reach's outer half.
        offsets = np.arange(-radius, radius + 1)
        distance = np.hypot(offsets[:, None], offsets)
        is_outer = (distance > radius / 2) & (distance <= radius)
        far += is_outer * (1 - terms.environment(radius * min(coarse_m))) / is_outer.sum()
        whole += far
        # The weight is too steep in the middle to be sampled, so that cell takes what is left.
        near[_NEAR, _NEAR] += 1 - near.sum() - far.sum()
        whole[radius, radius] += 1 - whole.sum()
        return cls(near.astype(np.float32), far.astype(np.float32), whole.astype(np.float32))


def _near_and_far(
    terms: AdjacencyTerms, cell_m: tuple[float, float], radius: int, near_m: float
) -> tuple[Grid, Grid]:
    """The weight of each cell within `radius` cells, in two parts that blend until `near_m`."""
    offsets = places(-radius * _SAMPLES, (radius + 1) * _SAMPLES, _SAMPLES)
    distance_m = np.hypot(offsets[:, None] * cell_m[0], offsets * cell_m[1])
    step_m = min(cell_m) / _SAMPLES
    edges_m = np.arange(radius * _SAMPLES + 1) * step_m
    per_m2 = np.diff(terms.environment(edges_m)) / np.diff(math.pi * edges_m**2)
    density = np.interp(distance_m, edges_m[1:] - step_m / 2, per_m2, right=0)
    weight = density * math.prod(cell_m) / _SAMPLES**2
    near = weight * np.cos(math.pi / 2 * np.minimum(distance_m / near_m, 1)) ** 2
    return block_sums(near, _SAMPLES), block_sums(weight - near, _SAMPLES)


@dataclass(frozen=True)
class _CoarseSolution:
    """Grids that run `border` coarse cells past the signal on each side."""

    unseen: Grid
    """The signal that is assumed where none is known."""
    around: Grid
    far: Grid
    """The part of `around` that the far weight gives."""
    border: int
    usual_feedback: float

    @classmethod
    def of(cls, signal: Grid, weights: _Weights, terms: AdjacencyTerms) -> "_CoarseSolution":
        border = len(weights.whole) // 2

        def totals(is_counted: Grid) -> list[Grid]:
            grids = np.where(is_counted, signal, 0), is_counted
            return [np.pad(block_sums(grid, COARSE), border) for grid in grids]

        # Unknown ground goes on from the rim of the known. A mean of all that is known would put
        # the lake in the middle of a small image outside the image too.
        is_known = ~np.isnan(signal)
        unseen = continued(*totals(rim(is_known))).astype(np.float32)
        sums, counts = totals(is_known)
        whole = (unseen + (sums - counts * unseen) / COARSE**2).astype(np.float32)
        weigh, feedback = Convolution(weights.whole, whole.shape), _feedback(whole, terms)
        damping = 2 / (2 + max(float(feedback.max()), 0))
        around = weigh(whole / (1 + terms.spherical_albedo * whole))
        for _ in range(_MOST_ROUNDS):
            misfit = weigh(_ground(whole, around, terms)) - around
            around += damping * misfit
            if np.abs(misfit).max() < _SETTLED:
                break
        far = Convolution(weights.far, whole.shape)(_ground(whole, around, terms))
        return cls(unseen, around, far, border, max(float(feedback.mean()), 0))

    def on_fine_cells(self, corner: tuple[int, int], shape: tuple[int, int]) -> list[Grid]:
        """`unseen`, `around` and `far` in a tile of fine cells."""
        rows, columns = (
            places(start, start + length, COARSE) + self.border
            for start, length in zip(corner, shape, strict=True)
        )
        across = Between(columns, self.far.shape[1])
        return [interpolated(grid, rows, across) for grid in (self.unseen, self.around, self.far)]
