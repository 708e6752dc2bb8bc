"""Targets on the ground, found in the scene: to calibrate by, and to judge by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import RpmiError, SpectralBand
from rpmi.formats.cells.text import same_name
from rpmi.records.scene import Scene
from rpmi.records.stamps import span_text
from rpmi.reduction import Day, Reflectance, reflectances
from rpmi.reduction.profiles import spectral_bands
from rpmi.reduction.spectrum_reflectance import (
    GROUND_LASTS_S,
    SpectrumReflectance,
    spectrum_reflectances,
    spectrum_warnings,
)
from rpmi.scenes.areas import Area, statistics
from rpmi.scenes.corrections import counterpart, spectral_bands_of

_WIDER_BY_AT_MOST, _NARROWEST_NM = 1.5, 100
_OnTheGround = Reflectance | SpectrumReflectance


@dataclass(frozen=True)
class Truth:
    """One target in one of the scene's bands."""

    target: str
    band: str
    ground: float
    uncertainty: float
    toa: float


def target_areas(day: Day) -> list[Area]:
    areas = [
        Area.around(one.name, one.longitude, one.latitude, one.size_m) for one in day.log.positions
    ]
    if not areas:
        raise RpmiError(
            f"No target of session {day.log.session.id} has a position. See: rpmi target --help"
        )
    return areas


def ground_truth(
    scene: Scene, day: Day, edge: int = 0, force: bool = False
) -> tuple[list[Truth], list[str]]:
    """Each placed target's mean reflectance on the ground and from above, and what went amiss."""
    is_dated = day.observations or any(one.when for one in day.log.spectra)
    if is_dated and not force and (gap := _too_long_from(scene, day.log.began)):
        raise RpmiError(
            f"Session {day.log.session.id} is {gap} from the scene. Name another, or add --force."
        )
    truths, remarks = [], list[str]()
    measured = _measured(scene, day, force, remarks)
    for area in target_areas(day):
        own = [(band, one) for target, band, one in measured if same_name(target, area.name)]
        remarks += [f"{area.name} has no reflectance in the scene's bands."] * (not own)
        for band in scene.bands:
            if found := [one for name, one in own if name == band]:
                try:
                    truths.append(_truth(scene, band, area, found, edge))
                except RpmiError as error:
                    remarks.append(str(error))
    remarks = list(dict.fromkeys(remarks))
    if not truths:
        raise RpmiError(" ".join(remarks))
    return truths, remarks


def _too_long_from(scene: Scene, time: datetime | None) -> str | None:
    gap = abs((scene.time - time).total_seconds()) if scene.time and time else 0
    return span_text(gap) if gap > GROUND_LASTS_S else None


def _measured(
    scene: Scene, day: Day, force: bool, remarks: list[str]
) -> list[tuple[str, str, _OnTheGround]]:
    """Every reflectance of the session, with its target and the scene's band that it serves."""
    every, own = reflectances(day), spectral_bands(day.profile)
    read = [result for result in every if force or not result.doubts]
    if doubted := sum(bool(result.doubts) for result in every):
        what = "are used all the same" if force else "are left out"
        remarks.append(f"{doubted} flagged reflectances {what}. See: rpmi verdict")
    paired: dict[str, str | None] = {name: name for name in scene.bands}
    if scene.sensor not in (day.profile.sensor, day.profile.id):
        paired = {name: _stand_in(band.spectral, own) for name, band in scene.bands.items()}
        remarks += [
            "The ground was measured in other bands; each is matched by wavelength."
        ] * bool(read)
    measured: list[tuple[str, str, _OnTheGround]] = [
        (one.observation.aim.target, name, one)
        for one in read
        for name, theirs in paired.items()
        if one.band == theirs
    ]
    spectra = spectrum_reflectances(day, spectral_bands_of(scene)) if day.log.spectra else []
    remarks += spectrum_warnings(spectra)
    for one in spectra:
        if not force and (gap := _too_long_from(scene, one.spectrum.when)):
            remarks.append(f"{one.spectrum.source} is {gap} from the scene, and is not used.")
        else:
            measured.append((one.spectrum.target, one.band, one))
    return measured


def _stand_in(band: SpectralBand | None, own: Mapping[str, SpectralBand]) -> str | None:
    """None for a band much wider than the instrument's, such as a panchromatic one."""
    if band is None or (name := counterpart(band, own)) is None:
        return None
    width, theirs = (one.limits_nm[1] - one.limits_nm[0] for one in (band, own[name]))
    return name if width <= _WIDER_BY_AT_MOST * max(theirs, _NARROWEST_NM) else None


def _truth(scene: Scene, band: str, area: Area, found: Sequence[_OnTheGround], edge: int) -> Truth:
    weights = [1 / (one.uncertainty**2 + 1e-12) for one in found]
    ground = float(np.average([one.reflectance for one in found], weights=weights))
    seen = statistics(scene, band, area, edge=edge).toa_reflectance
    return Truth(area.name, band, ground, min(one.uncertainty for one in found), seen)
