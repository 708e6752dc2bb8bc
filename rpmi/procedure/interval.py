"""Taking one step over and over, in the app."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from rpmi.core import RpmiError
from rpmi.formats.cells.durations import parse_duration
from rpmi.procedure.steps import Step
from rpmi.records import Aim


@dataclass
class Interval:
    """A step that is repeated every `period`, and when it is next due."""

    step: Step
    aim: Aim | None
    period: timedelta
    due: datetime

    def claim(self, now: datetime) -> bool:
        """True once each time that it comes due. Missed turns are not made up."""
        if now < self.due:
            return False
        self.due = max(self.due, now - self.period / 2) + self.period
        return True


def parse_period(text: str) -> timedelta:
    """The period that a text such as `30s` or `5m` gives, from a second to a day."""
    if not 1 <= (seconds := parse_duration(text, "The interval")) <= 86400:
        raise RpmiError("The interval must be from a second to a day.")
    return timedelta(seconds=seconds)
