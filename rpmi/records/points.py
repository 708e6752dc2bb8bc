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


class Pairs(tuple[Pair, ...]):
    """A true tuple of pairs, which remembers the `points` that it was made from."""

    points: Points | None = None


class PointsField:
    """A record's field that holds `Points`, and gives the true tuple that programs were promised.

    The tuple is made anew on each read, since thousands of them would fill the memory.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, record: object, owner: type) -> tuple[Pair, ...]:
        if record is None:  # This is how a dataclass learns that the field has no default.
            raise AttributeError(self._name)
        held: tuple[Pair, ...] | Points = vars(record)[self._name]
        if not isinstance(held, Points):
            return held
        pairs = Pairs(held)
        pairs.points = held
        return pairs

    def __set__(self, record: object, value: Sequence[Pair]) -> None:
        vars(record)[self._name] = (value.points or value) if isinstance(value, Pairs) else value
