"""Targets on the ground, found in the scene: to calibrate by, and to judge by."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import RpmiError, SpectralBand
from rpmi.formats.cells.text import same_name
from rpmi.records import Origin
from rpmi.records.scene import Scene
from rpmi.records.stamps import span_text
from rpmi.reduction import Day, reflectances
from rpmi.reduction.profiles import spectral_bands
from rpmi.reduction.spectra.standing import name_of, names_text, standing_spectra
from rpmi.reduction.spectra.targets import left_out_warnings, target_reflectances
from rpmi.reduction.spectrum_reflectance import (
    GROUND_LASTS_S,
    spectrum_reflectances,
    spectrum_warnings,
    unlit_warnings,
)
from rpmi.scenes.areas import Area, CloudTally
from rpmi.scenes.band_matching import counterpart, spectral_bands_of

# Our judgement: an instrument's band stands in for a scene's band up to 1.5 times as wide. A narrow
# filter counts as 100 nm wide, since most ground changes little within that.
_WIDER_BY_AT_MOST = 1.5
_NARROWEST_NM = 100
_SERIES_STEP_S = 1800  # RadCalNet gives the ground for every half hour
_SMALLEST_VARIANCE = 1e-12  # keeps the weight of a value without uncertainty finite


@dataclass(frozen=True)
class Truth:
    """One target in one of the scene's bands. All three numbers are reflectances."""

    target: str
    band: str
    ground: float
    uncertainty: float
    toa: float


@dataclass(frozen=True)
class _Measurement:
    """One reflectance from the ground, under the name of the scene's band that it serves."""

    target: str
    band: str
    reflectance: float
    uncertainty: float


def target_areas(day: Day) -> list[Area]:
    """The area of each of the day's targets that has a position. It refuses a day with none."""
    areas = [
        Area.around(target.name, target.longitude, target.latitude, target.size_m)
        for target in day.log.positions
    ]
    if not areas:
        raise RpmiError(
            f"No target of session {day.log.session.id} has a position. See: rpmi target --help"
        )
    return areas


def ground_truth(
    scene: Scene, day: Day, edge: int = 0, force: bool = False
) -> tuple[list[Truth], list[str]]:
    """Pair each placed target's mean reflectance on the ground with that seen from above.

    Parameters
    ----------
    scene, day
        The open scene, and the session that measured targets in it.
    edge
        How many pixels to leave out along each target's edge.
    force
        Also use flagged reflectances, and those measured too long before or after the scene.

    Returns
    -------
    One truth for each target and band, and warnings about what was left out.
    """
    if day.log.session.origin is Origin.RADCALNET and not day.log.spectra:
        raise RpmiError(
            f"Session {day.log.session.id} has RadCalNet's air, but no ground. That comes from "
            "the day's .input file."
        )
    is_dated = day.observations or any(spectrum.when for spectrum in day.log.spectra)
    if is_dated and not force and (gap := _too_long_from(scene, day.log.began)):
        raise RpmiError(
            f"Session {day.log.session.id} is {gap} from the scene. Name another, or add --force."
        )
    of_readings, reading_warnings = _from_readings(scene, day, force)
    of_spectra, spectra_warnings = _from_spectra(scene, day, force)
    measurements, warnings = of_readings + of_spectra, reading_warnings + spectra_warnings
    truths, tally = [], CloudTally(scene)
    for area in target_areas(day):
        of_target = [found for found in measurements if same_name(found.target, area.name)]
        if not of_target:
            warnings.append(f"{area.name} has no reflectance in the scene's bands.")
        for band in scene.bands:
            if in_band := [found for found in of_target if found.band == band]:
                try:
                    if seen := tally.statistics(band, area, edge=edge):
                        truths.append(_truth(band, area, in_band, seen.toa_reflectance))
                except RpmiError as error:
                    warnings.append(str(error))
    warnings = list(dict.fromkeys(warnings + tally.warnings()))
    if not truths:
        raise RpmiError(" ".join(warnings))
    return truths, warnings


def _gap_s(scene: Scene, time: datetime | None) -> float:
    return abs((scene.time - time).total_seconds()) if scene.time and time else 0


def _too_long_from(scene: Scene, time: datetime | None) -> str | None:
    """The gap in words, if the ground may have changed in it."""
    gap_s = _gap_s(scene, time)
    return span_text(gap_s) if gap_s > GROUND_LASTS_S else None


