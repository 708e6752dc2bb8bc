"""A session on screen, with all that can be done to it without an instrument."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from typing import ClassVar

from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, Vertical
from textual.widget import Widget
from textual.widgets import DataTable, Static

from rpmi.core import RpmiError
from rpmi.procedure.export_record import is_all_exported
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.mending import take_suggestion
from rpmi.procedure.review import Progress
from rpmi.procedure.starting import can_be_resumed, require_resumable
from rpmi.procedure.topics import Topic, topic_of_a_past_day, topic_summary
from rpmi.records import FieldSpectrum, Observation, Origin
from rpmi.reduction.quality.bad_aim import BAD_AIM
from rpmi.reduction.quality.findings import Severity
from rpmi.tui import keys
from rpmi.tui.bell import Bell, Sound
from rpmi.tui.dialogs import Choice, choose, tell
from rpmi.tui.flows import amending, calibrating, clock, findings, overpasses, results, saving, site
from rpmi.tui.judging import BackgroundJudge
from rpmi.tui.sized_screen import SizedScreen
from rpmi.tui.text import key_line
from rpmi.tui.widgets.data_sheet import DataSheet
from rpmi.tui.widgets.finding_line import FindingLine
from rpmi.tui.widgets.line import Line
from rpmi.tui.widgets.side_pane import SidePane
from rpmi.tui.widgets.status import title_line
from rpmi.tui.widgets.verdict_line import VerdictLine

Flow = Callable[[], Awaitable[str | None]]
_SPECTRUM_KEYS = (
    ("Esc", "Back"),
    ("←→", "Bands"),
    ("Enter", "Name, panel, zone"),
    ("x", "Leave out"),
    ("u", "Go on"),
    ("t", "Theme"),
)


class SessionScreen(SizedScreen):
    """Dismissed with True if the technician wants to go on logging in this session."""

    AUTO_FOCUS = "DataSheet"
    LIVE: ClassVar[bool] = False
    MOST_ROWS: ClassVar[int] = 2000
    KEYS: ClassVar[tuple[tuple[str, str], ...]] = (
        ("Esc", "Back"),
        ("e", "Export"),
        ("l", "Langley"),
        ("v", "Verdict"),
        ("u", "Go on logging"),
        ("t", "Theme"),
        ("?", "All keys"),
    )
    BINDINGS = [
        *keys.bindings(key for key in keys.KEYS if not key.needs_instrument),
        Binding("question_mark,f1", "flow('help')"),
        Binding("a", "flow('save')"),
        Binding("u", "flow('resume')"),
        Binding("escape", "escape"),
    ]

    def __init__(self, session: FieldSession, bell: Bell) -> None:
        is_of_spectra = session.log.session.origin is Origin.SPECTRUM and not self.LIVE
        super().__init__(classes="spectra" if is_of_spectra else "")
        self.session = session
        self.bell = bell
        self.judge = BackgroundJudge(self, session)
        self.checklist: list[Progress] = []
        self.sheet = DataSheet(self.MOST_ROWS)
        self.sheet.can_focus = not self.LIVE  # While logging, Enter must never go to the sheet.
        self._held_count = 0
        self._side_pane = SidePane()
        self._finding_line, self._verdict_line = FindingLine(), VerdictLine()
        self._lines = {name: Line(name) for name in ("title", "state")}
        self._lines |= {name: Line(name, grows=True) for name in ("alarm", "message")}
        self._was_judged = False
        self._room_made_for: set[str] = set()
        self._summed_up: object = None

    def compose(self) -> ComposeResult:
        yield from (self._lines["title"], self._lines["state"], self._lines["alarm"])
        yield from self.above_sheet()
        with Container(id="panes"):
            with Vertical(id="left"):
                yield self.sheet
                yield from self.below_sheet()
            yield self._side_pane
            yield from self.beside_sheet()
        yield from (self._finding_line, self._lines["message"], self._verdict_line)
        yield Static(key_line(*self._keys()), id="keys")

    def _keys(self) -> list[tuple[str, str]]:
        log = self.session.log
        keys = _SPECTRUM_KEYS if self.has_class("spectra") else self.KEYS
        return [(key, text) for key, text in keys if key != "u" or can_be_resumed(log)]

    def above_sheet(self) -> Iterator[Widget]:
        yield from ()

    def below_sheet(self) -> Iterator[Widget]:
        yield from ()

    def beside_sheet(self) -> Iterator[Widget]:
        yield from ()

    def on_mount(self) -> None:
        self.show_session()

    def on_resize(self) -> None:
        self._summed_up = None
        self.call_after_refresh(self.show_status)

    def put(self, line: str, text: str) -> None:
        self._lines[line].show(text)

    def make_room(self, reason: str, is_needed: bool) -> None:
        """Tell the parts that give way on a small screen. To restyle the whole of it is slow."""
        if is_needed != (reason in self._room_made_for):
            self._room_made_for ^= {reason}
            for part in self.query("#state, #word, #countdown, #verdict, Checklist, LiveMeter"):
                part.set_class(is_needed, reason)

    def show_session(self) -> None:
        """Show the log at once, and what the judge makes of it as soon as that is known."""
        review, judged = self.session.review, self.judge.review
        self.judge.follow()
        self.checklist = review.checklist(judged.open_findings if judged else ())
        self.sheet.show(review, judged)
        self._summed_up = None
        self.show_status()

    def on_judged(self) -> None:
        review = self.judge.review
        assert review is not None
        is_new = self._finding_line.show(review.day, review.open_findings)
        self.make_room("warned", self._finding_line.finding is not None)
        self.show_session()
        finding = self._finding_line.finding
        if finding and is_new and self._was_judged:
            self.bell.ring(Sound.FAILED)
            if finding.subjects:
                self.sheet.mark(finding.subjects[-1])
        self._was_judged = True
        self._offer_retake()

    def on_graded(self) -> None:
        self.judge.follow()
        self.show_status()

    @on(DataTable.RowHighlighted)
    def _offer_retake(self) -> None:
        finding, selected = self._finding_line.finding, self.selected
        is_at_fault = bool(finding and selected and selected.uid in finding.subjects)
        self._finding_line.offer_retake(self.LIVE and is_at_fault)

    def topic(self) -> Topic:
        """What to plot. It is asked for only once the judge has a review."""
        assert self.judge.review is not None
        return topic_of_a_past_day(self.judge.review)

    def show_results(self) -> None:
        """Show the verdict and the plot, as far as the judge has come."""
        judge, review, now = self.judge, self.session.review, self.session.true_now()
        exported = is_all_exported(review)
        self._verdict_line.show_verdict(judge.last_verdict, judge.verdict is not None, exported)
        if judge.review is None:
            self.sheet.show_title("")
            return
        topic = self.topic()
        self._side_pane.show(judge.review, topic, self.checklist, now)
        if topic != self._summed_up:
            self._summed_up = topic
            self.sheet.show_title(topic_summary(judge.review, topic, now))

    def show_status(self) -> None:
        log, sensor = self.session.log, self.session.profile.sensor
        counts = [f"{len(log.observations)} observations"]
        if log.session.origin is Origin.SPECTRUM:
            counts = [f"{sensor} bands", "! warning, ? no panel or time"]
        self.put(
            "title",
            title_line(self.session, f"{log.began:%Y-%m-%d}", self.app.size.width - 2),
        )
        self.put("state", " · ".join([str(log.details.place or "No place"), *counts]))
        self.put("alarm", self.unsaved_text())
        self.show_results()

    def unsaved_text(self) -> str:
        held = len(self.session.held)
        return f"NOT SAVED: {held} record(s) are only in memory. Press a to save." if held else ""

    def action_flow(self, name: str) -> None:
        self.run_flow(getattr(self, f"flow_{name}"))

    def action_escape(self) -> None:
        self.action_flow("leave")

    @work
    async def run_flow(self, flow: Flow) -> None:
        """Holds a conversation, then shows its outcome, its error, or what could not be saved."""
        before, message = self.session.review, None
        try:
            message = await flow()
        except RpmiError as error:
            await self.until_in_front()
            await tell(self.app, "That did not work", str(error), alert=True)
        if self not in self.app.screen_stack:
            return
        newly_held = len(self.session.held) > self._held_count
        self._held_count = len(self.session.held)
        if newly_held:
            self.bell.ring(Sound.FAILED)
            self.put("message", "")
            await self.until_in_front()
            message = await self.flow_save()
        if self.session.review is not before:
            self.show_session()
        self.show_status()
        if message is not None:
            self.put("message", message)

    async def until_in_front(self) -> None:
        """So that no dialog opens over one that is being typed in."""
        while self.app.screen is not self:
            await asyncio.sleep(0.05)

    @property
    def selected(self) -> amending.Selected:
        return self.sheet.entry

    @on(DataTable.RowSelected)
    def _row_chosen(self) -> None:
        self.action_flow("row")

    def remarks_on(self, entry: amending.Selected) -> list[str]:
        """All that the judge and the technician have said of a row."""
        review = self.judge.review
        if review is None or entry is None:
            return []
        if isinstance(entry, FieldSpectrum):
            return [finding.text for finding in review.day.spectrum_findings.get(entry.key, ())]
        lines = [finding.text for finding in review.findings if entry.uid in finding.subjects]
        if water := self.session.log.waters.get(amending.target_of(entry)):
            lines.append(f"{water.text}.")
        if entry.uid in review.day.badly_aimed:
            lines.append(BAD_AIM)
        lines += [
            f"{event.kind}: {event.text}"
            for event in review.day.log.events()
            if event.subject == entry.uid and event.text
        ]
        return [
            *lines,
            *filter(None, [entry.note if isinstance(entry, Observation) else entry.text]),
        ]

    async def flow_row(self) -> str | None:
        entry = self.selected
        if entry is None or self.LIVE:
            return None
        if isinstance(entry, FieldSpectrum):
            return await self.flow_correct()
        await self.judge.current_review()
        title = amending.describe(entry) if isinstance(entry, Observation) else entry.kind.value
        offered = "nxyW" if amending.target_of(entry) else "nxy"
        choices = [
            Choice(key.meaning, key.action, key.name) for key in keys.KEYS if key.name in offered
        ]
        if action := await choose(self.app, title, "\n".join(self.remarks_on(entry)), choices):
            await self.run_action(action)
        return None

    async def flow_help(self) -> None:
        if action := await self.app.push_screen_wait(keys.KeyList(self.listed_keys())):
            await self.run_action(action)

    def listed_keys(self) -> list[keys.Key]:
        return [key for key in keys.KEYS if self.LIVE or not key.needs_instrument]

    async def flow_note(self) -> str | None:
        return await amending.note(self.app, self.session, self.selected)

    async def flow_water(self) -> str | None:
        return await amending.water(self.app, self.session, self.selected)

    async def flow_exclude(self) -> str | None:
        return await amending.exclude(self.app, self.session, self.selected)

    async def flow_correct(self) -> str | None:
        return await amending.correct(self.app, self.session, self.selected)

    async def flow_suggestion(self) -> str | None:
        """Only what the screen showed when the key was pressed is ever applied."""
        shown = self._finding_line.finding
        if shown is None or shown.correction is None:
            return "No correction is suggested."
        review = await self.judge.current_review()
        if shown.correction not in [finding.correction for finding in review.open_findings]:
            return "The warning has changed. Read it again."
        return take_suggestion(self.session, shown)

    async def flow_warnings(self) -> str | None:
        review = await self.judge.current_review()
        waiting = [found for found in review.open_findings if found.severity > Severity.NOTE]
        if not waiting:
            return "No warning is open."
        waiting.sort(key=lambda finding: finding is not self._finding_line.finding)
        retake = self.retake if self.LIVE else None
        return await findings.go_through(self.app, self.session, waiting, retake)

    async def retake(self, entry: amending.Selected) -> str | None:
        raise RpmiError("This session is not being logged. Press u to go on with it.")

    async def flow_overpasses(self) -> str | None:
        return await overpasses.manage(self.app, self.session, self.LIVE)

    async def flow_details(self) -> str | None:
        return await site.edit_details(self.app, self.session, self.LIVE)

    async def flow_clock(self) -> str | None:
        return await clock.offset_clock(self.app, self.session)

    async def flow_calibrate(self) -> str | None:
        await self.judge.current_review()
        return await calibrating.calibrate(self.app, self.session)

    async def flow_langley(self) -> None:
        from rpmi.tui.langley_screen import LangleyScreen  # The plotting library is slow to load.

        await self.app.push_screen_wait(LangleyScreen(await self.judge.current_review()))

    async def flow_aerosol(self) -> None:
        await results.show_aerosol(self.app, self.session)

    async def flow_verdict(self) -> None:
        await results.show_verdict(self.app, self.session)

    async def flow_export(self) -> str | None:
        return await results.export(self.app, self.session, self.LIVE)

    async def flow_save(self) -> str | None:
        message = await saving.save_held(self.app, self.session) if self.session.held else None
        self._held_count = len(self.session.held)
        return message

    async def may_leave(self) -> bool:
        await self.flow_save()
        if not self.session.held:
            return True
        choices = [Choice("Stay", False, "s"), Choice("Leave, and lose them", True, "L")]
        text = f"{len(self.session.held)} record(s) are still not saved."
        return bool(await choose(self.app, "NOT SAVED", text, choices, alert=True))

    async def flow_resume(self) -> None:
        require_resumable(self.session.log)
        if not self.LIVE and await self.may_leave():
            self.dismiss(True)

    async def flow_leave(self) -> None:
        if await self.may_leave():
            self.dismiss(False)
