"""One band of a parameter set: each value with its origin and its uncertainty."""

from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, field
from typing import Any

import numpy as np

from rpmi.core import BandParameters, Coefficients, Estimate, air_mass, rogers_coefficients
from rpmi.core.arrays import FloatArray
from rpmi.core.correction import white_radiance
from rpmi.core.parameters import QUANTITIES
from rpmi.core.retrieval.coupled_method import SKY_FACTOR_ERROR, ModelledBand
from rpmi.ephemeris.sun import sun_distance_au
from rpmi.records import Kind
from rpmi.reduction import uncertainty
from rpmi.reduction.calibration.solar_constant import Basis
from rpmi.reduction.export.irradiance import Irradiance
from rpmi.reduction.export.retrieval import RetrievedAtmosphere
from rpmi.reduction.export.sky_radiance import measured_path_radiance

_SOLAR_TABLE_ERROR = 0.02
# A factor; eq. 11 counts ground light, and is itself high in the infrared.
_PATH_AGREES_WITHIN = 4.0
_MODEL = "the coupled model"


@dataclass
class ExportedBand:
    """Budgets here are absolute."""

    values: dict[str, Estimate] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    positions: set[int] = field(default_factory=set)

    def put(self, name: str, estimate: Estimate, basis: Basis, source: str) -> None:
        self.values[name], self.origins[name], self.sources[name] = estimate, basis.value, source


def _scaled(value: float, *relative: Mapping[str, float]) -> Estimate:
    causes = dict.fromkeys(cause for budget in relative for cause in budget)
    parts = {cause: np.linalg.norm([one.get(cause, 0) for one in relative]) for cause in causes}
    return Estimate(value, {cause: float(abs(value) * part) for cause, part in parts.items()})


def _relative(estimate: Estimate) -> dict[str, float]:
    return {cause: part / estimate.value for cause, part in estimate.budget.items()}


def export_band(
    coupled: RetrievedAtmosphere, name: str, own: Irradiance | None
) -> tuple[BandParameters, ExportedBand]:
    """`own` is what the instrument read in this very band, if it has it."""
    modelled, zenith = coupled.modelled[name], coupled.moment.zenith_deg
    band = _modelled_values(coupled, name, own)
    beside = {f"{key}_modelled": band.values[key].value for key in ("h_sky", "path_radiance")}
    if own is not None:
        _put_measured(band, coupled, own, modelled)
    quantities = {key: band.values[key].value for key in QUANTITIES}
    rogers = rogers_coefficients(**quantities, sun_zenith_deg=zenith)
    covariances = {"coupled": modelled.covariances, "rogers": _rogers_covariances(rogers, modelled)}
    band.origins["methods"] = Basis.MODELLED.value
    extra: dict[str, Any] = {
        **{key: band.values[key].value for key in ("aerosol_depth", "aerosol_albedo")},
        **beside,
        "wavelength_nm": coupled.spectral[name].wavelength_nm,
        "limits_nm": list(coupled.spectral[name].limits_nm),
        "extrapolated": modelled.extrapolated,
        "origin": band.origins,
        "source": band.sources,
        **_errors(band.values, covariances),
    }
    if own and own.steadiness:
        extra["steadiness"] = asdict(own.steadiness)
    methods = {"coupled": modelled.coefficients, "rogers": rogers}
    return BandParameters(**quantities, methods=methods, extra=extra), band


def _modelled_values(
    coupled: RetrievedAtmosphere, name: str, own: Irradiance | None
) -> ExportedBand:
    band, modelled = ExportedBand(), coupled.modelled[name]
    if own and own.solar and own.h0:
        scale = {"k_factors": uncertainty.K_ABSOLUTE} if own.solar.basis is Basis.FITTED else {}
        band.put(
            "h0", _scaled(own.h0, {"h0": own.solar.error}, scale), own.solar.basis, own.solar.source
        )
    else:
        on_the_day = (
            coupled.spectral[name].h0_1au / float(sun_distance_au(coupled.moment.seconds)) ** 2
        )
        h0 = _scaled(on_the_day, {"h0": _SOLAR_TABLE_ERROR})
        band.put("h0", h0, Basis.ASSUMED, "the standard solar spectrum")
    h0, path = band.values["h0"], modelled.coefficients.path_reflectance
    path_errors = {
        cause: float(np.sqrt(one[0, 0])) / path for cause, one in modelled.covariances.items()
    }
    to_radiance = white_radiance(h0.value, coupled.moment.zenith_deg)
    estimates = {
        "beam_transmittance": modelled.beam_transmittance,
        "h_sky": _scaled(
            h0.value * modelled.sky_over_h0.value, _relative(modelled.sky_over_h0), _relative(h0)
        ),
        "path_radiance": _scaled(path * to_radiance, path_errors, _relative(h0)),
    }
    for key, estimate in estimates.items():
        band.put(key, estimate, Basis.MODELLED, _MODEL)
    basis = Basis.MODELLED if modelled.extrapolated else Basis.FITTED
    band.put("aerosol_depth", modelled.aerosol_depth, basis, _MODEL)
    band.put("aerosol_albedo", modelled.aerosol_albedo, albedo_basis(coupled), _MODEL)
    return band


