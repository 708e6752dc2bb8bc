"""What a sensor should have seen over a session's site, beside what it saw."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rpmi.core import Geometry, ModelledBand, RpmiError, carry_to_orbit, toa_reflectance
from rpmi.core.adjacency import adjacency_warning
from rpmi.core.correction import surface_uncertainty, white_radiance
from rpmi.records import SensorCheck
from rpmi.records.scene import Scene
from rpmi.reduction import Day
from rpmi.reduction.export.export_warnings import of_the_gases
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.retrieval import retrieve_atmosphere
from rpmi.reduction.quality.verdict import Grade, export_verdict
from rpmi.scenes.areas import CloudTally, geometry_over, statistics
from rpmi.scenes.band_matching import band_weights, spectral_bands_of
from rpmi.scenes.clouds import DamagedMaskError
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.ground_truth import Truth, ground_truth, target_areas
from rpmi.scenes.per_pixel.neighbour_warnings import neighbour_changes
from rpmi.scenes.per_pixel.refinements import neighbour_terms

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
    scene: Scene, day: Day, aircraft: Scene | None = None, adjacency: bool = False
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
    adjacency
        Add the light of the ground around each target to what is predicted from the ground.

    Returns
    -------
    One check for each band over all the targets, with radiances in W/m²/sr, and warnings.
    """
    if scene.time is None:
        raise RpmiError(f"{scene.name} needs its time to be checked.")
    if not all(band.h0 for band in scene.bands.values()):
        raise RpmiError(f"{scene.name} needs each band's wavelength to be checked.")
    if aircraft and adjacency:
        raise RpmiError("--adjacency is for a check against the ground, not against an aircraft.")
    geometry = _geometry_at_the_site(scene, day)
    modelled, gas_warnings = _air_as_seen_by(scene, day, geometry)
    if aircraft:
        sightings, warnings = _from_aircraft(scene, day, modelled, aircraft)
    else:
        sightings, warnings = _from_ground(scene, day, modelled, adjacency)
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
        to_radiance = white_radiance(scene.bands[band].h0 or 0, geometry.sun_zenith_deg)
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


def _geometry_at_the_site(scene: Scene, day: Day) -> Geometry:
    """The sun and the view over the first target that the scene shows."""
    name = scene.grid_among(scene.bands)
    for area in target_areas(day):
        with suppress(RpmiError):
            return geometry_over(scene, name, area)
    return scene.geometry


def _air_as_seen_by(
    scene: Scene, day: Day, geometry: Geometry
) -> tuple[dict[str, ModelledBand], list[str]]:
    """The bands that see the ground, and a warning on those in which the gases fail."""
    retrieved = retrieve_atmosphere(
        day, choose_overpass(day, scene.time), spectral_bands_of(scene), geometry
    )
    verdict, modelled = export_verdict(retrieved), retrieved.modelled
    if verdict.grade is Grade.UNUSABLE:
        raise RpmiError(
            f"Session {day.log.session.id} is unusable at the scene's time, so it cannot check a "
            f"sensor. {verdict.remarks[0].text}"
        )
    seen = {name: band for name, band in modelled.items() if not band.coefficients.is_opaque}
    return seen, of_the_gases(retrieved, geometry)


def _sighting(truth: Truth, air: ModelledBand) -> _Sighting:
    """The ground's and the air's uncertainties are added at the ground, and then carried up."""
    predicted = toa_reflectance(truth.ground, air.coefficients)
    covariance = np.sum(list(air.covariances.values()), axis=0).tolist()
    of_the_air = surface_uncertainty(predicted, air.coefficients, covariance)
    brighter_ground = truth.ground + math.hypot(truth.uncertainty, of_the_air)
    uncertainty = toa_reflectance(brighter_ground, air.coefficients) - predicted
    return _Sighting(predicted, uncertainty, truth.toa)


def _from_ground(
    scene: Scene, day: Day, modelled: Mapping[str, ModelledBand], adjacency: bool
) -> tuple[_SightingsByBand, list[str]]:
    truths, warnings = ground_truth(scene, day, edge=_EDGE_PIXELS)
    truths = [truth for truth in truths if truth.band in modelled]
    changes = _neighbour_changes(scene, day, modelled, truths)
    if not adjacency:
        doubts = (adjacency_warning(target, by_band) for target, by_band in changes.items())
        warnings += [doubt for doubt in doubts if doubt]
    sightings: _SightingsByBand = {}
    for truth in truths:
        # Among its neighbours, the target looks as uniform ground of this reflectance would.
        change = changes[truth.target].get(truth.band, 0.0) if adjacency else 0.0
        sighting = _sighting(replace(truth, ground=truth.ground - change), modelled[truth.band])
        sightings.setdefault(truth.band, []).append(sighting)
    return sightings, warnings


def _neighbour_changes(
    scene: Scene, day: Day, modelled: Mapping[str, ModelledBand], truths: list[Truth]
) -> dict[str, dict[str, float]]:
    """By target and band, what removing the neighbours' light would add to the reflectance."""
    coefficients = {name: band.coefficients for name, band in modelled.items()}
    correction = Correction(Method.COUPLED, coefficients)
    terms = neighbour_terms(scene, correction, {truth.band for truth in truths})
    in_order = {name: terms[name] for name in scene.bands if name in terms}
    return {
        area.name: neighbour_changes(scene, correction, in_order, area)
        for area in target_areas(day)
        if any(truth.target == area.name for truth in truths)
    }


def _from_aircraft(
    scene: Scene, day: Day, modelled: Mapping[str, ModelledBand], aircraft: Scene
) -> tuple[_SightingsByBand, list[str]]:
    if aircraft.geometry.altitude_m is None:
        raise RpmiError(f"{aircraft.name} needs its altitude_m.")
    air_below, _ = _air_as_seen_by(aircraft, day, _geometry_at_the_site(aircraft, day))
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
