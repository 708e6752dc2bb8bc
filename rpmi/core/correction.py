"""The correction itself: three coefficients per band, applied and undone.

Only arithmetic operators touch the arrays, so dask and xarray ones are never computed, and float32
stays float32. Nothing is clipped.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rpmi.core.arrays import AnyArray, operand
from rpmi.core.errors import RpmiError
from rpmi.core.geometry import air_mass

# W/m²/sr per count (Rogers 1973, eq. 6).
_ERTS_GAINS = {"4": 24.8 / 127, "5": 20.0 / 127, "6": 17.6 / 127, "7": 46.0 / 64}


@dataclass(frozen=True)
class Coefficients:
    """What an atmosphere does to one band, in reflectance."""

    path_reflectance: float
    transmittance: float
    spherical_albedo: float = 0.0

    @property
    def is_opaque(self) -> bool:
        """The air leaves too little of the ground to see."""
        return self.transmittance < 0.08


def surface_reflectance(toa: AnyArray, coefficients: Coefficients) -> AnyArray:
    """Surface reflectance from the reflectance at the top of the atmosphere."""
    apparent = (operand(toa) - coefficients.path_reflectance) / coefficients.transmittance
    return apparent / (1 + coefficients.spherical_albedo * apparent)


def surface_uncertainty(
    toa: AnyArray, coefficients: Coefficients, covariance: Sequence[Sequence[float]]
) -> AnyArray:
    """The standard uncertainty of `surface_reflectance`, from the coefficients' covariance."""
    apparent = (operand(toa) - coefficients.path_reflectance) / coefficients.transmittance
    slopes = (1 / coefficients.transmittance, apparent / coefficients.transmittance, apparent**2)
    variance = sum(slopes[i] * covariance[i][j] * slopes[j] for i in range(3) for j in range(3))
    return abs(variance) ** 0.5 / (1 + coefficients.spherical_albedo * apparent) ** 2


def toa_reflectance(surface: AnyArray, coefficients: Coefficients) -> AnyArray:
    """What a sensor sees over a surface; the inverse of `surface_reflectance`."""
    surface = operand(surface)
    trapped = 1 - coefficients.spherical_albedo * surface
    return coefficients.path_reflectance + coefficients.transmittance * surface / trapped


def radiance_to_reflectance(radiance: AnyArray, h0: float, sun_zenith_deg: float) -> AnyArray:
    """Top-of-atmosphere reflectance from W/m²/sr, with `h0` in W/m² on that day."""
    return operand(radiance) * (1 / white_radiance(h0, sun_zenith_deg))


def white_radiance(h0: float, sun_zenith_deg: float) -> float:
    """W/m²/sr that a top-of-atmosphere reflectance of 1 stands for."""
    return float(h0) * math.cos(math.radians(sun_zenith_deg)) / math.pi


def erts_radiance(counts: AnyArray, band: str | int) -> AnyArray:
    """W/m²/sr from decompressed ERTS-1 counts: 0 to 127, or 0 to 63 in band 7 (eq. 6)."""
    if str(band) not in _ERTS_GAINS:
        raise RpmiError(f"ERTS has bands {', '.join(_ERTS_GAINS)}, not {band}.")
    return operand(counts) * _ERTS_GAINS[str(band)]


def rogers_coefficients(
    h0: float, beam_transmittance: float, h_sky: float, path_radiance: float, sun_zenith_deg: float
) -> Coefficients:
    """Rogers 1973, eq. 5, exactly as published, as three coefficients. W/m² and W/m²/sr."""
    on_top = h0 * math.cos(math.radians(sun_zenith_deg))
    down = beam_transmittance ** float(air_mass(sun_zenith_deg)) + h_sky / on_top
    return Coefficients(math.pi * path_radiance / on_top, float(beam_transmittance * down))
