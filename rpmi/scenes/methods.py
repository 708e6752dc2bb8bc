"""Chooses the method that corrects a scene, and gathers what that method needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from rpmi.core import RpmiError, read_parameters
from rpmi.records.scene import Scene
from rpmi.scenes.corrections import Correction, Method, standard_atmosphere, uncorrected
from rpmi.scenes.dark_object import dark_object
from rpmi.scenes.inputs import Inputs
from rpmi.scenes.parameter_correction import from_parameters
from rpmi.scenes.per_pixel.refinements import Refinements, refined
from rpmi.scenes.preparing import open_prepared
from rpmi.scenes.skipped_bands import skipped_sentences

_FROM_PARAMETERS = (Method.COUPLED, Method.ROGERS, Method.NO_PATH)


@dataclass(frozen=True)
class Choice:
    """A correction, and what its user should be told."""

    correction: Correction
    warnings: tuple[str, ...]
    is_fallback: bool
    """Neither the user nor any input named a method."""


@contextmanager
def open_corrected(
    path: Path,
    inputs: Inputs,
    method: str | None = None,
    fallback: Method | None = None,
    refinements: Refinements | None = None,
) -> Iterator[tuple[Scene, Choice]]:
    """Open a scene, choose its correction as `choose_correction` does, and refine that."""
    with open_prepared(path, inputs.angles, inputs.keep_clouds, inputs.params) as scene:
        choice = choose_correction(scene, inputs, method, fallback)
        correction, doubts = refined(
            scene, choice.correction, inputs.angles, refinements or Refinements()
        )
        yield scene, replace(choice, correction=correction, warnings=(*choice.warnings, *doubts))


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
        *scene.warnings,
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
        case Method.HISTORY | Method.TRANSFER | Method.MATCH:
            # It loads the logbook and the reduction, which would double the others' start-up.
            from rpmi.scenes.ground_methods import correction_from_the_ground

            return correction_from_the_ground(method, scene, inputs)
    if inputs.params is not None:
        parameters = read_parameters(inputs.params)
        return from_parameters(scene, parameters, method, inputs.params.name, inputs.force)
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
    return skipped_sentences(scene, reasons)


def _by_given_air(scene: Scene, inputs: Inputs, method: str) -> Correction:
    if inputs.aod is None and inputs.visibility_km is None:
        needed = "--aod" if method == Method.GIVEN else "--visibility-km"
        raise RpmiError(f"Method {method} needs {needed}.")
    return standard_atmosphere(scene, inputs)
