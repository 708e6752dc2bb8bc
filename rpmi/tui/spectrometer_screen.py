"""A day with a spectrometer and no radiometer."""

from collections.abc import Iterator

from textual import events
from textual.widget import Widget

from rpmi.procedure.spectrometer_agenda import SpectrometerAgenda
from rpmi.records import FieldSpectrum
from rpmi.reduction.day import Day
from rpmi.tui import keys
from rpmi.tui.watch_screen import ANSWERS, WatchScreen
from rpmi.tui.widgets import status

_RADIOMETER_KEYS = frozenset({"← →", "i", "z", "m", "f", "r", "j", "e", "l", "h", "k"})
_RADIOMETER_ACTIONS = {key.action for key in keys.KEYS if key.name in _RADIOMETER_KEYS}
_LONGEST_FOLDER = 28


class SpectrometerScreen(WatchScreen):
    """The plot has the sheet's place for good, and nothing asks for a reading."""

    AGENDA = SpectrometerAgenda
    KEYS = (
        ("T", "Target"),
        ("y", "Rename"),
        ("x", "Set aside"),
        ("p", "Pass now"),
        ("v", "Verdict"),
        ("?", "All keys"),
        ("q", "Quit"),
    )

    def on_mount(self) -> None:
        self.add_class("alone")
        self._bring_last_into_view()

    def greeting(self) -> str:
        return "waiting for a spectrum"

    def below_sheet(self) -> Iterator[Widget]:
        yield from ()

    def state_parts(self) -> list[str]:
        name = self.folder_watch.folder.name or str(self.folder_watch.folder)
        sun = status.sun_text(self.session.review.day, self.session.true_now())
        return [f"Watching {name[-_LONGEST_FOLDER:]}", sun]

    def advice(self, judged: Day, spectrum: FieldSpectrum) -> str:
        return ANSWERS  # The verdict's line has the remedy.

    def listed_keys(self) -> list[keys.Key]:
        return [key for key in super().listed_keys() if key.name not in _RADIOMETER_KEYS]

    def action_flow(self, name: str) -> None:
        if name == "export":
            self.put("message", "To write the spectra out, quit and run: rpmi spectrum export")
        elif f"flow('{name}')" in _RADIOMETER_ACTIONS:
            self.put("message", "That key is for a radiometer, and this session has none.")
        else:
            super().action_flow(name)

    def on_key(self, event: events.Key) -> None:
        """No key chooses a step or starts a reading by eye."""
        if event.key not in ("enter", "space", "up", "down"):
            event.prevent_default()

    def on_paste(self, event: events.Paste) -> None:
        event.prevent_default()

    def step_through(self, event: events.Key) -> None:
        event.prevent_default()
        event.stop()
        spectra, judged = self.session.log.spectra, self.judge.review
        if self.spectrum is None or judged is not self.session.review:
            return
        index = spectra.index(self.spectrum) + (1 if event.key == "down" else -1)
        if 0 <= index < len(spectra):
            self.bring_into_view(spectra[index].key)
            self.show_call(judged.day, spectra[index])
            self.put("message", f"This is {index + 1} of {len(spectra)}. Esc shows the newest.")
            self.show_status()

    def action_escape(self) -> None:
        self.put("message", "")
        self._bring_last_into_view()
        super().action_escape()

    def _bring_last_into_view(self) -> None:
        if spectra := self.session.log.spectra:
            self.bring_into_view(spectra[-1].key)
            self._called = spectra[-1].key
