"""The verdict on the day, and the export."""

import asyncio
from pathlib import Path
from typing import Any

from textual.app import App

from rpmi.procedure.exporting import save_parameters
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.overflight import pass_label, verdict
from rpmi.reduction import parameter_set
from rpmi.tui.dialogs import Choice, Field, ask_text, choose, tell


async def verdict_text(session: FieldSession) -> str:
    return str(await asyncio.to_thread(verdict, session.review))


async def show_verdict(app: App[Any], session: FieldSession) -> None:
    await tell(app, "Is the day enough?", await verdict_text(session))


async def export(app: App[Any], session: FieldSession) -> str | None:
    day, overpass = session.review.day, None
    if len(day.overpasses) > 1:
        choices = [Choice(pass_label(one), one) for one in day.overpasses]
        if (overpass := await choose(app, "Export which pass?", "", choices)) is None:
            return None
    parameters = await asyncio.to_thread(parameter_set, day, overpass)
    field = Field("file", "File", f"parameters-{parameters.time:%Y%m%d-%H%M%S}.json")
    name = await ask_text(app, "Export", f"The file goes in {Path.cwd()}, or give a path.", field)
    if name is None:
        return None
    path = Path(name).expanduser()
    answers = [Choice("Keep it", False, "k"), Choice("Replace it", True, "r")]
    if path.is_file() and not await choose(app, "The file exists", str(path), answers):
        return None
    message = save_parameters(parameters, path, session.logbook.path)
    await tell(app, "Exported", "\n".join([message, *(f"- {one}" for one in parameters.warnings)]))
    return f"Exported to {path}."
