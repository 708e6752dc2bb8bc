"""What Enter does next, and when."""

from datetime import datetime
from typing import TYPE_CHECKING

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import VerticalGroup

from rpmi.tui.text import clock_span, plain
from rpmi.tui.widgets.large_text import LargeText
from rpmi.tui.widgets.line import Line

if TYPE_CHECKING:  # The first frame shows this widget before the procedure is loaded.
    from rpmi.procedure.tasks import Task


class NextLine(VerticalGroup):
    """The next task in large letters, with its reason and its instruction under them."""

    def __init__(self) -> None:
        super().__init__()
        self._headline = LargeText("headline")
        self._caption = Line("task")
        self._instruction = Line("instruction", grows=True)

    def compose(self) -> ComposeResult:
        yield from (self._headline, self._caption, self._instruction)

    def show(self, task: "Task", now: datetime, by_eye: bool, is_settled: bool) -> None:
        """Until it `is_settled`, the judge may yet put a retake in the task's place."""
        is_ahead = task.due is not None and task.due > now
        when = f"in {clock_span(task.due - now)}" if task.due and is_ahead else "now"
        if is_settled:
            self.show_headline(task.headline, "again" if task.replaces and not is_ahead else when)
        else:
            self.show_headline("Checking", "")
        by_hand = task.step.by_eye if task.step and by_eye else ""
        title = task.title if task.is_optional else f"{task.title} {when}"
        self.show_words(title, task.reason, f"{task.instruction} {by_hand}")
        self.set_class(task.is_due(now), "due")

    def show_headline(self, what: str, when: str) -> None:
        self._headline.show(what, when)

    def show_words(self, title: str, reason: str, instruction: str) -> None:
        caption, why = plain(f" {title}", "bold"), plain(f" · {reason}" if reason else "")
        self._caption.show(Text.assemble(("Enter", "bold reverse"), caption, why))
        self._instruction.show(instruction.strip())
