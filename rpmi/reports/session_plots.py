"""A session's plots, as images inside a page. Marker shapes tell bands apart in print."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from rpmi.core import Spectrum
from rpmi.reduction import HalfDayFit, Reflectance
from rpmi.reduction.export.sky_comparison import SkyComparison
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance
from rpmi.reports.figures import DASHES, MARKERS, blank_figure, inline

_MOST_TARGETS = 14  # that a legend has room for


def langley_plot(fits: Sequence[HalfDayFit]) -> str:
    halves = list(dict.fromkeys((one.date, one.half) for one in fits if one.fit))[:4]
    if not halves:
        return ""
    with blank_figure(7.5, 3.2) as drawn:
        panels = drawn.subplots(1, len(halves), sharey=True, squeeze=False)[0]
        for axes, half in zip(panels, halves, strict=True):
            own = [one for one in fits if (one.date, one.half) == half]
            for number, (one, marker) in enumerate(zip(own, cycle(MARKERS), strict=False)):
                if fit := one.fit:
                    mass, logs, colour = one.air_mass, np.log(one.h_sun_1au), f"C{number}"
                    ends = np.array([0, mass.max()])
                    line = np.log(fit.h0) + ends * np.log(fit.beam_transmittance)
                    axes.plot(ends, line, "-" if one.accepted else ":", color=colour, lw=0.8)
                    used = (mass[fit.used], logs[fit.used])
                    axes.plot(*used, marker, color=colour, ms=3, label=f"band {one.band}")
                    axes.plot(mass[~fit.used], logs[~fit.used], "kx", ms=4)
            axes.set(title=f"{half[0]} {half[1]}", xlabel="Air mass", xlim=(0, None))
        panels[0].set_ylabel("ln H_sun at 1 AU")
        drawn.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
        return inline(drawn, "Langley plot")


def sky_plot(compared: Sequence[SkyComparison]) -> str:
    if not compared:
        return ""
    with blank_figure(7.5, 3) as drawn:
        axes, bands = drawn.subplots(), dict.fromkeys(one.band for one in compared)
        for number, (band, marker) in enumerate(zip(bands, cycle(MARKERS), strict=False)):
            angle, measured, modelled = np.transpose(
                sorted(
                    (c.scattering_deg, c.measured, c.modelled) for c in compared if c.band == band
                )
            )
            axes.plot(angle, measured, marker, color=f"C{number}", ms=4, label=f"band {band}")
            axes.plot(angle, modelled, "_-", color=f"C{number}", lw=0.8, ms=16)
        axes.set(
            xlabel="Scattering angle, degrees",
            ylabel="W/m²/sr",
            xlim=(0, 180),
            ylim=(0, 1.1 * max(max(c.measured, c.modelled) for c in compared)),
        )
        axes.grid(alpha=0.3)
        drawn.legend(loc="outside right center")
        return inline(drawn, "Sky radiance, measured and modelled")


def spectra_plot(spectra: Sequence[tuple[str, Spectrum]]) -> str:
    if not spectra:
        return ""
    with blank_figure(7.5, 3) as drawn:
        axes = drawn.subplots()
        lines = [
            axes.plot(one.wavelength_nm, one.values, dashes, lw=1)[0]
            for (_, one), dashes in zip(spectra, cycle(DASHES), strict=False)
        ]
        # Where the air's water leaves no light, the ratio is noise of any size.
        top = min(1.3, 1.15 * max(float(np.quantile(one.values, 0.9)) for _, one in spectra))
        axes.set(xlabel="Wavelength, nm", ylabel="Reflectance", ylim=(0, max(top, 0.01)))
        if len(spectra) <= _MOST_TARGETS:
            drawn.legend(lines, [name[:30] for name, _ in spectra], loc="outside right center")
        return inline(drawn, "Field spectra")


def reflectance_plot(
    found: Sequence[Reflectance], of_spectra: Sequence[SpectrumReflectance], bands: Sequence[str]
) -> str:
    """Each target's last observation, by its surest method."""
    best: dict[str, dict[str, Reflectance | SpectrumReflectance]] = {}
    for seen in of_spectra:
        best.setdefault(seen.spectrum.target, {})[seen.band] = seen
    for one in sorted(found, key=lambda one: (one.time, -one.uncertainty)):
        best.setdefault(one.observation.aim.target, {})[one.band] = one
    if not best:
        return ""
    with blank_figure(7.5, 3) as drawn:
        axes = drawn.subplots()
        lines: list[Any] = []
        for own, marker in zip(best.values(), cycle(MARKERS), strict=False):
            points = sorted(
                (bands.index(b), r.reflectance, 2 * r.uncertainty) for b, r in own.items()
            )
            lines.append(axes.errorbar(*np.transpose(points), marker=marker, ms=4, lw=1, capsize=3))
        axes.set_xticks(range(len(bands)), bands)
        axes.set(xlabel="Band", ylabel="Reflectance, with 95% bars")
        if len(best) <= _MOST_TARGETS:
            drawn.legend(lines, [name[:30] for name in best], loc="outside right center")
        return inline(drawn, "Reflectance by band")
