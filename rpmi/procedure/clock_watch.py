"""Noticing that the laptop's clock was set, or that the laptop slept."""

import time
from dataclasses import dataclass
from datetime import datetime

from rpmi.records import Event, EventKind, SessionLog
from rpmi.records.stamps import span_text
from rpmi.reduction.clock import current_offset

JUMP_ABOVE_S = 5.0  # our judgement: a time service makes smaller steps, which do no harm
_ASLEEP_ABOVE_S = 60.0  # our judgement: a busy laptop is never this late


@dataclass(frozen=True)
class Clocks:
    """The laptop's three clocks at one moment, in seconds."""

    wall: float
    awake: float
    """Nobody can set this clock. It stops during sleep, except on Windows."""
    elapsed: float | None
    """Nobody can set this clock, and it runs during sleep. Only Linux has it."""

    @classmethod
    def read(cls) -> "Clocks":
        """The clocks as they stand now."""
        boot = getattr(time, "CLOCK_BOOTTIME", None)
        return cls(
            time.time(), time.monotonic(), None if boot is None else time.clock_gettime(boot)
        )


@dataclass(frozen=True)
class Break:
    """A jump of the clock or a sleep, with a sentence that tells of it."""

    text: str
    jump_s: float | None
    """How far the clock was set, where that is certain."""

    def entries(self, log: SessionLog, now: datetime) -> list[Event]:
        """The record of it. A known offset is carried across the jump, so true time runs on."""
        observations = log.observations
        last = observations[-1].uid if observations else None
        events = [Event(now, EventKind.CLOCK_JUMP, self.text, self.jump_s, subject=last)]
        if self.jump_s and (offset := current_offset(log)):
            reason = "carried across a jump of the clock"
            events.append(Event(now, EventKind.CLOCK_OFFSET, reason, offset - self.jump_s, last))
        return events


def find_break(before: Clocks, after: Clocks, expected_s: float) -> Break | None:
    """What happened between two looks that should have been at most `expected_s` apart."""
    wall, awake = after.wall - before.wall, after.awake - before.awake
    certain = before.elapsed is not None and after.elapsed is not None
    elapsed = (after.elapsed or 0) - (before.elapsed or 0) if certain else awake
    jump = wall - elapsed
    if jump > JUMP_ABOVE_S and not certain:
        return Break(f"The laptop slept, or its clock jumped forward, by {span_text(jump)}.", None)
    if abs(jump) > JUMP_ABOVE_S:
        way = "forward" if jump > 0 else "back"
        return Break(f"The laptop's clock jumped {way} by {span_text(jump)}.", jump)
    if elapsed - awake > JUMP_ABOVE_S or elapsed > expected_s + _ASLEEP_ABOVE_S:
        return Break(f"The laptop slept for about {span_text(elapsed)}.", None)
    return None


class ClockWatch:
    """Compares the clocks from one look to the next."""

    def __init__(self) -> None:
        self._last = Clocks.read()

    def look(self, expected_s: float = 1.0) -> Break | None:
        """The break since the last look, which should be at most `expected_s` seconds ago."""
        before, self._last = self._last, Clocks.read()
        return find_break(before, self._last, expected_s)
