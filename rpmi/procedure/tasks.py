"""One thing for the technician to do, with why and when."""

from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from rpmi.procedure.steps import Step, step_for
from rpmi.records import Aim, Event, EventKind, Kind, Observation, Overpass
from rpmi.reduction.quality.findings import Finding


class Action(Enum):
    """What carrying a task out comes to."""

    READ = auto()
    SET_OVERPASS = auto()
    SCAN_SKY = auto()
    ANSWER_WARNING = auto()
    LEAVE_OUT = auto()
    READ_VERDICT = auto()
    EXPORT = auto()
    PACK_UP = auto()
    NAME_TARGET = auto()
    PUT_PROMPT_AWAY = auto()


class Purpose(Enum):
    """The part of the day that a task belongs to."""

    OTHER = auto()
    LANGLEY_RUN = auto()
    SKY_WATCH = auto()
    BRACKET = auto()


@dataclass(frozen=True, kw_only=True)
class Task:
    """Something to do next.

    Attributes
    ----------
    key
        Names it in the event that says it was skipped.
    headline, title
        What it is, in a word or two and in full.
    reason, instruction
        Why it is next, and how to do it.
    due
        The true time at which to do it, or None if any time will do.
    step, aim
        What to read. Without an aim, a target's name or the sky's angles must be asked for.
    replaces
        The `uid` of the entry that it retakes.
    finding
        The warning to answer.
    overpass
        The overpass to export.
    is_optional
        It is on offer, and is not asked for.
    """

    key: str
    headline: str
    title: str
    reason: str = ""
    instruction: str = ""
    action: Action = Action.READ
    purpose: Purpose = Purpose.OTHER
    due: datetime | None = None
    step: Step | None = None
    aim: Aim | None = None
    replaces: str | None = None
    finding: Finding | None = None
    overpass: Overpass | None = None
    is_optional: bool = False

    def is_due(self, now: datetime) -> bool:
        """Whether it has a time, and that time has come."""
        return self.due is not None and self.due <= now

    @property
    def skipped_text(self) -> str:
        """What is left undone if it is skipped."""
        if self.purpose is Purpose.LANGLEY_RUN:
            return "The rest of this Langley run"
        return f"{self.title}, {self.reason}" if self.due else self.title

    @property
    def lacks_aim(self) -> bool:
        return self.step is not None and isinstance(self.step.logs, Kind) and self.aim is None


def step_task(step: Step, reason: str = "", aim: Aim | None = None) -> Task:
    """Taking `step` at any time. Most steps have only one possible aim, which is filled in."""
    kind = step.logs
    if aim is None and isinstance(kind, Kind) and not kind.is_radiance:
        aim = Aim(kind)
    return Task(
        key=step.logs.value,
        headline=step.short_title,
        title=aim.plain_name if aim else step.title,
        reason=reason,
        instruction=step.instruction,
        step=step,
        aim=aim,
    )


def can_be_retaken(entry: object) -> bool:
    """Whether `entry` is a reading, a battery test or a zero."""
    is_check = isinstance(entry, Event) and entry.kind in (EventKind.BATTERY, EventKind.ZERO)
    return is_check or isinstance(entry, Observation)


def repeat_of(entry: Observation | Event, reason: str) -> Task:
    """Taking the step of `entry` once more, at the same aim."""
    if isinstance(entry, Observation):
        return step_task(step_for(entry.aim.kind), reason, entry.aim)
    return step_task(step_for(entry.kind), reason)
