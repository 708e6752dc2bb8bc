"""Setting, marking and cancelling overpasses."""

from dataclasses import replace
from datetime import UTC, timedelta
from typing import Any

from textual.app import App

from rpmi.formats.cells.durations import parse_duration
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.overpass_cues import overpass_label
from rpmi.records import Overpass
from rpmi.records.stamps import iso
from rpmi.reduction.overpasses import typed_overpass
from rpmi.tui.dialogs import Choice, Field, choose, fill


def mark(session: FieldSession) -> str | None:
    """Log an overpass at this moment, by the laptop's clock."""
    if session.record(Overpass(time=session.now(), marked=True)):
        return (
            f"Pass marked at {session.true_now():%H:%M:%S}. Press o to name it or give its angles."
        )
    return None


async def manage(app: App[Any], session: FieldSession, live: bool) -> str | None:
    """Add, change or cancel an overpass. `live` says that the session is being logged."""
    overpasses = session.review.day.overpasses
    if not overpasses:
        return await _edit(app, session, None, live)
    choices: list[Choice[Overpass | str]] = [Choice("Add a pass", "add", "a")]
    choices += [
        Choice(f"{overpass_label(overpass)}, {overpass.platform}", overpass)
        for overpass in overpasses
    ]
    picked = await choose(app, "Passes", "", choices)
    if not isinstance(picked, Overpass):
        return None if picked is None else await _edit(app, session, None, live)
    actions = [Choice("Change it", "change", "c"), Choice("Cancel this pass", "cancel", "x")]
    action = await choose(app, overpass_label(picked), "", actions)
    if action == "cancel":
        return "The pass is cancelled." if session.record(picked.cancellation()) else None
    return await _edit(app, session, picked, live) if action else None


async def _edit(
    app: App[Any], session: FieldSession, old: Overpass | None, live: bool
) -> str | None:
    def shown(key: str) -> str:
        value = getattr(old, key, None)
        return f"{value:g}" if isinstance(value, float) else str(value or "")

    time_example = "like 15:38:50, or +20m" if live else "like 15:38:50"
    fields = [
        Field("time", "Time, UTC", iso(old.time) if old else "", time_example),
        Field("name", "Name", shown("name")),
        Field("platform", "Satellite or aircraft", shown("platform") or "satellite"),
        Field("altitude_m", "Height above site, m", shown("altitude_m"), "for an aircraft"),
        Field("view_zenith_deg", "View zenith, °", shown("view_zenith_deg"), "0 if empty"),
        Field("view_azimuth_deg", "Bearing to sensor, °", shown("view_azimuth_deg"), "north is 0"),
    ]

    def parse(texts: dict[str, str]) -> Overpass:
        near = session.true_now() if live else session.log.session.started
        if live and texts["time"].startswith("+"):
            texts["time"] = iso(near + timedelta(seconds=parse_duration(texts["time"], "Time")))
        typed = typed_overpass(session.review.day, texts, near, UTC)
        new = replace(typed, replaces=old.uid if old else None)
        if old and texts["time"] == fields[0].value:  # a marked time still follows the clock
            raw = next(overpass for overpass in session.log.overpasses if overpass.uid == old.uid)
            return replace(new, time=raw.time, marked=raw.marked)
        return new

    hint = "The app counts down to it, and rings when the readings around it are due."
    overpass = await fill(app, "Pass", hint, fields, parse)
    return "The pass is set." if overpass and session.record(overpass) else None
