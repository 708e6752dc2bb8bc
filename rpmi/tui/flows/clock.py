"""Confirming and correcting the clock."""

from datetime import datetime, timedelta
from typing import Any

from textual.app import App

from rpmi.formats.cells.durations import parse_duration
from rpmi.procedure.clock_policy import (
    clock_check_events,
    clock_correction,
    offset_from_true_time,
    runs_on_practice_clock,
)
from rpmi.procedure.field_session import FieldSession
from rpmi.records import Event
from rpmi.records.stamps import utc_now
from rpmi.reduction.clock import current_offset
from rpmi.tui.dialogs import Field, fill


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
        return offset_from_true_time(texts["time"], utc_now(), offset_s)

    field = Field("time", "True time, UTC", example="empty if the clock is right")
    while True:
        answer = await fill(app, "Is the clock right?", hint, [field], parse)
        if answer is None or answer == offset_s:
            return answer
        offset_s, why = answer, f"Corrected by {answer:+.0f} s. "


def record_check(session: FieldSession, offset_s: float, how: str) -> bool:
    """Log that the clock was checked and needs `offset_s`. False if that could not be saved."""
    return session.record(*clock_check_events(session.log, session.now(), offset_s, how))


async def check_clock(app: App[Any], session: FieldSession, why: str = "") -> str | None:
    """Have the clock checked and log the outcome. `why` opens the question."""
    if runs_on_practice_clock(session.log):
        return "This session runs on the practice clock. Press f to run it forward."
    offset = await confirm_clock(app, current_offset(session.log), why)
    if offset is None or not record_check(session, offset, "checked by hand"):
        return None
    return f"The clock is confirmed, with an offset of {offset:+.0f} s."


async def offset_clock(app: App[Any], session: FieldSession) -> str | None:
    """For a session that is over."""

    def parse(texts: dict[str, str]) -> Event:
        offset_s = parse_duration(texts["offset"], "Offset")
        return clock_correction(session.log, session.now(), offset_s, texts["reason"])

    fields = [
        Field("offset", "True less logged time", example="like 90, -2m or 1h"),
        Field("reason", "Reason"),
    ]
    event = await fill(
        app, "Clock offset", "For the whole session. The raw times stay.", fields, parse
    )
    return "The offset is applied." if event and session.record(event) else None
