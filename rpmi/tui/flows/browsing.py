"""Picking an earlier session."""

from typing import Any

from textual.app import App

from rpmi.logbook import Logbook
from rpmi.tui.dialogs import Choice, Menu, tell
from rpmi.tui.flows.starting import session_line


async def pick_session(
    app: App[Any], logbook: Logbook, but: int = 0, last: int | None = None
) -> int | None:
    """The id of the session picked, or None. `but` is left out, and `last` has the cursor."""
    sessions = [session for session in reversed(logbook.sessions()) if session.id != but]
    if not sessions:
        await tell(app, "Sessions", "There is no earlier session in this logbook.")
        return None
    choices = [Choice(session_line(logbook.summary(session)), session.id) for session in sessions]
    first = next((index for index, session in enumerate(sessions) if session.id == last), 0)
    return await app.push_screen_wait(Menu("Sessions", "", choices, first=first))
