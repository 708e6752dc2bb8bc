"""Planning a day before it comes."""

from datetime import UTC

import click

from rpmi.cli.access import details_from, reading
from rpmi.cli.options import (
    details_options,
    given,
    listing_options,
)
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import RpmiError, air_mass
from rpmi.core.langley import AIR_MASS_WINDOW
from rpmi.formats.times import instant, parse_date, parse_zone, read_written
from rpmi.instruments.profiles import BUILT_IN
from rpmi.procedure.planning import Milestone, milestones
from rpmi.procedure.sky_scan import directions, matching_aim
from rpmi.records import Details, Origin, Overpass, Session, SessionLog
from rpmi.reduction import Day
from rpmi.sun import sun_position


@click.command("plan")
@details_options("site", "latitude", "longitude", "elevation_m")
@click.option("--date", "day_text", required=True, metavar="DATE")
@click.option("--overpass", metavar="TIME", help="The time of the pass.")
@click.option("--timezone", metavar="ZONE", help="Of the pass and the table.  [default: UTC]")
@click.option("--view-zenith-deg", type=click.FloatRange(0, 70), default=0.0, metavar="DEG")
@click.option("--view-azimuth-deg", type=click.FloatRange(0, 360), default=0.0, metavar="DEG")
@listing_options
def plan_command(
    day_text: str,
    overpass: str | None,
    timezone: str | None,
    view_zenith_deg: float,
    view_azimuth_deg: float,
    style: str | None,
    **texts: str | None,
) -> None:
    """Give a day's Langley windows, the sun at the pass, and where to point for path radiance.

    \b
    Example:
      rpmi plan --latitude 42.6 --longitude -83.4 --date 2027-03-27 --overpass 15:50Z
    """
    with reading() as logbook:
        details = details_from(logbook, given(texts), Details())
    if not (place := details.place):
        raise RpmiError("Give --latitude and --longitude, or a --site that is remembered.")
    date, zone = parse_date(day_text), parse_zone(timezone) if timezone else None
    events = milestones(place, date)
    time = instant(read_written(overpass), date, zone) if overpass else None
    if time and sun_position(time, place).zenith_deg >= 90:
        raise RpmiError("The sun is down at the pass. Check the time, its zone and the place.")
    entries = []
    for one in sorted(events + ([Milestone("pass", time)] if time else []), key=lambda o: o.time):
        sun = sun_position(one.time, place)
        entries.append(
            {
                "event": one.event,
                "time": one.time.astimezone(zone or UTC).isoformat(timespec="minutes"),
                "sun_zenith_deg": round(float(sun.zenith_deg), 2),
                "sun_azimuth_deg": round(float(sun.azimuth_deg), 2),
                "air_mass": round(float(air_mass(sun.zenith_deg)), 2),
            }
        )
    print_listing(entries, style, list(entries[0]), "")
    if not any(
        air_mass(sun_position(one.time, place).zenith_deg) <= AIR_MASS_WINDOW[0] for one in events
    ):
        warn(["The sun stays below air mass 2, so a Langley plot will be short, or impossible."])
    if time:
        seen = Overpass(
            time=time, view_zenith_deg=view_zenith_deg, view_azimuth_deg=view_azimuth_deg
        )
        session = Session(instrument="production", origin=Origin.MANUAL, started=time)
        day = Day(SessionLog(session, (details, seen)), BUILT_IN["production"])
        aim, match = matching_aim(day, time)
        say(f"Path radiance: {directions(day, time, aim)}", match)
