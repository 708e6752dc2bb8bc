"""A real atmosphere in a band: air and aerosol mixed by height, under absorbing gases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import DEPOLARISATION, SEA_LEVEL_HPA, BandStack, SpectralBand
from rpmi.core.climatology import STANDARD_OZONE_DU, STANDARD_WATER_CM, WATER_SCALE_HEIGHT_M
from rpmi.core.geometry import air_mass
from rpmi.core.scattering.aerosols import Aerosol, phase_at
from rpmi.core.scattering.radiative_transfer import (
    Layers,
    Response,
    polarisation_by_azimuth,
    polarisation_correction,
    solve,
)

# Air and aerosol thin by a factor of e over these heights, which are the customary round figures.
AIR_SCALE_HEIGHT_M = 8000.0
AEROSOL_SCALE_HEIGHT_M = 2000.0
# The ozone below a height follows a logistic curve, whose middle and width are our judgement.
_OZONE_HEIGHT_M = 22_000.0
_OZONE_SPREAD_M = 4000.0
# From orbit, the path's light misses this share of the water, since it turns above most of it.
# The figure is our judgement.
_WATER_MISSED_BY_PATH = 0.7

_STREAMS = 6
MOMENTS = 2 * _STREAMS + 1  # The solver needs so many Legendre moments of a phase function.

_Columns = float | FloatArray


@dataclass(frozen=True)
class _Effort:
    layer_floors_m: tuple[float, ...]
    streams: int
    most_terms: int


# These settings of the solver are our judgement of what balances its error against its time.
_FINE = _Effort((6000.0, 2800.0, 1100.0, 0.0), _STREAMS, most_terms=4)
_ROUGH = _Effort((3500.0, 0.0), streams=3, most_terms=3)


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

    @property
    def ozone_below(self) -> float:
        """The share, from 0 to 1, of the ozone that lies below the sensor."""
        height = np.inf if self.altitude_m is None else self.altitude_m
        return float(1 / (1 + np.exp((_OZONE_HEIGHT_M - height) / _OZONE_SPREAD_M)))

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
        self, band: SpectralBand | BandStack, ozone: _Columns, water: _Columns, mixed: _Columns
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

    def on_the_way_down(self, band: SpectralBand | BandStack, sun_zenith_deg: float) -> FloatArray:
        """-ln of the gases' transmittance in `band`, from the sun to the ground."""
        mass = float(air_mass(sun_zenith_deg))
        return self.absorption(band, mass, mass, mass)

    def to_the_sensor(
        self, band: SpectralBand | BandStack, geometry: Geometry
    ) -> tuple[FloatArray, FloatArray]:
        """What the gases absorb in `band`, from the sun to the sensor of `geometry`.

        Returns
        -------
        -ln of the transmittance for light from the ground, and for light that the air scatters,
        which misses most of the water.
        """
        down, up = float(air_mass(geometry.sun_zenith_deg)), geometry.slant
        ozone = down + up * geometry.ozone_below
        water_below = geometry.share_below(WATER_SCALE_HEIGHT_M)
        air_below = geometry.share_below(AIR_SCALE_HEIGHT_M)
        water, mixed = down + up * water_below, down + up * air_below
        missed = _WATER_MISSED_BY_PATH * (air_below + water_below) / 2
        of_ground = self.absorption(band, ozone, water, mixed)
        return of_ground, self.absorption(band, ozone, water * (1 - missed), mixed)