def _from_readings(scene: Scene, day: Day, force: bool) -> tuple[list[_Measurement], list[str]]:
    results, warnings = reflectances(day), []
    if flagged := [result for result in results if result.doubts]:
        fate = "are used all the same" if force else "are left out"
        warnings.append(f"{len(flagged)} flagged reflectances {fate}. See: rpmi verdict")
    used = [result for result in results if force or not result.doubts]
    stand_ins: dict[str, str | None] = {name: name for name in scene.bands}
    if scene.sensor not in (day.profile.sensor, day.profile.id):
        own = spectral_bands(day.profile)
        stand_ins = {name: _stand_in(band.spectral, own) for name, band in scene.bands.items()}
        if used:
            warnings.append(
                "The ground was measured in other bands; each is matched by wavelength."
            )
    measurements = [
        _Measurement(result.observation.aim.target, name, result.reflectance, result.uncertainty)
        for result in used
        for name, stand_in in stand_ins.items()
        if result.band == stand_in
    ]
    return measurements, warnings


def _from_spectra(scene: Scene, day: Day, force: bool) -> tuple[list[_Measurement], list[str]]:
    if not day.log.spectra:
        return [], []
    bands = spectral_bands_of(scene)
    results = spectrum_reflectances(day, bands, scene.time)
    measurements, warnings = [], list(spectrum_warnings(results))
    covered = {result.band for result in results}
    is_station = any(result.spectrum.in_series for result in results)
    if is_station and (lacking := [name for name in bands if name not in covered]):
        warnings.append(f"The site has no ground data across band {', '.join(lacking)}.")
    near = []
    for result in results:
        if not force and (gap := _too_long_from(scene, result.spectrum.when)):
            warnings.append(f"{result.spectrum.source} is {gap} from the scene, and is not used.")
        else:
            near.append(result)
    means = target_reflectances(near, with_doubtful=force)
    warnings += [*unlit_warnings(standing_spectra(day), bands), *left_out_warnings(means)]
    for mean in means:
        is_used = force or mean.is_usable
        if names := names_text(name_of(result.spectrum) for result in mean.used if result.doubts):
            fate = "is used all the same" if is_used else "is left out"
            warnings.append(f"What is flagged in {names} {fate}. See: rpmi verdict")
        if is_used:
            measurements.append(
                _Measurement(mean.target, mean.band, mean.reflectance, mean.uncertainty)
            )
    for result in (result for result in near if result.spectrum.in_series):
        spectrum = result.spectrum
        uncertainty = result.uncertainty
        gap_s = _gap_s(scene, spectrum.when)
        if gap_s > _SERIES_STEP_S:
            warnings.append(
                f"The nearest ground of {spectrum.target} is {span_text(gap_s)} from the scene, so "
                "its change through the day is added to the uncertainty."
            )
            uncertainty = math.hypot(uncertainty, _days_range(day, bands[result.band]))
        measurements.append(
            _Measurement(spectrum.target, result.band, result.reflectance, uncertainty)
        )
    return measurements, warnings


def _days_range(day: Day, band: SpectralBand) -> float:
    """The highest less the lowest reflectance of a station's series."""
    found = spectrum_reflectances(day, {"": band})
    return float(np.ptp([result.reflectance for result in found if result.spectrum.in_series]))


def _stand_in(band: SpectralBand | None, own: Mapping[str, SpectralBand]) -> str | None:
    """None for a band much wider than the instrument's, such as a panchromatic one."""
    name = counterpart(band, own)
    if band is None or name is None:
        return None
    widest_nm = _WIDER_BY_AT_MOST * max(_width_nm(own[name]), _NARROWEST_NM)
    return name if _width_nm(band) <= widest_nm else None


def _width_nm(band: SpectralBand) -> float:
    return band.limits_nm[1] - band.limits_nm[0]


def _truth(band: str, area: Area, measurements: Sequence[_Measurement], toa: float) -> Truth:
    values = [measurement.reflectance for measurement in measurements]
    uncertainties = [measurement.uncertainty for measurement in measurements]
    weights = [1 / (uncertainty**2 + _SMALLEST_VARIANCE) for uncertainty in uncertainties]
    ground = float(np.average(values, weights=weights))
    # The measurements share most of their errors, so the mean is no surer than the best of them.
    return Truth(area.name, band, ground, min(uncertainties), toa)
