"""The `coupled` method: the readings fix the atmosphere, and radiative transfer does the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SpectralBand
from rpmi.core.budgets import MODEL_CAUSE, AbsoluteBudget, Estimate, RelativeBudget
from rpmi.core.correction import Coefficients
from rpmi.core.errors import RpmiError
from rpmi.core.geometry import air_mass
from rpmi.core.retrieval.estimation import Posterior
from rpmi.core.retrieval.forward_model import ForwardModel
from rpmi.core.retrieval.measurements import BandMeasurement, Conditions
from rpmi.core.scattering.aerosols import AEROSOL_MODELS
from rpmi.core.scattering.atmosphere import Geometry

# How often each of AEROSOL_MODELS is expected before any reading, in our judgement.
_PRIORS = np.array([0.28, 0.16, 0.08, 0.12, 0.15, 0.11, 0.04, 0.06])

# These relative standard errors are our judgement too. All bands share the first two.
SKY_FACTOR_ERROR = 0.02  # It covers the shading of H_sky and the diffuser's cosine response.
_RADIANCE_FACTOR_ERROR = 0.04  # It covers K1 against K2, and the sky model's lack of polarisation.
# The forward model predicts each kind of reading this well.
_BEAM_MODEL_ERROR = 0.001
_SKY_MODEL_ERROR = 0.01
_SKY_RADIANCE_MODEL_ERROR = 0.08
# The solver gives path reflectance, transmittance and spherical albedo this well.
_SOLVER_ERRORS = np.array([0.025, 0.004, 0.05])

# The Ångström exponent is taken between the outer two, and the aerosol is reported at 550 nm.
_SUMMARY_NM = np.array([440.0, 550.0, 870.0])
_ZENITH_STEP_DEG = 0.01  # The air mass's slope is taken over this angle.
# The radiative transfer is solved anew in each round, and is linear within it.
_ROUNDS = 3
_STEPS_PER_ROUND = 3


@dataclass(frozen=True, eq=False)
class ModelledBand:
    """What the retrieved atmosphere does in one band.

    Attributes
    ----------
    coefficients
        The three coefficients of the correction.
    covariances
        Their 3 by 3 covariance from each cause.
    aerosol_depth, aerosol_albedo
        The aerosol optical depth and the single-scattering albedo.
    beam_transmittance
        The transmittance of one air mass.
    sky_over_h0
        H_sky over H0.
    phase
        The phase function of air and aerosol together, by the scattering angle in degrees. Only its
        ratios have meaning.
    extrapolated
        Whether the band lies outside those that were measured.
    """

    coefficients: Coefficients
    covariances: Mapping[str, FloatArray]
    aerosol_depth: Estimate[AbsoluteBudget]
    aerosol_albedo: Estimate[AbsoluteBudget]
    beam_transmittance: Estimate[AbsoluteBudget]
    sky_over_h0: Estimate[AbsoluteBudget]
    phase: Callable[[FloatArray], FloatArray]
    extrapolated: bool


@dataclass(frozen=True, eq=False)
class Retrieval:
    """The atmosphere that explains the readings.

    Attributes
    ----------
    bands
        One entry for each band wanted, in that order.
    aerosol_depth_550, aerosol_albedo_550
        The aerosol optical depth and the single-scattering albedo at 550 nm.
    angstrom_exponent
        From 440 to 870 nm.
    water_cm
        The precipitable water.
    model_weights
        The probability of each of `AEROSOL_MODELS`. They add up to 1.
    misfit
        Chi-square per reading. It is about 1 or less if some atmosphere explains the readings.
    sky_radiance
        Gives the modelled L_sky over H0 in each measured band, per steradian, for a `Geometry`.
    """

    bands: Sequence[ModelledBand]
    aerosol_depth_550: Estimate[AbsoluteBudget]
    angstrom_exponent: Estimate[AbsoluteBudget]
    aerosol_albedo_550: Estimate[AbsoluteBudget]
    water_cm: Estimate[AbsoluteBudget]
    model_weights: Mapping[str, float]
    misfit: float
    sky_radiance: Callable[[Geometry], FloatArray]


def retrieve(
    measured: Sequence[BandMeasurement],
    conditions: Conditions,
    geometry: Geometry,
    wanted: Sequence[SpectralBand] | None = None,
    carried_to: Geometry | None = None,
) -> Retrieval:
    """Fit every aerosol model to the readings, and blend them by how well each explains those.

    Each fit is a Bayesian estimation, and the coefficients come from doubling and adding (Wilmarth,
    Rainey and Johnson 1978, eq. 7 to 18). docs/methods.md describes the method.

    Parameters
    ----------
    measured
        The readings, with one entry for each of the instrument's bands.
    conditions
        The gases above the site, and the errors that all bands share.
    geometry
        The sun and the sensor at the time for which `measured` holds.
    wanted
        The sensor's bands. The default is the measured ones.
    carried_to
        Another sun and view, for which to give the coefficients of the same air.

    Returns
    -------
    The aerosol and the water that were found, and each wanted band's coefficients, with their
    uncertainties by cause.
    """
    if not measured or not all(0 < measurement.beam.value < 2 for measurement in measured):
        raise RpmiError("A retrieval needs H_sun over H0 in at least one band, between 0 and 2.")
    wanted = wanted or [measurement.band for measurement in measured]
    model, count = ForwardModel(measured, wanted, conditions, geometry), len(measured)
    posterior = _posterior(model, with_radiances=False)
    for _ in range(_ROUNDS):
        model.solve(posterior.state, model.overhead, count)
        posterior.improve(partial(_readings, model, False), steps=_STEPS_PER_ROUND)
    if views := _sky_views(measured):
        state, weights = posterior.state, posterior.weights
        posterior = _posterior(model, with_radiances=True)
        posterior.state, posterior.weights = state, weights
        for view in views:
            model.solve(state, view, count)
        posterior.distrust_outliers(partial(_readings, model, True))
        posterior.improve(partial(_readings, model, True), steps=_STEPS_PER_ROUND)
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
    readings: list[tuple[Estimate[RelativeBudget], float]] = []
    for measurement in model.measured:
        readings.append((measurement.beam, _BEAM_MODEL_ERROR))
        if measurement.sky_over_beam:
            readings.append((measurement.sky_over_beam, _SKY_MODEL_ERROR))
        if with_radiances:
            for sky in measurement.sky_radiances:
                readings.append((sky.over_h0, _SKY_RADIANCE_MODEL_ERROR))
    errors = []
    for reading, model_error in readings:
        budget = reading.relative_budget
        budget[MODEL_CAUSE] = float(np.hypot(model_error, budget.get(MODEL_CAUSE, 0)))
        errors.append(budget)
    logarithms = np.log([reading.value for reading, _ in readings])
    return Posterior(logarithms, errors, model.causes, _PRIORS)


def _readings(model: ForwardModel, with_radiances: bool, state: FloatArray) -> FloatArray:
    """The logarithms of the readings that `state` would give."""
    count, zenith_deg = len(model.measured), model.geometry.sun_zenith_deg
    conditions = model.conditions
    depth = model.beam_depth(state)[..., :count]
    own_h0_errors = np.array([measurement.h0_error for measurement in model.measured])
    own_h0_shift = own_h0_errors * model.unknown(state, "own_h0")[..., :count]
    h0_shift = conditions.h0_error * model.unknown(state, "h0") + own_h0_shift
    mass_ratio = air_mass(zenith_deg) / air_mass(zenith_deg - _ZENITH_STEP_DEG)
    per_degree = np.log(mass_ratio) / _ZENITH_STEP_DEG
    mass_shift = per_degree * conditions.sun_zenith_error_deg * model.unknown(state, "sun_zenith")
    beam = h0_shift - depth * (1 + mass_shift)
    # The gases, the unit's scale and H0 all cancel between sky and beam.
    sky = np.log(model.sky_irradiance(state, model.overhead)) + depth * (1 + mass_shift / 2)
    sky = sky + SKY_FACTOR_ERROR * model.unknown(state, "sky_factor")
    scale = h0_shift + _RADIANCE_FACTOR_ERROR * model.unknown(state, "radiance_factor")
    views = _sky_views(model.measured) if with_radiances else set()
    radiances = {view: np.log(model.sky_radiance(state, view)) + scale for view in views}
    columns = []
    for index, measurement in enumerate(model.measured):
        columns.append(beam[..., index])
        if measurement.sky_over_beam:
            columns.append(sky[..., index])
        if with_radiances:
            columns += [radiances[seen.geometry][..., index] for seen in measurement.sky_radiances]
    return np.stack(columns, axis=-1)


def _sky_views(measured: Sequence[BandMeasurement]) -> set[Geometry]:
    return {sky.geometry for measurement in measured for sky in measurement.sky_radiances}


def _summary(model: ForwardModel, state: FloatArray) -> FloatArray:
    """The aerosol optical depth, Ångström exponent, single-scattering albedo and water."""
    depth, albedo = model.smooth_aerosol(state, _SUMMARY_NM)
    exponent = np.log(depth[..., 0] / depth[..., 2]) / np.log(_SUMMARY_NM[2] / _SUMMARY_NM[0])
    water = np.asarray(model.gases(state).water_cm)[..., 0]
    return np.stack([depth[..., 1], exponent, albedo[..., 1], water], axis=-1)


def _estimates(
    mean: FloatArray, covariances: Mapping[str, FloatArray]
) -> list[Estimate[AbsoluteBudget]]:
    errors = {
        cause: np.sqrt(np.maximum(np.diag(matrix), 0)).tolist()
        for cause, matrix in covariances.items()
    }
    return [
        Estimate(value, AbsoluteBudget({cause: error[index] for cause, error in errors.items()}))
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
    estimates, per_band = _estimates(mean, covariances), len(mean) // len(model.bands)
    limits = [limit for measurement in model.measured for limit in measurement.band.limits_nm]
    bands = []
    for index, band in enumerate(model.bands):
        three = slice(per_band * index, per_band * index + 3)
        own = {cause: matrix[three, three] for cause, matrix in covariances.items()}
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
