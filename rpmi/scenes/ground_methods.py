"""The methods that lean on sessions or on targets. Only they need the logbook to be loaded."""

from dataclasses import replace
from pathlib import Path

from rpmi.core import RpmiError, read_parameters
from rpmi.records.scene import Scene
from rpmi.scenes.areas import read_areas
from rpmi.scenes.corrections import Correction, Method, uncorrected
from rpmi.scenes.empirical_line import through_targets, to_reference_date
from rpmi.scenes.ground_truth import ground_truth, target_areas
from rpmi.scenes.history import historical, is_history_of
from rpmi.scenes.inputs import Inputs
from rpmi.scenes.parameter_correction import from_parameters
from rpmi.scenes.preparing import open_prepared


def correction_from_the_ground(method: str, scene: Scene, inputs: Inputs) -> Correction:
    """The correction by `history`, `transfer` or `match`."""
    if method == Method.HISTORY:
        return _by_history(scene, inputs)
    if method == Method.TRANSFER:
        day = inputs.sessions.day_at(scene.time, inputs.session_id)
        truths, warnings = ground_truth(scene, day, force=inputs.force)
        return through_targets(truths, day, warnings)
    if inputs.reference is None:
        raise RpmiError("Method match needs --reference, the scene of the other date.")
    return _by_reference_date(scene, inputs, inputs.reference)


def _by_history(scene: Scene, inputs: Inputs) -> Correction:
    if inputs.session_id is not None:
        days = [inputs.sessions.day_of(inputs.session_id)]
    else:
        days = [day for day in inputs.sessions.every_day() if is_history_of(scene, day)]
    return historical(scene, days, inputs.visibility_km)


def _by_reference_date(scene: Scene, inputs: Inputs, path: Path) -> Correction:
    if inputs.targets:
        areas = read_areas(inputs.targets)
    else:
        areas = target_areas(inputs.sessions.day_of(inputs.session_id))
    params = inputs.reference_params
    with open_prepared(path, inputs.angles, inputs.keep_clouds, params) as reference:
        correction = uncorrected(reference)
        if params:
            parameters = read_parameters(params)
            correction = from_parameters(reference, parameters, None, params.name, inputs.force)
        matched = to_reference_date(scene, reference, correction, areas)
    doubts = [f"{reference.name}: {warning}" for warning in reference.warnings]
    return replace(matched, warnings=[*doubts, *matched.warnings])
