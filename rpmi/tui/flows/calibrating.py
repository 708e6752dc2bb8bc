"""Calibrating panels and the instrument."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from textual.app import App

from rpmi.formats.panel_file import parse_reflectance, read_panel_file
from rpmi.procedure.field_session import FieldSession
from rpmi.records import Calibrated, Calibration
from rpmi.reduction.calibrate import calibrate_on_sun, calibrate_panel
from rpmi.reduction.transfer import panel_calibration, panel_names
from rpmi.tui.dialogs import Choice, Field, ask_text, choose, fill


async def calibrate(app: App[Any], session: FieldSession) -> str | None:
    day = session.review.day
    choices = [
        Choice("Calibrate the instrument on the sun, from this session", ("sun", ""), "s"),
        *(Choice(f"Panel {name}", ("panel", name)) for name in panel_names(day)),
    ]
    action, name = await choose(app, "Calibration", "", choices) or ("", "")
    if action == "panel":
        return await give_panel_reflectance(app, session, name)
    if action == "sun":
        derived = calibrate_on_sun([day])
        session.add_calibration(derived.calibration)
        return " ".join((f"Calibrated. H0: {_values(derived.calibration)}.", *derived.warnings))
    return None


def _values(calibration: Calibration) -> str:
    return ", ".join(f"{band}={value:.4g}" for band, value in calibration.by_band.items())


async def give_panel_reflectance(app: App[Any], session: FieldSession, name: str) -> str | None:
    day = session.review.day
    known = panel_calibration(day, name)
    text = (
        f"Now: {_values(known)} ({known.source})." if known else "Its reflectance is not known yet."
    )
    choices = [
        Choice("Measure it from today's readings (step 31)", "measure", "m"),
        Choice("Type it in", "type", "t"),
        Choice("Read its certificate from a file", "file", "f"),
    ]
    how = await choose(app, f"Panel {name}", text, choices)
    today = day.local_date(day.seconds.min())
    blank = Calibration(
        of=Calibrated.PANEL, name=name, date=today if known else None, emulated=day.emulated
    )
    calibration: Calibration | None = None
    if how == "measure":
        calibration = calibrate_panel(day, name).calibration
    elif how == "type":
        fields = [Field(band, f"Band {band}") for band in day.profile.band_names]

        def parse(texts: dict[str, str]) -> Calibration:
            values = {band: parse_reflectance(text, f"Band {band}") for band, text in texts.items()}
            return replace(blank, by_band=values, source="typed")

        calibration = await fill(
            app, f"Panel {name}", "Fractions, or with a % sign.", fields, parse
        )
    elif how == "file":
        hint = "Two columns: wavelength and reflectance."
        if typed := await ask_text(app, f"Panel {name}", hint, Field("file", "File")):
            path = Path(typed).expanduser()
            calibration = replace(blank, source=path.name, **vars(read_panel_file(path)))
    if calibration is None:
        return None
    session.add_calibration(calibration)
    return f"Panel {name}: {_values(calibration) or 'its certificate is read'}."
