"""Sun photometers."""

from pathlib import Path

import click

from rpmi.cli.access import day_of, logbook_path
from rpmi.cli.options import db_option, listing_options, output_option, session_option
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import RpmiError
from rpmi.core.files import replacing
from rpmi.instruments.microtops import download
from rpmi.procedure.importing import import_files
from rpmi.records.stamps import iso
from rpmi.reduction.sun_depths import SunDepth, depths_beside, sun_depths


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


@click.command("aerosol")
@session_option
@click.option("--against", type=int, metavar="ID", help="Set another session's depths beside them.")
@listing_options
def aerosol_command(session_id: int | None, against: int | None, style: str | None) -> None:
    """List the aerosol depth of each H_sun reading, and a sun photometer's water.

    \b
    Example:
      rpmi aerosol --csv
    """
    day, columns = day_of(session_id), list(SunDepth.__annotations__)
    found = sun_depths(day)
    entries = [vars(one) | {"time": iso(one.time)} for one in found]
    if against is not None:
        beside = list(depths_beside(day, found, day_of(against)))
        if not any(beside):
            raise RpmiError(f"Session {against} has no H_sun within half an hour of this one's.")
        entries = [one | {"other_depth": x} for one, x in zip(entries, beside, strict=True)]
        columns.insert(4, "other_depth")
    print_listing(entries, style, columns, "The session has no H_sun.")
