"""The log's own record of what the app has exported, and whether that still holds."""

import os
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from rpmi.procedure.review import Review
from rpmi.records import Event, EventKind, Overpass, SessionLog

_EVENTS_THAT_CHANGE_RESULTS = (
    EventKind.ACCEPTED,
    EventKind.EXCLUDED,
    EventKind.FLAGGED,
    EventKind.RESTORED,
    EventKind.CLOCK_OFFSET,
)


def revision_of(log: SessionLog) -> int:
    """A number that grows with every entry that can change an export."""
    return sum(
        not isinstance(entry, Event) or entry.kind in _EVENTS_THAT_CHANGE_RESULTS
        for entry in log.entries
    )


def export_event(log: SessionLog, overpass: Overpass | None, path: Path, now: datetime) -> Event:
    """The event that says that `overpass` was exported to `path`, from `log` as it stands."""
    subject = overpass.uid if overpass else None
    return Event(now, EventKind.EXPORTED, str(path), revision_of(log), subject)


def is_exported(log: SessionLog, overpass: Overpass | None) -> bool:
    """Whether `overpass` was exported, and nothing that bears on it has been logged since."""
    wanted = (overpass.uid if overpass else None, revision_of(log))
    return any((event.subject, event.value) == wanted for event in log.events(EventKind.EXPORTED))


def is_all_exported(review: Review) -> bool:
    """Whether that holds for every overpass of the session."""
    return all(is_exported(review.day.log, overpass) for overpass in review.overpasses_to_export)


def usual_folder(logbook_path: Path) -> Path:
    """The working folder, or the logbook's if that one has gone or cannot be written."""
    with suppress(OSError):
        if os.access(Path.cwd(), os.W_OK):
            return Path.cwd()
    return logbook_path.parent


def usual_name(overpass_time: datetime) -> str:
    return f"parameters-{overpass_time:%Y%m%d-%H%M%S}.json"


def free_path(folder: Path, overpass_time: datetime) -> Path:
    """A path of the usual name, numbered if need be, so that no file is ever replaced."""
    path = folder / usual_name(overpass_time)
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return path if not path.exists() else next(other for other in numbered if not other.exists())
