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

# Each unknown and its cause. Their spreads stand where they are used.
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

TYPICAL_DEPTH = 0.15
_PIVOT_NM = 650.0
_DEPTH_STEP, _ALBEDO_STEP = 0.002, -0.002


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
        return Response(*np.maximum(self.value + moved, 0.01 * self.value))


def _aerosols(wavelengths: FloatArray) -> list[list[Aerosol]]:
    return [[aerosol(model, nm) for nm in wavelengths] for model in AEROSOL_MODELS]


def _extinction_and_albedo(aerosols: Sequence[Sequence[Aerosol]]) -> FloatArray:
    return np.array([[(one.extinction, one.albedo) for one in row] for row in aerosols])[:, None]


class ForwardModel:
    """`bands` begins with the measured ones. Results run over model, trial and band."""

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
        self.bands = [one.band for one in measured]
        self.bands += [band for band in dict.fromkeys(wanted) if band not in self.bands]
        self.causes = [*SHARED_UNKNOWNS.values()]
        self.causes += [cause for cause in BAND_UNKNOWNS.values() for _ in self.bands]
        self.wavelengths = np.array([band.wavelength_nm for band in self.bands])
        self.aerosols = _aerosols(self.wavelengths)
        self._scattering: dict[Geometry, _Linearised] = {}

    def unknown(self, state: FloatArray, name: str) -> FloatArray:
        if name in SHARED_UNKNOWNS:
            return state[..., [list(SHARED_UNKNOWNS).index(name)]]
        start = len(SHARED_UNKNOWNS) + list(BAND_UNKNOWNS).index(name) * len(self.bands)
        return state[..., start : start + len(self.bands)]

    def smooth_aerosol(
        self, state: FloatArray, wavelengths: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Depth and albedo: each model's own, tilted and bent as far as real aerosols stray."""
        return self._strayed(state, _extinction_and_albedo(_aerosols(wavelengths)), wavelengths)

    def _strayed(
        self, state: FloatArray, table: FloatArray, wavelengths: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        names = ("depth", "exponent", "curvature", "absorption", "absorption_slope")
        depth, exponent, curvature, absorption, slope = (
            self.unknown(state, name) for name in names
        )
        away, lost = np.log(wavelengths / _PIVOT_NM), 1 - table[..., 1]
        scale = np.exp(
            np.clip(1.1 * depth - 0.2 * exponent * away + 0.3 * curvature * away**2, -9, 4)
        )
        lost = lost + (0.03 + 0.15 * lost) * (absorption + 0.7 * slope * away)
        # Softly, so that the fit still feels its way where the albedo nears 1.
        albedo = 1 - 0.003 * np.logaddexp(0, np.minimum(lost, 0.9) / 0.003)
        return TYPICAL_DEPTH * table[..., 0] * scale, albedo

    @cached_property
    def _table(self) -> FloatArray:
        return _extinction_and_albedo(self.aerosols)

    def band_aerosol(self, state: FloatArray) -> tuple[FloatArray, FloatArray]:
        depth, albedo = self._strayed(state, self._table, self.wavelengths)
        spread = 0.03 + 0.0008 / (depth + 0.002)  # a thin depth is relatively less sure
        return depth * np.exp(spread * self.unknown(state, "own_depth")), albedo

    def gases(self, state: FloatArray) -> Gases:
        known = self.conditions
        pressure, ozone, water = (
            self.unknown(state, name) for name in ("pressure", "ozone", "water")
        )
        return Gases(
            np.maximum(known.pressure_hpa + known.pressure_error_hpa * pressure, 100),
            np.maximum(known.ozone_du + known.ozone_error_du * ozone, 10),
            known.water_cm * np.exp(np.clip(known.water_error * water, -6, 3)),
        )

    def absorption(self, state: FloatArray, sun_zenith_deg: float) -> FloatArray:
        gases = self.gases(state)
        return self._for_each_band(
            state, [gases.on_the_way_down(b, sun_zenith_deg) for b in self.bands]
        )

    def _for_each_band(self, state: FloatArray, absorptions: Sequence[FloatArray]) -> FloatArray:
        """No band's response is known well enough to give its gases better than a tenth."""
        return np.asarray(
            np.concatenate(absorptions, axis=-1) * np.exp(0.1 * self.unknown(state, "own_gas"))
        )

    def phase(
        self, state: FloatArray, weights: FloatArray, band: int, scattering_deg: FloatArray
    ) -> FloatArray:
        """Depth times phase function, of air and of the blend of aerosols together."""
        depth, albedo = (one[:, 0, band] for one in self.band_aerosol(state[:, None]))
        of_models = np.array([row[band].phase(scattering_deg) for row in self.aerosols])
        air = self.rayleigh_depth(self.conditions.pressure_hpa)[band]
        return np.asarray(
            air * rayleigh_phase(scattering_deg) + weights * depth * albedo @ of_models
        )

    def rayleigh_depth(self, pressure_hpa: float | FloatArray) -> FloatArray:
        at_sea_level = np.array([band.rayleigh_depth for band in self.bands])
        return np.asarray(at_sea_level * pressure_hpa / SEA_LEVEL_HPA)

    def surround(self, state: FloatArray) -> FloatArray:
        """One spot must stand for a kilometre around. Unmeasured, it is mixed farmland."""
        typical = np.interp(
            self.wavelengths, (450, 680, 780, 1300, 2300), (0.07, 0.11, 0.25, 0.27, 0.15)
        )
        shared, own = np.full_like(typical, 0.5), np.full_like(typical, 0.3)
        for index, one in enumerate(self.measured):
            if one.surround is not None:
                typical[index], shared[index], own[index] = (
                    one.surround.value,
                    0.1,
                    0.03 + one.surround.relative_budget.total,
                )
        spread = shared * self.unknown(state, "surround") + own * self.unknown(
            state, "own_surround"
        )
        return np.asarray(np.clip(typical * np.exp(np.minimum(spread, 5)), 0, 0.98))

    def solve(self, state: FloatArray, geometry: Geometry, count: int) -> None:
        """Run the radiative transfer about `state`, in the first `count` bands."""
        depth, albedo = (one[..., :count] for one in self.band_aerosol(state[:, None]))
        steps = np.array([[0, 0], [_DEPTH_STEP, 0], [0, _ALBEDO_STEP]])[..., None, None, None]
        rayleigh = self.rayleigh_depth(self.conditions.pressure_hpa)[:count]
        cases = np.broadcast_arrays(rayleigh, depth + steps[:, 0], albedo + steps[:, 1])
        aerosols = [one for row in self.aerosols for one in row[:count]] * len(steps)
        air, haze, haze_albedo = (one.ravel() for one in cases)
        stacked = scatter(aerosols, air, haze, haze_albedo, geometry).stacked()
        value, deeper, darker = stacked.reshape(-1, *cases[0].shape).swapaxes(0, 1)
        self._scattering[geometry] = _Linearised(
            depth, albedo, value, (deeper - value) / _DEPTH_STEP, (darker - value) / _ALBEDO_STEP
        )

    def response(self, state: FloatArray, geometry: Geometry) -> Response:
        solved = self._scattering[geometry]
        return solved.at(*(one[..., : solved.depth.shape[-1]] for one in self.band_aerosol(state)))

    @property
    def overhead(self) -> Geometry:
        """Enough for the fluxes, and the cheapest to solve."""
        return Geometry(self.geometry.sun_zenith_deg)

    def beam_depth(self, state: FloatArray) -> FloatArray:
        """-ln (H_sun / H0) at the pass."""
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
        """L_sky / H0, in the measured bands."""
        count, zenith = len(self.measured), geometry.sun_zenith_deg
        seen = self.response(state, geometry).sky_over(self.surround(state)[..., :count])
        # Light from low in the sky has crossed more of the low gases than the beam has.
        sun, gases = float(air_mass(zenith)), self.gases(state)
        low = (sun + min(geometry.slant, 6.0)) / 2
        gas = self._for_each_band(
            state, [gases.absorption(band, sun, low, low) for band in self.bands]
        )
        return np.asarray(seen * np.exp(-gas[..., :count]) * np.cos(np.radians(zenith)) / np.pi)

    def coefficients(self, state: FloatArray, geometry: Geometry) -> FloatArray:
        """The three, along a new first axis."""
        gases, response = self.gases(state), self.response(state, geometry)
        both = [gases.to_the_sensor(band, geometry) for band in self.bands]
        ground, path = (
            self._for_each_band(state, [pair[side] for pair in both]) for side in (0, 1)
        )
        air = self.rayleigh_depth(self.conditions.pressure_hpa)
        by_air = air / (air + 0.2 * self.band_aerosol(state)[0])  # haze scatters little backwards
        denser = by_air * (gases.pressure_hpa / self.conditions.pressure_hpa - 1)
        # Real particles are no spheres, and their backscatter strays from any Mie model's.
        strayed = 1 + denser + 0.15 * (1 - by_air) * self.unknown(state, "backscatter")
        response = replace(response, path_reflectance=response.path_reflectance * strayed)
        return np.array(three_coefficients(response, ground, path))
