"""The decisions that are logged only with a reason."""

from collections.abc import Iterable
from datetime import datetime

from rpmi.core import RpmiError
from rpmi.records import Event, EventKind


def require_reason(reason: str) -> None:
    """Raise `RpmiError` if `reason` is blank."""
    if not reason.strip():
        raise RpmiError("Give a reason.")


def exclusion_event(now: datetime, subject: str, reason: str, undo: bool) -> Event:
    """The event that leaves the observation or spectrum `subject` out, or with `undo` uses it."""
    require_reason(reason)
    return Event(now, EventKind.RESTORED if undo else EventKind.EXCLUDED, reason, subject=subject)


def flag_event(now: datetime, key: str, reason: str, undo: bool = False) -> Event:
    """The event that flags the spectrum with that `key`, which keeps it out of its target's mean.

    With `undo` it vouches for the spectrum, against the user's flag and the judge's findings alike.
    """
    require_reason(reason)
    return Event(now, EventKind.ACCEPTED if undo else EventKind.FLAGGED, reason, subject=key)


def confirmation_events(now: datetime, subjects: Iterable[str], reason: str) -> list[Event]:
    """The events that vouch for `subjects`, as `mending.confirmations` gives them, once each."""
    require_reason(reason)
    return [
        Event(now, EventKind.ACCEPTED, reason, subject=subject)
        for subject in dict.fromkeys(subjects)
    ]
