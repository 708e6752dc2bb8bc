"""Files into the logbook, and the logbook as a file."""

from pathlib import Path

import click

from rpmi.cli.access import logbook_path, reading, writing
from rpmi.cli.options import FILE, db_option
from rpmi.cli.output import say, warn
from rpmi.core import RpmiError
from rpmi.formats.sheet import blank_sheet
from rpmi.logbook import Logbook
from rpmi.procedure.importing import Imported, import_files, merge_file
from rpmi.reduction.library import find_profile
from rpmi.reports.blank_sheets import blank_pages


@click.command("import")
@click.argument("files", type=FILE, nargs=-1, required=True, metavar="FILE...")
@db_option
def import_command(files: tuple[Path, ...]) -> None:
    """Read field sheets (CSV or xlsx), profiles, logbooks and other instruments' files.

    Those are Microtops dumps, AERONET downloads, and .sig and .sed spectra.

    Importing a file twice adds nothing. If one file is refused, none is imported.

    \b
    Example:
      rpmi import field_sheets/example.csv
    """
    result = import_files(logbook_path(), files)
    say(*result.messages)
    warn(result.warnings)


@click.command("sheet")
@click.option("--instrument", default="101", show_default=True, metavar="ID")
@click.option("--html", is_flag=True, help="As pages to print and fill in by hand.")
@db_option
def sheet_command(instrument: str, html: bool) -> None:
    """Print a blank field sheet, with the instrument's bands as columns.

    \b
    Example:
      rpmi sheet --instrument production
    """
    with reading() as logbook:
        profile = find_profile(logbook.profiles(), instrument)
    text = (
        blank_pages(profile).encode("ascii", "xmlcharrefreplace") if html else blank_sheet(profile)
    )
    click.echo(text, nl=False)


def _existing() -> Logbook:
    if not logbook_path().exists():
        raise RpmiError(f"{logbook_path()}: there is no logbook here.")
    return reading()


@click.command("backup")
@click.argument("destination", type=FILE, metavar="FILE")
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
@db_option
def backup_command(destination: Path, overwrite: bool) -> None:
    """Copy the logbook to one complete file. Safe while the app is logging.

    \b
    Example:
      rpmi backup copy.db
    """
    if destination.is_file() and not overwrite:
        raise RpmiError(f"{destination} exists. Name another file, or use --overwrite.")
    with _existing() as logbook:
        logbook.back_up(destination)
    say(f"Wrote {destination}.")


@click.command("merge")
@click.argument("others", type=FILE, nargs=-1, required=True, metavar="LOGBOOK...")
@db_option
def merge_command(others: tuple[Path, ...]) -> None:
    """Bring in what other logbooks have and this one lacks. They are not changed.

    \b
    Example:
      rpmi merge copy.db
    """
    result = Imported()
    with writing() as logbook, logbook.transaction():
        for path in others:
            merge_file(logbook, path, result)
    say(*result.messages)
    warn(result.warnings)


@click.command("check")
@db_option
def check_command() -> None:
    """Check every page and every observation of the logbook. Exits 1 if any is damaged.

    \b
    Example:
      rpmi check
    """
    with _existing() as logbook:
        if problems := logbook.problems():
            raise RpmiError("\n".join([f"{logbook.path} is damaged:", *problems[:20]]))
        say(f"{logbook.path} is sound: {len(logbook.sessions())} session(s).")
