"""Reads a band's open file as surface reflectance, for files, statistics and arrays alike."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from rpmi.core import Coefficients, RpmiError, surface_reflectance
from rpmi.core.adjacency import AdjacencyTerms
from rpmi.records.place import METRES_PER_DEGREE
from rpmi.records.scene import SceneBand
from rpmi.scenes.patches import Patch, few_rows, looked_up
from rpmi.scenes.per_pixel.adjacency import Surroundings, adjacency_at, surroundings
from rpmi.scenes.per_pixel.nodes import Float32Array
from rpmi.scenes.per_pixel.variation import Variation
from rpmi.scenes.rasters import Dataset, masked_out, read_counts, toa_in, toa_of

_LONGEST_TABLED_COUNT_BYTES = 2
_FEWEST_PIXELS_FOR_A_TABLE = 2**18  # Fewer are worked out sooner than a table's 65,536 entries.
# Both are our judgement. The step moves no reflectance by more than 0.00002.
_MOST_UNROUNDED_PIXELS = 2**22
_COARSEST_STEP = 2.0**-15


@dataclass(frozen=True, eq=False)
class BandCorrection:
    """What turns one band's top-of-atmosphere reflectance into surface reflectance.

    Attributes
    ----------
    coefficients
        Those of the station. All pixels have them, unless there is a `variation`.
    adjacency
        With these terms, the light of the neighbouring ground is removed too.
    """

    coefficients: Coefficients
    variation: Variation | None = None
    adjacency: AdjacencyTerms | None = None

    def as_if_uniform(self, toa: Float32Array, patch: Patch) -> Float32Array:
        """A patch's surface reflectance if the ground were uniform. It is written over `toa`."""
        strips = ((rows, self.coefficients) for rows in few_rows(toa.shape))
        with np.errstate(divide="ignore", invalid="ignore"):
            for rows, three in self.variation.coefficients(patch) if self.variation else strips:
                toa[rows] = surface_reflectance(toa[rows], three)
        return toa


UNCORRECTED = BandCorrection(Coefficients(0.0, 1.0))


class SurfaceReader:
    """One band's surface reflectance, a window at a time.

    Parameters
    ----------
    name, band, dataset
        The band, and its open file.
    correction
        The band's correction.
    around
        The `surroundings` of all that will be read, if the correction has adjacency terms.
    """

    def __init__(
        self,
        name: str,
        band: SceneBand,
        dataset: Dataset,
        correction: BandCorrection,
        around: Surroundings | None = None,
    ) -> None:
        self.name, self.band, self._dataset = name, band, dataset
        self._correction, self.around = correction, around

    def read(self, window: Window) -> tuple[NDArray[Any], Float32Array]:
        """The counts in a window, and their surface reflectance, which is NaN for fill."""
        counts = read_counts(self.name, self.band, self._dataset, window)
        return counts, self.surface_of(counts, window)

    def surface_of(self, counts: NDArray[Any], window: Window) -> Float32Array:
        """The surface reflectance of the counts that were read from a window."""
        uniform = self._uniform_of(counts, window)
        surface = self.around.remove(uniform, window) if self.around else uniform
        if step := self.rounding_step:
            # A float32 of this size has no finer steps, so adding it rounds.
            large = np.float32(1.5 * step / np.finfo(np.float32).eps)
            for rows in few_rows(surface.shape):
                surface[rows] += large
                surface[rows] -= large
        return surface

    def survey(self, window: Window) -> None:
        """Read the ground in and around a window, if the neighbours' light is to be removed."""
        if terms := self._correction.adjacency:
            pixel_m = pixel_size_m(self._dataset)
            self.around = surroundings(self._uniform, self._dataset.shape, pixel_m, terms, window)

    def adjacency_change(self, terms: AdjacencyTerms, window: Window) -> float:
        """About what removing the neighbours' light would add to the mean in a window."""
        pixel_m = pixel_size_m(self._dataset)
        return adjacency_at(self._uniform, self._dataset.shape, pixel_m, terms, window)

    def _uniform(self, window: Window) -> Float32Array:
        return self._uniform_of(read_counts(self.name, self.band, self._dataset, window), window)

    def _uniform_of(self, counts: NDArray[Any], window: Window) -> Float32Array:
        if counts.size < _FEWEST_PIXELS_FOR_A_TABLE or self._table is None:
            toa = toa_in(counts, self.band, self._dataset, window)
            return self._correction.as_if_uniform(toa, Patch.of(self._dataset, window))
        surface: Float32Array = looked_up(self._table, counts.view(f"u{counts.itemsize}"))
        if (masked := masked_out(self.band, self._dataset, window)) is not None:
            surface[masked] = np.nan
        return surface

    @cached_property
    def rounding_step(self) -> float | None:
        """A power of two under one count's worth, if a large band's pixels differ in their air.

        Without it, the last bits of every value would be different, and the files twice as large.
        """
        is_large = math.prod(self._dataset.shape) > _MOST_UNROUNDED_PIXELS
        is_counted = np.dtype(self._dataset.dtypes[self.band.index - 1]).kind in "iu"
        if not (is_large and is_counted) or (self._table is not None and self.around is None):
            return None
        count = abs(self.band.gain / self._correction.coefficients.transmittance)
        return min(2.0 ** math.floor(math.log2(count)), _COARSEST_STEP)

    @cached_property
    def _table(self) -> Float32Array | None:
        """The reflectance of every possible count, if that alone decides it and they are few."""
        dtype, angles = np.dtype(self._dataset.dtypes[self.band.index - 1]), self.band.pixel_angles
        if self._correction.variation or (angles and angles.sun_factor is not None):
            return None
        if dtype.kind not in "iu" or dtype.itemsize > _LONGEST_TABLED_COUNT_BYTES:
            return None
        counts = np.arange(256**dtype.itemsize, dtype=f"u{dtype.itemsize}").view(dtype)
        toa = toa_of(counts[np.newaxis], self.band, self._dataset.nodata)[0]
        with np.errstate(divide="ignore"):
            return np.asarray(surface_reflectance(toa, self._correction.coefficients))


def pixel_size_m(dataset: Dataset) -> tuple[float, float]:
    """A pixel's height and width on the ground. A raster without map coordinates is refused."""
    if dataset.crs is None:
        raise RpmiError("--adjacency needs the pixels' size, and the scene has no map coordinates.")
    width, height = dataset.res
    _, northing = dataset.transform * (dataset.width / 2, dataset.height / 2)
    if dataset.crs.is_geographic:
        shrinking = math.cos(math.radians(northing))
        return height * METRES_PER_DEGREE, width * METRES_PER_DEGREE * shrinking
    _, unit_m = dataset.crs.units_factor
    return height * unit_m, width * unit_m
