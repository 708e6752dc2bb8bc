"""What the command line tells the app."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from rpmi.instruments.emulator.cable import Fault
from rpmi.records import Details, MeterFault


class Source(Enum):
    """Where the readings are to come from."""

    PORT = auto()
    MANUAL = auto()
    EMULATOR = auto()
    SPECTROMETER = auto()
    """There is no radiometer."""


@dataclass(frozen=True)
class Launch:
    """Whatever is left out, the app asks for."""

    source: Source | None = None
    port: str | None = None
    instrument: str | None = None
    resume: int | None = None
    offer_resume: bool = True
    details: Details = field(default_factory=Details)
    gps: str | None = None
    faults: Mapping[Fault, float] = field(default_factory=dict)
    meter_faults: Mapping[MeterFault, float] = field(default_factory=dict)
    orbits: Path | None = None
    watch: Path | None = None
