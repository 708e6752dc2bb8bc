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


def confirmation_events(now: datetime, subjects: Iterable[str], reason: str) -> list[Event]:
    """The events that vouch for `subjects`, as `mending.confirmations` gives them, once each."""
    require_reason(reason)
    return [
        Event(now, EventKind.ACCEPTED, reason, subject=subject)
        for subject in dict.fromkeys(subjects)
    ]
