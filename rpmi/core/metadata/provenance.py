"""What a parameter file was made from. In each type, what the file lacks is None or empty."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class SessionUsed:
    """The session that was exported.

    Attributes
    ----------
    id, uid
        Its number in its logbook, and the identifier that it keeps in any logbook.
    origin
        Where its readings came from, such as `sheet`.
    """

    id: int | None = None
    uid: str = ""
    origin: str = ""


@dataclass(frozen=True, kw_only=True)
class InstrumentUsed:
    """The instrument, and the constants with which its readings were reduced.

    Attributes
    ----------
    id, serial_number
        The id of its profile, and the serial number that it gave.
    sky_factor
        The factor by which H_sky was multiplied.
    h0_source
        By band, where H0 came from.
    k1, k2
        By band, the factors from an indication to W/m²/sr and to W/m².
    """

    id: str = ""
    serial_number: str = ""
    sky_factor: float | None = None
    h0_source: Mapping[str, str] = field(default_factory=dict)
    k1: Mapping[str, float] = field(default_factory=dict)
    k2: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class CalibrationUsed:
    """A calibration that gave H0.

    Attributes
    ----------
    uid
        Its identifier.
    date
        Its date, such as `1973-03-27`. It is None for one that always was in force.
    source
        How it was made.
    """

    uid: str = ""
    date: str | None = None
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class ReadingUsed:
    """A reading on which the parameters rest.

    Attributes
    ----------
    id
        Its number in its logbook.
    time, clock_offset_s
        Its true time in UTC, such as `1973-03-27T15:38:50Z`, and what was added to the logged time.
    kind, band
        What was read, such as `h_sun`, and in which band.
    value
        The calibrated value, in W/m² or W/m²/sr.
    """

    id: int | None = None
    time: str = ""
    clock_offset_s: float = 0.0
    kind: str = ""
    band: str = ""
    value: float | None = None


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What a parameter file was made from.

    Attributes
    ----------
    software
        The name and version of the program that wrote it.
    session, instrument, calibrations, readings
        The records that the export used.
    """

    software: str = ""
    session: SessionUsed = field(default_factory=SessionUsed)
    instrument: InstrumentUsed = field(default_factory=InstrumentUsed)
    calibrations: tuple[CalibrationUsed, ...] = ()
    readings: tuple[ReadingUsed, ...] = ()
