"""A target's many spectra together: their mean, their spread and their count."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rpmi.core import AbsoluteBudget
from rpmi.records import FieldSpectrum
from rpmi.reduction.spectra.standing import by_target, name_of, names_text
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance

# Student's t for 68.27%, by the count (JCGM 100:2008, table G.2). A few spectra may agree by luck.
_STUDENT = {2: 1.84, 3: 1.32, 4: 1.20, 5: 1.14, 6: 1.11, 7: 1.09, 11: 1.05, 21: 1.03, 51: 1.01}
# Our judgement of what all of a target's spectra share, and so what no count can average away: the
# panel's certificate and its levelling, as a share of the value, and the dark signal.
_SHARED_RATIO_ERROR = 0.01
_SHARED_DARK_ERROR = 0.0005


@dataclass(frozen=True)
class TargetReflectance:
    """The mean of a target's spectra in one band, as a fraction."""

    target: str
    band: str
    reflectance: float
    budget: AbsoluteBudget
    """The standard uncertainty of the mean, by cause."""
    spread: float | None
    """The standard deviation among the spectra. One spectrum has none."""
    used: tuple[SpectrumReflectance, ...]
    left_out: tuple[SpectrumReflectance, ...]

    @property
    def uncertainty(self) -> float:
        return self.budget.total

    @property
    def count(self) -> int:
        return len(self.used)

    @property
    def flags(self) -> list[str]:
        """Those of the spectra in the mean."""
        return list(dict.fromkeys(flag for result in self.used for flag in result.flags))

    @property
    def is_usable(self) -> bool:
        """Whether it may serve as ground truth."""
        return all(result.is_usable for result in self.used)

    @property
    def is_of_many(self) -> bool:
        return self.count + len(self.left_out) > 1


def target_reflectances(
    results: Sequence[SpectrumReflectance], *, with_doubtful: bool = False
) -> list[TargetReflectance]:
    """Each target's mean in each band, without white-reference scans and a station's series.

    A doubtful spectrum is left out of the bands concerned, unless `with_doubtful` is set or the
    band has no sound one.
    """
    spectra: dict[str, FieldSpectrum] = {result.spectrum.key: result.spectrum for result in results}
    targets = by_target(spectra.values())
    target_of = {spectrum.key: name for name, group in targets.items() for spectrum in group}
    groups: dict[str, dict[str, list[SpectrumReflectance]]] = {name: {} for name in targets}
    for result in results:
        if result.spectrum.key in target_of:
            groups[target_of[result.spectrum.key]].setdefault(result.band, []).append(result)
    return [
        _mean(target, group, with_doubtful)
        for target, by_band in groups.items()
        for group in by_band.values()
    ]


def _mean(target: str, group: list[SpectrumReflectance], with_doubtful: bool) -> TargetReflectance:
    sound = [result for result in group if not result.doubts]
    usable = [result for result in group if result.is_usable]
    used = group if with_doubtful else sound or usable or group
    keys = {result.spectrum.key for result in used}
    left_out = [result for result in group if result.spectrum.key not in keys]
    values = [result.reflectance for result in used]
    mean, spread, budget = float(np.mean(values)), None, used[0].budget
    if len(used) > 1:
        spread = float(np.std(values, ddof=1))
        student = float(np.interp(len(used), list(_STUDENT), list(_STUDENT.values())))
        # The other causes are much the same in every spectrum, so the count does not lessen them.
        budget = AbsoluteBudget(
            spread=student * spread / math.sqrt(len(used)),
            reference=math.hypot(_SHARED_RATIO_ERROR * mean, _SHARED_DARK_ERROR),
            unseen=float(np.mean([result.unseen_error for result in used])),
        )
        for cause in dict.fromkeys(cause for result in used for cause in result.budget):
            if cause != "assumed":
                budget[cause] = float(np.mean([result.budget.get(cause, 0) for result in used]))
    return TargetReflectance(
        target, group[0].band, mean, budget, spread, tuple(used), tuple(left_out)
    )


def left_out_warnings(means: Sequence[TargetReflectance]) -> Iterator[str]:
    """Sentences that name the spectra which are not in their target's mean, and why."""
    bands_of: dict[tuple[str, str, str], list[str]] = {}
    for mean in means:
        for result in mean.left_out:
            why = ", ".join(result.doubts).replace("_", " ")
            bands_of.setdefault((mean.target, why, name_of(result.spectrum)), []).append(mean.band)
    names_of: dict[tuple[str, str, str], list[str]] = {}
    for (target, why, name), bands in bands_of.items():
        is_everywhere = len(bands) == sum(mean.target == target for mean in means)
        where = "" if is_everywhere else f" in band {', '.join(bands)}"
        names_of.setdefault((target, where, why), []).append(name)
    for (target, where, why), names in names_of.items():
        yield f"The mean of {target}{where} leaves out {names_text(names)} ({why})."
