"""The `coupled` method: the readings fix the atmosphere, and radiative transfer does the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SpectralBand
from rpmi.core.correction import Coefficients
from rpmi.core.errors import RpmiError
from rpmi.core.geometry import air_mass
from rpmi.core.retrieval.estimation import MODEL_CAUSE, Budget, Estimate, Posterior
from rpmi.core.retrieval.forward_model import ForwardModel
from rpmi.core.retrieval.measurements import BandMeasurement, Conditions
from rpmi.core.scattering.aerosols import AEROSOL_MODELS
from rpmi.core.scattering.atmosphere import Geometry

# How often each of AEROSOL_MODELS is expected, before any reading.
_PRIORS = np.array([0.28, 0.16, 0.08, 0.12, 0.15, 0.11, 0.04, 0.06])
SKY_FACTOR_ERROR = 0.02  # shading and cosine response
_RADIANCE_FACTOR_ERROR = 0.04  # K1 against K2, and the polarisation that the sky model lacks
_SKY_MODEL_ERROR, _SKY_RADIANCE_MODEL_ERROR = 0.01, 0.08
_SOLVER_ERRORS = np.array([0.025, 0.004, 0.05])  # relative, of the three coefficients
_EXPONENT_NM = np.array([440.0, 550.0, 870.0])


@dataclass(frozen=True, eq=False)
class ModelledBand:
    """What the retrieved atmosphere does in one band."""

    coefficients: Coefficients
    covariances: Mapping[str, FloatArray]
    """Of the three coefficients, from each cause."""
    aerosol_depth: Estimate
    aerosol_albedo: Estimate
    beam_transmittance: Estimate
    sky_over_h0: Estimate
    phase: Callable[[FloatArray], FloatArray]
    """Of air and aerosol together, by scattering angle; only its ratios have meaning."""
    extrapolated: bool
    """The band lies outside those that were measured."""


@dataclass(frozen=True, eq=False)
class Retrieval:
    """The atmosphere that explains the readings. Budgets are absolute."""

    bands: Sequence[ModelledBand]
    """One for each band wanted."""
    aerosol_depth_550: Estimate
    angstrom_exponent: Estimate
    """From 440 to 870 nm."""
    aerosol_albedo_550: Estimate
    water_cm: Estimate
    model_weights: Mapping[str, float]
    misfit: float
    """Chi-square per reading: about 1 or less, if some atmosphere explains the readings."""
    sky_radiance: Callable[[Geometry], FloatArray]
    """The modelled L_sky / H0 in each measured band."""


def retrieve(
    measured: Sequence[BandMeasurement],
    conditions: Conditions,
    geometry: Geometry,
    wanted: Sequence[SpectralBand] | None = None,
    carried_to: Geometry | None = None,
) -> Retrieval:
    """Fit every aerosol model to the readings, and blend them by how well each explains those.

    `wanted` are the sensor's bands; by default the measured ones. With `carried_to`, their
    coefficients are those of the same air under another sun and view.
    """
    if not measured or not all(0 < one.beam.value < 2 for one in measured):
        raise RpmiError("A retrieval needs H_sun over H0 in at least one band, between 0 and 2.")
    wanted = wanted or [one.band for one in measured]
    model, count = ForwardModel(measured, wanted, conditions, geometry), len(measured)
    posterior = _posterior(model, with_radiances=False)
    for _ in range(3):
        model.solve(posterior.state, model.overhead, count)
        posterior.improve(partial(_readings, model, False), steps=3)
    if views := {sky.geometry for one in measured for sky in one.sky_radiances}:
        state, weights = posterior.state, posterior.weights
        posterior = _posterior(model, with_radiances=True)
        posterior.state, posterior.weights = state, weights
        for view in views:
            model.solve(state, view, count)
        posterior.distrust_outliers(partial(_readings, model, True))
        posterior.improve(partial(_readings, model, True), steps=3)
    for view in {geometry, carried_to or geometry}:
        model.solve(posterior.state, view, len(model.bands))

    def sky_radiance(view: Geometry) -> FloatArray:
        model.solve(posterior.state, view, count)
        return np.asarray(
            posterior.weights @ model.sky_radiance(posterior.state[:, None], view)[:, 0]
        )

    bands = _modelled_bands(model, posterior, carried_to or geometry)
    depth, exponent, albedo, water = _estimates(*posterior.of(partial(_summary, model)))
    weights = dict(zip(AEROSOL_MODELS, posterior.weights.tolist(), strict=True))
    ordered = [bands[model.bands.index(band)] for band in wanted]
    return Retrieval(
        ordered, depth, exponent, albedo, water, weights, posterior.misfit, sky_radiance
    )


def _posterior(model: ForwardModel, with_radiances: bool) -> Posterior:
    """The readings as logarithms, in the order in which `_readings` predicts them."""
    readings: list[tuple[Estimate, float]] = []
    for one in model.measured:
        readings.append((one.beam, 0.001))
        readings += [(one.sky_over_beam, _SKY_MODEL_ERROR)] if one.sky_over_beam else []
        for sky in one.sky_radiances if with_radiances else ():
            readings.append((sky.over_h0, _SKY_RADIANCE_MODEL_ERROR))
    errors: list[Budget] = [
        {**reading.budget, MODEL_CAUSE: float(np.hypot(error, reading.budget.get(MODEL_CAUSE, 0)))}
        for reading, error in readings
    ]
    return Posterior(np.log([one.value for one, _ in readings]), errors, model.causes, _PRIORS)


def _readings(model: ForwardModel, with_radiances: bool, state: FloatArray) -> FloatArray:
    count, zenith, known = len(model.measured), model.geometry.sun_zenith_deg, model.conditions
    depth = model.beam_depth(state)[..., :count]
    own_h0 = [one.h0_error for one in model.measured] * model.unknown(state, "own_h0")[..., :count]
    h0 = known.h0_error * model.unknown(state, "h0") + own_h0
    per_degree = np.log(air_mass(zenith) / air_mass(zenith - 0.01)) / 0.01
    slant = per_degree * known.sun_zenith_error_deg * model.unknown(state, "sun_zenith")
    beam = h0 - depth * (1 + slant)
    # The gases, the unit's scale and H0 all cancel between sky and beam.
    sky = np.log(model.sky_irradiance(state, model.overhead)) + depth * (1 + slant / 2)
    sky = sky + SKY_FACTOR_ERROR * model.unknown(state, "sky_factor")
    views = {
        view.geometry for one in model.measured for view in one.sky_radiances if with_radiances
    }
    scale = h0 + _RADIANCE_FACTOR_ERROR * model.unknown(state, "radiance_factor")
    radiances = {view: np.log(model.sky_radiance(state, view)) + scale for view in views}
    columns = []
    for index, one in enumerate(model.measured):
        columns += [beam[..., index], *([sky[..., index]] if one.sky_over_beam else [])]
        columns += [radiances[v.geometry][..., index] for v in one.sky_radiances if with_radiances]
    return np.stack(columns, axis=-1)


def _summary(model: ForwardModel, state: FloatArray) -> FloatArray:
    depth, albedo = model.smooth_aerosol(state, _EXPONENT_NM)
    exponent = np.log(depth[..., 0] / depth[..., 2]) / np.log(_EXPONENT_NM[2] / _EXPONENT_NM[0])
    water = np.asarray(model.gases(state).water_cm)[..., 0]
    return np.stack([depth[..., 1], exponent, albedo[..., 1], water], axis=-1)


def _estimates(mean: FloatArray, covariances: Mapping[str, FloatArray]) -> list[Estimate]:
    errors = {
        cause: np.sqrt(np.maximum(np.diag(one), 0)).tolist() for cause, one in covariances.items()
    }
    return [
        Estimate(value, {cause: error[index] for cause, error in errors.items()})
        for index, value in enumerate(mean.tolist())
    ]


def _modelled_bands(
    model: ForwardModel, posterior: Posterior, geometry: Geometry
) -> list[ModelledBand]:
    def outputs(state: FloatArray) -> FloatArray:
        beam = np.exp(-model.beam_depth(state) / air_mass(model.geometry.sun_zenith_deg))
        others = (*model.band_aerosol(state), beam, model.sky_irradiance(state, model.geometry))
        return np.stack([*model.coefficients(state, geometry), *others], axis=-1).reshape(
            *state.shape[:2], -1
        )

    mean, covariances = posterior.of(outputs)
    estimates, each = _estimates(mean, covariances), len(mean) // len(model.bands)
    limits = [limit for one in model.measured for limit in one.band.limits_nm]
    bands = []
    for index, band in enumerate(model.bands):
        three = slice(each * index, each * index + 3)
        own = {cause: one[three, three] for cause, one in covariances.items()}
        own[MODEL_CAUSE] = own[MODEL_CAUSE] + np.diag((_SOLVER_ERRORS * mean[three]) ** 2)
        depth, albedo, beam, sky = estimates[three.stop : three.stop + 4]
        outside = not min(limits) <= band.wavelength_nm <= max(limits)
        phase = partial(model.phase, posterior.state, posterior.weights, index)
        bands.append(
            ModelledBand(
                Coefficients(*mean[three].tolist()), own, depth, albedo, beam, sky, phase, outside
            )
        )
    return bands
