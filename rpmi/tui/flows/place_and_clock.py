"""Where and when: the site's details, the clock, and the GPS."""

import asyncio
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from textual.app import App

from rpmi.core import RpmiError
from rpmi.formats.details import parse_details
from rpmi.formats.numbers import parse_duration
from rpmi.formats.times import parse_time, read_written
from rpmi.logbook import Logbook
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.places import longitude_doubt, moved_to
from rpmi.procedure.starting import clock_setting, placed
from rpmi.records import Details, Event, EventKind, Origin
from rpmi.records.stamps import utc_now
from rpmi.reduction.clock import current_offset
from rpmi.tui.dialogs import Choice, Field, ask_text, choose, fill

_DETAILS = (
    ("site", "Site", ""),
    ("latitude", "Latitude", "like 42.585 or 42 35 06 N"),
    ("longitude", "Longitude", "like -83.37 or 83 22 12 W"),
    ("elevation_m", "Elevation, m", ""),
    ("operator", "Operator", ""),
    ("surface", "Surface", ""),
    ("moisture", "Moisture", ""),
    ("cloud", "Cloud", ""),
    ("pressure_hpa", "Pressure at site, hPa", ""),
    ("ozone_du", "Ozone, DU", ""),
    ("water_cm", "Water vapour, cm", ""),
    ("notes", "Notes", ""),
)
_NEEDS_ZONE_ABOVE_S = 30 * 60


async def pick_site(app: App[Any], logbook: Logbook, details: Details) -> Details | None:
    sites = list(reversed(logbook.sites().values()))
    if details.place or not sites:
        return details
    choices = [
        Choice(f"{s.name}, {moved_to(details, s).place}", moved_to(details, s)) for s in sites
    ]
    return await choose(app, "Where are you?", "", [Choice("A new site", details, "n"), *choices])


async def ask_details(app: App[Any], details: Details, here_and_now: bool) -> Details | None:
    hint = "All may be left empty. Without a place, the sun's angle comes from the protractor."
    while True:
        fields = [
            Field(key, label, _shown(getattr(details, key)), like) for key, label, like in _DETAILS
        ]
        typed = await fill(
            app, "Site and weather", hint, fields, lambda t: parse_details(t, Details())
        )
        place = typed.place if typed and here_and_now else None
        doubt = place and longitude_doubt(place, utc_now().astimezone())
        if typed is None or not doubt:
            return typed
        choices = [Choice("Change it", False, "c"), Choice("It is right", True, "y")]
        if await choose(app, "Check the longitude", doubt, choices, alert=True):
            return typed
        details = typed


def _shown(value: str | float | None) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value or "")


async def edit_details(app: App[Any], session: FieldSession, live: bool) -> str | None:
    real = session.log.session.origin is not Origin.EMULATED
    details = await ask_details(app, session.log.details, live and real)
    if details is None or details == session.log.details:
        return None
    session.change_details(details)
    return "The details are changed."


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


async def read_gps(app: App[Any], session: FieldSession, port: str | None) -> str | None:
    from rpmi.instruments.gps import read_fix

    if session.log.session.origin is Origin.EMULATED:
        return "A practice session has the emulator's place and clock."
    field = Field("port", "The GPS's port", example="like COM4 or /dev/ttyACM0")
    port = port or await ask_text(app, "GPS", "Place and time are taken from it.", field)
    if port is None:
        return None
    fix = await asyncio.to_thread(read_fix, port)
    old = session.log.details.place
    if (
        old
        and abs(old.latitude - fix.place.latitude) + abs(old.longitude - fix.place.longitude) > 0.05
    ):
        text = (
            f"The session is at {old}, but the GPS says {fix.place}. All its readings would move."
        )
        choices = [
            Choice("Keep the session's place", False, "k"),
            Choice("Take the GPS's", True, "g"),
        ]
        if not await choose(app, "The places differ", text, choices, alert=True):
            fix = replace(fix, place=old)
    session.change_details(placed(session.log.details, fix.place))
    session.record(*clock_events(session, fix.clock_offset_s, "GPS"))
    return f"GPS: {fix.place}; the laptop's clock needs {round(fix.clock_offset_s):+} s."
