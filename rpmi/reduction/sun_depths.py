"""Aerosol depth and water from each H_sun reading, as a sun photometer gives them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import Gases
from rpmi.core.bands import SEA_LEVEL_HPA
from rpmi.records import Calibrated, Kind
from rpmi.reduction.calibration.langley import langley_fits
from rpmi.reduction.calibration.solar_constant import solar_constant
from rpmi.reduction.conditions import conditions
from rpmi.reduction.day import Day
from rpmi.reduction.profiles import spectral_bands

_WINDOW_NM = 870
_WIDEST_FILTER_NM, _CLEAR_WINDOWS_END_NM = 30, 1000
_SAME_AIR_S = 1800


@dataclass(frozen=True)
class SunDepth:
    time: datetime
    band: str
    air_mass: float
    aerosol_depth: float | None
    rayleigh_depth: float
    ozone_depth: float
    water_cm: float | None = None
    gas_depth: float = 0.0
    """Of water and the mixed gases, in a band that lies in no clear window between them."""
    is_suspect: bool = False
    """The judge has an open finding on the reading."""


def sun_depths(day: Day) -> list[SunDepth]:
    """By the calibration in force; only a band without one goes by the day's Langley fits."""
    known, found = conditions(day.trusted_details), []
    pressure, fits = known.pressure_hpa, langley_fits(day)
    gases = Gases(pressure, known.ozone_du, known.water_cm)
    calibration = day.calibrations.in_force(Calibrated.INSTRUMENT, day.profile.id, day.date)
    modelled = spectral_bands(day.profile)
    in_window: dict[int, float] = {}
    for band in sorted(day.profile.bands, key=lambda band: band.center_nm):
        calibrated = band.h0 or (calibration and band.name in calibration.by_band)
        h0 = solar_constant(day, [] if calibrated else fits, band, day.date)
        beam = day.readings_of(Kind.H_SUN, band.name, day.usable)
        beam = beam[np.isfinite(beam.air_mass)]
        if h0 is None or band.name not in modelled:
            continue
        slant = np.log(h0.h0_1au / (beam.value * beam.distance_au**2))
        spectral = modelled[band.name]
        air = spectral.rayleigh_depth * pressure / SEA_LEVEL_HPA
        in_gas = band.width_nm > _WIDEST_FILTER_NM or band.center_nm > _CLEAR_WINDOWS_END_NM
        ozone = float(spectral.absorption("ozone", known.ozone_du, pressure))
        sees_water = band.is_water_channel
        columns = (beam.row, beam.air_mass, slant, day.suspect[beam.position])
        for row, mass, loss, is_suspect in zip(*(c.tolist() for c in columns), strict=True):
            gas = float(gases.absorption(spectral, 0, mass, mass)) / mass if in_gas else 0.0
            aerosol, water = None if sees_water else loss / mass - air - ozone - gas, None
            if aerosol is not None and band.center_nm == _WINDOW_NM:
                in_window[row] = aerosol
            if sees_water and day.profile.water_constants and row in in_window:
                k, b, c = day.profile.water_constants
                aerosol = c * in_window[row]
                water = (max(0.0, loss - aerosol * mass) / k) ** (1 / b) / mass
            values = (mass, aerosol, air, round(ozone, 6), water, gas, is_suspect)
            found.append(SunDepth(day.times[row], band.name, *values))
    return sorted(found, key=lambda one: one.time)


def depths_beside(day: Day, own: Sequence[SunDepth], other: Day) -> Iterator[float | None]:
    """The other session's depth at each one's wavelength, if it has one within half an hour."""
    own_nm, other_nm = ({b.name: b.center_nm for b in one.profile.bands} for one in (day, other))
    spectra: dict[float, list[tuple[float, float]]] = {}
    for one in sun_depths(other):
        if (depth := one.aerosol_depth or 0) > 0 and not one.is_suspect:
            spectra.setdefault(one.time.timestamp(), []).append((other_nm[one.band], depth))
    for one in own:
        now = one.time.timestamp()
        gap, nearest = min(((abs(then - now), then) for then in spectra), default=(np.inf, 0))
        if gap > _SAME_AIR_S:
            yield None
        else:
            nm, depths = np.log(sorted(spectra[nearest])).T
            yield float(np.exp(np.interp(np.log(own_nm[one.band]), nm, depths, np.nan, np.nan)))


def mean_differences(own: Sequence[SunDepth], beside: Sequence[float | None]) -> dict[str, float]:
    """Ours less theirs, by band."""
    gaps: dict[str, list[float]] = {}
    for one, other in zip(own, beside, strict=True):
        if one.is_suspect:
            continue
        if one.aerosol_depth is not None and other is not None and np.isfinite(other):
            gaps.setdefault(one.band, []).append(one.aerosol_depth - other)
    return {band: float(np.mean(values)) for band, values in gaps.items()}
