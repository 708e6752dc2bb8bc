"""A field spectrum into the logbook."""

from pathlib import Path

import click

from rpmi.cli.access import writing
from rpmi.cli.options import FILE, db_option
from rpmi.cli.output import say, warn
from rpmi.formats.spectrometer import read_field_spectrum
from rpmi.formats.times import parse_zone
from rpmi.procedure.importing.spectra import Supplied, store_spectrum
from rpmi.reduction.calibrations import certificate


@click.command("add")
@click.argument("paths", type=FILE, nargs=-1, required=True, metavar="FILE...")
@click.option("--target", metavar="NAME", help="[default: the file's name]")
@click.option("--panel", metavar="NAME", help="The reference that it is a ratio to.")
@click.option("--timezone", metavar="ZONE", help="Of the spectrometer's clock.")
@click.option(
    "--session", "session_id", type=click.IntRange(1), metavar="ID", help="[default: its own]"
)
@db_option
def add_command(
    paths: tuple[Path, ...],
    target: str | None,
    panel: str | None,
    timezone: str | None,
    session_id: int | None,
) -> None:
    """Keep field spectra as ground truth. Run it again to supply what was unknown.

    \b
    Example:
      rpmi spectrum add grass.sig --target grass --panel white --timezone America/Chicago
    """
    given = Supplied(target, panel, parse_zone(timezone) if timezone else None, session_id)
    spectra = [read_field_spectrum(path) for path in paths]
    with writing() as logbook, logbook.transaction():
        if panel:
            certificate(logbook, panel)
        results = [store_spectrum(logbook, one, given) for one in spectra]
    for path, (message, warnings) in zip(paths, results, strict=True):
        say(f"{path}: {message}")
        warn(warnings)
