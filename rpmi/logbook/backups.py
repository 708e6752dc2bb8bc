"""The backups that are made without being asked for."""

from contextlib import suppress
from pathlib import Path

from rpmi.logbook.book import Logbook
from rpmi.logbook.storage import backup_folder

KEPT = 5


def back_up_after_session(path: Path, session_id: int) -> Path:
    """Copy the whole logbook, and drop all but the newest few such copies.

    It opens the logbook at `path` itself, so any thread may call it. It returns the copy's path,
    which is named after the session.
    """
    destination = backup_folder(path) / f"after-session-{session_id}.db"
    with Logbook(path, read_only=True) as logbook:
        logbook.back_up(destination)
    with suppress(OSError):
        others = set(destination.parent.glob("after-session-*.db")) - {destination}
        for old in sorted(others, key=lambda copy: copy.stat().st_mtime, reverse=True)[KEPT - 1 :]:
            old.unlink()
    return destination
