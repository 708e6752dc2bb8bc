"""The field spectra's part of a session's page: the targets' means, their plots, and the files."""

import numpy as np
from matplotlib.axes import Axes

from rpmi.core import Spectrum
from rpmi.procedure.review import Review
from rpmi.records import FieldSpectrum
from rpmi.reduction import Day
from rpmi.reduction.spectra.curves import reduced, spoiling_codes, target_curve
from rpmi.reduction.spectra.examination import examined, is_white_reference
from rpmi.reduction.spectra.standing import by_target, standing_spectra
from rpmi.reduction.spectra.targets import left_out_warnings
from rpmi.reduction.spectra.unlit import spans_text, within
from rpmi.reports.figures import blank_figure, inline
from rpmi.reports.markup import bullets, table, tag, titled
from rpmi.reports.session_plots import spectra_plot

# These are what a page has room for.
_MOST_TARGETS_DRAWN = 12
_LONGEST_TITLE = 40
_KEY = (
    "The black line is the mean, and the blue band one standard deviation to either side. Thin "
    "grey lines are the spectra, and red dashes those in doubt. Hatching marks where there was no "
    "light."
)


def target_means(review: Review) -> str:
    """The mean, uncertainty, spread and count of each target that has several spectra."""
    means = [mean for mean in review.target_reflectances if mean.is_of_many]
    if not means:
        return ""
    rows = [
        (
            mean.target,
            mean.band,
            f"{mean.reflectance:.4f} ±{mean.uncertainty:.4f}",
            "none; ± is assumed" if mean.spread is None else f"{mean.spread:.4f}",
            str(mean.count),
            ", ".join(mean.flags).replace("_", " "),
        )
        for mean in means
    ]
    left_out = list(left_out_warnings(means))
    return titled(
        "Targets with several spectra",
        _targets_plot(review.day),
        table(("Target", "Band", "Mean", "Spread", "Count", "Flags"), rows),
        bullets(left_out) if left_out else "",
    )


def field_spectra(day: Day) -> str:
    """A plot with a line for each target, and a table of the files."""
    standing = standing_spectra(day)
    curves = [
        (spectrum.target, reduced(day, spectrum)) for spectrum in standing if spectrum.in_series
    ]
    for target, group in by_target(standing).items():
        curve = target_curve(day, group)
        has_mean = len(group) > 1 and curve.count.any()
        shown = Spectrum(curve.wavelength_nm, curve.mean) if has_mean else reduced(day, group[0])
        curves.append((target, shown))
    rows = [
        (
            spectrum.source,
            spectrum.target,
            spectrum.panel or ("unknown" if spectrum.is_ratio else "none"),
            _remarks(day, spectrum),
        )
        for spectrum in day.log.spectra
    ]
    return titled(
        "Field spectra", spectra_plot(curves), table(("File", "Target", "Panel", "Remarks"), rows)
    )


def _remarks(day: Day, spectrum: FieldSpectrum) -> str:
    remarks = ["left out"] if spectrum.key in day.excluded else []
    remarks += ["white reference"] if is_white_reference(spectrum) else []
    remarks += [f.code.replace("_", " ") for f in day.spectrum_findings.get(spectrum.key, ())]
    if unlit := examined(spectrum).unlit:
        remarks.append(f"no light from {spans_text(unlit)}")
    return "; ".join(remarks)


def _targets_plot(day: Day) -> str:
    groups = [item for item in by_target(standing_spectra(day)).items() if len(item[1]) > 1]
    shown = groups[:_MOST_TARGETS_DRAWN]
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    with blank_figure(7.5, 0.6 + 2 * rows) as drawn:
        for number, (target, spectra) in enumerate(shown, start=1):
            axes = drawn.add_subplot(rows, columns, number)
            _draw_target(axes, day, spectra)
            axes.set_title(f"{target[:_LONGEST_TITLE]}, {len(spectra)} spectra")
        drawn.supxlabel("Wavelength, nm", fontsize="medium")
        drawn.supylabel("Reflectance", fontsize="medium")
        more = f" Only the first {len(shown)} targets are drawn." if shown != groups else ""
        return inline(drawn, "Each target's spectra") + tag("p", _KEY + more)


def _draw_target(axes: Axes, day: Day, spectra: list[FieldSpectrum]) -> None:
    for spectrum in spectra:
        own = reduced(day, spectrum)
        colour, dashes = ("C3", "--") if spoiling_codes(day, spectrum) else ("0.6", "-")
        axes.plot(own.wavelength_nm, own.values, dashes, color=colour, lw=0.5)
    curve = target_curve(day, spectra)
    nm, low, high = curve.wavelength_nm, curve.mean - curve.spread, curve.mean + curve.spread
    axes.fill_between(nm, low, high, color="C0", alpha=0.35, lw=0, zorder=2)
    axes.plot(nm, curve.mean, "k", lw=1.2)
    is_unlit = np.all([within(nm, examined(spectrum).unlit) for spectrum in spectra], axis=0)
    axes.fill_between(
        nm,
        0,
        1,
        where=is_unlit.tolist(),
        transform=axes.get_xaxis_transform(),
        facecolor="none",
        edgecolor="0.7",
        hatch="///",
        lw=0,
    )
    axes.set(xlim=nm[[0, -1]], ylim=(0, None))
