"""A day's model near one state, where it is linear and every question has an exact answer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.reduction.quality.prediction.day_model import DayModel
from rpmi.reduction.quality.prediction.scatter import Scatter, row_covariances
from rpmi.reduction.quality.prediction.slips import Departures
from rpmi.reduction.quality.prediction.table import BoolArray


@dataclass(frozen=True, eq=False)
class Solution:
    state: FloatArray
    covariance: FloatArray
    log_evidence: float
    """Of the rows that were used, with the unknowns integrated out."""


@dataclass(frozen=True, eq=False)
class LinearDay:
    """`observed = jacobian @ state + noise`, scaled so that the noise is standard normal."""

    observed: FloatArray
    """By row and band."""
    jacobian: FloatArray
    """By row, band and unknown."""
    whitening: FloatArray
    """For each row, the matrix that did the scaling. It is zero for a band that was not read."""
    slopes: FloatArray
    """The prediction's slopes by quantity, row and band, unscaled."""

    @classmethod
    def about(
        cls,
        model: DayModel,
        state: FloatArray,
        predicted: FloatArray,
        slopes: FloatArray,
        scatter: Scatter,
        allowance: float = 0.0,
        rows: Any = slice(None),
    ) -> "LinearDay":
        """`predicted` and `slopes` are from `model.linearise`. `allowance` is added scatter."""
        table = model.table[rows]
        covariance = row_covariances(table, slopes, scatter, model.cloud_depth(state, rows))
        covariance = covariance + allowance**2 * np.eye(covariance.shape[1])
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)) * table.was_read[:, None, :]
        jacobian = whitening @ model.jacobian(slopes, rows)
        residual = np.where(table.was_read, table.log_value - predicted, 0)
        observed = (whitening @ residual[..., None])[..., 0] + jacobian @ state
        return cls(observed, jacobian, whitening, slopes)

    def chi_square(self, state: FloatArray) -> FloatArray:
        """Of each row."""
        return np.asarray(np.sum((self.observed - self.jacobian @ state) ** 2, axis=1))

    def solve(self, weights: FloatArray | BoolArray) -> Solution:
        """The posterior, with each row counted by its weight."""
        root = np.sqrt(np.asarray(weights, dtype=float))
        jacobian = (self.jacobian * root[:, None, None]).reshape(-1, self.jacobian.shape[2])
        precision = jacobian.T @ jacobian + np.eye(jacobian.shape[1])
        covariance = np.linalg.inv(precision)
        state = covariance @ (jacobian.T @ (self.observed * root[:, None]).ravel())

        scales = np.diagonal(self.whitening, axis1=1, axis2=2)
        sharpness = np.log(np.where(scales > 0, scales, 1)).sum(axis=1)
        misfit = state @ state + np.linalg.slogdet(precision)[1]
        evidence = root**2 @ (sharpness - self.chi_square(state) / 2) - misfit / 2
        return Solution(state, covariance, float(evidence))

    def departures(self, solution: Solution, is_used: BoolArray) -> Departures:
        """Each row against the prediction of all the other used rows (leave-one-out)."""
        residual = self.observed - self.jacobian @ solution.state
        leverage = self.jacobian @ solution.covariance @ self.jacobian.swapaxes(1, 2)
        identity = np.eye(residual.shape[1])
        # A row that was used drew the fit towards itself. One that was not has the fit's error too.
        if_unused = np.linalg.inv(identity + leverage)
        precision = np.where(is_used[:, None, None], identity - leverage, if_unused)
        pull = np.where(is_used[:, None, None], identity, if_unused) @ residual[..., None]
        back = self.whitening.swapaxes(1, 2)
        return Departures(back @ precision @ self.whitening, (back @ pull)[..., 0])
