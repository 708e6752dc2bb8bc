"""The aerosol models, from Mie theory. scripts/aerosol_table.py defines and tabulates them."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.errors import RpmiError

AEROSOL_MODELS = (
    "continental",
    "maritime",
    "urban",
    "dust",
    "smoke",
    "sulphate",
    "haze_m",
    "power_law",
)


@dataclass(frozen=True, eq=False)
class Aerosol:
    """One aerosol model at one wavelength.

    Attributes
    ----------
    extinction
        The extinction, over that at 550 nm.
    albedo
        The single-scattering albedo.
    moments
        The Legendre moments of the phase function. The second is the asymmetry.
    log_phase
        The logarithm of the phase function, at the table's angles.
    """

    extinction: float
    albedo: float
    moments: FloatArray
    log_phase: FloatArray

    def phase(self, scattering_deg: ArrayLike) -> FloatArray:
        """The phase function, whose mean over the sphere is 1."""
        angles = np.asarray(scattering_deg, dtype=float)
        return np.asarray(np.exp(np.interp(angles, _table()["scattering_deg"], self.log_phase)))


@cache
def _table() -> dict[str, Any]:
    table: dict[str, Any] = json.loads(
        (Path(__file__).parents[1] / "tables" / "aerosols.json").read_bytes()
    )
    return table


@cache
def _model(name: str) -> dict[str, FloatArray]:
    if name not in AEROSOL_MODELS:
        raise RpmiError(f"Unknown aerosol {name!r}. Known: {', '.join(AEROSOL_MODELS)}.")
    return {key: np.array(values) for key, values in _table()[name].items()}


def aerosol(model: str, wavelength_nm: float) -> Aerosol:
    """The optics of one of `AEROSOL_MODELS` at a wavelength.

    The table is interpolated in the logarithm of the wavelength. Past its ends the extinction is
    extrapolated, and the rest keep their last values.
    """
    values, known = _model(model), np.log(_table()["wavelength_nm"])
    index = int(np.clip(np.searchsorted(known, np.log(wavelength_nm)) - 1, 0, len(known) - 2))
    share = (np.log(wavelength_nm) - known[index]) / (known[index + 1] - known[index])
    inside = min(max(share, 0.0), 1.0)

    def between(column: FloatArray, share: float) -> Any:
        return (1 - share) * column[index] + share * column[index + 1]

    return Aerosol(
        float(np.exp(between(np.log(values["extinction"]), share))),
        float(between(values["albedo"], inside)),
        between(values["moments"], inside),
        between(np.log(values["phase"]), inside),
    )
