"""Spectra: in bands, against each other, and down to the ground (Wilmarth and others 1978)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SpectralBand, flat_band
from rpmi.core.correction import surface_reflectance
from rpmi.core.errors import RpmiError
from rpmi.core.scattering.atmosphere import Geometry
from rpmi.core.scattering.given_atmosphere import Atmosphere

_WATER_CHANNELS_NM = ((870, 20), (940, 20), (1030, 20))
_WATER_LIMITS_CM = (0.02, 10.0)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`wavelength_nm` rises."""

    wavelength_nm: FloatArray
    values: FloatArray

    def __post_init__(self) -> None:
        for name in ("wavelength_nm", "values"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
        if self.wavelength_nm.shape != self.values.shape:
            raise RpmiError("A spectrum needs one value for each wavelength.")

    def covers(self, limits_nm: tuple[float, float]) -> bool:
        return bool(
            self.wavelength_nm[0] <= limits_nm[0] and limits_nm[1] <= self.wavelength_nm[-1]
        )

    @property
    def span(self) -> str:
        return f"{self.wavelength_nm[0]:g} to {self.wavelength_nm[-1]:g} nm"

    def band_mean(self, limits_nm: tuple[float, float], *, sunlit: bool = False) -> float:
        """The mean between a band's limits (eq. 1). `sunlit` weights it by a sun of 5772 K."""
        if not self.covers(limits_nm):
            raise RpmiError(
                f"The spectrum, {self.span}, "
                f"does not cover {limits_nm[0]:g} to {limits_nm[1]:g} nm."
            )
        inside = self.wavelength_nm[
            (self.wavelength_nm > limits_nm[0]) & (self.wavelength_nm < limits_nm[1])
        ]
        grid = np.union1d(inside, np.linspace(*limits_nm, 201))
        weights = grid**-5.0 / np.expm1(1.4388e7 / 5772 / grid) if sunlit else np.ones_like(grid)
        values = np.interp(grid, self.wavelength_nm, self.values)
        return float(np.trapezoid(values * weights, grid) / np.trapezoid(weights, grid))


@dataclass(frozen=True)
class Likeness:
    """`second = offset + scale * first`."""

    scale: float
    offset: float
    r_squared: float
    points: int


def compare_spectra(first: Spectrum, second: Spectrum) -> Likeness:
    """By least squares, at the coarser one's wavelengths where both have any."""
    low = max(first.wavelength_nm[0], second.wavelength_nm[0])
    high = min(first.wavelength_nm[-1], second.wavelength_nm[-1])
    grids = [w[(w >= low) & (w <= high)] for w in (first.wavelength_nm, second.wavelength_nm)]
    grid = min((one for one in grids if len(one) >= 3), key=len, default=None)
    if grid is None:
        raise RpmiError(
            f"The spectra have too little overlap in wavelength: {first.span} and {second.span}."
        )
    x, y = (np.interp(grid, one.wavelength_nm, one.values) for one in (first, second))
    if not (np.ptp(x) and np.ptp(y)):
        raise RpmiError("A spectrum is constant where they overlap, so no scale can be fitted.")
    scale, offset = np.polyfit(x, y, 1)
    return Likeness(float(scale), float(offset), float(np.corrcoef(x, y)[0, 1] ** 2), len(grid))


def _apparent(
    radiance: ArrayLike, bands: list[SpectralBand], geometry: Geometry, distance_au: float
) -> FloatArray:
    sun = np.array([band.solar_irradiance for band in bands]) / distance_au**2
    return np.asarray(
        np.pi * np.asarray(radiance) / (sun * np.cos(np.radians(geometry.sun_zenith_deg)))
    )


def invert_spectrum(
    radiance: Spectrum,
    atmosphere: Atmosphere,
    geometry: Geometry,
    *,
    distance_au: float = 1.0,
    resolution_nm: float = 10.0,
    two_stream: bool = False,
) -> Spectrum:
    """Ground reflectance from W/m²/sr/µm (eq. 18, or 32 and 33); NaN where the air is opaque."""
    centres = np.arange(305 + resolution_nm / 2, 2496 - resolution_nm / 2, resolution_nm)
    bands = [
        band for nm in centres if radiance.covers((band := flat_band(nm, resolution_nm)).limits_nm)
    ]
    if not bands:
        raise RpmiError(
            f"The spectrum, {radiance.span}, has no overlap with the model's 300 to 2500 nm."
        )
    apparent = _apparent(
        [radiance.band_mean(band.limits_nm) for band in bands], bands, geometry, distance_au
    )
    found = atmosphere.coefficients(bands, geometry, two_stream=two_stream)
    ground = [
        np.nan if one.is_opaque else surface_reflectance(seen, one)
        for seen, one in zip(apparent, found, strict=True)
    ]
    return Spectrum(np.array([np.mean(band.limits_nm) for band in bands]), np.array(ground))


def precipitable_water(
    radiance: Spectrum, atmosphere: Atmosphere, geometry: Geometry, distance_au: float = 1.0
) -> float:
    """The cm of water with which the ground at 940 nm lies in line with that at 870 and 1030 nm."""
    bands = [flat_band(*channel) for channel in _WATER_CHANNELS_NM]
    apparent = _apparent(
        [radiance.band_mean(band.limits_nm) for band in bands], bands, geometry, distance_au
    )

    def excess(water_cm: float) -> float:
        wet = replace(atmosphere, gases=replace(atmosphere.gases, water_cm=water_cm))
        left, middle, right = map(surface_reflectance, apparent, wet.coefficients(bands, geometry))
        if min(left, right) < 0.02:
            raise RpmiError(
                "The ground is too dark near 940 nm to show the water vapour. "
                "Is the radiance in W/m²/sr/µm?"
            )
        return float(middle - (left * 9 + right * 7) / 16)

    dry, wet = _WATER_LIMITS_CM
    if not excess(dry) < 0 < excess(wet):
        raise RpmiError(
            f"No water column from {dry} to {wet:g} cm explains the spectrum at 940 nm."
        )
    for _ in range(14):
        middle = float(np.sqrt(dry * wet))
        dry, wet = (middle, wet) if excess(middle) < 0 else (dry, middle)
    return middle
