"""Writing a session's field spectra out again."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from rpmi.cli.access import day_of
from rpmi.cli.analysis.field_spectra import match_steps_option, spectra_named
from rpmi.cli.options import db_option, output_option, session_option
from rpmi.cli.output import say, warn
from rpmi.core import RpmiError
from rpmi.core.files import write_text
from rpmi.records import FieldSpectrum
from rpmi.reduction import Day
from rpmi.reduction.spectra.curves import reduced, spoiling_codes, target_curve
from rpmi.reduction.spectra.examination import examined, is_white_reference
from rpmi.reduction.spectra.standing import by_target, name_of, names_text
from rpmi.reduction.spectrum_reflectance import on_the_ground, unmatched_warnings
from rpmi.reports.spectra_table import (
    SPECTRA_TABLE,
    Column,
    headings_of,
    spectra_csv,
    target_columns,
)


@click.command("export")
@click.argument("name", metavar="[SPECTRUM]", required=False)
@output_option("FILE.csv")
@click.option("--raw", is_flag=True, help="As stored, with the white-reference scans too.")
@click.option("--means", is_flag=True, help="Each target's mean, spread and count instead.")
@match_steps_option
@session_option
@db_option
def export_command(
    name: str | None,
    output: Path,
    raw: bool,
    means: bool,
    match_steps: bool,
    session_id: int | None,
) -> None:
    """Write field spectra as CSV, a column each: all, or those of a number, target or file.

    They are reflectance, by their panel's curve, and are empty where there was no light.

    \b
    Example:
      rpmi spectrum export -o spectra.csv
    """
    if raw and (means or match_steps):
        raise RpmiError("--raw writes spectra as stored. Leave out --means and --match-steps.")
    if output.suffix.lower() != ".csv":
        raise RpmiError(f"{output}: name a .csv file.")
    day = day_of(session_id)
    named = spectra_named(day.log, name)
    spectra = [spectrum for spectrum in named if spectrum.key not in day.excluded]
    scans = [] if raw else [spectrum for spectrum in spectra if is_white_reference(spectrum)]
    spectra = [spectrum for spectrum in spectra if raw or not is_white_reference(spectrum)]
    if means:
        columns = [
            column
            for target, group in by_target(spectra).items()
            for column in target_columns(target, target_curve(day, group, match_steps))
        ]
    else:
        curves = (examined(s).raw if raw else reduced(day, s, match_steps) for s in spectra)
        columns = list(map(Column, headings_of(spectra), curves))
    if not columns:
        raise RpmiError(
            "There is nothing to write. Excluded spectra are never written, white-reference scans "
            "only with --raw, and a station's series has no mean. See: rpmi spectrum list"
        )
    write_text(output, spectra_csv(columns), SPECTRA_TABLE)
    say(f"Wrote {output}, with {len(columns)} column(s) from session {day.log.session.id}.")
    if scans:
        say(f"White-reference scans are left out: {names_text(map(name_of, scans))}.")
    if excluded := [name_of(spectrum) for spectrum in named if spectrum.key in day.excluded]:
        say(f"Excluded spectra are left out: {names_text(excluded)}.")
    if not raw:
        warn(_warnings(day, spectra, means))
        warn(unmatched_warnings(spectra) if match_steps else ())


def _warnings(day: Day, spectra: Sequence[FieldSpectrum], means: bool) -> Iterator[str]:
    if unknown := [name_of(spectrum) for spectrum in spectra if on_the_ground(day, spectrum)[1]]:
        yield f"The panel of {names_text(unknown)} is unknown, and taken to reflect 1."
    by_code: dict[str, list[str]] = {}
    for spectrum in spectra:
        for code in spoiling_codes(day, spectrum):
            by_code.setdefault(code.replace("_", " "), []).append(name_of(spectrum))
    fate = "Left out of the means where in doubt" if means else "Written, though in doubt"
    for why, names in by_code.items():
        yield f"{fate}: {names_text(names)} ({why})."
