"""A session's readings at one overpass, put through the coupled retrieval."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rpmi.core import (
    BandMeasurement,
    Conditions,
    Estimate,
    Geometry,
    ModelledBand,
    RelativeBudget,
    Retrieval,
    RpmiError,
    SkyRadiance,
    SpectralBand,
    air_mass,
    retrieve,
)
from rpmi.formats.cells.text import same_name
from rpmi.records import Kind
from rpmi.reduction import uncertainty
from rpmi.reduction.conditions import conditions, details_at, with_stated_errors
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.export.irradiance import Irradiance, irradiance_at
from rpmi.reduction.export.overpass_geometry import OverpassGeometry
from rpmi.reduction.export.published_depths import retrieve_published
from rpmi.reduction.export.sky_radiance import NEAREST_THE_SUN_DEG, SkySurvey, sky_survey
from rpmi.reduction.profiles import spectral_bands
from rpmi.reduction.reflectance import Reflectance, band_reflectances
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance, spectrum_reflectances

SURROUND = "surround"

# The choice of sky radiances for the fit is our judgement. Each view costs a run of the model, and
# near the horizon a flat atmosphere is a poor one.
_MOST_SKY_VIEWS = 7
_OLDEST_SKY_VIEW_S = 3 * 3600
_LARGEST_VIEW_ZENITH_DEG = 86
_LARGEST_SUN_ZENITH_DEG = 80
_AGE_WORTH_A_DEGREE_S = 600  # Being this much older counts as being a degree farther off.


@dataclass(frozen=True, eq=False)
class RetrievedAtmosphere:
    """A retrieval, with all that went into it.

    Attributes
    ----------
    light, moment
        The day's light, and the overpass with its angles.
    irradiances, sky_surveys
        The readings, by the instrument's bands.
    measured, conditions
        What the fit was given. `measured` has only the bands that it could use.
    retrieval
        What it found.
    spectral, modelled
        The bands wanted, and what the atmosphere does in each, by their names.
    """

    light: Daylight
    moment: OverpassGeometry
    irradiances: Mapping[str, Irradiance]
    sky_surveys: Mapping[str, SkySurvey]
    measured: Mapping[str, BandMeasurement]
    conditions: Conditions
    retrieval: Retrieval
    spectral: Mapping[str, SpectralBand]
    modelled: Mapping[str, ModelledBand]

    @property
    def has_sky_readings(self) -> bool:
        """Whether the fit had H_sky or a sky radiance in any band."""
        return any(band.sky_over_beam or band.sky_radiances for band in self.measured.values())


def retrieve_atmosphere(
    day: Day,
    moment: OverpassGeometry,
    wanted: Mapping[str, SpectralBand] | None = None,
    carried_to: Geometry | None = None,
) -> RetrievedAtmosphere:
    """Fit the atmosphere to a session's readings, and model it in a sensor's bands.

    Parameters
    ----------
    day
        The session.
    moment
        The overpass, as `choose_overpass` gives it.
    wanted
        The sensor's bands by name. The default is the instrument's own.
    carried_to
        Another sun and view, for which to give the coefficients of the same air.

    Returns
    -------
    The retrieval. `RpmiError` is raised if no band has a usable H_sun and an H0.
    """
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
    sky_surveys = {name: sky_survey(day, name) for name in irradiances}
    views = _sky_views(max(sky_surveys.values(), key=lambda survey: len(survey.readings)), moment)
    # A filter in the water band needs its unit's own constants, and the session's water has them.
    left_out = set()
    if day.details.water_cm:
        left_out = {band.name for band in day.profile.bands if band.is_water_channel}
    measured = {}
    for name, band in own.items():
        if name in left_out:
            continue
        measurement = _measurement(light, moment, irradiances[name], band, sky_surveys[name], views)
        if measurement:
            measured[name] = measurement
    if not measured:
        why = dict.fromkeys(line for found in irradiances.values() for line in found.missing)
        reasons = " ".join(why) or "No band lies between 300 and 2500 nm."
        raise RpmiError(f"Session {day.log.session.id} has nothing to export. {reasons}")
    shared = [solar.shared_error for name in measured if (solar := irradiances[name].solar)]
    angle_error = uncertainty.sun_angle_deg(day.details, day.sun_angle_age_s(moment.seconds))
    details = details_at(day.log, day.trusted_details, moment.seconds)
    known = conditions(details, float(np.median(shared)), float(angle_error))
    mass = float(air_mass(moment.zenith_deg))
    known = with_stated_errors(known, day.log.air_samples, moment.seconds, mass)
    fit = retrieve_published if day.log.session.origin.is_computed else retrieve
    retrieval = fit(
        list(measured.values()), known, moment.geometry, list(wanted.values()), carried_to
    )
    modelled = dict(zip(wanted, retrieval.bands, strict=True))
    if all(band.coefficients.is_opaque for band in modelled.values()):
        raise RpmiError("Hardly any sunlight reached the ground. Was the sun behind cloud?")
    return RetrievedAtmosphere(
        light, moment, irradiances, sky_surveys, measured, known, retrieval, wanted, modelled
    )


def _sky_views(survey: SkySurvey, moment: OverpassGeometry) -> set[int]:
    """The rows of a few fresh readings: that nearest the sensor's angle, and others far apart."""
    age_s = np.abs(survey.readings.seconds - moment.seconds)
    usable = (age_s < _OLDEST_SKY_VIEW_S) & (survey.scattering_deg >= NEAREST_THE_SUN_DEG)
    usable &= (survey.view_zenith_deg <= _LARGEST_VIEW_ZENITH_DEG) & (
        survey.readings.zenith_deg <= _LARGEST_SUN_ZENITH_DEG
    )
    if not usable.any():
        return set()
    rows, staleness = survey.readings.row[usable], age_s[usable] / _AGE_WORTH_A_DEGREE_S
    angles, heights = survey.scattering_deg[usable], survey.view_zenith_deg[usable]
    chosen = [int(np.argmin(np.abs(angles - moment.scattering_deg) + staleness))]
    while len(chosen) < min(_MOST_SKY_VIEWS, len(rows)):
        gaps = np.hypot(angles[:, None] - angles[chosen], heights[:, None] - heights[chosen])
        merit = gaps.min(axis=1) - staleness
        merit[chosen] = -np.inf
        chosen.append(int(np.argmax(merit)))
    return set(rows[chosen].tolist())


