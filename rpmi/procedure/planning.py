"""The sun's day at a site, before anyone goes there."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from rpmi.core import air_mass
from rpmi.core.langley import AIR_MASS_WINDOW, SHORTEST_SPAN
from rpmi.ephemeris.sun import sun_position
from rpmi.records import Place
from rpmi.records.stamps import from_seconds

_MINUTES_PER_DEGREE = 4  # of longitude, as the Earth turns


@dataclass(frozen=True)
class Milestone:
    """A named moment in the plan of a day."""

    event: str
    time: datetime


def solar_noon(place: Place, day: date, zone: tzinfo | None) -> datetime:
    """Mean solar noon at `place` on `day`. Near the date line, `zone` says which day is meant."""
    noon = datetime.combine(day, time(12), UTC) - timedelta(
        minutes=round(place.longitude * _MINUTES_PER_DEGREE)
    )
    return noon + (day - noon.astimezone(zone).date()) if zone else noon


def plan_day(place: Place, noon: datetime) -> tuple[list[Milestone], list[str]]:
    """The milestones of the day around `noon` at `place`, to the minute, and warnings.

    A Langley window that the sun never opens is left out.
    """
    seconds = noon.timestamp() + 60.0 * np.arange(-720, 720)
    sun = sun_position(seconds, place)
    mass, highest = air_mass(sun.zenith_deg), int(np.argmin(np.abs(sun.hour_angle_deg)))
    in_window = np.flatnonzero((mass >= AIR_MASS_WINDOW[0]) & (mass <= AIR_MASS_WINDOW[1]))
    found = [Milestone("solar noon", from_seconds(seconds[highest]))]
    if sun.zenith_deg.min() >= 90:
        return found, ["The sun does not rise, so measuring is impossible."]
    spans = []
    for half, own in (
        ("am", in_window[in_window <= highest]),
        ("pm", in_window[in_window > highest]),
    ):
        if len(own) > 1:
            found.append(Milestone(f"{half} Langley starts", from_seconds(seconds[own[0]])))
            found.append(Milestone(f"{half} Langley ends", from_seconds(seconds[own[-1]])))
            spans.append(float(np.ptp(mass[own])))
    if (span := max(spans, default=0)) < SHORTEST_SPAN:
        return found, [
            f"A Langley fit is impossible: between air mass 2 and 6 the sun spans {span:.1f}, "
            f"and {SHORTEST_SPAN} is needed."
        ]
    return found, []
