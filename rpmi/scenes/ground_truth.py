"""Targets on the ground, found in the scene: to calibrate by, and to judge by."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rpmi.core import Coefficients, RpmiError, fit_transfer_line, surface_reflectance
from rpmi.records.scene import Scene
from rpmi.records.stamps import span_text
from rpmi.reduction import Day, Reflectance, reflectances
from rpmi.reduction.coupling import spectral_bands
from rpmi.reduction.library import same_name
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance, spectrum_reflectances
from rpmi.scenes.areas import Area, statistics
from rpmi.scenes.corrections import Correction, counterpart, spectral_bands_of

_SMALLEST_SPREAD = 0.02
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


def _line(seen: Sequence[float], wanted: Sequence[float]) -> Coefficients | None:
    """What turns `seen` into `wanted`. The path's light forbids a line through zero."""
    if len(seen) < 2 or min(np.ptp(seen), np.ptp(wanted)) < _SMALLEST_SPREAD:
        return None
    line = fit_transfer_line(seen, wanted, smallest_spread=0)
    gain, offset = float(line.gain), float(line.offset)
    return Coefficients(-offset / gain, 1 / gain) if gain > 0 else None


def _or_refuse(coefficients: Mapping[str, Coefficients | None]) -> dict[str, Coefficients]:
    if not any(coefficients.values()):
        raise RpmiError("A line needs two targets or more in the scene, a dark and a bright one.")
    return {name: one for name, one in coefficients.items() if one}


def transfer(truths: Sequence[Truth], day: Day, remarks: Sequence[str] = ()) -> Correction:
    lines = {
        band: _line(
            *np.transpose([(one.toa, one.ground) for one in truths if one.band == band]).tolist()
        )
        for band in dict.fromkeys(one.band for one in truths)
    }
    source = f"the targets of session {day.log.session.id}"
    return Correction("transfer", _or_refuse(lines), source, remarks, day.emulated)


def left_out(truth: Truth, truths: Sequence[Truth]) -> float | None:
    """A target by the line through the others, since a line cannot be judged by its own points."""
    others = [one for one in truths if one.band == truth.band and one is not truth]
    line = _line([one.toa for one in others], [one.ground for one in others])
    return float(surface_reflectance(truth.toa, line)) if line else None


def matched(
    scene: Scene, reference: Scene, of_reference: Correction, areas: Sequence[Area]
) -> Correction:
    """One date mapped onto another through unchanged targets (Rogers 1973, section 6, item 3c)."""
    if scene.sensor != reference.sensor:
        raise RpmiError(
            f"The scene is from {scene.sensor}, and the reference from {reference.sensor}."
        )
    lines: dict[str, Coefficients | None] = {}
    for name in (name for name in scene.bands if name in of_reference.coefficients):
        pairs = []
        for area in areas:
            with suppress(RpmiError):
                pairs.append(
                    [statistics(one, name, area).toa_reflectance for one in (scene, reference)]
                )
        line, then = (
            _line([pair[0] for pair in pairs], [pair[1] for pair in pairs]),
            of_reference.coefficients[name],
        )
        lines[name] = line and Coefficients(
            line.path_reflectance + line.transmittance * then.path_reflectance,
            line.transmittance * then.transmittance,
            then.spherical_albedo,
        )
    source = f"{reference.name}, corrected by {of_reference.method}"
    return Correction(
        "match", _or_refuse(lines), source, of_reference.warnings, of_reference.emulated
    )
