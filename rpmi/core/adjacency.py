"""The light that neighbouring ground adds to a pixel (Tanré and others 1981).

The direct part of the upward transmittance carries the pixel's own light. The diffuse part carries
a weighted mean of the ground around it, and so does the light that the sky sends back down.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import AnyArray, FloatArray
from rpmi.core.bands import SEA_LEVEL_HPA, SpectralBand
from rpmi.core.scattering.atmosphere import (
    AEROSOL_SCALE_HEIGHT_M,
    AIR_SCALE_HEIGHT_M,
    Geometry,
    scatter,
)
from rpmi.core.scattering.given_atmosphere import Atmosphere

# The environment functions of 6S (Vermote and others 1997). Of the diffuse light that reaches a
# sensor looking straight down, w exp(-p r) + (1 - w) exp(-q r) left the ground beyond r km.
# A row has the sensor's altitude in km, then w, p and q for air, then w, p and q for aerosol.
_ENVIRONMENT = np.array(
    [
        (0.5, 0.730, 2.800, 0.08, 0.239, 1.40, 9.17),
        (1.0, 0.710, 1.510, 0.08, 0.396, 1.20, 6.26),
        (2.0, 0.656, 0.845, 0.08, 0.588, 1.02, 5.48),
        (3.0, 0.606, 0.634, 0.08, 0.626, 0.86, 5.16),
        (4.0, 0.560, 0.524, 0.08, 0.612, 0.74, 4.74),
        (5.0, 0.516, 0.465, 0.08, 0.505, 0.56, 3.65),
        (6.0, 0.473, 0.429, 0.08, 0.454, 0.46, 3.24),
        (8.0, 0.395, 0.390, 0.08, 0.444, 0.38, 3.07),
        (12.0, 0.258, 0.409, 0.08, 0.444, 0.30, 2.88),
        (16.0, 0.171, 0.488, 0.08, 0.448, 0.27, 2.83),
        (20.0, 0.122, 0.608, 0.08, 0.448, 0.27, 2.83),
        (60.0, 0.070, 1.100, 0.08, 0.448, 0.27, 2.83),
    ]
)
# 6S widens the aerosol's function off nadir by two parabolas in the log of the view's cosine.
_SLANT_FIRST, _SLANT_SECOND = (1.3347, 0.57757), (-1.479, -1.5275)
_WIDEST_VIEW_DEG = 60.0  # Our judgement: further out, those fits cease to rise with the radius.
_LOWEST_ALTITUDE_KM = 0.02  # Our judgement: a lower sensor has no air under it to speak of.
# Our judgement: to restore more than ten times a pixel's contrast would only restore its noise.
_LEAST_DIRECT_SHARE = 0.1

# In reflectance. Our judgement: it is about what a measured atmosphere leaves over uniform ground.
ADJACENCY_MATTERS = 0.005


@dataclass(frozen=True)
class AdjacencyTerms:
    """How an atmosphere mixes a pixel with its neighbours, in one band.

    Attributes
    ----------
    direct_up, diffuse_up
        The two parts of the transmittance from the ground to the sensor, without the gases.
    air_share
        The share of the diffuse part that air scatters. Aerosol scatters the rest.
    spherical_albedo
        The share of the ground's light that the sky sends back down.
    altitude_m
        The sensor's height above the ground. None is outside the atmosphere.
    view_zenith_deg
        The sensor's zenith angle, seen from the ground.
    """

    direct_up: float
    diffuse_up: float
    air_share: float
    spherical_albedo: float
    altitude_m: float | None = None
    view_zenith_deg: float = 0.0

    @property
    def direct_share(self) -> float:
        """The share of the ground's light at the sensor that comes straight from the pixel."""
        return max(self.direct_up / (self.direct_up + self.diffuse_up), _LEAST_DIRECT_SHARE)

    @property
    def shortest_scale_m(self) -> float:
        """The distance over which the steepest part of the weight falls by a factor of e."""
        return 1000 / max(rate for _, *rates in self._fits() for rate in rates)

    def environment(self, radius_m: ArrayLike) -> FloatArray:
        """The share of the diffuse light, from 0 to 1, that left the ground within `radius_m`."""
        km = np.asarray(radius_m, dtype=float) / 1000
        air, haze = (
            1 - weight * np.exp(-first * km) - (1 - weight) * np.exp(-second * km)
            for weight, first, second in self._fits()
        )
        slant = math.log(math.cos(math.radians(min(abs(self.view_zenith_deg), _WIDEST_VIEW_DEG))))
        first, second = (a * slant + b * slant**2 for a, b in (_SLANT_FIRST, _SLANT_SECOND))
        air = air * (1 + slant * (1 - air))
        haze = haze * (1 + first + second * haze - (first + second) * haze**2)
        return np.asarray(self.air_share * air + (1 - self.air_share) * haze)

    def _fits(self) -> list[list[float]]:
        """The weight and the two rates per km, for air and for aerosol."""
        km = math.inf if self.altitude_m is None else self.altitude_m / 1000
        altitudes, *columns = _ENVIRONMENT.T
        fits = np.reshape([np.interp(km, altitudes, column) for column in columns], (2, 3))
        # Under the table's lowest altitude, all distances shrink with the sensor's height.
        fits[:, 1:] *= max(1, altitudes[0] / max(km, _LOWEST_ALTITUDE_KM))
        return list(fits.tolist())


