"""Whole spectra as reflectance, each by itself or as a target's mean. NaN stands for no value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpmi.core import Spectrum
from rpmi.core.arrays import FloatArray
from rpmi.records import FieldSpectrum
from rpmi.reduction.day import Day
from rpmi.reduction.quality.findings import Code
from rpmi.reduction.quality.spectrum_checks import SPOILS_A_SPECTRUM, rules_out
from rpmi.reduction.spectra.examination import examined
from rpmi.reduction.spectra.unlit import within
from rpmi.reduction.spectrum_reflectance import on_the_ground


@dataclass(frozen=True, eq=False)
class TargetCurve:
    """A target's sound spectra together, at the wavelengths of the one that has the most."""

    wavelength_nm: FloatArray
    mean: FloatArray
    spread: FloatArray
    """The standard deviation. It is NaN where the count is under two."""
    count: FloatArray


def reduced(day: Day, spectrum: FieldSpectrum, match_steps: bool = False) -> Spectrum:
    """The spectrum times its panel's curve, with NaN where there was no light."""
    ground = on_the_ground(day, spectrum, match_steps)[0]
    is_dark = within(ground.wavelength_nm, examined(spectrum).unlit)
    return Spectrum(ground.wavelength_nm, np.where(is_dark, np.nan, ground.values))


def spoiling_codes(day: Day, spectrum: FieldSpectrum) -> list[Code]:
    """What keeps the spectrum out of its target's mean, at some wavelengths or at all."""
    codes = (finding.code for finding in day.spectrum_findings.get(spectrum.key, ()))
    return [code for code in codes if code in SPOILS_A_SPECTRUM]


def target_curve(
    day: Day, spectra: Sequence[FieldSpectrum], match_steps: bool = False
) -> TargetCurve:
    """The mean, spread and count of one target's `spectra`, without what is doubtful in them."""
    curves = [reduced(day, spectrum, match_steps) for spectrum in spectra]
    nm = max((curve.wavelength_nm for curve in curves), key=len)
    rows = np.array([_at(nm, curve) for curve in curves])
    is_doubted = np.zeros(rows.shape, dtype=bool)
    for row, doubted, spectrum in zip(rows, is_doubted, spectra, strict=True):
        row[within(nm, examined(spectrum).unlit)] = np.nan
        for code in spoiling_codes(day, spectrum):
            where = within(nm, spectrum.saturated) if code is Code.SATURATED else slice(None)
            doubted[where] = True
            if rules_out(code, spectrum):
                row[where] = np.nan
    has_sound = (np.isfinite(rows) & ~is_doubted).any(axis=0)
    rows[is_doubted & has_sound] = np.nan
    count = np.isfinite(rows).sum(axis=0).astype(float)
    mean = np.nansum(rows, axis=0) / np.where(count > 0, count, np.nan)
    variance = np.nansum((rows - mean) ** 2, axis=0) / np.where(count > 1, count - 1, np.nan)
    return TargetCurve(nm, mean, np.sqrt(variance), count)


def _at(wavelength_nm: FloatArray, curve: Spectrum) -> FloatArray:
    return np.asarray(np.interp(wavelength_nm, curve.wavelength_nm, curve.values, np.nan, np.nan))
