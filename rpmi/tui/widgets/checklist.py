"""The steps, and how far each has come."""

from collections.abc import Sequence

from textual.widgets import OptionList

from rpmi.procedure.review import Progress, Status
from rpmi.procedure.steps import STEPS, Step
from rpmi.tui.text import plain

_MARKS = {Status.TO_DO: " ", Status.DONE: "x", Status.SKIPPED: "-", Status.FLAGGED: "!"}


class Checklist(OptionList):
    """The list of steps. The one under the cursor is taken next."""

    BORDER_TITLE = "Checklist"

    def __init__(self) -> None:
        super().__init__(*(step.title for step in STEPS), classes="pane")

    @property
    def step(self) -> Step:
        return STEPS[self.highlighted or 0]

    def go_to(self, step: Step) -> None:
        self.highlighted = STEPS.index(step)

    def show(self, checklist: Sequence[Progress]) -> None:
        for index, progress in enumerate(checklist):
            count = str(progress.count) if progress.count > 1 else ""
            line = f"{index + 1} [{_MARKS[progress.status]}] {progress.step.title:12}{count:>4}"
            self.replace_option_prompt_at_index(index, plain(line))
