"""Line plots: gains by date, correction curves, and spectra."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.dates import ConciseDateFormatter

from rpmi.core import Coefficients, Spectrum, toa_reflectance
from rpmi.reduction.sensor_trend import JudgedCheck
from rpmi.reports.figures import DASHES, MARKERS, figure


def gain_plot(path: Path, judged: Sequence[JudgedCheck]) -> None:
    """Sabatini and Rabchevsky 1970, figure 26."""
    panels: dict[str, list[JudgedCheck]] = {}
    for one in judged:
        check = one.check
        panels.setdefault(
            f"{'EMULATED ' * check.emulated}{check.sensor}, band {check.band}", []
        ).append(one)
    markers = dict(
        zip(dict.fromkeys(one.check.site for one in judged), cycle(MARKERS), strict=False)
    )
    with figure(path, "Gain: radiance observed over predicted", 9, 1 + 1.7 * len(panels)) as drawn:
        for axes, (title, own) in zip(
            drawn.subplots(len(panels), sharex=True, squeeze=False)[:, 0],
            panels.items(),
            strict=True,
        ):
            days = np.array([one.check.time for one in own])
            trend, width, gain = np.transpose(
                [(one.trend, one.envelope, one.check.gain) for one in own]
            )
            axes.fill_between(
                days, trend - width, trend + width, color="0.88", label="trend envelope"
            )
            for number, (site, marker) in enumerate(markers.items()):
                here = [one.check.site == site for one in own]
                axes.plot(days[here], gain[here], marker, color=f"C{number}", label=site)
            errors = gain * [one.check.uncertainty for one in own]
            axes.errorbar(days, gain, errors, fmt="none", color="0.5", linewidth=0.8)
            axes.axhline(1, color="0.3", linewidth=0.6)
            axes.margins(y=0.2)
            out = [one.departs for one in own]
            axes.plot(
                days[out],
                gain[out],
                "o",
                color="red",
                fillstyle="none",
                markersize=13,
                label="departure",
            )
            axes.set_title(title, loc="left")
        first, last = judged[0].check.time, judged[-1].check.time
        margin = max((last - first) / 20, timedelta(days=5))
        axes.set_xlim(first - margin, last + margin)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
        drawn.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)


def correction_curves(path: Path, title: str, bands: Mapping[str, Coefficients]) -> None:
    """Isaacs and Chang 1975, figures 7.11 and 7.14."""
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
    with figure(path, title, 9, 5) as drawn:
        axes = drawn.subplots()
        for (label, spectrum), dashes in zip(spectra.items(), cycle(DASHES), strict=False):
            style = "o" if len(spectrum.values) < 20 else dashes
            axes.plot(spectrum.wavelength_nm, spectrum.values, style, label=label)
        axes.set(xlabel="Wavelength, nm", ylabel=quantity)
        axes.grid(alpha=0.3)
        axes.legend()
