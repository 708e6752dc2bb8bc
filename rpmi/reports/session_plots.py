"""A session's plots, as images inside a page. Marker shapes tell bands apart in print."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from rpmi.core import Spectrum
from rpmi.reduction import HalfDayFit, Reflectance
from rpmi.reduction.export.sky_comparison import SkyComparison
from rpmi.reduction.spectra.targets import TargetReflectance
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance
from rpmi.reports.figures import DASHES, MARKERS, blank_figure, inline

# These are what a page has room for.
_MOST_HALF_DAYS = 4
_MOST_TARGETS = 14
_LONGEST_NAME = 30
_WIDEST_LINEAR_SPAN = 10  # Beyond this factor, the sky near the sun would flatten the rest.
_COVERAGE_FACTOR = 2  # standard uncertainties in a 95% bar


def langley_plot(fits: Sequence[HalfDayFit]) -> str:
    """An HTML image of the Langley lines, a panel for each half day. Nothing, if there is none."""
    halves = list(dict.fromkeys((band.date, band.half) for band in fits if band.fit))
    halves = halves[:_MOST_HALF_DAYS]
    if not halves:
        return ""
    with blank_figure(7.5, 3.2) as drawn:
        panels = drawn.subplots(1, len(halves), sharey=True, squeeze=False)[0]
        for axes, (date, half) in zip(panels, halves, strict=True):
            bands = [band for band in fits if (band.date, band.half) == (date, half)]
            for number, (band, marker) in enumerate(zip(bands, cycle(MARKERS), strict=False)):
                _draw_langley_line(axes, band, marker, f"C{number}")
            axes.set(title=f"{date} {half}", xlabel="Air mass", xlim=(0, None))
        panels[0].set_ylabel("ln of direct sun (H_sun) at 1 AU")
        drawn.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
        return inline(drawn, "Langley plot")


def _draw_langley_line(axes: Axes, band: HalfDayFit, marker: str, colour: str) -> None:
    if band.fit is None:
        return
    air_mass, log_sun, used = band.air_mass, np.log(band.h_sun_1au), band.fit.used
    ends = np.array([0, air_mass.max()])
    line = np.log(band.fit.h0) + ends * np.log(band.fit.beam_transmittance)
    axes.plot(ends, line, "-" if band.accepted else ":", color=colour, lw=0.8)
    axes.plot(air_mass[used], log_sun[used], marker, color=colour, ms=3, label=f"band {band.band}")
    axes.plot(air_mass[~used], log_sun[~used], "kx", ms=4)


def sky_plot(views: Sequence[SkyComparison]) -> str:
    """An HTML image of measured and modelled sky radiance by angle. Nothing, without `views`."""
    if not views:
        return ""
    bands = dict.fromkeys(view.band for view in views)
    brightest = max(max(view.measured, view.modelled) for view in views)
    with blank_figure(7.5, 3) as drawn:
        axes = drawn.subplots()
        for number, (band, marker) in enumerate(zip(bands, cycle(MARKERS), strict=False)):
            points = [
                (view.scattering_deg, view.measured, view.modelled)
                for view in views
                if view.band == band
            ]
            angle, measured, modelled = np.transpose(sorted(points))
            axes.plot(angle, measured, marker, color=f"C{number}", ms=4, label=f"band {band}")
            axes.plot(angle, modelled, "_-", color=f"C{number}", lw=0.8, ms=16)
        axes.set(
            xlabel="Scattering angle, degrees",
            ylabel="W/m²/sr",
            xlim=(0, 180),
            ylim=(0, 1.1 * brightest),
        )
        axes.grid(alpha=0.3)
        drawn.legend(loc="outside right center")
        return inline(drawn, "Sky radiance, measured and modelled")


def path_plot(
    views: Sequence[SkyComparison], sensor_deg: float, exported: Mapping[str, float]
) -> str:
    """An HTML image of path radiance by scattering angle (Rogers 1973, figure 5).

    `exported` has each band's path radiance at `sensor_deg`, the sensor's own scattering angle.
    The result is empty without `views`.
    """
    if not views:
        return ""
    bands = dict.fromkeys(view.band for view in views)
    with blank_figure(7.5, 3) as drawn:
        axes = drawn.subplots()
        for number, (band, marker) in enumerate(zip(bands, cycle(MARKERS), strict=False)):
            own = [(view.scattering_deg, view.path_radiance) for view in views if view.band == band]
            axes.plot(*np.transpose(own), marker, color=f"C{number}", ms=4, label=f"band {band}")
            if band in exported:
                axes.plot(sensor_deg, exported[band], marker, color=f"C{number}", ms=9, mfc="none")
        axes.axvline(sensor_deg, color="0.3", ls=":", lw=1, label=f"sensor, {sensor_deg:.0f}°")
        axes.set(
            xlabel="Scattering angle, degrees",
            ylabel="Path radiance, W/m²/sr",
            xlim=(0, 180),
        )
        axes.margins(y=0.1)
        if axes.dataLim.ymax > _WIDEST_LINEAR_SPAN * axes.dataLim.ymin > 0:
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
        else:
            axes.set_ylim(0, None)
        axes.grid(alpha=0.3)
        drawn.legend(loc="outside right center")
        return inline(drawn, "Path radiance by scattering angle")


def spectra_plot(spectra: Sequence[tuple[str, Spectrum]]) -> str:
    """An HTML image of reflectance spectra, each with its target's name. Nothing, without any."""
    if not spectra:
        return ""
    with blank_figure(7.5, 3) as drawn:
        axes = drawn.subplots()
        lines = [
            axes.plot(spectrum.wavelength_nm, spectrum.values, dashes, lw=1)[0]
            for (_, spectrum), dashes in zip(spectra, cycle(DASHES), strict=False)
        ]
        # Where water vapour leaves no light the ratio is noise of any size, so the scale follows
        # the bulk of the values and not the highest.
        bulk = max(
            float(np.quantile(np.nan_to_num(spectrum.values), 0.9)) for _, spectrum in spectra
        )
        top = float(np.clip(1.15 * bulk, 0.01, 1.3))
        axes.set(xlabel="Wavelength, nm", ylabel="Reflectance", ylim=(0, top))
        if len(spectra) <= _MOST_TARGETS:
            names = [name[:_LONGEST_NAME] for name, _ in spectra]
            drawn.legend(lines, names, loc="outside right center")
        return inline(drawn, "Field spectra")


