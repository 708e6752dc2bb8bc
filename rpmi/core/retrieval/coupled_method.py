"""The `coupled` method: the readings fix the atmosphere, and radiative transfer does the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SpectralBand
from rpmi.core.budgets import MODEL_CAUSE, AbsoluteBudget, Estimate
from rpmi.core.correction import Coefficients
from rpmi.core.errors import RpmiError
from rpmi.core.geometry import air_mass
from rpmi.core.metadata.of_set import AerosolTable, BandAdjustment
from rpmi.core.retrieval.aerosol_prior import (
    AerosolOptics,
    aerosol_table,
    closeness_to_named_models,
)
from rpmi.core.retrieval.estimation import Posterior
from rpmi.core.retrieval.fitting import fit
from rpmi.core.retrieval.forward_model import ForwardModel
from rpmi.core.retrieval.measurements import BandMeasurement, Conditions
from rpmi.core.retrieval.sky_planning import SkyPlan, plan_sky
from rpmi.core.scattering.atmosphere import Geometry

# The solver gives path reflectance, transmittance and spherical albedo this well, in our judgement.
_SOLVER_ERRORS = np.array([0.011, 0.002, 0.04])
# Beyond this wavelength the path's relative error grows with the wavelength's logarithm. There its
# little light comes from the largest particles, which are least known, and through water vapour.
_INFRARED_NM, _INFRARED_PATH_ERROR = 750, 0.2
# The Ångström exponent is taken between the outer two, and the aerosol is reported at 550 nm.
_SUMMARY_NM = np.array([440.0, 550.0, 870.0])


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
        How like the retrieved aerosol each of `AEROSOL_MODELS` is, by its phase function. They add
        up to 1.
    misfit
        Chi-square per reading. It is about 1 or less if some atmosphere explains the readings.
    sky_radiance
        Gives the modelled L_sky over H0 in each measured band, per steradian, for a `Geometry`.
    has_converged
        Whether the fit settled. If not, its results are not to be trusted.
    plan_sky
        Given candidates for the sky's direction as `Geometry`, and a number, it gives a `SkyPlan`
        of so many.
    aerosol_table
        The aerosol's own spectrum and phase function.
    band_adjustments
        How far each measured band lies from that spectrum, and from the table of the gases.
    """

    bands: Sequence[ModelledBand]
    aerosol_depth_550: Estimate[AbsoluteBudget]
    angstrom_exponent: Estimate[AbsoluteBudget]
    aerosol_albedo_550: Estimate[AbsoluteBudget]
    water_cm: Estimate[AbsoluteBudget]
    model_weights: Mapping[str, float]
    misfit: float
    sky_radiance: Callable[[Geometry], FloatArray]
    has_converged: bool = True
    plan_sky: Callable[[Sequence[Geometry], int], SkyPlan] | None = None
    aerosol_table: AerosolTable | None = None
    band_adjustments: tuple[BandAdjustment, ...] = ()


