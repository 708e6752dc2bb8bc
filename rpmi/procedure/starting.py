"""Opening the instrument, and beginning a session on it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from rpmi.instruments.commands import Identity
from rpmi.instruments.connection import Connection
from rpmi.instruments.serial_meter import SerialMeter
from rpmi.logbook import Logbook, SessionSummary
from rpmi.records import Details, Event, EventKind, Origin, Place, Profile, Session, SessionLog
from rpmi.reduction.profiles import find_profile

PRACTICE_SITE = "Practice field"


def traffic_path(logbook_path: Path) -> Path:
    return logbook_path.with_name(f"{logbook_path.stem}-traffic.log")


def open_meter(connection: Connection, own_profiles: Mapping[str, Profile]) -> SerialMeter:
    return SerialMeter(connection, partial(find_profile, own_profiles))


def interrupted_session(logbook: Logbook) -> SessionSummary | None:
    """The last session logged here in the field, if it was never ended."""
    own = [one for one in logbook.sessions() if not one.origin.is_file and one.home == logbook.uid]
    return next(
        (summary for summary in map(logbook.summary, own[-1:]) if summary.interrupted), None
    )


def identity_of(session: Session) -> Identity:
    """The unit that a session must go on with. One begun by eye knows no serial number."""
    # A unit goes on giving its own name, whichever instrument the session has been given since.
    unit = session.logged_instrument if session.serial_number else session.instrument
    return Identity(unit, session.serial_number, session.origin is Origin.EMULATED)


def placed(details: Details, place: Place) -> Details:
    elevation_m = details.elevation_m if place.elevation_m is None else place.elevation_m
    return replace(
        details, latitude=place.latitude, longitude=place.longitude, elevation_m=elevation_m
    )


def session_on(meter: SerialMeter, details: Details) -> SessionLog:
    """An emulator's light is that of its own site, whatever place was given."""
    if meter.practice_place:
        details = placed(replace(details, site=details.site or PRACTICE_SITE), meter.practice_place)
    session = Session(
        instrument=meter.profile.id,
        origin=meter.origin,
        started=meter.now(),
        serial_number=meter.identity.serial_number,
        source=meter.connection.port_name,
    )
    return SessionLog(session, (details,))


def clock_setting(now: datetime, offset_s: float, how: str, after: str | None = None) -> Event:
    """From the observation after `after` on, true time is the laptop's plus `offset_s`."""
    return Event(now, EventKind.CLOCK_OFFSET, how, round(offset_s, 1), subject=after)
