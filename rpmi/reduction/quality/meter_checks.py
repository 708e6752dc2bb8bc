"""Checks of the instrument's own state: its battery, its zero, and how each reading was taken."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from rpmi.records import EventKind, Kind, MeterFault, Reading
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.quality.findings import Code, Finding, Severity

BATTERY_GOOD = (0.6, 1.0)  # the needle in the battery test (Rogers 1973, Appendix A)
# The other limits are our judgement.
UNSTEADY_ABOVE = 0.02  # scatter over the reading
ZERO_DRIFT_ABOVE = 0.005  # of the range, within one reading
ZERO_OFFSET_ABOVE = 0.05  # of the range
ZERO_CREEP_ABOVE = 0.02  # of the lowest range, from one check to the next

_NOISE_FLOOR = 0.002  # of the range; a faint target is not unsteady for showing it

# For each code, the problem with a place for the bands, and the remedy.
_SENTENCES = {
    Code.OVER_RANGE: ("Over range in band {}, so not used.", "Check aim and range, and retake it."),
    Code.NO_LIGHT: ("No sunlight in band {}, so not used.", "Check aim and cover, and retake it."),
    Code.UNSTEADY: ("Unsteady in band {}.", "Hold still, or wait for the cloud to pass."),
    Code.ZERO_DRIFT: (
        "The zero is drifting in band {}.",
        "Shade the meter, let it settle and zero it.",
    ),
    Code.ZERO_CLIPPED: (
        "The meter cannot read below zero, so band {} may be several per cent low.",
        "Turn the ZERO knob until the dark reading is just above zero, and retake it.",
    ),
    Code.UNSETTLED: (
        "The amplifier had not settled in band {}.",
        "Retake it. If this goes on, check the unit with rpmi conform.",
    ),
}


def battery_complaint(level: float) -> str | None:
    low, high = BATTERY_GOOD
    if level < low:
        return f"Weak battery: {level:.2f}, and {low} is the least."
    if level > high:
        return f"The battery test reads {level:.2f}, above {high}."
    return None


def meter_findings(day: LoggedDay) -> Iterator[Finding]:
    yield from _of_battery_and_zero(day)
    yield from _by_observation(day, Code.OVER_RANGE, day.over_range)
    yield from _by_observation(day, Code.NO_LIGHT, day.no_light)
    yield from _dark_radiances(day)
    # Only a driver gives what these checks need, and a long sheet need not be gone through for it.
    sampled = [
        position
        for position, reading in enumerate(day.readings)
        if reading.scatter is not None or reading.range is not None or reading.meter_fault
    ]
    checks: dict[Code, Callable[[Reading], bool]] = {
        Code.UNSTEADY: _is_unsteady,
        Code.ZERO_DRIFT: _zero_drifts,
        Code.ZERO_CLIPPED: lambda reading: reading.meter_fault is MeterFault.ZERO_CLIPPED,
        Code.UNSETTLED: lambda reading: reading.meter_fault is MeterFault.UNSETTLED,
    }
    for code, fails in checks.items():
        failed = np.zeros(len(day.readings), dtype=bool)
        failed[sampled] = [fails(day.readings[position]) for position in sampled]
        yield from _by_observation(day, code, failed)


def _dark_radiances(day: LoggedDay) -> Iterator[Finding]:
    """Water may be black in the infrared, but no panel is, and no target is in every band."""
    is_dark = (day.net_indications <= 0) & ~day.over_range
    is_all_dark = ~np.isin(day.all.row, day.all.row[~is_dark])
    failed = is_dark & ((day.kinds == Kind.L_PANEL) | (is_all_dark & (day.kinds == Kind.L_TARGET)))
    for uid, bands in failed_bands(day, failed).items():
        problem = f"No light in band {', '.join(bands)}."
        remedy = "Check the cover, the range and the sign, and retake it."
        yield Finding(Code.NO_LIGHT, Severity.USABLE, problem, remedy, (uid,), bands)


def _is_unsteady(reading: Reading) -> bool:
    if reading.scatter is None:
        return False
    allowed = UNSTEADY_ABOVE * abs(reading.indication - reading.zero)
    return reading.scatter > max(allowed, _NOISE_FLOOR * (reading.range or 0))


def _zero_drifts(reading: Reading) -> bool:
    return reading.range is not None and (
        abs(reading.zero_drift) > ZERO_DRIFT_ABOVE * reading.range
        or abs(reading.zero) > ZERO_OFFSET_ABOVE * reading.range
    )


def failed_bands(day: LoggedDay, failed: ArrayLike) -> dict[str, tuple[str, ...]]:
    """By `uid`, the bands of each standing observation in which a reading `failed`."""
    bands = defaultdict(list)
    for position in np.flatnonzero(np.asarray(failed, dtype=bool) & day.standing[day.all.row]):
        bands[day.observations[day.all.row[position]].uid].append(day.readings[position].band)
    return {uid: tuple(names) for uid, names in bands.items()}


def _by_observation(day: LoggedDay, code: Code, failed: ArrayLike) -> Iterator[Finding]:
    problem, remedy = _SENTENCES[code]
    for uid, bands in failed_bands(day, failed).items():
        text = problem.format(", ".join(bands))
        yield Finding(code, Severity.USABLE, text, remedy, (uid,), bands)


def _of_battery_and_zero(day: LoggedDay) -> Iterator[Finding]:
    """Only the latest battery test and zero count: a later one is the earlier one's retake."""
    for test in day.log.events(EventKind.BATTERY)[-1:]:
        if complaint := battery_complaint(test.value or 0.0):
            remedy = "Change it, and test it again."
            yield Finding(Code.BATTERY, Severity.USABLE, complaint, remedy, (test.uid,))
    zeros = day.log.events(EventKind.ZERO)[-2:]
    if not zeros:
        return
    before, now = zeros[0].value or 0.0, zeros[-1].value or 0.0
    has_crept = abs(now - before) > ZERO_CREEP_ABOVE and abs(now) > abs(before)
    if has_crept or abs(now) > ZERO_OFFSET_ABOVE:
        problem = f"The zero has drifted to {now:+.1%} of the range."
        remedy = "Set it with the ZERO knob."
        yield Finding(Code.ZERO_DRIFT, Severity.USABLE, problem, remedy, (zeros[-1].uid,))
