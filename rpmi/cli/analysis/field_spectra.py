"""The field spectra that a logbook keeps."""

from pathlib import Path

import click

from rpmi.cli.access import amending, day_of, writing
from rpmi.cli.options import (
    FILE,
    Decorated,
    db_option,
    listing_options,
    reason_option,
    session_option,
)
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import RpmiError
from rpmi.formats.cells.text import same_name
from rpmi.formats.cells.times import parse_time, parse_zone
from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.importing.importer import Supplied
from rpmi.importing.spectra import store_spectra
from rpmi.records import Event, EventKind, FieldSpectrum, SessionLog
from rpmi.records.spectrum import spectrum_of
from rpmi.records.stamps import iso, utc_now


def supplying_options(command: Decorated) -> Decorated:
    for name, metavar, text in (
        ("time", "TIME", "When a spectrum was taken, if its file does not say."),
        ("timezone", "ZONE", "Of the spectrometer's clock."),
        ("panel", "NAME", "The reference that a spectrum is a ratio to."),
        ("target", "NAME", "What a spectrum is of.  [default: the file's name]"),
    ):
        command = click.option(f"--{name}", metavar=metavar, help=text)(command)
    return command


def supplied(
    target: str | None, panel: str | None, timezone: str | None, time: str | None
) -> Supplied:
    zone = parse_zone(timezone) if timezone else None
    return Supplied(target, panel, zone, parse_time(time, zone=zone) if time else None)


@click.command("add")
@click.argument("paths", type=FILE, nargs=-1, required=True, metavar="FILE...")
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
    """Keep field spectra as ground truth: .sig, .sed, or two columns of reflectance.

    \b
    Example:
      rpmi spectrum add field_sheets/example-reflectance.csv --target meadow --session 1
    """
    given, remarks = supplied(**options), list[str]()
    spectra = [read_field_spectrum(path, remarks, reference) for path in paths]
    with writing() as logbook, logbook.transaction():
        messages, warnings = store_spectra(logbook, spectra, given, session_id)
    say(*map("{}: {}".format, paths, messages))
    warn([*remarks, *warnings])


def _named(log: SessionLog, name: str | None) -> list[FieldSpectrum]:
    found = [
        one
        for number, one in enumerate(log.spectra, start=1)
        if name in (None, str(number), one.source) or same_name(name or "", one.target)
    ]
    if not found:
        which = "spectra" if name is None else f"spectrum {name!r}"
        raise RpmiError(f"Session {log.session.id} has no {which}. See: rpmi spectrum list")
    return found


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
        spectra = _named(log, name)
        warnings = store_spectra(logbook, spectra, given, log.session.id)[1]
    say(f"Changed in session {log.session.id}: {', '.join(one.source for one in spectra)}.")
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
        spectra = _named(log, name)
        logbook.add(
            log.session.id, [Event(utc_now(), kind, reason, subject=s.key) for s in spectra]
        )
    say(f"{'Used again' if undo else 'Left out'}: {', '.join(one.source for one in spectra)}.")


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
        {
            "number": number,
            "time": iso(one.time) if one.time else one.clock or None,
            "target": one.target,
            "panel": one.panel or ("unknown" if one.is_ratio else None),
            "span": spectrum_of(one.spectrum).span,
            "flags": ["excluded"] * (one.key in day.excluded),
            **{
                key: getattr(one, key)
                for key in ("source", "serial_number", "latitude", "longitude")
            },
        }
        for number, one in enumerate(day.log.spectra, start=1)
    ]
    columns = ("number", "time", "target", "panel", "span", "flags")
    print_listing(entries, style, columns, "The session has no spectra.")
