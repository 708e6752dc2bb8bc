"""Wilmarth's atmosphere: a Rayleigh layer over a Henyey-Greenstein aerosol layer."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.errors import RpmiError
from rpmi.core.scattering.radiative_transfer import Layers, Response, solve

_STREAMS = np.array([6, 8, 12, 16, 24, 32])
_MOST_AT_ONCE = 256  # This bounds the memory that the matrices take.
# The rule for the number of streams is our judgement of what keeps the error under 0.5%.
_LARGEST_CUT_OFF = 0.012
_SLANT_DEPTH_BOUNDS = (0.1, 4)
# Beyond this zenith angle, light needs nodes near the horizon.
_GRAZING_DEG = 80
_FEWEST_STREAMS_IF_GRAZING = 12


def henyey_greenstein(asymmetry: ArrayLike, scattering_deg: ArrayLike) -> FloatArray:
    """The Henyey-Greenstein phase function, whose mean over the sphere is 1."""
    g, cosine = np.asarray(asymmetry), np.cos(np.radians(scattering_deg))
    return np.asarray((1 - g**2) / (1 + g**2 - 2 * g * cosine) ** 1.5)


def solve_two_layers(
    rayleigh_depth: ArrayLike,
    aerosol_depth: ArrayLike,
    asymmetry: ArrayLike,
    aerosol_albedo: ArrayLike,
    sun_zenith_deg: ArrayLike,
    view_zenith_deg: ArrayLike = 0.0,
    relative_azimuth_deg: ArrayLike = 0.0,
) -> Response:
    """Radiative transfer through a Rayleigh layer over a Henyey-Greenstein aerosol layer.

    It is solved by doubling and adding (Wilmarth, Rainey and Johnson 1978, eq. 7 to 18), to 0.5%.

    Parameters
    ----------
    rayleigh_depth, aerosol_depth
        The optical depths of the two layers.
    asymmetry
        The mean cosine of the aerosol's scattering angle.
    aerosol_albedo
        The aerosol's single-scattering albedo, from 0 to 1.
    sun_zenith_deg, view_zenith_deg
        The zenith angles of the sun and of the sensor.
    relative_azimuth_deg
        It is 0 for a sensor that looks towards the sun's side.

    Returns
    -------
    The response for a sensor above both layers, in the shape that the arguments broadcast to.
    """
    given = np.broadcast_arrays(
        rayleigh_depth,
        aerosol_depth,
        asymmetry,
        aerosol_albedo,
        sun_zenith_deg,
        view_zenith_deg,
        relative_azimuth_deg,
    )
    air, aerosol, g, albedo, *angles = (np.ravel(values).astype(float) for values in given)
    if (np.minimum(np.minimum(air, aerosol), np.minimum(albedo, 1 - albedo)) < 0).any():
        raise RpmiError("Depths cannot be negative, and an albedo lies from 0 to 1.")
    streams = _streams_needed(aerosol, g, *angles)
    results = np.empty((len(Response.__annotations__), len(air)))
    for count in np.unique(streams).tolist():
        alike = np.flatnonzero(streams == count)
        for cases in np.array_split(alike, math.ceil(len(alike) / _MOST_AT_ONCE)):
            layers = Layers(
                rayleigh_depth=np.outer(air[cases], [1, 0]),
                aerosol_depth=np.outer(aerosol[cases], [0, 1]),
                aerosol_albedo=albedo[cases],
                aerosol_moments=g[cases, None] ** np.arange(2 * count + 1),
                aerosol_phase=partial(henyey_greenstein, g[cases]),
            )
            results[:, cases] = solve(
                layers, *(values[cases] for values in angles), streams=count
            ).stacked()
    return Response(*results.reshape(-1, *given[0].shape))


def _streams_needed(aerosol: FloatArray, g: FloatArray, *angles: FloatArray) -> np.ndarray:
    """Enough that the peak which is cut off scatters too little, twice over, to matter."""
    slant = aerosol / np.cos(np.radians(np.maximum(angles[0], angles[1])))
    cut_off = (
        np.abs(g)[:, None] ** (2 * _STREAMS)
        * np.sqrt(np.clip(slant, *_SLANT_DEPTH_BOUNDS))[:, None]
    )
    low = np.maximum(angles[0], angles[1]) > _GRAZING_DEG
    enough = (cut_off < _LARGEST_CUT_OFF) & ~(
        low[:, None] & (_STREAMS < _FEWEST_STREAMS_IF_GRAZING)
    )
    return np.asarray(np.where(enough.any(axis=1), _STREAMS[enough.argmax(axis=1)], _STREAMS[-1]))
