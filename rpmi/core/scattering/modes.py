"""An atmosphere's aerosol as a few lognormal modes of spheres, which other programs can take.

scripts/mode_table.py tabulates the modes that may be chosen.
"""

import json
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.scattering.aerosols import table_wavelengths_nm, wavelength_weights
from rpmi.core.scattering.given_atmosphere import Atmosphere

MOST_MODES = 4  # 6S takes no more.
_REFERENCE_NM = 550.0

# A miss of this share of the optical depth counts as one unit, in our judgement: in the depth, in
# the part of it that is absorbed, and in the part that is scattered back. The rest are shares of
# the light that is scattered towards the sensor, and at any other angle.
_DEPTH_WITHIN, _ABSORBED_WITHIN, _BACKWARD_WITHIN = 0.02, 0.004, 0.008
_TO_SENSOR_WITHIN, _PHASE_WITHIN = 0.01, 0.2
# In our judgement the rest of the spectrum counts for this much beside the wanted wavelength.
_ELSEWHERE_WEIGHT = 0.1


@dataclass(frozen=True)
class Mode:
    """Spheres of one material, whose radii are lognormal."""

    radius_um: float
    """The median, by number."""
    spread: float
    """The geometric standard deviation."""
    real_index: float
    absorbing_index: float
    volume_share: float


@cache
def _table() -> dict[str, Any]:
    table: dict[str, Any] = json.loads(
        (Path(__file__).parents[1] / "tables" / "modes.json").read_bytes()
    )
    return table


def radius_limits_um() -> tuple[float, float]:
    """The radii beyond which the modes have no particles."""
    smallest, largest = _table()["radius_limits_um"]
    return smallest, largest


def modes_like(air: Atmosphere, wavelength_nm: float, scattering_deg: float) -> list[Mode]:
    """The modes whose mixture is most like the aerosol of `air`, with the same depth at 550 nm.

    The likeness is closest at that wavelength and scattering angle.
    """
    wavelengths_nm = np.array([wavelength_nm, *table_wavelengths_nm()])
    angles_deg = np.array([scattering_deg, *_table()["scattering_deg"]])
    aerosols, depth, albedo = air.aerosol_at(wavelengths_nm)
    _, [depth_550], _ = air.aerosol_at(_REFERENCE_NM)
    extinction = depth / depth_550 if depth_550 else np.array([a.extinction for a in aerosols])
    phase = np.array([optics.phase(angles_deg) for optics in aerosols])
    asymmetry = np.array([optics.moments[1] for optics in aerosols])
    wanted = _effects(extinction, albedo, asymmetry, phase)

    within = np.column_stack(
        [
            np.outer(extinction, [_DEPTH_WITHIN, _ABSORBED_WITHIN, _BACKWARD_WITHIN]),
            wanted[:, 3:] * [_TO_SENSOR_WITHIN, *[_PHASE_WITHIN] * (len(angles_deg) - 1)],
        ]
    )
    within[1:] /= _ELSEWHERE_WEIGHT
    rows = _table()["modes"]
    offered = np.array([_effects_of(row, wavelengths_nm, angles_deg) for row in rows])
    # The other program scales the mixture to the depth at 550 nm, so only its differences from the
    # wanted aerosol of the same depth count.
    at_550 = offered[:, 1 + table_wavelengths_nm().tolist().index(_REFERENCE_NM), 0]
    misses = (offered / at_550[:, None, None] - wanted) / within
    chosen, depth_shares = _best_mixture(misses.reshape(len(rows), -1))
    volumes = depth_shares / at_550[chosen]
    keys = ("radius_um", "spread", "real_index", "absorbing_index")
    return [
        Mode(**{key: rows[index][key] for key in keys}, volume_share=float(volume / volumes.sum()))
        for index, volume in zip(chosen, volumes, strict=True)
    ]


def _effects(
    extinction: FloatArray, albedo: FloatArray, asymmetry: FloatArray, phase: FloatArray
) -> FloatArray:
    """By wavelength, the quantities that add up when aerosols are mixed."""
    scattered = extinction * albedo
    backward = scattered * (1 - asymmetry) / 2
    return np.column_stack(
        [extinction, extinction - scattered, backward, scattered[:, None] * phase]
    )


def _effects_of(
    mode: dict[str, Any], wavelengths_nm: FloatArray, angles_deg: FloatArray
) -> FloatArray:
    onward, inside = (wavelength_weights(wavelengths_nm, beyond) for beyond in (True, False))
    known_deg = _table()["scattering_deg"]
    log_phase = [np.interp(angles_deg, known_deg, row) for row in np.log(mode["phase"])]
    return _effects(
        np.exp(onward @ np.log(mode["extinction"])),
        inside @ mode["albedo"],
        inside @ mode["asymmetry"],
        np.exp(inside @ log_phase),
    )


def _best_mixture(misses: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """The rows, and their positive shares that add up to 1, whose sum has the least squares."""
    products = misses @ misses.T
    best = []
    for count in range(1, MOST_MODES + 1):
        sets = np.array(list(combinations(range(len(misses)), count)))
        # Under that constraint the shares are proportional to the solution for a column of ones,
        # and the least squares are the inverse of its sum.
        matrices = products[sets[:, :, None], sets[:, None, :]]
        solutions = np.linalg.solve(matrices, np.ones((count, 1)))[..., 0]
        merits = np.where((solutions > 0).all(axis=1), solutions.sum(axis=1), 0)
        index = merits.argmax()
        best.append((merits[index], sets[index], solutions[index]))
    merit, chosen, solution = max(best, key=lambda found: found[0])
    return chosen, solution / merit
