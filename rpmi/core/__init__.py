"""The correction core: arrays in, arrays out, on numpy and the standard library alone."""

from rpmi.core.correction import (
    Coefficients,
    erts_radiance,
    radiance_to_reflectance,
    rogers_coefficients,
    surface_reflectance,
    toa_reflectance,
)
from rpmi.core.errors import RpmiError
from rpmi.core.extinction import beam_transmittance, beam_transmittance_from_pair
from rpmi.core.geometry import (
    air_mass,
    air_mass_bemporad,
    sensor_scattering_angle,
    sky_scattering_angle,
)
from rpmi.core.ground import TransferLine, fit_transfer_line, global_irradiance, ground_reflectance
from rpmi.core.langley import LangleyFit, fit_langley
from rpmi.core.parameter_file import (
    parameters_from_dict,
    parameters_to_dict,
    read_parameters,
    write_parameters,
)
from rpmi.core.parameters import BandParameters, ParameterSet
from rpmi.core.path_radiance import path_radiance_from_sky

__all__ = [
    "BandParameters",
    "Coefficients",
    "LangleyFit",
    "ParameterSet",
    "RpmiError",
    "TransferLine",
    "air_mass",
    "air_mass_bemporad",
    "beam_transmittance",
    "beam_transmittance_from_pair",
    "erts_radiance",
    "fit_langley",
    "fit_transfer_line",
    "global_irradiance",
    "ground_reflectance",
    "parameters_from_dict",
    "parameters_to_dict",
    "path_radiance_from_sky",
    "radiance_to_reflectance",
    "read_parameters",
    "rogers_coefficients",
    "sensor_scattering_angle",
    "sky_scattering_angle",
    "surface_reflectance",
    "toa_reflectance",
    "write_parameters",
]
