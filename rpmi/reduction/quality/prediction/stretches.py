"""Finding the stretch of a day in which something was in the way."""

from dataclasses import dataclass

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.reduction.quality.prediction.fitting import DayFit
from rpmi.reduction.quality.prediction.table import BoolArray
from rpmi.reduction.series import IndexArray


@dataclass(frozen=True, eq=False)
class Stretches:
    """Runs of two or more rows. The arrays run over the stretches."""

    first: IndexArray
    last: IndexArray
    within: BoolArray
    """By stretch and row."""

    def __getitem__(self, which: BoolArray) -> "Stretches":
        return Stretches(self.first[which], self.last[which], self.within[which])

    def hold(self, rows: BoolArray) -> BoolArray:
        """Whether each has one of those rows in it."""
        return np.asarray((self.within & rows).any(axis=1))


def stretches_of(is_touched: BoolArray) -> Stretches:
    """All that begin and end at a touched row, short of the whole day. Only those rows are in."""
    first, last = np.triu_indices(len(is_touched), 1)
    rows = np.arange(len(is_touched))
    within = (rows >= first[:, None]) & (rows <= last[:, None]) & is_touched
    is_wanted = is_touched[first] & is_touched[last] & (within.sum(axis=1) < len(rows))
    return Stretches(first, last, within)[is_wanted]


def gain_of_one_unknown(
    fit: DayFit, stretches: Stretches, slopes: FloatArray, spread: float
) -> tuple[FloatArray, FloatArray]:
    """For each stretch, the log evidence for an unknown that moves its rows, and that one's sign.

    `slopes` are by row and band. This is exact for the fit's linear model, with every row used.
    """
    linear, within = fit.linear, stretches.within.astype(float)
    solution = linear.solve(np.ones(len(slopes)))
    direction = (linear.whitening @ slopes[..., None])[..., 0]
    residual = linear.observed - linear.jacobian @ solution.state
    overlap = within @ np.einsum("rb,rbu->ru", direction, linear.jacobian)
    precision = within @ np.sum(direction**2, axis=1) + spread**-2
    precision -= np.sum(overlap @ solution.covariance * overlap, axis=1)
    pull = within @ np.sum(direction * residual, axis=1)
    return (pull**2 / precision - np.log(precision * spread**2)) / 2, np.sign(pull)
