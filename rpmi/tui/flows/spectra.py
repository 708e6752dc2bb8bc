"""Supplying what a spectrum's file does not say."""

from typing import Any

from textual.app import App

from rpmi.formats.cells.times import parse_zone
from rpmi.importing.importer import Supplied
from rpmi.importing.spectra import entries_for, supplied_with
from rpmi.procedure.field_session import FieldSession
from rpmi.records import FieldSpectrum
from rpmi.reduction.calibration.in_force import certificate
from rpmi.tui.dialogs import Field, fill


async def supply(app: App[Any], session: FieldSession, spectrum: FieldSpectrum) -> str | None:
    """Ask for the spectrum's target, panel and time zone, and log them."""
    panels = [record.name for record in session.review.day.calibrations.records if record.spectrum]
    fields = [
        Field("target", "Target", spectrum.target),
        Field("panel", "Reference panel", spectrum.panel, "one that has a certificate", panels),
    ]
    if spectrum.clock and not spectrum.timed_by_gps:
        fields.append(Field("zone", "The clock's time zone", example="like -05:00 or Europe/Rome"))

    def parse(texts: dict[str, str]) -> Supplied:
        if texts["panel"]:
            certificate(session.logbook, texts["panel"])
        zone = parse_zone(texts["zone"]) if texts.get("zone") else None
        return Supplied(texts["target"], texts["panel"], zone)

    hint = f"Panels with a certificate: {', '.join(dict.fromkeys(panels)) or 'none'}."
    if (given := await fill(app, spectrum.source, hint, fields, parse)) is None:
        return None
    entries = entries_for(session.log, supplied_with(spectrum, given, []))
    return "The spectrum is changed." if entries and session.record(*entries) else None
