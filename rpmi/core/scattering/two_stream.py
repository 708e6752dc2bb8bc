"""The two-stream approximation (Wilmarth, Rainey and Johnson 1978, appendix)."""

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray


def two_stream_layer(
    depth: ArrayLike, albedo: ArrayLike, asymmetry: ArrayLike, cosine: float
) -> tuple[FloatArray, FloatArray]:
    """One layer's reflectance and transmittance, in the two-stream approximation.

    This is eq. 19 of Wilmarth, Rainey and Johnson 1978, with their `s` taken as a square root.

    Parameters
    ----------
    depth
        The layer's optical depth.
    albedo
        Its single-scattering albedo, from 0 to 1.
    asymmetry
        The mean cosine of its scattering angle, from -1 to 1.
    cosine
        The cosine of the zenith angle at which the light comes in.

    Returns
    -------
    The reflectance, and the transmittance of direct and diffuse light together, each from 0 to 1.
    """
    omega = np.minimum(albedo, 1 - 1e-9)  # This gives eq. 20 in the limit.
    forward = (1 + np.asarray(asymmetry)) / 2
    lost, back = 1 - omega * forward, omega * (1 - forward)
    r, s = lost + back, np.sqrt(lost**2 - back**2)
    g, fading = (r - s) / (r + s), np.exp(-s * np.asarray(depth) / cosine)
    bounces = 1 - (g * fading) ** 2
    return g * (1 - fading**2) / bounces, (1 - g**2) * fading / bounces


def two_stream_terms(
    layers: list[tuple[FloatArray, FloatArray, FloatArray]], level: int, sun_cosine: float
) -> tuple[FloatArray, FloatArray]:
    """Path reflectance and transmittance for a sensor on top of layer `level` (eq. 23 to 33).

    Layers run from the top down, each as depth, albedo and asymmetry. Diffuse light is taken to
    travel vertically, and no light is reflected twice.
    """
    direct, diffuse = np.ones_like(layers[0][0]), np.zeros_like(layers[0][0])
    path, upward = np.zeros_like(direct), np.ones_like(direct)
    for number, layer in enumerate(layers):
        of_sun, sun_through = two_stream_layer(*layer, sun_cosine)
        of_sky, sky_through = two_stream_layer(*layer, 1)
        if number >= level:
            path = path + upward * (direct * of_sun + diffuse * of_sky)
            upward = upward * sky_through
        unscattered = np.exp(-layer[0] / sun_cosine)
        diffuse = direct * (sun_through - unscattered) + diffuse * sky_through
        direct = direct * unscattered
    return path, (direct + diffuse) * upward
