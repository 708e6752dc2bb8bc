"""The plots: the Langley line, the sky's steadiness and the reflectance curves."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from textual_plot import HiResMode, NumericAxisFormatter, PlotWidget

from rpmi.core.langley import AIR_MASS_WINDOW
from rpmi.procedure.review import Review
from rpmi.procedure.topics import WATCHED_S, Topic, latest_curves, sky_traces, topic_summary
from rpmi.records import Kind, Overpass
from rpmi.tui.text import plain

_WIDEST_AIR_MASS = 7.0
_LEAST_PERCENT_SHOWN = 2.0  # so that a steady sky looks steady
_SKY_MARKERS = {Kind.H_SUN: "o", Kind.H_SKY: "x"}
_CURVE_MARKERS = "o+x*"
_LONGEST_NAME = 12


class Labels(NumericAxisFormatter):
    """Ticks in a format of our own. The usual one shows -0.2 and 0.8 as -0 and 1."""

    def __init__(self, label: Callable[[float], str]) -> None:
        self._label = label

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [self._label(tick) for tick in ticks]


class Plot(PlotWidget, can_focus=False):
    """Shows one of the plots. Nothing in it is told by colour alone."""

    def __init__(self) -> None:
        super().__init__(allow_pan_and_zoom=False)
        self._redraw: Callable[[], None] = self.clear

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 3, 7
        self.watch(self.app, "theme", lambda: self._redraw(), init=False)

    @property
    def _ink(self) -> str:
        return f"bold {self.app.current_theme.foreground}"

    @property
    def _line_ink(self) -> str:
        return self.app.current_theme.primary

    def _begin(self, redraw: Callable[[], None], title: str, x_label: str, key: str) -> None:
        self._redraw = redraw
        self.clear()
        self.border_title, self.border_subtitle = plain(title), plain(key)
        self.set_xlabel(x_label)

    def show_langley(self, review: Review, band_index: int = 0, to_zero: bool = False) -> None:
        """With `to_zero` the lines run on to no air mass, where they give H0."""
        band = review.day.profile.band_names[band_index]
        name = band if len(band) > 2 else f"band {band}"
        redraw = partial(self.show_langley, review, band_index, to_zero)
        self._begin(redraw, f"Langley, {name}: sun in W/m² at 1 AU", "Air mass", "X is left out")
        beam = review.day.readings_of(Kind.H_SUN, band, review.day.usable)
        beam = beam[beam.air_mass <= _WIDEST_AIR_MASS]
        logs = np.log(beam.value * beam.distance_au**2)
        heights, is_left_out = logs.tolist(), review.day.suspect[beam.position]
        ends = np.array([0 if to_zero else 1, max([AIR_MASS_WINDOW[1], *beam.air_mass])])
        for half_day in review.light.fits:
            if half_day.band == band and (fit := half_day.fit):
                line = np.log(max(fit.h0, 1e-9)) + ends * np.log(max(fit.beam_transmittance, 1e-9))
                self.plot(ends, line, line_style=self._line_ink, hires_mode=HiResMode.BRAILLE)
                heights += line.tolist() if fit.accepted else []
                is_left_out = is_left_out | np.isin(beam.air_mass, half_day.air_mass[~fit.used])
        self.scatter(beam.air_mass[~is_left_out], logs[~is_left_out], "o", self._ink)
        self.scatter(beam.air_mass[is_left_out], logs[is_left_out], "X", self._ink)
        # With few points the scale leaves room for those that are to come.
        low, high = (min(heights), max(heights)) if heights else (4.0, 5.0)
        high = max(high, low + 0.5)
        low, high = low - 0.05, high + 0.05
        self.set_xlimits(ends[0], ends[1] + 0.2)
        self.set_xticks(range(int(ends[0]), int(ends[1]) + 1))
        self.set_x_formatter(Labels(lambda mass: f"{mass:.0f}"))
        self.set_ylimits(low, high)
        self.set_yticks(np.linspace(low + 0.05, high - 0.05, 4).tolist())
        self.set_y_formatter(Labels(lambda height: f"{np.exp(height):.3g}"))

    def show_steadiness(self, review: Review, overpass: Overpass) -> None:
        title = (
            topic_summary(review, Topic.STEADINESS, overpass.time) or "Change: too few readings yet"
        )
        redraw = partial(self.show_steadiness, review, overpass)
        self._begin(redraw, title, "Minutes from the pass", "o direct sun, x shaded sky")
        widest = _LEAST_PERCENT_SHOWN
        self.add_v_line(0, line_style=self._line_ink)
        for trace in sky_traces(review, overpass):
            self.plot(trace.minutes, trace.percent, self._line_ink, hires_mode=HiResMode.BRAILLE)
            self.scatter(trace.minutes, trace.percent, _SKY_MARKERS[trace.kind], self._ink)
            widest = max(widest, float(np.ceil(np.abs(trace.percent).max())))
        self.set_xlimits(-WATCHED_S / 60, WATCHED_S / 60)
        self.set_xticks((-30, -15, 0, 15, 30))
        self.set_x_formatter(Labels(lambda minutes: f"{minutes:.0f}"))
        self.set_ylimits(-1.1 * widest, 1.1 * widest)
        self.set_yticks((-widest, 0, widest))
        self.set_y_formatter(Labels(lambda percent: f"{percent:+.0f}%" if percent else "0%"))

    def show_reflectance(self, review: Review) -> None:
        centres = {band.name: band.center_nm for band in review.day.profile.bands}
        curves = list(zip(_CURVE_MARKERS, latest_curves(review).items(), strict=False))
        key = ", ".join(f"{marker} {name[:_LONGEST_NAME]}" for marker, (name, _) in curves)
        self._begin(partial(self.show_reflectance, review), "Reflectance", "Wavelength, nm", key)
        values = [0.0, 0.1]
        for marker, (_, results) in reversed(curves):
            points = sorted((centres[result.band], result.reflectance) for result in results)
            wavelengths, reflectances = np.array(points).T
            self.plot(wavelengths, reflectances, self._line_ink, hires_mode=HiResMode.BRAILLE)
            self.scatter(wavelengths, reflectances, marker, self._ink)
            values += reflectances.tolist()
        first, last = min(centres.values()) - 30, max(centres.values()) + 30
        self.set_xlimits(first, last)
        self.set_xticks(None)
        self.set_x_formatter(Labels(lambda nm: f"{nm:.0f}"))
        self.set_ylimits(min(values), 1.1 * max(values))
        self.set_yticks(None)
        self.set_y_formatter(Labels(lambda reflectance: f"{reflectance:z.2f}"))
