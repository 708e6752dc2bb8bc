"""Reading every band, with the checks that a meter's electronics call for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from rpmi.instruments.clipping import FAINTEST_USEFUL_NEEDLE, ZeroVerdict, judge_zero
from rpmi.instruments.commands import Commands, Sample, Switches
from rpmi.instruments.sampling import Take, find_range, search_ranges, take_quickly
from rpmi.instruments.settling import Burst, Watch, darkened, read_burst, watch_needle
from rpmi.records import MeterFault

# These are our judgement.
_BLUNTEST_CHECK = 0.015  # of the reading; a check with a wider tolerance clears no amplifier
_CLEAN_CHECKS_AFTER_A_LAG = 4  # so that a slow amplifier is not cleared by one lucky reading
_SUSPICIOUS_CREEP = 0.005  # of full scale, within the samples of one reading
_SAME_CLIMB = 0.25  # of its height; two climbs that start and end this close are alike


class Sampler:
    """Remembers what one unit has shown of its amplifier and its converter.

    An amplifier is slowest at its highest gain. So a range on which it has proved prompt vouches
    for all higher ranges, and readings on those are taken without waiting.
    """

    def __init__(self, ranges: Sequence[str], now: Callable[[], datetime]) -> None:
        self._ranges = ranges
        self._now = now
        self._lowest_prompt_range = float("inf")
        self._clean_checks_owed = 0
        self._last_range = ""
        self._is_untried = True
        self._has_long_tail = False
        self._has_held_still = False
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
        range_moved, self._last_range = switches.range != self._last_range, switches.range
        if self._is_prompt_on(switches) and not _creeps(quick.needles):
            return quick
        if self._holds_still(commands, quick):
            return quick

        dark, light = self._watch(commands, darkened(switches)), self._watch(commands, switches)
        self._has_long_tail |= dark.was_long
        settled = light.last.mean - dark.last.mean
        agrees = abs(quick.net - settled) <= light.last.tolerance
        if not (agrees and dark.was_prompt and light.was_prompt):
            self._lowest_prompt_range = float("inf")
            self._clean_checks_owed = _CLEAN_CHECKS_AFTER_A_LAG
        elif light.last.tolerance <= _BLUNTEST_CHECK * settled:
            # Some amplifiers lag only behind the range switch, so the last check must follow it.
            if range_moved or self._clean_checks_owed > 1:
                self._clean_checks_owed = max(0, self._clean_checks_owed - 1)
            if not self._clean_checks_owed:
                self._lowest_prompt_range = min(self._lowest_prompt_range, float(switches.range))
                self._is_untried = self._has_long_tail = False
                return quick
        patient = self._take_patiently(commands, switches, dark, light)
        self._is_untried = False
        return patient

    def _take_patiently(
        self, commands: Commands, checked: Switches, dark_before: Watch, light: Watch
    ) -> Take:
        """Finish a reading from the needle at rest, given the watches that have just ended."""
        unused = [light]

        def look(switches: Switches) -> Sample:
            nonlocal light
            light = unused.pop() if unused else self._watch(commands, switches)
            return light.last.highest

        # The range was chosen by a needle that may have been moving.
        switches, _ = search_ranges(look, checked, self._ranges)
        time = self._now()
        dark_after = self._watch(commands, darkened(switches))
        if switches != checked:
            dark_before = dark_after
        unsettled = dark_before.still_moving or dark_after.still_moving
        if light.still_moving and not unsettled:
            unsettled = _repeats_its_climb(commands, switches, light)
        self._has_long_tail |= unsettled or dark_after.was_long
        return Take(
            switches,
            time,
            light.last.samples,
            zero_before=dark_before.last.mean,
            zero_after=dark_after.last.mean,
            fault=MeterFault.UNSETTLED if unsettled else None,
        )

    def _holds_still(self, commands: Commands, quick: Take) -> bool:
        """Without noise any lag shows in the last digit, so one short wait serves all ranges."""
        if self._clean_checks_owed or not quick.is_noiseless:
            self._has_held_still = False
        elif not self._has_held_still and quick.net >= FAINTEST_USEFUL_NEEDLE:
            commands.link.pause(commands.link.patience.settle_s)
            self._has_held_still = read_burst(commands, quick.switches).needles == quick.needles
        return self._has_held_still

    def _watch(self, commands: Commands, switches: Switches) -> Watch:
        return watch_needle(commands, switches, thorough=self._is_untried or self._has_long_tail)

    def _is_prompt_on(self, switches: Switches) -> bool:
        return float(switches.range) >= self._lowest_prompt_range

    def _read_settled(self, commands: Commands, switches: Switches) -> Burst:
        if self._has_held_still or self._is_prompt_on(switches):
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


def _repeats_its_climb(commands: Commands, switches: Switches, light: Watch) -> bool:
    """An amplifier makes the same climb after each darkness, and the sky does not."""
    allowed = _SAME_CLIMB * light.travel
    if abs(read_burst(commands, switches).mean - light.first.mean) > allowed:
        return False
    again = watch_needle(commands, switches, thorough=True)
    return again.still_moving and abs(again.last.mean - light.last.mean) <= allowed
