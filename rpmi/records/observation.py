"""What the instrument showed, as it was taken."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from rpmi.records.stamps import new_uid


class Kind(StrEnum):
    H_SUN = "h_sun"
    H_SKY = "h_sky"
    H_GLOBAL = "h_global"
    L_SKY = "l_sky"
    L_TARGET = "l_target"
    L_PANEL = "l_panel"
    SUN_ANGLE = "sun_angle"

    @property
    def is_radiance(self) -> bool:
        return self in (Kind.L_SKY, Kind.L_TARGET, Kind.L_PANEL)

    @property
    def has_target(self) -> bool:
        return self in (Kind.L_TARGET, Kind.L_PANEL)

    @property
    def label(self) -> str:
        return "sun angle" if self is Kind.SUN_ANGLE else self.value.capitalize()


class Origin(StrEnum):
    SERIAL = "serial"
    EMULATED = "emulated"
    MANUAL = "manual"
    SHEET = "sheet"
    DUMP = "dump"
    AERONET = "aeronet"
    SPECTRUM = "spectrum"

    @property
    def is_file(self) -> bool:
        return self in (Origin.SHEET, Origin.DUMP, Origin.AERONET, Origin.SPECTRUM)


class MeterFault(StrEnum):
    """A fault of the electronics that the driver saw while it took a reading."""

    ZERO_CLIPPED = "zero_clipped"  # the converter cannot read below zero, so the value is low
    UNSETTLED = "unsettled"  # the amplifier was still moving


@dataclass(frozen=True, slots=True)
class Aim:
    """What the instrument is pointed at. Relative azimuth 0 is towards the sun."""

    kind: Kind
    target: str = ""
    view_zenith_deg: float | None = None
    relative_azimuth_deg: float | None = None

    @property
    def label(self) -> str:
        if self.kind is Kind.L_SKY and None not in (
            self.view_zenith_deg,
            self.relative_azimuth_deg,
        ):
            return f"sky {self.view_zenith_deg:.0f}/{self.relative_azimuth_deg:.0f}"
        return self.target if self.kind.has_target and self.target else self.kind.label


@dataclass(frozen=True, slots=True)
class Reading:
    """One band. All values are in the meter's own units, before K1 or K2."""

    band: str
    time: datetime
    indication: float
    range: float | None = None
    zero: float = 0.0
    """What the meter showed in the dark on that range; reduction takes it off."""
    zero_drift: float = 0.0
    """How far the zero moved from before the samples to after them."""
    scatter: float | None = None
    """Standard deviation of the samples."""
    samples: int = 1
    over_range: bool = False
    id: int | None = field(default=None, compare=False)
    """Its number in one logbook, once it is stored."""
    meter_fault: MeterFault | None = None


@dataclass(frozen=True, slots=True)
class Observation:
    """One row of the data sheet: one aim, and a reading in each band that was taken."""

    time: datetime
    aim: Aim
    origin: Origin
    readings: tuple[Reading, ...] = ()
    sun_elevation_deg: float | None = None
    note: str = ""
    replaces: str | None = None
    """The `uid` of the observation that this one retakes or corrects."""
    uid: str = field(default_factory=new_uid)
