"""An atmosphere that is given, not measured: a standard one, or that of a parameter file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SEA_LEVEL_HPA, SpectralBand
from rpmi.core.correction import Coefficients
from rpmi.core.errors import RpmiError
from rpmi.core.parameters import ParameterSet
from rpmi.core.scattering.aerosols import Aerosol, aerosol
from rpmi.core.scattering.atmosphere import (
    AEROSOL_SCALE_M,
    AIR_SCALE_M,
    Gases,
    Geometry,
    scatter,
    three_coefficients,
)
from rpmi.core.scattering.two_stream import two_stream_terms


@dataclass(frozen=True)
class Atmosphere:
    """Aerosol of one of `AEROSOL_MODELS`, with its optical depth at 550 nm, in those gases."""

    aerosol_depth_550: float
    aerosol: str = "continental"
    gases: Gases = field(default_factory=Gases)
    angstrom_exponent: float | None = None
    aerosol_albedo_550: float | None = None
    """These two, if given, tilt and shift the aerosol model's own."""

    @classmethod
    def from_visibility(
        cls, visibility_km: float, aerosol: str = "continental", gases: Gases | None = None
    ) -> "Atmosphere":
        """Koschmieder's extinction, less the air's, through 1.3 km, and cleaner air above."""
        return cls(
            max(0.0, 3.912 / visibility_km - 0.0116) * 1.3 + 0.025, aerosol, gases or Gases()
        )

    @classmethod
    def from_parameters(cls, parameters: ParameterSet) -> "Atmosphere":
        """The atmosphere that an export found, with the aerosol model that fitted best.

        `RpmiError` is raised unless `parameters.atmosphere` is complete.
        """
        air = parameters.atmosphere
        if (
            air is None
            or not air.aerosol_models
            or air.aerosol_depth_550 is None
            or air.angstrom_exponent is None
            or air.aerosol_albedo_550 is None
            or air.pressure_hpa is None
            or air.ozone_du is None
            or air.water_cm is None
        ):
            raise RpmiError(
                'This needs the "atmosphere" that rpmi export writes in a parameter file.'
            )
        weights = air.aerosol_models
        return cls(
            air.aerosol_depth_550,
            max(weights, key=lambda model: weights[model]),
            Gases(air.pressure_hpa, air.ozone_du, air.water_cm),
            air.angstrom_exponent,
            air.aerosol_albedo_550,
        )

    def coefficients(
        self, bands: Sequence[SpectralBand], geometry: Geometry, *, two_stream: bool = False
    ) -> list[Coefficients]:
        """One for each of `bands`, such as `list(sensor_bands(name).values())`."""
        if not (0 <= geometry.sun_zenith_deg < 90 and 0 <= self.aerosol_depth_550 <= 10):
            raise RpmiError("The sun must be up, and the aerosol depth from 0 to 10.")
        hazes, depth, albedo = self._haze(np.array([band.wavelength_nm for band in bands]))
        air = (
            np.array([band.rayleigh_depth for band in bands])
            * self.gases.pressure_hpa
            / SEA_LEVEL_HPA
        )
        ground, path = np.transpose([self.gases.to_the_sensor(band, geometry) for band in bands])
        if two_stream:
            asymmetry = np.array([one.moments[1] for one in hazes])
            reflected, through = _by_two_streams(air, depth, albedo, asymmetry, geometry)
            found = (reflected * np.exp(-path), through * np.exp(-ground), np.zeros_like(air))
        else:
            found = three_coefficients(scatter(hazes, air, depth, albedo, geometry), ground, path)
        return [Coefficients(*one) for one in np.transpose(found).tolist()]

    def _haze(self, wavelengths: FloatArray) -> tuple[list[Aerosol], FloatArray, FloatArray]:
        hazes = [aerosol(self.aerosol, nm) for nm in wavelengths]
        extinction, albedo = np.transpose([(one.extinction, one.albedo) for one in hazes])
        blue, green, infrared = (aerosol(self.aerosol, nm) for nm in (440, 550, 870))
        if self.angstrom_exponent is not None:
            own = np.log(blue.extinction / infrared.extinction) / np.log(870 / 440)
            extinction = extinction * (wavelengths / 550) ** (own - self.angstrom_exponent)
        if self.aerosol_albedo_550 is not None:
            albedo = np.clip(albedo + self.aerosol_albedo_550 - green.albedo, 0.05, 1)
        return hazes, self.aerosol_depth_550 * extinction, albedo


def _by_two_streams(
    air: FloatArray, haze: FloatArray, albedo: FloatArray, asymmetry: FloatArray, geometry: Geometry
) -> tuple[FloatArray, FloatArray]:
    """Air over aerosol, above the sensor and again below it."""
    air_below, haze_below = geometry.share_below(AIR_SCALE_M), geometry.share_below(AEROSOL_SCALE_M)
    layers = [
        layer
        for of_air, of_haze in ((1 - air_below, 1 - haze_below), (air_below, haze_below))
        for layer in (
            (air * of_air, np.ones_like(air), np.zeros_like(air)),
            (haze * of_haze, albedo, asymmetry),
        )
    ]
    return two_stream_terms(layers, 2, float(np.cos(np.radians(geometry.sun_zenith_deg))))
