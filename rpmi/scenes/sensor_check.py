"""What a sensor should have seen over a session's site, beside what it saw."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from rpmi.core import RpmiError, carry_to_orbit, toa_reflectance
from rpmi.core.correction import surface_uncertainty, white_radiance
from rpmi.core.retrieval.coupled_method import ModelledBand
from rpmi.records import SensorCheck
from rpmi.records.scene import Scene
from rpmi.reduction import Day
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.retrieval import retrieve_atmosphere
from rpmi.reduction.quality.verdict import Grade, export_verdict
from rpmi.scenes.areas import statistics
from rpmi.scenes.corrections import counterpart, spectral_bands_of
from rpmi.scenes.ground_truth import ground_truth, target_areas

_EDGE_PIXELS = 1
_TARGETS_AGREE_WITHIN = 3  # standard uncertainties, of the least sure
_AIRCRAFT_ERROR = 0.03  # its own calibration

# A band's targets, each as predicted reflectance, its uncertainty, and the observed.
_Sightings = dict[str, list[tuple[float, float, float]]]


def check_sensor(
    scene: Scene, day: Day, aircraft: Scene | None = None
) -> tuple[list[SensorCheck], list[str]]:
    """One check per band, over all the session's placed targets; and what went amiss."""
    if scene.time is None:
        raise RpmiError(f"{scene.name} needs its time to be checked.")
    if not all(band.h0 for band in scene.bands.values()):
        raise RpmiError(f"{scene.name} needs each band's wavelength to be checked.")
    modelled = _air_as_seen_by(scene, day)
    sightings, remarks = (
        _from_aircraft(scene, day, modelled, aircraft)
        if aircraft
        else _from_ground(scene, day, modelled)
    )
    checks = []
    for band, targets in sightings.items():
        predicted, error, observed = np.transpose(targets)
        weights = (predicted / error) ** 2
        to_radiance = white_radiance(scene.bands[band].h0 or 0, scene.geometry.sun_zenith_deg)
        expected, seen, doubt = (
            float(np.average(one, weights=weights)) for one in (predicted, observed, error)
        )
        gains = observed / predicted
        if np.ptp(gains) > _TARGETS_AGREE_WITHIN * np.max(error / predicted):
            remarks.append(
                f"In band {band} the targets give gains from {gains.min():.2f} to "
                f"{gains.max():.2f}. Doubt their positions before the sensor."
            )
            doubt = math.hypot(doubt, expected * float(np.std(gains, ddof=1)))
        checks.append(
            SensorCheck(
                time=scene.time,
                scene=scene.name,
                sensor=scene.sensor or "unnamed",
                band=band,
                site=day.details.site or f"session {day.log.session.id}",
                source="aircraft" if aircraft else "ground",
                predicted=expected * to_radiance,
                observed=seen * to_radiance,
                uncertainty=doubt / expected,  # the targets share their errors, so more do not help
                emulated=day.emulated or scene.emulated,
            )
        )
    if not checks:
        raise RpmiError(" ".join(remarks) or "No band can be predicted.")
    return checks, remarks


def _air_as_seen_by(scene: Scene, day: Day) -> dict[str, ModelledBand]:
    coupled = retrieve_atmosphere(
        day, choose_overpass(day, scene.time), spectral_bands_of(scene), scene.geometry
    )
    verdict, modelled = export_verdict(coupled), coupled.modelled
    if verdict.grade is Grade.UNUSABLE:
        raise RpmiError(
            f"Session {day.log.session.id} is unusable at the scene's time, so it cannot check a "
            f"sensor. {verdict.remarks[0].text}"
        )
    return {name: band for name, band in modelled.items() if not band.coefficients.is_opaque}


def _prediction(ground: float, error: float, air: ModelledBand) -> tuple[float, float]:
    toa = toa_reflectance(ground, air.coefficients)
    covariance = np.sum(list(air.covariances.values()), axis=0).tolist()
    doubt = math.hypot(error, surface_uncertainty(toa, air.coefficients, covariance))
    return toa, toa_reflectance(ground + doubt, air.coefficients) - toa


def _from_ground(
    scene: Scene, day: Day, modelled: Mapping[str, ModelledBand]
) -> tuple[_Sightings, list[str]]:
    truths, remarks = ground_truth(scene, day, edge=_EDGE_PIXELS)
    sightings: _Sightings = {}
    for truth in (one for one in truths if one.band in modelled):
        predicted = _prediction(truth.ground, truth.uncertainty, modelled[truth.band])
        sightings.setdefault(truth.band, []).append((*predicted, truth.toa))
    return sightings, remarks


def _from_aircraft(
    scene: Scene, day: Day, modelled: Mapping[str, ModelledBand], aircraft: Scene
) -> tuple[_Sightings, list[str]]:
    if aircraft.geometry.altitude_m is None:
        raise RpmiError(f"{aircraft.name} needs its altitude_m.")
    below = _air_as_seen_by(aircraft, day)
    sightings: _Sightings = {}
    usable = {name: band for name, band in spectral_bands_of(aircraft).items() if name in below}
    for name, air in modelled.items():
        theirs = counterpart(scene.bands[name].spectral, usable)
        for area in target_areas(day) if theirs else ():
            with suppress(RpmiError):
                low, high = (
                    statistics(s, b, area, edge=_EDGE_PIXELS).toa_reflectance
                    for s, b in ((aircraft, theirs or ""), (scene, name))
                )
                predicted = carry_to_orbit(low, below[theirs or ""].coefficients, air.coefficients)
                sightings.setdefault(name, []).append(
                    (predicted, _AIRCRAFT_ERROR * predicted, high)
                )
    return sightings, [] if sightings else ["No target lies inside both scenes, in a band of both."]
