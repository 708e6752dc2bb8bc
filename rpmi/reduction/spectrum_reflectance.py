"""A session's field spectra, times their panel's certificate, in a sensor's bands."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import AbsoluteBudget, SpectralBand, Spectrum
from rpmi.core.analysis.spectra import NEGLIGIBLE_RESPONSE
from rpmi.records import Calibration, FieldSpectrum
from rpmi.records.spectrum import spectrum_of
from rpmi.reduction.day import Day
from rpmi.reduction.profiles import spectral_bands
from rpmi.reduction.quality.findings import Code
from rpmi.reduction.quality.spectrum_checks import SPOILS_A_SPECTRUM, rules_out
from rpmi.reduction.spectra.band_weights import MOST_UNLIT_SHARE, BandWeights, band_weights
from rpmi.reduction.spectra.examination import examined, is_white_reference
from rpmi.reduction.spectra.standing import certificate_of, name_of, names_text, standing_spectra
from rpmi.reduction.spectra.steps import matching_factors
from rpmi.reduction.spectra.unlit import bridged

# These are our judgement. The ground is taken to stay the same for three days.
GROUND_LASTS_S = 3 * 86400
_DETECTORS_AGREE_WITHIN = 0.05
# Spectrometers' files hold no errors, so these standard uncertainties are assumed.
_RATIO_ERROR = 0.02  # It is relative, of the target over the panel.
_UNKNOWN_PANEL_ERROR = 0.03  # It is relative, of a panel that is taken to reflect 1.
LEAST_ERROR = 0.002  # It is in units of reflectance.
_UNSEEN_GROUND_ERROR = 0.2  # It is the reflectance beyond a spectrum's end, less that at its end.
_DRIFT_IN_A_MINUTE, _MOST_DRIFT = 0.002, 0.2  # They are relative, of the light since the reference.
_MOST_NAMED_SPECTRA = 3


@dataclass(frozen=True)
class SpectrumReflectance:
    """A field spectrum's reflectance in one band as a fraction, with its standard uncertainty."""

    spectrum: FieldSpectrum
    band: str
    reflectance: float
    uncertainty: float
    flags: list[str]
    budget: AbsoluteBudget
    unseen_error: float = 0.0
    """The part of the assumed uncertainty that is for wavelengths without a value."""

    @property
    def target(self) -> str:
        return self.spectrum.target

    @property
    def doubts(self) -> list[str]:
        """The flags that keep it out of its target's mean."""
        return [flag for flag in self.flags if flag in SPOILS_A_SPECTRUM]

    @property
    def is_usable(self) -> bool:
        """Whether it may serve as ground truth, at least if its target has no better spectrum."""
        is_ruled_out = any(rules_out(flag, self.spectrum) for flag in self.flags)
        return not (is_ruled_out or is_white_reference(self.spectrum))


@dataclass(frozen=True)
class _Prepared:
    """A spectrum, with what holds for all of its bands."""

    spectrum: FieldSpectrum
    ground: Spectrum
    panel_is_unknown: bool
    codes: list[Code]
    match_steps: bool


def times_certificate(ratio: Spectrum, panel: Calibration) -> Spectrum | None:
    """Reflectance from a target-over-panel `ratio` and the `panel`'s certified spectrum.

    The result covers the wavelengths that both have, and is None if there are none.
    """
    nm, reflectance = np.transpose(panel.spectrum)
    inside = (ratio.wavelength_nm >= nm[0]) & (ratio.wavelength_nm <= nm[-1])
    grid = ratio.wavelength_nm[inside]
    values = ratio.values[inside] * np.interp(grid, nm, reflectance)
    return Spectrum(grid, values) if len(grid) > 1 else None


