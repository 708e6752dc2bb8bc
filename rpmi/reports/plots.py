"""Line plots: gains by date, correction curves, and spectra."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter

from rpmi.core import Coefficients, Spectrum, toa_reflectance
from rpmi.reduction.sensor_trend import JudgedCheck
from rpmi.reports.figures import DASHES, MARKERS, figure

_FEWEST_POINTS_FOR_A_LINE = 20  # fewer are band means, between which nothing is known


def gain_plot(path: Path, checks: Sequence[JudgedCheck]) -> None:
    """Write a PNG of gain by date, a panel for each band (Sabatini and Rabchevsky 1970, fig. 26).

    `checks` are in order of time, and there is at least one.
    """
    panels: dict[str, list[JudgedCheck]] = {}
    for judged in checks:
        title = f"{judged.check.sensor}, band {judged.check.band}"
        if judged.check.emulated:
            title = f"EMULATED {title}"
        panels.setdefault(title, []).append(judged)
    sites = list(dict.fromkeys(judged.check.site for judged in checks))
    with figure(path, "Gain: radiance observed over predicted", 9, 1 + 1.7 * len(panels)) as drawn:
        column = drawn.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (title, of_band) in zip(column, panels.items(), strict=True):
            _draw_gains(axes, of_band, sites)
            axes.set_title(title, loc="left")
        bottom = column[-1]
        first, last = checks[0].check.time, checks[-1].check.time
        margin = max((last - first) / 20, timedelta(days=5))
        bottom.set_xlim(first - margin, last + margin)
        dates = ConciseDateFormatter(bottom.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
        bottom.xaxis.set_major_formatter(dates)
        drawn.legend(*bottom.get_legend_handles_labels(), loc="outside lower center", ncols=5)


def _draw_gains(axes: Axes, checks: Sequence[JudgedCheck], sites: Sequence[str]) -> None:
    """Every panel is given all the `sites`, so that a site has one marker throughout."""
    times = np.array([judged.check.time for judged in checks])
    gains = np.array([judged.check.gain for judged in checks])
    trend = np.array([judged.trend for judged in checks])
    envelope = np.array([judged.envelope for judged in checks])
    axes.fill_between(
        times, trend - envelope, trend + envelope, color="0.88", label="trend envelope"
    )
    for number, (site, marker) in enumerate(zip(sites, cycle(MARKERS), strict=False)):
        at_site = [judged.check.site == site for judged in checks]
        axes.plot(times[at_site], gains[at_site], marker, color=f"C{number}", label=site)
    errors = gains * [judged.check.uncertainty for judged in checks]
    axes.errorbar(times, gains, errors, fmt="none", color="0.5", linewidth=0.8)
    axes.axhline(1, color="0.3", linewidth=0.6)
    axes.margins(y=0.2)
    departs = [judged.departs for judged in checks]
    axes.plot(
        times[departs],
        gains[departs],
        "o",
        color="red",
        fillstyle="none",
        markersize=13,
        label="departure",
    )


def correction_curves(path: Path, title: str, bands: Mapping[str, Coefficients]) -> None:
    """Write a PNG of the reflectance seen from above against the ground's, for each of `bands`.

    The second panel enlarges the dark end (Isaacs and Chang 1975, figures 7.11 and 7.14).
    """
    with figure(path, title, 11, 5.4) as drawn:
        for axes, top in zip(drawn.subplots(1, 2), (1.0, 0.1), strict=True):
            ground = np.linspace(0, top, 51)
            axes.plot(ground, ground, color="0.7", linewidth=4, label="no atmosphere")
            for (name, coefficients), dashes in zip(bands.items(), cycle(DASHES), strict=False):
                axes.plot(
                    ground, toa_reflectance(ground, coefficients), dashes, label=f"band {name}"
                )
            axes.set(
                xlabel="Surface reflectance",
                ylabel="Reflectance seen from above",
                xlim=(0, top),
                ylim=(0, None),
            )
            axes.grid(alpha=0.3)
        drawn.legend(*axes.get_legend_handles_labels(), loc="outside right center")


def spectra_plot(path: Path, title: str, quantity: str, spectra: Mapping[str, Spectrum]) -> None:
    """Write a PNG of `spectra`, by their labels, with `quantity` on the vertical axis."""
    with figure(path, title, 9, 5) as drawn:
        axes = drawn.subplots()
        for (label, spectrum), dashes in zip(spectra.items(), cycle(DASHES), strict=False):
            style = "o" if len(spectrum.values) < _FEWEST_POINTS_FOR_A_LINE else dashes
            axes.plot(spectrum.wavelength_nm, spectrum.values, style, label=label)
        axes.set(xlabel="Wavelength, nm", ylabel=quantity)
        axes.grid(alpha=0.3)
        axes.legend()
