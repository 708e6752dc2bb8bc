"""Bayesian estimation for several rival models at once, with each result's error split by cause.

Every unknown is scaled so that its prior is a unit normal. Arrays run over the models first.
"""

from collections.abc import Callable, Sequence

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.budgets import MODEL_CAUSE, RelativeBudget

# It takes states by model, trial and unknown, and gives values by model, trial and output.
Model = Callable[[FloatArray], FloatArray]

_STEP = 1e-4  # Slopes are taken over this share of a prior's standard deviation.
_OUTLIER = 5.0  # A reading this many standard errors off is an outlier, in our judgement.


def linearise(function: Model, state: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The values of `function` at `state`, and its slopes there.

    `state` runs over model and unknown. The values run over model and output, and the slopes over
    model, output and unknown.
    """
    trials = state[:, None] + _STEP * np.eye(state.shape[1] + 1, state.shape[1], -1)
    values = function(trials)
    return values[:, 0], (values[:, 1:] - values[:, :1]).swapaxes(1, 2) / _STEP


class Posterior:
    """Each model's most probable state, and the weight that the readings give that model.

    Parameters
    ----------
    measured
        The logarithms of the readings.
    errors
        Each reading's relative budget, which is the absolute budget of its logarithm.
    causes
        For each unknown, the cause under which its effect is listed in a budget.
    priors
        Each model's probability before any reading.
    """

    def __init__(
        self,
        measured: FloatArray,
        errors: Sequence[RelativeBudget],
        causes: Sequence[str],
        priors: FloatArray,
    ) -> None:
        self.state = np.zeros((len(priors), len(causes)))
        self.weights = priors / priors.sum()
        self.misfit = 0.0
        """Chi-square per measurement, of the model that fits best."""
        self._measured, self._errors, self._priors = measured, errors, priors
        self._causes = np.array(causes)
        self._sigma = np.array([error.total for error in errors])
        self._covariance = self._gain = np.zeros(0)

    def distrust_outliers(self, predict: Model) -> None:
        """Widen the error of each measurement that is far from the present fit, such as a cloud."""
        off = np.abs(self._measured - self.weights @ predict(self.state[:, None])[:, 0])
        self._errors = [
            RelativeBudget({**error, MODEL_CAUSE: float(gap)}) if gap > _OUTLIER * sigma else error
            for error, gap, sigma in zip(self._errors, off, self._sigma, strict=True)
        ]
        self._sigma = np.array([error.total for error in self._errors])

    def improve(self, predict: Model, steps: int) -> None:
        """Take `steps` Gauss-Newton steps towards the readings, and weigh the models anew.

        `predict` gives the logarithms of the readings. No step moves an unknown by more than one
        standard deviation of its prior.
        """
        for step in range(steps + 1):
            predicted, slopes = linearise(predict, self.state)
            residual = (self._measured - predicted) / self._sigma
            slopes = slopes / self._sigma[:, None]
            self._covariance = np.linalg.inv(
                slopes.swapaxes(1, 2) @ slopes + np.eye(len(self._causes))
            )
            self._gain = self._covariance @ slopes.swapaxes(1, 2)
            if step < steps:
                towards_readings = self._gain @ residual[..., None]
                towards_prior = -(self._covariance @ self.state[..., None])
                move = (towards_readings + towards_prior)[..., 0]
                longest = np.abs(move).max(axis=1, keepdims=True)
                self.state = self.state + move / np.maximum(1, longest)
        cost = np.sum(residual**2, axis=1) + np.sum(self.state**2, axis=1)
        # This is the logarithm of each model's evidence, by Laplace's approximation.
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
        causes_in_readings = (cause for error in self._errors for cause in error)
        for cause in {*self._causes.tolist(), *causes_in_readings}:
            share = np.array([error.get(cause, 0.0) for error in self._errors]) / self._sigma
            effects = np.concatenate(
                [from_unknowns[..., self._causes == cause], from_readings * share], -1
            )
            parts[cause] = np.tensordot(self.weights, effects @ effects.swapaxes(1, 2), 1)
        between_models = (values - mean).T * self.weights @ (values - mean)
        parts[MODEL_CAUSE] = (
            parts[MODEL_CAUSE] + between_models + max(0.0, self.misfit - 1) * sum(parts.values())
        )
        return mean, dict(sorted(parts.items()))
