"""PythonicDISORT as an independent solver."""

import warnings

import numpy as np
from PythonicDISORT import pydisort, subroutines


def solve(rayleigh, aerosol, g, albedo, ground, sun_deg, view_deg, azimuth_deg, streams, level=0):
    """Depths by layer. The five outputs of `rpmi model`, seen from the top of layer `level`."""
    rayleigh, aerosol = np.asarray(rayleigh, float), np.asarray(aerosol, float)
    scattering, depths = rayleigh + albedo * aerosol, np.cumsum(rayleigh + aerosol)
    moments = np.outer(albedo * aerosol, g ** np.arange(max(streams + 1, 100)))
    moments[:, :3] += np.outer(rayleigh, [1, 0, 0.1])
    moments /= scattering[:, None]
    moments[:, 0] = 1
    sun, view = np.cos(np.radians([sun_deg, view_deg]))
    with warnings.catch_warnings(action="ignore"):
        _, up, down, _, field = pydisort(
            depths,
            np.minimum(scattering / (rayleigh + aerosol), 1 - 1e-6),
            streams,
            moments,
            sun,
            np.pi / sun,
            0.0,
            f_arr=moments[:, streams],
            NT_cor=True,
            BDRF_Fourier_modes=[ground],
        )
        radiance = subroutines.interpolate(field, NT_cor="eval")
        top, azimuth = np.append(0, depths)[level], np.radians(azimuth_deg)
        diffuse, direct = down(depths[-1])
        seen = radiance(view, top, azimuth), radiance(-view, depths[-1], azimuth)
        return np.array([*map(float, seen), direct / np.pi, diffuse / np.pi, up(top) / np.pi])
