"""A rectangle of pixels, and where it lies on the map."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio import Affine, windows
from rasterio.windows import Window

VALUES_AT_ONCE = 65_536  # so that temporary arrays stay in the processor's cache


@dataclass(frozen=True)
class Patch:
    """A window of a grid, which `transform` and `crs` put on the map."""

    transform: Affine
    crs: Any
    window: Window

    @classmethod
    def of(cls, dataset: Any, window: Window) -> "Patch":
        """A window of an open raster."""
        return cls(dataset.transform, dataset.crs, window)

    @property
    def shape(self) -> tuple[int, int]:
        """Its rows and columns."""
        return int(self.window.height), int(self.window.width)

    @property
    def own_transform(self) -> Affine:
        """The affine map of its own pixels, counted from its top left corner."""
        return windows.transform(self.window, self.transform)

    def thinned_to(self, shape: tuple[int, ...]) -> "Patch":
        """The same ground, in so many rows and columns."""
        rows, columns = shape
        scale = Affine.scale(self.window.width / columns, self.window.height / rows)
        return Patch(self.own_transform * scale, self.crs, Window(0, 0, columns, rows))


def few_rows(shape: tuple[int, ...]) -> Iterator[slice]:
    """Slices that cover an array's rows, each so small that work on it stays in the cache."""
    step = max(1, VALUES_AT_ONCE // max(shape[-1], 1))
    for top in range(0, shape[0], step):
        yield slice(top, top + step)


def looked_up(table: NDArray[Any], places: NDArray[Any]) -> NDArray[Any]:
    """`table[places]` for unsigned places, several times as fast."""
    values = np.empty(places.shape, table.dtype)
    for rows in few_rows(places.shape):
        table.take(places[rows], out=values[rows], mode="wrap")
    return values
