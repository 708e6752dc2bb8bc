"""The parameter file, and the verdict on a session."""

from pathlib import Path

import click

from rpmi.cli.access import day_at, day_of, logbook_path, reading
from rpmi.cli.options import (
    db_option,
    newest_option,
    output_option,
    session_option,
)
from rpmi.cli.output import as_json, printable, say, warn
from rpmi.core import RpmiError
from rpmi.formats.cells.times import parse_time
from rpmi.procedure.exporting import (
    ExportFormat,
    save_coefficient_table,
    save_parameters,
    save_sixs_inputs,
)
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import briefing, verdict
from rpmi.reduction import parameter_set
from rpmi.reduction.overpasses import find_overpass
from rpmi.reduction.quality.verdict import Grade


@click.command("export")
@output_option("FILE")
@click.option(
    "--format",
    "format_name",
    type=click.Choice([choice.value for choice in ExportFormat], case_sensitive=False),
    help="[default: csv for FILE.csv, 6s for FILE.6s, .inp or .in, else json]",
)
@click.option("--band", metavar="B", help="For 6s.  [default: a file for each band]")
@click.option("--at", metavar="TIME", help="[default: the first pass, else the last sun reading]")
@click.option("--sensor", metavar="NAME", help="Carry it into these bands, such as landsat8-oli.")
@click.option("--overpass", metavar="PASS", help="A pass of the session, by number or name.")
@session_option
@newest_option
@db_option
def export_command(
    output: Path,
    format_name: str | None,
    band: str | None,
    at: str | None,
    sensor: str | None,
    overpass: str | None,
    session_id: int | None,
    newest_calibration: bool,
) -> None:
    """Write the atmospheric parameter file for one moment of a session.

    It can also write the coefficients as CSV, or the atmosphere as an input for 6S.

    \b
    Example:
      rpmi export -o parameters.json
    """
    file_format = ExportFormat(format_name) if format_name else ExportFormat.of(output)
    if band is not None and file_format is not ExportFormat.SIXS:
        raise RpmiError(f"--band is for --format 6s. A {file_format.name} file holds every band.")
    if at and overpass:
        raise RpmiError("Give --at or --overpass, not both.")
    with reading() as logbook:
        time = parse_time(at, near=logbook.session(session_id).started) if at else None
    day = day_at(time, session_id, newest_calibration)
    chosen = find_overpass(day.overpasses, overpass) if overpass else time
    parameters = parameter_set(day, chosen, sensor and sensor.strip().lower())
    match file_format:
        case ExportFormat.JSON:
            say(save_parameters(parameters, output, logbook_path()))
        case ExportFormat.CSV:
            say(save_coefficient_table(parameters, output, logbook_path()))
        case ExportFormat.SIXS:
            say(save_sixs_inputs(parameters, output, logbook_path(), band))
    warn(parameters.warnings)
    if parameters.sensor != day.profile.sensor:
        say(
            "In this sensor's bands, the shaded sky (H_sky) and path radiance are modelled, "
            "also for method rogers."
        )
    say(*(line for line in parameters.assumptions if line not in parameters.warnings))


@click.command("verdict")
@session_option
@click.option("--json", "wants_json", is_flag=True, help="One object, as in a parameter file.")
@db_option
def verdict_command(session_id: int | None, wants_json: bool) -> None:
    """Grade a session as good, usable or unusable, and say what to do next.

    Only an unusable session exits with 1.

    \b
    Example:
      rpmi verdict
    """
    review = Review(day_of(session_id))
    if wants_json:
        found = verdict(review)
        click.echo(as_json(found.as_json()))
    else:
        in_full = briefing(review)
        found = in_full.verdict
        click.echo(printable(str(in_full), keep="\n"))
    click.get_current_context().exit(1 if found.grade is Grade.UNUSABLE else 0)
