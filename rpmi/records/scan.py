"""One look at the sun by a photometer, before it is an observation in a session."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from rpmi.records.place import Place
from rpmi.records.stamps import solar_date

FILTER_WIDTH_NM = 10.0  # no file states it


@dataclass(frozen=True, kw_only=True)
class Scan:
    serial_number: str
    time: datetime
    place: Place
    signals: Mapping[str, float]
    """By wavelength in nm."""
    relative_scatter: Mapping[str, float] = field(default_factory=dict)
    pressure_hpa: float | None = None
    ozone_du: float | None = None
    water_cm: float | None = None
    sun_elevation_deg: float | None = None
    """The instrument's own, kept only where it contradicts time and place."""

    @property
    def local_date(self) -> date:
        return solar_date(self.time.timestamp(), self.place.longitude)
