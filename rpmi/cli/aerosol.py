"""Aerosol depths from a session's sun readings."""

import click

from rpmi.cli.access import day_of
from rpmi.cli.options import listing_options, session_option
from rpmi.cli.output import print_listing
from rpmi.core import RpmiError
from rpmi.records.stamps import iso
from rpmi.reduction.sun_depths import SunDepth, depths_beside, sun_depths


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
