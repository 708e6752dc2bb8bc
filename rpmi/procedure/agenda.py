"""Decides what the technician should do next. It draws nothing and changes nothing."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import chain

from rpmi.procedure.export_record import is_exported, revision_of
from rpmi.procedure.overpass_cues import overpass_label
from rpmi.procedure.remedies import Remedies
from rpmi.procedure.review import Review
from rpmi.procedure.sky_survey import most_helpful_sky
from rpmi.procedure.steps import BATTERY, ZERO, Step, step_for
from rpmi.procedure.tasks import Action, Purpose, Task, step_task
from rpmi.procedure.timetable import Timetable
from rpmi.records import Aim, Calibrated, EventKind, Kind, Overpass
from rpmi.reduction.export.retrieval import SURROUND
from rpmi.reduction.quality.verdict import Grade, Verdict
from rpmi.reduction.series import STALE_AFTER_S

_SKY_HELPS_FOR_S = 30 * 60  # our judgement: after that, the sun has moved too far from the pass

_FIRST_ROUND = {
    Kind.H_SUN: "the first round",
    Kind.H_SKY: "the first round",
    Kind.H_GLOBAL: "a check on the sun and the shaded sky",
    Kind.SUN_ANGLE: "a check on the clock",
}
_CHECK_ON_SUN_AND_SKY = step_task(step_for(Kind.H_GLOBAL), _FIRST_ROUND[Kind.H_GLOBAL])
SET_OVERPASS = Task(
    key="overpass",
    action=Action.SET_OVERPASS,
    headline="Set pass",
    title="Set the pass",
    reason="so that the app can call you for it",
    instruction="Give the time at which the satellite or aircraft passes. "
    "If you do not know it, press s now, and p as it goes over.",
)
_SCAN_SKY = Task(
    key="scan",
    action=Action.SCAN_SKY,
    headline="Sky scan",
    title="Plan a scan of the sky",
    reason="s if there is no time",
    instruction="A few more directions pin the haze down. The app works out which would tell most.",
)
PACK_UP = Task(
    key="pack up",
    action=Action.PACK_UP,
    headline="Pack up",
    title="End the session",
    reason="nothing else is due",
    instruction="Read the verdict before you leave. The arrow keys choose any further reading.",
)


class Agenda:
    """The order of the day.

    It rests on the log alone, so a resumed session goes on where it stood. `judged` is the latest
    review that the judge has finished, and `verdict` is None until that of `review` is known.
    """

    def __init__(self, review: Review, judged: Review | None, verdict: Verdict | None) -> None:
        self.review, self.judged, self.verdict = review, judged, verdict
        self.timetable = Timetable(review, judged)
        self._remedies = Remedies(review, judged)
        self._day = review.day
        self._skipped = {event.subject for event in review.day.log.events(EventKind.SKIPPED)}

    def next_task(self, now: datetime) -> Task:
        """The best thing to do at the true time `now`, or the next thing to wait for."""
        timed = self.timed_tasks(now)
        due = [task for task in timed if task.is_due(now)]
        waiting = sorted(timed, key=lambda task: task.due or now)
        window = self.timetable.open_window(now)
        is_in_a_run = window is not None and any(task.key == window.key for task in timed)
        in_order = chain(
            # The pass will not come again, so nothing goes before its readings.
            (task for task in due if task.purpose is Purpose.BRACKET),
            (task for task in self._remedies.readings(now) if task.due is None),
            self._untaken((BATTERY, "before anything is read"), (ZERO, "before anything is read")),
            due,
            self._remedies.answers(now, with_correction=True),
            self._untaken(*((step_for(kind), why) for kind, why in _FIRST_ROUND.items())),
            [] if self._day.overpasses else [SET_OVERPASS],
            self._sky_and_ground(now),
            self._remedies.answers(now, with_correction=False),
            [] if is_in_a_run or any(task.replaces for task in timed) else self._exports(now),
            waiting,
        )
        return next((task for task in in_order if task.key not in self._skipped), PACK_UP)

    def timed_tasks(self, now: datetime) -> list[Task]:
        """What has a time, now or later, and was not skipped."""
        tasks = chain(self.timetable.tasks(now), self._remedies.readings(now))
        return [task for task in tasks if task.due and task.key not in self._skipped]

    def _untaken(self, *steps_and_reasons: tuple[Step, str]) -> Iterator[Task]:
        for step, reason in steps_and_reasons:
            if not self.review.taken(step):
                yield step_task(step, reason)

    def _sky_and_ground(self, now: datetime) -> Iterator[Task]:
        """They are worth most near the pass, and straight after it the light is freshly read."""
        past = [overpass for overpass in self._day.overpasses if overpass.time <= now]
        if self._day.overpasses and not past:
            return
        if past:
            yield from self._after(past[-1], now)
        elif not self.review.taken(step_for(Kind.L_SKY)):
            yield most_helpful_sky(self._day, now)
        yield from self._ground()

    def _after(self, overpass: Overpass, now: datetime) -> Iterator[Task]:
        at_s, now_s = overpass.time.timestamp(), now.timestamp()
        if now_s < at_s + STALE_AFTER_S and not self._read_near(Kind.H_GLOBAL, at_s, STALE_AFTER_S):
            yield replace(_CHECK_ON_SUN_AND_SKY, key=f"h_global {overpass.uid}")
        if now_s < at_s + _SKY_HELPS_FOR_S:
            radiances = self._read_near(Kind.L_SKY, at_s, _SKY_HELPS_FOR_S)
            if radiances == 0:
                yield replace(most_helpful_sky(self._day, now), key=f"l_sky {overpass.uid}")
            elif radiances == 1:
                yield replace(_SCAN_SKY, key=f"scan {overpass.uid}")

    def _read_near(self, kind: Kind, at_s: float, within_s: float) -> int:
        attempts = self.timetable.times_of(kind, at_s - within_s, at_s + within_s)
        return sum(attempt.stands for attempt in attempts)

    def _ground(self) -> Iterator[Task]:
        target = step_for(Kind.L_TARGET)
        names = {
            observation.aim.target.casefold()
            for observation in self._day.standing_observations
            if observation.aim.kind is Kind.L_TARGET
        }
        if SURROUND not in names:
            yield replace(
                step_task(target, "its light returns from the sky", Aim(Kind.L_TARGET, SURROUND)),
                key=SURROUND,
                headline="Surround",
                instruction="Lock the telescope on the diffuser. "
                "Point straight down at ground that is typical of the kilometre around you.",
            )
        if any(record.of is Calibrated.PANEL for record in self._day.calibrations.records):
            yield from self._untaken((step_for(Kind.L_PANEL), "s if you have none with you"))
        if not names - {SURROUND}:
            yield step_task(target, "s if you have none")

    def _exports(self, now: datetime) -> Iterator[Task]:
        log = self._day.log
        for overpass in self.review.overpasses_to_export:
            if (overpass and overpass.time > now) or is_exported(log, overpass):
                continue
            key = f"export {overpass.uid if overpass else 'day'} {revision_of(log)}"
            is_last = overpass == self.review.overpasses_to_export[-1]
            if is_last and self.verdict and self.verdict.grade is Grade.UNUSABLE:
                yield Task(
                    key=key,
                    action=Action.READ_VERDICT,
                    headline="Verdict",
                    title="Read the verdict",
                    reason="the day is unusable as it stands",
                    instruction=self.verdict.next,
                )
            else:
                yield Task(
                    key=key,
                    action=Action.EXPORT,
                    headline="Export",
                    title="Export the parameter file",
                    reason=overpass_label(overpass) if overpass else "for the last sun reading",
                    instruction="The file is for the analyst. "
                    "To choose its name or another sensor's bands, press e instead.",
                    overpass=overpass,
                )
