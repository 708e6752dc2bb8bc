"""Wilmarth's atmosphere: a Rayleigh layer over a Henyey-Greenstein aerosol layer."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.errors import RpmiError
from rpmi.core.scattering.radiative_transfer import Layers, Response, solve

_STREAMS = np.array([6, 8, 12, 16, 24, 32])
_MOST_AT_ONCE = 256


def henyey_greenstein(asymmetry: ArrayLike, scattering_deg: ArrayLike) -> FloatArray:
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
    """The response at the top, good to 0.5%, in the shape that the arguments broadcast to."""
    given = np.broadcast_arrays(
        rayleigh_depth,
        aerosol_depth,
        asymmetry,
        aerosol_albedo,
        sun_zenith_deg,
        view_zenith_deg,
        relative_azimuth_deg,
    )
    air, haze, g, albedo, *angles = (np.ravel(one).astype(float) for one in given)
    if (np.minimum(np.minimum(air, haze), np.minimum(albedo, 1 - albedo)) < 0).any():
        raise RpmiError("Depths cannot be negative, and an albedo lies from 0 to 1.")
    streams = _streams_needed(haze, g, *angles)
    results = np.empty((len(Response.__annotations__), len(air)))
    for count in np.unique(streams).tolist():
        alike = np.flatnonzero(streams == count)
        for cases in np.array_split(alike, -(-len(alike) // _MOST_AT_ONCE)):
            layers = Layers(
                rayleigh_depth=np.outer(air[cases], [1, 0]),
                aerosol_depth=np.outer(haze[cases], [0, 1]),
                aerosol_albedo=albedo[cases],
                aerosol_moments=g[cases, None] ** np.arange(2 * count + 1),
                aerosol_phase=partial(henyey_greenstein, g[cases]),
            )
            results[:, cases] = solve(
                layers, *(one[cases] for one in angles), streams=count
            ).stacked()
    return Response(*results.reshape(-1, *given[0].shape))


def _streams_needed(haze: FloatArray, g: FloatArray, *angles: FloatArray) -> np.ndarray:
    """Enough that the peak which is cut off scatters too little, twice over, to matter."""
    slant = haze / np.cos(np.radians(np.maximum(angles[0], angles[1])))
    cut_off = np.abs(g)[:, None] ** (2 * _STREAMS) * np.sqrt(np.clip(slant, 0.1, 4))[:, None]
    low = np.maximum(angles[0], angles[1]) > 80  # grazing light needs nodes near the horizon
    enough = (cut_off < 0.012) & ~(low[:, None] & (_STREAMS < 12))
    return np.asarray(np.where(enough.any(axis=1), _STREAMS[enough.argmax(axis=1)], _STREAMS[-1]))
