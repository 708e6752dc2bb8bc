"""Confirming and correcting the clock."""

from datetime import UTC, datetime, timedelta
from typing import Any

from textual.app import App

from rpmi.core import RpmiError
from rpmi.formats.cells.durations import parse_duration
from rpmi.formats.cells.times import parse_time, read_written
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.starting import clock_setting
from rpmi.records import Event, EventKind, Origin
from rpmi.records.stamps import utc_now
from rpmi.reduction.clock import current_offset
from rpmi.tui.dialogs import Field, fill

_NEEDS_ZONE_ABOVE_S = 30 * 60


async def confirm_clock(app: App[Any], offset_s: float, why: str = "") -> float | None:
    """What must be added to the laptop's clock."""

    def true_now() -> datetime:
        return utc_now() + timedelta(seconds=offset_s)

    def hint() -> str:
        now = true_now()
        return (
            f"{why}It is {now:%H:%M:%S} UTC on {now:%d %B %Y} "
            f"({now.astimezone():%H:%M:%S %z} here).\n"
            "Check it against a phone or GPS: two minutes spoil a Langley plot. If it is right, "
            "press Enter. If not, type the true time and press Enter on that second."
        )

    def parse(texts: dict[str, str]) -> float:
        if not texts["time"]:
            return offset_s
        now = utc_now()
        offset = (parse_time(texts["time"], true_now(), UTC) - now).total_seconds()
        if (
            abs(offset - offset_s) > _NEEDS_ZONE_ABOVE_S
            and read_written(texts["time"]).zone is None
        ):
            raise RpmiError(
                "That is far from the laptop's time. Add Z for UTC, or your offset: -05:00"
            )
        return offset

    field = Field("time", "True time, UTC", example="empty if the clock is right")
    while True:
        answer = await fill(app, "Is the clock right?", hint, [field], parse)
        if answer is None or answer == offset_s:
            return answer
        offset_s, why = answer, f"Corrected by {answer:+.0f} s. "


def clock_events(session: FieldSession, offset_s: float, how: str) -> list[Event]:
    """A new offset reaches back to the last jump of the clock or break in the session."""
    events = [Event(session.now(), EventKind.CLOCK_CONFIRMED, how)]
    if abs(offset_s - current_offset(session.log)) >= 1:
        breaks = session.log.events(EventKind.CLOCK_JUMP, EventKind.RESUMED)
        events.append(
            clock_setting(session.now(), offset_s, how, breaks[-1].subject if breaks else None)
        )
    return events


async def check_clock(app: App[Any], session: FieldSession, why: str = "") -> str | None:
    if session.log.session.origin is Origin.EMULATED:
        return "This session runs on the practice clock. Press f to run it forward."
    offset = await confirm_clock(app, current_offset(session.log), why)
    if offset is None or not session.record(*clock_events(session, offset, "checked by hand")):
        return None
    return f"The clock is confirmed, with an offset of {offset:+.0f} s."


async def offset_clock(app: App[Any], session: FieldSession) -> str | None:
    """For a session that is over."""

    def parse(texts: dict[str, str]) -> Event:
        if not texts["reason"]:
            raise RpmiError("Give a reason.")
        return clock_setting(
            session.now(), parse_duration(texts["offset"], "Offset"), texts["reason"]
        )

    fields = [
        Field("offset", "True less logged time", example="like 90, -2m or 1h"),
        Field("reason", "Reason"),
    ]
    event = await fill(
        app, "Clock offset", "For the whole session. The raw times stay.", fields, parse
    )
    return "The offset is applied." if event and session.record(event) else None
