"""An aerosol that varies continuously, and what it is like before any reading.

scripts/aerosol_prior.py learns the table from AERONET's inversions, and says how. The prior is a
mixture of normal distributions, with one for each kind of air. Within a kind, the aerosol's `shape`
is a row of unknowns whose prior is a unit normal.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.metadata.of_set import AerosolTable
from rpmi.core.scattering.aerosols import (
    AEROSOL_MODELS,
    aerosol,
    phase_at,
    table_angles_deg,
    table_wavelengths_nm,
    wavelength_weights,
)
from rpmi.core.scattering.phase_functions import normalised

# The table holds the logarithm of the absorbed share plus this, since sea salt absorbs nothing.
ABSORBED_OFFSET = 0.01
_LARGEST_ABSORBED_SHARE = 0.95
_ALBEDO_SOFTNESS = 0.002
_LARGEST_LOGARITHM = 12.0  # It only keeps a wild step of the fit within what can be computed.

# How far air strays from the named model that it is said to be like, in our judgement. These are
# spreads of logarithms: of the extinction with that of the wavelength and with its square, of the
# absorbed share, and of the phase function outside its forward lobe.
_NAMED_EXPONENT_SPREAD, _NAMED_CURVATURE_SPREAD = 1.0, 0.3
_NAMED_ABSORPTION_SPREAD = 0.5
_NAMED_PHASE_SPREAD, _FORWARD_DEG = 0.15, 60

# A named model's closeness is judged by its phase function at these angles and wavelengths. One
# that is this much further off in the logarithm counts for 1/e as much. All are our judgement.
_COMPARED_DEG = np.arange(20.0, 181.0, 10.0)
_COMPARED_NM = np.array([440.0, 670.0, 860.0])
_COMPARED_WITHIN = 0.1


@dataclass(frozen=True, eq=False)
class Prior:
    """Some kinds of air.

    `logarithms` runs over kind, then the mean and each unknown's effect, then the table's
    wavelengths, and last the extinction, the absorbed share and the phase function's angles.
    """

    probabilities: FloatArray
    logarithms: FloatArray

    def of_kinds(self, is_kept: np.ndarray) -> "Prior":
        return Prior(self.probabilities[is_kept], self.logarithms[is_kept])


@cache
def learned_prior() -> Prior:
    """Any air, as AERONET's inversions and the drawn aerosols show it."""
    table = json.loads((Path(__file__).parents[1] / "tables" / "aerosol_prior.json").read_bytes())
    kinds, components = table["kinds"], np.array(table["components"])
    rows = np.array([[kind["mean"], *np.transpose(kind["root"])] for kind in kinds])
    logarithms = np.tensordot(rows, components, 1)
    logarithms[:, 0] += table["centre"]
    return Prior(np.array([kind["probability"] for kind in kinds]), logarithms)


@cache
def prior_around(model: str) -> Prior:
    """Air that absorbs and scatters about as one of `AEROSOL_MODELS` does, whatever its colour."""
    wavelengths_nm, angles = table_wavelengths_nm(), table_angles_deg()
    named = [aerosol(model, nm) for nm in wavelengths_nm]
    mean = [
        [np.log(optics.extinction), np.log(1 - optics.albedo + ABSORBED_OFFSET), *optics.log_phase]
        for optics in named
    ]
    away = np.log(wavelengths_nm / 550)
    effects = np.zeros((5, *np.shape(mean)))
    effects[0, :, 0] = _NAMED_EXPONENT_SPREAD * away
    effects[1, :, 0] = _NAMED_CURVATURE_SPREAD * away**2
    effects[2, :, 1] = _NAMED_ABSORPTION_SPREAD
    effects[3, :, 2:] = _NAMED_PHASE_SPREAD * (angles > _FORWARD_DEG)
    effects[4, :, 2:] = _NAMED_PHASE_SPREAD * np.maximum(-np.cos(np.radians(angles)), 0)
    return Prior(np.ones(1), np.concatenate([[mean], effects])[None])


