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
        return phase_at(self.log_phase, scattering_deg)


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


@cache
def table_angles_deg() -> FloatArray:
    """The scattering angles at which phase functions are tabulated."""
    return np.array(_table()["scattering_deg"], dtype=float)


def table_wavelengths_nm() -> FloatArray:
    """The wavelengths at which the aerosols' optics are tabulated."""
    return np.array(_table()["wavelength_nm"], dtype=float)


def phase_at(log_phase: FloatArray, scattering_deg: ArrayLike) -> FloatArray:
    """Phase functions at some angles, from their logarithms at the table's, along the last axis.

    The other axes of `log_phase` broadcast against `scattering_deg`.
    """
    known = table_angles_deg()
    place = np.interp(np.asarray(scattering_deg, dtype=float), known, np.arange(len(known)))
    nearness = np.maximum(1 - np.abs(np.asarray(place)[..., None] - np.arange(len(known))), 0)
    return np.asarray(np.exp(np.vecdot(log_phase, nearness)))


def wavelength_weights(
    wavelengths_nm: ArrayLike, extrapolate: bool, known_nm: ArrayLike | None = None
) -> FloatArray:
    """A row for each wavelength, which interpolates the table in the wavelength's logarithm.

    Past the table's ends it goes on in a line with `extrapolate`, and else keeps the last value.
    `known_nm` are the wavelengths of another table than that of the named models.
    """
    known = np.log(table_wavelengths_nm() if known_nm is None else known_nm)
    wanted = np.log(np.atleast_1d(wavelengths_nm))
    index = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    share = (wanted - known[index]) / (known[index + 1] - known[index])
    share = (share if extrapolate else np.clip(share, 0, 1))[:, None]
    rows = np.eye(len(known))
    return np.asarray((1 - share) * rows[index] + share * rows[index + 1])


def aerosol(model: str, wavelength_nm: float) -> Aerosol:
    """The optics of one of `AEROSOL_MODELS` at a wavelength.

    Past the table's ends the extinction is extrapolated, and the rest keep their last values.
    """
    values = _model(model)
    [onward], [inside] = (wavelength_weights(wavelength_nm, beyond) for beyond in (True, False))
    return Aerosol(
        float(np.exp(onward @ np.log(values["extinction"]))),
        float(inside @ values["albedo"]),
        inside @ values["moments"],
        inside @ np.log(values["phase"]),
    )
