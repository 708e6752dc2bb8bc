"""What the core accepts as an array."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]

# Numbers, sequences, and numpy, dask or xarray arrays, which share no base class.
AnyArray: TypeAlias = Any


def operand(values: AnyArray) -> AnyArray:
    """`values`, ready for arithmetic. Arrays pass untouched, so that lazy ones stay lazy."""
    if hasattr(values, "shape") or isinstance(values, int | float):
        return values
    return np.asarray(values, dtype=float)
