"""The questions of a day with a spectrometer: its folder, target and panel, and a doubted scan."""

from pathlib import Path
from typing import Any

from textual.app import App

from rpmi.core import RpmiError
from rpmi.importing import live_spectra
from rpmi.importing.watching import require_folder
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.preferences import remember, remembered
from rpmi.procedure.reasons import exclusion_event, flag_event
from rpmi.procedure.spectrometer_day import WHITE_REFERENCE, as_known, known_targets, named
from rpmi.procedure.spectrum_calls import Call
from rpmi.records import EventKind, FieldSpectrum
from rpmi.tui.dialogs import Choice, Field, ask_text, choose, fill

_MOST_LISTED = 8


async def ask_folder(app: App[Any], logbook_path: Path) -> Path | None:
    """The folder to follow, or None if cancelled. The last one is offered again."""

    def parse(texts: dict[str, str]) -> Path:
        if not (typed := texts["folder"].strip("\"'")):  # A pasted path may come in quotes.
            raise RpmiError("Name the folder, or press Esc.")
        return require_folder(Path(typed))

    field = Field("folder", "Folder", remembered(logbook_path, "spectra") or "")
    hint = "The one that the spectrometer's software saves its ASD, .sig or .sed files to."
    if folder := await fill(app, "Which folder?", hint, [field], parse):
        remember(logbook_path, "spectra", str(folder))
    return folder


async def name_target(app: App[Any], session: FieldSession) -> str | None:
    """Ask what the spectra from now on are of."""
    hint = "The spectra that you save from now on get this name."
    name = await _ask_name(app, session, "Which target is next?", hint, "")
    return "" if name and session.event(EventKind.TARGET_NAMED, name) else None


async def rename(app: App[Any], session: FieldSession, spectrum: FieldSpectrum) -> str | None:
    """Ask what one spectrum was really of."""
    hint = f"Only this spectrum is renamed. Call a scan of the panel '{WHITE_REFERENCE}'."
    name = await _ask_name(app, session, f"Rename {spectrum.source}", hint, spectrum.target)
    if name is None or name == spectrum.target or not live_spectra.rename(session, spectrum, name):
        return None
    is_current = name in (named(session.log, EventKind.TARGET_NAMED), WHITE_REFERENCE)
    return "" if is_current else f"If more of {name} follow, press T to name it as the target."


async def _ask_name(
    app: App[Any], session: FieldSession, title: str, hint: str, first: str
) -> str | None:
    if known := known_targets(session.log):
        hint += f"\nSo far: {', '.join(known[:_MOST_LISTED])}."
    field = Field("target", "Target", first, known=[*known, WHITE_REFERENCE])
    name = await ask_text(app, title, hint, field)
    return as_known(session.log, name) if name else None


async def name_panel(app: App[Any], session: FieldSession) -> str | None:
    """Ask which panel the white references are taken on."""
    records = session.review.day.calibrations.records
    panels = list(dict.fromkeys(record.name for record in records if record.spectrum))
    hint = (
        "Its certificate turns the spectra into reflectance, also those so far that have no panel."
        f"\nPanels with a certificate: {', '.join(panels) or 'none'}."
    )
    first = named(session.log, EventKind.PANEL_NAMED) or next(reversed(panels), "")
    name = await ask_text(
        app, "Which white panel?", hint, Field("panel", "Panel", first, "", panels)
    )
    if name is None:
        return None
    name = next((panel for panel in panels if panel.casefold() == name.casefold()), name)
    live_spectra.name_panel(session, name)
    if name in panels:
        return ""
    return f'Until it has a certificate it is taken to reflect 1: rpmi panel add "{name}" FILE'


def set_aside(session: FieldSession, spectrum: FieldSpectrum) -> str | None:
    """Leave the spectrum out, or use it again. A hand that holds the probe types no reason."""
    day = session.review.day
    undo = spectrum.key in day.excluded
    reason = "used again in the field" if undo else "set aside in the field"
    if not session.record(exclusion_event(session.now(), spectrum.key, reason, undo)):
        return None
    return "" if undo else "It stays in the logbook. Press x again to use it after all."


async def answer(
    app: App[Any], session: FieldSession, spectrum: FieldSpectrum, call: Call
) -> str | None:
    """Offer the answers to the findings on a spectrum."""
    choices = [
        Choice("Set it aside", "aside", "x"),
        Choice("Rename it: it is of another target", "rename", "y"),
        Choice("It is right: go on, with a reason", "vouch", "g"),
        Choice("Decide later", "", "l"),
    ]
    text = "\n".join(finding.text for finding in call.findings)
    action = await choose(app, f"WARNING: {spectrum.source}", text, choices, alert=True)
    if action == "aside":
        return set_aside(session, spectrum)
    if action == "rename":
        return await rename(app, session, spectrum)
    if action == "vouch":
        hint = "The spectrum is used again, and your reason is logged."
        reason = await ask_text(app, "Go on past the warning", hint, Field("reason", "Reason"))
        if reason and session.record(flag_event(session.now(), spectrum.key, reason, undo=True)):
            return "Going on. Your reason is logged."
    return None
