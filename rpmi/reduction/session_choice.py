"""Which session is meant, when the user gives a time or an instrument instead of its number."""

from datetime import datetime, timedelta

from rpmi.core import RpmiError
from rpmi.logbook import Logbook
from rpmi.records import Session
from rpmi.reduction.profiles import find_profile

_DAYS_WORK = timedelta(hours=12)  # our judgement of how far from its start a session reaches


def session_at(logbook: Logbook, time: datetime) -> Session:
    """The last session's instrument's session around `time`, or else the last session itself."""
    last = logbook.session()
    for session in reversed(logbook.sessions()):
        if session.instrument == last.instrument and abs(session.started - time) < _DAYS_WORK:
            return session
    return last


def nearest_session_of(logbook: Logbook, instrument: str, own: Session) -> Session:
    """The other session of `instrument` that began nearest to `own`; of equals, the newest."""
    instrument = find_profile(logbook.profiles(), instrument).id
    others = [
        session
        for session in reversed(logbook.sessions())
        if session.instrument == instrument and session.id != own.id
    ]
    if not others:
        raise RpmiError(f"The logbook has no other session of {instrument}.")
    return min(others, key=lambda session: abs(session.started - own.started))
