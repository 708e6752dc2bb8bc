"""A session's parameter set for one moment."""

import math
from collections.abc import Set
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from rpmi import __version__
from rpmi.core import BandParameters, ParameterSet, sensor_bands
from rpmi.records import Overpass
from rpmi.records.stamps import from_seconds, iso
from rpmi.reduction.calibration.solar_constant import Basis
from rpmi.reduction.day import Day
from rpmi.reduction.export import export_warnings
from rpmi.reduction.export.band_parameters import albedo_basis, budgets, export_band, totals
from rpmi.reduction.export.export_warnings import each_once
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.retrieval import RetrievedAtmosphere, retrieve_atmosphere
from rpmi.reduction.quality.verdict import export_verdict


def parameter_set(
    day: Day, at: datetime | Overpass | None = None, sensor: str | None = None
) -> ParameterSet:
    """The atmosphere at a time or a pass; by default the first pass, else the last sun reading.

    With `sensor`, it is carried into that sensor's bands.
    """
    coupled = retrieve_atmosphere(
        day, choose_overpass(day, at), sensor_bands(sensor) if sensor else None
    )
    return parameters_of(coupled, sensor)


@dataclass(frozen=True)
class _Exported:
    bands: dict[str, BandParameters]
    positions: set[int]
    """The readings that were used."""
    missing: list[str]
    advice: list[str]


def _exported(coupled: RetrievedAtmosphere, sensor: str | None) -> _Exported:
    day = coupled.light.day
    same_bands = sensor in (None, day.profile.sensor)
    names = list(coupled.modelled)
    opaque = [name for name in names if coupled.modelled[name].coefficients.is_opaque]
    bands = {
        name: export_band(coupled, name, coupled.irradiances.get(name) if same_bands else None)
        for name in names
        if name not in opaque
    }
    told = {name: band for name, (_, band) in bands.items()}
    used = [band.positions for band in told.values()]
    used += [found.positions for found in coupled.irradiances.values()]
    missing = each_once({name: found.missing for name, found in coupled.irradiances.items()})
    missing += each_once({name: band.missing for name, band in told.items()})
    beyond = [] if sensor else [name for name in day.profile.band_names if name not in names]
    for left_out, why in (
        (opaque, "the air is opaque there"),
        (beyond, "the model does not reach it"),
    ):
        if left_out:
            missing.append(f"Band {', '.join(left_out)} is left out: {why}.")
    advice = [
        *export_warnings.of_the_day(coupled),
        *each_once({name: band.warnings for name, band in told.items()}),
        *export_warnings.of_the_model(coupled),
    ]
    if albedo_basis(coupled) is Basis.ASSUMED:
        advice.append(next(export_warnings.assumptions(coupled)))
    parameters = {name: band for name, (band, _) in bands.items()}
    return _Exported(parameters, set[int]().union(*used), missing, advice)


def shortcomings(coupled: RetrievedAtmosphere) -> tuple[list[str], list[str]]:
    """What the export must model or assume, and what else its user should know."""
    exported = _exported(coupled, None)
    return [*exported.missing, *export_warnings.of_the_surround(coupled)], exported.advice


def parameters_of(coupled: RetrievedAtmosphere, sensor: str | None = None) -> ParameterSet:
    """`sensor` is the one whose bands `coupled` is in, if they are not the instrument's."""
    day, moment = coupled.light.day, coupled.moment
    exported, verdict = _exported(coupled, sensor), export_verdict(coupled)
    warnings = (*export_warnings.of_the_verdict(verdict), *exported.missing, *exported.advice)
    site = {key: value for key, value in asdict(day.details).items() if value not in (None, "")}
    return ParameterSet(
        bands=exported.bands,
        sun_zenith_deg=moment.zenith_deg,
        time=moment.overpass.time,
        sensor=sensor or day.profile.sensor,
        emulated=day.emulated,
        warnings=warnings,
        extra={
            "quality": verdict.as_json(),
            "missing": exported.missing,
            "assumptions": list(export_warnings.assumptions(coupled)),
            "atmosphere": _atmosphere(coupled),
            "overpass": {
                "name": moment.overpass.name,
                "platform": moment.overpass.platform.value,
                "altitude_m": moment.overpass.altitude_m,
                "view_zenith_deg": moment.geometry.view_zenith_deg,
                "relative_azimuth_deg": moment.geometry.relative_azimuth_deg,
            },
            "site": {key: value for key, value in site.items() if key not in ("uid", "revision")},
            "provenance": _provenance(coupled, exported.positions),
        },
    )


def _atmosphere(coupled: RetrievedAtmosphere) -> dict[str, Any]:
    retrieval, known = coupled.retrieval, coupled.conditions
    details = coupled.light.day.trusted_details
    names = ("aerosol_depth_550", "angstrom_exponent", "aerosol_albedo_550", "water_cm")
    fitted = {name: getattr(retrieval, name) for name in names}
    as_given = math.isclose(retrieval.water_cm.value, details.water_cm or 0, rel_tol=0.01)
    origins = {
        "aerosol_depth_550": Basis.FITTED,
        "angstrom_exponent": Basis.FITTED if len(coupled.measured) > 1 else Basis.ASSUMED,
        "aerosol_albedo_550": albedo_basis(coupled),
        "water_cm": Basis.MEASURED if as_given else Basis.FITTED,
        "pressure_hpa": Basis.MEASURED if details.pressure_hpa else Basis.ASSUMED,
        "ozone_du": Basis.MEASURED if details.ozone_du else Basis.ASSUMED,
    }
    given_errors = {"pressure_hpa": known.pressure_error_hpa, "ozone_du": known.ozone_error_du}
    return {
        **{name: estimate.value for name, estimate in fitted.items()},
        "pressure_hpa": known.pressure_hpa,
        "ozone_du": known.ozone_du,
        "aerosol_models": {
            m: round(w, 3) for m, w in retrieval.model_weights.items() if w >= 0.001
        },
        "misfit": round(retrieval.misfit, 2),
        "origin": {name: basis.value for name, basis in origins.items()},
        "uncertainty": totals(fitted) | given_errors,
        "budget": budgets(fitted),
    }


def _provenance(coupled: RetrievedAtmosphere, positions: Set[int]) -> dict[str, Any]:
    day = coupled.light.day
    session = day.log.session
    solar = {name: one.solar for name, one in coupled.irradiances.items() if one.solar}
    calibrations = {
        one.calibration.uid: one.calibration for one in solar.values() if one.calibration
    }
    return {
        "software": f"rpmi {__version__}",
        "session": {"id": session.id, "uid": session.uid, "origin": session.origin.value},
        "instrument": {
            "id": day.profile.id,
            "serial_number": session.serial_number,
            "sky_factor": day.profile.sky_factor,
            "h0_source": {name: one.source for name, one in solar.items()},
            "k1": {band.name: band.k1 for band in day.profile.bands},
            "k2": {band.name: band.k2 for band in day.profile.bands},
        },
        "calibrations": [
            {"uid": uid, "date": one.date and str(one.date), "source": one.source}
            for uid, one in calibrations.items()
        ],
        "readings": [
            {
                "id": day.readings[position].id,
                "time": iso(from_seconds(day.all.seconds[position])),
                "clock_offset_s": float(day.offsets[day.all.row[position]]),
                "kind": str(day.kinds[position]),
                "band": day.readings[position].band,
                "value": float(day.all.value[position]),
            }
            for position in sorted(positions)
        ],
    }
