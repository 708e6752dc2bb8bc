"""Targets on the ground, found in the scene: to calibrate by, and to judge by."""

from dataclasses import dataclass

import numpy as np

from rpmi.core import RpmiError
from rpmi.formats.text import same_name
from rpmi.records.scene import Scene
from rpmi.records.stamps import span_text
from rpmi.reduction import Day, Reflectance, reflectances
from rpmi.reduction.library import spectral_bands
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance, spectrum_reflectances
from rpmi.scenes.areas import Area, statistics
from rpmi.scenes.corrections import counterpart, spectral_bands_of

_GROUND_LASTS_S = 3 * 86400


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
    gap = abs((scene.time - day.log.session.started).total_seconds()) if scene.time else 0
    if gap > _GROUND_LASTS_S and not force:
        raise RpmiError(
            f"Session {day.log.session.id} is {span_text(gap)} from the scene. Name another, "
            "or add --force."
        )
    own, measured, truths, remarks = spectral_bands(day.profile), reflectances(day), [], []
    same_bands = scene.sensor == day.profile.sensor or scene.sensor == day.profile.id
    spectra = spectrum_reflectances(day, spectral_bands_of(scene)) if day.log.spectra else []
    for area in target_areas(day):
        seen = [one for one in spectra if same_name(one.spectrum.target, area.name)]
        remarks += [
            f"The panel of {area.name}'s spectrum is unknown, and taken to reflect 1."
            for one in seen
            if "panel_unknown" in one.flags
        ]
        of_target = [one for one in measured if same_name(one.observation.aim.target, area.name)]
        remarks += [f"{area.name} has no reflectance in the session."] * (
            not of_target and not seen
        )
        for name, band in scene.bands.items():
            theirs = name if same_bands else counterpart(band.spectral, own)
            found: list[Reflectance | SpectrumReflectance] = [o for o in seen if o.band == name]
            if found := found + [one for one in of_target if one.band == theirs]:
                weights = [1 / (one.uncertainty**2 + 1e-12) for one in found]
                ground = float(np.average([one.reflectance for one in found], weights=weights))
                try:
                    truths.append(
                        Truth(
                            area.name,
                            name,
                            ground,
                            min(one.uncertainty for one in found),
                            statistics(scene, name, area, edge=edge).toa_reflectance,
                        )
                    )
                except RpmiError as error:
                    remarks.append(str(error))
    remarks = list(dict.fromkeys(remarks))
    if not truths:
        raise RpmiError(
            " ".join(remarks) or "The instrument's bands and the scene's do not overlap."
        )
    if measured and not same_bands:
        remarks.append("The ground was measured in other bands; each is matched by wavelength.")
    return truths, remarks
