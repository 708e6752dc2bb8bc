"""The Langley plot of one band."""

from collections.abc import Sequence

import numpy as np
from textual_plot import HiResMode, NumericAxisFormatter, PlotWidget

from rpmi.procedure.review import Review
from rpmi.records import Kind
from rpmi.tui.text import plain

_WIDEST_AIR_MASS = 7.0


class _OneDecimal(NumericAxisFormatter):
    """The usual one shows -0.2 and 0.8 as -0 and 1."""

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [f"{tick:z.1f}".replace("-0.", "-.") for tick in ticks]


class LangleyPlot(PlotWidget, can_focus=False):
    """Small, it shows the points alone; in full, the fitted lines and the rejected points too."""

    def __init__(self, full: bool = False) -> None:
        super().__init__(allow_pan_and_zoom=False, classes="pane")
        self._full = full
        self._shown: tuple[Review, int] | None = None

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, 6 if self._full else 4
        self.watch(self.app, "theme", self._recolour, init=False)

    def _recolour(self) -> None:
        if self._shown:
            self.show(*self._shown)

    def show(self, review: Review, band_index: int = 0) -> None:
        self._shown = (review, band_index)
        band, theme = review.day.profile.band_names[band_index], self.app.current_theme
        beam = review.day.series(Kind.H_SUN, band)
        beam = beam[beam.air_mass <= _WIDEST_AIR_MASS]
        logs = np.log(beam.value * beam.distance_au**2)
        heights, ink = logs.tolist(), f"bold {theme.foreground}"
        self.clear()
        if self._full:
            fits = [
                (half_day, half_day.fit)
                for half_day in review.light.fits
                if half_day.band == band and half_day.fit
            ]
            for _, fit in fits:
                ends = np.array([0, _WIDEST_AIR_MASS])
                line = np.log(max(fit.h0, 1e-9)) + ends * np.log(max(fit.beam_transmittance, 1e-9))
                self.plot(ends, line, line_style=theme.primary, hires_mode=HiResMode.BRAILLE)
                if fit.accepted:
                    heights.append(float(line[0]))
            self.scatter(beam.air_mass, logs, "o", ink)
            for half_day, fit in fits:
                rejected = np.log(half_day.h_sun_1au[~fit.used])
                self.scatter(half_day.air_mass[~fit.used], rejected, "X", f"bold {theme.warning}")
            self.border_title = plain(f"Band {band}: ln H_sun at 1 AU, against air mass")
        else:
            self.scatter(beam.air_mass, logs, marker_style=ink, hires_mode=HiResMode.QUADRANT)
            self.border_title = plain(f"Langley, {band if len(band) > 2 else f'band {band}'}")
            self.border_subtitle = f"air mass, {len(beam)} read"
        low, high = (min(heights), max(heights)) if heights else (4.05, 4.95)
        low, high = np.floor(low * 10 - 0.1) / 10, np.ceil(high * 10 + 0.1) / 10
        self.set_xlimits(0 if self._full else 1, _WIDEST_AIR_MASS)
        self.set_ylimits(low, high)
        if not self._full:
            self.set_y_formatter(_OneDecimal())
        self.set_xticks(range(8) if self._full else (2, 4, 6))
        self.set_yticks(None if self._full else [low, high])
