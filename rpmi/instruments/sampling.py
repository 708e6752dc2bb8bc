"""One band's reading: range to mid-scale, zero, sample, zero again (Rogers 1973, A.2)."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from rpmi.instruments.commands import Commands, Sample, Switches
from rpmi.records import Reading

SAMPLES = 5
_MID_SCALE = (0.25, 0.9)  # wider than a step of the range switch, so ranging cannot hunt


def better_range(sample: Sample, current: str, ranges: Sequence[str]) -> str:
    """The range to try next; `current` if the needle is mid-scale or no other would do better."""
    position, needle = ranges.index(current), abs(sample.deflection)
    if sample.over_range:
        return ranges[min(position + 2, len(ranges) - 1)]
    if _MID_SCALE[0] <= needle <= _MID_SCALE[1]:
        return current
    # A needle near zero says little, so go down no more than four steps at once.
    within_reach = ranges[max(0, position - 4) :]
    fitting = (r for r in within_reach if needle * float(current) <= _MID_SCALE[1] * float(r))
    return next(fitting, ranges[-1])


def find_range(
    commands: Commands, switches: Switches, ranges: Sequence[str]
) -> tuple[Switches, Sample]:
    sample = commands.read(switches)
    for _ in ranges:
        better = better_range(sample, switches.range, ranges)
        if better == switches.range:
            break
        switches = replace(switches, range=better)
        sample = commands.read(switches)
    return switches, sample


def take_reading(
    commands: Commands,
    band: str,
    switches: Switches,
    ranges: Sequence[str],
    now: Callable[[], datetime],
) -> Reading:
    """`switches` must already be on a fitting range; a rising needle moves it up."""
    for name in ranges[ranges.index(switches.range) :]:
        switches = replace(switches, range=name)
        zero_before = commands.zero(switches).deflection
        started = now()
        samples = [commands.read(switches) for _ in range(SAMPLES)]
        over_range = any(sample.over_range for sample in samples)
        if not over_range:
            break
    time = started + (now() - started) / 2
    zero_after = commands.zero(switches).deflection
    scale, needles = float(switches.range), [sample.deflection for sample in samples]
    return Reading(
        band=band,
        time=time,
        indication=_tidy(statistics.fmean(needles) * scale),
        range=scale,
        zero=_tidy((zero_before + zero_after) / 2 * scale),
        zero_drift=_tidy((zero_after - zero_before) * scale),
        scatter=_tidy(statistics.stdev(needles) * scale),
        samples=SAMPLES,
        over_range=over_range,
    )


def _tidy(value: float) -> float:
    """Without the binary fractions' tail, far below the meter's last digit."""
    return float(f"{value:.9g}")
