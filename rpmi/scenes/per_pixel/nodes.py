"""Carries values from a coarse grid of nodes to the pixels of a patch, by straight lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rasterio import Affine

from rpmi.core.arrays import FloatArray
from rpmi.records.scene import PixelAngles
from rpmi.scenes.patches import VALUES_AT_ONCE, Patch

Float32Array = NDArray[np.float32]

_FILLING_PASSES = 2  # A pixel of the image is never further than this from a known node.
# In our judgement, a filled node may leave the known nodes' range by this share of it.
_FILLING_MARGIN = 0.05
_MOST_FITTED_NODES = 5000


@dataclass(frozen=True)
class Span:
    """The lowest and the highest value of an angle, the height or the haze over a scene."""

    lowest: float
    highest: float

    def scaled(self, values: Float32Array) -> Float32Array:
        """The values from -1 at the lowest to 1 at the highest, in which polynomials behave."""
        half = (self.highest - self.lowest) / 2 or 1.0
        return (values - np.float32((self.lowest + self.highest) / 2)) * np.float32(1 / half)


@dataclass(frozen=True, eq=False)
class _Between:
    """Along one axis: the node before each pixel, and the share of the way to the next node."""

    before: NDArray[np.intp]
    share: Float32Array

    @classmethod
    def of(cls, places: FloatArray, nodes: int) -> "_Between":
        places = np.clip(places, 0, nodes - 1)
        before = np.minimum(places.astype(np.intp), max(nodes - 2, 0))
        return cls(before, (places - before).astype(np.float32))


class PatchOnNodes:
    """Where a patch's pixels lie among the nodes, whose axes are parallel to its own.

    Pixels beyond the last nodes take their values.
    """

    def __init__(self, patch: Patch, angles: PixelAngles) -> None:
        window, node_shape = patch.window, angles.sun_zenith_deg.shape
        to_nodes = ~Affine(*angles.transform) * patch.transform
        columns = window.col_off + 0.5 + np.arange(window.width)
        rows = window.row_off + 0.5 + np.arange(window.height)
        self._rows = _Between.of(to_nodes.e * rows + to_nodes.f, node_shape[0])
        self._columns = _Between.of(to_nodes.a * columns + to_nodes.c, node_shape[1])
        self.node_rows = slice(int(self._rows.before.min()), int(self._rows.before.max()) + 2)

    def strips(self, fields: FloatArray | Float32Array) -> Iterator[tuple[slice, Float32Array]]:
        """A few of the patch's rows at a time, with each field's value at their pixels.

        `fields` runs over fields, then `node_rows`, then all the nodes' columns. The caller may
        write over the values that it is given, and must not keep them.
        """
        fields = fields.astype(np.float32, copy=False)
        along = np.diff(fields, append=fields[..., -1:])
        before = self._rows.before - self.node_rows.start
        most_rows = max(1, VALUES_AT_ONCE // len(self._columns.before))
        size = len(fields) * len(self._columns.before)
        room = np.empty(size * min(most_rows, len(before)), np.float32)
        starts = [0, *(np.flatnonzero(np.diff(before)) + 1).tolist()]
        lower, lower_row = fields, -1
        for start, end in zip(starts, [*starts[1:], len(before)], strict=True):
            node_row = int(before[start])
            upper = lower
            if lower_row != node_row:
                upper = self._along_row(fields[:, node_row], along[:, node_row])
            lower_row = min(node_row + 1, fields.shape[1] - 1)
            lower = self._along_row(fields[:, lower_row], along[:, lower_row])
            change = lower - upper
            for top in range(start, end, most_rows):
                rows = slice(top, min(top + most_rows, end))
                values = room[: size * (rows.stop - top)].reshape(len(fields), rows.stop - top, -1)
                np.multiply(change, self._rows.share[rows, np.newaxis], out=values)
                values += upper
                yield rows, values

    def _along_row(self, at_nodes: Float32Array, changes: Float32Array) -> Float32Array:
        values: Float32Array = changes.take(self._columns.before, axis=1, mode="clip")
        values *= self._columns.share
        values += at_nodes.take(self._columns.before, axis=1, mode="clip")
        return values[:, np.newaxis]


def give_own_sun(toa: Float32Array, angles: PixelAngles | None, patch: Patch) -> None:
    """Turn a patch's reflectance by the sun of the scene's centre into that by each pixel's own."""
    if angles is None or angles.sun_factor is None:
        return
    on_nodes = PatchOnNodes(patch, angles)
    for rows, (factor,) in on_nodes.strips(angles.sun_factor[np.newaxis, on_nodes.node_rows]):
        toa[rows] *= factor


def without_gaps(values: FloatArray) -> FloatArray:
    """The nodes' values with each NaN filled, so that a trend goes on past the image's edge."""
    known = np.isfinite(values)
    if known.all():
        return values
    trend = _trend(values, known)
    departure = np.where(known, values - trend, 0.0)
    reached = known
    for _ in range(_FILLING_PASSES):
        neighbours = _sum_around(reached.astype(float))
        departure = np.where(reached, departure, _sum_around(departure) / np.maximum(neighbours, 1))
        reached = neighbours > 0
    lowest, highest = values[known].min(), values[known].max()
    margin = _FILLING_MARGIN * (highest - lowest)
    return np.where(known, values, np.clip(trend + departure, lowest - margin, highest + margin))


def smoothed(values: FloatArray) -> FloatArray:
    """Each node's mean with the eight around it. A plane stays as it is, up to its edges."""
    continued = np.pad(values, 1, "reflect", reflect_type="odd")
    return np.asarray(_sum_around(continued)[1:-1, 1:-1] / 9)


def _trend(values: FloatArray, known: NDArray[np.bool_]) -> FloatArray:
    """The plane that fits the known nodes best."""
    rows, columns = np.nonzero(known)
    thinning = 1 + len(rows) // _MOST_FITTED_NODES
    rows, columns = rows[::thinning], columns[::thinning]
    middle_row, middle_column = rows.mean(), columns.mean()
    terms = np.column_stack([np.ones(len(rows)), rows - middle_row, columns - middle_column])
    level, per_row, per_column = np.linalg.lstsq(terms, values[rows, columns])[0]
    all_rows, all_columns = np.indices(values.shape)
    return np.asarray(
        level + per_row * (all_rows - middle_row) + per_column * (all_columns - middle_column)
    )


def _sum_around(values: FloatArray) -> FloatArray:
    padded = np.pad(values, 1)
    by_rows = padded[:-2] + padded[1:-1] + padded[2:]
    return np.asarray(by_rows[:, :-2] + by_rows[:, 1:-1] + by_rows[:, 2:])
