"""What the other packages hand to each other: frozen records of what was seen and said."""

from rpmi.records.calibration import Calibrated, Calibration
from rpmi.records.observation import Aim, Kind, Observation, Origin, Reading
from rpmi.records.profile import Band, Profile
from rpmi.records.session import (
    Details,
    Entry,
    Event,
    EventKind,
    FieldSpectrum,
    Overpass,
    Place,
    Platform,
    Position,
    SensorCheck,
    Session,
    SessionLog,
    Site,
)

__all__ = [
    "Aim",
    "Band",
    "Calibrated",
    "Calibration",
    "Details",
    "Entry",
    "Event",
    "EventKind",
    "FieldSpectrum",
    "Kind",
    "Observation",
    "Origin",
    "Overpass",
    "Place",
    "Platform",
    "Position",
    "Profile",
    "Reading",
    "SensorCheck",
    "Session",
    "SessionLog",
    "Site",
]
