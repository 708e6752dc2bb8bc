"""What the procedure asks of a meter, whether a cable or a person answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from rpmi.core import RpmiError
from rpmi.records import Aim, Observation, Origin, Reading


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


def observation_of(aim: Aim, origin: Origin, readings: Sequence[Reading]) -> Observation:
    """Readings as one row of the sheet, dated halfway through them."""
    times: list[datetime] = sorted(reading.time for reading in readings)
    return Observation(times[0] + (times[-1] - times[0]) / 2, aim, origin, tuple(readings))
