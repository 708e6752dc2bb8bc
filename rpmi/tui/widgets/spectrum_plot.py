"""One field spectrum as a line, with its target's earlier ones dotted behind it."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from textual_plot import HiResMode

from rpmi.core.arrays import FloatArray
from rpmi.records import FieldSpectrum
from rpmi.reduction.spectra.examination import examined, is_white_reference
from rpmi.reduction.spectra.unlit import within
from rpmi.tui.widgets.plots import Labels, Plot

_MOST_BEHIND = 8
_CELLS = 220  # about as many as a wide terminal has dots
_CELLS_PER_DOT = 4
_LEAST_HEIGHT = 0.05
_WHITE_LIMITS = (0.9, 1.1)
_TICKS_IN_A_SPAN = 6
_TICK_STEPS_NM = (10, 50, 100, 250, 500, 1000, 5000)


class SpectrumPlot(Plot):
    """Wavelengths without light are left blank, so that their noise cannot set the scale."""

    def on_mount(self) -> None:
        self.call_later(self._narrow_margins)  # after the plot's own

    def _narrow_margins(self) -> None:
        self.margin_bottom, self.margin_left = 1, 6

    def show_spectrum(
        self, spectrum: FieldSpectrum, earlier: Sequence[FieldSpectrum], is_set_aside: bool
    ) -> None:
        is_white, behind = is_white_reference(spectrum), earlier[-_MOST_BEHIND:]
        parts = (
            "White reference" if is_white else spectrum.target,
            spectrum.source,
            "SET ASIDE" if is_set_aside else "",
            f"dotted: {len(behind)} earlier" if behind else "",
            "gaps: no light" if examined(spectrum).unlit else "",
        )
        redraw = partial(self.show_spectrum, spectrum, earlier, is_set_aside)
        self._begin(redraw, " · ".join(filter(None, parts)), "", "")
        heights = [*_WHITE_LIMITS] if is_white else [0.0, _LEAST_HEIGHT]
        dim = self.app.current_theme.secondary or self._line_ink
        for other in behind:
            for nm, values in _lit_stretches(other):
                dots = slice(None, None, _CELLS_PER_DOT)
                self.scatter(nm[dots], values[dots], marker_style=dim, hires_mode=HiResMode.BRAILLE)
                heights += [values.min(), values.max()]
        for nm, values in _lit_stretches(spectrum):
            self.plot(nm, values, self._ink, hires_mode=HiResMode.BRAILLE)
            heights += [values.min(), values.max()]
        first, last = spectrum.spectrum[0][0], spectrum.spectrum[-1][0]
        step = next((s for s in _TICK_STEPS_NM if s * _TICKS_IN_A_SPAN >= last - first), last)
        ticks = np.arange(np.ceil(first / step) * step, last + 1, step).tolist()
        self.set_xlimits(first, last + (last - first) / 25)  # The last label needs room.
        self.set_xticks(ticks)
        self.set_x_formatter(Labels(lambda nm: f"{nm:.0f}{' nm' if nm == ticks[0] else ''}"))
        low, high = float(min(heights)), float(max(heights))
        self.set_ylimits(low, high + (high - low) / 50)
        self.set_yticks([low, (low + high) / 2, high])
        self.set_y_formatter(Labels(lambda value: f"{value:z.2f}"))


def _lit_stretches(spectrum: FieldSpectrum) -> list[tuple[FloatArray, FloatArray]]:
    """Each stretch that had light, averaged down to what a terminal can show."""
    found = examined(spectrum)
    nm, values = found.raw.wavelength_nm, found.raw.values
    lit = np.flatnonzero(~within(nm, (*found.unlit, *spectrum.gaps)))
    stretches = []
    for run in np.split(lit, np.flatnonzero(np.diff(lit) > 1) + 1):
        if len(run) > 1:
            cells = (nm[run] - nm[0]) * _CELLS // (nm[-1] - nm[0])
            _, starts, counts = np.unique(cells, return_index=True, return_counts=True)
            means = [np.add.reduceat(column[run], starts) / counts for column in (nm, values)]
            stretches.append((means[0], means[1]))
    return stretches
