"""Judging field spectra. A finding's `subjects` are the `key`s of the spectra in doubt."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.records import EventKind, FieldSpectrum
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.quality.findings import Code, Finding, Severity
from rpmi.reduction.spectra.examination import (
    OUTLINE_NM,
    examined,
    is_surely_saturated,
    is_white_reference,
)
from rpmi.reduction.spectra.standing import (
    by_target,
    certificate_of,
    name_of,
    names_text,
    standing_spectra,
)
from rpmi.reduction.spectra.unlit import spans_text, within

SpectrumFindings = Mapping[str, list[Finding]]

# These keep a spectrum out of its target's mean. The other findings only widen its uncertainty.
SPOILS_A_SPECTRUM = frozenset(
    {Code.SATURATED, Code.NO_LIGHT, Code.DRIFTED_REFERENCE, Code.UNLIKE_ITS_TARGET, Code.FLAGGED}
)

# All these are our judgement.
REFERENCE_LASTS_S = 900
_MOST_UNLIT_CHANNELS = 0.7
_MOST_DRIFT = 0.02
_SAME_REFERENCE_WITHIN_S = 3
_MOST_STEP = 0.05
_MOST_STEP_OF_OVERLAPPING = 0.1  # Sound files of detectors that overlap show up to 8%.
_LEAST_STEP = 0.01  # It is in units of reflectance.
# A spectrum is unlike the others beyond this share of their level, by how many there are in all,
_UNLIKE_BEYOND = {2: 0.5, 3: 0.4, 4: 0.4}
_UNLIKE_MANY_BEYOND = 0.3
_TIMES_THE_USUAL = 6  # and beyond this many times the others' median distance.
_DARKEST_LEVEL = 0.05


def spectrum_findings(day: LoggedDay) -> dict[str, list[Finding]]:
    """The open findings on each spectrum, by its `key`. A sound or excluded one has no entry.

    `Day.spectrum_findings` keeps the result. Each finding's text names its spectra.
    """
    spectra = [spectrum for spectrum in standing_spectra(day) if not spectrum.in_series]
    decisions = {e.subject: e for e in day.log.events(EventKind.FLAGGED, EventKind.ACCEPTED)}
    findings = [finding for spectrum in spectra for finding in _own_findings(spectrum)]
    findings += _drift_findings(spectra)
    for target, group in by_target(spectra).items():
        findings += _unlike_findings(day, target, group)
    for spectrum in spectra:
        if (event := decisions.get(spectrum.key)) and event.kind is EventKind.FLAGGED:
            problem = f"{name_of(spectrum)} was flagged: {event.text.rstrip('.')}."
            remedy = f"Take another spectrum of {spectrum.target}."
            findings.append(_finding(Code.FLAGGED, problem, remedy, spectrum))
    vouched = {key for key, event in decisions.items() if event.kind is EventKind.ACCEPTED}
    by_key: dict[str, list[Finding]] = {}
    for finding in findings:
        for key in finding.subjects:
            if key not in vouched:
                by_key.setdefault(key, []).append(finding)
    return by_key


def rules_out(code: str, spectrum: FieldSpectrum) -> bool:
    """Whether the finding keeps the spectrum from use even if its target has no better one."""
    return code in SPOILS_A_SPECTRUM and (code != Code.SATURATED or is_surely_saturated(spectrum))


def _finding(code: Code, problem: str, remedy: str, *spectra: FieldSpectrum) -> Finding:
    keys = tuple(spectrum.key for spectrum in spectra)
    return Finding(code, Severity.USABLE, problem, remedy, keys)


def _own_findings(spectrum: FieldSpectrum) -> Iterator[Finding]:
    name = name_of(spectrum)
    if spectrum.saturated:
        problem = f"{name} is saturated from {spans_text(spectrum.saturated)}."
        if not is_surely_saturated(spectrum):
            problem += " That is by SVC's code, which sound spectra may have too."
        remedy = "Optimise on the panel, take a new white reference, and take the spectrum again."
        yield _finding(Code.SATURATED, problem, remedy, spectrum)
    found = examined(spectrum)
    if within(found.raw.wavelength_nm, found.unlit).mean() > _MOST_UNLIT_CHANNELS:
        remedy = "Check the cap and the fibre, optimise, and take a new white reference."
        yield _finding(Code.NO_LIGHT, f"{name} is mostly noise.", remedy, spectrum)
    if is_white_reference(spectrum):
        return
    if (age_s := spectrum.reference_age_s or 0) > REFERENCE_LASTS_S:
        problem = f"The white reference of {name} was {age_s / 60:.0f} minutes old."
        yield _finding(Code.OLD_REFERENCE, problem, "Take a new white reference.", spectrum)
    most = _MOST_STEP_OF_OVERLAPPING if spectrum.mismatch else _MOST_STEP
    steps = [
        f"{step.size:.0%} at {step.splice_nm:.0f} nm"
        for step in found.steps
        if step.size > most and abs(step.above - step.below) > _LEAST_STEP
    ]
    if steps:
        problem = f"{name} has a step between detectors of {' and '.join(steps)}."
        remedy = (
            "Let the spectrometer warm up, fill its view with the target, and take a new white "
            "reference."
        )
        yield _finding(Code.DETECTOR_STEP, problem, remedy, spectrum)


def _drift_findings(spectra: Sequence[FieldSpectrum]) -> Iterator[Finding]:
    for serial_number in dict.fromkeys(spectrum.serial_number for spectrum in spectra):
        run = [spectrum for spectrum in spectra if spectrum.serial_number == serial_number]
        if all(spectrum.when for spectrum in run):
            run.sort(key=_seconds)
        scans = [index for index, spectrum in enumerate(run) if is_white_reference(spectrum)]
        for before, index, after in zip([-1, *scans], scans, [*scans[1:], len(run)], strict=False):
            scan = run[index]
            level = examined(scan).white_level or 1
            if abs(level - 1) <= _MOST_DRIFT or is_surely_saturated(scan):
                continue
            doubted = run[before + 1 : index]
            if (taken_s := _reference_seconds(scan)) is not None:
                doubted = [
                    spectrum
                    for spectrum in (*doubted, *run[index + 1 : after])
                    if abs((_reference_seconds(spectrum) or 0) - taken_s) < _SAME_REFERENCE_WITHIN_S
                ]
            problem = (
                f"The panel reads {level:.3f} in {name_of(scan)}, not 1, so the light or the "
                "spectrometer has drifted since the white reference."
            )
            remedy = "Take a new white reference."
            if doubted:
                problem += f" That puts {names_text(map(name_of, doubted))} in doubt."
                remedy = "Take a new white reference, and take those spectra again."
            yield _finding(Code.DRIFTED_REFERENCE, problem, remedy, scan, *doubted)


def _seconds(spectrum: FieldSpectrum) -> float:
    return spectrum.when.timestamp() if spectrum.when else 0.0


def _reference_seconds(spectrum: FieldSpectrum) -> float | None:
    """By the spectrometer's own clock if it can be, since a GPS's fix may lag."""
    if spectrum.reference_age_s is None or spectrum.when is None:
        return None
    taken = np.datetime64(spectrum.clock, "s").astype(float) if spectrum.clock else None
    return float(taken or _seconds(spectrum)) - spectrum.reference_age_s


def _unlike_findings(
    day: LoggedDay, target: str, group: Sequence[FieldSpectrum]
) -> Iterator[Finding]:
    spectra = [
        s for s in group if not is_surely_saturated(s) and np.isfinite(examined(s).outline).any()
    ]
    if len(spectra) < 2:
        return
    panels = {spectrum.panel: spectrum for spectrum in spectra}
    curves = {panel: _panel_outline(day, spectrum) for panel, spectrum in panels.items()}
    outlines = np.array([examined(s).outline * curves[s.panel] for s in spectra])
    outlines = outlines[:, np.isfinite(outlines).any(axis=0)]
    beyond = _UNLIKE_BEYOND.get(len(spectra), _UNLIKE_MANY_BEYOND)
    if len(spectra) == 2:
        shared = outlines[:, np.isfinite(outlines).all(axis=0)]
        if shared.size and _distances(shared[:1], shared[1])[0] > beyond:
            problem = (
                f"{' and '.join(map(name_of, spectra))}, the only spectra of {target}, are unlike. "
                "Either may be wrong."
            )
            remedy = f"Take another spectrum of {target}, to settle which."
            yield _finding(Code.UNLIKE_ITS_TARGET, problem, remedy, *spectra)
        return
    usual = np.nanmedian(outlines, axis=0)
    distances = _distances(outlines, usual)
    limit = max(beyond, _TIMES_THE_USUAL * float(np.median(np.sort(distances)[:-1])))
    for index in np.flatnonzero(distances > limit).tolist():
        is_known = np.isfinite(outlines[index])
        problem = (
            f"{name_of(spectra[index])} is unlike the other spectra of {target}. It averages "
            f"{outlines[index, is_known].mean():.2f}, and they {usual[is_known].mean():.2f}."
        )
        remedy = f"Check the aim, your shadow and the name, and take another spectrum of {target}."
        yield _finding(Code.UNLIKE_ITS_TARGET, problem, remedy, spectra[index])


def _panel_outline(day: LoggedDay, spectrum: FieldSpectrum) -> FloatArray:
    if panel := certificate_of(day, spectrum):
        return np.asarray(np.interp(OUTLINE_NM, *np.transpose(panel.spectrum)))
    return np.ones(len(OUTLINE_NM))


def _distances(outlines: FloatArray, usual: FloatArray) -> FloatArray:
    """Each row's RMS difference from `usual`, as a share of the darker of the two."""
    usuals = np.where(np.isfinite(outlines), usual, np.nan)
    apart, own, theirs = (
        np.sqrt(np.nanmean(rows**2, axis=1)) for rows in (outlines - usuals, outlines, usuals)
    )
    return np.asarray(apart / np.maximum(np.minimum(own, theirs), _DARKEST_LEVEL))
