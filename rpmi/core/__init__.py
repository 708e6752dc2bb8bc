"""The correction core: arrays in, arrays out, on numpy and the standard library alone."""

from rpmi.core.analysis.effects import contrast_modification, equivalent_change, ratio_modification
from rpmi.core.analysis.haze_levels import ChannelCorrelation, SegmentErrors, rank_channels
from rpmi.core.analysis.monitoring import Trend, carry_to_orbit, site_radiance, trend_envelope
from rpmi.core.analysis.spectra import (
    Likeness,
    Spectrum,
    compare_spectra,
    invert_spectrum,
    precipitable_water,
)
from rpmi.core.bands import SpectralBand, flat_band, rayleigh_depth, response_band, sensor_bands
from rpmi.core.budgets import AbsoluteBudget, Estimate, RelativeBudget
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
from rpmi.core.metadata.of_band import BandMetadata, Basis, Steadiness
from rpmi.core.metadata.of_set import (
    AerosolTable,
    BandAdjustment,
    OverpassMetadata,
    Quality,
    QualityFinding,
    RetrievedAir,
    SiteMetadata,
)
from rpmi.core.metadata.provenance import (
    CalibrationUsed,
    InstrumentUsed,
    Provenance,
    ReadingUsed,
    SessionUsed,
)
from rpmi.core.parameter_file import (
    parameters_from_dict,
    parameters_to_dict,
    read_parameters,
    write_parameters,
)
from rpmi.core.parameters import BandParameters, ParameterSet
from rpmi.core.path_radiance import mean_sunlight, path_radiance_from_sky
from rpmi.core.retrieval.coupled_method import ModelledBand, Retrieval, retrieve
from rpmi.core.retrieval.measurements import BandMeasurement, Conditions, SkyRadiance
from rpmi.core.retrieval.sky_planning import SkyPlan
from rpmi.core.scattering.aerosols import AEROSOL_MODELS
from rpmi.core.scattering.atmosphere import Gases, Geometry
from rpmi.core.scattering.gas_warnings import gas_warnings
from rpmi.core.scattering.given_atmosphere import Atmosphere
from rpmi.core.scattering.radiative_transfer import Response
from rpmi.core.scattering.two_layers import solve_two_layers
from rpmi.core.scattering.two_stream import two_stream_layer

__all__ = [
    "AEROSOL_MODELS",
    "AbsoluteBudget",
    "AerosolTable",
    "Atmosphere",
    "BandAdjustment",
    "BandMeasurement",
    "BandMetadata",
    "BandParameters",
    "Basis",
    "CalibrationUsed",
    "ChannelCorrelation",
    "Coefficients",
    "Conditions",
    "Estimate",
    "Gases",
    "Geometry",
    "InstrumentUsed",
    "LangleyFit",
    "Likeness",
    "ModelledBand",
    "OverpassMetadata",
    "ParameterSet",
    "Provenance",
    "Quality",
    "QualityFinding",
    "ReadingUsed",
    "RelativeBudget",
    "Response",
    "Retrieval",
    "RetrievedAir",
    "RpmiError",
    "SegmentErrors",
    "SessionUsed",
    "SiteMetadata",
    "SkyPlan",
    "SkyRadiance",
    "SpectralBand",
    "Spectrum",
    "Steadiness",
    "TransferLine",
    "Trend",
    "air_mass",
    "air_mass_bemporad",
    "beam_transmittance",
    "beam_transmittance_from_pair",
    "carry_to_orbit",
    "compare_spectra",
    "contrast_modification",
    "equivalent_change",
    "erts_radiance",
    "fit_langley",
    "fit_transfer_line",
    "flat_band",
    "gas_warnings",
    "global_irradiance",
    "ground_reflectance",
    "invert_spectrum",
    "mean_sunlight",
    "parameters_from_dict",
    "parameters_to_dict",
    "path_radiance_from_sky",
    "precipitable_water",
    "radiance_to_reflectance",
    "rank_channels",
    "ratio_modification",
    "rayleigh_depth",
    "read_parameters",
    "response_band",
    "retrieve",
    "rogers_coefficients",
    "sensor_bands",
    "sensor_scattering_angle",
    "site_radiance",
    "sky_scattering_angle",
    "solve_two_layers",
    "surface_reflectance",
    "toa_reflectance",
    "trend_envelope",
    "two_stream_layer",
    "write_parameters",
]
