"""What sunlight and clean air do within a band. scripts/band_table.py derives the figures."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.errors import RpmiError

SEA_LEVEL_HPA = 1013.25
DEPOLARISATION = 0.0279

# Along the path, at sea level: Dobson units, cm of water, and air masses.
AMOUNTS = {"ozone": (300, 900, 2700), "water": (0.5, 3, 18), "mixed": (2, 4, 8)}
# Lines narrow as the pressure falls, so the same gas absorbs less.
_PRESSURE_POWERS = {"ozone": 0.0, "water": 0.7, "mixed": 1.7}


@dataclass(frozen=True)
class SpectralBand:
    """Means over the band's response times the sun's spectrum."""

    limits_nm: tuple[float, float]
    wavelength_nm: float
    solar_irradiance: float
    """W/m²/µm at 1 AU."""
    rayleigh_depth: float
    """At sea level."""
    ozone: tuple[float, ...]
    water: tuple[float, ...]
    mixed: tuple[float, ...]
    """Each gas's -ln transmittance at its three `AMOUNTS`."""

    @property
    def h0_1au(self) -> float:
        """W/m² between the band's limits."""
        return self.solar_irradiance * (self.limits_nm[1] - self.limits_nm[0]) / 1000

    def absorption(self, gas: str, amount: ArrayLike, pressure_hpa: ArrayLike) -> FloatArray:
        """-ln transmittance of `ozone`, `water` or `mixed` gas, in the units of `AMOUNTS`.

        A band's lines saturate, so this grows more slowly than the amount.
        """
        low, middle, high = np.log(np.maximum(getattr(self, gas), 1e-9))
        thinning = np.divide(pressure_hpa, SEA_LEVEL_HPA) ** _PRESSURE_POWERS[gas]
        step = np.log(AMOUNTS[gas][2] / AMOUNTS[gas][1])
        x = np.log(np.maximum(thinning * np.asarray(amount), 1e-9) / AMOUNTS[gas][1]) / step
        bend, inside = (high + low) / 2 - middle, np.clip(x, -1, 1)
        slope = (high - low) / 2 + 2 * bend * inside
        within = middle + (high - low) / 2 * inside + bend * inside**2
        return np.asarray(np.exp(within + np.clip(slope, 0.3 * step, step) * (x - inside)))


def rayleigh_depth(wavelength_nm: ArrayLike, pressure_hpa: ArrayLike = SEA_LEVEL_HPA) -> FloatArray:
    """Optical depth of clean air (the fit of Bodhaine and others 1999)."""
    square = np.divide(wavelength_nm, 1000) ** 2
    above = 1.0455996 - 341.29061 / square - 0.90230850 * square
    below = 1 + 0.0027059889 / square - 85.968563 * square
    return np.asarray(0.0021520 * above / below * np.divide(pressure_hpa, SEA_LEVEL_HPA))


@cache
def _table() -> dict[str, dict[str, SpectralBand]]:
    table: dict[str, dict[str, SpectralBand]] = {}
    for row in json.loads((Path(__file__).parent / "tables" / "bands.json").read_bytes()):
        sensor, name = row.pop("sensor"), row.pop("name")
        values = {key: tuple(one) if isinstance(one, list) else one for key, one in row.items()}
        table.setdefault(sensor, {})[name] = SpectralBand(**values)  # type: ignore[arg-type]
    return table


def sensor_names() -> list[str]:
    return [name for name in _table() if name != "cells"]


def sensor_bands(sensor: str) -> Mapping[str, SpectralBand]:
    """A sensor's reflective bands, by the names that it gives them."""
    known = sensor_names()
    if sensor not in known:
        raise RpmiError(f"Unknown sensor {sensor!r}. Known: {', '.join(known)}.")
    return dict(_table()[sensor])


def flat_band(center_nm: float, width_nm: float) -> SpectralBand:
    """A band of one's own, taken to respond evenly between its limits."""
    limits = (center_nm - width_nm / 2, center_nm + width_nm / 2)
    cells = list(_table()["cells"].values())
    low, high = np.transpose([cell.limits_nm for cell in cells])
    if not low[0] <= limits[0] < limits[1] <= high[-1]:
        raise RpmiError(f"A band must lie between {low[0]} and {high[-1]} nm to be modelled.")
    start, end = np.maximum(low, limits[0]), np.minimum(high, limits[1])
    light = np.maximum(end - start, 0) * [cell.solar_irradiance for cell in cells]
    weights, middles = light / light.sum(), np.clip((start + end) / 2, *limits)
    gases = {
        gas: tuple(
            (-np.log(weights @ np.exp(-np.array([getattr(c, gas) for c in cells])))).tolist()
        )
        for gas in AMOUNTS
    }
    rayleigh = float(weights @ rayleigh_depth(middles))
    return SpectralBand(
        limits, float(weights @ middles), float(light.sum() / width_nm), rayleigh, **gases
    )
