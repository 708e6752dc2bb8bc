"""Watching the needle come to rest after a switch has moved. Needles are shares of full scale."""

import math
import statistics
from dataclasses import dataclass, replace

from rpmi.instruments.commands import Commands, Sample, Switches
from rpmi.instruments.sampling import SAMPLES

DARK_BAND = 0  # the band switch's ZERO position

# Our judgement: just over one step of the reference firmware's converter, which is 0.00125.
_SMALLEST_MOVE = 0.0015
# In standard deviations of a sample. Two means of five differ by this much once in 600 times.
_NOISE_MARGIN = 2.0
# In units of `Patience.settle_s`. Each pause doubles the time watched, so a slow tail shows too.
_PAUSES = (1, 1, 2, 4, 8)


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
    def tolerance(self) -> float:
        """How far another burst may lie from this one, by noise and rounding alone."""
        return math.hypot(_SMALLEST_MOVE, _NOISE_MARGIN * statistics.stdev(self.needles))


@dataclass(frozen=True)
class Watch:
    """The needle straight after a change, and when the watch ended."""

    first: Burst
    last: Burst
    still_moving: bool = False

    @property
    def travel(self) -> float:
        return self.last.mean - self.first.mean

    @property
    def was_prompt(self) -> bool:
        return not self.first.over_range and abs(self.travel) <= self.last.tolerance


def darkened(switches: Switches) -> Switches:
    return replace(switches, band=DARK_BAND)


def read_burst(commands: Commands, switches: Switches) -> Burst:
    return Burst(tuple(commands.read(switches) for _ in range(SAMPLES)))


def watch_needle(commands: Commands, switches: Switches) -> Watch:
    """Set the switches, and sample at growing intervals until more waiting would gain nothing."""
    first = latest = read_burst(commands, switches)
    move_before = 0.0
    for pause in _PAUSES:
        commands.link.pause(pause * commands.link.patience.settle_s)
        earlier, latest = latest, read_burst(commands, switches)
        if latest.over_range and switches.band != DARK_BAND:
            return Watch(first, latest)  # the caller needs a higher range
        if earlier.over_range or latest.over_range:
            continue  # a pegged needle hides its movement
        move = latest.mean - earlier.mean
        if _has_ended(move, move_before, latest.tolerance):
            return Watch(first, latest)
        move_before = move
    return Watch(first, latest, still_moving=not latest.over_range)


def _has_ended(move: float, move_before: float, tolerance: float) -> bool:
    if abs(move) <= tolerance:
        return True
    if abs(move) < abs(move_before):
        # A decay shrinks its next move at least as much as it shrank this one.
        return move**2 / abs(move_before) <= tolerance
    # No amplifier swings back further than it came. That is the sky, and waiting will not help.
    return move * move_before < 0
