"""A session on one self-contained page."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC

from rpmi import __version__
from rpmi.core import BandParameters, RpmiError
from rpmi.procedure.overpass_cues import overpass_label
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import briefing
from rpmi.records import Overpass
from rpmi.reduction import Day, Reflectance
from rpmi.reduction.band_ratios import InBand, band_ratios, usual_pairs
from rpmi.reduction.calibration.calibrate import source_in_words
from rpmi.reduction.calibration.solar_constant import solar_constant
from rpmi.reduction.export.parameter_set import parameters_of
from rpmi.reduction.export.sky_comparison import compare_sky
from rpmi.reduction.panel_transfer import panel_calibration, panel_names
from rpmi.reduction.quality.bad_aim import BAD_AIM
from rpmi.reduction.quality.causes import without_symptoms
from rpmi.reduction.quality.flags import reading_flags
from rpmi.reduction.quality.spectrum_verdict import has_spectrometer_alone
from rpmi.reduction.spectra.standing import certificate_of
from rpmi.reduction.spectra.targets import TargetReflectance
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance, spectrum_warnings
from rpmi.reports.markup import bullets, page, table, tag, titled
from rpmi.reports.session_plots import (
    langley_plot,
    path_plot,
    reflectance_plot,
    sky_plot,
)
from rpmi.reports.spectra_section import field_spectra, target_means

_FACTS = {
    "operator": "Operator",
    "elevation_m": "Elevation, m",
    "pressure_hpa": "Pressure, hPa",
    "ozone_du": "Ozone, DU",
    "water_cm": "Water vapour, cm",
    "surface": "Surface",
    "moisture": "Moisture",
    "cloud": "Cloud",
    "visibility_text": "Visual range",
    "notes": "Notes",
}
_QUANTITIES = _FACTS | {
    "aerosol_depth_550": "Aerosol optical depth at 550 nm",
    "angstrom_exponent": "Ångström exponent",
    "aerosol_albedo_550": "Single-scattering albedo at 550 nm",
}
_BY_BAND = {
    "beam_transmittance": "Beam transmittance",
    "h_sky": "Shaded sky (H_sky), W/m²",
    "path_radiance": "Path radiance, W/m²/sr",
}
_MOST_BANDS_IN_FULL_SIZE = 5  # more fit across the page only in smaller type


def session_page(day: Day) -> str:
    """The day's verdict, results, calibrations and readings, as one HTML document.

    The verdict and the tables share one review, so the retrieval runs once for each overpass.
    """
    review, session = Review(day), day.log.session
    title = f"{day.details.site or f'Session {session.id}'}, {day.date}"
    practice = tag("p", "EMULATED: a practice day. Nothing here was measured.", "banner")
    return page(
        title,
        tag("h1", title),
        practice if day.emulated else "",
        *_verdict(review),
        _facts(day),
        *(
            part
            for overpass in review.overpasses_to_export
            for part in _atmosphere(review, overpass)
        ),
        target_means(review),
        _reflectances(review),
        _ratios(review),
        field_spectra(day),
        _langley(review),
        _calibrations(review),
        _data_sheet(review),
        _remarks(review),
        tag("p", f"Times are UTC, and ± is one standard uncertainty. Made by rpmi {__version__}."),
    )


def _verdict(review: Review) -> Iterator[str]:
    if review.day.log.spectra and not (
        review.day.observations or has_spectrometer_alone(review.day)
    ):
        yield tag("p", "Field spectra, for ground truth. The sun was not read.", "banner")
        lines = list(spectrum_warnings(review.spectrum_reflectances))
    else:
        summary = briefing(review)
        yield tag("p", summary.verdict.headline, "banner")
        yield tag("p", f"Next: {summary.verdict.next}")
        lines = [remark.text for remark in summary.verdict.remarks]
        if summary.verdict.cost:
            lines.append(summary.verdict.cost)
        lines += [*summary.missing, *summary.advice]
    if lines:
        yield bullets(lines)


def _facts(day: Day) -> str:
    session = day.log.session
    serial_number = "" if session.serial_number in day.profile.id else session.serial_number
    facts = {
        "Session": f"{session.id} ({session.origin})",
        "Instrument": f"{day.profile.id} {serial_number}",
        "Passes": "; ".join(map(overpass_label, day.overpasses)),
        "Place": day.details.place,
        **{label: getattr(day.details, key) for key, label in _FACTS.items()},
    }
    rows = [
        (label, f"{value:g}" if isinstance(value, float) else str(value))
        for label, value in facts.items()
        if value not in (None, "")
    ]
    return titled("Session", table((), rows))


def _atmosphere(review: Review, overpass: Overpass | None) -> Iterator[str]:
    try:
        retrieved = review.retrieved(overpass)
        parameters = parameters_of(retrieved)
    except RpmiError:  # the verdict says why
        return
    air = parameters.atmosphere
    assert air is not None  # every export has one
    rows = [
        (_QUANTITIES[name], _with_uncertainty(getattr(air, name), air.uncertainty[name]), basis)
        for name, basis in air.basis.items()
    ]
    by_band = [
        (name, *(_band_cell(band, quantity) for quantity in _BY_BAND))
        for name, band in parameters.bands.items()
    ]
    sun = f"sun zenith angle {parameters.sun_zenith_deg:.1f}°"
    yield titled(
        f"Atmosphere at {parameters.time:%H:%M:%S}, {sun}",
        table(("Quantity", "Value", "Basis"), rows),
        table(("Band", *_BY_BAND.values()), by_band),
    )
    views = compare_sky(retrieved)
    if plot := sky_plot(views):
        yield titled("Sky radiance", plot, tag("p", "Markers are readings; dashes are the model."))
    # Eq. 14 holds for the whole atmosphere, and not for an aircraft within it.
    if views and retrieved.moment.geometry.altitude_m is None:
        exported = {
            name: path for name, band in parameters.bands.items() if (path := band.path_radiance)
        }
        key = (
            "Solid markers are the sky readings, carried to the pass by eq. 14 of Rogers 1973. "
            "Open ones are the table's values, at the sensor's angle."
        )
        plot = path_plot(views, retrieved.moment.scattering_deg, exported)
        yield titled("Path radiance", plot, tag("p", key))


def _with_uncertainty(value: float, uncertainty: float) -> str:
    return f"{value:.4g} ± {uncertainty:.2g}"


def _band_cell(band: BandParameters, quantity: str) -> str:
    value = _with_uncertainty(getattr(band, quantity), band.uncertainty[quantity])
    return f"{value} ({band.basis[quantity]})"


def _in_bands(review: Review) -> list[InBand]:
    return [*review.reflectances, *review.spectrum_reflectances]


def _row_of(day: Day, result: InBand) -> tuple[str, str, str, str]:
    """The key, time, target and method of a row, which is one observation by one method."""
    if isinstance(result, Reflectance):
        key, target = result.observation.uid, result.observation.aim.target
        time, method = f"{result.time:%H:%M:%S}", f"by {result.method.plain_name}"
    else:
        spectrum = result.spectrum
        key, target, method = spectrum.key, spectrum.target, "spectrum"
        time = f"{spectrum.time.astimezone(UTC):%H:%M:%S}" if spectrum.time else ""
    water = day.log.waters.get(target)
    return key, time, f"{target} ({water.text})" if water else target, method


def _ratios(review: Review) -> str:
    pairs = usual_pairs({band.name: band.center_nm for band in review.day.profile.bands})
    names = [f"{above}/{below}" for above, below in pairs]
    by_row: dict[tuple[str, ...], dict[str, str]] = defaultdict(lambda: dict.fromkeys(names, ""))
    for found in band_ratios(_in_bands(review), pairs):
        cell = f"{found.ratio:.3f} ±{found.uncertainty:.3f}"
        row = _row_of(review.day, found.numerator)
        by_row[row][found.bands] = "too dark" if math.isnan(found.ratio) else cell
    if not by_row:
        return ""
    rows = [(*row[1:], *cells.values()) for row, cells in by_row.items()]
    style = "dense" if len(names) > _MOST_BANDS_IN_FULL_SIZE else ""
    key = "Errors that two bands share cancel in their ratio. Flags are in the table above."
    ratios = table(("Time", "Target", "Method", *names), rows, style)
    return titled("Band ratios", ratios, tag("p", key))


def _reflectances(review: Review) -> str:
    bands, sensor = review.day.profile.band_names, review.day.profile.sensor
    by_row: dict[tuple[str, ...], dict[str, InBand]] = defaultdict(dict)
    for result in _in_bands(review):
        by_row[_row_of(review.day, result)][result.band] = result
    rows = []
    for (_, time, target, method), by_band in by_row.items():
        cells, notes = dict.fromkeys(bands, ""), [method]
        for band, shown in by_band.items():
            cells[band] = f"{shown.reflectance:.4f} ±{shown.uncertainty:.4f}"
            notes += [flag.replace("_", " ") for flag in shown.flags]
        rows.append((time, target, "; ".join(dict.fromkeys(notes)), *cells.values()))
    of_spectra: list[SpectrumReflectance | TargetReflectance] = [
        *(result for result in review.spectrum_reflectances if result.spectrum.in_series),
        *review.target_reflectances,
    ]
    return titled(
        f"Reflectance, in the bands of {sensor}" if sensor else "Reflectance",
        reflectance_plot(review.reflectances, of_spectra, bands),
        table(
            ("Time", "Target", "Method", *(f"Band {band}" for band in bands)),
            rows,
            "dense" if len(bands) > _MOST_BANDS_IN_FULL_SIZE else "",
        ),
    )


def _langley(review: Review) -> str:
    rows = [
        (
            f"{half_day.date} {half_day.half}",
            half_day.band,
            f"{half_day.fit.h0:.5g}",
            f"{half_day.fit.beam_transmittance:.4f}",
            f"{half_day.fit.used.sum()} of {len(half_day.air_mass)}",
            half_day.refusal or "accepted",
        )
        for half_day in review.light.fits
        if half_day.fit and not half_day.computed
    ]
    if not rows:
        return ""
    key = tag("p", "Crosses are rejected points; a dotted line is a refused fit.")
    headings = ("Half day", "Band", "H0 at 1 AU, W/m²", "Transmittance", "Points used", "Verdict")
    return titled("Langley fits", langley_plot(review.light.fits), key, table(headings, rows))


def _calibrations(review: Review) -> str:
    day, rows = review.day, []
    # A session of field spectra alone did not use the instrument's calibration.
    bands = day.profile.bands if day.observations else ()
    for band in bands:
        h0 = solar_constant(day, review.light.fits, band, day.date)
        known = (f"{h0.h0_1au:.5g}", h0.source) if h0 else ("", "unknown")
        rows.append((band.name, f"{band.k1:.5g}", f"{band.k2:.5g}", *known))
    used = {
        spectrum.panel: certificate_of(day, spectrum)
        for spectrum in day.log.spectra
        if spectrum.panel
    }
    used |= {name: panel_calibration(day, name) for name in panel_names(day)}
    panels = []
    for name, calibration in used.items():
        if calibration:
            panels.append(
                (name, str(calibration.date or "none"), source_in_words(calibration.source))
            )
        else:
            panels.append((name, "", "unknown"))
    return titled(
        "Calibrations",
        table(("Band", "K1", "K2", "H0 at 1 AU, W/m²", "H0 from"), rows),
        table(("Panel", "Date", "Source"), panels),
    )


def _data_sheet(review: Review) -> str:
    day, bands, rows = review.day, review.day.profile.band_names, []
    # There is one entry for each reading, in the order of the observations.
    flags = iter(reading_flags(day, review.findings))
    for observation, time in zip(day.observations, day.times, strict=True):
        shown = {reading.band: f"{reading.indication:.5g}" for reading in observation.readings}
        marks: set[str] = set()
        for _ in observation.readings:
            marks.update(next(flags))
        marks.discard("emulated")  # the banner says so once
        remarks = [mark.replace("_", " ") for mark in sorted(marks)]
        remarks += ["retake" if observation.replaces else "", observation.note]
        if observation.sun_elevation_deg is not None:
            remarks.insert(0, f"sun elevation {observation.sun_elevation_deg:g}°")
        values = (shown.get(band, "") for band in bands)
        remark = ", ".join(filter(None, remarks))
        rows.append((f"{time:%H:%M:%S}", observation.aim.plain_name, *values, remark))
    headings = ("Time", "Aim", *(f"Band {band}" for band in bands), "Remarks")
    what = "the meter's indications"
    if day.log.session.origin.is_computed:
        what = "the beam over H0, computed from the published depths"
    return titled(f"Data sheet: {what}", table(headings, rows))


def _remarks(review: Review) -> str:
    day = review.day
    about = {
        observation.uid: f"{observation.aim.plain_name} of {time:%H:%M:%S}"
        for observation, time in zip(day.observations, day.times, strict=True)
    }
    about |= {spectrum.key: spectrum.source for spectrum in day.log.spectra}
    warnings = [
        (about.get(finding.subjects[0], "") if len(finding.subjects) == 1 else "", finding.text)
        for finding in without_symptoms(review.findings)
    ]
    warnings += [(about[uid], BAD_AIM) for uid in about if uid in day.badly_aimed]
    events = [
        (
            f"{event.time:%H:%M:%S}",
            event.kind.value.replace("_", " "),
            about.get(event.subject or "", ""),
            "" if event.value is None else f"{event.value:.4g}",
            event.text,
        )
        for event in day.log.events()
    ]
    warnings_table = table(("About", "Warning"), warnings)
    events_table = table(("Time", "Event", "About", "Value", "Text"), events)
    return titled("Warnings", warnings_table) + titled("Checks, notes and reasons", events_table)
