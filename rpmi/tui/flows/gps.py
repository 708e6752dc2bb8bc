"""Place and time from a GPS."""

import asyncio
from dataclasses import replace
from typing import Any

from textual.app import App

from rpmi.procedure.clock_policy import runs_on_practice_clock
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.places import is_another_site
from rpmi.procedure.starting import placed
from rpmi.tui.dialogs import Choice, Field, ask_text, choose
from rpmi.tui.flows.clock import record_check


async def read_gps(app: App[Any], session: FieldSession, port: str | None) -> str | None:
    """Give the session the place and time of the GPS on `port`, which is asked for if None."""
    from rpmi.instruments.gps import read_fix

    if runs_on_practice_clock(session.log):
        return "A practice session has the emulator's place and clock."
    field = Field("port", "The GPS's port", example="like COM4 or /dev/ttyACM0")
    port = port or await ask_text(app, "GPS", "Place and time are taken from it.", field)
    if port is None:
        return None
    fix = await asyncio.to_thread(read_fix, port)
    old = session.log.details.place
    if old and is_another_site(old, fix.place):
        text = (
            f"The session is at {old}, but the GPS says {fix.place}. All its readings would move."
        )
        choices = [
            Choice("Keep the session's place", False, "k"),
            Choice("Take the GPS's", True, "g"),
        ]
        if not await choose(app, "The places differ", text, choices, alert=True):
            fix = replace(fix, place=old)
    moves = session.change_details(placed(session.log.details, fix.place))
    record_check(session, fix.clock_offset_s, "GPS")
    found = f"GPS: {fix.place}; the laptop's clock needs {round(fix.clock_offset_s):+} s."
    return " ".join([found, *moves])
