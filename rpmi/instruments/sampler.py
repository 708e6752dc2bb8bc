"""Reading every band, with the checks that a meter's electronics call for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from rpmi.instruments.clipping import FAINTEST_USEFUL_NEEDLE, ZeroVerdict, judge_zero
from rpmi.instruments.commands import Commands, Switches
from rpmi.instruments.sampling import Take, better_range, find_range, take_quickly
from rpmi.instruments.settling import Burst, Watch, darkened, read_burst, watch_needle
from rpmi.records import MeterFault

# These are our judgement.
_BLUNTEST_CHECK = 0.015  # of the reading; a check with a wider tolerance clears no amplifier
_PASSES_AFTER_A_LAG = 4  # so that a slow amplifier is not cleared by one lucky reading
_SUSPICIOUS_CREEP = 0.005  # of full scale, within the samples of one reading


class Sampler:
    """Remembers what one unit has shown of its amplifier and its converter.

    An amplifier is slowest at its highest gain. So a range on which it has proved prompt vouches
    for all higher ranges, and readings on those are taken without waiting.
    """

    def __init__(self, ranges: Sequence[str], now: Callable[[], datetime]) -> None:
        self._ranges = ranges
        self._now = now
        self._lowest_prompt_range = float("inf")
        self._passes_owed = 0
        self._zero_is_clipped = False

    def take_all(self, commands: Commands, bands: Sequence[Switches]) -> list[Take]:
        """A take for each band. Ranging starts from the switches given."""
        takes = [self._take(commands, switches) for switches in bands]
        suspects = [take for take in takes if take.zero_on_the_floor]
        if suspects and self._clips(commands, suspects):
            takes = [
                replace(take, fault=MeterFault.ZERO_CLIPPED) if take in suspects else take
                for take in takes
            ]
        return takes

    def _take(self, commands: Commands, switches: Switches) -> Take:
        switches, _ = find_range(commands, switches, self._ranges)
        quick = take_quickly(commands, switches, self._ranges, self._now)
        switches = quick.switches
        if self._is_prompt_on(switches) and not _creeps(quick.needles):
            return quick

        dark = watch_needle(commands, darkened(switches))
        light = watch_needle(commands, switches)
        settled = light.last.mean - dark.last.mean
        agrees = abs(quick.net - settled) <= light.last.tolerance
        if not (agrees and dark.was_prompt and light.was_prompt):
            self._lowest_prompt_range = float("inf")
            self._passes_owed = _PASSES_AFTER_A_LAG
        elif light.last.tolerance <= _BLUNTEST_CHECK * settled:
            self._passes_owed = max(0, self._passes_owed - 1)
            if not self._passes_owed:
                self._lowest_prompt_range = min(self._lowest_prompt_range, float(switches.range))
                return quick
        return self._take_patiently(commands, switches, dark, light)

    def _take_patiently(
        self, commands: Commands, switches: Switches, dark_before: Watch, light: Watch
    ) -> Take:
        """Finish a reading from the needle at rest, given the watches that have just ended."""
        darks = [dark_before]
        for _ in self._ranges:  # the range was chosen by a needle that may have been moving
            highest = max(light.last.samples, key=lambda s: (s.over_range, s.deflection))
            better = better_range(highest, switches.range, self._ranges)
            if better == switches.range:
                break
            switches = replace(switches, range=better)
            light, darks = watch_needle(commands, switches), []
        time = self._now()
        darks.append(watch_needle(commands, darkened(switches)))
        unsettled = any(dark.still_moving for dark in darks) or (
            light.still_moving and _starts_over(light, read_burst(commands, switches))
        )
        return Take(
            switches,
            time,
            light.last.samples,
            zero_before=darks[0].last.mean,
            zero_after=darks[-1].last.mean,
            fault=MeterFault.UNSETTLED if unsettled else None,
        )

    def _is_prompt_on(self, switches: Switches) -> bool:
        return float(switches.range) >= self._lowest_prompt_range

    def _read_settled(self, commands: Commands, switches: Switches) -> Burst:
        if self._is_prompt_on(switches):
            return read_burst(commands, switches)
        return watch_needle(commands, switches).last

    def _clips(self, commands: Commands, suspects: Sequence[Take]) -> bool:
        """Where the light of the moment cannot tell, the last verdict stands."""
        if commands.has_read_below_zero:
            return False
        if verdict := self._judge_zero(commands, suspects):
            self._zero_is_clipped = verdict.clipped
        return self._zero_is_clipped

    def _judge_zero(self, commands: Commands, suspects: Sequence[Take]) -> ZeroVerdict | None:
        lit = [take for take in suspects if take.net >= FAINTEST_USEFUL_NEEDLE] or suspects
        light = min((take.switches for take in lit), key=lambda switches: float(switches.range))
        if light.range == self._ranges[-1]:
            # The judge needs a higher range to compare, and the other mode may leave room for one.
            other_mode = replace(light, mode="RAD" if light.mode == "IRR" else "IRR")
            dimmer, sample = find_range(commands, other_mode, self._ranges)
            if sample.deflection >= FAINTEST_USEFUL_NEEDLE:
                light = dimmer
        return judge_zero(commands, light, self._ranges, self._read_settled)


def _creeps(needles: list[float]) -> bool:
    """Whether the samples climb and level off, as they do behind a slow amplifier."""
    middle = needles[len(needles) // 2]
    early_rise, late_rise = middle - needles[0], needles[-1] - middle
    return early_rise > _SUSPICIOUS_CREEP and abs(late_rise) < early_rise / 2


def _starts_over(light: Watch, after_darkness: Burst) -> bool:
    """An amplifier makes the same journey after each darkness. The sky goes on where it was."""
    return abs(after_darkness.mean - light.first.mean) < abs(light.travel) / 2
