"""Downloading a Microtops II."""

from pathlib import Path

import click

from rpmi.cli.access import logbook_path
from rpmi.cli.options import db_option, output_option
from rpmi.cli.output import say, warn
from rpmi.core import RpmiError
from rpmi.core.files import replacing
from rpmi.importing.files import import_files
from rpmi.instruments.microtops import download


@click.command("microtops")
@click.option("--port", required=True, metavar="PORT", help="A device or a pyserial URL.")
@click.option("--baud", type=click.IntRange(300, 115_200), default=9600, show_default=True)
@output_option("CAPTURE")
@db_option
def microtops_command(port: str, baud: int, output: Path) -> None:
    """Download a Microtops II's scans to a new file, and import them. The unit keeps them.

    \b
    Example:
      rpmi microtops --port /dev/ttyUSB0 -o scans.log
    """
    if output.exists():
        raise RpmiError(f"{output} exists, and may be the only copy of other scans. Name another.")
    say("Downloading. A full buffer takes some minutes.")
    with replacing(output) as draft:
        draft.touch()  # find a bad folder before the wait
        draft.write_bytes(download(port, baud))
    result = import_files(logbook_path(), [output])
    say(*result.messages)
    warn(result.warnings)
