"""A session on one self-contained page."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict

from rpmi import __version__
from rpmi.core import RpmiError
from rpmi.procedure.overflight import pass_label
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import verdict
from rpmi.records import Calibrated, Kind
from rpmi.reduction import Day, Reflectance, parameter_set
from rpmi.reduction.coupling import couple, spectral_bands
from rpmi.reduction.moment import choose_moment
from rpmi.reduction.quality import reading_flags
from rpmi.reduction.sky_comparison import compare_sky
from rpmi.reduction.solar_constant import solar_constant
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance, spectrum_reflectances
from rpmi.reports.markup import bullets, page, table, tag, titled
from rpmi.reports.session_plots import langley_plot, reflectance_plot, sky_plot


def session_page(day: Day) -> str:
    review, session = Review(day), day.log.session
    title = f"{day.details.site or f'Session {session.id}'}, {day.date}"
    facts = {"session": session.id, "instrument": f"{day.profile.id} {session.serial_number}"}
    facts |= {"origin": session.origin, "passes": "; ".join(map(pass_label, day.overpasses))}
    facts |= {k: v for k, v in asdict(day.details).items() if k not in ("uid", "revision", "site")}
    return page(
        title,
        tag("h1", title),
        tag("p", "EMULATED: a practice day. Nothing here was measured.", "banner") * day.emulated,
        *_verdict(review),
        titled(
            "Session", table((), [(k, str(v)) for k, v in facts.items() if v not in (None, "")])
        ),
        *_atmosphere(day),
        _reflectances(review),
        _langley(review),
        _calibrations(review),
        _data_sheet(review),
        _remarks(review),
        tag("p", f"Times are UTC, and ± is one standard uncertainty. Made by rpmi {__version__}."),
    )


def _verdict(review: Review) -> Iterator[str]:
    found = verdict(review)
    yield tag("p", str(found).splitlines()[0], "banner")
    if lines := [*found.obstacles, *found.missing, *found.advice]:
        yield bullets(lines)


def _atmosphere(day: Day) -> Iterator[str]:
    try:
        parameters = parameter_set(day)
    except RpmiError:  # the verdict says why
        return
    air = parameters.extra["atmosphere"]
    rows = [
        (name, f"{air[name]:.4g} ± {air['uncertainty'][name]:.2g}", origin)
        for name, origin in air["origin"].items()
    ]
    heading = f"Atmosphere at {parameters.time:%H:%M:%S}, Z = {parameters.sun_zenith_deg:.1f}°"
    yield titled(heading, table(("Quantity", "Value", "Origin"), rows))
    if Kind.L_SKY in day.kinds and (
        plot := sky_plot(compare_sky(couple(day, choose_moment(day, None))))
    ):
        yield titled("Sky radiance", plot, tag("p", "Markers are readings; lines are the model."))


def _cell(one: Reflectance | SpectrumReflectance) -> str:
    return " ".join([f"{one.reflectance:.4f} ± {one.uncertainty:.4f}", *one.flags])


def _reflectances(review: Review) -> str:
    bands = review.day.profile.band_names
    cells: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for one in review.reflectances:
        key = (one.observation.uid, f"{one.time:%H:%M:%S}", one.observation.aim.label, one.method)
        cells[key][one.band] = _cell(one)
    for seen in spectrum_reflectances(review.day, spectral_bands(review.day.profile)):
        when = f"{seen.spectrum.time:%H:%M:%S}" if seen.spectrum.time else ""
        cells[seen.spectrum.key, when, seen.spectrum.target, "spectrum"][seen.band] = _cell(seen)
    rows = [(*key[1:], *(own.get(band, "") for band in bands)) for key, own in cells.items()]
    return titled(
        "Reflectance",
        reflectance_plot(review.reflectances, bands),
        table(("Time", "Target", "Method", *(f"Band {band}" for band in bands)), rows),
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
        if one.fit
    ]
    key = tag("p", "Crosses are rejected points; a dotted line is a refused fit.") * bool(rows)
    headings = ("Half day", "Band", "H0 at 1 AU, W/m²", "Transmittance", "Points used", "Verdict")
    return titled("Langley fits", langley_plot(review.light.fits), key, table(headings, rows))


def _calibrations(review: Review) -> str:
    day, rows, panels = review.day, [], []
    for band in day.profile.bands:
        h0 = solar_constant(day, review.light.fits, band, day.date)
        known = (f"{h0.h0_1au:.5g}", h0.source) if h0 else ("", "unknown")
        rows.append((band.name, f"{band.k1:.5g}", f"{band.k2:.5g}", *known))
    aims = (one.aim for one in day.observations if one.aim.kind is Kind.L_PANEL)
    for name in dict.fromkeys(aim.target for aim in aims):
        one = day.calibrations.in_force(Calibrated.PANEL, name, day.date)
        panels.append((name, str(one.date or "none"), one.source) if one else (name, "", "unknown"))
    return titled(
        "Calibrations",
        table(("Band", "K1", "K2", "H0 at 1 AU, W/m²", "H0 from"), rows),
        table(("Panel", "Date", "Source"), panels),
    )


def _data_sheet(review: Review) -> str:
    day, bands, rows = review.day, review.day.profile.band_names, []
    flags = iter(reading_flags(day, review.objections))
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
    return titled("Data sheet: the meter's indications", table(headings, rows))


def _remarks(review: Review) -> str:
    day = review.day
    about = {
        one.uid: f"{one.aim.label} of {time:%H:%M:%S}"
        for one, time in zip(day.observations, day.times, strict=True)
    }
    warnings = [(about.get(one.subject, ""), one.text) for one in review.objections]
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
