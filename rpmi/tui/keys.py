"""Every key of a session's screen, in groups, and the dialog that lists them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Static

from rpmi.tui.dialogs import Dialog


@dataclass(frozen=True)
class Key:
    """A key, the action that it runs, and what that does. Without an action it is only listed."""

    name: str
    action: str
    meaning: str
    needs_instrument: bool = False


def _live(name: str, action: str, meaning: str) -> Key:
    return Key(name, action, meaning, needs_instrument=True)


SPECTROMETER_KEYS = (
    _live("T", "flow('target')", "Name the target from now on"),
    _live("P", "flow('panel')", "Name the white panel"),
)
# Two columns, each with its groups.
_COLUMNS: Sequence[Mapping[str, Sequence[Key]]] = (
    {
        "Take readings": (
            _live("Enter", "", "Do the next thing"),
            _live("← →", "", "Choose another step"),
            _live("s", "flow('skip')", "Skip the next thing"),
            _live("i", "flow('interval')", "Repeat at an interval, or stop"),
            _live("z", "flow('sky_survey')", "Scan the sky, guided"),
            _live("m", "flow('switch')", "Read by eye, or by cable"),
            _live("f", "flow('forward')", "Practice clock 10 minutes on"),
        ),
        "Mend the marked row": (
            Key("↑ ↓", "", "Mark a row"),
            _live("[", "scroll_bands(-1)", "Show earlier bands"),
            _live("]", "scroll_bands(1)", "Show later bands"),
            _live("r", "flow('retake')", "Retake it"),
            Key("y", "flow('correct')", "Correct a slip, or rename it"),
            Key("x", "flow('exclude')", "Leave it out, or use it again"),
            Key("n", "flow('note')", "Add a note"),
            Key("W", "flow('water')", "Secchi depth, water colour"),
        ),
        "Warnings": (
            Key("j", "flow('suggestion')", "Take the suggested correction"),
            Key("w", "flow('warnings')", "Go through the open ones"),
        ),
    },
    {
        "Spectrometer": SPECTROMETER_KEYS,
        "Pass, place and time": (
            _live("p", "app.mark_overpass", "The pass is NOW (F3 in text)"),
            Key("o", "flow('overpasses')", "Set, change or cancel a pass"),
            _live("O", "flow('predict')", "Set today's pass from orbits"),
            Key("d", "flow('details')", "Site and weather"),
            Key("c", "flow('clock')", "Check the clock"),
            _live("g", "flow('gps')", "Place and time from a GPS"),
        ),
        "Results": (
            Key("v", "flow('verdict')", "Verdict"),
            Key("e", "flow('export')", "Export the parameter file"),
            Key("l", "flow('langley')", "Langley plot and fits"),
            Key("h", "flow('aerosol')", "Haze, and the sky's model"),
            Key("k", "flow('calibrate')", "Calibrate a panel or the unit"),
        ),
        "The app": (
            Key("t", "app.sunlight", "Black on white (F2 in text)"),
            _live("b", "flow('browse')", "Browse earlier sessions"),
            Key("q", "flow('leave')", "Quit"),
        ),
    },
)
_GROUPS = [group for column in _COLUMNS for group in column.values()]
KEYS = [key for group in _GROUPS if group is not SPECTROMETER_KEYS for key in group]


def bindings(keys: Iterable[Key]) -> list[BindingType]:
    """The bindings of those keys that run an action."""
    return [Binding(key.name, key.action) for key in keys if key.action]


class KeyList(Dialog[str]):
    """Lists the keys by group. Pressing one answers with its action."""

    AUTO_FOCUS = "VerticalScroll"
    BINDINGS = [Binding("enter,question_mark,f1", "leave")]

    def __init__(self, keys: Sequence[Key]) -> None:
        super().__init__()
        self._keys = keys

    def compose(self) -> ComposeResult:
        with self.frame("Keys", "Press one · Esc back"), VerticalScroll(), Horizontal():
            for column in _COLUMNS:
                yield Static(Text("\n\n").join(filter(None, map(self._group_text, column.items()))))

    def _group_text(self, group: tuple[str, Sequence[Key]]) -> Text:
        heading, keys = group
        lines = [
            Text.assemble((f"{key.name:>5}", "bold"), f" {key.meaning}")
            for key in keys
            if key in self._keys
        ]
        return Text("\n").join([Text(heading, "bold underline"), *lines]) if lines else Text()

    def on_key(self, event: events.Key) -> None:
        for key in self._keys:
            if key.action and key.name == event.character:
                event.stop()
                self.answer(key.action)