def on_the_ground(
    day: Day, spectrum: FieldSpectrum, match_steps: bool = False
) -> tuple[Spectrum, bool]:
    """A field spectrum's reflectance, and whether an unknown panel was taken to reflect 1.

    Straight lines bridge the wavelengths that had no light.
    """
    ratio = cleaned(examined(spectrum).raw, spectrum, match_steps)
    panel = certificate_of(day, spectrum)
    scaled = times_certificate(ratio, panel) if panel else None
    return scaled or ratio, scaled is None and (spectrum.is_ratio or bool(spectrum.panel))


def cleaned(values: Spectrum, spectrum: FieldSpectrum, match_steps: bool) -> Spectrum:
    """The `values` of `spectrum`, bridged where it had no light, and matched if that is asked."""
    found, nm = examined(spectrum), values.wavelength_nm
    if match_steps:
        values = Spectrum(nm, values.values * matching_factors(nm, found.steps))
    return bridged(values, found.unlit)


def spectrum_reflectances(
    day: Day,
    bands: Mapping[str, SpectralBand] | None = None,
    at: datetime | None = None,
    *,
    match_steps: bool = False,
) -> list[SpectrumReflectance]:
    """Each field spectrum's mean in each of `bands` that it covers, and in which it had light.

    It is weighted by the response and by sunlight. The default bands are the instrument's own.
    Given a time `at`, each band takes only the nearest spectrum of a station's series.
    """
    found, bands = [], bands or spectral_bands(day.profile)
    for spectrum in standing_spectra(day):
        ground, panel_is_unknown = on_the_ground(day, spectrum, match_steps)
        codes = [finding.code for finding in day.spectrum_findings.get(spectrum.key, ())]
        prepared = _Prepared(spectrum, ground, panel_is_unknown, codes, match_steps)
        for name, band in bands.items():
            weights = band_weights(ground, band)
            is_lit = weights and weights.share_in(examined(spectrum).unlit) <= MOST_UNLIT_SHARE
            if weights and is_lit and not spectrum.has_gap_within(band.limits_nm):
                found.append(_in_band(prepared, name, band, weights))
    return _nearest_of_series(found, at) if at else found


def _nearest_of_series(
    found: Sequence[SpectrumReflectance], at: datetime
) -> list[SpectrumReflectance]:
    series = [result for result in found if result.spectrum.in_series]
    nearest: dict[str, SpectrumReflectance] = {}
    for result in sorted(series, key=lambda result: abs((result.spectrum.when or at) - at)):
        nearest.setdefault(result.band, result)
    return [*(result for result in found if not result.spectrum.in_series), *nearest.values()]


def _stated_error(spectrum: FieldSpectrum, band: SpectralBand) -> float | None:
    """Neighbouring wavelengths share their errors, so the band's is their mean."""
    if len(spectrum.stated_errors) < 2:
        return None
    stated = spectrum_of(spectrum.stated_errors)
    return stated.in_band(band) if stated.covers(band.limits_nm, band.response) else None


def _mismatch(spectrum: FieldSpectrum, band: SpectralBand) -> float:
    """The fraction by which matching the detectors' levels would move the band."""
    if spectrum.mismatch:
        return float(np.interp(band.wavelength_nm, *np.transpose(spectrum.mismatch)))
    factor = matching_factors(np.array([band.wavelength_nm]), examined(spectrum).steps)
    return abs(float(factor[0]) - 1)


