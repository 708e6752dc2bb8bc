"""The kinds of number that a file can hold reflectance in."""

from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpmi.scenes.patches import few_rows
from rpmi.scenes.per_pixel.nodes import Float32Array

_INT16_STEP = 1e-4  # as in Sentinel-2's products, and Landsat's before Collection 2
_INT16_FILL, _INT16_LARGEST = -32768, 32767
_HORIZONTAL_DIFFERENCES = 2  # TIFF's predictor, which makes smooth integers compress better


class Storage(StrEnum):
    """A type of number."""

    FLOAT32 = "float32"
    INT16 = "int16"

    @property
    def step(self) -> float:
        """The reflectance that a stored 1 stands for."""
        return _INT16_STEP if self is Storage.INT16 else 1.0

    def options(self) -> dict[str, Any]:
        """What rasterio must be told of a new file."""
        if self is Storage.INT16:
            return {"dtype": "int16", "nodata": _INT16_FILL, "predictor": _HORIZONTAL_DIFFERENCES}
        return {"dtype": "float32", "nodata": np.nan}

    def stored(self, values: Float32Array) -> tuple[NDArray[Any], int]:
        """The values as the file holds them, and how many do not fit.

        Those become fill, since a clipped value would pass for a true one.
        """
        if self is Storage.FLOAT32:
            return values, 0
        stored, too_large = np.empty(values.shape, np.int16), 0
        for rows in few_rows(values.shape):
            steps = np.rint(values[rows] * np.float32(1 / _INT16_STEP))
            size = np.abs(steps)
            too_large += int(np.count_nonzero(size > _INT16_LARGEST))
            stored[rows] = np.where(size <= _INT16_LARGEST, steps, np.float32(_INT16_FILL))
        return stored, too_large
