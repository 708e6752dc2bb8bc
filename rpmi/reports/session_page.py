"""A session on one self-contained page."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC
from typing import Any

from rpmi import __version__
from rpmi.core import RpmiError
from rpmi.procedure.overpass_cues import pass_label
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import briefing
from rpmi.records import Origin, Overpass
from rpmi.reduction import Day, Reflectance
from rpmi.reduction.calibration.solar_constant import solar_constant
from rpmi.reduction.export.parameter_set import parameters_of
from rpmi.reduction.export.sky_comparison import compare_sky
from rpmi.reduction.panel_transfer import panel_calibration, panel_names
from rpmi.reduction.quality.bad_aim import BAD_AIM
from rpmi.reduction.quality.causes import without_symptoms
from rpmi.reduction.quality.flags import reading_flags
from rpmi.reduction.spectrum_reflectance import (
    SpectrumReflectance,
    certificate_of,
    on_the_ground,
    spectrum_warnings,
    standing_spectra,
)
from rpmi.reports.markup import bullets, page, table, tag, titled
from rpmi.reports.session_plots import langley_plot, reflectance_plot, sky_plot, spectra_plot

_FACTS = {
    "operator": "Operator",
    "elevation_m": "Elevation, m",
    "pressure_hpa": "Pressure, hPa",
    "ozone_du": "Ozone, DU",
    "water_cm": "Water vapour, cm",
    "surface": "Surface",
    "moisture": "Moisture",
    "cloud": "Cloud",
    "notes": "Notes",
}
_QUANTITIES = _FACTS | {
    "aerosol_depth_550": "Aerosol depth at 550 nm",
    "angstrom_exponent": "Ångström exponent",
    "aerosol_albedo_550": "Single-scattering albedo at 550 nm",
}
_BY_BAND = {
    "beam_transmittance": "Beam transmittance",
    "h_sky": "H_sky, W/m²",
    "path_radiance": "Path radiance, W/m²/sr",
}


def session_page(day: Day) -> str:
    review, session = Review(day), day.log.session
    title = f"{day.details.site or f'Session {session.id}'}, {day.date}"
    return page(
        title,
        tag("h1", title),
        tag("p", "EMULATED: a practice day. Nothing here was measured.", "banner") * day.emulated,
        *_verdict(review),
        _facts(day),
        *(part for overpass in review.passes for part in _atmosphere(review, overpass)),
        _reflectances(review),
        _spectra(day),
        _langley(review),
        _calibrations(review),
        _data_sheet(review),
        _remarks(review),
        tag("p", f"Times are UTC, and ± is one standard uncertainty. Made by rpmi {__version__}."),
    )


def _verdict(review: Review) -> Iterator[str]:
    if review.day.log.spectra and not review.day.observations:
        yield tag("p", "Field spectra, for ground truth. The sun was not read.", "banner")
        lines = list(spectrum_warnings(review.spectrum_reflectances))
    else:
        found = briefing(review)
        yield tag("p", found.verdict.headline, "banner")
        yield tag("p", f"Next: {found.verdict.next}")
        lines = [remark.text for remark in found.verdict.remarks]
        lines += [*filter(None, [found.verdict.cost]), *found.missing, *found.advice]
    if lines:
        yield bullets(lines)


def _facts(day: Day) -> str:
    session = day.log.session
    serial_number = session.serial_number * (session.serial_number not in day.profile.id)
    facts = {
        "Session": f"{session.id} ({session.origin})",
        "Instrument": f"{day.profile.id} {serial_number}",
        "Passes": "; ".join(map(pass_label, day.overpasses)),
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
        coupled = review.coupled(overpass)
        parameters = parameters_of(coupled)
    except RpmiError:  # the verdict says why
        return

    def with_error(value: float, extra: Mapping[str, Any], name: str) -> tuple[str, str]:
        return f"{value:.4g} ± {extra['uncertainty'][name]:.2g}", extra["origin"][name]

    air = parameters.extra["atmosphere"]
    rows = [(_QUANTITIES[name], *with_error(air[name], air, name)) for name in air["origin"]]
    by_band = [
        (
            name,
            *(
                "{} ({})".format(*with_error(getattr(band, key), band.extra, key))
                for key in _BY_BAND
            ),
        )
        for name, band in parameters.bands.items()
    ]
    yield titled(
        f"Atmosphere at {parameters.time:%H:%M:%S}, Z = {parameters.sun_zenith_deg:.1f}°",
        table(("Quantity", "Value", "Origin"), rows),
        table(("Band", *_BY_BAND.values()), by_band),
    )
    if plot := sky_plot(compare_sky(coupled)):
        yield titled("Sky radiance", plot, tag("p", "Markers are readings; dashes are the model."))


def _reflectances(review: Review) -> str:
    bands = review.day.profile.band_names
    found: dict[tuple[str, ...], dict[str, Reflectance | SpectrumReflectance]] = defaultdict(dict)
    for one in review.reflectances:
        key = (one.observation.uid, f"{one.time:%H:%M:%S}", one.observation.aim.label, one.method)
        found[key][one.band] = one
    for seen in review.spectrum_reflectances:
        when = f"{seen.spectrum.time.astimezone(UTC):%H:%M:%S}" if seen.spectrum.time else ""
        found[seen.spectrum.key, when, seen.spectrum.target, "spectrum"][seen.band] = seen
    rows = []
    for (_, time, target, method), own in found.items():
        cells = {b: f"{one.reflectance:.4f} ±{one.uncertainty:.4f}" for b, one in own.items()}
        flags = dict.fromkeys(flag.replace("_", " ") for one in own.values() for flag in one.flags)
        rows.append((time, target, ", ".join((method, *flags)), *(cells.get(b, "") for b in bands)))
    sensor = review.day.profile.sensor
    return titled(
        f"Reflectance{f', in the bands of {sensor}' if sensor else ''}",
        reflectance_plot(review.reflectances, review.spectrum_reflectances, bands),
        table(
            ("Time", "Target", "Method", *(f"Band {band}" for band in bands)),
            rows,
            "dense" * (len(bands) > 5),
        ),
    )


def _spectra(day: Day) -> str:
    rows = [
        (
            one.source,
            one.target,
            one.panel or ("unknown" if one.is_ratio else "none"),
            "left out" * (one.key in day.excluded),
        )
        for one in day.log.spectra
    ]
    curves = [(one.target, on_the_ground(day, one)[0]) for one in standing_spectra(day)]
    return titled(
        "Field spectra", spectra_plot(curves), table(("File", "Target", "Panel", "Remarks"), rows)
    )


def _langley(review: Review) -> str:
    rows = [
        (
            f"{one.date} {one.half}",
            one.band,
            f"{one.fit.h0:.5g}",
            f"{one.fit.beam_transmittance:.4f}",
            f"{one.fit.used.sum()} of {len(one.air_mass)}",
            one.refusal or "accepted",
        )
        for one in review.light.fits
        if one.fit and not one.computed
    ]
    key = tag("p", "Crosses are rejected points; a dotted line is a refused fit.") * bool(rows)
    headings = ("Half day", "Band", "H0 at 1 AU, W/m²", "Transmittance", "Points used", "Verdict")
    return titled(
        "Langley fits", langley_plot(review.light.fits) if rows else "", key, table(headings, rows)
    )


def _calibrations(review: Review) -> str:
    day, rows = review.day, []
    for band in day.profile.bands if day.observations else ():
        h0 = solar_constant(day, review.light.fits, band, day.date)
        known = (f"{h0.h0_1au:.5g}", h0.source) if h0 else ("", "unknown")
        rows.append((band.name, f"{band.k1:.5g}", f"{band.k2:.5g}", *known))
    used = {one.panel: certificate_of(day, one) for one in day.log.spectra if one.panel}
    used |= {name: panel_calibration(day, name) for name in panel_names(day)}
    panels = [
        (name, str(one.date or "none"), one.source) if one else (name, "", "unknown")
        for name, one in used.items()
    ]
    return titled(
        "Calibrations",
        table(("Band", "K1", "K2", "H0 at 1 AU, W/m²", "H0 from"), rows),
        table(("Panel", "Date", "Source"), panels),
    )


def _data_sheet(review: Review) -> str:
    day, bands, rows = review.day, review.day.profile.band_names, []
    flags = iter(reading_flags(day, review.findings))
    for observation, time in zip(day.observations, day.times, strict=True):
        shown = {one.band: f"{one.indication:.5g}" for one in observation.readings}
        marks = {flag for _ in observation.readings for flag in next(flags)} - {"emulated"}
        remarks = [*sorted(marks), "retake" * bool(observation.replaces), observation.note]
        if observation.sun_elevation_deg is not None:
            remarks.insert(0, f"sun elevation {observation.sun_elevation_deg:g}°")
        values = (shown.get(band, "") for band in bands)
        remark = ", ".join(filter(None, remarks))
        rows.append((f"{time:%H:%M:%S}", observation.aim.label, *values, remark))
    headings = ("Time", "Aim", *(f"Band {band}" for band in bands), "Remarks")
    what = "the meter's indications"
    if day.log.session.origin is Origin.AERONET:
        what = "the beam over H0, computed from the published depths"
    return titled(f"Data sheet: {what}", table(headings, rows))


def _remarks(review: Review) -> str:
    day = review.day
    about = {
        one.uid: f"{one.aim.label} of {time:%H:%M:%S}"
        for one, time in zip(day.observations, day.times, strict=True)
    }
    about |= {one.key: one.source for one in day.log.spectra}
    warnings = [
        (about.get(finding.subjects[0], "") if len(finding.subjects) == 1 else "", finding.text)
        for finding in without_symptoms(review.findings)
    ]
    warnings += [(about[uid], BAD_AIM) for uid in about if uid in day.badly_aimed]
    events = [
        (
            f"{one.time:%H:%M:%S}",
            one.kind.value,
            about.get(one.subject or "", ""),
            "" if one.value is None else f"{one.value:.4g}",
            one.text,
        )
        for one in day.log.events()
    ]
    return titled("Warnings", table(("About", "Warning"), warnings)) + titled(
        "Checks, notes and reasons", table(("Time", "Event", "About", "Value", "Text"), events)
    )
