"""A session on screen, with all that can be done to it without an instrument."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import DataTable, Static

from rpmi.core import RpmiError
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.mending import take_suggestion
from rpmi.procedure.review import Review
from rpmi.procedure.starting import can_be_resumed, require_resumable
from rpmi.records import FieldSpectrum, Observation, Origin
from rpmi.reduction.quality.bad_aim import BAD_AIM
from rpmi.reduction.quality.findings import Severity
from rpmi.tui.dialogs import Choice, choose, tell
from rpmi.tui.flows import amending, calibrating, clock, findings, overpasses, results, saving, site
from rpmi.tui.langley_screen import LangleyScreen
from rpmi.tui.text import key_line, plain
from rpmi.tui.widgets.checklist import Checklist
from rpmi.tui.widgets.data_sheet import DataSheet
from rpmi.tui.widgets.finding_line import FindingLine
from rpmi.tui.widgets.langley_plot import LangleyPlot
from rpmi.tui.widgets.status import title_line

Flow = Callable[[], Awaitable[str | None]]
_SPECTRUM_KEYS = (
    ("Esc", "Back"),
    ("←→", "Bands"),
    ("Enter", "Name, panel, zone"),
    ("x", "Leave out"),
    ("t", "Sun"),
)


@dataclass
class Judged(Message):
    """The judge has finished with a review."""

    review: Review


class SessionScreen(Screen[bool]):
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
        ("t", "Sun"),
        ("?", "More"),
    )
    # Those with a description are listed under `?`.
    BINDINGS = [
        Binding("n", "flow('note')", "Note, on the marked row"),
        Binding("x", "flow('exclude')", "Leave the marked row out, or use it again"),
        Binding("y", "flow('correct')", "Correct a typing slip in the marked row"),
        Binding("j", "flow('suggestion')", "Take the correction that the warning suggests"),
        Binding("w", "flow('warnings')", "Warnings that are still open"),
        Binding("o", "flow('overpasses')", "Passes: set ahead, change, cancel"),
        Binding("d", "flow('details')", "Site and weather"),
        Binding("c", "flow('clock')", "Clock: check it, or give an offset"),
        Binding("k", "flow('calibrate')", "Calibrate a panel or the instrument"),
        Binding("l", "flow('langley')", "Langley plot and fits"),
        Binding("h", "flow('aerosol')", "Aerosol, and the sky beside the model"),
        Binding("v", "flow('verdict')", "Verdict: good, usable or unusable"),
        Binding("e", "flow('export')", "Export the parameter file"),
        Binding("question_mark,f1", "flow('help')"),
        Binding("a", "flow('save')"),
        Binding("u", "flow('resume')"),
        Binding("escape", "escape"),
        Binding("q", "flow('leave')"),
    ]

    def __init__(self, session: FieldSession) -> None:
        super().__init__()
        self.session = session
        self._held_count = 0
        self.checklist = Checklist()
        self.checklist.can_focus = self.LIVE
        self._sheet, self._plot = DataSheet(self.MOST_ROWS), LangleyPlot()
        self._finding_line = FindingLine()
        self.judged: Review | None = None
        """The latest review that the judge has finished. It may lag a moment behind the log."""
        self._is_judging = False
        self._lines: dict[str, Static] = {}
        self._shown: dict[str, str] = {}

    def line(self, name: str) -> Static:
        return self._lines.setdefault(name, Static(id=name))

    def compose(self) -> ComposeResult:
        yield self.line("title")
        yield self.line("state")
        yield self.line("alarm")
        with Horizontal(id="panes"):
            with Vertical(id="left") as left:
                left.display = self.session.log.session.origin is not Origin.SPECTRUM
                yield self.checklist
                yield self._plot
            with Vertical(id="right"):
                yield from self.above_sheet()
                yield self._sheet
        yield self._finding_line
        yield self.line("message")
        yield Static(key_line(*self._keys()), id="keys")

    def _keys(self) -> list[tuple[str, str]]:
        session = self.session.log.session
        if session.origin is Origin.SPECTRUM:
            return list(_SPECTRUM_KEYS)
        return [(key, text) for key, text in self.KEYS if key != "u" or can_be_resumed(session)]

    def above_sheet(self) -> Iterator[Widget]:
        yield from ()

    def on_mount(self) -> None:
        self.show_session()

    def on_resize(self) -> None:
        self.show_status()

    def put(self, line: str, text: str) -> None:
        """Redraws only what changed, since the laptop runs on its battery."""
        if self._shown.get(line) != text:
            self._shown[line] = text
            widget = self._lines[line]
            widget.update(plain(text), layout=line in ("alarm", "message"))
            widget.set_class(line == "alarm" and bool(text), "ringing")

    def show_session(self) -> None:
        """Show the log at once, and what the judge makes of it as soon as that is known."""
        review, judged = self.session.review, self.judged
        if judged is not review and not self._is_judging:
            self._is_judging = True
            self._judge(review)
        self.checklist.show(review.checklist(judged.open_findings if judged else ()))
        self._sheet.show(review, judged)
        self.show_status()

    @work(group="judge")
    async def _judge(self, review: Review) -> None:
        """In a thread, so that no key waits for it."""
        await asyncio.to_thread(review.work_out)
        self.post_message(Judged(review))

    def on_judged(self, message: Judged) -> None:
        """Readings that came in the meantime get their turn from here."""
        review, is_first = message.review, self.judged is None
        self.judged, self._is_judging = review, False
        is_new = self._finding_line.show(review.day, review.open_findings)
        self.show_session()
        self.call_after_refresh(self._plot.show, review)  # it is slow, and can wait
        if is_new and not is_first:
            self._call_attention()
        self._offer_retake()

    def _call_attention(self) -> None:
        self.app.bell()
        if (finding := self._finding_line.finding) and finding.subjects:
            self._sheet.mark(finding.subjects[-1])

    @on(DataTable.RowHighlighted)
    def _offer_retake(self) -> None:
        finding, selected = self._finding_line.finding, self.selected
        is_at_fault = bool(finding and selected and selected.uid in finding.subjects)
        self._finding_line.offer_retake(self.LIVE and is_at_fault)

    async def judged_review(self) -> Review:
        """The review of the log as it stands, once the judge is done with it."""
        while self.judged is not self.session.review:
            if not self._is_judging:
                self.show_session()
            await asyncio.sleep(0.02)
        return self.session.review

    def show_status(self) -> None:
        log, sensor = self.session.log, self.session.profile.sensor
        counts = [f"{len(log.observations)} observations"]
        if log.session.origin is Origin.SPECTRUM:
            counts = [f"{sensor} bands", "? marks an unknown panel or time"]
        self.put(
            "title",
            title_line(self.session, f"{log.began:%Y-%m-%d}", self.size.width - 2),
        )
        self.put("state", " · ".join([str(log.details.place or "No place"), *counts]))
        self.put("alarm", self.unsaved_text())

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
        return self._sheet.entry

    @on(DataTable.RowSelected)
    def _row_chosen(self) -> None:
        self.action_flow("row")

    async def flow_row(self) -> str | None:
        entry, review = self.selected, await self.judged_review()
        if entry is None:
            return None
        if isinstance(entry, FieldSpectrum):
            return await self.flow_correct()
        lines = [finding.text for finding in review.findings if entry.uid in finding.subjects]
        if entry.uid in review.day.badly_aimed:
            lines.append(BAD_AIM)
        lines += [
            f"{event.kind}: {event.text}"
            for event in review.day.log.events()
            if event.subject == entry.uid and event.text
        ]
        lines += filter(None, [entry.note if isinstance(entry, Observation) else entry.text])
        title = amending.describe(entry) if isinstance(entry, Observation) else entry.kind.value
        return await self._offer_keys(title, "\n".join(lines), "rnxy")

    async def flow_help(self) -> str | None:
        return await self._offer_keys("Keys", "", None)

    async def _offer_keys(self, title: str, text: str, only: str | None) -> str | None:
        """Offer the keys that have a description as a menu; with `only`, just those keys."""
        bindings = []
        for screen_class in type(self).__mro__:
            bindings += vars(screen_class).get("BINDINGS", ())
        choices = [
            Choice(binding.description, binding.action, binding.key)
            for binding in (*bindings, *self.app.BINDINGS)
            if isinstance(binding, Binding) and binding.description and len(binding.key) == 1
            if only is None or binding.key in only
        ]
        if action := await choose(self.app, title, text, choices):
            await self.run_action(action)
        return None

    async def flow_note(self) -> str | None:
        return await amending.note(self.app, self.session, self.selected)

    async def flow_exclude(self) -> str | None:
        return await amending.exclude(self.app, self.session, self.selected)

    async def flow_correct(self) -> str | None:
        return await amending.correct(self.app, self.session, self.selected)

    async def flow_suggestion(self) -> str | None:
        """Only what the screen showed when the key was pressed is ever applied."""
        shown = self._finding_line.finding
        if shown is None or shown.correction is None:
            return "No correction is suggested."
        review = await self.judged_review()
        if shown.correction not in [finding.correction for finding in review.open_findings]:
            return "The warning has changed. Read it again."
        return take_suggestion(self.session, shown)

    async def flow_warnings(self) -> str | None:
        review = await self.judged_review()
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
        await self.judged_review()
        return await calibrating.calibrate(self.app, self.session)

    async def flow_langley(self) -> None:
        await self.app.push_screen_wait(LangleyScreen(await self.judged_review()))

    async def flow_aerosol(self) -> None:
        await results.show_aerosol(self.app, self.session)

    async def flow_verdict(self) -> None:
        await results.show_verdict(self.app, self.session)

    async def flow_export(self) -> str | None:
        return await results.export(self.app, self.session)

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
        require_resumable(self.session.log.session)
        if not self.LIVE and await self.may_leave():
            self.dismiss(True)

    async def flow_leave(self) -> None:
        if await self.may_leave():
            self.dismiss(False)
