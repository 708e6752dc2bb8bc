"""What the procedure asks of a meter, whether a cable or a person answers."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Protocol

from rpmi.core import RpmiError
from rpmi.instruments.link_reports import LinkReport
from rpmi.records import Aim, Observation, Origin, Place, Profile, Reading
from rpmi.records.stamps import utc_now


class NotTakenError(RpmiError):
    """The meter gave no reading, and nothing is to be stored."""


class CannotSenseError(NotTakenError):
    """The unit has no sensor for this; a person must read it."""


@dataclass(frozen=True)
class Needle:
    """A glance at the meter. It is never stored."""

    band: str
    deflection: float
    range: float
    over_range: bool


class Meter(Protocol):
    """Every call may block, and may raise `NotTakenError`."""

    def battery(self) -> float:
        """The needle in the battery test, from 0 to 1."""

    def zero(self) -> float:
        """The needle in the dark, as a share of the lowest range."""

    def observe(self, aim: Aim) -> Observation:
        """All bands of one aim, or the protractor for `Kind.SUN_ANGLE`."""


@dataclass(frozen=True)
class Identity:
    """Which physical unit is on the cable."""

    unit: str
    """The id of its profile."""
    serial_number: str
    emulated: bool
    band_count: int = field(default=0, compare=False)
    ranges: tuple[str, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        kind = "emulated unit" if self.emulated else "unit"
        serial_number = f" ({self.serial_number})" if self.serial_number else ""
        return f"{kind} {self.unit}{serial_number}"

    def admits(self, found: "Identity") -> bool:
        """Whether `found` is this unit. If no serial number is known, any will do."""
        return found == replace(self, serial_number=self.serial_number or found.serial_number)


@dataclass(frozen=True)
class MeterRequest:
    """All that a driver is given to find and open its instrument."""

    port: str | None
    """A device name, a pattern or a pyserial URL. None leaves the search to the driver."""
    find_profile: Callable[[str], Profile]
    """Gives the profile with an id, or raises `RpmiError`."""
    instrument: str | None = None
    """The id of the instrument that the user named, which chooses the driver."""
    expected: Identity | None = None
    """The unit that a resumed session must go on with."""
    avoid: Collection[str] = ()
    """Ports that other devices are on, to which nothing may be sent."""
    traffic_path: Path | None = None
    """The file in which a driver may keep the raw bytes, for diagnosis."""
    stopping: threading.Event = field(default_factory=threading.Event)
    """Another thread sets this to end a long wait."""


class CabledMeter(Meter, ABC):
    """A `Meter` on a port, as the app and `rpmi record` know it.

    A driver must give `observe`. It overrides the other methods where its instrument can do
    more; for what it cannot sense, the app asks the technician. A driver raises `LinkError` when
    the port is gone or silent, and is then asked again. It is called from one thread at a time.

    Parameters
    ----------
    profile
        The instrument's bands and factors.
    identity
        The unit that answered.
    port_name
        The port on which it answered.
    """

    def __init__(self, profile: Profile, identity: Identity, port_name: str) -> None:
        self.profile = profile
        self.identity = identity
        self._first_port_name = port_name
        self.origin = Origin.EMULATED if identity.emulated else Origin.SERIAL
        self.practice_place: Place | None = None
        """The site whose light an emulator shows."""

    @abstractmethod
    def observe(self, aim: Aim) -> Observation:
        """All bands of one aim, in the meter's own units.

        Without a sun sensor, a driver raises `CannotSenseError` for `Kind.SUN_ANGLE`.
        """

    def battery(self) -> float:
        """The needle in the battery test, from 0 to 1."""
        raise CannotSenseError("This instrument does not report its battery.")

    def zero(self) -> float:
        """The needle in the dark, as a share of the lowest range."""
        raise CannotSenseError("This instrument does not report its zero.")

    def glance(self, aim: Aim) -> Needle:
        """One quick sample of the first band, for the live display."""
        raise CannotSenseError("This instrument has no live needle.")

    def now(self) -> datetime:
        """The time in UTC by which readings are dated."""
        return utc_now()

    def set_practice_clock(self, to: datetime) -> None:
        """Move an emulator's clock, and its sun, to that time."""
        raise RpmiError("Only the emulator's clock can be set.")

    @property
    def port_name(self) -> str:
        """The port on which the instrument last answered."""
        return self._first_port_name

    @property
    def is_linked(self) -> bool:
        """False while the driver knows that its link is lost."""
        return True

    def report_to(self, listener: Callable[[LinkReport], None]) -> None:
        """Have `listener` told of each change of the link, if the driver follows them."""

    def close(self) -> None:
        """Release the port, if the driver holds it open."""


def observation_of(aim: Aim, origin: Origin, readings: Sequence[Reading]) -> Observation:
    """The `readings` of one `aim` as one row of the sheet, dated halfway through them."""
    times: list[datetime] = sorted(reading.time for reading in readings)
    return Observation(times[0] + (times[-1] - times[0]) / 2, aim, origin, tuple(readings))
