"""Corrections by a straight line through targets in the scene."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from rpmi.core import Coefficients, RpmiError, fit_transfer_line, surface_reflectance
from rpmi.records.scene import Scene
from rpmi.reduction import Day
from rpmi.scenes.areas import Area, statistics
from rpmi.scenes.corrections import Correction
from rpmi.scenes.ground_truth import Truth

_SMALLEST_SPREAD = 0.02
_NO_LINE = (
    f"it needs two targets or more, {_SMALLEST_SPREAD} apart in reflectance, "
    "whose brighter is the brighter in the scene too"
)
_CLEAREST, _DARKEST_PATH = 1.15, -0.03  # no air does better


def _line(seen: Sequence[float], wanted: Sequence[float]) -> Coefficients | None:
    """What turns `seen` into `wanted`. The path's light forbids a line through zero."""
    if len(seen) < 2 or min(np.ptp(seen), np.ptp(wanted)) < _SMALLEST_SPREAD:
        return None
    line = fit_transfer_line(seen, wanted, smallest_spread=0)
    gain, offset = float(line.gain), float(line.offset)
    return Coefficients(-offset / gain, 1 / gain) if gain > 0 else None


def _or_refuse(coefficients: Mapping[str, Coefficients | None]) -> dict[str, Coefficients]:
    if not any(coefficients.values()):
        raise RpmiError(f"No band has a line: {_NO_LINE}. Are the targets' positions right?")
    return {name: one for name, one in coefficients.items() if one}


def transfer(truths: Sequence[Truth], day: Day, remarks: Sequence[str] = ()) -> Correction:
    lines = {
        band: _line(
            *np.transpose([(one.toa, one.ground) for one in truths if one.band == band]).tolist()
        )
        for band in dict.fromkeys(one.band for one in truths)
    }
    source = f"the targets of session {day.log.session.id}"
    odd = [
        band
        for band, one in lines.items()
        if one and (one.transmittance > _CLEAREST or one.path_reflectance < _DARKEST_PATH)
    ]
    if odd:
        doubt = "is one that no atmosphere gives. Check the targets' positions and sizes."
        remarks = [*remarks, f"The line in band {', '.join(odd)} {doubt}"]
    return Correction("transfer", _or_refuse(lines), source, remarks, day.emulated, _NO_LINE)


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
        "match", _or_refuse(lines), source, of_reference.warnings, of_reference.emulated, _NO_LINE
    )