def adjacency_terms(
    atmosphere: Atmosphere, bands: Sequence[SpectralBand], geometry: Geometry
) -> list[AdjacencyTerms]:
    """The terms of each of `bands`, in their order, by doubling and adding."""
    aerosols, haze, albedo = atmosphere.aerosol_at(np.array([b.wavelength_nm for b in bands]))
    pressure = atmosphere.gases.pressure_hpa / SEA_LEVEL_HPA
    air = np.array([band.rayleigh_depth for band in bands]) * pressure
    # Each band is solved three times: whole, with its air alone, and with its aerosol alone.
    airs, hazes = np.outer([1, 1, 0], air), np.outer([1, 0, 1], haze)
    response = scatter(aerosols * 3, airs.ravel(), hazes.ravel(), np.tile(albedo, 3), geometry)
    direct = direct_transmittance_up(airs, hazes, geometry)
    diffuse, of_air, of_haze = np.maximum(response.transmittance_up.reshape(3, -1) - direct, 1e-12)
    columns = (
        direct[0],
        diffuse,
        of_air / (of_air + of_haze),
        response.spherical_albedo[: len(bands)],
    )
    return [
        AdjacencyTerms(up, around, air_share, back, geometry.altitude_m, geometry.view_zenith_deg)
        for up, around, air_share, back in np.transpose(columns).tolist()
    ]


def direct_transmittance_up(
    rayleigh_depth: FloatArray, aerosol_depth: FloatArray, geometry: Geometry
) -> FloatArray:
    """The share of the ground's light that meets neither air nor aerosol below the sensor."""
    air = rayleigh_depth * geometry.share_below(AIR_SCALE_HEIGHT_M)
    haze = aerosol_depth * geometry.share_below(AEROSOL_SCALE_HEIGHT_M)
    return np.asarray(np.exp(-(air + haze) * max(geometry.slant, 1)))


def without_adjacency(uniform: AnyArray, around: AnyArray, terms: AdjacencyTerms) -> AnyArray:
    """A pixel's own reflectance.

    Parameters
    ----------
    uniform
        Its reflectance as `surface_reflectance` gives it, which takes the ground to be uniform.
    around
        The mean of the ground's true reflectance, weighted by `terms.environment`.
    terms
        The band's terms.

    Returns
    -------
    `around + (uniform - around) / (direct_share * (1 - spherical_albedo * uniform))`.
    """
    share = terms.direct_share
    return around + (uniform - around) / (share - share * terms.spherical_albedo * uniform)


def adjacency_warning(site: str, changes: Mapping[str, float]) -> str | None:
    """A sentence if neighbouring ground matters to a site, and else None.

    `changes` has, by band, what removing that light would add to the site's mean reflectance.
    """
    large = {band: change for band, change in changes.items() if abs(change) >= ADJACENCY_MATTERS}
    if not large:
        return None
    sizes = ", ".join(f"{-change:+.3f} in band {band}" for band, change in large.items())
    return (
        f"Light from the neighbouring ground shifts the reflectance of {site} by about {sizes}. "
        "--adjacency removes it."
    )
