"""A retrieved aerosol at any wavelength, from the table of it that an export holds."""

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.errors import RpmiError
from rpmi.core.metadata.of_set import AerosolTable
from rpmi.core.scattering.aerosols import Aerosol, table_angles_deg, wavelength_weights
from rpmi.core.scattering.atmosphere import MOMENTS
from rpmi.core.scattering.phase_functions import normalised


def require_sound(table: AerosolTable) -> None:
    """Refuse a table that was cut or mistyped, since the model would make nonsense of it."""
    wavelengths, angles = table.wavelength_nm, table.scattering_deg
    is_whole = 1 < len(wavelengths) == len(table.extinction) == len(table.albedo) == len(
        table.phase
    ) and all(len(row) == len(angles) > 1 for row in table.phase)
    if not (
        is_whole
        and (angles[0], angles[-1]) == (0, 180)
        and min(*np.diff(wavelengths), *np.diff(angles)) > 0
        and min(*wavelengths, *table.extinction, *table.albedo, np.min(table.phase)) > 0
        and max(table.albedo) <= 1
    ):
        raise RpmiError(
            'The "aerosol_table" of the "atmosphere" is incomplete or has impossible values. '
            "Export the file again, or remove that key."
        )


def aerosols_from(table: AerosolTable, wavelengths_nm: FloatArray) -> list[Aerosol]:
    """The optics at each wavelength.

    Past the table's ends the extinction is extrapolated, and the rest keep their last values.
    """
    onward, inside = (
        wavelength_weights(wavelengths_nm, beyond, table.wavelength_nm) for beyond in (True, False)
    )
    tabulated = [
        np.interp(table_angles_deg(), table.scattering_deg, row) for row in np.log(table.phase)
    ]
    log_phase, moments = normalised(inside @ tabulated, MOMENTS)
    extinction, albedo = np.exp(onward @ np.log(table.extinction)), inside @ table.albedo
    rows = zip(extinction.tolist(), albedo.tolist(), moments, log_phase, strict=True)
    return [Aerosol(*row) for row in rows]
