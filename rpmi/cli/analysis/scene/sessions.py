"""The logbook's sessions, for the few methods that need them. The others never load it."""

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rpmi.reduction import Day


class LogbookSessions:
    """The sessions of the logbook that the command line names."""

    def day_of(self, session_id: int | None) -> "Day":
        """The session with that id, or else the last."""
        from rpmi.cli.access import day_of

        return day_of(session_id)

    def day_at(self, time: datetime | None, session_id: int | None) -> "Day":
        """The session with that id, or else the one that best fits a scene of that time."""
        from rpmi.cli.access import day_at

        return day_at(time, session_id)

    def every_day(self) -> Iterator["Day"]:
        """All the logbook's sessions."""
        from rpmi.cli.access import reading
        from rpmi.reduction import load_day

        with reading() as logbook:
            for session in logbook.sessions():
                yield load_day(logbook, session.id)
