"""Planning a day before it comes."""

from datetime import UTC

import click

from rpmi.cli.access import reading
from rpmi.cli.options import (
    details_options,
    given,
    listing_options,
)
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import RpmiError, air_mass
from rpmi.ephemeris.sun import sun_position
from rpmi.formats.cells.times import (
    date_of,
    instant,
    nearest_instant,
    parse_date,
    parse_zone,
    read_written,
)
from rpmi.procedure.places import details_from, zone_doubt
from rpmi.procedure.planning import Milestone, plan_day, solar_noon
from rpmi.procedure.sky_survey import aim_at_angle, directions
from rpmi.records import Aim, Details, Overpass, Place
from rpmi.records.stamps import solar_date
from rpmi.reduction.export.overpass_geometry import geometry_at_place
from rpmi.reduction.overpasses import require_daylight


@click.command("plan")
@details_options("site", "latitude", "longitude", "elevation_m")
@click.option("--date", "day_text", required=True, metavar="DATE")
@click.option("--overpass", metavar="TIME", help="The time of the pass.")
@click.option("--timezone", metavar="ZONE", help="Of the pass, and of the table, else in UTC.")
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
    noon, planned = solar_noon(place, date, zone), None
    if overpass:
        written = read_written(overpass)
        if not (zone or written.zone):
            raise RpmiError("The pass has no time zone. Add Z for UTC, or give --timezone.")
        time = instant(written, date_of(written) or date, zone)
        if zone and not written.dates:
            time = nearest_instant(written, noon, zone)
        noon = solar_noon(place, solar_date(time.timestamp(), place.longitude), None)
        planned = Overpass(
            time=time, view_zenith_deg=view_zenith_deg, view_azimuth_deg=view_azimuth_deg
        )
    doubt = zone and zone_doubt(place, noon.astimezone(zone))
    warn([doubt] if doubt else [])
    events, warnings = plan_day(place, noon)
    aim, advice = _pointing(place, planned) if planned else (None, [])
    overpass_milestone = Milestone("pass", planned.time) if planned else None
    if overpass_milestone:
        events.append(overpass_milestone)
    entries = []
    for milestone in sorted(events, key=lambda milestone: milestone.time):
        sun = sun_position(milestone.time, place)
        sky = aim if milestone is overpass_milestone else None
        entries.append(
            {
                "event": milestone.event,
                "time": milestone.time.astimezone(zone or UTC).isoformat(timespec="minutes"),
                "sun_zenith_deg": round(float(sun.zenith_deg), 2),
                "sun_azimuth_deg": round(float(sun.azimuth_deg), 2),
                "air_mass": round(float(air_mass(sun.zenith_deg)), 2),
                "sky_view_zenith_deg": sky and sky.view_zenith_deg,
                "sky_relative_azimuth_deg": sky and sky.relative_azimuth_deg,
            }
        )
    print_listing(entries, style, list(entries[0])[:5], "")
    warn(warnings)
    say(*advice)


def _pointing(place: Place, overpass: Overpass) -> tuple[Aim, list[str]]:
    zenith = float(sun_position(overpass.time, place).zenith_deg)
    require_daylight(overpass.time, zenith)
    aim, match = aim_at_angle(zenith, geometry_at_place(place, overpass, zenith).scattering_deg)
    return aim, [f"Path radiance: {directions(place, overpass.time, aim)}", match]
