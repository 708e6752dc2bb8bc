"""What a sensor should have seen over a session's site, beside what it saw."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rpmi.core import ModelledBand, RpmiError, carry_to_orbit, toa_reflectance
from rpmi.core.correction import surface_uncertainty, white_radiance
from rpmi.records import SensorCheck
from rpmi.records.scene import Scene
from rpmi.reduction import Day
from rpmi.reduction.export.export_warnings import of_the_gases
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.retrieval import retrieve_atmosphere
from rpmi.reduction.quality.verdict import Grade, export_verdict
from rpmi.scenes.areas import CloudTally, statistics
from rpmi.scenes.band_matching import band_weights, spectral_bands_of
from rpmi.scenes.clouds import DamagedMaskError
from rpmi.scenes.ground_truth import Truth, ground_truth, target_areas

# All three are our judgement.
_EDGE_PIXELS = 1  # a target's outermost pixels mix with the ground around it
_TARGETS_AGREE_WITHIN = 3  # standard uncertainties of the least sure target
_AIRCRAFT_UNCERTAINTY = 0.03  # relative, for the calibration of the aircraft's own sensor


class _Sighting(NamedTuple):
    """One target in one band, as reflectances at the sensor."""

    predicted: float
    uncertainty: float
    observed: float


_SightingsByBand = dict[str, list[_Sighting]]


def check_sensor(
    scene: Scene, day: Day, aircraft: Scene | None = None
) -> tuple[list[SensorCheck], list[str]]:
    """Predict the radiance over a session's targets, and set the scene's beside it.

    Parameters
    ----------
    scene
        The open scene of the sensor to check. It needs its time and its bands' wavelengths.
    day
        The session that gives the atmosphere and the targets' positions.
    aircraft
        A scene from lower down to predict from, in place of the reflectances on the ground.

    Returns
    -------
    One check for each band over all the targets, with radiances in W/m²/sr, and warnings.
    """
    if scene.time is None:
        raise RpmiError(f"{scene.name} needs its time to be checked.")
    if not all(band.h0 for band in scene.bands.values()):
        raise RpmiError(f"{scene.name} needs each band's wavelength to be checked.")
    modelled, gas_warnings = _air_as_seen_by(scene, day)
    if aircraft:
        sightings, warnings = _from_aircraft(scene, day, modelled, aircraft)
    else:
        sightings, warnings = _from_ground(scene, day, modelled)
    checks = []
    for band, targets in sightings.items():
        predicted, uncertainties, observed = np.transpose(targets)
        weights = (predicted / uncertainties) ** 2
        mean_predicted = float(np.average(predicted, weights=weights))
        mean_observed = float(np.average(observed, weights=weights))
        # The targets share their errors, so more of them do not lessen the uncertainty.
        uncertainty = float(np.average(uncertainties, weights=weights))
        gains = observed / predicted
        if np.ptp(gains) > _TARGETS_AGREE_WITHIN * np.max(uncertainties / predicted):
            warnings.append(
                f"In band {band} the targets give gains from {gains.min():.2f} to "
                f"{gains.max():.2f}. Doubt their positions before the sensor."
            )
            uncertainty = math.hypot(uncertainty, mean_predicted * float(np.std(gains, ddof=1)))
        to_radiance = white_radiance(scene.bands[band].h0 or 0, scene.geometry.sun_zenith_deg)
        checks.append(
            SensorCheck(
                time=scene.time,
                scene=scene.name,
                sensor=scene.sensor or "unnamed",
                band=band,
                site=day.details.site or f"session {day.log.session.id}",
                source="aircraft" if aircraft else "ground",
                predicted=mean_predicted * to_radiance,
                observed=mean_observed * to_radiance,
                uncertainty=uncertainty / mean_predicted,
                emulated=day.emulated or scene.emulated,
            )
        )
    if not checks:
        raise RpmiError(" ".join(warnings) or "No band can be predicted.")
    return checks, warnings + gas_warnings


def _air_as_seen_by(scene: Scene, day: Day) -> tuple[dict[str, ModelledBand], list[str]]:
    """The bands that see the ground, and a warning on those in which the gases fail."""
    retrieved = retrieve_atmosphere(
        day, choose_overpass(day, scene.time), spectral_bands_of(scene), scene.geometry
    )
    verdict, modelled = export_verdict(retrieved), retrieved.modelled
    if verdict.grade is Grade.UNUSABLE:
        raise RpmiError(
            f"Session {day.log.session.id} is unusable at the scene's time, so it cannot check a "
            f"sensor. {verdict.remarks[0].text}"
        )
    seen = {name: band for name, band in modelled.items() if not band.coefficients.is_opaque}
    return seen, of_the_gases(retrieved, scene.geometry)


def _sighting(truth: Truth, air: ModelledBand) -> _Sighting:
    """The ground's and the air's uncertainties are added at the ground, and then carried up."""
    predicted = toa_reflectance(truth.ground, air.coefficients)
    covariance = np.sum(list(air.covariances.values()), axis=0).tolist()
    of_the_air = surface_uncertainty(predicted, air.coefficients, covariance)
    brighter_ground = truth.ground + math.hypot(truth.uncertainty, of_the_air)
    uncertainty = toa_reflectance(brighter_ground, air.coefficients) - predicted
    return _Sighting(predicted, uncertainty, truth.toa)


def _from_ground(
    scene: Scene, day: Day, modelled: Mapping[str, ModelledBand]
) -> tuple[_SightingsByBand, list[str]]:
    truths, warnings = ground_truth(scene, day, edge=_EDGE_PIXELS)
    sightings: _SightingsByBand = {}
    for truth in truths:
        if truth.band in modelled:
            sightings.setdefault(truth.band, []).append(_sighting(truth, modelled[truth.band]))
    return sightings, warnings


def _from_aircraft(
    scene: Scene, day: Day, modelled: Mapping[str, ModelledBand], aircraft: Scene
) -> tuple[_SightingsByBand, list[str]]:
    if aircraft.geometry.altitude_m is None:
        raise RpmiError(f"{aircraft.name} needs its altitude_m.")
    air_below, _ = _air_as_seen_by(aircraft, day)
    usable = {name: band for name, band in spectral_bands_of(aircraft).items() if name in air_below}
    sightings: _SightingsByBand = {}
    tally = CloudTally(scene)
    for name, air in modelled.items():
        weights = band_weights(scene.bands[name].spectral, usable)
        for area in target_areas(day) if weights else ():
            try:
                predicted = sum(
                    weight
                    * carry_to_orbit(
                        statistics(aircraft, low_band, area, edge=_EDGE_PIXELS).toa_reflectance,
                        air_below[low_band].coefficients,
                        air.coefficients,
                    )
                    for low_band, weight in weights.items()
                )
                high = tally.statistics(name, area, edge=_EDGE_PIXELS)
            except DamagedMaskError:
                raise
            except RpmiError:  # an aircraft's strip seldom holds every target
                continue
            if high:
                uncertainty = _AIRCRAFT_UNCERTAINTY * predicted
                sighting = _Sighting(predicted, uncertainty, high.toa_reflectance)
                sightings.setdefault(name, []).append(sighting)
    if not sightings:
        return {}, tally.warnings() or ["No target lies inside both scenes, in a band of both."]
    return sightings, tally.warnings()
