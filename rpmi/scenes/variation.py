"""Carries one band's varying coefficients from the nodes to each pixel."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio import Affine

from rpmi.core import Coefficients
from rpmi.records.scene import PixelAngles
from rpmi.scenes.air_across import BandAir
from rpmi.scenes.following_haze import HazeMap
from rpmi.scenes.heights import Heights
from rpmi.scenes.nodes import Float32Array, PatchOnNodes
from rpmi.scenes.patches import Patch


@dataclass(frozen=True, eq=False)
class Variation:
    """How a band's coefficients follow the angles, and the height and the haze if given."""

    air: BandAir
    angles: PixelAngles
    heights: Heights | None = None
    haze: HazeMap | None = None

    def coefficients(self, patch: Patch) -> Iterator[tuple[slice, Coefficients]]:
        """A few of the patch's rows at a time, with coefficients that are arrays over them."""
        weights, on_nodes = self.air.weights, PatchOnNodes(patch, self.angles)
        by_field = weights.reshape(-1, weights.shape[-1])
        at_nodes = np.einsum("ft,trc->frc", by_field, self.air.terms[:, on_nodes.node_rows])
        depths = self.haze.span.scaled(self.haze.depths(patch)) if self.haze else None
        rises = self.heights.rises_m.scaled(self.heights.rises(patch)) if self.heights else None
        seam_rows, seam_columns, seam_paths = self._at_seams(patch)
        for rows, fields in on_nodes.strips(at_nodes):
            terms = fields.reshape(*weights.shape[:3], *fields.shape[1:])
            terms = terms[0] if depths is None else _polynomial(terms, depths[rows])
            three: Any = terms[0] if rises is None else _polynomial(terms, rises[rows])
            if len(seam_rows):
                here = slice(*seam_rows.searchsorted((rows.start, rows.stop)))
                three[0, seam_rows[here] - rows.start, seam_columns[here]] += seam_paths[here]
            yield rows, Coefficients(*three)

    def _at_seams(self, patch: Patch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The patch's rows and columns at a seam between detectors, and what the path lacks there.

        The seams are known on the grid of the angle files alone.
        """
        seams = self.angles.seams
        if seams is None or not patch.transform.almost_equals(Affine(*seams.transform)):
            return np.empty(0), np.empty(0), np.empty(0)
        (top, bottom), (left, right) = patch.window.toranges()
        near = slice(*seams.rows.searchsorted(np.array([top, bottom], seams.rows.dtype)))
        inside = (left <= seams.columns[near]) & (seams.columns[near] < right)
        per_degree, per_square = self.air.view_slopes
        paths = per_degree * seams.towards_sun_deg[near]
        paths += per_square * seams.view_zenith_squared[near]
        rows = seams.rows[near][inside].astype(np.intp) - top
        return rows, seams.columns[near][inside] - left, paths[inside]


def _polynomial(terms: Float32Array, variable: Float32Array) -> Float32Array:
    """Horner's scheme over the first axis, with the highest power first. It writes over `terms`."""
    total: Float32Array = terms[0]
    for term in terms[1:]:
        total *= variable
        total += term
    return total
