"""The flags that a reflectance carries because of what it rests on."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from rpmi.records import Kind
from rpmi.reduction.day import Day
from rpmi.reduction.methods import Method, MethodResults
from rpmi.reduction.quality.findings import SUN_IS_MISPLACED, Code
from rpmi.reduction.series import STALE_AFTER_S

SUSPECT = "suspect"
"""The flag of a result whose own reading is in doubt."""

# Two methods disagree if they differ by more than each of these.
_UNCERTAINTIES, _SHARE, _REFLECTANCE = 3.5, 0.05, 0.005

_UPSETS_EVERY_METHOD = SUN_IS_MISPLACED | {Code.WRONG_BAND_COLUMNS}
# A panel's reflectances are ratios of two radiances, in which the unit's scale cancels.
_UPSETS_THE_SCALE = frozenset({Code.WRONG_INSTRUMENT, Code.WRONG_H0})


def methods_disagree(
    day: Day,
    results: Sequence[MethodResults],
) -> Iterator[tuple[MethodResults, MethodResults, NDArray[np.bool_]]]:
    """The pairs of methods that disagree on some target, though nothing else is wrong with them."""
    for first, second in combinations(results, 2):
        allowed = _UNCERTAINTIES * np.hypot(first.uncertainty, second.uncertainty)
        allowed = np.maximum(allowed, np.maximum(_SHARE * np.abs(first.value), _REFLECTANCE))
        disagree = np.abs(first.value - second.value) > allowed
        for result in (first, second):
            if not (result.method is Method.PANEL and _panels_doubt_every_radiance(day)):
                disagree &= ~result.rests_on_suspect
            disagree &= ~result.is_under_cloud
            disagree &= result.age_s <= STALE_AFTER_S
        if disagree.any():
            yield first, second, disagree


def _panels_doubt_every_radiance(day: Day) -> bool:
    """Whether the fault that shows in the panels may well be in the targets too.

    A shadow strikes one reading. A wrong range or a dirty lens stays, so it is suspected if a panel
    shows the range, or if several panel readings are out and none is sound.
    """
    is_panel = day.usable & (day.kinds == Kind.L_PANEL)
    if not is_panel.any() or not day.suspect[is_panel].all():
        return False
    uids = {day.observations[row].uid for row in day.all.row[is_panel].tolist()}
    ranges = (finding for finding in day.open_findings if finding.code is Code.WRONG_RANGE)
    return len(uids) > 1 or any(uids.issuperset(finding.subjects) for finding in ranges)


def doubts_of(day: Day, results: Sequence[MethodResults]) -> list[list[tuple[str, ...]]]:
    """The flags of each reflectance, by method and then by reading. All are of one series."""
    if not results:
        return []
    seen = results[0].seen
    # Nothing tells which of two methods is the wrong one, so all of that target's are flagged.
    at_odds = np.zeros(len(seen), dtype=bool)
    for _, _, disagree in methods_disagree(day, results):
        at_odds |= disagree
    doubts = []
    for result in results:
        conditions = {
            SUSPECT: day.suspect[seen.position],
            Code.RESTS_ON_SUSPECT.value: result.rests_on_suspect,
            Code.METHODS_DISAGREE.value: at_odds,
            Code.CHANGING_SKY.value: result.is_under_cloud,
        }
        of_the_day = _of_the_whole_day(day, result.method)
        cases, which = np.unique(list(conditions.values()), axis=1, return_inverse=True)
        flags = [
            (*(flag for flag, holds in zip(conditions, case, strict=True) if holds), *of_the_day)
            for case in cases.T
        ]
        doubts.append([flags[case] for case in which.ravel().tolist()])
    return doubts


def _of_the_whole_day(day: Day, method: Method) -> list[str]:
    upsetting = _UPSETS_EVERY_METHOD
    if method is not Method.PANEL:
        upsetting |= _UPSETS_THE_SCALE
    codes = {finding.code for finding in day.open_findings_on_whole_days()}
    return sorted(code.value for code in codes & upsetting)
