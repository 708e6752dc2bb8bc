"""An atmosphere that is given, not measured: a standard one, or that of a parameter file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SEA_LEVEL_HPA, BandStack, SpectralBand
from rpmi.core.correction import Coefficients
from rpmi.core.errors import RpmiError
from rpmi.core.metadata.of_set import AerosolTable, BandAdjustment
from rpmi.core.parameters import ParameterSet
from rpmi.core.scattering.aerosols import Aerosol, aerosol
from rpmi.core.scattering.atmosphere import (
    AEROSOL_SCALE_HEIGHT_M,
    AIR_SCALE_HEIGHT_M,
    Gases,
    Geometry,
    Mixtures,
    scatter_mixtures,
    three_coefficients,
)
from rpmi.core.scattering.retrieved_aerosol import aerosols_from, require_sound
from rpmi.core.scattering.two_stream import two_stream_terms

# Koschmieder's law: extinction times visibility is -ln 0.02, the faintest contrast that eyes see.
_KOSCHMIEDER = 3.912
_CLEAN_AIR_EXTINCTION_PER_KM = 0.0116  # It is that of Rayleigh scattering at 550 nm and sea level.
# In our judgement the aerosol at the ground reaches this high, with that optical depth above it.
_MIXED_LAYER_KM = 1.3
_DEPTH_ABOVE_MIXED_LAYER = 0.025

_ANGSTROM_BLUE_NM, _REFERENCE_NM, _ANGSTROM_INFRARED_NM = 440, 550, 870
_SAME_BAND_WITHIN_NM = 0.01  # A file rounds its wavelengths to this.
_DARKEST_ALBEDO = 0.05  # A shift of the single-scattering albedo stops here, to keep it above 0.


@dataclass(frozen=True)
class Atmosphere:
    """An atmosphere that is given by its aerosol and its gases.

    Attributes
    ----------
    aerosol_depth_550
        The aerosol optical depth at 550 nm.
    aerosol
        One of `AEROSOL_MODELS`.
    gases
        The pressure, ozone and water.
    angstrom_exponent
        If given, the model's spectrum is tilted to have this exponent from 440 to 870 nm.
    aerosol_albedo_550
        If given, the model's single-scattering albedo is shifted to have this value at 550 nm.
    aerosol_table
        If given, these optics are the model, and `aerosol` only names the one that is most like it.
    band_adjustments
        What the readings showed in the measured bands themselves. No other band takes them.
    """

    aerosol_depth_550: float
    aerosol: str = "continental"
    gases: Gases = field(default_factory=Gases)
    angstrom_exponent: float | None = None
    aerosol_albedo_550: float | None = None
    aerosol_table: AerosolTable | None = field(default=None, repr=False)
    band_adjustments: tuple[BandAdjustment, ...] = field(default=(), repr=False)

    @classmethod
    def from_visibility(
        cls, visibility_km: float, aerosol: str = "continental", gases: Gases | None = None
    ) -> "Atmosphere":
        """A standard atmosphere, from the visibility by Koschmieder's law.

        Parameters
        ----------
        visibility_km
            The horizontal visibility at the ground.
        aerosol
            One of `AEROSOL_MODELS`.
        gases
            The default is `Gases()`.

        Returns
        -------
        The atmosphere, whose aerosol fills the lowest 1.3 km under cleaner air.
        """
        extinction_per_km = max(0.0, _KOSCHMIEDER / visibility_km - _CLEAN_AIR_EXTINCTION_PER_KM)
        depth = extinction_per_km * _MIXED_LAYER_KM + _DEPTH_ABOVE_MIXED_LAYER
        return cls(depth, aerosol, gases or Gases())

    @classmethod
    def from_parameters(cls, parameters: ParameterSet) -> "Atmosphere":
        """The atmosphere that an export found, with the optics that it retrieved.

        An older file has no table of them, so the named model that fitted best stands in.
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
        if air.aerosol_table:
            require_sound(air.aerosol_table)
        weights = air.aerosol_models
        return cls(
            air.aerosol_depth_550,
            max(weights, key=lambda model: weights[model]),
            Gases(air.pressure_hpa, air.ozone_du, air.water_cm),
            air.angstrom_exponent,
            air.aerosol_albedo_550,
            air.aerosol_table,
            air.band_adjustments or (),
        )

    def coefficients(
        self, bands: Sequence[SpectralBand], geometry: Geometry, *, two_stream: bool = False
    ) -> list[Coefficients]:
        """The coefficients of the correction for this atmosphere, by doubling and adding.

        Parameters
        ----------
        bands
            The bands, such as `list(sensor_bands(name).values())`.
        geometry
            The sun and the sensor.
        two_stream
            Whether to use the rougher two-stream approximation instead (Wilmarth, Rainey and
            Johnson 1978, eq. 23 to 33), which has no spherical albedo.

        Returns
        -------
        The coefficients of each band, in the order of `bands`.
        """
        if two_stream:
            mixtures = self._mixtures(bands, [geometry])
            ground, path = self._absorption(bands, geometry)
            reflected, through = _by_two_streams(
                mixtures.rayleigh_depth,
                mixtures.aerosol_depth,
                mixtures.aerosol_albedo,
                mixtures.moments[:, 1],
                geometry,
            )
            found = np.transpose(
                [reflected * np.exp(-path), through * np.exp(-ground), np.zeros(len(bands))]
            )
        else:
            [found] = self.coefficients_in(bands, [geometry])
        return [Coefficients(*three) for three in found.tolist()]

    def coefficients_in(
        self, bands: Sequence[SpectralBand], geometries: Sequence[Geometry]
    ) -> FloatArray:
        """As `coefficients`, for several geometries in one run of the solver.

        Parameters
        ----------
        bands
            The bands.
        geometries
            The suns and the views, which must share one altitude.

        Returns
        -------
        The path reflectance, the transmittance and the spherical albedo along the last axis of an
        array, by geometry and band.
        """
        if len({geometry.altitude_m for geometry in geometries}) != 1:
            raise RpmiError("The geometries must share one altitude.")
        responses = scatter_mixtures(self._mixtures(bands, geometries), geometries)
        found = [
            three_coefficients(response, *self._absorption(bands, geometry))
            for geometry, response in zip(geometries, responses, strict=True)
        ]
        return np.swapaxes(found, 1, 2)

    def _mixtures(self, bands: Sequence[SpectralBand], geometries: Sequence[Geometry]) -> Mixtures:
        is_sun_up = all(0 <= geometry.sun_zenith_deg < 90 for geometry in geometries)
        if not (is_sun_up and 0 <= self.aerosol_depth_550 <= 10):
            raise RpmiError("The sun must be up, and the aerosol depth from 0 to 10.")
        aerosols, depth, albedo = self.aerosol_at([band.wavelength_nm for band in bands])
        at_sea_level = np.array([band.rayleigh_depth for band in bands])
        return Mixtures.of(
            at_sea_level * self.gases.pressure_hpa / SEA_LEVEL_HPA,
            depth * [self._factors_in(band)[0] for band in bands],
            albedo,
            np.array([optics.moments for optics in aerosols]),
            np.array([optics.log_phase for optics in aerosols]),
        )

    def _absorption(self, bands: Sequence[SpectralBand], geometry: Geometry) -> FloatArray:
        """What the gases take from the ground's light and from the path's, by band."""
        factors = np.array([self._factors_in(band)[1] for band in bands])
        return np.asarray(factors * self.gases.to_the_sensor(BandStack(bands), geometry))

    def aerosol_at(self, wavelengths_nm: ArrayLike) -> tuple[list[Aerosol], FloatArray, FloatArray]:
        """The aerosol at some wavelengths.

        Parameters
        ----------
        wavelengths_nm
            A row of wavelengths.

        Returns
        -------
        At each, the model's optics, which give the phase function, then the optical depth, and then
        the single-scattering albedo.
        """
        wavelengths = np.atleast_1d(np.asarray(wavelengths_nm, dtype=float))
        blue, green, infrared, *aerosols = self._model_at(
            np.array([_ANGSTROM_BLUE_NM, _REFERENCE_NM, _ANGSTROM_INFRARED_NM, *wavelengths])
        )
        extinction, albedo = np.transpose(
            [(optics.extinction, optics.albedo) for optics in aerosols]
        )
        if self.angstrom_exponent is not None:
            span = np.log(_ANGSTROM_INFRARED_NM / _ANGSTROM_BLUE_NM)
            own_exponent = np.log(blue.extinction / infrared.extinction) / span
            extinction = extinction * (wavelengths / _REFERENCE_NM) ** (
                own_exponent - self.angstrom_exponent
            )
        if self.aerosol_albedo_550 is not None:
            albedo = np.clip(albedo + self.aerosol_albedo_550 - green.albedo, _DARKEST_ALBEDO, 1)
        return aerosols, self.aerosol_depth_550 * extinction, albedo

    def _factors_in(self, band: SpectralBand) -> tuple[float, float]:
        """The factors on the optical depths of the aerosol and of the gases."""
        width_nm = band.limits_nm[1] - band.limits_nm[0]
        for measured in self.band_adjustments:
            gaps_nm = (measured.wavelength_nm - band.wavelength_nm, measured.width_nm - width_nm)
            factors = (measured.aerosol_factor, measured.gas_factor)
            if max(map(abs, gaps_nm)) <= _SAME_BAND_WITHIN_NM and min(factors) >= 0:
                return factors
        return 1.0, 1.0

    def _model_at(self, wavelengths_nm: FloatArray) -> list[Aerosol]:
        if self.aerosol_table:
            return aerosols_from(self.aerosol_table, wavelengths_nm)
        return [aerosol(self.aerosol, nm) for nm in wavelengths_nm]


def _by_two_streams(
    air: FloatArray,
    aerosol_depth: FloatArray,
    albedo: FloatArray,
    asymmetry: FloatArray,
    geometry: Geometry,
) -> tuple[FloatArray, FloatArray]:
    """Air over aerosol, above the sensor and again below it."""
    air_below, aerosol_below = (
        geometry.share_below(AIR_SCALE_HEIGHT_M),
        geometry.share_below(AEROSOL_SCALE_HEIGHT_M),
    )
    layers = [
        layer
        for of_air, of_aerosol in ((1 - air_below, 1 - aerosol_below), (air_below, aerosol_below))
        for layer in (
            (air * of_air, np.ones_like(air), np.zeros_like(air)),
            (aerosol_depth * of_aerosol, albedo, asymmetry),
        )
    ]
    return two_stream_terms(
        layers, level=2, sun_cosine=float(np.cos(np.radians(geometry.sun_zenith_deg)))
    )
