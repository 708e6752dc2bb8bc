"""Carries one band's varying coefficients from the nodes to each pixel."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio import Affine

from rpmi.core import Coefficients
from rpmi.records.scene import PixelAngles
from rpmi.scenes.patches import Patch
from rpmi.scenes.per_pixel.air_across import BandAir
from rpmi.scenes.per_pixel.following_haze import HazeMap
from rpmi.scenes.per_pixel.heights import Heights
from rpmi.scenes.per_pixel.nodes import Float32Array, PatchOnNodes


@dataclass(frozen=True, eq=False)
class Variation:
    """How a band's coefficients follow the angles, and the height and the haze if given."""

    air: BandAir
    angles: PixelAngles
    heights: Heights | None = None
    haze: HazeMap | None = None

    def coefficients(self, patch: Patch) -> Iterator[tuple[slice, Coefficients]]:
        """A few of the patch's rows at a time, with coefficients that are arrays over them."""
        on_nodes = PatchOnNodes(patch, self.angles)
        at_nodes = self._fields(self.angles.stacked(on_nodes.node_rows))
        depths = self.haze.span.scaled(self.haze.depths(patch)) if self.haze else None
        rises = self.heights.rises_m.scaled(self.heights.rises(patch)) if self.heights else None
        height, width = patch.shape
        seam_rows, seam_columns, at_seams = self._at_seams(patch)
        row_starts = seam_rows.searchsorted(np.arange(height + 1)).tolist()
        seam_places = seam_rows * width + seam_columns
        for rows, fields in on_nodes.strips(at_nodes):
            here = slice(row_starts[rows.start], row_starts[rows.stop])
            if here.stop > here.start:
                places = seam_places[here] - rows.start * width
                for field, values in zip(fields, at_seams, strict=True):
                    field.put(places, values[here])
            terms = fields.reshape(*self.air.weights.shape[:3], *fields.shape[1:])
            terms = terms[0] if depths is None else _polynomial(terms, depths[rows])
            three: Any = terms[0] if rises is None else _polynomial(terms, rises[rows])
            yield rows, Coefficients(*three)

    def _fields(self, angles: Float32Array) -> Float32Array:
        """Each power's weight in each coefficient along a first axis, at some stacked angles."""
        weights = self.air.weights.reshape(-1, self.air.weights.shape[-1]).astype(np.float32)
        return np.asarray(np.tensordot(weights, self.air.terms.at(angles), 1))

    def _at_seams(self, patch: Patch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The patch's rows and columns at a seam between detectors, and the fields there.

        The seams are known on the grid of the angle files alone.
        """
        seams = self.angles.seams
        if seams is None or not patch.transform.almost_equals(Affine(*seams.transform)):
            return np.empty(0), np.empty(0), np.empty(0)
        (top, bottom), (left, right) = patch.window.toranges()
        near = slice(*seams.rows.searchsorted(np.array([top, bottom], seams.rows.dtype)))
        inside = (left <= seams.columns[near]) & (seams.columns[near] < right)
        rows = seams.rows[near][inside].astype(np.intp) - top
        columns = seams.columns[near][inside].astype(np.intp) - left
        return rows, columns, self._fields(seams.angles[:, near].compress(inside, axis=1))


def _polynomial(terms: Float32Array, variable: Float32Array) -> Float32Array:
    """Horner's scheme over the first axis, with the highest power first. It writes over `terms`."""
    total: Float32Array = terms[0]
    for term in terms[1:]:
        total *= variable
        total += term
    return total
