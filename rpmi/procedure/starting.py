"""Opening the instrument, and beginning a session on it."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from functools import partial

from rpmi.core import RpmiError
from rpmi.instruments.meter import CabledMeter, Identity, MeterRequest
from rpmi.instruments.profiles import BUILT_IN
from rpmi.logbook import Logbook, SessionSummary
from rpmi.procedure.spectrometer_day import watch_event
from rpmi.records import Details, Origin, Overpass, Place, Session, SessionLog
from rpmi.reduction.profiles import find_profile

PRACTICE_SITE = "Practice field"
_PRACTICE_OVERPASS_UTC = time(15, 38, 50)
_RECENT = timedelta(hours=24)  # our judgement: an older session belongs to another field day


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
    for session in reversed(logbook.sessions()):
        may_be_live = not session.origin.is_file or session.origin is Origin.SPECTRUM
        if may_be_live and session.home == logbook.uid:
            summary = logbook.summary(session)
            if summary.interrupted or not session.origin.is_file:
                return summary if summary.interrupted else None
    return None


def session_to_resume(logbook: Logbook, session_id: int | None) -> Session:
    """The session with that id. Without an id it is the interrupted one, or else the last."""
    if session_id is None and (interrupted := interrupted_session(logbook)):
        return interrupted.session
    return logbook.session(session_id)


def is_worth_resuming(session: Session, now: datetime, on_a_port: bool) -> bool:
    """Whether to offer the interrupted `session` to somebody who starts a new one at `now`.

    A practice session's clock does not tell its age, but it can go on only `on_a_port`.
    """
    if session.origin is Origin.EMULATED:
        return on_a_port
    return abs(now - session.started) < _RECENT


def can_be_resumed(log: SessionLog) -> bool:
    """Whether the session came from a meter or a folder that can be read again."""
    session = log.session
    if session.origin is Origin.EMULATED:
        return session.logged_instrument in BUILT_IN  # An emulated Microtops gives only files.
    return not session.origin.is_file or watch_event(log) is not None


def require_resumable(log: SessionLog) -> None:
    """Raise `RpmiError` unless more readings can be logged in the session."""
    if not can_be_resumed(log):
        raise RpmiError(f"Session {log.session.id} was imported from a file, and cannot go on.")


def practice_time_to_resume(log: SessionLog, emulator_now: datetime) -> datetime:
    """Where to set an emulator's clock, so that new readings follow those in `log`."""
    after_each = [observation.time + timedelta(minutes=1) for observation in log.observations]
    return max(emulator_now, log.session.started, *after_each)


def identity_of(session: Session) -> Identity:
    """The unit that a session must go on with. One begun by eye knows no serial number."""
    # A unit goes on giving its own name, whichever instrument the session has been given since.
    unit = session.logged_instrument if session.serial_number else session.instrument
    return Identity(unit, session.serial_number, session.origin is Origin.EMULATED)


def placed(details: Details, place: Place) -> Details:
    """`details` at `place`. They keep their elevation if `place` has none."""
    elevation_m = details.elevation_m if place.elevation_m is None else place.elevation_m
    return replace(
        details, latitude=place.latitude, longitude=place.longitude, elevation_m=elevation_m
    )


def with_practice_overpass(log: SessionLog) -> SessionLog:
    """A new practice session, with a pass set for the middle of its morning."""
    when = datetime.combine(log.session.started.date(), _PRACTICE_OVERPASS_UTC, UTC)
    return log.extended(Overpass(time=when, name="Practice pass"))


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
