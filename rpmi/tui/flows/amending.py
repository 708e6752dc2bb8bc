"""Notes, exclusions and corrections."""

from dataclasses import replace
from typing import Any

from textual.app import App

from rpmi.core import RpmiError
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.reasons import exclusion_event
from rpmi.procedure.retyping import retyped
from rpmi.records import EventKind, FieldSpectrum, Observation
from rpmi.tui.dialogs import Field, ask_text, fill
from rpmi.tui.flows import spectra
from rpmi.tui.widgets.data_sheet import SheetEntry

Selected = SheetEntry | None


def _observation(selected: Selected) -> Observation:
    if not isinstance(selected, Observation):
        raise RpmiError("First pick an observation on the data sheet: Tab, then the arrow keys.")
    return selected


def describe(observation: Observation) -> str:
    return f"{observation.aim.label} of {observation.time:%H:%M:%S}"


async def note(app: App[Any], session: FieldSession, selected: Selected) -> str | None:
    about = selected if isinstance(selected, Observation) else None
    hint = f"It goes with {describe(about)}." if about else "It goes with the session."
    text = await ask_text(app, "Note", hint, Field("note", "Note"))
    if text and session.event(EventKind.NOTE, text, about.uid if about else None):
        return "Noted."
    return None


async def exclude(app: App[Any], session: FieldSession, selected: Selected) -> str | None:
    if isinstance(selected, FieldSpectrum):
        subject, name = selected.key, selected.source
    else:
        subject, name = _observation(selected).uid, describe(_observation(selected))
    undo = subject in session.review.day.excluded
    title = f"{'Use again' if undo else 'Leave out'}: {name}"
    reason = await ask_text(app, title, "It stays in the logbook.", Field("reason", "Reason"))
    if reason and session.record(exclusion_event(session.now(), subject, reason, undo)):
        return f"{name} is {'used again' if undo else 'left out'}."
    return None


async def correct(app: App[Any], session: FieldSession, selected: Selected) -> str | None:
    if isinstance(selected, FieldSpectrum):
        return await spectra.supply(app, session, selected)
    old = _observation(selected)
    if not old.readings:
        raise RpmiError("A sun angle cannot be corrected. Retake it, or leave it out.")
    fields = [
        Field(f"band {r.band}", f"Band {r.band}", "over" if r.over_range else repr(r.indication))
        for r in old.readings
    ]
    fields += [Field("target", "Name", old.aim.target)] * old.aim.kind.has_target

    def parse(texts: dict[str, str]) -> Observation:
        typed = {reading.band: texts[f"band {reading.band}"] for reading in old.readings}
        aim = replace(old.aim, target=texts.get("target", old.aim.target))
        return retyped(session.review.day, old, typed, aim, texts["reason"])

    hint = "The first version stays in the logbook."
    new = await fill(
        app, f"Correct {describe(old)}", hint, [*fields, Field("reason", "Reason")], parse
    )
    return "Corrected." if new and session.record(new) else None
