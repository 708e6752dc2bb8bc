"""Opening the instrument, and beginning a session on it."""

from dataclasses import replace
from datetime import datetime
from functools import partial

from rpmi.instruments.meter import CabledMeter, Identity, MeterRequest
from rpmi.logbook import Logbook, SessionSummary
from rpmi.records import Details, Event, EventKind, Origin, Place, Session, SessionLog
from rpmi.reduction.profiles import find_profile

PRACTICE_SITE = "Practice field"


def meter_request(
    logbook: Logbook,
    port: str | None,
    *,
    instrument: str | None = None,
    resumed: Session | None = None,
    gps_port: str | None = None,
) -> MeterRequest:
    """What `open_meter` needs. It no longer touches the logbook, so any thread may use it.

    Parameters
    ----------
    logbook
        It holds the user's own profiles, and the record of the traffic goes beside it.
    port
        A device name, a pattern or a pyserial URL; None to search.
    instrument
        The instrument that the user named, if any.
    resumed
        The session to go on with, whose own unit must answer.
    gps_port
        The port of a GPS, which the search leaves alone.
    """
    profile_named = partial(find_profile, logbook.profiles())
    expected = identity_of(resumed) if resumed else None
    if expected:
        instrument = expected.unit
    elif instrument:
        instrument = profile_named(instrument).id
    return MeterRequest(
        port,
        profile_named,
        instrument=instrument,
        expected=expected,
        avoid=[gps_port] if gps_port else [],
        traffic_path=logbook.path.with_name(f"{logbook.path.stem}-traffic.log"),
    )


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


def session_on(meter: CabledMeter, details: Details) -> SessionLog:
    """An emulator's light is that of its own site, whatever place was given."""
    if meter.practice_place:
        details = placed(replace(details, site=details.site or PRACTICE_SITE), meter.practice_place)
    session = Session(
        instrument=meter.profile.id,
        origin=meter.origin,
        started=meter.now(),
        serial_number=meter.identity.serial_number,
        source=meter.port_name,
    )
    return SessionLog(session, (details,))


def clock_setting(now: datetime, offset_s: float, how: str, after: str | None = None) -> Event:
    """From the observation after `after` on, true time is the laptop's plus `offset_s`."""
    return Event(now, EventKind.CLOCK_OFFSET, how, round(offset_s, 1), subject=after)
