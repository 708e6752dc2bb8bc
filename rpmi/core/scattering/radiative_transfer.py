"""Sunlight in a layered atmosphere over Lambert ground.

Forward peaks are cut off by delta-M scaling (Wiscombe 1977), and the light that is scattered once
is then put back with the whole phase function (Nakajima and Tanaka 1988).
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.geometry import sensor_scattering_angle, sky_scattering_angle
from rpmi.core.scattering.doubling import add_slabs, hemisphere, mean_attenuation, slab

# The sun and the view are the last two directions, after the Gauss nodes.
_SUN, _VIEW = -2, -1
_TERMS_AT_ONCE = 3
_CONVERGED = 0.001  # The Fourier series ends at a term that adds less than this share.


@dataclass(frozen=True, eq=False)
class Layers:
    """Cases run along the first axis, and layers from the top down along the second."""

    rayleigh_depth: FloatArray
    aerosol_depth: FloatArray
    aerosol_albedo: FloatArray
    """One per case."""
    aerosol_moments: FloatArray
    """Legendre moments of the phase function, from 1; two per stream and one more."""
    aerosol_phase: Callable[[FloatArray], FloatArray]
    """Each case's phase function at that case's scattering angle in degrees."""
    depolarisation: float = 0.0


@dataclass(frozen=True, eq=False)
class Response:
    """What an atmosphere does over black ground, with one entry per case.

    Radiances are given as reflectances, π I / (μ0 F0), and fluxes as shares of μ0 F0, which is the
    sunlight on a level surface above the atmosphere. The methods add Lambertian ground, and their
    `ground` is its reflectance as a fraction.

    Attributes
    ----------
    path_reflectance
        The radiance that the sensor sees.
    sky_reflectance
        The sky's radiance, seen from the ground at the sensor's angles.
    direct_down, diffuse_down
        The fluxes that reach the ground.
    albedo
        The flux going up at the sensor's level.
    transmittance_up, flux_transmittance_up
        The share of the ground's light, direct and diffuse, that reaches the sensor as radiance,
        and that reaches its level as flux.
    spherical_albedo, sky_return
        The share of the ground's light that the sky returns as flux, and that it shows as radiance
        at the sensor's angles.
    """

    path_reflectance: FloatArray
    sky_reflectance: FloatArray
    direct_down: FloatArray
    diffuse_down: FloatArray
    albedo: FloatArray
    transmittance_up: FloatArray
    flux_transmittance_up: FloatArray
    spherical_albedo: FloatArray
    sky_return: FloatArray

    def glow(self, ground: ArrayLike) -> FloatArray:
        """The flux that leaves `ground` upward, after all its returns from the sky.

        This is ρ T / (1 - ρ S), with T the flux that comes down and S the spherical albedo.
        """
        ground = np.asarray(ground)
        down = self.direct_down + self.diffuse_down
        return np.asarray(ground * down / (1 - ground * self.spherical_albedo))

    def sensor_reflectance(self, ground: ArrayLike) -> FloatArray:
        """The reflectance that the sensor sees over `ground`."""
        return self.path_reflectance + self.transmittance_up * self.glow(ground)

    def sky_over(self, ground: ArrayLike) -> FloatArray:
        """The sky's radiance over `ground`, as a reflectance."""
        return self.sky_reflectance + self.sky_return * self.glow(ground)

    def diffuse_over(self, ground: ArrayLike) -> FloatArray:
        """The diffuse flux that comes down on `ground`."""
        return self.diffuse_down + self.spherical_albedo * self.glow(ground)

    def albedo_over(self, ground: ArrayLike) -> FloatArray:
        """The flux that goes up at the sensor's level over `ground`."""
        return self.albedo + self.flux_transmittance_up * self.glow(ground)

    def stacked(self) -> FloatArray:
        """The fields along a new first axis; `Response(*that)` undoes it."""
        return np.array([getattr(self, field.name) for field in fields(self)])


def rayleigh_phase(scattering_deg: ArrayLike, depolarisation: float = 0.0) -> FloatArray:
    """The phase function of clean air, whose mean over the sphere is 1."""
    legendre_2 = 1.5 * np.cos(np.radians(scattering_deg)) ** 2 - 0.5
    return np.asarray(1 + (1 - depolarisation) / (2 + depolarisation) * legendre_2)


