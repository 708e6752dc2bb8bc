"""The spectrometer's target with its count, the white reference's age, and the panel."""

from datetime import timedelta

from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.spectrometer_day import is_old, named, reference_age_s
from rpmi.procedure.spectrum_calls import count_text
from rpmi.records import EventKind
from rpmi.records.stamps import span_text
from rpmi.reduction.day import Day
from rpmi.tui.text import clock_span, plain
from rpmi.tui.widgets.line import Line

_LONGEST_NAME = 20
_LONGEST_STOPWATCH_S = 86400


class TargetLine(Line):
    """It never leaves the screen."""

    def __init__(self) -> None:
        super().__init__("target")
        self._counted: tuple[Day | None, str] = (None, "")
        self._count = ""

    def show_state(self, session: FieldSession, judged: Day | None) -> None:
        log = session.log
        target, panel = named(log, EventKind.TARGET_NAMED), named(log, EventKind.PANEL_NAMED)
        if judged and (judged, target) != self._counted:
            self._counted, self._count = (judged, target), count_text(judged, target)
        line = plain("Target ")
        if target:
            name = target if len(target) <= _LONGEST_NAME else f"{target[: _LONGEST_NAME - 1]}…"
            line += plain(f" {name} ", "bold reverse") + plain(f" {self._count}")
        else:
            line += plain("not named: press T")
        line += plain(" │ White ref ")
        if (age_s := reference_age_s(log, session.true_now())) is None:
            line += plain("?")
        else:
            is_long = age_s > _LONGEST_STOPWATCH_S
            age = span_text(age_s) if is_long else clock_span(timedelta(seconds=int(age_s)))
            line += (
                plain(f"{age} TOO OLD", "bold reverse") if is_old(age_s) else plain(f"{age} old")
            )
        self.show(line + plain(f" │ Panel {panel}" if panel else " │ No panel: P"))
