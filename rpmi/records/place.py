"""Where things are."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from rpmi.records.stamps import new_uid, utc_now

METRES_PER_DEGREE = 111_320.0


@dataclass(frozen=True)
class Place:
    """Degrees north and east, and metres above the sea."""

    latitude: float
    longitude: float
    elevation_m: float | None = None

    def distance_km(self, other: "Place") -> float:
        """On a flat map, which is good for neighbours."""
        east = (self.longitude - other.longitude + 180) % 360 - 180
        across = east * math.cos(math.radians((self.latitude + other.latitude) / 2))
        return math.hypot(self.latitude - other.latitude, across) * METRES_PER_DEGREE / 1000

    def __str__(self) -> str:
        north_south, east_west = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        return f"{abs(self.latitude):.4f}°{north_south} {abs(self.longitude):.4f}°{east_west}"


@dataclass(frozen=True, kw_only=True)
class Site:
    """A place to come back to. The newest record of a name stands."""

    name: str
    latitude: float
    longitude: float
    elevation_m: float | None = None
    surface: str = ""
    moisture: str = ""
    cloud: str = ""
    added: datetime = field(default_factory=utc_now, compare=False)
    uid: str = field(default_factory=new_uid, compare=False)


@dataclass(frozen=True)
class Position:
    """Where a target lies. The newest of a name stands."""

    name: str
    latitude: float
    longitude: float
    size_m: float | None = None
    uid: str = field(default_factory=new_uid)