def retrieve(
    measured: Sequence[BandMeasurement],
    conditions: Conditions,
    geometry: Geometry,
    wanted: Sequence[SpectralBand] | None = None,
    carried_to: Geometry | None = None,
) -> Retrieval:
    """Fit the aerosol and the gases to the readings, and work out what that air does to a scene.

    The fit is a Bayesian estimation, with a prior that was learned from AERONET's inversions. The
    coefficients come from doubling and adding (Wilmarth, Rainey and Johnson 1978, eq. 7 to 18).
    docs/methods.md describes the method.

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
    found = fit(measured, wanted, conditions, geometry)
    model, posterior, sensor = found.model, found.posterior, carried_to or geometry
    for view in {geometry, sensor}:
        if not model.is_solved(view, len(model.bands)):
            model.solve(posterior.state, [view], len(model.bands))

    def sky_radiance(view: Geometry) -> FloatArray:
        if view != sensor:
            model.solve(posterior.state, [view], len(measured))
        by_kind = model.sky_radiance(posterior.state[:, None], view)[:, 0]
        return np.asarray(posterior.weights @ by_kind)

    bands = _modelled_bands(model, posterior, sensor)
    depth, exponent, albedo, water = _estimates(*posterior.of(partial(_summary, model)))
    shapes = model.unknowns.named(posterior.state, "shape")
    depths = model.unknowns.depth_550(posterior.state)[:, 0]
    return Retrieval(
        bands=[bands[model.bands.index(band)] for band in wanted],
        aerosol_depth_550=depth,
        angstrom_exponent=exponent,
        aerosol_albedo_550=albedo,
        water_cm=water,
        model_weights=closeness_to_named_models(shapes, model.prior, posterior.weights),
        misfit=posterior.misfit,
        sky_radiance=sky_radiance,
        has_converged=found.has_converged,
        plan_sky=partial(plan_sky, found, sensor),
        aerosol_table=aerosol_table(shapes, model.prior, posterior.weights, depths),
        band_adjustments=_band_adjustments(model, posterior),
    )


def _band_adjustments(model: ForwardModel, posterior: Posterior) -> tuple[BandAdjustment, ...]:
    unknowns, state, weights = model.unknowns, posterior.state[:, None], posterior.weights
    aerosol = unknowns.aerosol(state)
    smooth = unknowns.depth_550(state) * unknowns.optics.extinction(aerosol.shape)
    of_aerosol = (weights @ aerosol.depth[:, 0]) / (weights @ smooth[:, 0])
    of_gases = weights @ unknowns.in_each_band(state, np.ones(len(model.bands)))[:, 0]
    return tuple(
        BandAdjustment(
            wavelength_nm=round(band.wavelength_nm, 2),
            width_nm=round(band.limits_nm[1] - band.limits_nm[0], 2),
            aerosol_factor=round(float(of_aerosol[index]), 4),
            gas_factor=round(float(of_gases[index]), 4),
        )
        for index, band in enumerate(model.bands[: len(model.measured)])
    )


def _summary(model: ForwardModel, state: FloatArray) -> FloatArray:
    """The aerosol optical depth, Ångström exponent, single-scattering albedo and water."""
    optics, unknowns = AerosolOptics(_SUMMARY_NM, model.prior), model.unknowns
    shape = unknowns.named(state, "shape")
    blue, _, infrared = np.moveaxis(optics.extinction(shape), -1, 0)
    exponent = np.log(blue / infrared) / np.log(_SUMMARY_NM[2] / _SUMMARY_NM[0])
    depth, water = unknowns.depth_550(state), np.asarray(unknowns.gases(state).water_cm)
    return np.stack([depth[..., 0], exponent, optics.albedo(shape)[..., 1], water[..., 0]], axis=-1)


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
        mass, aerosol = air_mass(model.geometry.sun_zenith_deg), model.unknowns.aerosol(state)
        beam = np.exp(-model.beam_depth(state, len(model.bands)) / mass)
        others = (aerosol.depth, aerosol.albedo, beam, model.sky_irradiance(state, model.geometry))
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
        in_the_infrared = _INFRARED_PATH_ERROR * max(np.log(band.wavelength_nm / _INFRARED_NM), 0)
        errors = np.hypot(_SOLVER_ERRORS, [in_the_infrared, 0, 0]) * mean[three]
        own[MODEL_CAUSE] = own[MODEL_CAUSE] + np.diag(errors**2)
        depth, albedo, beam, sky = estimates[three.stop : three.stop + 4]
        outside = not min(limits) <= band.wavelength_nm <= max(limits)
        phase = partial(model.phase, posterior.state, posterior.weights, index)
        bands.append(
            ModelledBand(
                Coefficients(*mean[three].tolist()), own, depth, albedo, beam, sky, phase, outside
            )
        )
    return bands
