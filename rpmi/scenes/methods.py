"""Chooses the method that corrects a scene, and gathers what that method needs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Protocol

from rpmi.core import RpmiError, read_parameters
from rpmi.records.scene import Scene
from rpmi.reduction import Day
from rpmi.scenes.areas import read_areas
from rpmi.scenes.corrections import (
    Correction,
    Method,
    dark_object,
    standard_atmosphere,
    uncorrected,
)
from rpmi.scenes.empirical_line import through_targets, to_reference_date
from rpmi.scenes.ground_truth import ground_truth, target_areas
from rpmi.scenes.history import historical, is_history_of
from rpmi.scenes.modelling.air_values import AirValues
from rpmi.scenes.parameter_correction import from_parameters
from rpmi.scenes.products import open_correctable

_FROM_PARAMETERS = (Method.COUPLED, Method.ROGERS, Method.NO_PATH)


class Sessions(Protocol):
    """The way to a logbook, which most methods never need to open."""

    def day_of(self, session_id: int | None) -> Day:
        """The session with that id, or else the last."""

    def day_at(self, time: datetime | None, session_id: int | None) -> Day:
        """The session with that id, or else the one that best fits a scene of that time."""

    def every_day(self) -> Iterable[Day]:
        """All the logbook's sessions."""


@dataclass(frozen=True, kw_only=True)
class Inputs(AirValues):
    """What the user has to correct a scene with. Each method takes what it needs.

    The values of `AirValues` describe a given atmosphere. The visual range serves `history` too.
    """

    sessions: Sessions
    session_id: int | None = None
    params: Path | None = None
    """A parameter file."""
    force: bool = False
    """Use parameters and ground truth of another sensor, day or place."""
    reference: Path | None = None
    reference_params: Path | None = None
    targets: Path | None = None
    """For `match`: the other date's scene, its parameter file, and a GeoJSON file of targets."""


@dataclass(frozen=True)
class Choice:
    """A correction, and what its user should be told."""

    correction: Correction
    warnings: tuple[str, ...]
    is_fallback: bool
    """Neither the user nor any input named a method."""


def choose_correction(
    scene: Scene, inputs: Inputs, method: str | None = None, fallback: Method | None = None
) -> Choice:
    """Correct a scene by the method named, or else by the one that the inputs point to.

    Parameters
    ----------
    scene
        An open Level 1 scene.
    inputs
        Without a method, a parameter file comes first, then an aerosol depth or a visual range,
        and then a reference scene.
    method
        A `Method`, or another of the parameter file's. Its case does not matter, nor `_` for `-`.
    fallback
        The method if no input points to one. Without it, such a call is refused.

    Returns
    -------
    The correction and its warnings, which name every band that it skips.
    """
    is_fallback = False
    if method is not None:
        method = method.lower().replace("_", "-")
    elif inputs.params is None:
        if inputs.aod is not None:
            method = Method.GIVEN
        elif inputs.visibility_km:
            method = Method.VISIBILITY
        elif inputs.reference:
            method = Method.MATCH
        else:
            method, is_fallback = fallback, True
    correction = correction_by(method, scene, inputs)
    warnings = [
        *missing_input_warnings(correction.method, inputs),
        *_skipped_bands(scene, correction),
        *correction.warnings,
        *_unused_options(correction.method, inputs),
    ]
    return Choice(correction, tuple(warnings), is_fallback)


def correction_by(method: str | None, scene: Scene, inputs: Inputs) -> Correction:
    """The correction of `scene` by one method; by the parameter file's best if that is None.

    It raises `RpmiError` if `inputs` lack what the method needs.
    """
    match method:
        case Method.NONE:
            return uncorrected(scene)
        case Method.DARK_OBJECT:
            return dark_object(scene)
        case Method.VISIBILITY | Method.GIVEN:
            return _by_given_air(scene, inputs, method)
        case Method.HISTORY:
            return _by_history(scene, inputs)
        case Method.TRANSFER:
            day = inputs.sessions.day_at(scene.time, inputs.session_id)
            truths, warnings = ground_truth(scene, day, force=inputs.force)
            return through_targets(truths, day, warnings)
        case Method.MATCH:
            return _by_reference_date(scene, inputs)
    if inputs.params is not None:
        return _by_parameter_file(scene, inputs.params, method, inputs.force)
    if method is None or method in _FROM_PARAMETERS:
        raise RpmiError(
            "Give --params FILE, or --aod or --visibility-km for a given atmosphere, "
            "or a --method that needs none, such as dark-object."
        )
    raise RpmiError(f"{method!r} is no method. Use {', '.join(Method)}.")


def missing_input_warnings(method: str, inputs: Inputs) -> Iterator[str]:
    """A sentence for each input that `method` can do without, but at a cost."""
    if method == Method.MATCH and inputs.reference_params is None:
        yield "Without --reference-params, the result is that date's top of the atmosphere."


def _unused_options(method: str, inputs: Inputs) -> list[str]:
    if method in (Method.VISIBILITY, Method.GIVEN):
        unused = ["--params"] if inputs.params else []
    else:
        unused = inputs.given_options()
        if method == Method.HISTORY and inputs.visibility_km:
            unused.remove("--visibility-km")
    return [f"{option} is not used: the method is {method}." for option in unused]


def _skipped_bands(scene: Scene, correction: Correction) -> list[str]:
    reasons = dict(scene.absent)
    for name in scene.bands:
        if name not in correction.coefficients:
            reasons[name] = correction.why_skipped or f"{correction.method} does not cover it"
    return [f"Band {name} is skipped: {reason}." for name, reason in reasons.items()]


def _by_parameter_file(scene: Scene, path: Path, method: str | None, force: bool) -> Correction:
    return from_parameters(scene, read_parameters(path), method, path.name, force)


def _by_given_air(scene: Scene, inputs: Inputs, method: str) -> Correction:
    if inputs.aod is None and inputs.visibility_km is None:
        needed = "--aod" if method == Method.GIVEN else "--visibility-km"
        raise RpmiError(f"Method {method} needs {needed}.")
    return standard_atmosphere(scene, inputs)


def _by_history(scene: Scene, inputs: Inputs) -> Correction:
    if inputs.session_id is not None:
        days = [inputs.sessions.day_of(inputs.session_id)]
    else:
        days = [day for day in inputs.sessions.every_day() if is_history_of(scene, day)]
    return historical(scene, days, inputs.visibility_km)


def _by_reference_date(scene: Scene, inputs: Inputs) -> Correction:
    if inputs.reference is None:
        raise RpmiError("Method match needs --reference, the scene of the other date.")
    if inputs.targets:
        areas = read_areas(inputs.targets)
    else:
        areas = target_areas(inputs.sessions.day_of(inputs.session_id))
    with open_correctable(inputs.reference) as reference:
        if inputs.reference_params:
            correction = _by_parameter_file(reference, inputs.reference_params, None, inputs.force)
        else:
            correction = uncorrected(reference)
        return to_reference_date(scene, reference, correction, areas)
