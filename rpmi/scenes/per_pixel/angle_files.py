"""Reads a product's rasters of angles into a grid of nodes, and the seams between the nodes."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.records.scene import AngleFiles, PixelAngles, Seams
from rpmi.scenes.per_pixel.nodes import Float32Array, smoothed, without_gaps
from rpmi.scenes.rasters import THREADS, TILE, opened

_DEGREES_PER_COUNT = np.float32(0.01)
# Our judgement: the angles bend too little in this distance to move a reflectance by 0.00001.
_NODE_SPACING_M = 500
_WIDEST_SPACING_PIXELS = 16
# A degree of view moves the blue by about 0.001, so smaller jumps than this do not matter.
_SEAM_DEG = 0.25
_LABEL = "A file of the product's angles"

_Counts = NDArray[Any]


@dataclass(frozen=True, eq=False)
class _Strip:
    """The nodes in some rows of the rasters, and the angles at each pixel of the uneven cells."""

    nodes: Float32Array
    """Sun zenith, view towards the sun and view across it, by row and column."""
    cells: NDArray[np.intp]
    """The rows and the columns of the nodes at the top left of those cells."""
    pixels: Float32Array
    """Those three angles, by cell, row and column."""


def read_angle_files(files: AngleFiles) -> PixelAngles:
    """The angles in a product's four rasters. Where the sun's zenith is 0, the image has ended."""
    with opened(files.sun_zenith, _LABEL) as first:
        transform, height = first.transform, first.height
        spacing = int(np.clip(_NODE_SPACING_M // first.res[0], 1, _WIDEST_SPACING_PIXELS))
    tops = np.arange(0, height, _rows_at_once(spacing))
    with ThreadPoolExecutor(THREADS) as pool:
        parts = pool.map(
            lambda share: _read_strips(files, share.tolist(), spacing),
            np.array_split(tops, THREADS),
        )
        strips = [strip for part in parts for strip in part]
    nodes = np.concatenate([strip.nodes for strip in strips], axis=1).astype(float)
    if np.isnan(nodes[0]).all():
        raise RpmiError(f"{_LABEL} holds no angles.")
    # One more row and column of nodes reach past the last pixels.
    nodes = np.pad(nodes, ((0, 0), (0, 1), (0, 1)), constant_values=np.nan)
    zenith, towards_sun, across_sun = (without_gaps(values) for values in nodes)
    if spacing > 1:  # Under a low sun, the files' rounding to 0.01° would show between the nodes.
        zenith = smoothed(zenith)
    node_transform = transform * Affine.translation(0.5, 0.5) * Affine.scale(spacing)
    seams = _seams(strips, np.array([towards_sun, across_sun], np.float32), transform)
    return PixelAngles(tuple(node_transform)[:6], zenith, towards_sun, across_sun, seams=seams)


def _rows_at_once(spacing: int) -> int:
    return spacing * (TILE // 2 // spacing)


def _read_strips(files: AngleFiles, tops: list[int], spacing: int) -> list[_Strip]:
    strips = []
    with ExitStack() as stack:
        datasets = [stack.enter_context(opened(file, _LABEL)) for file in astuple(files)]
        if len({dataset.shape for dataset in datasets}) > 1:
            raise RpmiError("The product's files of angles differ in size.")
        height, width = datasets[0].shape
        for top in tops:
            window = Window(0, top, width, min(_rows_at_once(spacing), height - top))
            counts = [dataset.read(1, window=window) for dataset in datasets]
            strips.append(_strip(counts, top // spacing, spacing))
    return strips


def _strip(counts: list[_Counts], first_node_row: int, spacing: int) -> _Strip:
    nodes = _angles([values[::spacing, ::spacing] for values in counts])
    height, width = counts[0].shape
    # A seam runs down the image, so it shows between the first and the last row of a cell.
    last_rows = np.minimum(np.arange(0, height, spacing) + spacing, height - 1)
    below = _angles([values[last_rows, ::spacing] for values in counts])
    is_uneven = _jumps(nodes) | _jumps(below) | _differs(nodes, below)
    rows, columns = np.nonzero(is_uneven if spacing > 1 else np.zeros_like(is_uneven))
    within = np.arange(spacing)
    pixel_rows = np.minimum(rows[:, None] * spacing + within, height - 1)
    pixel_columns = np.minimum(columns[:, None] * spacing + within, width - 1)
    places = pixel_rows[:, :, None] * width + pixel_columns[:, None, :]
    pixels = _angles([values.take(places) for values in counts])
    return _Strip(nodes, np.array([rows + first_node_row, columns]), pixels)


def _angles(counts: list[_Counts]) -> Float32Array:
    sun_zenith, sun_azimuth, view_zenith, view_azimuth = (
        values.astype(np.float32) * _DEGREES_PER_COUNT for values in counts
    )
    # A sensor that stands opposite the sun looks towards it.
    turn = np.radians(view_azimuth - sun_azimuth)
    angles = np.array([sun_zenith, -view_zenith * np.cos(turn), -view_zenith * np.sin(turn)])
    angles[:, sun_zenith <= 0] = np.nan
    return angles


def _jumps(nodes: Float32Array) -> NDArray[np.bool_]:
    """Whether the view jumps between each node and the next on its right."""
    return _differs(nodes, np.roll(nodes, -1, axis=2))


def _differs(first: Float32Array, second: Float32Array) -> NDArray[np.bool_]:
    """A seam may hide at the image's edge too, where only one of two nodes is known."""
    jump = np.hypot(first[1] - second[1], first[2] - second[2])
    return np.asarray((jump > _SEAM_DEG) | (np.isnan(first[0]) != np.isnan(second[0])))


def _seams(strips: list[_Strip], view_nodes: Float32Array, transform: Affine) -> Seams | None:
    uneven = [strip for strip in strips if strip.cells.size]
    with ThreadPoolExecutor(THREADS) as pool:
        parts = list(pool.map(lambda strip: _missed(strip, view_nodes), uneven))
    if not parts:
        return None
    rows, columns, angles = (np.concatenate(values, -1) for values in zip(*parts, strict=True))
    return Seams(tuple(transform)[:6], rows, columns, angles)


def _missed(strip: _Strip, view_nodes: Float32Array) -> list[NDArray[Any]]:
    """The rows, columns and angles of the pixels that interpolation misses, by row."""
    rows, columns = strip.cells
    spacing = strip.pixels.shape[-1]
    along = np.arange(spacing, dtype=np.float32) / spacing

    def along_the_edge(node_rows: NDArray[np.intp]) -> Float32Array:
        left, right = (view_nodes[:, node_rows, columns + step, None, None] for step in (0, 1))
        return np.asarray(left + along * (right - left))

    upper, lower = along_the_edge(rows), along_the_edge(rows + 1)
    misses = strip.pixels[1:] - (upper + along[:, np.newaxis] * (lower - upper))
    cell, row, column = np.nonzero(np.abs(misses).max(axis=0) > _SEAM_DEG / 4)
    pixel_rows = (rows[cell] * spacing + row).astype(np.int32)
    pixel_columns = (columns[cell] * spacing + column).astype(np.int32)
    order = np.argsort(pixel_rows, kind="stable")
    return [pixel_rows[order], pixel_columns[order], strip.pixels[:, cell, row, column][:, order]]
