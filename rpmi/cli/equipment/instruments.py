"""Instrument profiles and their calibrations."""

from dataclasses import replace
from pathlib import Path

import click

from rpmi.cli.access import day_of, reading, writing
from rpmi.cli.equipment import withdrawing
from rpmi.cli.options import FILE, db_option, force_calibration_option, listing_options, way_out
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import RpmiError
from rpmi.formats.cells.numbers import parse_number, split_band_values
from rpmi.formats.cells.times import parse_date
from rpmi.formats.profile_file import read_profile
from rpmi.instruments.profiles import BUILT_IN
from rpmi.procedure.taking_back import Wanted
from rpmi.records import Calibrated, Calibration, Profile
from rpmi.records.stamps import utc_now
from rpmi.reduction.calibration.calibrate import calibrate_on_sun
from rpmi.reduction.calibration.drift import Change, changes
from rpmi.reduction.calibration.in_force import Calibrations, age_warning
from rpmi.reduction.profiles import add_profile, find_profile
from rpmi.reduction.quality.calibration_checks import typed_h0_findings, vetted


@click.group("instrument")
@db_option
def instrument_command() -> None:
    """Add, show and calibrate instruments. Units 100 to 103 and production are built in.

    \b
    Example:
      rpmi instrument list
    """


@instrument_command.command()
@click.argument("path", type=FILE, metavar="PROFILE.toml")
@click.option("--replace", "replacing", is_flag=True, help="Correct a profile of the same id.")
@db_option
def add(path: Path, replacing: bool) -> None:
    """Add your own instrument's profile.

    \b
    Example:
      rpmi instrument add field_sheets/example-profile.toml
    """
    profile = read_profile(path)
    with writing() as logbook:
        state = "added" if add_profile(logbook, profile, replacing) else "is already here"
    say(f"Instrument {profile.id} {state}, with bands {', '.join(profile.band_names)}.")


@instrument_command.command("list")
@withdrawing.withdrawn_option
@listing_options
def list_instruments(withdrawn: bool, style: str | None) -> None:
    """List the instruments.

    \b
    Example:
      rpmi instrument list --json
    """
    if withdrawn:
        withdrawing.list_withdrawn(Calibrated.INSTRUMENT, style)
        return
    with reading() as logbook:
        profiles, calibrations = BUILT_IN | logbook.profiles(), _real(logbook.calibrations())
    entries = [
        {
            "id": profile.id,
            "bands": list(profile.band_names),
            "sensor": profile.sensor,
            "sky_factor": profile.sky_factor,
            "built_in": profile.built_in,
            "calibrated": next((str(one.date or "undated") for one in history[-1:]), None),
        }
        for profile in profiles.values()
        for history in [calibrations.history(Calibrated.INSTRUMENT, profile.id)]
    ]
    print_listing(entries, style, list(entries[0]), "")


def _real(records: list[Calibration]) -> Calibrations:
    return Calibrations(tuple(record for record in records if not record.emulated))


@instrument_command.command()
@click.argument("name", metavar="ID")
@click.option("--history", is_flag=True, help="List its calibrations and their drift instead.")
@listing_options
def show(name: str, history: bool, style: str | None) -> None:
    """Show an instrument's bands, K factors and H0 (W/m2 at 1 AU).

    \b
    Example:
      rpmi instrument show 101
    """
    with reading() as logbook:
        profile, records = find_profile(logbook.profiles(), name), logbook.calibrations()
    latest = _real(records).history(Calibrated.INSTRUMENT, profile.id)[-1:]
    if history:
        everything = Calibrations(tuple(records)).history(Calibrated.INSTRUMENT, profile.id)
        entries = [
            vars(change) | {"id": calibration.id}
            for calibration, change in zip(everything, changes(everything, profile), strict=True)
        ]
        columns = ("id", *Change.__annotations__)
        print_listing(entries, style, columns, f"{profile.id} has only its profile's H0.")
    else:
        entries = [
            vars(band) | {"h0_calibrated": latest[0].by_band.get(band.name) if latest else None}
            for band in profile.bands
        ]
        print_listing(entries, style, list(entries[0]), "")
    warn(filter(None, (age_warning(one, utc_now().date()) for one in latest)))


