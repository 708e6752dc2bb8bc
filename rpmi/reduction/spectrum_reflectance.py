"""A session's field spectra, times their panel's certificate, in a sensor's bands."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rpmi.core import SpectralBand, Spectrum
from rpmi.records import Calibrated, Calibration, FieldSpectrum
from rpmi.reduction.day import Day

# Assumed, since the files hold no errors.
_RATIO_ERROR, _UNKNOWN_PANEL_ERROR, _FLOOR = 0.02, 0.03, 0.002


@dataclass(frozen=True)
class SpectrumReflectance:
    spectrum: FieldSpectrum
    band: str
    reflectance: float
    uncertainty: float
    flags: list[str]


def times_certificate(ratio: Spectrum, panel: Calibration) -> Spectrum | None:
    """Where they overlap; None if they don't."""
    if not panel.spectrum:
        return None
    nm, reflectance = np.transpose(panel.spectrum)
    inside = (ratio.wavelength_nm >= nm[0]) & (ratio.wavelength_nm <= nm[-1])
    grid = ratio.wavelength_nm[inside]
    values = ratio.values[inside] * np.interp(grid, nm, reflectance)
    return Spectrum(grid, values) if len(grid) > 1 else None


def spectrum_reflectances(day: Day, bands: Mapping[str, SpectralBand]) -> list[SpectrumReflectance]:
    found = []
    for one in day.log.spectra:
        raw = Spectrum(*np.transpose(one.spectrum))
        panel = day.calibrations.in_force(Calibrated.PANEL, one.panel, day.date)
        scaled = times_certificate(raw, panel) if panel else None
        ground, no_panel = scaled or raw, scaled is None and (one.is_ratio or bool(one.panel))
        error = math.hypot(_RATIO_ERROR, _UNKNOWN_PANEL_ERROR * no_panel)
        for name, band in bands.items():
            if ground.covers(band.limits_nm):
                value = ground.band_mean(band.limits_nm, sunlit=True)
                flags = ["panel_unknown"] * no_panel + ["time_unknown"] * (one.time is None)
                flags += ["outside_0_to_1"] * (not 0 <= value <= 1)
                doubt = math.hypot(error * value, _FLOOR)
                found.append(SpectrumReflectance(one, name, value, doubt, flags))
    return found
