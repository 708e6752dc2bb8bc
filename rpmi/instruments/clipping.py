"""Telling a converter that stops at zero from a meter whose zero is simply right.

Both show exactly 0 in the dark. But the first hides a negative offset, which every reading lacks.
The offset shows when one light is read on two ranges, or in noise that vanishes in the dark.
Needles are shares of full scale.
"""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from rpmi.instruments.commands import Commands, Switches
from rpmi.instruments.settling import Burst, darkened, read_burst

# These are our judgement.
FAINTEST_USEFUL_NEEDLE = 0.1
_SMALLEST_HIDDEN_OFFSET = 0.005  # more than rounding to 8 bits, or to two decimals, can explain
_GAIN_ERROR = 0.02  # of one range against another, with resistors of 1%
_NOISY_LEVELS = 4  # noise that spans so many of the converter's steps cannot round to nothing
_PILE_SHARE = 1 / 3  # such noise puts far fewer of its samples on any single step
_OWN_NOISE_RATIO = 4  # chance makes one scatter of ten samples this much larger once in 7,000
_DARK_BURSTS = 6
_TRIALS = 3  # a cloud does not dim the higher range alone so often
_STEPS_TO_TENFOLD = 2  # of the range switch

BurstReader = Callable[[Commands, Switches], Burst]


@dataclass(frozen=True)
class ZeroVerdict:
    """Whether the converter stops at zero, and a clause that says how that is known."""

    clipped: bool
    evidence: str


def judge_zero(
    commands: Commands, light: Switches, ranges: Sequence[str], read_settled: BurstReader
) -> ZeroVerdict | None:
    """None if the replies cannot tell. `light` is a band on a range that fits it.

    `read_settled` sets the switches, and samples once the amplifier has followed them.
    """

    def needles(switches: Switches, bursts: int = 2) -> list[float]:
        found = read_settled(commands, switches).needles
        if len(set(found)) > 1:  # without noise, more samples would say nothing new
            for _ in range(bursts - 1):
                found += read_burst(commands, switches).needles
        return found

    dark = needles(darkened(light), _DARK_BURSTS)
    if commands.has_read_below_zero:
        return ZeroVerdict(False, "it reads below zero")
    if dark.count(0) < _PILE_SHARE * len(dark):
        return ZeroVerdict(False, "its needle rests above zero in the dark")
    if len(set(dark) - {0}) >= _NOISY_LEVELS:
        return ZeroVerdict(True, "in the dark its noise goes above zero, but never below")

    before = needles(light, bursts=1)
    if not FAINTEST_USEFUL_NEEDLE <= statistics.fmean(before) <= 1:
        return None
    higher = ranges[min(ranges.index(light.range) + _STEPS_TO_TENFOLD, len(ranges) - 1)]
    if higher == light.range:
        return _judge_on_top_range(before, dark + needles(_most_sensitive(light, ranges)))
    ratio = float(light.range) / float(higher)
    lit = [before]
    for _ in range(_TRIALS):
        dimmed = needles(replace(light, range=higher))
        lit.append(needles(light, bursts=1))
        # The lowest, so that a sky that changes meanwhile is not held against the meter.
        expected, found = ratio * min(map(statistics.fmean, lit)), statistics.fmean(dimmed)
        if expected * (1 - _GAIN_ERROR) - found <= _SMALLEST_HIDDEN_OFFSET:
            break
    else:
        return ZeroVerdict(
            True,
            f"the dark reads exactly 0, and on range {higher} a light reads {found:.4f} "
            f"where range {light.range} predicts {expected:.4f}",
        )
    # The light's own flicker shrinks with the range. What does not is the converter's noise.
    flicker = ratio * statistics.stdev(before + lit[-1])
    has_own_noise = _is_noisy(dimmed) and statistics.stdev(dimmed) > _OWN_NOISE_RATIO * flicker
    if has_own_noise and not any(dark):
        return ZeroVerdict(True, "its converter is noisy in the light, but exactly 0 in the dark")
    return ZeroVerdict(False, "two ranges agree on one light, so no offset is hidden")


def _most_sensitive(light: Switches, ranges: Sequence[str]) -> Switches:
    return replace(darkened(light), range=ranges[0])


def _judge_on_top_range(lit: list[float], dark: list[float]) -> ZeroVerdict | None:
    """With no higher range to compare, only the noise can tell."""
    if _is_noisy(lit) and not any(dark):
        return ZeroVerdict(True, "it is noisy in the light, but exactly 0 in the dark at any gain")
    return None


def _is_noisy(needles: list[float]) -> bool:
    """A needle that only climbs or only falls follows the sky."""
    return len(set(needles)) >= _NOISY_LEVELS and sorted(needles) not in (needles, needles[::-1])
