"""The rules for an overpass that somebody types or names."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, tzinfo

from rpmi.core import RpmiError
from rpmi.formats.cells.overpasses import parse_overpass
from rpmi.formats.cells.text import same_name
from rpmi.records import Overpass
from rpmi.reduction.day import Day

_HORIZON_ZENITH_DEG = 90.0


def require_daylight(time: datetime, sun_zenith_deg: float) -> None:
    """Raise `RpmiError` for an overpass at night, which is nearly always a wrong time zone.

    `sun_zenith_deg` is the sun's zenith angle at `time`. If it is NaN, nothing is refused.
    """
    if sun_zenith_deg >= _HORIZON_ZENITH_DEG:
        raise RpmiError(
            f"The sun is down at {time.astimezone(UTC):%H:%M} UTC. Check the time and the place. "
            "For local time, add its offset, like -05:00."
        )


def typed_overpass(
    day: Day, texts: Mapping[str, str], near: datetime, zone: tzinfo | None
) -> Overpass:
    """The overpass that was typed for a session. Raises `RpmiError` if it cannot be right.

    Parameters
    ----------
    day
        The session, whose place tells whether the sun is up.
    texts
        What was typed, by the name of the overpass's field. Only `time` is needed.
    near
        A time without a date is taken as the one closest to this.
    zone
        The zone of a time without an offset; None refuses such a time.
    """
    overpass = parse_overpass(texts, near, zone)
    require_daylight(overpass.time, float(day.sun_zenith_deg(overpass.time.timestamp())))
    return overpass


def find_overpass(overpasses: Sequence[Overpass], wanted: str) -> Overpass:
    """The overpass with the number `wanted`, counted from 1, or else the only one of that name."""
    for number, overpass in enumerate(overpasses, start=1):
        if str(number) == wanted:
            return overpass
    named = [overpass for overpass in overpasses if same_name(overpass.name, wanted)]
    if len(named) != 1:
        raise RpmiError(f"{len(named)} passes are called {wanted!r}. See: rpmi overpass list")
    return named[0]
