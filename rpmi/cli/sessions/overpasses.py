"""A session's overpasses."""

import click

from rpmi.cli.access import amending, day_of
from rpmi.cli.options import db_option, given, listing_options, session_option
from rpmi.cli.output import print_listing, say
from rpmi.procedure.overpass_cues import overpass_label
from rpmi.records.stamps import iso
from rpmi.reduction import load_day
from rpmi.reduction.overpasses import find_overpass, typed_overpass


@click.group("overpass")
@db_option
def overpass_command() -> None:
    """Set, list and cancel a session's passes.

    \b
    Example:
      rpmi overpass list
    """


@overpass_command.command()
@click.argument("time")
@click.option("--name", metavar="NAME")
@click.option("--platform", metavar="KIND", help="satellite or aircraft.  [default: satellite]")
@click.option("--altitude-m", metavar="M", help="Above the site.")
@click.option("--view-zenith-deg", metavar="DEG", help="[default: 0]")
@click.option("--view-azimuth-deg", metavar="DEG", help="From the site to the sensor; north is 0.")
@session_option
@db_option
def add(session_id: int | None, **options: str | None) -> None:
    """Add a pass in daylight. TIME needs its zone; without a date it is on the session's day.

    \b
    Example:
      rpmi overpass add 10:05Z --name survey --platform aircraft --altitude-m 3000
    """
    with amending(session_id) as (logbook, log):
        day = load_day(logbook, log.session.id)
        overpass = typed_overpass(day, given(options), log.session.started, None)
        logbook.add(log.session.id, [overpass])
    say(f"{overpass_label(overpass)} on {overpass.time:%Y-%m-%d} is in session {log.session.id}.")


@overpass_command.command("list")
@session_option
@listing_options
def list_overpasses(session_id: int | None, style: str | None) -> None:
    """List the passes, in order of time.

    \b
    Example:
      rpmi overpass list --json
    """
    facts = ("name", "platform", "altitude_m", "view_zenith_deg", "view_azimuth_deg")
    entries = [
        {
            "number": number,
            "time": iso(overpass.time),
            **{key: getattr(overpass, key) for key in facts},
        }
        for number, overpass in enumerate(day_of(session_id).overpasses, start=1)
    ]
    print_listing(entries, style, ("number", "time", *facts), "The session has no pass.")


@overpass_command.command()
@click.argument("wanted", metavar="PASS")
@session_option
@db_option
def cancel(wanted: str, session_id: int | None) -> None:
    """Cancel a pass, by number or name.

    \b
    Example:
      rpmi overpass cancel 1
    """
    with amending(session_id) as (logbook, log):
        overpass = find_overpass(load_day(logbook, log.session.id).overpasses, wanted)
        logbook.add(log.session.id, [overpass.cancellation()])
    say(f"{overpass_label(overpass)} is cancelled.")
