"""Sentinel-2's view across a tile, which jumps by degrees from one detector to the next.

The product gives each detector's angles on a coarse grid, at all the corners of the cells that
it reaches. So the nodes that two detectors share lie along the straight seam between them.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rpmi.core.arrays import FloatArray
from rpmi.scenes.per_pixel.nodes import without_gaps

_MOST_FINE_NODES = 221  # along a side, which puts them 500 m apart


def refinement(shape: tuple[int, ...]) -> int:
    """Into how many steps each step of a coarse grid is cut."""
    return max(1, (_MOST_FINE_NODES - 1) // (max(shape) - 1))


def refined(values: FloatArray) -> FloatArray:
    """A coarse grid's values on the fine one, with its gaps filled."""
    steps = refinement(values.shape)
    down, across = (
        np.maximum(0, 1 - np.abs(_fine_places(side, steps)[:, np.newaxis] - np.arange(side)))
        for side in values.shape
    )
    return np.asarray(down @ without_gaps(values) @ across.T)


def view_by_detector(views: FloatArray) -> FloatArray:
    """The view's two parts on the fine grid, each node's from the detector that saw it.

    `views` runs over detectors in order, the two parts, rows and columns, and is NaN where a
    detector does not reach. At least one must reach somewhere.
    """
    from_the_west = [view for view in views if np.isfinite(view).any()]
    if _mean_column(from_the_west[0]) > _mean_column(from_the_west[-1]):
        from_the_west.reverse()
    overlaps = [np.isfinite(west[0] + east[0]) for west, east in pairwise(from_the_west)]
    steps = refinement(views.shape[2:])
    rows, columns = (_fine_places(side, steps) for side in views.shape[2:])
    slope = _slope(overlaps)
    fine = np.array([refined(part) for part in from_the_west[0]])
    for view, overlap in zip(from_the_west[1:], overlaps, strict=True):
        seam_rows, seam_columns = _middles(overlap if overlap.any() else np.isfinite(view[0]))
        seam = np.mean(seam_columns - slope * seam_rows) + slope * rows
        fine = np.where(columns > seam[:, np.newaxis], [refined(part) for part in view], fine)
    return fine


def _fine_places(nodes: int, steps: int) -> FloatArray:
    return np.linspace(0, nodes - 1, (nodes - 1) * steps + 1)


def _mean_column(view: FloatArray) -> float:
    return float(np.nonzero(np.isfinite(view[0]))[1].mean())


def _middles(overlap: NDArray[np.bool_]) -> tuple[FloatArray, FloatArray]:
    """The rows that a seam crosses, and the middle of its nodes in each."""
    is_crossed = overlap.any(axis=1)
    # Where the seam leaves the tile, some of its nodes are lacking.
    is_whole = is_crossed & ~overlap[:, 0] & ~overlap[:, -1]
    rows = np.flatnonzero(is_whole if is_whole.any() else is_crossed)
    middles = overlap[rows] @ np.arange(overlap.shape[1]) / overlap[rows].sum(axis=1)
    return rows.astype(float), middles


def _slope(overlaps: list[NDArray[np.bool_]]) -> float:
    """The columns that the seams move in one row. They are parallel, so all are fitted together."""
    moved = spread = 0.0
    for rows, columns in (_middles(overlap) for overlap in overlaps if overlap.any()):
        moved += float((rows - rows.mean()) @ columns)
        spread += float((rows - rows.mean()) @ (rows - rows.mean()))
    return moved / spread if spread else 0.0