def _measurement(
    light: Daylight,
    moment: OverpassGeometry,
    found: Irradiance,
    band: SpectralBand,
    survey: SkySurvey,
    views: set[int],
) -> BandMeasurement | None:
    if found.beam is None or found.solar is None or found.h0 is None:
        return None
    over_beam = None
    if found.sky:
        # The beam's own errors are in this ratio too.
        budget = RelativeBudget()
        for cause, part in found.sky.budget.items():
            budget[cause] = float(np.hypot(part, found.beam.budget[cause]))
        over_beam = Estimate(found.sky.value / (found.beam.value * found.h0), budget)
    radiances = [
        SkyRadiance(
            survey.geometry(light.day, index),
            Estimate(float(survey.readings.value[index]) / found.h0, survey.budget(index, moment)),
        )
        for index, row in enumerate(survey.readings.row.tolist())
        if row in views
    ]
    surround = _surround(light, moment, found, band)
    return BandMeasurement(band, found.beam, found.solar.own_error, over_beam, surround, radiances)


def _surround(
    light: Daylight, moment: OverpassGeometry, found: Irradiance, band: SpectralBand
) -> Estimate[RelativeBudget] | None:
    """The mean reflectance of the targets and field spectra that are named `surround`.

    Without any, a station's own ground stands for it.
    """
    day = light.day
    targets = day.sound_series(Kind.L_TARGET, found.band.name)
    names = [day.observations[row].aim.target for row in targets.row.tolist()]
    spellings = {name for name in set(names) if same_name(name, SURROUND)}
    around = targets[np.array([name in spellings for name in names], dtype=bool)]
    spectra = spectrum_reflectances(day, {found.band.name: band}, moment.overpass.time)
    spectra = [result for result in spectra if result.is_usable]
    by_meter = band_reflectances(light, found.band, around, panels=True)
    candidates: list[Reflectance | SpectrumReflectance] = [
        *(result for result in by_meter if not result.doubts),
        *(result for result in spectra if same_name(result.spectrum.target, SURROUND)),
    ]
    if not candidates:
        candidates += [result for result in spectra if result.spectrum.in_series]
    results = [result for result in candidates if 0 < result.reflectance <= 1]
    if not results:
        return None
    found.positions.update(around.position.tolist())
    value = float(np.mean([result.reflectance for result in results]))
    error = float(np.median([result.uncertainty for result in results]))
    return Estimate(value, RelativeBudget(noise=error / value))
