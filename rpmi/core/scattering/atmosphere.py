"""A real atmosphere in a band: air and aerosol mixed by height, under absorbing gases."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import DEPOLARISATION, SEA_LEVEL_HPA, SpectralBand
from rpmi.core.climatology import STANDARD_OZONE_DU, STANDARD_WATER_CM, WATER_SCALE_HEIGHT_M
from rpmi.core.geometry import air_mass
from rpmi.core.scattering.aerosols import Aerosol
from rpmi.core.scattering.radiative_transfer import Layers, Response, polarisation_correction, solve

AIR_SCALE_M, AEROSOL_SCALE_M = 8000.0, 2000.0
_OZONE_HEIGHT_M, _OZONE_SPREAD_M = 22_000.0, 4000.0
_LAYER_FLOORS_M = (6000.0, 2800.0, 1100.0, 0.0)
_STREAMS, _MOST_TERMS = 6, 4
_Columns = float | FloatArray


@dataclass(frozen=True)
class Geometry:
    """Where the sun and the sensor stand, in degrees."""

    sun_zenith_deg: float
    view_zenith_deg: float = 0.0
    relative_azimuth_deg: float = 0.0
    """0 looks towards the sun's side."""
    altitude_m: float | None = None
    """The sensor's, above the ground; None is outside the atmosphere."""

    @property
    def slant(self) -> float:
        return float(air_mass(self.view_zenith_deg))

    def share_below(self, scale_m: float) -> float:
        return 1.0 if self.altitude_m is None else float(-np.expm1(-self.altitude_m / scale_m))


@dataclass(frozen=True)
class Gases:
    """The columns above the site. Arrays broadcast."""

    pressure_hpa: float | FloatArray = SEA_LEVEL_HPA
    ozone_du: float | FloatArray = STANDARD_OZONE_DU
    water_cm: float | FloatArray = STANDARD_WATER_CM

    def absorption(
        self, band: SpectralBand, ozone: _Columns, water: _Columns, mixed: _Columns
    ) -> FloatArray:
        """-ln transmittance through so many columns of each."""
        amounts = {"ozone": ozone * self.ozone_du, "water": water * self.water_cm, "mixed": mixed}
        return np.asarray(sum(band.absorption(g, amounts[g], self.pressure_hpa) for g in amounts))

    def on_the_way_down(self, band: SpectralBand, sun_zenith_deg: float) -> FloatArray:
        return self.absorption(band, *[float(air_mass(sun_zenith_deg))] * 3)

    def to_the_sensor(
        self, band: SpectralBand, geometry: Geometry
    ) -> tuple[FloatArray, FloatArray]:
        """Absorption of the ground's light, and of the path's, which misses most of the water."""
        down, up = float(air_mass(geometry.sun_zenith_deg)), geometry.slant
        height = np.inf if geometry.altitude_m is None else geometry.altitude_m
        ozone = down + up / (1 + np.exp((_OZONE_HEIGHT_M - height) / _OZONE_SPREAD_M))
        water = down + up * geometry.share_below(WATER_SCALE_HEIGHT_M)
        mixed = down + up * geometry.share_below(AIR_SCALE_M)
        spared = 0.35 * (
            geometry.share_below(AIR_SCALE_M) + geometry.share_below(WATER_SCALE_HEIGHT_M)
        )
        of_ground = self.absorption(band, ozone, water, mixed)
        return of_ground, self.absorption(band, ozone, water * (1 - spared), mixed)


def scatter(
    aerosols: Sequence[Aerosol],
    rayleigh_depth: ArrayLike,
    aerosol_depth: ArrayLike,
    aerosol_albedo: ArrayLike,
    geometry: Geometry,
) -> Response:
    """Scattering alone, for each of `aerosols` with its depths and albedo."""
    floors = set(_LAYER_FLOORS_M) | {geometry.altitude_m or 0.0}
    heights = np.array([np.inf, *sorted(floors, reverse=True)])
    air, haze = (np.diff(np.exp(-heights / scale)) for scale in (AIR_SCALE_M, AEROSOL_SCALE_M))
    rayleigh = np.broadcast_to(np.asarray(rayleigh_depth, dtype=float), len(aerosols))
    layers = Layers(
        rayleigh_depth=np.outer(rayleigh, air),
        aerosol_depth=np.outer(np.asarray(aerosol_depth, dtype=float), haze),
        aerosol_albedo=np.broadcast_to(np.asarray(aerosol_albedo, dtype=float), len(aerosols)),
        aerosol_moments=np.array([one.moments for one in aerosols]),
        aerosol_phase=lambda angles: np.array([one.phase(angles[0]) for one in aerosols]),
        depolarisation=DEPOLARISATION,
    )
    # A flat atmosphere has the real one's air mass under a slightly higher sun.
    sun, view = (
        float(np.degrees(np.arccos(np.minimum(1, 1 / air_mass(z)))))
        for z in (geometry.sun_zenith_deg, geometry.view_zenith_deg)
    )
    level = int(np.flatnonzero(heights == (geometry.altitude_m or np.inf))[0])
    response = solve(
        layers,
        sun,
        view,
        geometry.relative_azimuth_deg,
        streams=_STREAMS,
        level=level,
        most_terms=_MOST_TERMS,
    )
    depths, which = np.unique(rayleigh, return_inverse=True)
    polarised = polarisation_correction(depths, sun, view, DEPOLARISATION)[which]
    response.path_reflectance[:] += polarised * geometry.share_below(AIR_SCALE_M)
    return response


def three_coefficients(
    response: Response, ground_absorption: ArrayLike, path_absorption: ArrayLike
) -> tuple[FloatArray, FloatArray, FloatArray]:
    down = response.direct_down + response.diffuse_down
    return (
        response.path_reflectance * np.exp(np.negative(path_absorption)),
        down * response.transmittance_up * np.exp(np.negative(ground_absorption)),
        response.spherical_albedo,
    )