def albedo_basis(coupled: RetrievedAtmosphere) -> Basis:
    """Only the sky's light tells how much the aerosol absorbs."""
    told = any(one.sky_over_beam or one.sky_radiances for one in coupled.measured.values())
    return Basis.FITTED if told else Basis.ASSUMED


def _put_measured(
    band: ExportedBand, coupled: RetrievedAtmosphere, own: Irradiance, modelled: ModelledBand
) -> None:
    zenith, mass = coupled.moment.zenith_deg, float(air_mass(coupled.moment.zenith_deg))
    scale = {"k_factors": float(np.hypot(uncertainty.K_ABSOLUTE, uncertainty.K_RELATIVE))}
    if own.beam and own.solar and own.beam.value < 1:
        longer = air_mass(zenith) / air_mass(zenith - coupled.conditions.sun_zenith_error_deg) - 1
        errors = {
            **own.beam.budget,
            "h0": own.solar.error,
            "angle": float(-np.log(own.beam.value) * longer),
        }
        estimate = _scaled(
            own.beam.value ** (1 / mass), {cause: e / mass for cause, e in errors.items()}
        )
        band.put("beam_transmittance", estimate, Basis.MEASURED, "H_sun, eq. 9")
    if own.sky:
        estimate = _scaled(own.sky.value, own.sky.budget, scale, {"k_factors": SKY_FACTOR_ERROR})
        band.put("h_sky", estimate, Basis.MEASURED, own.sky_source)
    scan, transmittance = coupled.scans[own.band.name], band.values["beam_transmittance"].value
    if not len(scan.readings):
        day = coupled.light.day
        is_flagged = day.suspect[day.series(Kind.L_SKY, own.band.name).position].any()
        why = "is flagged, and left out" if is_flagged else "was not measured"
        band.missing.append(
            f"Sky radiance (l_sky, with its angles) {why}; path radiance is modelled."
        )
    elif coupled.moment.geometry.altitude_m is None:  # eq. 11 is for the whole atmosphere
        path = measured_path_radiance(scan, transmittance, coupled.moment, modelled.phase)
        by_model, value = band.values["path_radiance"].value, path.estimate.value
        estimate = _scaled(value, path.estimate.budget, scale, {"model": 1 - by_model / value})
        band.put("path_radiance", estimate, Basis.MEASURED, path.source)
        band.positions.update(path.positions)
        band.warnings += path.warnings
        if not 1 / _PATH_AGREES_WITHIN < value / by_model < _PATH_AGREES_WITHIN:
            band.warnings.append(
                f"Path radiance by eq. 11 is {value / by_model:.1f} times the model's. Check L_sky."
            )


def _rogers_covariances(rogers: Coefficients, modelled: ModelledBand) -> dict[str, FloatArray]:
    """The same readings give it the same errors, and its bias shows against the coupled method."""
    bias = np.subtract(astuple(rogers), astuple(modelled.coefficients))
    return {**modelled.covariances, "model": modelled.covariances["model"] + np.outer(bias, bias)}


def _errors(
    values: Mapping[str, Estimate], covariances: Mapping[str, Mapping[str, FloatArray]]
) -> dict[str, Any]:
    names = list(Coefficients.__annotations__)
    of_methods = {
        method: {
            name: Estimate(
                0.0, {cause: float(np.sqrt(one[n, n])) for cause, one in by_cause.items()}
            )
            for n, name in enumerate(names)
        }
        for method, by_cause in covariances.items()
    }
    return {
        "uncertainty": totals(values) | {method: totals(one) for method, one in of_methods.items()},
        "budget": budgets(values) | {method: budgets(one) for method, one in of_methods.items()},
        "covariance": {
            method: [
                [float(f"{x:.4g}") for x in row] for row in np.sum(list(by_cause.values()), axis=0)
            ]
            for method, by_cause in covariances.items()
        },
    }


def totals(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: float(f"{one.uncertainty:.3g}") for name, one in estimates.items()}


def budgets(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {
        name: {cause: float(f"{part:.3g}") for cause, part in one.budget.items()}
        for name, one in estimates.items()
    }