@instrument_command.command()
@click.argument("name", metavar="[ID]", required=False)
@click.option(
    "--session",
    "session_ids",
    type=int,
    multiple=True,
    metavar="ID",
    help="Repeat it to combine mornings.  [default: its last]",
)
@click.option("--h0", metavar="BAND=W/M2,...", help="Type H0 at 1 AU instead of fitting it.")
@click.option("--date", metavar="DATE", help="When it comes into force.  [default: the first day]")
@force_calibration_option
@db_option
def calibrate(
    name: str | None, session_ids: tuple[int, ...], h0: str | None, date: str | None, force: bool
) -> None:
    """Calibrate an instrument on the sun, from its sessions' accepted Langley fits.

    \b
    Example:
      rpmi instrument calibrate
    """
    with reading() as logbook:
        profile = find_profile(logbook.profiles(), name) if name else None
        own = [one.id for one in logbook.sessions() if profile and one.instrument == profile.id]
        known = _real(logbook.calibrations())
    if h0 is None:
        chosen: list[int | None] = [*dict.fromkeys(session_ids or own[-1:])] or [None]
        derived = calibrate_on_sun([day_of(one) for one in chosen])
        calibration = derived.calibration
        if profile and profile.id != calibration.name:
            raise RpmiError(f"That session is of instrument {calibration.name}, not {profile.id}.")
        warn([*vetted(derived.findings, way_out(force)), *derived.warnings])
    elif profile is None or session_ids:
        raise RpmiError("With --h0, give the instrument's ID and no --session.")
    else:
        calibration = _typed_calibration(profile, h0)
        latest = next(reversed(known.history(Calibrated.INSTRUMENT, profile.id)), None)
        warn(vetted(typed_h0_findings(calibration, profile, latest), way_out(force)))
    if date:
        calibration = replace(calibration, date=parse_date(date))
    with writing() as logbook:
        if calibration not in logbook.calibrations()[-1:]:
            logbook.add_calibration(calibration)
    values = ", ".join(f"{band}={value:.5g}" for band, value in calibration.by_band.items())
    say(f"Instrument {calibration.name}, from {calibration.date or 'always'}: H0 {values}.")
    warn(["It is emulated, and serves practice sessions only."] * calibration.emulated)


def _typed_calibration(profile: Profile, text: str) -> Calibration:
    typed = split_band_values(text)
    values = {}
    for label, band in zip(typed, profile.match_bands(list(typed)), strict=True):
        if band is None:
            raise RpmiError(f"{profile.id} has bands {', '.join(profile.band_names)}, not {label}.")
        values[band] = parse_number(typed[label], f"Band {label}", 1e-12)
    return Calibration(of=Calibrated.INSTRUMENT, name=profile.id, by_band=values, source="typed")


@instrument_command.command()
@click.argument("name", metavar="[ID]", required=False)
@withdrawing.choice_options
def withdraw(name: str | None, date: str | None, number: int | None, reason: str) -> None:
    """Take a calibration out of all listings and results; by default the one added last.

    `rpmi instrument show ID --history` gives the ids. Nothing is deleted.

    \b
    Example:
      rpmi instrument withdraw 102 --reason "a hazy morning"
    """
    withdrawing.withdraw(_wanted(name, date, number), reason)


@instrument_command.command()
@click.argument("name", metavar="[ID]", required=False)
@withdrawing.choice_options
def restore(name: str | None, date: str | None, number: int | None, reason: str) -> None:
    """Bring a withdrawn calibration back; by default the one withdrawn last.

    \b
    Example:
      rpmi instrument restore 102
    """
    withdrawing.restore(_wanted(name, date, number), reason)


def _wanted(name: str | None, date: str | None, number: int | None) -> Wanted:
    if name is not None:
        with reading() as logbook:
            name = find_profile(logbook.profiles(), name).id
    return withdrawing.wanted(Calibrated.INSTRUMENT, name, date, number)
