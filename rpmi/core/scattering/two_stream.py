"""The two-stream approximation (Wilmarth, Rainey and Johnson 1978, appendix)."""

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray


def two_stream_layer(
    depth: ArrayLike, albedo: ArrayLike, asymmetry: ArrayLike, cosine: float
) -> tuple[FloatArray, FloatArray]:
    """A layer's reflectance (eq. 19, with `s` a square root) and its total transmittance."""
    omega = np.minimum(albedo, 1 - 1e-9)  # which gives eq. 20 in the limit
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
        (of_sun, sun_through), (of_sky, sky_through) = (
            two_stream_layer(*layer, mu) for mu in (sun_cosine, 1)
        )
        if number >= level:
            path, upward = (
                path + upward * (direct * of_sun + diffuse * of_sky),
                upward * sky_through,
            )
        unscattered = np.exp(-layer[0] / sun_cosine)
        direct, diffuse = (
            direct * unscattered,
            direct * (sun_through - unscattered) + diffuse * sky_through,
        )
    return path, (direct + diffuse) * upward
