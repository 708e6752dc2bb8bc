"""The work behind the first frame: from the choice of instrument to the backup at the end."""

import asyncio
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rpmi.core import RpmiError
from rpmi.logbook import Logbook
from rpmi.logbook.backups import back_up_after_session
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.spectrometer_day import has_no_radiometer, watch_event
from rpmi.procedure.starting import interrupted_session
from rpmi.tui.dialogs import Choice, Dialog, choose, tell
from rpmi.tui.field_screen import FieldScreen
from rpmi.tui.flows import browsing, starting
from rpmi.tui.instrument import Instrument
from rpmi.tui.launch import Launch, Source
from rpmi.tui.session_screen import SessionScreen

if TYPE_CHECKING:
    from rpmi.tui.app import EarlyApp


class Workday:
    """Leads from screen to screen, and holds the instrument."""

    def __init__(self, app: "EarlyApp", logbook: Logbook, launch: Launch) -> None:
        self._app = app
        self._logbook = logbook
        self._launch = launch
        self._instrument: Instrument | None = None

    def mark_overpass(self) -> None:
        for screen in self._app.screen_stack:
            if isinstance(screen, FieldScreen):
                screen.action_mark_overpass()

    def leave(self) -> None:
        """Never past a session's own questions: something may be unsaved."""
        app = self._app
        if not any(isinstance(screen, SessionScreen) for screen in app.screen_stack):
            app.exit("")
        elif isinstance(app.screen, SessionScreen):
            app.screen.action_flow("leave")
        elif isinstance(app.screen, Dialog):
            app.screen.action_leave()
        else:
            app.screen.dismiss()

    def was_foreseen(self) -> bool:
        """Whether keys typed ahead were meant for the screen in front. None may answer unseen."""
        is_menu = not (self._launch.source or self._launch.resume)
        return is_menu or isinstance(self._app.screen, FieldScreen)

    async def run(self) -> str:
        """Returns what is left to say on the terminal."""
        launch: Launch | None = self._launch
        if not (self._launch.source or self._launch.resume):
            launch = await self._ask_what_to_do()
        while launch is not None:
            try:
                if (farewell := await self._run_session(launch)) is not None:
                    return farewell
            except RpmiError as error:
                await tell(self._app, "That did not work", str(error), alert=True)
            self.put_instrument_away()
            launch = await self._ask_what_to_do()
        return ""

    async def _ask_what_to_do(self) -> Launch | None:
        base = replace(self._launch, source=None, resume=None, offer_resume=False)
        choices: list[Choice[Launch | str]] = [
            Choice("Instrument on a cable", replace(base, source=Source.PORT), "c"),
            Choice("Instrument read by eye", replace(base, source=Source.MANUAL), "m"),
            Choice(
                "Spectrometer: follow its folder", replace(base, source=Source.SPECTROMETER), "s"
            ),
            Choice("Practise on the emulator", replace(base, source=Source.EMULATOR), "p"),
            Choice("Browse and export earlier sessions", "browse", "b"),
            Choice("Quit", "quit", "q"),
        ]
        if last := interrupted_session(self._logbook):
            label = f"Resume session {last.session.id}, {last.details.site or 'interrupted'}"
            choices.insert(0, Choice(label, replace(base, resume=last.session.id), "r"))
        while (
            picked := await choose(self._app, "What would you like to do?", "", choices)
        ) == "browse":
            session_id = None
            while session_id := await browsing.pick_session(
                self._app, self._logbook, last=session_id
            ):
                session = FieldSession(self._logbook, self._logbook.read(session_id))
                if await self._app.push_screen_wait(SessionScreen(session, self._app.signals)):
                    return replace(base, resume=session_id)
        return picked if isinstance(picked, Launch) else None

    async def _run_session(self, launch: Launch) -> str | None:
        """The last words of a session that was logged, or None if none was begun."""
        if launch.source is Source.SPECTROMETER and launch.watch is None:
            from rpmi.tui.flows.watching import ask_folder

            if (folder := await ask_folder(self._app, self._logbook.path)) is None:
                return None
            launch = replace(launch, watch=folder)
        has_no_cable = launch.source in (Source.MANUAL, Source.SPECTROMETER)
        self._app.first_frame.say("" if has_no_cable else "Looking for the instrument…")
        self._instrument = Instrument(launch)
        try:
            session = await starting.begin(self._app, self._logbook, launch, self._instrument)
        finally:
            self._app.first_frame.say("")
        if session is None:
            return None
        ended = await self._app.push_screen_wait(self._screen(session, self._instrument, launch))
        path, number = session.logbook.path, session.log.session.id
        if not session.is_stored:
            return ""
        if not ended:
            return f"Session {number} is in {path}. To go on with it: rpmi log --resume"
        self._app.first_frame.say("Backing up…")
        try:
            backup = f"Backup: {await asyncio.to_thread(back_up_after_session, path, number)}"
        except RpmiError as error:
            backup = f"No backup was made. {error}"
        return f"Session {number} is in {path}.\n{backup}"

    def _screen(self, session: FieldSession, instrument: Instrument, launch: Launch) -> FieldScreen:
        began = watch_event(session.log)
        folder = launch.watch or (Path(began.text) if began else None)
        if folder is None:
            return FieldScreen(session, self._app.signals, instrument, launch.orbits)
        # They load the importers and the plotting library, which no other day should wait for.
        from rpmi.tui.spectrometer_screen import SpectrometerScreen
        from rpmi.tui.watch_screen import WatchScreen

        screen = SpectrometerScreen if has_no_radiometer(session.log) else WatchScreen
        return screen(session, self._app.signals, instrument, launch.orbits, folder)

    def put_instrument_away(self) -> None:
        if self._instrument is not None:
            self._instrument.close()
            self._instrument = None
