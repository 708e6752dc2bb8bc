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
# Below this transmittance too little of the ground shows, in our judgement.
_OPAQUE_BELOW = 0.08


@dataclass(frozen=True)
class Coefficients:
    """What an atmosphere does to one band. All three are fractions.

    Attributes
    ----------
    path_reflectance
        The reflectance that the sensor would see over black ground.
    transmittance
        The share of the light that gets down to the ground and up to the sensor.
    spherical_albedo
        The share of the ground's light that the sky sends back down.
    """

    path_reflectance: float
    transmittance: float
    spherical_albedo: float = 0.0

    @property
    def is_opaque(self) -> bool:
        """Whether the air leaves too little of the ground to see."""
        return self.transmittance < _OPAQUE_BELOW


def surface_reflectance(toa: AnyArray, coefficients: Coefficients) -> AnyArray:
    """Surface reflectance from the reflectance at the top of the atmosphere.

    With `y = (toa - path_reflectance) / transmittance`, it is `y / (1 + spherical_albedo * y)`.
    This holds for uniform, Lambertian ground.

    Parameters
    ----------
    toa
        Top-of-atmosphere reflectance, as a fraction.
    coefficients
        What the atmosphere does in the band.

    Returns
    -------
    The reflectance as a fraction, in the shape of `toa`. It is not clipped.
    """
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
    """What a sensor sees over a surface. This is the inverse of `surface_reflectance`.

    It is `path_reflectance + transmittance * surface / (1 - spherical_albedo * surface)`.

    Parameters
    ----------
    surface
        Surface reflectance, as a fraction.
    coefficients
        What the atmosphere does in the band.

    Returns
    -------
    The top-of-atmosphere reflectance as a fraction, in the shape of `surface`.
    """
    surface = operand(surface)
    trapped = 1 - coefficients.spherical_albedo * surface
    return coefficients.path_reflectance + coefficients.transmittance * surface / trapped


def radiance_to_reflectance(radiance: AnyArray, h0: float, sun_zenith_deg: float) -> AnyArray:
    """Top-of-atmosphere reflectance from the radiance at the sensor, as π L / (H0 cos Z).

    Parameters
    ----------
    radiance
        Radiance within the band, in W/m²/sr.
    h0
        Irradiance normal to the beam above the atmosphere, in W/m², on that day.
    sun_zenith_deg
        The sun's zenith angle.

    Returns
    -------
    The reflectance as a fraction, in the shape of `radiance`.
    """
    return operand(radiance) * (1 / white_radiance(h0, sun_zenith_deg))


def white_radiance(h0: float, sun_zenith_deg: float) -> float:
    """The W/m²/sr that a top-of-atmosphere reflectance of 1 stands for, with `h0` in W/m²."""
    return float(h0) * math.cos(math.radians(sun_zenith_deg)) / math.pi


def erts_radiance(counts: AnyArray, band: str | int) -> AnyArray:
    """Radiance from ERTS-1 (Landsat 1) counts (Rogers 1973, eq. 6).

    Parameters
    ----------
    counts
        Decompressed counts, from 0 to 127, or from 0 to 63 in band 7.
    band
        4, 5, 6 or 7.

    Returns
    -------
    The radiance within the band in W/m²/sr, in the shape of `counts`.
    """
    if str(band) not in _ERTS_GAINS:
        raise RpmiError(f"ERTS has bands {', '.join(_ERTS_GAINS)}, not {band}.")
    return operand(counts) * _ERTS_GAINS[str(band)]


def rogers_coefficients(
    h0: float, beam_transmittance: float, h_sky: float, path_radiance: float, sun_zenith_deg: float
) -> Coefficients:
    """The correction of Rogers 1973, eq. 5, exactly as published, as three coefficients.

    Parameters
    ----------
    h0
        Irradiance normal to the beam above the atmosphere, in W/m², on that day.
    beam_transmittance
        The transmittance of one air mass.
    h_sky
        The sky's irradiance on level ground, in W/m².
    path_radiance
        The radiance that the air adds on the way to a nadir sensor, in W/m²/sr.
    sun_zenith_deg
        The sun's zenith angle.

    Returns
    -------
    The coefficients, whose spherical albedo is 0.
    """
    on_top = h0 * math.cos(math.radians(sun_zenith_deg))
    down = beam_transmittance ** float(air_mass(sun_zenith_deg)) + h_sky / on_top
    return Coefficients(math.pi * path_radiance / on_top, float(beam_transmittance * down))
