"""A session's field spectra, times their panel's certificate, in a sensor's bands."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpmi.core import SpectralBand, Spectrum
from rpmi.core.retrieval.estimation import total
from rpmi.records import Calibration, FieldSpectrum
from rpmi.records.spectrum import spectrum_of
from rpmi.reduction.day import Day
from rpmi.reduction.profiles import spectral_bands

GROUND_LASTS_S = 3 * 86400
_DETECTORS_AGREE_WITHIN = 0.05
# Assumed, since the files hold no errors.
_RATIO_ERROR, _UNKNOWN_PANEL_ERROR, _FLOOR = 0.02, 0.03, 0.002


@dataclass(frozen=True)
class SpectrumReflectance:
    spectrum: FieldSpectrum
    band: str
    reflectance: float
    uncertainty: float
    flags: list[str]
    budget: Mapping[str, float]


def times_certificate(ratio: Spectrum, panel: Calibration) -> Spectrum | None:
    """Where they overlap; None if they don't."""
    nm, reflectance = np.transpose(panel.spectrum)
    inside = (ratio.wavelength_nm >= nm[0]) & (ratio.wavelength_nm <= nm[-1])
    grid = ratio.wavelength_nm[inside]
    values = ratio.values[inside] * np.interp(grid, nm, reflectance)
    return Spectrum(grid, values) if len(grid) > 1 else None


def certificate_of(day: Day, spectrum: FieldSpectrum) -> Calibration | None:
    certified = tuple(one for one in day.calibrations.records if one.spectrum)
    return replace(day.calibrations, records=certified).of_panel(spectrum.panel, day.date)


def standing_spectra(day: Day) -> list[FieldSpectrum]:
    return [one for one in day.log.spectra if one.key not in day.excluded]


def on_the_ground(day: Day, one: FieldSpectrum) -> tuple[Spectrum, bool]:
    """Its reflectance, and whether an unknown panel is taken to reflect 1 in that."""
    raw, panel = spectrum_of(one.spectrum), certificate_of(day, one)
    scaled = times_certificate(raw, panel) if panel else None
    return scaled or raw, scaled is None and (one.is_ratio or bool(one.panel))


def spectrum_reflectances(
    day: Day, bands: Mapping[str, SpectralBand] | None = None
) -> list[SpectrumReflectance]:
    """By default in the instrument's own bands."""
    found, bands = [], bands or spectral_bands(day.profile)
    for one in standing_spectra(day):
        ground, no_panel = on_the_ground(day, one)
        for name, band in bands.items():
            if ground.covers(band.limits_nm):
                value = ground.band_mean(band.limits_nm, sunlit=True)
                step = float(np.interp(band.wavelength_nm, *np.transpose(one.mismatch or [(0, 0)])))
                budget = {
                    "assumed": math.hypot(_RATIO_ERROR * value, _FLOOR),
                    "panel": abs(value) * _UNKNOWN_PANEL_ERROR * no_panel,
                    "detectors": abs(value) * step / 2,  # so that the 95% interval spans it
                }
                conditions = {
                    "panel_unknown": no_panel,
                    "time_unknown": one.time is None,
                    "detectors_disagree": step > _DETECTORS_AGREE_WITHIN,
                    "outside_0_to_1": not 0 <= value <= 1,
                }
                flags = [flag for flag, holds in conditions.items() if holds]
                found.append(SpectrumReflectance(one, name, value, total(budget), flags, budget))
    return found


def spectrum_warnings(found: Sequence[SpectrumReflectance]) -> Iterator[str]:
    explanations = {
        "panel_unknown": "The panel of {} is unknown, and taken to reflect 1.",
        "time_unknown": "The time of {}, or its zone, is unknown.",
        "detectors_disagree": "The detectors' levels differ by over 5% in {}, so errors are wider.",
    }
    for flag, sentence in explanations.items():
        if names := list(dict.fromkeys(one.spectrum.target for one in found if flag in one.flags)):
            yield sentence.format(", ".join(names) if len(names) <= 3 else f"{len(names)} spectra")
