"""Standard uncertainties by cause, either in a value's own unit or as shares of the value.

The causes are independent, so their parts add in quadrature. docs/uncertainty.md lists them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from rpmi.core.errors import RpmiError

MODEL_CAUSE = "model"


def _in_quadrature(parts: Mapping[str, float]) -> float:
    return float(np.sqrt(sum(part**2 for part in parts.values())))


class _Budget(dict[str, float]):
    """A budget is a dict, so that it can be compared with one and written as JSON."""

    def __init__(
        self, parts: Mapping[str, float] | Iterable[tuple[str, float]] = (), /, **by_cause: float
    ) -> None:
        """Take each cause's standard uncertainty from `parts`, and then from the keywords."""
        super().__init__(parts, **by_cause)

    @property
    def total(self) -> float:
        """The standard uncertainty from all the causes, absolute or relative as the parts are."""
        return _in_quadrature(self)


class AbsoluteBudget(_Budget):
    """Standard uncertainties by cause, in the unit of their value. It is made and read as a dict.

    >>> AbsoluteBudget(noise=3.0, zero=4.0).total
    5.0
    """

    def as_relative(self, value: float) -> "RelativeBudget":
        """The same uncertainties as shares of `value`, which is in their unit and is not 0."""
        if value == 0:
            raise RpmiError("A value of 0 has no relative uncertainty.")
        return RelativeBudget({cause: part / abs(value) for cause, part in self.items()})


class RelativeBudget(_Budget):
    """Standard uncertainties by cause, as shares of their value. It is made and read as a dict.

    >>> RelativeBudget(noise=0.01).as_absolute(200.0)
    {'noise': 2.0}
    """

    def as_absolute(self, value: float) -> AbsoluteBudget:
        """The same uncertainties in the unit of `value`."""
        return AbsoluteBudget({cause: float(abs(value) * part) for cause, part in self.items()})

    def combined_with(self, *others: "RelativeBudget") -> "RelativeBudget":
        """The budget of a product or a ratio of this value and independent ones with `others`."""
        budgets = (self, *others)
        combined = RelativeBudget()
        for cause in dict.fromkeys(cause for budget in budgets for cause in budget):
            combined[cause] = float(np.linalg.norm([budget.get(cause, 0) for budget in budgets]))
        return combined


_Budget_co = TypeVar("_Budget_co", bound=Mapping[str, float], covariant=True)


@dataclass(frozen=True)
class Estimate(Generic[_Budget_co]):
    """A value, and its standard uncertainty by cause.

    `retrieve` takes an `Estimate[RelativeBudget]` for each reading, and its results are of the type
    `Estimate[AbsoluteBudget]`.

    Attributes
    ----------
    value
        The value, in any unit.
    budget
        An `AbsoluteBudget` or a `RelativeBudget`. A plain mapping is taken to be relative.
    """

    value: float
    budget: _Budget_co

    @property
    def uncertainty(self) -> float:
        """The total of `budget`, which is absolute or relative as the budget is."""
        return _in_quadrature(self.budget)

    @property
    def relative_budget(self) -> RelativeBudget:
        """The budget as shares of the value, whichever kind it is."""
        if isinstance(self.budget, AbsoluteBudget):
            return self.budget.as_relative(self.value)
        return RelativeBudget(self.budget)
