"""How the last reading went, and how long it is to the pass. Both are seen from two metres."""

from datetime import datetime
from enum import StrEnum

from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup

from rpmi.records import Overpass
from rpmi.tui.text import clock_span
from rpmi.tui.widgets.large_text import LargeText
from rpmi.tui.widgets.line import Line


class State(StrEnum):
    """Each is also the word on the screen, and the name of its style."""

    READY = "ready"
    TYPE = "type"
    HOLD = "hold"
    SAVED = "saved"
    FAILED = "failed"
    DOUBT = "doubt"


class Outcome(VerticalGroup):
    """It changes only when a reading or an export begins or ends. No other news comes here."""

    def __init__(self) -> None:
        super().__init__()
        self.state = State.READY
        self._word, self._detail = LargeText("word"), Line("detail", grows=True)
        self._countdown, self._overpass = LargeText("countdown"), Line("overpass")
        self._pair = HorizontalGroup(self._word, self._countdown)
        self._captions = HorizontalGroup(self._detail, self._overpass)

    def compose(self) -> ComposeResult:
        yield from (self._pair, self._captions)

    def show(self, state: State, detail: str, word: str = "") -> None:
        """`word` stands in place of the state's own."""
        self.state, word = state, word or state
        self._word.show(word)
        self._detail.show(f"{word.upper()}: {detail}")
        self.set_classes(state)

    def count_down(self, overpass: Overpass | None, now: datetime) -> None:
        """Show the time to `overpass`, or since it."""
        if overpass is None:
            self._countdown.show()
            self._overpass.show("No pass is set")
        elif overpass.time > now:
            self._countdown.show(right=clock_span(overpass.time - now))
            self._overpass.show(f"Pass in {clock_span(overpass.time - now)}")
        else:
            self._countdown.show(right=f"+{clock_span(now - overpass.time)}")
            self._overpass.show(f"Pass {clock_span(now - overpass.time)} ago")
