"""Corrections by the empirical line: a straight line through targets in the scene."""

from collections.abc import Mapping, Sequence

import numpy as np

from rpmi.core import Coefficients, RpmiError, fit_transfer_line, surface_reflectance
from rpmi.records.scene import Scene
from rpmi.reduction import Day
from rpmi.scenes.areas import Area, CloudTally
from rpmi.scenes.clouds import DamagedMaskError
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.ground_truth import Truth

_SMALLEST_SPREAD = 0.02  # in reflectance; our judgement of where noise begins to set the slope
_NO_LINE = (
    f"it needs two targets or more, {_SMALLEST_SPREAD} apart in reflectance, "
    "whose brighter is the brighter in the scene too"
)
# No air transmits more than 1 or has a path reflectance under 0. The margins are our judgement of
# what a sensor's calibration and the targets' errors can add.
_HIGHEST_TRANSMITTANCE = 1.15
_LOWEST_PATH_REFLECTANCE = -0.03


def through_targets(truths: Sequence[Truth], day: Day, warnings: Sequence[str] = ()) -> Correction:
    """The method `transfer`: in each band, the line from the scene to the ground's reflectances.

    Parameters
    ----------
    truths, warnings
        As `ground_truth` gives them.
    day
        The session that measured the targets.

    Returns
    -------
    The correction of each band that has a line. It is refused if none has.
    """
    lines = {
        band: _line_through([truth for truth in truths if truth.band == band])
        for band in dict.fromkeys(truth.band for truth in truths)
    }
    impossible = [band for band, line in lines.items() if line and not _is_possible(line)]
    if impossible:
        warnings = [
            *warnings,
            f"The line in band {', '.join(impossible)} is one that no atmosphere gives. "
            "Check the targets' positions and sizes.",
        ]
    source = f"the targets of session {day.log.session.id}"
    return Correction(
        Method.TRANSFER, _found(lines, warnings), source, warnings, day.emulated, _NO_LINE
    )


def leave_one_out(truth: Truth, truths: Sequence[Truth]) -> float | None:
    """The reflectance of `truth` by the line through the other `truths`; None if they give none.

    A line cannot be judged by its own points.
    """
    others = [other for other in truths if other.band == truth.band and other is not truth]
    line = _line_through(others)
    return float(surface_reflectance(truth.toa, line)) if line else None


def to_reference_date(
    scene: Scene, reference: Scene, reference_correction: Correction, areas: Sequence[Area]
) -> Correction:
    """The method `match`: one date mapped onto another (Rogers 1973, section 6, item 3c).

    Parameters
    ----------
    scene, reference
        The two dates, from one sensor.
    reference_correction
        What corrects `reference`.
    areas
        Targets that did not change between the dates. Those outside either scene, or under cloud
        in either, are left out.

    Returns
    -------
    The line from `scene` to `reference` and then `reference_correction`, as one correction.
    """
    if scene.sensor != reference.sensor:
        raise RpmiError(
            f"The scene is from {scene.sensor}, and the reference from {reference.sensor}."
        )
    lines: dict[str, Coefficients | None] = {}
    tally, reference_tally = CloudTally(scene), CloudTally(reference)
    for name in scene.bands:
        if name in reference_correction.coefficients:
            line = _line_between(tally, reference_tally, name, areas)
            lines[name] = _chained(line, reference_correction.coefficients[name]) if line else None
    of_clouds = tally.warnings()
    of_clouds += [f"In {reference.name}: {warning}" for warning in reference_tally.warnings()]
    return Correction(
        Method.MATCH,
        _found(lines, of_clouds),
        f"{reference.name}, corrected by {reference_correction.method}",
        [*reference_correction.warnings, *of_clouds],
        reference_correction.emulated,
        _NO_LINE,
    )


def _line(seen: Sequence[float], wanted: Sequence[float]) -> Coefficients | None:
    """What turns `seen` into `wanted`. Path radiance forbids a line through zero."""
    if len(seen) < 2 or min(np.ptp(seen), np.ptp(wanted)) < _SMALLEST_SPREAD:
        return None
    line = fit_transfer_line(seen, wanted, smallest_spread=0)
    gain, offset = float(line.gain), float(line.offset)
    return Coefficients(-offset / gain, 1 / gain) if gain > 0 else None


def _line_through(truths: Sequence[Truth]) -> Coefficients | None:
    return _line([truth.toa for truth in truths], [truth.ground for truth in truths])


def _line_between(
    scene: CloudTally, reference: CloudTally, band: str, areas: Sequence[Area]
) -> Coefficients | None:
    seen, wanted = [], []
    for area in areas:
        try:
            in_scene = scene.statistics(band, area)
            in_reference = reference.statistics(band, area)
        except DamagedMaskError:
            raise
        except RpmiError:
            continue
        if in_scene and in_reference:
            seen.append(in_scene.toa_reflectance)
            wanted.append(in_reference.toa_reflectance)
    return _line(seen, wanted)


def _chained(line: Coefficients, then: Coefficients) -> Coefficients:
    return Coefficients(
        line.path_reflectance + line.transmittance * then.path_reflectance,
        line.transmittance * then.transmittance,
        then.spherical_albedo,
    )


def _is_possible(line: Coefficients) -> bool:
    return (
        line.transmittance <= _HIGHEST_TRANSMITTANCE
        and line.path_reflectance >= _LOWEST_PATH_REFLECTANCE
    )


def _found(
    lines: Mapping[str, Coefficients | None], warnings: Sequence[str]
) -> dict[str, Coefficients]:
    found = {name: line for name, line in lines.items() if line}
    if not found:
        refusal = f"No band has a line: {_NO_LINE}. Are the targets' positions right?"
        raise RpmiError(" ".join([refusal, *warnings]))
    return found
