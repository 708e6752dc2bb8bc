"""A session being logged: what is next, how the last reading went, and the clock."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.widget import Widget

from rpmi.procedure.agenda import Agenda
from rpmi.procedure.clock_watch import ClockWatch
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.guide import Guide
from rpmi.procedure.interval import Interval
from rpmi.procedure.overpass_cues import overpass_in_view
from rpmi.procedure.steps import STEPS
from rpmi.procedure.tasks import Action, Task, can_be_retaken, repeat_of, step_task
from rpmi.procedure.topics import Topic, topic_now
from rpmi.records import Aim, Event, EventKind, Kind, Observation
from rpmi.reduction.panel_transfer import panel_calibration
from rpmi.tui import desk_tasks, keys
from rpmi.tui.bell import Bell, Sound
from rpmi.tui.flows import aiming, amending, browsing, calibrating, clock, gps, overpasses, results
from rpmi.tui.flows.switching import run_clock_forward, switch_meter
from rpmi.tui.instrument import Instrument
from rpmi.tui.scanning import Scanning
from rpmi.tui.session_screen import SessionScreen
from rpmi.tui.taking import Taking
from rpmi.tui.typing_in import STARTS_A_NUMBER
from rpmi.tui.widgets import status
from rpmi.tui.widgets.checklist import Checklist
from rpmi.tui.widgets.live_meter import BatteryRead, LinkChanged, LiveMeter
from rpmi.tui.widgets.next_line import NextLine
from rpmi.tui.widgets.outcome import State

_TICK_S = 1.0


class FieldScreen(SessionScreen):
    """Dismissed with True if the session was ended, and False if it is left to be resumed."""

    AUTO_FOCUS = ""
    LIVE = True
    MOST_ROWS = 150
    AGENDA: ClassVar[type[Agenda]] = Agenda
    KEYS: ClassVar[tuple[tuple[str, str], ...]] = (
        ("s", "Skip"),
        ("r", "Retake"),
        ("p", "Pass now"),
        ("n", "Note"),
        ("v", "Verdict"),
        ("t", "Theme"),
        ("?", "All keys"),
        ("q", "Quit"),
    )
    BINDINGS = keys.bindings(key for key in keys.KEYS if key.needs_instrument)

    def __init__(
        self, session: FieldSession, bell: Bell, instrument: Instrument, orbits: Path | None
    ) -> None:
        super().__init__(session, bell)
        self.orbits = orbits
        self.instrument = instrument
        self.guide = Guide(self.AGENDA(session.review, None, None))
        self.taking = Taking(self)
        self.scanning = Scanning(self)
        self._next_line, self._checklist = NextLine(), Checklist()
        self._live_meter = LiveMeter(instrument, session.profile)
        self._clock_watch = ClockWatch()
        self._battery: float | None = None
        self._interval: Interval | None = None

    def above_sheet(self) -> Iterator[Widget]:
        yield from (self._next_line, self.taking.entry_line, self.taking.outcome, self._checklist)

    def below_sheet(self) -> Iterator[Widget]:
        yield self._live_meter

    def on_mount(self) -> None:
        self.guide.take_up(self.session.true_now())
        self.taking.outcome.show(State.READY, self.greeting())
        self.set_interval(_TICK_S, self._tick)
        if self.session.held:
            self.action_flow("save")

    def greeting(self) -> str:
        is_practice = self.session.review.day.emulated and not self.instrument.by_eye
        return "Enter also runs the practice clock on" if is_practice else "press Enter to begin"

    # ---- Keys. They are dealt with here, in order, so that none outruns a change of the screen.

    def on_key(self, event: events.Key) -> None:
        typing, character = self.taking.typing, event.character or ""
        if typing is None and self.instrument.by_eye and character in STARTS_A_NUMBER:
            typing = self.taking.open_entry(self.task_meant())
        if typing and event.key in ("up", "down"):
            self._step_aside(1 if event.key == "down" else -1)
        elif typing:
            if not typing.take_key(event):
                return
        elif event.key in ("enter", "space"):
            self._do_next()
        elif event.key in ("left", "right"):
            self._step_aside(1 if event.key == "right" else -1)
        elif event.key in ("up", "down"):
            self.sheet.step(1 if event.key == "down" else -1)
            self.put("message", " ".join(self.remarks_on(self.selected)))
        elif character and character in "123456789":
            self._choose(step_task(STEPS[int(character) - 1]))
        else:
            return
        event.stop()
        self.show_status()

    def on_paste(self, event: events.Paste) -> None:
        if self.taking.typing or self.instrument.by_eye:
            (self.taking.typing or self.taking.open_entry(self.task_meant())).paste(event.text)

    def action_escape(self) -> None:
        if self.instrument.taking:
            self.instrument.abort()
        else:
            self.guide.choose([])
        self.sheet.follow_newest()
        self.show_status()

    def action_mark_overpass(self) -> None:
        marked = overpasses.mark(self.session)  # at once, whatever else is going on
        self.bell.ring(Sound.DONE)
        if self.app.screen is not self and marked.is_saved:
            self.notify("The pass is marked.", timeout=2)  # A dialog hides the message line.
        self.run_flow(partial(overpasses.settle_mark, self.app, self.session, marked))

    def _current_guide(self) -> Guide:
        """The guide, with an agenda for the log and the judge's results as they stand."""
        known = (self.session.review, self.judge.review, self.judge.last_verdict)
        agenda = self.guide.agenda
        if known != (agenda.review, agenda.judged, agenda.verdict):
            self.guide.agenda = self.AGENDA(*known)
        self.guide.keeps_choice = self._is_on_interval()
        return self.guide

    def task_meant(self) -> Task:
        return self._current_guide().task_meant(self.session.true_now())

    def _task_shown(self) -> Task:
        return self.taking.task or self._current_guide().task(self.session.true_now())

    def _choose(self, task: Task) -> None:
        self.guide.choose([replace(task, reason=task.reason or "your choice; Esc undoes it")])
        if self.taking.typing:
            self.taking.open_entry(self.guide.task(self.session.true_now()))

    def _step_aside(self, by: int) -> None:
        step = (self.guide.choice or self._task_shown()).step
        index = STEPS.index(step) + by if step else min(by, 0)
        self._choose(step_task(STEPS[index % len(STEPS)]))

    def _do_next(self) -> None:
        is_hasty = self.taking.is_hasty_press()
        if self.taking.task or self.taking.outcome.state is State.HOLD:
            return
        self.put("message", "")
        self.sheet.follow_newest()
        task = self.task_meant()
        if task.action is not Action.READ:
            self.run_flow(partial(desk_tasks.carry_out, self, task))
        elif is_hasty and self.guide.choice is None:
            self.put("message", "Aim first, and then press Enter.")
        else:
            if task is not self.guide.choice:
                self.guide.choose([])  # This pauses an interval, as the instrument is re-aimed.
            self.taking.begin(task)

    def reading_ended(self, task: Task, was_taken: bool) -> None:
        if was_taken:
            self._battery = None if task.step is STEPS[0] else self._battery
            self._current_guide().finish(task, self.session.true_now())
            self.sheet.follow_newest()
        self.show_session()
        self.run_flow(partial(self._after_reading, task, was_taken))

    async def _after_reading(self, task: Task, was_taken: bool) -> str | None:
        """As any flow does, this also offers to save what could not be saved."""
        aim, session = task.aim, self.session
        is_new_panel = was_taken and aim and aim.kind is Kind.L_PANEL and not task.replaces
        if aim and is_new_panel and not session.held:
            await self.until_in_front()
            if panel_calibration(session.review.day, aim.target) is None:
                return await calibrating.give_panel_reflectance(self.app, session, aim.target)
        return None

    # ---- What the screen shows.

    def show_status(self) -> None:
        session, instrument = self.session, self.instrument
        day, now, task = session.review.day, session.true_now(), self._task_shown()
        width = self.app.size.width - 2  # The screen has no size before it is first drawn.
        self.put("title", status.title_line(session, f"{now:%H:%M:%S} UTC", width))
        self.put("state", " │ ".join(filter(None, self.state_parts())))
        self.put("alarm", self.unsaved_text() or self.alarm_text(task, now))
        is_settled = bool(self.guide.choice or self.taking.task) or self.judge.has_seen_last_reading
        self._next_line.show(task, now, instrument.by_eye and session.profile.built_in, is_settled)
        self.taking.outcome.count_down(overpass_in_view(day, now), now)
        self._checklist.show(self.checklist, task.step, numbered=not instrument.by_eye)
        self._live_meter.aim = self._live_aim(task)
        self._live_meter.show_last(self.session.review.last_read, session.profile)
        self.make_room("typing", self.taking.typing is not None)
        self.show_results()

    def state_parts(self) -> list[str]:
        day, instrument = self.session.review.day, self.instrument
        link = "Link ok" if instrument.is_linked else "Link LOST"
        return [
            "By eye" if instrument.by_eye else link,
            status.battery_text(day, None if instrument.by_eye else self._battery),
            status.interval_text(self._interval, self._is_on_interval()),
            status.sun_text(day, self.session.true_now()),
        ]

    def alarm_text(self, shown: Task, now: datetime) -> str:
        due, choice = self.guide.due_task(now), self.guide.choice
        if due and choice and due == shown:
            return f"Still logging {choice.title} at an interval. Enter pauses that."
        if due and (due.key, due.due) != (shown.key, shown.due) and (choice or self.taking.typing):
            return f"Due now: {due.title}, {due.reason}."
        if shown.aim and self.session.review.day.sun_zenith_deg(now.timestamp()) >= 90:
            return "The sun is down, by this clock and place. If it is not, press c or d."
        return ""

    def topic(self) -> Topic:
        assert self.judge.review is not None
        return topic_now(self.judge.review, self._task_shown(), self.session.true_now())

    def _live_aim(self, task: Task) -> Aim:
        kind = task.step.logs if task.step else None
        if isinstance(kind, Kind) and kind is not Kind.SUN_ANGLE:
            return task.aim or aiming.last_aim(self.session, kind)
        return Aim(Kind.H_GLOBAL)

    # ---- The clock, the link and the battery.

    def _tick(self) -> None:
        session, interval = self.session, self._interval
        if found := self._clock_watch.look(_TICK_S):
            self.bell.ring(Sound.FAILED)
            session.record(*found.entries(session.log, session.now()))
            if interval:
                interval.due = session.now()
            self.run_flow(partial(self._recheck_clock, found.text))
        is_holding = self.taking.outcome.state is State.HOLD
        if not is_holding and self._current_guide().should_call(session.true_now()):
            self.bell.ring(Sound.DUE)
        # On another step the instrument points elsewhere, and would read the wrong thing.
        is_ready = self._is_on_interval() and not self.taking.task
        if interval and is_ready and interval.claim(session.now()):
            if self.instrument.by_eye:
                self.bell.ring(Sound.DUE)
            else:
                self.taking.begin(step_task(interval.step, aim=interval.aim), quietly=True)
        self.judge.follow()
        self.show_status()

    def _is_on_interval(self) -> bool:
        choice, interval = self.guide.choice, self._interval
        return bool(interval and choice and choice.step is interval.step and not choice.replaces)

    async def _recheck_clock(self, why: str) -> str | None:
        await self.until_in_front()
        return await clock.check_clock(self.app, self.session, f"{why}\n") or why

    def on_link_changed(self, message: LinkChanged) -> None:
        self.session.event(EventKind.LINK, message.report.text)
        self.put("message", message.report.text)
        if message.is_lost and self.taking.outcome.state is not State.HOLD:
            self.bell.ring(Sound.FAILED)
        self.show_status()

    def on_battery_read(self, message: BatteryRead) -> None:
        self._battery = message.level
        if self.session.watch_battery(message.level):
            self.show_session()

    # ---- The flows that need an instrument, or the present moment.

    async def flow_save(self) -> str | None:
        was_held = bool(self.session.held)
        message = await super().flow_save()
        if was_held and not self.session.held:
            self.taking.succeed("all that was held in memory")
        return message

    async def flow_retake(self) -> str | None:
        return await self.retake(self.selected)

    async def retake(self, entry: amending.Selected) -> str | None:
        is_standing = entry is not None and entry.uid not in self.session.review.day.replaced
        if not (isinstance(entry, Observation | Event) and can_be_retaken(entry) and is_standing):
            return "Nothing to retake on the marked row."
        task = repeat_of(entry, f"it replaces that of {entry.time:%H:%M:%S}; Esc undoes it")
        self._choose(replace(task, replaces=entry.uid))
        return ""

    async def flow_sky_survey(self) -> str | None:
        is_busy = self.taking.task or self.taking.outcome.state is State.HOLD
        return None if is_busy else await self.scanning.begin(is_whole=True)

    def on_graded(self) -> None:
        if self.judge.verdict:
            self.run_flow(self.scanning.progress)

    async def flow_skip(self) -> str | None:
        task = self._task_shown()
        if self.taking.task or task.action is Action.PACK_UP:
            return None
        if self.guide.choice:
            self.guide.skip_choice()
            return ""
        self.session.event(EventKind.SKIPPED, task.skipped_text, task.key)
        return f"Skipped: {task.skipped_text}."

    async def flow_interval(self) -> str | None:
        if self._interval:
            self._interval = None
            self.guide.choose([])
            return "Logging at an interval has stopped."
        if (step := self._task_shown().step) is None:
            return "First choose the step to repeat, with ← and →."
        self._interval = await aiming.ask_interval(self.app, self.session, step)
        if self._interval is None:
            return None
        self._choose(step_task(step, "at an interval; i stops it", self._interval.aim))
        return ""

    async def flow_switch(self) -> str | None:
        if self.instrument.meter is None:
            self.put("message", "Looking for the instrument…")
        return await switch_meter(self.app, self.session, self.instrument)

    def action_scroll_bands(self, by: int) -> None:
        self.sheet.scroll_relative(x=by * self.sheet.size.width // 3, animate=False)

    async def flow_forward(self) -> str | None:
        return await run_clock_forward(self.instrument)

    async def flow_predict(self) -> str | None:
        return await overpasses.set_predicted(self.app, self.session, self.orbits)

    async def flow_gps(self) -> str | None:
        self.put("message", "Listening to the GPS…")
        return await gps.read_gps(self.app, self.session, self.instrument.gps) or ""

    async def flow_clock(self) -> str | None:
        return await clock.check_clock(self.app, self.session)

    async def flow_browse(self) -> str | None:
        logbook = self.session.logbook
        picked = await browsing.pick_session(self.app, logbook, but=self.session.log.session.id)
        if picked and await self.app.push_screen_wait(
            SessionScreen(FieldSession(logbook, logbook.read(picked)), self.bell)
        ):
            return f"One session is logged at a time. Quit, then: rpmi log --session {picked}"
        return None

    async def flow_leave(self) -> None:
        if await self.may_leave():
            is_ended = await results.ask_to_pack_up(self.app, self.session)
            if is_ended is not None:
                self.dismiss(is_ended)