def _in_band(
    prepared: _Prepared, name: str, band: SpectralBand, weights: BandWeights
) -> SpectrumReflectance:
    spectrum, codes = prepared.spectrum, prepared.codes
    value = float(weights.of_channels @ prepared.ground.values)
    # A tail of the response that lies in a gap is as unseen as one beyond the ends.
    missed = weights.missed + weights.share_in(spectrum.gaps)
    unlit = weights.share_in(examined(spectrum).unlit)
    unseen_error = _UNSEEN_GROUND_ERROR * (missed + unlit)
    mismatch, stated = _mismatch(spectrum, band), _stated_error(spectrum, band)
    usual = () if stated else (_RATIO_ERROR * value, LEAST_ERROR)
    budget = AbsoluteBudget(
        assumed=math.hypot(*usual, unseen_error),
        panel=abs(value) * _UNKNOWN_PANEL_ERROR if prepared.panel_is_unknown else 0.0,
        detectors=abs(value) * mismatch / 2,  # With half, the 95% interval spans the mismatch.
    )
    if stated:
        budget["stated"] = stated
    if Code.OLD_REFERENCE in codes:
        age_minutes = (spectrum.reference_age_s or 0) / 60
        budget["changing_sky"] = abs(value) * min(_DRIFT_IN_A_MINUTE * age_minutes, _MOST_DRIFT)
    is_matched = prepared.match_steps and bool(examined(spectrum).steps)
    is_saturated = weights.share_in(spectrum.saturated) > NEGLIGIBLE_RESPONSE
    conditions = {
        "panel_unknown": prepared.panel_is_unknown,
        "time_unknown": spectrum.time is None,
        "detectors_disagree": mismatch > _DETECTORS_AGREE_WITHIN and not is_matched,
        "steps_matched": is_matched,
        "band_partly_covered": missed > NEGLIGIBLE_RESPONSE,
        "band_partly_unlit": unlit > NEGLIGIBLE_RESPONSE,
        "white_reference": is_white_reference(spectrum),
        "outside_0_to_1": not 0 <= value <= 1 and not is_white_reference(spectrum),
        **{code.value: True for code in codes},
        Code.SATURATED.value: Code.SATURATED in codes and is_saturated,
        Code.DETECTOR_STEP.value: Code.DETECTOR_STEP in codes and not is_matched,
    }
    flags = [flag for flag, holds in conditions.items() if holds]
    return SpectrumReflectance(spectrum, name, value, budget.total, flags, budget, unseen_error)


def unlit_warnings(
    spectra: Iterable[FieldSpectrum], bands: Mapping[str, SpectralBand]
) -> Iterator[str]:
    """Sentences that name the bands which have no value because there was no light in them."""
    names_of: dict[tuple[str, ...], list[str]] = {}
    for spectrum in spectra:
        if dark := unlit_bands(spectrum, bands):
            names_of.setdefault(tuple(dark), []).append(name_of(spectrum))
    for which, names in names_of.items():
        bands_have = f"Bands {', '.join(which)} have" if which[1:] else f"Band {which[0]} has"
        yield f"{bands_have} no value in {names_text(names)}: with no light there, it is noise."


def unlit_bands(spectrum: FieldSpectrum, bands: Mapping[str, SpectralBand]) -> list[str]:
    """The names of the bands that the spectrum covers, but in which it had too little light."""
    found = examined(spectrum)
    return [
        name
        for name, band in bands.items()
        if (weights := band_weights(found.raw, band))
        and weights.share_in(found.unlit) > MOST_UNLIT_SHARE
    ]


def unmatched_warnings(spectra: Iterable[FieldSpectrum]) -> Iterator[str]:
    """A sentence that names the spectra which matching leaves as they are."""
    if names := [name_of(s) for s in spectra if not (examined(s).steps or is_white_reference(s))]:
        yield f"No step between detectors was found to match in {names_text(names)}."


def spectrum_warnings(found: Sequence[SpectrumReflectance]) -> Iterator[str]:
    """One sentence for each flag that these reflectances have, naming the targets."""
    explanations = {
        "panel_unknown": "The panel of {} is unknown, and taken to reflect 1.",
        "time_unknown": "The time of {}, or its zone, is unknown.",
        "detectors_disagree": "The detectors' levels differ by over 5% in {}, so errors are wider.",
        "band_partly_covered": "A band responds beyond the spectrum of {}, so errors are wider.",
        "band_partly_unlit": "A band grazes unlit wavelengths in {}, so errors are wider.",
    }
    for flag, sentence in explanations.items():
        targets = [result.spectrum.target for result in found if flag in result.flags]
        if names := list(dict.fromkeys(targets)):
            yield sentence.format(
                ", ".join(names) if len(names) <= _MOST_NAMED_SPECTRA else f"{len(names)} spectra"
            )
