"""Aerosol depths from a session's sun readings."""

import click

from rpmi.cli.access import day_of, reading
from rpmi.cli.options import listing_options, session_option
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import RpmiError
from rpmi.records.stamps import iso
from rpmi.reduction import Day
from rpmi.reduction.profiles import find_profile
from rpmi.reduction.sun_depths import SunDepth, depths_beside, mean_differences, sun_depths

_AGREE_WITHIN = 0.03
_NEAR_KM = 25


@click.command("aerosol")
@session_option
@click.option(
    "--against",
    metavar="ID",
    help="Check them against another session, or against that day's of an instrument: aeronet.",
)
@listing_options
def aerosol_command(session_id: int | None, against: str | None, style: str | None) -> None:
    """List the aerosol depth of each H_sun reading, and a sun photometer's water.

    \b
    Example:
      rpmi aerosol --csv
    """
    day, columns = day_of(session_id), list(SunDepth.__annotations__)
    found = sun_depths(day)
    entries = [vars(depth) | {"time": iso(depth.time)} for depth in found]
    warn(finding.text for finding in day.open_findings_on_whole_days() if finding.severity)
    if not any(depth.is_suspect for depth in found):
        columns.remove("is_suspect")
    if not any(one.gas_depth for one in found):
        columns.remove("gas_depth")
    if against is None:
        print_listing(entries, style, columns, "The session has no usable H_sun with a known H0.")
        return
    other = _other_day(day, against)
    beside = list(depths_beside(day, found, other))
    if not (differences := mean_differences(found, beside)):
        raise RpmiError(
            f"Session {other.log.session.id} has no H_sun within half an hour of this one's, "
            "at wavelengths that span a band."
        )
    columns.insert(4, "other_depth")
    entries = [one | {"other_depth": x} for one, x in zip(entries, beside, strict=True)]
    print_listing(entries, style, columns, "")
    listed = ", ".join(f"{gap:+.3f} in band {band}" for band, gap in differences.items())
    say(f"Less session {other.log.session.id}'s, the mean depth is {listed}.")
    if off := [band for band, gap in differences.items() if abs(gap) > _AGREE_WITHIN]:
        warn([f"Band {', '.join(off)} differs by over {_AGREE_WITHIN}. Check H0, aim and window."])
    here, there = day.details.place, other.details.place
    if here and there and (apart := here.distance_km(there)) > _NEAR_KM:
        warn([f"The sites are {apart:.0f} km apart, so their haze may differ."])


def _other_day(day: Day, wanted: str) -> Day:
    if wanted.strip().isdecimal():
        return day_of(int(wanted))
    own = day.log.session
    with reading() as logbook:
        instrument = find_profile(logbook.profiles(), wanted).id
        others = [s for s in logbook.sessions() if s.instrument == instrument and s.id != own.id]
    if not others:
        raise RpmiError(f"The logbook has no other session of {instrument}.")
    return day_of(min(reversed(others), key=lambda one: abs(one.started - own.started)).id)
