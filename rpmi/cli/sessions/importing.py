"""Files into the logbook."""

from pathlib import Path

import click

from rpmi.cli.access import logbook_path
from rpmi.cli.analysis.field_spectra import supplied, supplying_options
from rpmi.cli.options import db_option
from rpmi.cli.output import say, warn
from rpmi.cli.paths import every_file
from rpmi.cli.progress import reading_bar
from rpmi.importing.files import import_files


@click.command("import")
@click.argument(
    "files", type=click.Path(), nargs=-1, callback=every_file, required=True, metavar="FILE..."
)
@supplying_options
@db_option
def import_command(files: tuple[Path, ...], **options: str | None) -> None:
    """Read field sheets (CSV or xlsx), profiles, logbooks and other instruments' files.

    Those are Microtops dumps, AERONET downloads, RadCalNet's daily files, ASD, .sig and .sed
    spectra, USGS library files, tables with a spectrum in each row or column, and spectra and panel
    certificates in two columns.

    Importing a file twice adds nothing. If one named file is refused, none is imported. FILE may
    be a folder: its good files are imported, and each of the others is named.

    \b
    Example:
      rpmi import field_sheets/example.csv
    """
    with reading_bar() as progress:
        result = import_files(logbook_path(), files, supplied(**options), progress)
    say(*result.messages)
    warn(result.warnings)