@dataclass(frozen=True, eq=False)
class Mixtures:
    """Air and aerosol in any number of cases, which all arrays run over in one shape.

    `moments` and `log_phase` have one more axis, for the Legendre moments and the table's angles.
    """

    rayleigh_depth: FloatArray
    aerosol_depth: FloatArray
    aerosol_albedo: FloatArray
    moments: FloatArray
    log_phase: FloatArray

    @classmethod
    def of(
        cls,
        air: ArrayLike,
        depth: ArrayLike,
        albedo: ArrayLike,
        moments: FloatArray,
        log_phase: FloatArray,
    ) -> "Mixtures":
        """The mixtures, from arrays that need only broadcast."""
        columns = [np.asarray(values, dtype=float) for values in (air, depth, albedo)]
        shape = np.broadcast_shapes(
            *map(np.shape, columns), moments.shape[:-1], log_phase.shape[:-1]
        )
        return cls(
            *(np.broadcast_to(values, shape) for values in columns),
            *(np.broadcast_to(rows, (*shape, rows.shape[-1])) for rows in (moments, log_phase)),
        )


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
    moments = np.array([optics.moments for optics in aerosols])
    log_phase = np.array([optics.log_phase for optics in aerosols])
    mixtures = Mixtures.of(rayleigh_depth, aerosol_depth, aerosol_albedo, moments, log_phase)
    return scatter_mixtures(mixtures, [geometry])[0]


def scatter_mixtures(
    mixtures: Mixtures, views: Sequence[Geometry], rough: bool = False
) -> list[Response]:
    """As `scatter`, for every mixture in each of `views`, which share one altitude.

    Each response has the shape of the mixtures. With `rough` the solver is several times quicker
    and a few per cent out, which is good enough for slopes.
    """
    effort, shape, altitude_m = (
        _ROUGH if rough else _FINE,
        mixtures.aerosol_depth.shape,
        views[0].altitude_m,
    )
    heights = np.array([np.inf, *sorted({*effort.layer_floors_m, altitude_m or 0.0}, reverse=True)])
    # A flat atmosphere has the real one's air mass under a slightly higher sun.
    zeniths = np.array([(view.sun_zenith_deg, view.view_zenith_deg) for view in views])
    # The formula's air mass is a little under 1 overhead, which would take 1.4° for the nadir.
    overhead = np.array([1, air_mass(0)])
    suns, slants = np.degrees(np.arccos(np.minimum(1, overhead / air_mass(zeniths)))).T
    azimuths = [view.relative_azimuth_deg for view in views]
    response = solve(
        _layers(mixtures, heights, len(views)),
        *(np.repeat(angles, math.prod(shape)) for angles in (suns, slants, azimuths)),
        streams=effort.streams,
        level=int(np.flatnonzero(heights == (altitude_m or np.inf))[0]),
        most_terms=effort.most_terms,
    )
    by_view = response.stacked().reshape(-1, len(views), *shape).swapaxes(0, 1)
    responses = [Response(*fields) for fields in by_view]
    if not rough:
        depths, which = np.unique(mixtures.rayleigh_depth, return_inverse=True)
        for view, sun, slant, seen in zip(views, suns, slants, responses, strict=True):
            polarised = polarisation_correction(depths, sun, slant, DEPOLARISATION)
            if view.view_zenith_deg:
                azimuth = view.relative_azimuth_deg
                polarised += polarisation_by_azimuth(depths, sun, slant, azimuth, DEPOLARISATION)
            below = view.share_below(AIR_SCALE_HEIGHT_M)
            seen.path_reflectance[:] += polarised[which].reshape(shape) * below
    return responses


def _layers(mixtures: Mixtures, heights_m: FloatArray, repeats: int) -> Layers:
    """The mixtures between those heights, flattened and repeated as a whole."""
    axes = mixtures.aerosol_depth.ndim

    def cases(values: FloatArray) -> FloatArray:
        return np.concatenate([values.reshape(-1, *values.shape[axes:])] * repeats)

    air_shares, aerosol_shares = (
        np.diff(np.exp(-heights_m / scale))
        for scale in (AIR_SCALE_HEIGHT_M, AEROSOL_SCALE_HEIGHT_M)
    )
    return Layers(
        rayleigh_depth=np.outer(cases(mixtures.rayleigh_depth), air_shares),
        aerosol_depth=np.outer(cases(mixtures.aerosol_depth), aerosol_shares),
        aerosol_albedo=cases(mixtures.aerosol_albedo),
        aerosol_moments=cases(mixtures.moments),
        aerosol_phase=partial(phase_at, cases(mixtures.log_phase)),
        depolarisation=DEPOLARISATION,
    )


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