def reflectance_plot(
    of_readings: Sequence[Reflectance],
    of_spectra: Sequence[SpectrumReflectance | TargetReflectance],
    bands: Sequence[str],
) -> str:
    """An HTML image of each target's reflectance in `bands`. Nothing, without a target.

    It shows the target's last observation, by its surest method, or else the mean of its spectra.
    """
    # Each result replaces an earlier one, so the order decides which is shown.
    by_target: dict[str, dict[str, Reflectance | SpectrumReflectance | TargetReflectance]] = {}
    for of_spectrum in of_spectra:
        by_target.setdefault(of_spectrum.target, {})[of_spectrum.band] = of_spectrum
    for result in sorted(of_readings, key=lambda result: (result.time, -result.uncertainty)):
        by_target.setdefault(result.observation.aim.target, {})[result.band] = result
    if not by_target:
        return ""
    with blank_figure(7.5, 3) as drawn:
        axes = drawn.subplots()
        lines: list[Any] = []
        for by_band, marker in zip(by_target.values(), cycle(MARKERS), strict=False):
            points = sorted(
                (bands.index(band), shown.reflectance, _COVERAGE_FACTOR * shown.uncertainty)
                for band, shown in by_band.items()
            )
            lines.append(axes.errorbar(*np.transpose(points), marker=marker, ms=4, lw=1, capsize=3))
        axes.set_xticks(range(len(bands)), bands)
        axes.set(xlabel="Band", ylabel="Reflectance, with 95% bars")
        if len(by_target) <= _MOST_TARGETS:
            names = [name[:_LONGEST_NAME] for name in by_target]
            drawn.legend(lines, names, loc="outside right center")
        return inline(drawn, "Reflectance by band")
