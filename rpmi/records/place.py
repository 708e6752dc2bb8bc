"""Where things are."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from rpmi.records.stamps import new_uid, utc_now

METRES_PER_DEGREE = 111_320.0  # This is a degree of the equator of WGS 84, rounded.
_SMALLEST_MOVE_KM = 0.001  # In our judgement, less than a metre is only rounding.


@dataclass(frozen=True)
class Place:
    """A point on the Earth.

    Attributes
    ----------
    latitude, longitude
        In degrees north and east.
    elevation_m
        In metres above sea level, if that is known.
    """

    latitude: float
    longitude: float
    elevation_m: float | None = None

    def distance_km(self, other: "Place") -> float:
        """The distance along a great circle, by the haversine formula.

        Parameters
        ----------
        other
            The other place. Elevations are not taken into account.

        Returns
        -------
        The distance in km, on a spherical Earth.
        """
        here, there = math.radians(self.latitude), math.radians(other.latitude)
        east = math.radians(other.longitude - self.longitude)
        haversine = (
            math.sin((there - here) / 2) ** 2
            + math.cos(here) * math.cos(there) * math.sin(east / 2) ** 2
        )
        degrees = math.degrees(2 * math.asin(math.sqrt(min(haversine, 1))))
        return degrees * METRES_PER_DEGREE / 1000

    def __str__(self) -> str:
        north_south = "S" if self.latitude < 0 else "N"
        east_west = "W" if self.longitude < 0 else "E"
        return f"{abs(self.latitude):.4f}°{north_south} {abs(self.longitude):.4f}°{east_west}"


def distance_text(km: float) -> str:
    """A distance as people say it: `40 m`, `1.3 km`, `250 km`."""
    if km < 1:
        return f"{km * 1000:.0f} m"
    return f"{km:.1f} km" if km < 100 else f"{km:.0f} km"


def move_text(old: Place | None, new: Place | None) -> str | None:
    """Say how a place moved, as in `by 1.3 km, from here to there`; None if it did not."""
    if old is None or new is None or old.distance_km(new) < _SMALLEST_MOVE_KM:
        return None
    return f"by {distance_text(old.distance_km(new))}, from {old} to {new}"


@dataclass(frozen=True, kw_only=True)
class Site:
    """A place to come back to. The newest record of a name stands.

    Attributes
    ----------
    name
        What the user calls it.
    latitude, longitude
        In degrees north and east.
    elevation_m
        In metres above sea level, if that is known.
    surface, moisture, cloud
        The ground and the sky in the technician's words, as in `Details`.
    added
        When this version was remembered.
    uid
        The record's name in every logbook. By default it is random.
    """

    name: str
    latitude: float
    longitude: float
    elevation_m: float | None = None
    surface: str = ""
    moisture: str = ""
    cloud: str = ""
    added: datetime = field(default_factory=utc_now, compare=False)
    uid: str = field(default_factory=new_uid, compare=False)

    @property
    def place(self) -> Place:
        """Its coordinates and elevation."""
        return Place(self.latitude, self.longitude, self.elevation_m)


@dataclass(frozen=True)
class Position:
    """Where a target lies, so that it can be found in a scene. The newest of a name stands.

    Attributes
    ----------
    name
        The target's name, as its observations give it.
    latitude, longitude
        In degrees north and east.
    size_m
        The side in metres of a square that the target fills, if that is known.
    uid
        Names the record within its session, in every logbook. By default it is random.
    """

    name: str
    latitude: float
    longitude: float
    size_m: float | None = None
    uid: str = field(default_factory=new_uid)
