"""Setting the clock right: what a check of it logs, and which readings an offset reaches.

An offset is the number of seconds to add to the laptop's clock to get true time.
"""

from datetime import UTC, datetime, timedelta

from rpmi.core import RpmiError
from rpmi.formats.cells.times import parse_time, read_written
from rpmi.procedure.reasons import require_reason
from rpmi.records import Event, EventKind, Observation, Origin, SessionLog
from rpmi.reduction.clock import current_offset

# Our judgement: a clock seldom drifts so far, and a local time taken for UTC is farther out.
_NEEDS_ZONE_ABOVE_S = 30 * 60
# Our judgement: neither a key press nor a GPS's sentence gives the time more closely.
_SMALLEST_CHANGE_S = 1.0


def runs_on_practice_clock(log: SessionLog) -> bool:
    """Whether the session's time is an emulator's, which no check of the laptop's clock moves."""
    return log.session.origin is Origin.EMULATED


def offset_from_true_time(text: str, laptop_now: datetime, known_offset_s: float) -> float:
    """The offset in seconds, from the true time `text` that was typed at `laptop_now`.

    A time without a zone is in UTC. It is refused if it would move the clock far from
    `known_offset_s`, since it is then more likely a local time.
    """
    believed_now = laptop_now + timedelta(seconds=known_offset_s)
    offset_s = (parse_time(text, believed_now, UTC) - laptop_now).total_seconds()
    is_far = abs(offset_s - known_offset_s) > _NEEDS_ZONE_ABOVE_S
    if is_far and read_written(text).zone is None:
        raise RpmiError("That is far from the laptop's time. Add Z for UTC, or your offset: -05:00")
    return offset_s


def clock_check_events(log: SessionLog, now: datetime, offset_s: float, how: str) -> list[Event]:
    """What to add to `log` when a check at `now` finds `offset_s`; `how` names the check.

    A new offset reaches back to the last jump of the clock, or the last break in the session.
    """
    if runs_on_practice_clock(log):
        return []
    events = [Event(now, EventKind.CLOCK_CONFIRMED, how)]
    if abs(offset_s - current_offset(log)) >= _SMALLEST_CHANGE_S:
        breaks = log.events(EventKind.CLOCK_JUMP, EventKind.RESUMED)
        last_before = breaks[-1].subject if breaks else None
        events.append(Event(now, EventKind.CLOCK_OFFSET, how, round(offset_s, 1), last_before))
    return events


def clock_correction(
    log: SessionLog,
    now: datetime,
    offset_s: float,
    reason: str,
    first: Observation | None = None,
    last: Observation | None = None,
) -> Event:
    """The event, dated `now`, that gives readings of `log` the offset `offset_s` afterwards.

    It replaces any earlier offset from the observation `first` to `last`, in the order of
    logging. By default it holds for the whole session. It needs a `reason`.
    """
    require_reason(reason)
    uids = [observation.uid for observation in log.observations]
    start = uids.index(first.uid) if first else 0
    if last and uids.index(last.uid) < start:
        raise RpmiError("--last was logged before --first.")
    last_before = uids[start - 1] if start else None
    until = last.uid if last else None
    return Event(now, EventKind.CLOCK_OFFSET, reason, offset_s, last_before, until)
