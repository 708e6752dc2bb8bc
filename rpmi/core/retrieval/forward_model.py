"""What the readings and the coefficients would be, for any values of the retrieval's unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SEA_LEVEL_HPA, SpectralBand
from rpmi.core.geometry import air_mass
from rpmi.core.retrieval.measurements import BandMeasurement, Conditions
from rpmi.core.scattering.aerosols import AEROSOL_MODELS, Aerosol, aerosol
from rpmi.core.scattering.atmosphere import Gases, Geometry, scatter, three_coefficients
from rpmi.core.scattering.radiative_transfer import Response, rayleigh_phase

# Each unknown, and the cause under which a budget lists it. Each has a unit normal as its prior,
# and is multiplied by its spread below, or by its error in `Conditions`.
SHARED_UNKNOWNS = {
    "depth": "model",
    "exponent": "model",
    "curvature": "model",
    "absorption": "model",
    "absorption_slope": "model",
    "backscatter": "model",
    "pressure": "model",
    "ozone": "model",
    "water": "model",
    "surround": "model",
    "h0": "h0",
    "sun_zenith": "angle",
    "sky_factor": "k_factors",
    "radiance_factor": "k_factors",
}
BAND_UNKNOWNS = {"own_h0": "h0", "own_gas": "model", "own_depth": "model", "own_surround": "model"}

# The priors are our judgement of how far real air strays from the aerosol models. A spread is a
# standard deviation, and is that of the logarithm unless it says otherwise.
TYPICAL_DEPTH = 0.15  # It is the aerosol optical depth at 550 nm.
_PIVOT_NM = 650.0  # The aerosol's spectrum tilts and bends about this wavelength.
_DEPTH_SPREAD = 1.1
_ANGSTROM_SPREAD = 0.2  # It is that of the exponent itself.
_CURVATURE_SPREAD = 0.3  # It is that of the factor of ln(wavelength)² in ln(depth).
# The absorbed share, 1 less the single-scattering albedo, strays by a floor and a part of itself.
_ABSORPTION_SPREAD_FLOOR = 0.03
_ABSORPTION_SPREAD_SHARE = 0.15
_ABSORPTION_SLOPE_SPREAD = 0.7  # It is per unit of ln(wavelength), in units of that spread.
# One band's depth strays from the smooth spectrum by a share, and by a small optical depth too.
_BAND_DEPTH_SPREAD = 0.03
_BAND_DEPTH_ERROR = 0.0008
_THINNEST_DEPTH = 0.002  # It keeps that error finite as a share of a vanishing depth.
_BAND_GAS_SPREAD = 0.1  # No band's response is known well enough to give its gases better.
_BACKSCATTER_SPREAD = 0.15  # Real particles are no spheres, as those of a Mie model are.
_AEROSOL_BACKSCATTER_OVER_AIR = 0.2  # It is for equal optical depths.

# Ground that was not measured is taken for mixed farmland, with these reflectances.
_FARMLAND_NM = (450, 680, 780, 1300, 2300)
_FARMLAND_REFLECTANCE = (0.07, 0.11, 0.25, 0.27, 0.15)
# The surround has one spread that all bands share, and one that is each band's own.
_FARMLAND_SHARED_SPREAD = 0.5
_FARMLAND_BAND_SPREAD = 0.3
_MEASURED_SURROUND_SHARED_SPREAD = 0.1
_MEASURED_SURROUND_BAND_SPREAD = 0.03
# However low the view, the sky's light is taken to cross no more air masses of gas than this.
_LONGEST_VIEW_AIR_MASS = 6.0

# These bounds only keep a wild step of the fit within what can be computed.
_LOG_DEPTH_BOUNDS = (-9, 4)
_LOG_WATER_BOUNDS = (-6, 3)
_LARGEST_LOG_SURROUND = 5
_BRIGHTEST_SURROUND = 0.98
_LARGEST_ABSORBED_SHARE = 0.9
_ALBEDO_SOFTNESS = 0.003
_LEAST_PRESSURE_HPA = 100
_LEAST_OZONE_DU = 10
_LEAST_SHARE_OF_SOLVED = 0.01

# The solver's slopes are taken over these steps. The albedo's is downward, since it may be 1.
_DEPTH_STEP = 0.002
_ALBEDO_STEP = -0.002


@dataclass(frozen=True, eq=False)
class _Linearised:
    """Scattering in one geometry near the present aerosol, by field, model, trial and band."""

    depth: FloatArray
    albedo: FloatArray
    value: FloatArray
    per_depth: FloatArray
    per_albedo: FloatArray

    def at(self, depth: FloatArray, albedo: FloatArray) -> Response:
        moved = self.per_depth * (depth - self.depth) + self.per_albedo * (albedo - self.albedo)
        return Response(*np.maximum(self.value + moved, _LEAST_SHARE_OF_SOLVED * self.value))


def _aerosols(wavelengths: FloatArray) -> list[list[Aerosol]]:
    return [[aerosol(model, nm) for nm in wavelengths] for model in AEROSOL_MODELS]


def _extinction_and_albedo(aerosols: Sequence[Sequence[Aerosol]]) -> FloatArray:
    return np.array([[(optics.extinction, optics.albedo) for optics in row] for row in aerosols])[
        :, None
    ]


class ForwardModel:
    """Predicts the readings and the coefficients from a `state` of the unknowns.

    A state runs over aerosol model, trial and unknown, and a result over model, trial and band.
    `bands` holds the measured bands, and then those of `wanted` that are not among them. Call
    `solve` for a geometry before asking for scattered light in it.
    """

    def __init__(
        self,
        measured: Sequence[BandMeasurement],
        wanted: Sequence[SpectralBand],
        conditions: Conditions,
        geometry: Geometry,
    ) -> None:
        self.measured = measured
        self.conditions = conditions
        self.geometry = geometry
        self.bands = [measurement.band for measurement in measured]
        self.bands += [band for band in dict.fromkeys(wanted) if band not in self.bands]
        self.causes = [*SHARED_UNKNOWNS.values()]
        self.causes += [cause for cause in BAND_UNKNOWNS.values() for _ in self.bands]
        self.wavelengths = np.array([band.wavelength_nm for band in self.bands])
        self.aerosols = _aerosols(self.wavelengths)
        self._scattering: dict[Geometry, _Linearised] = {}

    def unknown(self, state: FloatArray, name: str) -> FloatArray:
        """One unknown of `state`, with a last axis of length 1 or of the number of bands."""
        if name in SHARED_UNKNOWNS:
            return state[..., [list(SHARED_UNKNOWNS).index(name)]]
        start = len(SHARED_UNKNOWNS) + list(BAND_UNKNOWNS).index(name) * len(self.bands)
        return state[..., start : start + len(self.bands)]

    def smooth_aerosol(
        self, state: FloatArray, wavelengths: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The aerosol optical depth and the single-scattering albedo at `wavelengths` in nm."""
        return self._strayed(state, _extinction_and_albedo(_aerosols(wavelengths)), wavelengths)

    def _strayed(
        self, state: FloatArray, table: FloatArray, wavelengths: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each model's own depth and albedo from `table`, tilted and bent by the unknowns."""
        log_wavelength = np.log(wavelengths / _PIVOT_NM)
        log_scale = (
            _DEPTH_SPREAD * self.unknown(state, "depth")
            - _ANGSTROM_SPREAD * self.unknown(state, "exponent") * log_wavelength
            + _CURVATURE_SPREAD * self.unknown(state, "curvature") * log_wavelength**2
        )
        depth = TYPICAL_DEPTH * table[..., 0] * np.exp(np.clip(log_scale, *_LOG_DEPTH_BOUNDS))

        absorbed = 1 - table[..., 1]
        spread = _ABSORPTION_SPREAD_FLOOR + _ABSORPTION_SPREAD_SHARE * absorbed
        tilt = _ABSORPTION_SLOPE_SPREAD * self.unknown(state, "absorption_slope") * log_wavelength
        absorbed = absorbed + spread * (self.unknown(state, "absorption") + tilt)
        absorbed = np.minimum(absorbed, _LARGEST_ABSORBED_SHARE)
        # The albedo nears 1 smoothly, since a hard limit would leave the fit no slope to follow.
        albedo = 1 - _ALBEDO_SOFTNESS * np.logaddexp(0, absorbed / _ALBEDO_SOFTNESS)
        return depth, albedo

    @cached_property
    def _table(self) -> FloatArray:
        return _extinction_and_albedo(self.aerosols)

    def band_aerosol(self, state: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The aerosol optical depth and the single-scattering albedo in each band."""
        depth, albedo = self._strayed(state, self._table, self.wavelengths)
        spread = _BAND_DEPTH_SPREAD + _BAND_DEPTH_ERROR / (depth + _THINNEST_DEPTH)
        return depth * np.exp(spread * self.unknown(state, "own_depth")), albedo

    def gases(self, state: FloatArray) -> Gases:
        """The pressure, ozone and water, each moved from its given value by its unknown."""
        known = self.conditions
        pressure, ozone, water = (
            self.unknown(state, name) for name in ("pressure", "ozone", "water")
        )
        return Gases(
            np.maximum(
                known.pressure_hpa + known.pressure_error_hpa * pressure, _LEAST_PRESSURE_HPA
            ),
            np.maximum(known.ozone_du + known.ozone_error_du * ozone, _LEAST_OZONE_DU),
            known.water_cm * np.exp(np.clip(known.water_error * water, *_LOG_WATER_BOUNDS)),
        )

    def absorption(self, state: FloatArray, sun_zenith_deg: float) -> FloatArray:
        """-ln of the gases' transmittance along the sun's beam."""
        gases = self.gases(state)
        return self._for_each_band(
            state, [gases.on_the_way_down(band, sun_zenith_deg) for band in self.bands]
        )

    def _for_each_band(self, state: FloatArray, absorptions: Sequence[FloatArray]) -> FloatArray:
        """The bands' absorptions as one array, each moved by its band's own unknown."""
        return np.asarray(
            np.concatenate(absorptions, axis=-1)
            * np.exp(_BAND_GAS_SPREAD * self.unknown(state, "own_gas"))
        )

    def phase(
        self, state: FloatArray, weights: FloatArray, band: int, scattering_deg: FloatArray
    ) -> FloatArray:
        """Depth times phase function, of air and of the blend of aerosols together."""
        depth, albedo = (values[:, 0, band] for values in self.band_aerosol(state[:, None]))
        of_models = np.array([row[band].phase(scattering_deg) for row in self.aerosols])
        air = self.rayleigh_depth(self.conditions.pressure_hpa)[band]
        return np.asarray(
            air * rayleigh_phase(scattering_deg) + weights * depth * albedo @ of_models
        )

    def rayleigh_depth(self, pressure_hpa: float | FloatArray) -> FloatArray:
        """The optical depth of clean air in each band, at that station pressure."""
        at_sea_level = np.array([band.rayleigh_depth for band in self.bands])
        return np.asarray(at_sea_level * pressure_hpa / SEA_LEVEL_HPA)

    def surround(self, state: FloatArray) -> FloatArray:
        """The reflectance of the ground around the site.

        Even a measured one is unsure, since one spot must stand for a kilometre around.
        """
        expected = np.interp(self.wavelengths, _FARMLAND_NM, _FARMLAND_REFLECTANCE)
        shared_spread = np.full_like(expected, _FARMLAND_SHARED_SPREAD)
        band_spread = np.full_like(expected, _FARMLAND_BAND_SPREAD)
        for index, measurement in enumerate(self.measured):
            if surround := measurement.surround:
                expected[index] = surround.value
                shared_spread[index] = _MEASURED_SURROUND_SHARED_SPREAD
                band_spread[index] = _MEASURED_SURROUND_BAND_SPREAD + surround.relative_budget.total
        shared_shift = shared_spread * self.unknown(state, "surround")
        band_shift = band_spread * self.unknown(state, "own_surround")
        factor = np.exp(np.minimum(shared_shift + band_shift, _LARGEST_LOG_SURROUND))
        return np.asarray(np.clip(expected * factor, 0, _BRIGHTEST_SURROUND))

    def solve(self, state: FloatArray, geometry: Geometry, count: int) -> None:
        """Run the radiative transfer about `state`, in the first `count` bands."""
        depth, albedo = (values[..., :count] for values in self.band_aerosol(state[:, None]))
        steps = np.array([[0, 0], [_DEPTH_STEP, 0], [0, _ALBEDO_STEP]])[..., None, None, None]
        rayleigh = self.rayleigh_depth(self.conditions.pressure_hpa)[:count]
        cases = np.broadcast_arrays(rayleigh, depth + steps[:, 0], albedo + steps[:, 1])
        aerosols = [optics for row in self.aerosols for optics in row[:count]] * len(steps)
        air, depths, albedos = (values.ravel() for values in cases)
        stacked = scatter(aerosols, air, depths, albedos, geometry).stacked()
        value, deeper, darker = stacked.reshape(-1, *cases[0].shape).swapaxes(0, 1)
        self._scattering[geometry] = _Linearised(
            depth, albedo, value, (deeper - value) / _DEPTH_STEP, (darker - value) / _ALBEDO_STEP
        )

    def response(self, state: FloatArray, geometry: Geometry) -> Response:
        """The scattering at `state`, carried in a straight line from the last `solve`."""
        solved = self._scattering[geometry]
        return solved.at(
            *(values[..., : solved.depth.shape[-1]] for values in self.band_aerosol(state))
        )

    @property
    def overhead(self) -> Geometry:
        """The same sun with a nadir view, which gives the fluxes and is the cheapest to solve."""
        return Geometry(self.geometry.sun_zenith_deg)

    def beam_depth(self, state: FloatArray) -> FloatArray:
        """-ln (H_sun / H0) at the overpass."""
        zenith = self.geometry.sun_zenith_deg
        scattering = (
            self.rayleigh_depth(self.gases(state).pressure_hpa) + self.band_aerosol(state)[0]
        )
        return np.asarray(air_mass(zenith) * scattering + self.absorption(state, zenith))

    def sky_irradiance(self, state: FloatArray, geometry: Geometry) -> FloatArray:
        """H_sky / H0."""
        response = self.response(state, geometry)
        count = response.diffuse_down.shape[-1]
        gas = np.exp(-self.absorption(state, geometry.sun_zenith_deg))[..., :count]
        diffuse = response.diffuse_over(self.surround(state)[..., :count])
        return np.asarray(diffuse * gas * np.cos(np.radians(geometry.sun_zenith_deg)))

    def sky_radiance(self, state: FloatArray, geometry: Geometry) -> FloatArray:
        """L_sky / H0 per steradian, in the measured bands."""
        count, zenith = len(self.measured), geometry.sun_zenith_deg
        seen = self.response(state, geometry).sky_over(self.surround(state)[..., :count])
        # Light from low in the sky has crossed more of the low gases than the beam has.
        sun_mass, gases = float(air_mass(zenith)), self.gases(state)
        low_gas_mass = (sun_mass + min(geometry.slant, _LONGEST_VIEW_AIR_MASS)) / 2
        gas = self._for_each_band(
            state,
            [gases.absorption(band, sun_mass, low_gas_mass, low_gas_mass) for band in self.bands],
        )
        return np.asarray(seen * np.exp(-gas[..., :count]) * np.cos(np.radians(zenith)) / np.pi)

    def coefficients(self, state: FloatArray, geometry: Geometry) -> FloatArray:
        """Path reflectance, transmittance and spherical albedo, along a new first axis."""
        gases, response = self.gases(state), self.response(state, geometry)
        absorptions = [gases.to_the_sensor(band, geometry) for band in self.bands]
        of_ground = self._for_each_band(state, [ground for ground, _ in absorptions])
        of_path = self._for_each_band(state, [path for _, path in absorptions])
        # The air's share of the path follows the pressure, and the aerosol's its backscatter.
        air = self.rayleigh_depth(self.conditions.pressure_hpa)
        air_share = air / (air + _AEROSOL_BACKSCATTER_OVER_AIR * self.band_aerosol(state)[0])
        by_pressure = air_share * (gases.pressure_hpa / self.conditions.pressure_hpa - 1)
        by_backscatter = _BACKSCATTER_SPREAD * (1 - air_share) * self.unknown(state, "backscatter")
        path_reflectance = response.path_reflectance * (1 + by_pressure + by_backscatter)
        response = replace(response, path_reflectance=path_reflectance)
        return np.array(three_coefficients(response, of_ground, of_path))
