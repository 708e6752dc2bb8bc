"""Sets every correction method beside the ground truth (Rogers 1973, tables 5 to 7)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rpmi.core import RpmiError, surface_reflectance
from rpmi.records.scene import Scene
from rpmi.scenes.areas import Area, statistics
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.empirical_line import leave_one_out
from rpmi.scenes.ground_truth import Truth, ground_truth, target_areas
from rpmi.scenes.inputs import Inputs
from rpmi.scenes.methods import correction_by, missing_input_warnings
from rpmi.scenes.per_pixel.refinements import Refinements, refined


@dataclass(frozen=True)
class Comparison:
    """What each method makes of the targets that were measured on the ground."""

    truths: Sequence[Truth]
    reflectances: Mapping[Method, Sequence[float | None]]
    """In the order of `truths`, with None where the method does not cover the band."""
    warnings: Sequence[str]

    def rmse(self, method: Method) -> float:
        """The method's root-mean-square error in reflectance, over the truths that it covers."""
        squares = [
            (reflectance - truth.ground) ** 2
            for reflectance, truth in zip(self.reflectances[method], self.truths, strict=True)
            if reflectance is not None
        ]
        return math.sqrt(sum(squares) / len(squares))


def compare_methods(scene: Scene, inputs: Inputs) -> Comparison:
    """Correct a session's targets by every method that the inputs allow.

    No method is judged by what it was given: the empirical line is tried by leave-one-out, and
    `history` takes the other days, even if `inputs` name a session.

    Parameters
    ----------
    scene
        An open Level 1 scene.
    inputs
        Its session is the ground truth, and its targets need positions.

    Returns
    -------
    The methods that gave any result, in the order of `Method`, and a warning for each that failed.
    """
    day = inputs.sessions.day_at(scene.time, inputs.session_id)
    truths, warnings = ground_truth(scene, day, force=inputs.force)
    areas = {area.name: area for area in target_areas(day)}
    reflectances = {}
    for method in _worth_trying(inputs):
        try:
            results = _reflectances_by(method, scene, inputs, truths, areas)
        except RpmiError as error:
            warnings.append(f"No {method}: {error}")
            continue
        warnings += missing_input_warnings(method, inputs)
        if any(result is not None for result in results):
            reflectances[method] = results
    return Comparison(truths, reflectances, warnings)


def _worth_trying(inputs: Inputs) -> list[Method]:
    """Few users have a visual range or a second scene, so their lack deserves no warning."""
    methods = list(Method)
    if not inputs.visibility_km:
        methods.remove(Method.VISIBILITY)
    if inputs.aod is None:
        methods.remove(Method.GIVEN)
    if not inputs.reference:
        methods.remove(Method.MATCH)
    return methods


def _reflectances_by(
    method: Method, scene: Scene, inputs: Inputs, truths: Sequence[Truth], areas: Mapping[str, Area]
) -> list[float | None]:
    if method is Method.TRANSFER:
        return [leave_one_out(truth, truths) for truth in truths]
    if method is Method.HISTORY:
        inputs = replace(inputs, session_id=None)
    correction = correction_by(method, scene, inputs)
    correction, _ = refined(scene, correction, inputs.angles, Refinements())
    return [_corrected(scene, areas[truth.target], truth, correction) for truth in truths]


def _corrected(scene: Scene, area: Area, truth: Truth, correction: Correction) -> float | None:
    """As `rpmi scene correct` would give it."""
    if truth.band in correction.variations:
        return statistics(scene, truth.band, area, correction.of_band(truth.band)).reflectance
    coefficients = correction.coefficients.get(truth.band)
    return surface_reflectance(truth.toa, coefficients) if coefficients else None
