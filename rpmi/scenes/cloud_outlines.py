"""Sentinel-2's clouds before baseline 04.00, which are outlines in GML."""

import math
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray
from rasterio import features
from rasterio.transform import Affine

from rpmi.core.arrays import FloatArray

_MASK_PIXEL_M = 60  # ESA draws the outlines along the pixels of the 60 m bands
_MOST_CELLS_A_SIDE = 6000  # bounds the memory, for outlines that were drawn otherwise
_FEWEST_CORNERS = 4  # of a ring, whose last repeats its first

Outline = tuple[str, list[FloatArray]]
"""A cloud's type, and its outer ring and holes as rows of x and y."""


def read_outlines(gml: bytes) -> list[Outline]:
    """The clouds in a mask, of which a clear scene has none. A damaged one raises `ValueError`."""
    try:
        root = ElementTree.fromstring(gml)
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(str(error)) from error
    if root.tag.rpartition("}")[2] != "Mask":
        raise ValueError("it holds no eop:Mask")
    outlines = []
    for feature in root.iterfind(".//{*}MaskFeature"):
        kind = feature.findtext("{*}maskType", "").strip().upper()
        polygons = [list(_rings(polygon)) for polygon in feature.iterfind(".//{*}Polygon")]
        if not polygons or not all(polygons):
            raise ValueError("a cloud has no outline")
        outlines += [(kind, rings) for rings in polygons]
    return outlines


def _rings(polygon: ElementTree.Element) -> Iterator[FloatArray]:
    for positions in polygon.iterfind(".//{*}posList"):
        numbers = np.array((positions.text or "").split(), float)
        ring = numbers.reshape(-1, int(positions.get("srsDimension", 2)))[:, :2]
        if len(ring) < _FEWEST_CORNERS or ring.shape[1] < 2 or not np.isfinite(ring).all():
            raise ValueError("a cloud's outline is not whole")
        yield ring


def drawn(
    outlines: Sequence[tuple[int, list[FloatArray]]], bounds: Sequence[float]
) -> tuple[NDArray[np.uint8], Affine]:
    """A grid over a tile's `bounds` with each outline's number inside it, and its transform.

    Later outlines cover earlier ones. Outlines that all miss the tile raise `ValueError`.
    """
    west, south, east, north = bounds
    corners = np.concatenate([ring for _, rings in outlines for ring in rings])
    if (corners.max(axis=0) < (west, south)).any() or (corners.min(axis=0) > (east, north)).any():
        raise ValueError("its clouds lie outside the scene")
    offsets_m = np.round(corners - (west, north)).astype(int)
    step_m = math.gcd(_MASK_PIXEL_M, int(np.gcd.reduce(offsets_m, axis=None)))
    cell_m = max(step_m, math.ceil(max(east - west, north - south) / _MOST_CELLS_A_SIDE))
    transform = Affine(cell_m, 0, west, 0, -cell_m, north)
    grid = features.rasterize(
        [
            ({"type": "Polygon", "coordinates": [ring.tolist() for ring in rings]}, number)
            for number, rings in outlines
        ],
        (math.ceil((north - south) / cell_m), math.ceil((east - west) / cell_m)),
        transform=transform,
        all_touched=cell_m != step_m,
        dtype="uint8",
    )
    return grid, transform
