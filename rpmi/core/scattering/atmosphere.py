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

# Air and aerosol thin by a factor of e over these heights, which are the customary round figures.
AIR_SCALE_HEIGHT_M = 8000.0
AEROSOL_SCALE_HEIGHT_M = 2000.0
# The ozone below a height follows a logistic curve, whose middle and width are our judgement.
_OZONE_HEIGHT_M = 22_000.0
_OZONE_SPREAD_M = 4000.0
# From orbit, the path's light misses this share of the water, since it turns above most of it.
# The figure is our judgement.
_WATER_MISSED_BY_PATH = 0.7

# These settings of the solver are our judgement of what balances its error against its time.
_LAYER_FLOORS_M = (6000.0, 2800.0, 1100.0, 0.0)
_STREAMS = 6
_MOST_TERMS = 4

_Columns = float | FloatArray


@dataclass(frozen=True)
class Geometry:
    """Where the sun and the sensor stand.

    Attributes
    ----------
    sun_zenith_deg, view_zenith_deg
        The zenith angles of the sun and of the sensor, seen from the ground.
    relative_azimuth_deg
        It is 0 for a sensor that looks towards the sun's side.
    altitude_m
        The sensor's height above the ground. None is outside the atmosphere.
    """

    sun_zenith_deg: float
    view_zenith_deg: float = 0.0
    relative_azimuth_deg: float = 0.0
    altitude_m: float | None = None

    @property
    def slant(self) -> float:
        """The relative air mass of the sensor's line of sight."""
        return float(air_mass(self.view_zenith_deg))

    def share_below(self, scale_m: float) -> float:
        """The share, from 0 to 1, of a constituent that lies below the sensor.

        The constituent thins exponentially, with a scale height of `scale_m` metres.
        """
        return 1.0 if self.altitude_m is None else float(-np.expm1(-self.altitude_m / scale_m))


@dataclass(frozen=True)
class Gases:
    """The gases above the site. Arrays broadcast, and the defaults are a standard atmosphere's.

    Attributes
    ----------
    pressure_hpa
        The station pressure, which gives the amount of the evenly mixed gases.
    ozone_du
        The ozone column, in Dobson units.
    water_cm
        The precipitable water.
    """

    pressure_hpa: float | FloatArray = SEA_LEVEL_HPA
    ozone_du: float | FloatArray = STANDARD_OZONE_DU
    water_cm: float | FloatArray = STANDARD_WATER_CM

    def absorption(
        self, band: SpectralBand, ozone: _Columns, water: _Columns, mixed: _Columns
    ) -> FloatArray:
        """What the gases absorb along a path.

        Parameters
        ----------
        band
            The band.
        ozone, water, mixed
            The length of the path in each gas, counted in vertical columns of it.

        Returns
        -------
        -ln of the transmittance.
        """
        amounts = {"ozone": ozone * self.ozone_du, "water": water * self.water_cm, "mixed": mixed}
        return np.asarray(
            sum(band.absorption(gas, amounts[gas], self.pressure_hpa) for gas in amounts)
        )

    def on_the_way_down(self, band: SpectralBand, sun_zenith_deg: float) -> FloatArray:
        """-ln of the gases' transmittance in `band`, from the sun to the ground."""
        mass = float(air_mass(sun_zenith_deg))
        return self.absorption(band, mass, mass, mass)

    def to_the_sensor(
        self, band: SpectralBand, geometry: Geometry
    ) -> tuple[FloatArray, FloatArray]:
        """What the gases absorb in `band`, from the sun to the sensor of `geometry`.

        Returns
        -------
        -ln of the transmittance for light from the ground, and for light that the air scatters,
        which misses most of the water.
        """
        down, up = float(air_mass(geometry.sun_zenith_deg)), geometry.slant
        height = np.inf if geometry.altitude_m is None else geometry.altitude_m
        ozone = down + up / (1 + np.exp((_OZONE_HEIGHT_M - height) / _OZONE_SPREAD_M))
        water_below = geometry.share_below(WATER_SCALE_HEIGHT_M)
        air_below = geometry.share_below(AIR_SCALE_HEIGHT_M)
        water, mixed = down + up * water_below, down + up * air_below
        missed = _WATER_MISSED_BY_PATH * (air_below + water_below) / 2
        of_ground = self.absorption(band, ozone, water, mixed)
        return of_ground, self.absorption(band, ozone, water * (1 - missed), mixed)


def scatter(
    aerosols: Sequence[Aerosol],
    rayleigh_depth: ArrayLike,
    aerosol_depth: ArrayLike,
    aerosol_albedo: ArrayLike,
    geometry: Geometry,
) -> Response:
    """Scattering by air and aerosol that thin with height, without absorbing gases.

    Parameters
    ----------
    aerosols
        The aerosol of each case, which gives its phase function.
    rayleigh_depth, aerosol_depth, aerosol_albedo
        Each case's optical depths and single-scattering albedo.
    geometry
        The sun and the sensor, which all cases share.

    Returns
    -------
    The response, with one entry per case.
    """
    floors = set(_LAYER_FLOORS_M) | {geometry.altitude_m or 0.0}
    heights = np.array([np.inf, *sorted(floors, reverse=True)])
    air_shares, aerosol_shares = (
        np.diff(np.exp(-heights / scale)) for scale in (AIR_SCALE_HEIGHT_M, AEROSOL_SCALE_HEIGHT_M)
    )
    rayleigh = np.broadcast_to(np.asarray(rayleigh_depth, dtype=float), len(aerosols))
    layers = Layers(
        rayleigh_depth=np.outer(rayleigh, air_shares),
        aerosol_depth=np.outer(np.asarray(aerosol_depth, dtype=float), aerosol_shares),
        aerosol_albedo=np.broadcast_to(np.asarray(aerosol_albedo, dtype=float), len(aerosols)),
        aerosol_moments=np.array([optics.moments for optics in aerosols]),
        aerosol_phase=lambda angles: np.array([optics.phase(angles[0]) for optics in aerosols]),
        depolarisation=DEPOLARISATION,
    )
    # A flat atmosphere has the real one's air mass under a slightly higher sun.
    sun, view = (
        float(np.degrees(np.arccos(np.minimum(1, 1 / air_mass(zenith_deg)))))
        for zenith_deg in (geometry.sun_zenith_deg, geometry.view_zenith_deg)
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
    response.path_reflectance[:] += polarised * geometry.share_below(AIR_SCALE_HEIGHT_M)
    return response


def three_coefficients(
    response: Response, ground_absorption: ArrayLike, path_absorption: ArrayLike
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Path reflectance, transmittance and spherical albedo, from scattering and the gases.

    The two absorptions are those that `Gases.to_the_sensor` gives.
    """
    down = response.direct_down + response.diffuse_down
    return (
        response.path_reflectance * np.exp(np.negative(path_absorption)),
        down * response.transmittance_up * np.exp(np.negative(ground_absorption)),
        response.spherical_albedo,
    )
