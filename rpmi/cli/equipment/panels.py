"""Reference panels and their calibrations."""

from pathlib import Path

import click

from rpmi.cli.access import day_of, reading, writing
from rpmi.cli.equipment import withdrawing
from rpmi.cli.options import (
    db_option,
    force_calibration_option,
    listing_options,
    session_option,
    way_out,
)
from rpmi.cli.output import print_listing, say, warn
from rpmi.cli.paths import FILE
from rpmi.core import RpmiError
from rpmi.formats.cells.times import parse_date
from rpmi.formats.panel_file import PanelValues, parse_band_reflectances, read_panel_file
from rpmi.records import Calibrated
from rpmi.records.stamps import utc_now
from rpmi.reduction.calibration.calibrate import Derived, calibrate_panel, source_in_words
from rpmi.reduction.calibration.drift import changes
from rpmi.reduction.calibration.in_force import Calibrations, age_warning
from rpmi.reduction.given_calibrations import TYPED, given_panel, store_calibration
from rpmi.reduction.profiles import find_profile
from rpmi.reduction.quality.calibration_checks import vetted


@click.group("panel")
@db_option
def panel_command() -> None:
    """Add, list and calibrate reference panels.

    \b
    Example:
      rpmi panel list
    """


@panel_command.command()
@click.argument("name")
@click.argument("path", type=FILE, required=False, metavar="[FILE]")
@click.option("--reflectance", metavar="BAND=VALUE,...", help="Fractions, or with a % sign.")
@click.option("--date", metavar="DATE", help="When it comes into force.  [default: always was]")
@force_calibration_option
@db_option
def add(
    name: str, path: Path | None, reflectance: str | None, date: str | None, force: bool
) -> None:
    """Give a panel its reflectance: typed, or from a certificate or a table by band.

    A BAND may be a colour, as on MicaSense's panels: Blue, Green, Red, Red edge or NIR.

    \b
    Example:
      rpmi panel add grey --reflectance 4=0.31,5=0.32,6=0.32,7=0.30
    """
    if not name.strip() or (path is None) == (reflectance is None):
        raise RpmiError("Give the panel's name, and either a FILE or --reflectance.")
    first_day = parse_date(date) if date else None
    warnings: list[str] = []
    if path is not None:
        values, source = read_panel_file(path, warnings), path.name
    else:
        values, source = PanelValues(parse_band_reflectances(reflectance or "")), TYPED
    _store(given_panel(name, values, source, date=first_day, warnings=warnings), force)


def _store(derived: Derived, force: bool) -> None:
    calibration, doubts = derived.calibration, vetted(derived.findings, way_out(force))
    with writing() as logbook:
        store_calibration(logbook, calibration)
    values = ", ".join(f"{band}={value:.4g}" for band, value in calibration.by_band.items())
    if spectrum := calibration.spectrum:
        mean = sum(value for _, value in spectrum) / len(spectrum)
        values = f"{spectrum[0][0]:g} to {spectrum[-1][0]:g} nm, with a mean of {mean:.4f}"
    say(f"Panel {calibration.name}: {values}.")
    if calibration.emulated:
        warn(["It is emulated, and serves practice sessions only."])
    warn([*doubts, *derived.warnings])


@panel_command.command("list")
@click.option(
    "--instrument", default="101", metavar="ID", help="In whose bands to show a certificate."
)
@withdrawing.withdrawn_option
@listing_options
def list_panels(instrument: str, withdrawn: bool, style: str | None) -> None:
    """List each panel's calibrations, and how it has faded since the first.

    \b
    Example:
      rpmi panel list --json
    """
    if withdrawn:
        withdrawing.list_withdrawn(Calibrated.PANEL, style)
        return
    with reading() as logbook:
        profile = find_profile(logbook.profiles(), instrument)
        known = Calibrations(tuple(logbook.calibrations()))
    names = {record.name.casefold() for record in known.records if record.of is Calibrated.PANEL}
    histories = [known.history(Calibrated.PANEL, name) for name in sorted(names)]
    entries = [
        {"reflectance" if key == "values" else key: value for key, value in vars(change).items()}
        | {"id": calibration.id}
        for history in histories
        for calibration, change in zip(history, changes(history, profile), strict=True)
    ]
    if style is None:
        for entry in entries:
            entry["source"] = source_in_words(str(entry["source"]))
    columns = ("id", "name", "date", "reflectance", "change_percent", "source", "emulated")
    print_listing(entries, style, columns, "No panels yet. See: rpmi panel add --help")
    real = (history[-1] for history in histories if not history[-1].emulated)
    warn(filter(None, (age_warning(latest, utc_now().date()) for latest in real)))


@panel_command.command()
@click.argument("name")
@session_option
@force_calibration_option
@db_option
def calibrate(name: str, session_id: int | None, force: bool) -> None:
    """Measure a panel's reflectance against sun and sky, from its readings in a session.

    \b
    Example:
      rpmi panel calibrate grey
    """
    _store(calibrate_panel(day_of(session_id), name), force)


@panel_command.command()
@click.argument("name", required=False)
@withdrawing.choice_options
def withdraw(name: str | None, date: str | None, number: int | None, reason: str) -> None:
    """Take a calibration out of all listings and results; by default the one added last.

    `rpmi panel list` gives the ids. Nothing is deleted.

    \b
    Example:
      rpmi panel withdraw grey --reason "another panel's certificate"
    """
    withdrawing.withdraw(withdrawing.wanted(Calibrated.PANEL, name, date, number), reason)


@panel_command.command()
@click.argument("name", required=False)
@withdrawing.choice_options
def restore(name: str | None, date: str | None, number: int | None, reason: str) -> None:
    """Bring a withdrawn calibration back; by default the one withdrawn last.

    \b
    Example:
      rpmi panel restore grey
    """
    withdrawing.restore(withdrawing.wanted(Calibrated.PANEL, name, date, number), reason)
