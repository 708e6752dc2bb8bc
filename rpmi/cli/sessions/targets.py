"""Where a session's targets lie."""

import click

from rpmi.cli.access import amending, reading
from rpmi.cli.options import db_option, listing_options, session_option
from rpmi.cli.output import print_listing, say
from rpmi.core import RpmiError
from rpmi.formats.cells.coordinates import parse_latitude, parse_longitude
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.cells.text import same_name
from rpmi.records import Kind, Place, Position


@click.group("target")
@db_option
def target_command() -> None:
    """Give a session's targets their positions, so that they can be found in a scene.

    \b
    Example:
      rpmi target list
    """


@target_command.command()
@click.argument("name")
@click.option("--latitude", required=True, metavar="DEG")
@click.option("--longitude", required=True, metavar="DEG")
@click.option("--size-m", metavar="M", help="The side of its even square.  [default: 3 pixels]")
@session_option
@db_option
def place(
    name: str, latitude: str, longitude: str, size_m: str | None, session_id: int | None
) -> None:
    """Say where the middle of a target is.

    \b
    Example:
      rpmi target place meadow --latitude 47.951 --longitude 11.252 --size-m 150
    """
    where = Place(parse_latitude(latitude), parse_longitude(longitude))
    size = parse_number(size_m, "--size-m", 0.01, 1e6, units=["m"]) if size_m else None
    with amending(session_id) as (logbook, log):
        aims = [observation.aim for observation in log.observations]
        names = dict.fromkeys(aim.target for aim in aims if aim.kind is Kind.L_TARGET)
        names |= dict.fromkeys(spectrum.target for spectrum in log.spectra)
        own = next((known for known in names if same_name(known, name)), None)
        if own is None:
            raise RpmiError(
                f"Session {log.session.id} has no target {name!r}; "
                f"it has {', '.join(names) or 'none'}."
            )
        logbook.add(log.session.id, [Position(own, where.latitude, where.longitude, size)])
    say(f"{own} is at {where}.")


@target_command.command("list")
@session_option
@listing_options
def list_targets(session_id: int | None, style: str | None) -> None:
    """List the targets that have a position.

    \b
    Example:
      rpmi target list --json
    """
    columns = ("name", "latitude", "longitude", "size_m")
    with reading() as logbook:
        entries = [
            {key: getattr(position, key) for key in columns}
            for position in logbook.read(session_id).positions
        ]
    print_listing(
        entries, style, columns, "No target has a position. See: rpmi target place --help"
    )
