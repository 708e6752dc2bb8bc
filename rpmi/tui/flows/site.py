"""The site and its weather."""

import asyncio
from typing import Any

from textual.app import App

from rpmi.formats.cells.details import parse_details
from rpmi.logbook import Logbook
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.places import longitude_doubt, moved_to, settle_edit
from rpmi.records import Details, Origin
from rpmi.records.stamps import utc_now
from rpmi.tui.dialogs import Choice, Field, choose, fill

_DETAILS = (
    ("site", "Site", ""),
    ("latitude", "Latitude", "like 42.585 or 42 35 06 N"),
    ("longitude", "Longitude", "like -83.37 or 83 22 12 W"),
    ("elevation_m", "Elevation, m", ""),
    ("operator", "Operator", ""),
    ("surface", "Surface", ""),
    ("moisture", "Moisture", ""),
    ("cloud", "Cloud", ""),
    ("visibility_km", "Visual range, km", "like 23, 10 miles or >50"),
    ("pressure_hpa", "Pressure at site, hPa", ""),
    ("ozone_du", "Ozone, DU", ""),
    ("water_cm", "Water vapour, cm", ""),
    ("notes", "Notes", ""),
)


async def pick_site(app: App[Any], logbook: Logbook, details: Details) -> Details | None:
    """`details` at the remembered site that is picked, or None if cancelled."""
    sites = list(reversed(logbook.sites().values()))
    if details.place or not sites:
        return details
    choices = [Choice(f"{site.name}, {site.place}", moved_to(details, site)) for site in sites]
    return await choose(app, "Where are you?", "", [Choice("A new site", details, "n"), *choices])


async def ask_details(app: App[Any], details: Details, here_and_now: bool) -> Details | None:
    """The details as edited, or None. With `here_and_now` the laptop's zone checks the place."""
    hint = "All may be left empty. Without a place, rpmi cannot work out where the sun is."
    while True:
        fields = [Field(key, label, _shown(details, key), like) for key, label, like in _DETAILS]
        typed = await fill(
            app, "Site and weather", hint, fields, lambda texts: parse_details(texts, Details())
        )
        place = typed.place if typed and here_and_now else None
        doubt = place and longitude_doubt(place, utc_now().astimezone())
        if typed is None or not doubt:
            return typed
        choices = [Choice("Change it", False, "c"), Choice("It is right", True, "y")]
        if await choose(app, "Check the longitude", doubt, choices, alert=True):
            return typed
        details = typed


def _shown(details: Details, key: str) -> str:
    value = details.visibility_text if key == "visibility_km" else getattr(details, key)
    return f"{value:.10g}" if isinstance(value, float) else str(value or "")


async def edit_details(app: App[Any], session: FieldSession, live: bool) -> str | None:
    """Ask for the session's site and weather, and log them if they change."""
    real = session.log.session.origin is not Origin.EMULATED
    details = await ask_details(app, session.log.details, live and real)
    if details is None or details == session.log.details:
        return None
    old = session.log.details
    if not session.record(details.following(old)):
        return None
    review = session.review
    await asyncio.to_thread(review.work_out)  # The judge may doubt the new place, and is slow.
    return " ".join(["The details are changed.", *settle_edit(session.logbook, old, review.day)])
