"""Watching the needle come to rest after a switch has moved. Needles are shares of full scale."""

import math
import statistics
from dataclasses import dataclass, replace
from itertools import pairwise

from rpmi.instruments.commands import Commands, Sample, Switches
from rpmi.instruments.sampling import SAMPLES

DARK_BAND = 0  # the band switch's ZERO position

# Our judgement: just over one step of the reference firmware's converter, which is 0.00125.
_SMALLEST_MOVE = 0.0015
# In standard deviations of a sample. Two means of five differ by this much once in 600 times.
_NOISE_MARGIN = 2.0
# In units of `Patience.settle_s`. Each pause doubles the time watched, so a slow tail shows too.
_PAUSES = (1, 1, 2, 4, 8)
_TAIL_MARGIN = 4  # our judgement: sampling takes time too, so the two halves are unequal
_THOROUGH_LOOKS = 3  # our judgement: 0.8 s shows a small lag with a time constant of seconds


@dataclass(frozen=True)
class Burst:
    """Samples taken one straight after the other."""

    samples: tuple[Sample, ...]

    @property
    def needles(self) -> list[float]:
        return [sample.deflection for sample in self.samples]

    @property
    def mean(self) -> float:
        return statistics.fmean(self.needles)

    @property
    def over_range(self) -> bool:
        return any(sample.over_range for sample in self.samples)

    @property
    def highest(self) -> Sample:
        return max(self.samples, key=lambda sample: (sample.over_range, sample.deflection))

    @property
    def tolerance(self) -> float:
        """How far another burst may lie from this one, by noise and rounding alone."""
        # Taken from the steps between samples, so that a steady creep does not count as noise.
        steps = [later - earlier for earlier, later in pairwise(self.needles)]
        noise = statistics.stdev(steps) / math.sqrt(2)
        return math.hypot(_SMALLEST_MOVE, _NOISE_MARGIN * noise)


@dataclass(frozen=True)
class Watch:
    """The needle straight after a change, and when the watch ended."""

    first: Burst
    last: Burst
    still_moving: bool = False
    was_long: bool = False
    """Whether the needle moved for longer than a thorough watch waits in any case."""

    @property
    def travel(self) -> float:
        return self.last.mean - self.first.mean

    @property
    def was_prompt(self) -> bool:
        return not self.first.over_range and abs(self.travel) <= self.last.tolerance


def darkened(switches: Switches) -> Switches:
    """The same range and mode, with the band switch in its dark position."""
    return replace(switches, band=DARK_BAND)


def read_burst(commands: Commands, switches: Switches) -> Burst:
    """Set the switches, and sample at once."""
    return Burst(tuple(commands.read(switches) for _ in range(SAMPLES)))


def watch_needle(commands: Commands, switches: Switches, thorough: bool = False) -> Watch:
    """Set the switches, and sample at growing intervals until more waiting would gain nothing.

    A `thorough` watch goes on for a while even if the needle seems to be at rest, or pegged.
    """
    first = latest = read_burst(commands, switches)
    for look, pause in enumerate(_PAUSES, start=1):
        commands.link.pause(pause * commands.link.patience.settle_s)
        earlier, latest = latest, read_burst(commands, switches)
        may_end = look >= _THOROUGH_LOOKS or not thorough
        if may_end and latest.over_range and switches.band != DARK_BAND:
            return Watch(first, latest)  # the caller needs a higher range
        if earlier.over_range or latest.over_range:
            continue  # a pegged needle hides its movement
        early_move, late_move = earlier.mean - first.mean, latest.mean - earlier.mean
        if may_end and _has_ended(early_move, late_move, latest.tolerance):
            return Watch(first, latest, was_long=look > _THOROUGH_LOOKS)
    return Watch(first, latest, still_moving=not latest.over_range, was_long=True)


def _has_ended(early_move: float, late_move: float, tolerance: float) -> bool:
    """The moves are those of the first and the second half of the time watched."""
    if max(abs(early_move), abs(early_move + late_move)) <= tolerance:
        return True
    if early_move * late_move < 0:
        return True  # no amplifier turns back: that is noise or the sky, and waiting will not help
    if abs(late_move) >= abs(early_move):
        return False
    still_to_come = late_move**2 / abs(early_move - late_move)  # the rest of a geometric series
    return _TAIL_MARGIN * still_to_come <= tolerance