def solve(
    layers: Layers,
    sun_zenith_deg: ArrayLike,
    view_zenith_deg: ArrayLike,
    relative_azimuth_deg: ArrayLike,
    *,
    streams: int,
    level: int = 0,
    most_terms: int | None = None,
) -> Response:
    """Radiative transfer through the layers, by doubling and adding.

    Parameters
    ----------
    layers
        The atmosphere of each case.
    sun_zenith_deg, view_zenith_deg, relative_azimuth_deg
        The angles, for all cases or for each. A relative azimuth of 0 looks towards the sun's side.
    streams
        The number of directions in one hemisphere.
    level
        The sensor looks down from the top of this layer.
    most_terms
        A limit on the Fourier terms in azimuth. The default is two for each stream.

    Returns
    -------
    The response, with one entry per case.
    """
    angles = np.broadcast_arrays(
        sun_zenith_deg, view_zenith_deg, relative_azimuth_deg, layers.aerosol_albedo
    )[:3]
    nodes, weights = hemisphere(streams)
    weights = np.append(weights, [0, 0])
    cosines = np.column_stack(
        [np.tile(nodes, (len(angles[0]), 1)), *np.cos(np.radians(angles[:2]))]
    )
    sun, view = cosines[:, _SUN, None], cosines[:, _VIEW, None]

    scattering = layers.aerosol_depth * layers.aerosol_albedo[:, None]
    peak = layers.aerosol_moments[:, 2 * streams, None]
    depth = layers.rayleigh_depth + layers.aerosol_depth - scattering * peak
    moments = scattering[..., None] * (layers.aerosol_moments[:, : 2 * streams] - peak)[:, None]
    moments[..., 0] += layers.rayleigh_depth
    moments[..., 2] += layers.rayleigh_depth * (rayleigh_phase(0, layers.depolarisation) - 1) / 5
    per_depth = 1 / np.maximum(depth, 1e-30)
    moments *= per_depth[..., None] * (2 * np.arange(2 * streams) + 1)

    escape = _single_scattering_weights(depth, sun, view, level)
    radiances = np.zeros((2, len(depth)))
    for side, angle in enumerate((sensor_scattering_angle(*angles), sky_scattering_angle(*angles))):
        by_air = layers.rayleigh_depth * rayleigh_phase(angle, layers.depolarisation)[:, None]
        phase = (by_air + scattering * layers.aerosol_phase(angle)[:, None]) * per_depth
        radiances[side] = np.sum(phase * escape[side], axis=1)

    def multiple(cases: np.ndarray, terms: np.ndarray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Light going up and down, and what the orders past the first give in the view."""
        backward, forward = _phase_terms(moments[cases], cosines[cases], terms)
        row = cosines[cases, None, None, :]
        slabs = [
            slab(
                backward[:, layer],
                forward[:, layer],
                depth[cases, layer, None, None, None],
                row,
                weights,
            )
            for layer in range(depth.shape[1])
        ]
        ups, down = add_slabs(slabs, weights, _SUN)
        beyond_first = [
            light[..., _VIEW, 0]
            - np.einsum("cl,clt->ct", escape[side][cases], phase[..., _VIEW, _SUN])
            for side, (light, phase) in enumerate(((ups[level], backward), (down, forward)))
        ]
        return ups[level], down, np.array(beyond_first)

    up, down, mean = multiple(np.arange(len(depth)), np.arange(1))
    radiances += mean[..., 0]
    cases = np.flatnonzero(angles[0] * angles[1] > 0)  # Overhead, nothing depends on azimuth.
    limit = min(2 * streams, most_terms or 2 * streams)
    for first in range(1, limit, _TERMS_AT_ONCE):
        if len(cases):
            terms = np.arange(first, min(first + _TERMS_AT_ONCE, limit))
            harmonics = 2 * multiple(cases, terms)[2]
            radiances[:, cases] += np.sum(
                harmonics * np.cos(np.radians(angles[2][cases, None]) * terms), -1
            )
            cases = cases[
                np.any(np.abs(harmonics[..., -1]) > _CONVERGED * radiances[:, cases], axis=0)
            ]

    flux_up, flux_down = weights @ up[:, 0], weights @ down[:, 0]
    direct = np.exp(-np.sum(layers.rayleigh_depth + layers.aerosol_depth, axis=1) / sun[:, 0])
    in_the_peak = np.exp(-depth.sum(axis=1) / sun[:, 0]) - direct
    return Response(
        path_reflectance=radiances[0],
        sky_reflectance=radiances[1],
        direct_down=direct,
        diffuse_down=flux_down[:, 0] + in_the_peak,
        albedo=flux_up[:, 0],
        transmittance_up=up[:, 0, _VIEW, 1],
        flux_transmittance_up=flux_up[:, 1],
        spherical_albedo=flux_down[:, 1],
        sky_return=down[:, 0, _VIEW, 1],
    )


def _single_scattering_weights(
    depth: FloatArray, sun: FloatArray, view: FloatArray, level: int
) -> tuple[FloatArray, FloatArray]:
    """What each layer's albedo times phase function gives at the sensor, and at the ground."""
    above = np.cumsum(depth, axis=1) - depth
    under = depth.sum(axis=1, keepdims=True) - above - depth
    lit = np.exp(-above / sun) * depth / (4 * sun * view)
    to_sensor = np.exp(-np.abs(above - above[:, level, None]) / view) * (
        np.arange(depth.shape[1]) >= level
    )
    within = np.exp(-depth / np.maximum(sun, view)) * mean_attenuation(
        np.abs(depth / sun - depth / view)
    )
    at_sensor = lit * mean_attenuation(depth / sun + depth / view) * to_sensor
    return at_sensor, lit * within * np.exp(-under / view)


def _phase_terms(
    moments: FloatArray, cosines: FloatArray, terms: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """Backward and forward phase matrices, by case, layer and Fourier term."""
    count = moments.shape[-1]
    legendre = np.stack([_associated_legendre(int(term), count, cosines) for term in terms], axis=1)
    weighted = (moments[:, :, None, :, None] * legendre[:, None]).swapaxes(-1, -2)
    parity = (-1.0) ** (np.arange(count) + terms[:, None])
    return weighted @ (legendre * parity[..., None])[:, None], weighted @ legendre[:, None]


def _associated_legendre(order: int, count: int, cosines: FloatArray) -> FloatArray:
    """Normalised, by case, degree and direction."""
    values = np.zeros((len(cosines), count + 1, cosines.shape[1]))
    odd = np.arange(1, 2 * order, 2)
    values[:, order] = np.sqrt(np.prod(odd / (odd + 1))) * (1 - cosines**2) ** (order / 2)
    for degree in range(order, count - 1):
        earlier = np.sqrt(degree**2 - order**2) * values[:, degree - 1]
        later = (2 * degree + 1) * cosines * values[:, degree] - earlier
        values[:, degree + 1] = later / np.sqrt((degree + 1) ** 2 - order**2)
    return values[:, :count]


def polarisation_correction(
    rayleigh_depth: FloatArray, sun_zenith_deg: float, view_zenith_deg: float, depolarisation: float
) -> FloatArray:
    """What polarisation adds to the path reflectance of clean air, averaged over azimuth.

    That is all of it for a nadir view: up to 6% in the blue (Chandrasekhar 1950, section 17).
    """
    nodes, weights = hemisphere(6)
    cosines = np.tile(np.append(nodes, np.cos(np.radians([sun_zenith_deg, view_zenith_deg]))), 2)
    weights, parallel = np.tile(np.append(weights, [0, 0]), 2), np.arange(16) < 8
    along = np.where(parallel, cosines**2, 1.0)
    across = np.where(parallel, 1 - cosines**2, 0.0)
    polarised = 0.75 * (np.outer(along, along) + 2 * np.outer(across, across))
    unpolarised = np.tile(polarised.reshape(2, 8, 2, 8).mean(axis=(0, 2)), (2, 2))
    share = 2 * (1 - depolarisation) / (2 + depolarisation)
    phase = share * np.array([polarised, unpolarised]) + (1 - share) / 2
    both = slab(
        phase, phase, rayleigh_depth[:, None, None, None], cosines[None], weights
    ).reflection
    seen = both.reshape(-1, 2, 2, 8, 2, 8)[:, :, :, _VIEW, :, _SUN].sum(axis=(-1, -2)) / 2
    return np.asarray(seen[:, 0] - seen[:, 1])


def polarisation_by_azimuth(
    rayleigh_depth: FloatArray,
    sun_zenith_deg: float,
    view_zenith_deg: float,
    relative_azimuth_deg: float,
    depolarisation: float,
) -> FloatArray:
    """What `polarisation_correction` leaves out of a slant view: the part that turns with azimuth.

    In clean air, each of the two Fourier terms scatters as isotropic matter would whose albedo
    depends on the direction. Polarisation changes only that albedo, which is twice Chandrasekhar's
    characteristic function.
    """
    nodes, weights = hemisphere(6)
    zeniths = np.radians([sun_zenith_deg, view_zenith_deg])
    share, squares = 2 * (1 - depolarisation) / (2 + depolarisation), nodes**2
    albedos = share * np.array(
        [
            3 / 4 * (1 - squares) * (1 + 2 * squares),  # the first term, with polarisation
            3 / 4 * (1 - squares) * squares,  # and without it
            3 / 8 * (1 + squares) ** 2,  # the second term, with polarisation
            3 / 16 * (1 - squares) ** 2,  # and without it
        ]
    )
    roots = np.sqrt(np.pad(albedos, ((0, 0), (0, 2)), constant_values=1))
    phase = roots[:, :, None] * roots[:, None, :]
    cosines, weights = np.append(nodes, np.cos(zeniths)), np.append(weights, [0, 0])
    solved = slab(phase, phase, rayleigh_depth[:, None, None, None], cosines[None], weights)
    seen = solved.reflection[..., _VIEW, _SUN]
    azimuth, sines = np.radians(relative_azimuth_deg), np.sin(zeniths).prod()
    first = -3 / 2 * np.cos(zeniths).prod() * sines * np.cos(azimuth) * (seen[:, 0] - seen[:, 1])
    second = 3 / 8 * sines**2 * np.cos(2 * azimuth) * (seen[:, 2] - seen[:, 3])
    return np.asarray(share * (first + second))
