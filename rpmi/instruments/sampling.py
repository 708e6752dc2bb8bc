"""One band's reading: range to mid-scale, zero, sample, zero again (Rogers 1973, A.2)."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from rpmi.instruments.commands import Commands, Sample, Switches
from rpmi.records import MeterFault, Reading

SAMPLES = 5  # our judgement: enough to show scatter, and quick enough to hold an aim
_MID_SCALE = (0.25, 0.9)  # wider than a step of the range switch, so ranging cannot hunt


@dataclass(frozen=True)
class Take:
    """One band's samples and the zeros on either side of them, as shares of full scale."""

    switches: Switches
    time: datetime
    samples: tuple[Sample, ...]
    zero_before: float
    zero_after: float
    fault: MeterFault | None = None

    @property
    def needles(self) -> list[float]:
        return [sample.deflection for sample in self.samples]

    @property
    def zero(self) -> float:
        return (self.zero_before + self.zero_after) / 2

    @property
    def net(self) -> float:
        return statistics.fmean(self.needles) - self.zero

    @property
    def zero_on_the_floor(self) -> bool:
        """A zero of exactly 0 is either perfect, or as low as the converter can go."""
        return min(self.zero_before, self.zero_after) == 0

    @property
    def is_noiseless(self) -> bool:
        """Whether every sample is the same to the last digit, and both zeros are exactly 0."""
        return len(set(self.needles)) == 1 and self.zero_before == self.zero_after == 0

    def as_reading(self, band: str) -> Reading:
        """The reading of the band with that name, in the meter's own units."""
        scale = float(self.switches.range)
        return Reading(
            band=band,
            time=self.time,
            indication=_tidy(statistics.fmean(self.needles) * scale),
            range=scale,
            zero=_tidy(self.zero * scale),
            zero_drift=_tidy((self.zero_after - self.zero_before) * scale),
            scatter=_tidy(statistics.stdev(self.needles) * scale),
            samples=len(self.samples),
            over_range=any(sample.over_range for sample in self.samples),
            meter_fault=self.fault,
        )


def better_range(sample: Sample, current: str, ranges: Sequence[str]) -> str:
    """The range to try next; `current` if the needle is mid-scale or no other would do better."""
    position, needle = ranges.index(current), abs(sample.deflection)
    if sample.over_range:
        return ranges[min(position + 2, len(ranges) - 1)]
    if _MID_SCALE[0] <= needle <= _MID_SCALE[1]:
        return current
    # A needle near zero says little, so go down no more than four steps at once.
    within_reach = ranges[max(0, position - 4) :]
    for candidate in within_reach:
        if needle * float(current) <= _MID_SCALE[1] * float(candidate):
            return candidate
    return ranges[-1]


def find_range(
    commands: Commands, switches: Switches, ranges: Sequence[str]
) -> tuple[Switches, Sample]:
    """As `search_ranges`, with a single quick sample for each look."""
    return search_ranges(commands.read, switches, ranges)


def search_ranges(
    look: Callable[[Switches], Sample], switches: Switches, ranges: Sequence[str]
) -> tuple[Switches, Sample]:
    """The range that fits the needle as `look` sees it, and the last look, which was on it."""
    sample = look(switches)
    for _ in range(len(ranges)):
        better = better_range(sample, switches.range, ranges)
        if better == switches.range:
            break
        if sample.over_range:  # a zero below the mark would lead back to this range for ever
            ranges = ranges[ranges.index(switches.range) + 1 :]
        switches = replace(switches, range=better)
        sample = look(switches)
    return switches, sample


def take_quickly(
    commands: Commands, switches: Switches, ranges: Sequence[str], now: Callable[[], datetime]
) -> Take:
    """Trusts the unit to answer only once it has settled.

    `switches` must already be on a fitting range; a rising needle moves it up.
    """
    for name in ranges[ranges.index(switches.range) :]:
        switches = replace(switches, range=name)
        zero_before = commands.zero(switches).deflection
        started = now()
        samples = tuple(commands.read(switches) for _ in range(SAMPLES))
        if not any(sample.over_range for sample in samples):
            break
    time = started + (now() - started) / 2
    return Take(switches, time, samples, zero_before, commands.zero(switches).deflection)


def _tidy(value: float) -> float:
    """Without the binary fractions' tail, far below the meter's last digit."""
    return float(f"{value:.9g}")
