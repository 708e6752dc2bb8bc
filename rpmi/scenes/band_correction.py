"""Applies one band's correction to a patch of pixels, whether or not it varies across them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rpmi.core import Coefficients
from rpmi.records.scene import PixelAngles
from rpmi.scenes.air_across import BandAir
from rpmi.scenes.following_haze import HazeMap
from rpmi.scenes.heights import Heights
from rpmi.scenes.nodes import Float32Array, PatchOnNodes
from rpmi.scenes.patches import Patch

_VALUES_AT_ONCE = 65_536  # so that the temporary arrays stay in the processor's cache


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
        haze_powers, height_powers = weights.shape[:2]
        by_field = weights.reshape(-1, weights.shape[-1])
        at_nodes = np.einsum("ft,trc->frc", by_field, self.air.terms[:, on_nodes.node_rows])
        rises = self.heights.rises(patch) if self.heights else None
        depths = self.haze.depths(patch) if self.haze else None
        seams = _PatchSeams(self.angles.seams, self.air.view_slopes, patch)
        for rows, fields in on_nodes.strips(at_nodes):
            terms = fields.reshape(haze_powers, height_powers, 3, *fields.shape[1:])
            if self.haze and depths is not None:
                terms[-1] = _polynomial(terms, self.haze.span.scaled(depths[rows]))
            three = terms[-1, -1]
            if self.heights and rises is not None:
                three = _polynomial(terms[-1], self.heights.rises_m.scaled(rises[rows]))
            gain, offset, spherical_albedo = three
            seams.add_to(offset, rows)
            yield rows, _from_line(gain, offset, spherical_albedo)


def _from_line(gain: Float32Array, offset: Float32Array, albedo: Float32Array) -> Coefficients:
    raise NotImplementedError
