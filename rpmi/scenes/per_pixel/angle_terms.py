"""The few functions of the sun and the view whose sum gives a coefficient anywhere in a scene.

The coefficients are smooth in the angles, but for the aerosol's phase function, which is known.
So the solver need run only as often as there are terms, at the nodes that tell them apart best.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.geometry import air_mass
from rpmi.core.scattering.aerosols import table_angles_deg
from rpmi.records.scene import PixelAngles
from rpmi.scenes.per_pixel.angles import LOWEST_SUN_ZENITH_DEG
from rpmi.scenes.per_pixel.nodes import Float32Array, Span

# These are our judgement, and tests hold them to solving each pixel.
_MOST_CANDIDATES_ALONG_A_SIDE = 48
_PHASE_STEPS = 36_000
_NEGLIGIBLE_TERM = 1e-3  # as a share of the term's size, once the terms before it are taken out
# The degree in the sun's zenith grows by one at each of these changes in air mass over the scene.
_AIR_MASS_SPANS = (0.0, 0.0, 0.2, 1.0, 3.0, 8.0)


@dataclass(frozen=True, eq=False)
class AngleTerms:
    """Powers of the sun's zenith, products of the view's parts, and light scattered once.

    Attributes
    ----------
    sun_deg, degree
        The range of the sun's zenith, and its highest power.
    phases
        Some phase functions of the aerosol, in even steps from 0° to 180°. Under a high sun the
        view passes through their glory, which no polynomial follows.
    kept
        The numbers of the terms that this scene can tell apart. None is all of them.
    """

    sun_deg: Span
    degree: int
    phases: Sequence[Float32Array]
    kept: Sequence[int] | None = None

    def at(self, angles: Float32Array) -> Float32Array:
        """The terms along a first axis, from `PixelAngles.stacked` or a part of that."""
        zenith, towards, across = angles
        zenith = np.minimum(zenith, np.float32(LOWEST_SUN_ZENITH_DEG))
        sun, squared = self.sun_deg.scaled(zenith), towards**2 + across**2
        terms = [np.ones_like(sun)]
        for _ in range(self.degree):
            terms.append(terms[-1] * sun)
        terms += [towards, squared, towards * towards, towards * sun, towards * squared]
        if self.kept is None or self.kept[-1] >= len(terms):
            terms += self._scattered_once(np.radians(zenith), np.radians(towards), np.sqrt(squared))
        return np.array(terms if self.kept is None else [terms[index] for index in self.kept])

    def _scattered_once(
        self, sun: Float32Array, towards: Float32Array, view_deg: Float32Array
    ) -> list[Float32Array]:
        view = np.radians(view_deg)
        cosines = np.cos(sun) * np.cos(view)
        turned = np.sin(sun) * towards * (1 - view * view / 6) - cosines  # sin(view) / view
        steps = np.arccos(np.clip(turned, -1, 1)) * np.float32(_PHASE_STEPS / np.pi)
        nearest = np.rint(steps).astype(np.intp)
        return [phase.take(nearest, mode="clip") / cosines for phase in self.phases]


def terms_for(
    angles: PixelAngles, log_phases: Sequence[FloatArray]
) -> tuple[AngleTerms, Float32Array]:
    """A scene's terms, and the stacked angles of as many nodes at which to run the solver."""
    zeniths = np.minimum(angles.sun_zenith_deg, LOWEST_SUN_ZENITH_DEG)
    sun_deg = Span(float(zeniths.min()), float(zeniths.max()))
    change = np.ptp(air_mass([sun_deg.lowest, sun_deg.highest]))
    steps_deg = np.linspace(0, 180, _PHASE_STEPS + 1)
    phases = [
        np.exp(np.interp(steps_deg, table_angles_deg(), log_phase), dtype=np.float32)
        for log_phase in log_phases
    ]
    terms = AngleTerms(sun_deg, int(np.searchsorted(_AIR_MASS_SPANS, change)), phases)
    # The candidates are spread over the scene, to its corners.
    rows, columns = (
        np.linspace(0, side - 1, min(side, _MOST_CANDIDATES_ALONG_A_SIDE)).round().astype(int)
        for side in zeniths.shape
    )
    candidates = angles.stacked(rows)[..., columns].reshape(3, -1)
    kept, directions = _independent(terms.at(candidates).astype(float))
    return replace(terms, kept=kept), candidates[:, _telling(directions.T)]


def _independent(terms: FloatArray) -> tuple[list[int], FloatArray]:
    """The terms that say something which those before them do not, and that part of each."""
    kept, directions = [], np.empty((0, terms.shape[1]))
    for index, values in enumerate(terms):
        new = values - (directions @ values) @ directions
        if np.abs(new).max() > _NEGLIGIBLE_TERM * np.abs(values).max():
            kept.append(index)
            directions = np.vstack([directions, new / np.linalg.norm(new)])
    return kept, directions


def _telling(candidates: FloatArray) -> list[int]:
    """As many rows as columns, each the least like those before it (approximate Fekete points)."""
    chosen = []
    for _ in range(candidates.shape[1]):
        chosen.append(int(np.argmax(np.sum(candidates**2, axis=1))))
        direction = candidates[chosen[-1]] / np.linalg.norm(candidates[chosen[-1]])
        candidates = candidates - np.outer(candidates @ direction, direction)
    return chosen
