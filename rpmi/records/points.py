"""A spectrum's points, held as two arrays so that thousands of spectra load quickly."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray

Pair = tuple[float, float]


class Points(Sequence[Pair]):
    """Pairs of wavelength in nm and value. It reads, compares and hashes as a tuple of them."""

    def __init__(self, wavelength_nm: ArrayLike, values: ArrayLike) -> None:
        self.wavelength_nm: FloatArray = np.asarray(wavelength_nm, float).view()
        self.values: FloatArray = np.asarray(values, float).view()
        self.wavelength_nm.flags.writeable = self.values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Pair]:
        return zip(self.wavelength_nm.tolist(), self.values.tolist(), strict=True)

    @overload
    def __getitem__(self, index: int) -> Pair: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Pair, ...]: ...
    def __getitem__(self, index: int | slice) -> Pair | tuple[Pair, ...]:
        if isinstance(index, slice):
            return tuple(Points(self.wavelength_nm[index], self.values[index]))
        return float(self.wavelength_nm[index]), float(self.values[index])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Points):
            return isinstance(other, tuple) and tuple(self) == other
        return other is self or (
            np.array_equal(self.values, other.values)
            and np.array_equal(self.wavelength_nm, other.wavelength_nm)
        )

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(tuple(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> FloatArray:
        return np.column_stack((self.wavelength_nm, self.values)).astype(dtype or float, copy=False)
