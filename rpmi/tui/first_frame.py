"""What is on screen while the rest loads. Nothing that needs numpy may be imported here."""

from dataclasses import dataclass

from textual.app import ComposeResult
from textual.message import Message

from rpmi.tui.sized_screen import SizedScreen
from rpmi.tui.widgets.line import Line
from rpmi.tui.widgets.next_line import NextLine

# The procedure's own words are slow to load. A test holds these to what the full screen shows.
_PRACTICE_TITLE = "EMULATED · new session"
_USUAL_UNIT_AND_SITE = " · unit 101 · Practice field"
_HEADLINE = ("Battery", "now")
_WORDS = (
    "Battery test now",
    "before anything is read",
    "Open the meter, connect its cable and switch it ON.",
)
_STARTING = "Starting…"


@dataclass(frozen=True)
class Practice:
    """A new session on the emulator: the only start whose first step is known beforehand."""

    has_usual_names: bool
    """The user has named neither a unit nor a site."""


class Covered(Message):
    """Another screen has come in front of the first frame."""


class FirstFrame(SizedScreen):
    """With `practice` it is the top of the main screen. Later it is the ground for dialogs."""

    def __init__(self, title: str, practice: Practice | None) -> None:
        super().__init__()
        self._usual_title = title
        self._practice = practice
        self._title, self._state = Line("title"), Line("state")
        self._next_line, self._message = NextLine(), Line("message", grows=True)

    def compose(self) -> ComposeResult:
        yield self._title
        if self._practice:
            yield from (self._state, self._next_line)
        yield self._message

    def on_mount(self) -> None:
        if self._practice is None:
            self._title.show(self._usual_title)
            self._message.show(_STARTING)
            return
        names = _USUAL_UNIT_AND_SITE if self._practice.has_usual_names else ""
        room = max(0, self.app.size.width - 3 - len(_STARTING))
        self._title.show(f"{(_PRACTICE_TITLE + names)[:room]:{room}} {_STARTING}")
        self._next_line.show_headline(*_HEADLINE)
        self._next_line.show_words(*_WORDS)

    def on_screen_suspend(self) -> None:
        if self._practice:
            self._practice = None
            self._state.display = self._next_line.display = False
            self._title.show(self._usual_title)
        self._message.show("")
        self.post_message(Covered())

    def say(self, message: str) -> None:
        """Tell what is being waited for, unless the first step is shown."""
        if self._practice is None:
            self._message.show(message)
