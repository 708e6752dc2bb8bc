"""What a session's readings come to."""

from pathlib import Path

import click

from rpmi.cli.access import day_of, logbook_path
from rpmi.cli.options import (
    db_option,
    listing_options,
    newest_option,
    output_option,
    session_option,
)
from rpmi.cli.output import Entry, print_listing, printable, say, warn
from rpmi.cli.overpasses import find_overpass
from rpmi.core import RpmiError, sensor_bands
from rpmi.formats.times import parse_time
from rpmi.procedure.exporting import save_parameters
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import verdict
from rpmi.records import Kind
from rpmi.records.stamps import iso
from rpmi.reduction import langley_fits, parameter_set, reflectances
from rpmi.reduction.coupling import couple, spectral_bands
from rpmi.reduction.langley import disagreements, surprises
from rpmi.reduction.moment import choose_moment
from rpmi.reduction.reflectance import reflectance_warnings
from rpmi.reduction.sky_comparison import SkyComparison, compare_sky
from rpmi.reduction.spectrum_reflectance import spectrum_reflectances


@click.command("reflectance")
@session_option
@click.option("--panels", is_flag=True, help="List the panels as well, as measured.")
@click.option("--sensor", metavar="NAME", help="The bands to weight field spectra into.")
@newest_option
@listing_options
def reflectance_command(
    session_id: int | None,
    panels: bool,
    sensor: str | None,
    newest_calibration: bool,
    style: str | None,
) -> None:
    """List each target's reflectance, by band and method.

    The methods are sun_sky (step 31), global (step 31A), panel (transfer) and spectrum.

    \b
    Example:
      rpmi reflectance --json
    """
    day = day_of(session_id, newest_calibration)
    found = reflectances(day, panels=panels)
    entries: list[Entry] = [
        {
            "time": iso(one.time),
            "target": one.observation.aim.target,
            "band": one.band,
            "method": one.method.value,
            "reflectance": one.reflectance,
            "uncertainty": one.uncertainty,
            "flags": ["emulated"] * day.emulated + one.flags,
            "age_s": one.age_s,
            "residuals": one.residuals if len(one.residuals) > 1 else {},
            "budget": one.budget,
        }
        for one in found
    ]
    if sensor and not day.log.spectra:
        raise RpmiError("--sensor is for field spectra, and this session has none.")
    bands = sensor_bands(sensor) if sensor else spectral_bands(day.profile)
    entries += [
        {
            "time": iso(one.spectrum.time) if one.spectrum.time else one.spectrum.clock or None,
            "target": one.spectrum.target,
            "band": one.band,
            "method": "spectrum",
            "reflectance": one.reflectance,
            "uncertainty": one.uncertainty,
            "flags": one.flags,
            "age_s": None,
            "residuals": {},
            "budget": {"assumed": one.uncertainty},
        }
        for one in spectrum_reflectances(day, bands)
    ]
    columns = (
        "time",
        "target",
        "band",
        "method",
        "reflectance",
        "uncertainty",
        "flags",
        "residuals",
    )
    print_listing(entries, style, columns, "The session has no reflectances.")
    warn(reflectance_warnings(day, found))


@click.command("langley")
@session_option
@listing_options
def langley_command(session_id: int | None, style: str | None) -> None:
    """List the Langley fits, by local half day and band.

    `points` are on the line, and `rejected` were screened out. H0 is in W/m2 at 1 AU.

    \b
    Example:
      rpmi langley
    """
    day = day_of(session_id)
    fits = langley_fits(day)
    entries = [
        {
            "date": str(one.date),
            "half": one.half,
            "band": one.band,
            "h0_1au": one.fit and one.fit.h0,
            "beam_transmittance": one.fit and one.fit.beam_transmittance,
            "points": int(one.fit.used.sum()) if one.fit else len(one.air_mass),
            "rejected": int((~one.fit.used).sum()) if one.fit else 0,
            "accepted": one.accepted,
            "reason": one.refusal,
            "scatter": one.fit and one.fit.scatter,
            "rejected_air_masses": one.air_mass[~one.fit.used].round(3).tolist() if one.fit else [],
        }
        for one in fits
    ]
    columns = (
        "date",
        "half",
        "band",
        "h0_1au",
        "beam_transmittance",
        "points",
        "rejected",
        "accepted",
    )
    print_listing(entries, style, columns, "The session has no H_sun readings with a sun angle.")
    refusals = {(one.date, one.half): one for one in reversed(fits) if not one.accepted}
    warn(f"{o.date} {o.half}, band {o.band}: {o.refusal}." for o in reversed(refusals.values()))
    warn([*disagreements(fits), *surprises(day, fits)])


@click.command("sky")
@session_option
@listing_options
def sky_command(session_id: int | None, style: str | None) -> None:
    """List each sky radiance beside the model's, and the path radiance that it gives by eq. 14.

    All are in W/m2/sr. A path radiance holds for its own scattering angle.

    \b
    Example:
      rpmi sky
    """
    day = day_of(session_id)
    compared = compare_sky(couple(day, choose_moment(day, None))) if Kind.L_SKY in day.kinds else []
    entries = [vars(one) | {"time": iso(one.time)} for one in compared]
    print_listing(
        entries, style, list(SkyComparison.__annotations__), "The session has no sky radiance."
    )


@click.command("export")
@output_option("FILE")
@click.option("--at", metavar="TIME", help="[default: the first pass, else the last sun reading]")
@click.option("--sensor", metavar="NAME", help="Carry it into these bands, such as landsat8-oli.")
@click.option("--overpass", metavar="PASS", help="A pass of the session, by number or name.")
@session_option
@newest_option
@db_option
def export_command(
    output: Path,
    at: str | None,
    sensor: str | None,
    overpass: str | None,
    session_id: int | None,
    newest_calibration: bool,
) -> None:
    """Write the atmospheric parameter file for one moment of a session.

    \b
    Example:
      rpmi export -o parameters.json
    """
    if at and overpass:
        raise RpmiError("Give --at or --overpass, not both.")
    day = day_of(session_id, newest_calibration)
    time = parse_time(at, near=day.log.session.started) if at else None
    chosen = find_overpass(day.overpasses, overpass) if overpass else time
    parameters = parameter_set(day, chosen, sensor and sensor.strip().lower())
    say(save_parameters(parameters, output, logbook_path()))
    warn(parameters.warnings)
    say(*(line for line in parameters.extra["assumptions"] if line not in parameters.warnings))


@click.command("verdict")
@session_option
@db_option
def verdict_command(session_id: int | None) -> None:
    """Say whether a session is enough for an export, and what is missing. Exits 1 if it is not.

    \b
    Example:
      rpmi verdict
    """
    found = verdict(Review(day_of(session_id)))
    click.echo(printable(str(found), keep="\n"))
    click.get_current_context().exit(0 if found.enough else 1)
