"""What an export says of its day: the verdict, site, overpass, atmosphere and provenance."""

import math
from collections.abc import Set

from rpmi import __version__
from rpmi.core import (
    Basis,
    CalibrationUsed,
    InstrumentUsed,
    OverpassMetadata,
    Provenance,
    Quality,
    ReadingUsed,
    RetrievedAir,
    SessionUsed,
    SiteMetadata,
)
from rpmi.core.metadata.json_form import from_json
from rpmi.records import Details
from rpmi.records.stamps import from_seconds, iso
from rpmi.reduction.conditions import details_at
from rpmi.reduction.day import Day
from rpmi.reduction.export.band_parameters import albedo_basis, rounded_budgets, rounded_totals
from rpmi.reduction.export.overpass_geometry import OverpassGeometry
from rpmi.reduction.export.retrieval import RetrievedAtmosphere
from rpmi.reduction.quality.verdict import Verdict

# Water that the fit has moved by less than this share still counts as the measured value.
_WATER_UNCHANGED_WITHIN = 0.01


def quality(verdict: Verdict) -> Quality:
    """The verdict as a parameter file holds it, which is as `rpmi verdict --json` prints it."""
    return from_json(Quality, verdict.as_json()) or Quality()


def site(details: Details) -> SiteMetadata:
    """The session metadata, as the technician noted it."""
    return SiteMetadata(
        name=details.site,
        operator=details.operator,
        latitude=details.latitude,
        longitude=details.longitude,
        elevation_m=details.elevation_m,
        pressure_hpa=details.pressure_hpa,
        ozone_du=details.ozone_du,
        water_cm=details.water_cm,
        visibility_km=details.visibility_km,
        visibility_bound=details.visibility_bound,
        surface=details.surface,
        moisture=details.moisture,
        cloud=details.cloud,
        notes=details.notes,
    )


def overpass(moment: OverpassGeometry) -> OverpassMetadata:
    """The sensor's position at the overpass."""
    return OverpassMetadata(
        name=moment.overpass.name,
        platform=moment.overpass.platform.value,
        altitude_m=moment.overpass.altitude_m,
        view_zenith_deg=moment.geometry.view_zenith_deg,
        relative_azimuth_deg=moment.geometry.relative_azimuth_deg,
    )


def atmosphere(coupled: RetrievedAtmosphere) -> RetrievedAir:
    """The aerosol and the gases of a retrieval, each with its basis and its uncertainty."""
    retrieval, conditions = coupled.retrieval, coupled.conditions
    day = coupled.light.day
    details = details_at(day.log, day.trusted_details, coupled.moment.seconds)
    budgets = {
        "aerosol_depth_550": retrieval.aerosol_depth_550.budget,
        "angstrom_exponent": retrieval.angstrom_exponent.budget,
        "aerosol_albedo_550": retrieval.aerosol_albedo_550.budget,
        "water_cm": retrieval.water_cm.budget,
    }
    water_is_as_noted = math.isclose(
        retrieval.water_cm.value, details.water_cm or 0, rel_tol=_WATER_UNCHANGED_WITHIN
    )
    return RetrievedAir(
        aerosol_depth_550=retrieval.aerosol_depth_550.value,
        angstrom_exponent=retrieval.angstrom_exponent.value,
        aerosol_albedo_550=retrieval.aerosol_albedo_550.value,
        water_cm=retrieval.water_cm.value,
        pressure_hpa=conditions.pressure_hpa,
        ozone_du=conditions.ozone_du,
        aerosol_models={
            model: round(weight, 3) for model, weight in retrieval.model_weights.items()
        },
        misfit=round(retrieval.misfit, 2),
        basis={
            "aerosol_depth_550": Basis.FITTED,
            "angstrom_exponent": Basis.FITTED if len(coupled.measured) > 1 else Basis.ASSUMED,
            "aerosol_albedo_550": albedo_basis(coupled),
            "water_cm": Basis.MEASURED if water_is_as_noted else Basis.FITTED,
            "pressure_hpa": Basis.MEASURED if details.pressure_hpa else Basis.ASSUMED,
            "ozone_du": Basis.MEASURED if details.ozone_du else Basis.ASSUMED,
        },
        uncertainty={
            **rounded_totals(budgets),
            "pressure_hpa": conditions.pressure_error_hpa,
            "ozone_du": conditions.ozone_error_du,
        },
        budget=rounded_budgets(budgets),
        aerosol_table=retrieval.aerosol_table,
        band_adjustments=retrieval.band_adjustments,
    )


def provenance(coupled: RetrievedAtmosphere, positions: Set[int]) -> Provenance:
    """What an export was made from. `positions` are those of its readings among the day's."""
    day = coupled.light.day
    session = day.log.session
    h0_by_band = {name: found.solar for name, found in coupled.irradiances.items() if found.solar}
    calibrations = {
        h0.calibration.uid: h0.calibration for h0 in h0_by_band.values() if h0.calibration
    }
    return Provenance(
        software=f"rpmi {__version__}",
        session=SessionUsed(id=session.id, uid=session.uid, origin=session.origin.value),
        instrument=InstrumentUsed(
            id=day.profile.id,
            serial_number=session.serial_number,
            sky_factor=day.profile.sky_factor,
            h0_source={name: h0.source for name, h0 in h0_by_band.items()},
            k1={band.name: band.k1 for band in day.profile.bands},
            k2={band.name: band.k2 for band in day.profile.bands},
        ),
        calibrations=tuple(
            CalibrationUsed(
                uid=uid,
                date=str(calibration.date) if calibration.date else None,
                source=calibration.source,
            )
            for uid, calibration in calibrations.items()
        ),
        readings=tuple(_reading_used(day, position) for position in sorted(positions)),
    )


def _reading_used(day: Day, position: int) -> ReadingUsed:
    return ReadingUsed(
        id=day.readings[position].id,
        time=iso(from_seconds(day.all.seconds[position])),
        clock_offset_s=float(day.offsets[day.all.row[position]]),
        kind=str(day.kinds[position]),
        band=day.readings[position].band,
        value=float(day.all.value[position]),
    )
