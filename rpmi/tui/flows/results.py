"""The verdict on the day, the retrieved aerosol, and the export."""

import asyncio
from pathlib import Path
from typing import Any

from textual.app import App

from rpmi.core import RpmiError, sensor_bands
from rpmi.core.bands import sensor_names
from rpmi.procedure.exporting import save_parameters
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.overpass_cues import overpass_label
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import briefing
from rpmi.reduction import parameter_set
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.sky_comparison import compare_sky
from rpmi.tui.dialogs import Choice, Field, choose, fill, tell


async def verdict_text(session: FieldSession) -> str:
    """The verdict and its advice as they stand now, worked out in a thread."""
    return str(await asyncio.to_thread(briefing, session.review, session.true_now()))


async def show_verdict(app: App[Any], session: FieldSession) -> None:
    """Show the verdict on the session."""
    await tell(app, "Verdict", await verdict_text(session))


async def show_aerosol(app: App[Any], session: FieldSession) -> None:
    """Show the retrieved aerosol, and the sky radiances beside the model's."""
    await tell(app, "Aerosol and sky", await asyncio.to_thread(_aerosol_text, session.review))


def _aerosol_text(review: Review) -> str:
    coupled = review.retrieved(review.overpasses_to_export[0])
    found = coupled.retrieval
    estimates = {
        "Optical depth at 550 nm": found.aerosol_depth_550,
        "Ångström exponent": found.angstrom_exponent,
        "Single-scattering albedo": found.aerosol_albedo_550,
    }
    lines = [
        f"{name:26}{estimate.value:.3f} ± {estimate.uncertainty:.3f}"
        for name, estimate in estimates.items()
    ]
    likeliest = max(found.model_weights, key=lambda model: found.model_weights[model])
    lines.append(f"{'Closest model':26}{likeliest.replace('_', ' ')}")
    rows: dict[tuple[object, float], list[str]] = {}
    for sky in compare_sky(coupled):
        pair = f"{sky.measured:.3g}/{sky.modelled:.3g}"
        rows.setdefault((sky.time, round(sky.scattering_deg)), []).append(f"{pair:>12}")
    if rows:
        bands = "".join(f"{band:>12}" for band in coupled.measured)
        lines += ["", "Sky radiance, measured/modelled, in W/m²/sr", f"From the sun{bands}"]
        lines += [f"{angle:>11}°{''.join(pairs)}" for (_, angle), pairs in rows.items()]
    return "\n".join(lines)


async def export(app: App[Any], session: FieldSession) -> str | None:
    """Ask for the overpass, the file and the sensor, and write the parameter file."""
    day, overpass = session.review.day, None
    if len(day.overpasses) > 1:
        choices = [Choice(overpass_label(candidate), candidate) for candidate in day.overpasses]
        if (overpass := await choose(app, "Export which pass?", "", choices)) is None:
            return None
    stamp = choose_overpass(day, overpass).overpass.time
    fields = [
        Field("file", "File", f"parameters-{stamp:%Y%m%d-%H%M%S}.json"),
        Field("sensor", "For the sensor", "", "empty for the instrument's bands", sensor_names()),
    ]

    def parse(texts: dict[str, str]) -> tuple[Path, str | None]:
        if not texts["file"]:
            raise RpmiError("Name the file.")
        if sensor := texts["sensor"].lower():
            sensor_bands(sensor)  # refuses an unknown one while it can still be mended
        return Path(texts["file"]).expanduser(), sensor or None

    typed = await fill(
        app, "Export", f"The file goes in {Path.cwd()}, or give a path.", fields, parse
    )
    if typed is None:
        return None
    path, sensor = typed
    parameters = await asyncio.to_thread(parameter_set, day, overpass, sensor)
    answers = [Choice("Keep it", False, "k"), Choice("Replace it", True, "r")]
    if path.is_file() and not await choose(app, "The file exists", str(path), answers):
        return None
    message = save_parameters(parameters, path, session.logbook.path)
    await tell(
        app, "Exported", "\n".join([message, *(f"- {warning}" for warning in parameters.warnings)])
    )
    return f"Exported to {path}."
