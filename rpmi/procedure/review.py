"""Where a session stands: its results, the objections to it, and its checklist."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from rpmi.procedure.steps import STEPS, Step
from rpmi.records import Event, EventKind, Kind, Observation, Overpass
from rpmi.reduction.coupling import Coupled, couple
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.moment import choose_moment
from rpmi.reduction.quality import ZERO_OFFSET_ABOVE, Objection, objections
from rpmi.reduction.reflectance import Reflectance, reflectances_in
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance, spectrum_reflectances

BATTERY_GOOD = (0.6, 1.0)
ZERO_CREEP_ABOVE = 0.02  # of the lowest range, from one check to the next


class Status(Enum):
    TO_DO = auto()
    DONE = auto()
    SKIPPED = auto()
    OBJECTED = auto()


@dataclass(frozen=True)
class Progress:
    step: Step
    status: Status
    count: int


def battery_complaint(level: float) -> str | None:
    low, high = BATTERY_GOOD
    if level < low:
        return f"Weak battery: {level:.2f}, and {low} is the least. Change it."
    return f"The battery test reads {level:.2f}, above {high}. Check it." if level > high else None


class Review:
    """Derived from the log alone, so a resumed session stands exactly where it stood."""

    def __init__(self, day: Day) -> None:
        self.day = day
        self.light = Daylight(day)
        self._coupled: dict[Overpass | None, Coupled] = {}

    @property
    def passes(self) -> list[Overpass | None]:
        """What there is to export: None stands for the last sun reading."""
        return [*self.day.overpasses] or [None]

    def coupled(self, overpass: Overpass | None) -> Coupled:
        """The retrieval, which is slow and so is made once."""
        if overpass not in self._coupled:
            self._coupled[overpass] = couple(self.day, choose_moment(self.day, overpass))
        return self._coupled[overpass]

    @cached_property
    def reflectances(self) -> list[Reflectance]:
        return reflectances_in(self.light, panels=True)

    @cached_property
    def spectrum_reflectances(self) -> list[SpectrumReflectance]:
        return spectrum_reflectances(self.day) if self.day.log.spectra else []

    @cached_property
    def objections(self) -> list[Objection]:
        return [*self._of_checks(), *objections(self.light, self.reflectances)]

    @cached_property
    def open_objections(self) -> list[Objection]:
        """Those that nobody has yet gone past with a reason."""
        accepted = {event.subject for event in self.day.log.events(EventKind.ACCEPTED)}
        return [objection for objection in self.objections if objection.subject not in accepted]

    def entry(self, uid: str) -> Observation | Event:
        entries: list[Observation | Event] = [*self.day.observations, *self.day.log.events()]
        return next(entry for entry in entries if entry.uid == uid)

    def taken(self, step: Step) -> list[Observation] | list[Event]:
        """What stands for a step, in the order logged."""
        day = self.day
        if isinstance(step.logs, EventKind):
            return day.log.events(step.logs)
        standing = day.standing_observations
        if step.logs is Kind.SUN_ANGLE:
            return [one for one in standing if one.sun_elevation_deg is not None]
        return [one for one in standing if one.aim.kind is step.logs]

    @cached_property
    def checklist(self) -> list[Progress]:
        objected = {objection.subject for objection in self.open_objections}
        skipped = {event.subject for event in self.day.log.events(EventKind.SKIPPED)}
        checklist = []
        for step in STEPS:
            uids = {entry.uid for entry in self.taken(step)}
            if uids:
                status = Status.OBJECTED if uids & objected else Status.DONE
            else:
                status = Status.SKIPPED if step.logs in skipped else Status.TO_DO
            checklist.append(Progress(step, status, len(uids)))
        return checklist

    def next_step(self, after: Step | None = None) -> Step | None:
        later = self.checklist[STEPS.index(after) + 1 if after else 0 :]
        return next((one.step for one in later if one.status is Status.TO_DO), None)

    def _of_checks(self) -> Iterator[Objection]:
        """Only the latest battery test and zero count: a later one is the earlier one's retake."""
        for test in self.day.log.events(EventKind.BATTERY)[-1:]:
            if complaint := battery_complaint(test.value or 0.0):
                yield Objection(test.uid, "battery", complaint)
        zeros = self.day.log.events(EventKind.ZERO)[-2:]
        if zeros:
            before, now = (zero.value or 0.0 for zero in (zeros[0], zeros[-1]))
            crept = abs(now - before) > ZERO_CREEP_ABOVE and abs(now) > abs(before)
            if crept or abs(now) > ZERO_OFFSET_ABOVE:
                text = (
                    f"The zero has drifted to {now:+.1%} of the range. Set it with the ZERO knob."
                )
                yield Objection(zeros[-1].uid, "zero_drift", text)
