"""Bayesian estimation for several rival models at once, with each result's error split by cause.

Every unknown is scaled so that its prior is a unit normal. Arrays run over the models first.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rpmi.core.arrays import FloatArray

Budget = Mapping[str, float]
"""Standard uncertainty by cause."""

# Takes states by model, trial and unknown; gives values by model, trial and output.
Model = Callable[[FloatArray], FloatArray]

MODEL_CAUSE = "model"
_STEP = 1e-4
_OUTLIER = 5.0  # standard errors


def total(budget: Budget) -> float:
    return float(np.sqrt(sum(part**2 for part in budget.values())))


@dataclass(frozen=True)
class Estimate:
    """A value, and its standard uncertainty by cause."""

    value: float
    budget: Budget

    @property
    def uncertainty(self) -> float:
        return total(self.budget)


def linearise(function: Model, state: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Values by model and output, and their slopes by model, output and unknown."""
    trials = state[:, None] + _STEP * np.eye(state.shape[1] + 1, state.shape[1], -1)
    values = function(trials)
    return values[:, 0], (values[:, 1:] - values[:, :1]).swapaxes(1, 2) / _STEP


class Posterior:
    """`causes` names each unknown's cause; `errors` is each measurement's own budget."""

    def __init__(
        self,
        measured: FloatArray,
        errors: Sequence[Budget],
        causes: Sequence[str],
        priors: FloatArray,
    ) -> None:
        self.state = np.zeros((len(priors), len(causes)))
        self.weights = priors / priors.sum()
        self.misfit = 0.0
        """Chi-square per measurement, of the model that fits best."""
        self._measured, self._errors, self._priors = measured, errors, priors
        self._causes = np.array(causes)
        self._sigma = np.array([total(error) for error in errors])
        self._covariance = self._gain = np.zeros(0)

    def distrust_outliers(self, predict: Model) -> None:
        """Widen the error of each measurement that is far from the present fit, such as a cloud."""
        off = np.abs(self._measured - self.weights @ predict(self.state[:, None])[:, 0])
        self._errors = [
            {**error, MODEL_CAUSE: float(gap)} if gap > _OUTLIER * sigma else error
            for error, gap, sigma in zip(self._errors, off, self._sigma, strict=True)
        ]
        self._sigma = np.array([total(error) for error in self._errors])

    def improve(self, predict: Model, steps: int) -> None:
        """Gauss-Newton steps, each cut short where it would leap."""
        for step in range(steps + 1):
            predicted, slopes = linearise(predict, self.state)
            residual, slopes = (
                (self._measured - predicted) / self._sigma,
                slopes / self._sigma[:, None],
            )
            self._covariance = np.linalg.inv(
                slopes.swapaxes(1, 2) @ slopes + np.eye(len(self._causes))
            )
            self._gain = self._covariance @ slopes.swapaxes(1, 2)
            if step < steps:
                move = (
                    self._gain @ residual[..., None] - self._covariance @ self.state[..., None]
                )[..., 0]
                self.state = self.state + move / np.maximum(
                    1, np.abs(move).max(axis=1, keepdims=True)
                )
        cost = np.sum(residual**2, axis=1) + np.sum(self.state**2, axis=1)
        evidence = np.log(self._priors) + (np.linalg.slogdet(self._covariance)[1] - cost) / 2
        self.weights = np.exp(evidence - evidence.max())
        self.weights /= self.weights.sum()
        self.misfit = float(cost.min() / len(self._measured))

    def of(self, function: Model) -> tuple[FloatArray, dict[str, FloatArray]]:
        """The models' weighted mean of a function, and its covariance from each cause.

        Readings that fit no model as well as their errors promise widen the result's.
        """
        values, slopes = linearise(function, self.state)
        mean = self.weights @ values
        from_unknowns, from_readings = slopes @ self._covariance, slopes @ self._gain
        parts = {}
        for cause in {
            *self._causes.tolist(),
            *(cause for error in self._errors for cause in error),
        }:
            share = np.array([error.get(cause, 0.0) for error in self._errors]) / self._sigma
            effects = np.concatenate(
                [from_unknowns[..., self._causes == cause], from_readings * share], -1
            )
            parts[cause] = np.tensordot(self.weights, effects @ effects.swapaxes(1, 2), 1)
        between = (values - mean).T * self.weights @ (values - mean)
        parts[MODEL_CAUSE] = (
            parts[MODEL_CAUSE] + between + max(0.0, self.misfit - 1) * sum(parts.values())
        )
        return mean, dict(sorted(parts.items()))