class AerosolOptics:
    """The optics at some wavelengths, for any shapes.

    Shapes run over kind, trial and unknown, and results over kind, trial and wavelength.
    """

    def __init__(self, wavelengths_nm: FloatArray, prior: Prior) -> None:
        logarithms = prior.logarithms
        # Past the table's ends the extinction is extrapolated, and the rest keep their last values.
        self._extinction = (
            logarithms[..., 0] @ wavelength_weights(wavelengths_nm, extrapolate=True).T
        )
        inside = wavelength_weights(wavelengths_nm, extrapolate=False)
        self._absorbed = logarithms[..., 1] @ inside.T
        self._phase = inside @ logarithms[..., 2:]
        self.unknowns = logarithms.shape[1] - 1

    def extinction(self, shape: FloatArray) -> FloatArray:
        """The extinction, over that at 550 nm."""
        return _exp(self._extinction[:, :1] + shape @ self._extinction[:, 1:])

    def albedo(self, shape: FloatArray) -> FloatArray:
        """The single-scattering albedo."""
        absorbed = _exp(self._absorbed[:, :1] + shape @ self._absorbed[:, 1:]) - ABSORBED_OFFSET
        absorbed = np.minimum(absorbed, _LARGEST_ABSORBED_SHARE)
        # The albedo nears 1 smoothly, since a hard limit would leave the fit no slope to follow.
        return np.asarray(1 - _ALBEDO_SOFTNESS * np.logaddexp(0, absorbed / _ALBEDO_SOFTNESS))

    def log_phase(self, shape: FloatArray, count: int | None = None) -> FloatArray:
        """The phase function's logarithm, not normalised, with a last axis of the table's angles.

        With `count`, only the first so many wavelengths are given.
        """
        table = self._phase[:, :, :count]
        moved = shape @ table[:, 1:].reshape(len(table), self.unknowns, -1)
        logarithms = table[:, :1] + moved.reshape(*shape.shape[:2], *table.shape[2:])
        return np.asarray(np.clip(logarithms, -_LARGEST_LOGARITHM, _LARGEST_LOGARITHM))


def _exp(logarithms: FloatArray) -> FloatArray:
    return np.asarray(np.exp(np.clip(logarithms, -_LARGEST_LOGARITHM, _LARGEST_LOGARITHM)))


def aerosol_table(
    shapes: FloatArray, prior: Prior, weights: FloatArray, depths_550: FloatArray
) -> AerosolTable:
    """The optics of the kinds of air mixed together, each with its shape, weight and depth."""
    optics, shapes = AerosolOptics(table_wavelengths_nm(), prior), shapes[:, None]
    shares = weights * depths_550 / (weights @ depths_550)
    extinction = shares[:, None] * optics.extinction(shapes)[:, 0]
    scattering = extinction * optics.albedo(shapes)[:, 0]
    log_phase, _ = normalised(optics.log_phase(shapes)[:, 0], 1)
    phase = np.sum((scattering / scattering.sum(axis=0))[..., None] * np.exp(log_phase), axis=0)
    return AerosolTable(
        wavelength_nm=_rounded(table_wavelengths_nm()),
        extinction=_rounded(extinction.sum(axis=0)),
        albedo=_rounded(scattering.sum(axis=0) / extinction.sum(axis=0)),
        scattering_deg=_rounded(table_angles_deg()),
        phase=tuple(map(_rounded, phase)),
    )


def _rounded(values: FloatArray) -> tuple[float, ...]:
    return tuple(float(f"{value:.4g}") for value in values)


def closeness_to_named_models(
    shapes: FloatArray, prior: Prior, weights: FloatArray
) -> dict[str, float]:
    """Weights for `AEROSOL_MODELS` that add up to 1, by how like the retrieved aerosol each is."""
    by_kind = AerosolOptics(_COMPARED_NM, prior).log_phase(shapes[:, None])[:, 0]
    log_phase, _ = normalised(np.tensordot(weights, by_kind, 1), 1)
    retrieved = phase_at(log_phase[:, None], _COMPARED_DEG)
    named = np.array(
        [
            [aerosol(model, nm).phase(_COMPARED_DEG) for nm in _COMPARED_NM]
            for model in AEROSOL_MODELS
        ]
    )
    distances = np.mean(np.log(named / retrieved) ** 2, axis=(1, 2)) / _COMPARED_WITHIN**2
    closeness = np.exp(distances.min() - distances)
    return dict(zip(AEROSOL_MODELS, (closeness / closeness.sum()).tolist(), strict=True))
