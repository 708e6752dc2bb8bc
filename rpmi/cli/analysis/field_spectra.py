"""The field spectra that a logbook keeps."""

from pathlib import Path
from typing import Any

import click

from rpmi.cli.access import amending, day_of, writing
from rpmi.cli.options import Decorated, db_option, listing_options, reason_option, session_option
from rpmi.cli.output import print_listing, say, warn
from rpmi.cli.paths import FILE, every_file
from rpmi.cli.progress import reading_bar
from rpmi.core import RpmiError
from rpmi.formats.cells.text import same_name
from rpmi.formats.cells.times import parse_time, parse_zone
from rpmi.formats.field_spectrum import read_field_spectra
from rpmi.importing.folders import Selection
from rpmi.importing.importer import Supplied
from rpmi.importing.spectra import store_files, store_spectra
from rpmi.importing.spectra_summary import condensed
from rpmi.records import Event, EventKind, FieldSpectrum, SessionLog
from rpmi.records.spectrum import spectrum_of
from rpmi.records.stamps import iso, utc_now
from rpmi.reduction import Day
from rpmi.reduction.spectra.examination import examined, is_white_reference
from rpmi.reduction.spectra.unlit import spans_text

match_steps_option = click.option(
    "--match-steps", is_flag=True, help="Scale a spectrometer's detectors so that they meet."
)


def supplying_options(command: Decorated) -> Decorated:
    """Give a command the options that `supplied` reads."""
    for name, metavar, text in (
        ("time", "TIME", "When a spectrum was taken, if its file does not say."),
        ("timezone", "ZONE", "Of the spectrometer's clock."),
        ("panel", "NAME", "The reference that a spectrum is a ratio to."),
        ("target", "NAME", "What a spectrum is of.  [default: from the file's name]"),
    ):
        command = click.option(f"--{name}", metavar=metavar, help=text)(command)
    return command


def supplied(
    target: str | None, panel: str | None, timezone: str | None, time: str | None
) -> Supplied:
    """What the values of `supplying_options` say about a spectrum that its file does not."""
    zone = parse_zone(timezone) if timezone else None
    return Supplied(target, panel, zone, parse_time(time, zone=zone) if time else None)


@click.command("add")
@click.argument(
    "paths", type=click.Path(), nargs=-1, callback=every_file, required=True, metavar="FILE..."
)
@supplying_options
@click.option(
    "--reference", type=FILE, metavar="FILE", help="The panel's signal, to divide two columns by."
)
@click.option(
    "--session", "session_id", type=click.IntRange(1), metavar="ID", help="[default: its own]"
)
@db_option
def add_command(
    paths: tuple[Path, ...], reference: Path | None, session_id: int | None, **options: str | None
) -> None:
    """Keep field spectra as ground truth: ASD, .sig, .sed, USGS files, or tables of reflectance.

    A table has two columns, or a spectrum in each row or in each column.

    FILE may be a folder: its good files are kept, and each of the others is named.

    \b
    Example:
      rpmi spectrum add field_sheets/example-reflectance.csv --target meadow --session 1
    """
    given = supplied(**options)
    file_warnings: list[str] = []
    selection, files = Selection(paths), []
    with reading_bar() as progress:
        for done, path in enumerate(selection.paths, start=1):
            with selection.trying(path):
                files += [
                    (path, read) for read in read_field_spectra(path, file_warnings, reference)
                ]
            progress(done, len(selection.paths))
    selection.require_any(len(dict(files)))
    with writing() as logbook:
        messages, warnings = store_files(logbook, files, given, session_id)
    say(*messages, *selection.closing_lines())
    warn([*selection.left_out, *condensed(file_warnings), *warnings])


def spectra_named(log: SessionLog, name: str | None) -> list[FieldSpectrum]:
    """The spectra with that number, file or target, or without a `name` all of them."""
    found = [
        spectrum
        for number, spectrum in enumerate(log.spectra, start=1)
        if name in (None, str(number), spectrum.source) or same_name(name or "", spectrum.target)
    ]
    if not found:
        which = "spectra" if name is None else f"spectrum {name!r}"
        raise RpmiError(f"Session {log.session.id} has no {which}. See: rpmi spectrum list")
    return found


def _sources(spectra: list[FieldSpectrum]) -> str:
    return ", ".join(spectrum.source for spectrum in spectra)


def _entry(number: int, spectrum: FieldSpectrum, day: Day) -> dict[str, Any]:
    flags = ["excluded"] if spectrum.key in day.excluded else []
    flags += ["white_reference"] if is_white_reference(spectrum) else []
    flags += [finding.code.value for finding in day.spectrum_findings.get(spectrum.key, ())]
    return {
        "number": number,
        "time": iso(spectrum.time) if spectrum.time else spectrum.clock or None,
        "target": spectrum.target,
        "panel": spectrum.panel or ("unknown" if spectrum.is_ratio else None),
        "span": spectrum_of(spectrum.spectrum).span,
        "flags": flags,
        "source": spectrum.source,
        "serial_number": spectrum.serial_number,
        "latitude": spectrum.latitude,
        "longitude": spectrum.longitude,
        "reference_age_s": spectrum.reference_age_s,
        "unlit": spans_text(examined(spectrum).unlit),
    }


@click.command("edit")
@click.argument("name", metavar="[SPECTRUM]", required=False)
@supplying_options
@session_option
@db_option
def edit_command(name: str | None, session_id: int | None, **options: str | None) -> None:
    """Supply what was unknown of a spectrum, named by number, target or file; or of them all.

    \b
    Example:
      rpmi spectrum edit meadow --time 2024-10-08T09:50Z
    """
    if (given := supplied(**options)) == Supplied():
        raise RpmiError("Nothing to change. See: rpmi spectrum edit --help")
    with amending(session_id) as (logbook, log):
        spectra = spectra_named(log, name)
        _, warnings = store_spectra(logbook, spectra, given, log.session.id)
    say(f"Changed in session {log.session.id}: {_sources(spectra)}.")
    warn(warnings)


@click.command("exclude")
@click.argument("name", metavar="SPECTRUM")
@reason_option
@click.option("--undo", is_flag=True, help="Use it again.")
@session_option
@db_option
def exclude_command(name: str, reason: str, undo: bool, session_id: int | None) -> None:
    """Leave a spectrum out of all results. Name it by number, target or file.

    \b
    Example:
      rpmi spectrum exclude meadow --reason "in the operator's shadow"
    """
    kind = EventKind.RESTORED if undo else EventKind.EXCLUDED
    with amending(session_id) as (logbook, log):
        spectra = spectra_named(log, name)
        events = [Event(utc_now(), kind, reason, subject=spectrum.key) for spectrum in spectra]
        logbook.add(log.session.id, events)
    say(f"{'Used again' if undo else 'Left out'}: {_sources(spectra)}.")


@click.command("list")
@session_option
@listing_options
def list_command(session_id: int | None, style: str | None) -> None:
    """List a session's field spectra. A time without its Z is in an unknown zone.

    \b
    Example:
      rpmi spectrum list
    """
    day = day_of(session_id)
    entries = [
        _entry(number, spectrum, day) for number, spectrum in enumerate(day.log.spectra, start=1)
    ]
    columns = ("number", "time", "target", "source", "panel", "span", "unlit", "flags")
    print_listing(entries, style, columns, "The session has no spectra.")
