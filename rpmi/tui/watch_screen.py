"""A session being logged while a spectrometer's software saves to a folder."""

import asyncio
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.widget import Widget

from rpmi.importing.live_spectra import Logged, log_news, note_beginning, watch_for
from rpmi.importing.watching import LOOK_EVERY_S, Refusal
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.spectrum_calls import call_on, earlier_of_its_target
from rpmi.procedure.tasks import Task
from rpmi.records import EventKind, FieldSpectrum
from rpmi.reduction.day import Day
from rpmi.tui import keys
from rpmi.tui.bell import Bell, Sound
from rpmi.tui.field_screen import FieldScreen
from rpmi.tui.flows import amending, watching
from rpmi.tui.instrument import Instrument
from rpmi.tui.widgets.outcome import State
from rpmi.tui.widgets.spectrum_plot import SpectrumPlot
from rpmi.tui.widgets.target_line import TargetLine

ANSWERS = "x sets it aside, y renames it, and w has more."
_REMARKS_STAY_S = 20  # our judgement: long enough to be seen, however fast the spectra come


class WatchScreen(FieldScreen):
    """The radiometer's screen. A new spectrum takes the sheet's place until the next reading."""

    KEYS: ClassVar[tuple[tuple[str, str], ...]] = (
        ("T", "Target"),
        ("s", "Skip"),
        ("r", "Retake"),
        ("p", "Pass now"),
        ("n", "Note"),
        ("v", "Verdict"),
        ("?", "All keys"),
        ("q", "Quit"),
    )
    BINDINGS = keys.bindings(keys.SPECTROMETER_KEYS)

    def __init__(
        self,
        session: FieldSession,
        bell: Bell,
        instrument: Instrument,
        orbits: Path | None,
        folder: Path,
    ) -> None:
        super().__init__(session, bell, instrument, orbits)
        self.add_class("watching", update=False)
        self.folder_watch = watch_for(session, folder)
        self._target_line, self._plot = TargetLine(), SpectrumPlot()
        self._in_view: str | None = None
        self._plotted: object = None
        self._uncalled: list[str] = []
        self._refusals: list[Refusal] = []
        self._called: str | None = None  # the spectrum of which the large word speaks
        self._remarks: list[tuple[float, str]] = []

    def above_sheet(self) -> Iterator[Widget]:
        yield self._target_line
        yield from super().above_sheet()

    def beside_sheet(self) -> Iterator[Widget]:
        yield self._plot

    def on_mount(self) -> None:
        self.run_worker(self._follow_folder(), group="folder")

    def listed_keys(self) -> list[keys.Key]:
        return [*keys.KEYS, *keys.SPECTROMETER_KEYS]

    # ---- The folder.

    async def _follow_folder(self) -> None:
        watch, was_lost, has_begun = self.folder_watch, False, False
        while True:
            news = await asyncio.to_thread(watch.look)
            if watch.is_lost != was_lost:
                was_lost = watch.is_lost
                self._tell_of_folder()
            if not has_begun and watch.earlier_count is not None:
                has_begun = True
                self._remark(note_beginning(self.session, watch))
                self._say()
                self.run_flow(self._catch_up)
            if news.arrivals or news.refusals:
                self._take_in(log_news(self.session, news))
            await asyncio.sleep(LOOK_EVERY_S)

    def _tell_of_folder(self) -> None:
        is_lost = self.folder_watch.is_lost
        text = f"The folder {self.folder_watch.folder} is {'gone' if is_lost else 'back'}."
        self.session.event(EventKind.LINK, text)
        self.bell.ring(Sound.FAILED if is_lost else Sound.DONE)
        self.put("message", "" if is_lost else "The folder is back, and nothing in it is missed.")
        self.run_flow(self._catch_up)

    def _take_in(self, logged: Logged) -> None:
        self._uncalled += [spectrum.key for spectrum in logged.spectra]
        self._refusals += [refusal for refusal in logged.refusals if refusal.is_from_spectrometer]
        others = [refusal.text for refusal in logged.refusals if not refusal.is_from_spectrometer]
        if remark := _in_brief([*others, *logged.remarks]):
            self._remark(remark)
            self._say()
        if logged.spectra and self.session.held:
            self.taking.fail(f"{logged.spectra[-1].source} is NOT SAVED, but held in memory.")
        self.run_flow(self._catch_up)

    def _remark(self, text: str) -> None:
        self._remarks = [(time.monotonic(), text), *self._remarks[:1]]

    def _say(self, *sentences: str) -> None:
        """Put these in the message's line, and after them the remarks that are still fresh."""
        fresh = (text for at_s, text in self._remarks if time.monotonic() - at_s < _REMARKS_STAY_S)
        self.put("message", " ".join(filter(None, [*sentences, *fresh])))

    async def _catch_up(self) -> None:
        """As any flow does, this also offers to save what could not be saved."""
        self.show_session()

    def alarm_text(self, shown: Task, now: datetime) -> str:
        if self.folder_watch.is_lost:
            return f"FOLDER GONE. Plug the drive in or reconnect: {self.folder_watch.folder}"
        return super().alarm_text(shown, now)

    # ---- What the screen shows.

    @property
    def spectrum(self) -> FieldSpectrum | None:
        """The one that is drawn."""
        return _with_key(self.session.review.day, self._in_view)

    @property
    def selected(self) -> amending.Selected:
        return self.spectrum or self.sheet.entry

    def bring_into_view(self, key: str | None) -> None:
        self._in_view = key
        if self.has_class("plotting") != (key is not None):
            self.toggle_class("plotting")

    def show_status(self) -> None:
        super().show_status()
        judged = self.judge.review.day if self.judge.review else None
        self._target_line.show_state(self.session, judged)
        if judged is None:
            return
        # A bell in the middle of a reading would tell the technician that it is over.
        if self.taking.task or self.taking.outcome.state is State.HOLD:
            self._called = None
        else:
            self._call_out(judged)
        if (self._in_view, judged) != self._plotted and (shown := _with_key(judged, self._in_view)):
            self._plotted = (self._in_view, judged)
            earlier = earlier_of_its_target(judged, shown)
            self._plot.show_spectrum(shown, earlier, shown.key in judged.excluded)
            self.sheet.mark(shown.uid)
            if self._called == shown.key:
                self.show_call(judged, shown)

    def _call_out(self, judged: Day) -> None:
        """Of several that came in together, the last one in doubt is shown, or else the last."""
        if self._uncalled and _with_key(judged, self._uncalled[-1]):
            new = [spectrum for spectrum in judged.log.spectra if spectrum.key in self._uncalled]
            doubted = [spectrum for spectrum in new if spectrum.key in judged.spectrum_findings]
            self._uncalled, spectrum = [], (doubted or new)[-1]
            self.bring_into_view(spectrum.key)
            self.show_call(judged, spectrum)
            self.bell.ring(Sound.FAILED if doubted else Sound.DONE)
            several = f"{len(new)} spectra came in, {len(doubted)} in doubt." if new[1:] else ""
            advice = self.advice(judged, spectrum) if doubted else ""
            self._say(several, advice)
        elif self._refusals and not self._uncalled:
            text = _in_brief([refusal.text for refusal in self._refusals])
            self._refusals, self._called = [], None
            self.taking.outcome.show(State.FAILED, text, "not read")
            self._say()
            self._remark(f"Not read: {text}")  # for when the next spectrum takes the large word
            self.bell.ring(Sound.FAILED)

    def show_call(self, judged: Day, spectrum: FieldSpectrum) -> None:
        call, self._called = call_on(judged, spectrum), spectrum.key
        state = State.READY if spectrum.key in judged.excluded else State.SAVED
        self.taking.outcome.show(State.DOUBT if call.findings else state, call.text, call.word)

    def advice(self, judged: Day, spectrum: FieldSpectrum) -> str:
        return f"{call_on(judged, spectrum).findings[0].remedy} {ANSWERS}"

    # ---- Keys.

    def on_key(self, event: events.Key) -> None:
        if event.key in ("up", "down") and not self.taking.typing:
            self.step_through(event)

    def step_through(self, event: events.Key) -> None:
        """The arrows go on to mark a row, so the sheet must be in view."""
        self.bring_into_view(None)

    def reading_ended(self, task: Task, was_taken: bool) -> None:
        self.bring_into_view(None)
        super().reading_ended(task, was_taken)

    async def flow_target(self) -> str | None:
        return await watching.name_target(self.app, self.session)

    async def flow_panel(self) -> str | None:
        return await watching.name_panel(self.app, self.session)

    async def flow_correct(self) -> str | None:
        if isinstance(spectrum := self.selected, FieldSpectrum):
            return await watching.rename(self.app, self.session, spectrum)
        return await super().flow_correct()

    async def flow_exclude(self) -> str | None:
        if isinstance(spectrum := self.selected, FieldSpectrum):
            return watching.set_aside(self.session, spectrum)
        return await super().flow_exclude()

    async def flow_warnings(self) -> str | None:
        """The marked spectrum comes first, then the radiometer, and then the newest spectrum."""
        review = await self.judge.current_review()
        day, marked = review.day, self.selected
        doubted = [scan for scan in day.log.spectra if scan.key in day.spectrum_findings]
        if isinstance(marked, FieldSpectrum) and marked.key in day.spectrum_findings:
            doubted = [marked]
        elif review.open_findings or not doubted:
            return await super().flow_warnings()
        self.bring_into_view(doubted[-1].key)
        self.show_call(day, doubted[-1])
        self.show_status()
        return await watching.answer(self.app, self.session, doubted[-1], call_on(day, doubted[-1]))


def _with_key(day: Day, key: str | None) -> FieldSpectrum | None:
    return next((spectrum for spectrum in day.log.spectra if spectrum.key == key), None)


def _in_brief(sentences: list[str]) -> str:
    more = f" And {len(sentences) - 2} more." if sentences[2:] else ""
    return " ".join(sentences[:2]) + more
