"""A session's readings at one moment, put through the coupled retrieval."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rpmi.core import (
    BandMeasurement,
    Conditions,
    Estimate,
    Geometry,
    ModelledBand,
    Retrieval,
    RpmiError,
    SkyRadiance,
    SpectralBand,
    retrieve,
)
from rpmi.formats.cells.text import same_name
from rpmi.records import Kind
from rpmi.reduction import uncertainty
from rpmi.reduction.conditions import conditions
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.export.irradiance import Irradiance, irradiance_at
from rpmi.reduction.export.overpass_geometry import OverpassGeometry
from rpmi.reduction.export.sky_radiance import NEAREST_THE_SUN_DEG, SkyScan, sky_scan
from rpmi.reduction.profiles import spectral_bands
from rpmi.reduction.reflectance import Reflectance, band_reflectances
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance, spectrum_reflectances

SURROUND = "surround"
_MOST_SKY_VIEWS = 5
_OLDEST_SKY_VIEW_S = 3 * 3600


@dataclass(frozen=True, eq=False)
class RetrievedAtmosphere:
    light: Daylight
    moment: OverpassGeometry
    irradiances: Mapping[str, Irradiance]
    """By the instrument's bands."""
    scans: Mapping[str, SkyScan]
    measured: Mapping[str, BandMeasurement]
    conditions: Conditions
    retrieval: Retrieval
    spectral: Mapping[str, SpectralBand]
    modelled: Mapping[str, ModelledBand]
    """These two are by the bands wanted."""


def retrieve_atmosphere(
    day: Day,
    moment: OverpassGeometry,
    wanted: Mapping[str, SpectralBand] | None = None,
    carried_to: Geometry | None = None,
) -> RetrievedAtmosphere:
    """Fit the atmosphere, and model it in a sensor's bands or else the instrument's own."""
    return retrieve_in_light(Daylight(day), moment, wanted, carried_to)


def retrieve_in_light(
    light: Daylight,
    moment: OverpassGeometry,
    wanted: Mapping[str, SpectralBand] | None = None,
    carried_to: Geometry | None = None,
) -> RetrievedAtmosphere:
    """As `retrieve_atmosphere`, for a caller that already has the day's light."""
    day, own = light.day, spectral_bands(light.day.profile)
    wanted = wanted or own
    irradiances = {band.name: irradiance_at(light, band, moment) for band in day.profile.bands}
    scans = {name: sky_scan(day, name) for name in irradiances}
    views = _sky_views(max(scans.values(), key=lambda scan: len(scan.readings)), moment)
    # A filter in the water band needs its unit's own constants, and the session's water has them.
    told = {b.name for b in day.profile.bands if b.is_water_channel and day.details.water_cm}
    measured = {
        name: measurement
        for name, band in own.items()
        if name not in told
        if (measurement := _measurement(light, moment, irradiances[name], band, scans[name], views))
    }
    if not measured:
        why = dict.fromkeys(line for one in irradiances.values() for line in one.missing)
        reasons = " ".join(why) or "No band lies between 300 and 2500 nm."
        raise RpmiError(f"Session {day.log.session.id} has nothing to export. {reasons}")
    shared = [solar.shared_error for name in measured if (solar := irradiances[name].solar)]
    angle_error = uncertainty.sun_angle_deg(day.details, day.sun_angle_age_s(moment.seconds))
    known = conditions(day.trusted_details, float(np.median(shared)), float(angle_error))
    retrieval = retrieve(
        list(measured.values()), known, moment.geometry, list(wanted.values()), carried_to
    )
    modelled = dict(zip(wanted, retrieval.bands, strict=True))
    if all(band.coefficients.is_opaque for band in modelled.values()):
        raise RpmiError("Hardly any sunlight reached the ground. Was the sun behind cloud?")
    return RetrievedAtmosphere(
        light, moment, irradiances, scans, measured, known, retrieval, wanted, modelled
    )


def _sky_views(scan: SkyScan, moment: OverpassGeometry) -> set[int]:
    """The rows of a few readings that span the scan, each the freshest at its angle."""
    age = np.abs(scan.readings.seconds - moment.seconds)
    fit = (age < _OLDEST_SKY_VIEW_S) & (scan.scattering_deg >= NEAREST_THE_SUN_DEG)
    fit &= (scan.view_zenith_deg <= 86) & (scan.readings.zenith_deg <= 80)
    if not fit.any():
        return set()
    angles, rows = scan.scattering_deg[fit], scan.readings.row[fit]
    aims = np.linspace(angles.min(), angles.max(), _MOST_SKY_VIEWS)
    return {int(rows[np.argmin(np.abs(angles - aim) + age[fit] / 600)]) for aim in aims}


def _measurement(
    light: Daylight,
    moment: OverpassGeometry,
    found: Irradiance,
    band: SpectralBand,
    scan: SkyScan,
    views: set[int],
) -> BandMeasurement | None:
    if found.beam is None or found.solar is None or found.h0 is None:
        return None
    over_beam = None
    if found.sky:
        # The beam's own errors are in this ratio too.
        budget = {
            c: float(np.hypot(part, found.beam.budget[c])) for c, part in found.sky.budget.items()
        }
        over_beam = Estimate(found.sky.value / (found.beam.value * found.h0), budget)
    radiances = [
        SkyRadiance(
            scan.geometry(light.day, index),
            Estimate(float(scan.readings.value[index]) / found.h0, scan.budget(index, moment)),
        )
        for index, row in enumerate(scan.readings.row.tolist())
        if row in views
    ]
    surround = _surround(light, found, band)
    return BandMeasurement(band, found.beam, found.solar.own_error, over_beam, surround, radiances)


def _surround(light: Daylight, found: Irradiance, band: SpectralBand) -> Estimate | None:
    day = light.day
    targets = day.sound_series(Kind.L_TARGET, found.band.name)
    names = [day.observations[row].aim.target for row in targets.row.tolist()]
    spellings = {name for name in set(names) if same_name(name, SURROUND)}
    around = targets[np.array([name in spellings for name in names], dtype=bool)]
    spectra = spectrum_reflectances(day, {found.band.name: band})
    every: list[Reflectance | SpectrumReflectance] = [
        *(
            seen
            for seen in band_reflectances(light, found.band, around, panels=True)
            if not seen.doubts
        ),
        *(one for one in spectra if same_name(one.spectrum.target, SURROUND)),
    ]
    if not (results := [one for one in every if 0 < one.reflectance <= 1]):
        return None
    found.positions.update(around.position.tolist())
    value = float(np.mean([one.reflectance for one in results]))
    return Estimate(
        value, {"noise": float(np.median([one.uncertainty for one in results])) / value}
    )
