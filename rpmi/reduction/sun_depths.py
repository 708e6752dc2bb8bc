"""Aerosol depth and water from each H_sun reading, as a sun photometer gives them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import Gases, flat_band, rayleigh_depth
from rpmi.records import Kind
from rpmi.reduction.day import Day
from rpmi.reduction.solar_constant import solar_constant
from rpmi.sun import standard_pressure_hpa

_WINDOW_NM = 870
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


def sun_depths(day: Day) -> list[SunDepth]:
    """By the calibration in force. Other gases are not taken off, so bands should be windows."""
    details, found = day.details, []
    pressure = details.pressure_hpa or standard_pressure_hpa(details.elevation_m)
    in_window: dict[int, float] = {}
    for band in sorted(day.profile.bands, key=lambda band: band.center_nm):
        beam, h0 = day.series(Kind.H_SUN, band.name), solar_constant(day, [], band, day.date)
        beam = beam[np.isfinite(beam.air_mass)]
        if h0 is None:
            continue
        slant = np.log(h0.h0_1au / (beam.value * beam.distance_au**2))
        air = float(rayleigh_depth(band.center_nm, pressure))
        spectral = flat_band(band.center_nm, band.width_nm)
        ozone = float(spectral.absorption("ozone", details.ozone_du or Gases().ozone_du, pressure))
        sees_water = band.is_water_channel
        for row, mass, loss in zip(
            beam.row.tolist(), beam.air_mass.tolist(), slant.tolist(), strict=True
        ):
            aerosol, water = None if sees_water else loss / mass - air - ozone, None
            if aerosol is not None and band.center_nm == _WINDOW_NM:
                in_window[row] = aerosol
            if sees_water and day.profile.water_constants and row in in_window:
                k, b, c = day.profile.water_constants
                aerosol = c * in_window[row]
                water = (max(0.0, loss - aerosol * mass) / k) ** (1 / b) / mass
            found.append(SunDepth(day.times[row], band.name, mass, aerosol, air, ozone, water))
    return sorted(found, key=lambda one: one.time)


def depths_beside(day: Day, own: Sequence[SunDepth], other: Day) -> Iterator[float | None]:
    """The other session's depth at each one's wavelength, if it has one within half an hour."""
    own_nm, other_nm = ({b.name: b.center_nm for b in one.profile.bands} for one in (day, other))
    spectra: dict[float, list[tuple[float, float]]] = {}
    for one in sun_depths(other):
        if (depth := one.aerosol_depth or 0) > 0:
            spectra.setdefault(one.time.timestamp(), []).append((other_nm[one.band], depth))
    for one in own:
        now = one.time.timestamp()
        gap, nearest = min(((abs(then - now), then) for then in spectra), default=(np.inf, 0))
        if gap > _SAME_AIR_S:
            yield None
        else:
            nm, depths = np.log(sorted(spectra[nearest])).T
            yield float(np.exp(np.interp(np.log(own_nm[one.band]), nm, depths, np.nan, np.nan)))
