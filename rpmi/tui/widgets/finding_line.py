"""The newest open finding, under the data sheet, with the keys that answer it."""

from collections.abc import Sequence

from textual.widgets import Static

from rpmi.procedure.mending import correction_text
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.quality.findings import Finding, Severity
from rpmi.reduction.quality.verdict import named_text
from rpmi.tui.text import key_line, plain


def _identity(finding: Finding) -> tuple[object, ...]:
    """A finding stays the same one while its figures move, or a dirty stretch grows."""
    return (finding.code, finding.subjects[:1])


class FindingLine(Static):
    """Shows one finding: the newest, with any warning ahead of a mere note."""

    def __init__(self) -> None:
        super().__init__(id="finding")
        self.display = False
        self.finding: Finding | None = None
        self._order_of_arrival: dict[tuple[object, ...], int] = {}
        self._text = ""
        self._can_retake = False
        self._others = 0

    def show(self, day: LoggedDay, findings: Sequence[Finding]) -> bool:
        """Returns whether the finding that it now shows is new, and grave enough to ring for."""
        known = len(self._order_of_arrival)
        for finding in sorted(findings, key=lambda finding: finding.severity):
            self._order_of_arrival.setdefault(_identity(finding), len(self._order_of_arrival))
        self.finding = max(findings, key=self._rank, default=None)
        self.display = self.finding is not None
        if self.finding is None:
            return False
        self._text, self._others = named_text(day, self.finding), len(findings) - 1
        self.set_class(self.finding.severity is Severity.NOTE, "note")
        self._draw()
        is_grave, arrival = self._rank(self.finding)
        return is_grave and arrival >= known

    def offer_retake(self, can_retake: bool) -> None:
        """The retake key acts on the marked row, so it is offered only while that is at fault."""
        if can_retake != self._can_retake:
            self._can_retake = can_retake
            self._draw()

    def _rank(self, finding: Finding) -> tuple[bool, int]:
        return finding.severity > Severity.NOTE, self._order_of_arrival[_identity(finding)]

    def _draw(self) -> None:
        if self.finding is None:
            return
        if self.finding.severity is Severity.NOTE:
            self.update(plain(self._text))
            return
        keys = []
        if suggestion := correction_text(self.finding):
            keys.append(("j", suggestion))
        if self._can_retake:
            keys.append(("r", "Retake"))
        keys.append(
            ("w", f"Other answers, and {self._others} more" if self._others else "Other answers")
        )
        self.update(plain(f"! {self._text}\n") + key_line(*keys))
