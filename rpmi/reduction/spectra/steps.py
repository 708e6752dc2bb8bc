"""Steps where one of a spectrometer's detectors hands over to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpmi.core import Spectrum
from rpmi.core.arrays import FloatArray
from rpmi.reduction.spectra.unlit import Span

# A FieldSpec's text export names no splices. These are the ones that its binary files name.
_FIELDSPEC_SPLICES_NM = (1000.0, 1800.0, 1830.0)
# These are our judgement.
_FITTED_CHANNELS = 6  # on each side of a splice
_WIDEST_FIT_NM = 60
_DARKEST_COMPARED = 0.02
_STEADIEST_NM = 1300  # The middle detector of three has this wavelength.
# On the steep edge of water's band, detectors differ by their resolution and not by their level.
_WATERS_EDGE_NM = (1860, 1950)
_CLEAR_OF_NOISE = 5  # A step counts if it is this many times the scatter beside it.


@dataclass(frozen=True)
class Step:
    """The levels of two detectors at the last wavelength of the lower one."""

    splice_nm: float
    below: float
    above: float

    @property
    def size(self) -> float:
        """The step as a share of the mean of the two levels."""
        return 2 * abs(self.above - self.below) / (self.above + self.below)


def detector_steps(
    spectrum: Spectrum, splices_nm: Sequence[float], unlit: Sequence[Span]
) -> tuple[Step, ...]:
    """The steps that stand clear of the noise. One in the dark cannot be measured."""
    nm, steps = spectrum.wavelength_nm, []
    if not splices_nm and (np.diff(nm) == 1).all():
        splices_nm = _FIELDSPEC_SPLICES_NM
    for splice in sorted(splices_nm):
        first_above = int(np.searchsorted(nm, splice, side="right"))
        start, end = first_above - _FITTED_CHANNELS, first_above + _FITTED_CHANNELS
        if start < 0 or end > len(nm) or nm[end - 1] - nm[start] > 2 * _WIDEST_FIT_NM:
            continue
        if any(low <= nm[end - 1] and nm[start] <= high for low, high in (*unlit, _WATERS_EDGE_NM)):
            continue
        middle_nm = nm[first_above - 1 : first_above + 1].mean()
        (below, scatter_below), (above, scatter_above) = (
            _level(nm[side] - middle_nm, spectrum.values[side])
            for side in (slice(start, first_above), slice(first_above, end))
        )
        is_clear = abs(above - below) > _CLEAR_OF_NOISE * max(scatter_below, scatter_above)
        if is_clear and min(below, above) > _DARKEST_COMPARED:
            steps.append(Step(splice, below, above))
    return tuple(steps)


def _level(offsets_nm: FloatArray, values: FloatArray) -> tuple[float, float]:
    """A straight line's value at offset 0, and the scatter about the line."""
    x, y = offsets_nm - offsets_nm.mean(), values - values.mean()
    slope = x @ y / (x @ x)
    return float(values.mean() - slope * offsets_nm.mean()), float(np.std(y - slope * x, ddof=2))


def matching_factors(wavelength_nm: FloatArray, steps: Sequence[Step]) -> FloatArray:
    """What to multiply a spectrum by, so that its other detectors meet the one at 1300 nm.

    That is the middle one of three, which is cooled and so drifts least.
    """
    factors = np.ones(len(wavelength_nm))
    for step in steps:
        if step.splice_nm < _STEADIEST_NM:
            factors[wavelength_nm <= step.splice_nm] *= step.above / step.below
        else:
            factors[wavelength_nm > step.splice_nm] *= step.below / step.above
    return factors
