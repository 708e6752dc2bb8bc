"""Doubling and adding (Wilmarth, Rainey and Johnson 1978, eq. 7 to 18), on stacks of matrices.

Directions are Gauss nodes, followed by the sun's and the view's with a weight of zero. Every
function works on the last two axes; the others hold cases and Fourier terms.
"""

from dataclasses import dataclass

import numpy as np

from rpmi.core.arrays import FloatArray

# Doubling starts from an optical depth no greater than this, in our judgement thin enough.
_THIN_DEPTH = 0.004
# If a round trip returns less than this share, four terms sum the bounces to a part in a million.
_WEAK_ROUND_TRIP = 0.03


@dataclass(frozen=True, eq=False)
class Slab:
    """A homogeneous layer: diffuse reflection and transmission, and direct transmission."""

    reflection: FloatArray
    transmission: FloatArray
    direct: FloatArray
    """One row, over the directions."""


def hemisphere(count: int) -> tuple[FloatArray, FloatArray]:
    """The cosines of `count` Gauss nodes, and weights that turn reflectances there into a flux."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, (nodes + 1) / 2 * weights


def mean_attenuation(depth: FloatArray) -> FloatArray:
    """(1 - exp(-depth)) / depth, also at zero."""
    safe = np.where(np.abs(depth) < 1e-12, 1e-12, depth)
    return np.asarray(-np.expm1(-safe) / safe)


def slab(
    backward: FloatArray,
    forward: FloatArray,
    depth: FloatArray,
    cosines: FloatArray,
    weights: FloatArray,
) -> Slab:
    """Double a thin layer up to `depth`.

    `backward` and `forward` are one Fourier term of albedo times phase function. `cosines` is a
    row, and `depth` broadcasts against the matrices.
    """
    thinnest = min(_THIN_DEPTH, float(cosines[..., : np.count_nonzero(weights)].min()) / 4)
    doublings = max(0, int(np.ceil(np.log2(max(float(depth.max()), 1e-12) / thinnest))))
    once, halves = (
        _scattered_once(backward, forward, depth / 2 ** (doublings + more), cosines)
        for more in (0, 1)
    )
    twice = _doubled(halves, weights)
    # Richardson's step restores the second order of scattering, so the start need not be so thin.
    layer = Slab(
        2 * twice.reflection - once.reflection,
        2 * twice.transmission - once.transmission,
        once.direct,
    )
    for _ in range(doublings):
        layer = _doubled(layer, weights)
    return layer


def _scattered_once(
    backward: FloatArray, forward: FloatArray, depth: FloatArray, cosines: FloatArray
) -> Slab:
    incoming = depth / cosines
    outgoing = incoming.swapaxes(-1, -2)
    scale = outgoing / (4 * cosines)
    through = np.exp(-np.minimum(incoming, outgoing)) * mean_attenuation(
        np.abs(incoming - outgoing)
    )
    return Slab(
        backward * (scale * mean_attenuation(incoming + outgoing)),
        forward * (scale * through),
        np.exp(-incoming),
    )


def _doubled(layer: Slab, weights: FloatArray) -> Slab:
    reflect, transmit = layer.reflection * weights, layer.transmission * weights
    lit = layer.reflection * layer.direct
    down = _after_all_bounces(reflect @ reflect, layer.transmission + reflect @ lit)
    up = lit + reflect @ down
    leaving = layer.direct.swapaxes(-1, -2)
    return Slab(
        layer.reflection + leaving * up + transmit @ up,
        leaving * down + transmit @ down + layer.transmission * layer.direct,
        layer.direct**2,
    )


def _after_all_bounces(round_trip: FloatArray, light: FloatArray) -> FloatArray:
    """(1 - round_trip)⁻¹ light. Between thin layers a few products beat solving for it."""
    if np.abs(round_trip).max() * round_trip.shape[-1] < _WEAK_ROUND_TRIP:
        return light + round_trip @ (light + round_trip @ (light + round_trip @ light))
    return np.asarray(np.linalg.solve(np.eye(round_trip.shape[-1]) - round_trip, light))


def add_slabs(
    slabs: list[Slab], weights: FloatArray, sun: int
) -> tuple[list[FloatArray], FloatArray]:
    """Diffuse light going up at the top of each slab, and coming down at the ground.

    Slabs run from the top down, over black ground. Each result has two columns: for the sun in
    direction number `sun`, and for ground that sends up even light with a reflectance of 1.
    """
    size = slabs[0].reflection.shape[-1]
    sunlight: FloatArray = np.array([1.0, 0.0])
    operators = []
    for layer in slabs:
        sources = (
            part[..., sun, None] * sunlight for part in (layer.reflection, layer.transmission)
        )
        through = layer.transmission * weights + np.eye(size) * layer.direct
        operators.append((layer.reflection * weights, through, *sources))
        sunlight = sunlight * layer.direct[..., sun, None]
    below = np.zeros_like(slabs[0].reflection)
    rising = np.zeros_like(below[..., :2]) + np.array([0.0, 1.0])
    steps = []
    for reflect, through, scattered_up, scattered_down in reversed(operators):
        # What arrives under this slab, for any light from above it and for its own sources.
        given = np.concatenate([through, scattered_down + reflect @ rising], axis=-1)
        arriving = _after_all_bounces(reflect @ below, given)
        returned = through @ below @ arriving
        rising = scattered_up + through @ rising + returned[..., size:]
        below = reflect + returned[..., :size]
        steps.append((below, rising, arriving))
    ups, down = [], np.zeros_like(rising)
    for below, rising, arriving in reversed(steps):
        ups.append(below @ down + rising)
        down = arriving[..., :size] @ down + arriving[..., size:]
    return ups, down
