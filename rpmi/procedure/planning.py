"""The sun's day at a site, before anyone goes there."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time

import numpy as np

from rpmi.core import air_mass
from rpmi.core.langley import AIR_MASS_WINDOW
from rpmi.records import Place
from rpmi.records.stamps import from_seconds
from rpmi.sun import sun_position


@dataclass(frozen=True)
class Milestone:
    event: str
    time: datetime


def milestones(place: Place, day: date) -> list[Milestone]:
    """To the minute. A Langley window that the sun never opens is left out."""
    midnight = datetime.combine(day, time(), UTC).timestamp() - round(place.longitude * 4) * 60
    seconds = midnight + 60.0 * np.arange(1440)
    zenith = sun_position(seconds, place).zenith_deg
    mass, noon = air_mass(zenith), int(np.argmin(zenith))
    in_window = np.flatnonzero((mass >= AIR_MASS_WINDOW[0]) & (mass <= AIR_MASS_WINDOW[1]))
    found = [Milestone("solar noon", from_seconds(seconds[noon]))]
    for half, own in (("am", in_window[in_window <= noon]), ("pm", in_window[in_window > noon])):
        if len(own) > 1:
            found.append(Milestone(f"{half} Langley starts", from_seconds(seconds[own[0]])))
            found.append(Milestone(f"{half} Langley ends", from_seconds(seconds[own[-1]])))
    return sorted(found, key=lambda one: one.time)
