"""The options that scene commands share: which part, and corrected how."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
from rasterio.windows import Window

from rpmi.cli.access import day_at, day_of, reading
from rpmi.cli.options import FILE, Decorated, atmosphere_options, db_option, session_option
from rpmi.cli.output import say, warn
from rpmi.core import Gases, RpmiError, read_parameters
from rpmi.ephemeris.sun import standard_pressure_hpa
from rpmi.formats.cells.numbers import parse_numbers
from rpmi.formats.geojson import read_geojson
from rpmi.records.scene import Scene
from rpmi.reduction import load_day
from rpmi.scenes import corrections, empirical_line, ground_truth
from rpmi.scenes.areas import Area
from rpmi.scenes.corrections import Correction
from rpmi.scenes.products import open_scene, require_correctable

FROM_PARAMETERS = ("coupled", "rogers", "no-path")
METHODS = (*FROM_PARAMETERS, "none", "dark-object", "visibility", "history", "transfer", "match")

scene_argument = click.argument("path", type=FILE, metavar="SCENE")
method_option = click.option(
    "--method", metavar="M", help=f"{', '.join(METHODS)}.  [default: the best in --params]"
)


def input_options(command: Decorated) -> Decorated:
    for option in (
        db_option,
        session_option,
        click.option(
            "--targets", type=FILE, metavar="GEOJSON", help="For match.  [default: the session's]"
        ),
        click.option("--reference", type=FILE, metavar="SCENE", help="For match: the other date."),
        click.option(
            "--reference-params",
            type=FILE,
            metavar="FILE",
            help="For match: that date's parameters.",
        ),
        atmosphere_options,
        click.option(
            "--force", is_flag=True, help="Use parameters of another sensor, day or place."
        ),
        click.option("--params", type=FILE, metavar="FILE", help="A parameter file."),
    ):
        command = option(command)
    return command


@dataclass(frozen=True)
class Inputs:
    params: Path | None
    force: bool
    visibility_km: float | None
    aerosol: str
    elevation_m: float
    reference_params: Path | None
    reference: Path | None
    targets: Path | None
    session_id: int | None

    def correction(self, scene: Scene, method: str | None) -> Correction:
        match method:
            case "none":
                return corrections.uncorrected(scene)
            case "dark-object":
                return corrections.dark_object(scene)
            case "visibility":
                if self.visibility_km is None:
                    raise RpmiError("Method visibility needs --visibility-km.")
                gases = Gases(standard_pressure_hpa(self.elevation_m))
                return corrections.standard_atmosphere(
                    scene, self.visibility_km, self.aerosol, gases
                )
            case "history":
                return self.historical(scene, self.session_id)
            case "transfer":
                day = day_at(scene.time, self.session_id)
                truths, remarks = ground_truth.ground_truth(scene, day, force=self.force)
                return empirical_line.transfer(truths, day, remarks)
            case "match":
                return self._matched(scene)
        if self.params is None:
            if method not in (None, *FROM_PARAMETERS):
                raise RpmiError(f"{method!r} is no method. Use {', '.join(METHODS)}.")
            raise RpmiError(
                "Give --params FILE, or a --method that needs none, such as dark-object."
            )
        return corrections.from_parameters(
            scene, read_parameters(self.params), method, self.params.name, self.force
        )

    def historical(self, scene: Scene, session_id: int | None) -> Correction:
        if session_id is not None:
            return corrections.historical(scene, [day_of(session_id)])
        with reading() as logbook:
            days = (load_day(logbook, session.id) for session in logbook.sessions())
            return corrections.historical(
                scene, [d for d in days if corrections.is_history_of(scene, d)]
            )

    def _matched(self, scene: Scene) -> Correction:
        if self.reference is None:
            raise RpmiError("Method match needs --reference, the scene of the other date.")
        areas = (
            areas_in(self.targets)
            if self.targets
            else ground_truth.target_areas(day_of(self.session_id))
        )
        with open_scene(self.reference) as reference:
            require_correctable(reference)
            theirs = corrections.uncorrected(reference)
            if path := self.reference_params:
                theirs = corrections.from_parameters(
                    reference, read_parameters(path), None, path.name, self.force
                )
            else:
                warn(
                    ["Without --reference-params, the result is that date's top of the atmosphere."]
                )
            return empirical_line.matched(scene, reference, theirs, areas)


def areas_in(path: Path) -> list[Area]:
    return [Area(name, geometry=geometry) for name, geometry in read_geojson(path)]


@contextmanager
def corrected(
    path: Path, method: str | None, options: dict[str, Any], default: str | None = None
) -> Iterator[tuple[Scene, Correction]]:
    """`default` is the method if no option points to one."""
    inputs, asked = Inputs(**options), method
    if method is None and inputs.params is None:
        method = "visibility" if inputs.visibility_km else "match" if inputs.reference else default
    with open_scene(path) as scene:
        require_correctable(scene)
        correction = inputs.correction(scene, method and method.lower().replace("_", "-"))
        uncovered = {
            n: correction.why_skipped or f"{correction.method} does not cover it"
            for n in scene.bands
            if n not in correction.coefficients
        }
        warn(
            f"Band {name} is skipped: {why}." for name, why in {**scene.absent, **uncovered}.items()
        )
        warn(correction.warnings)
        if inputs.visibility_km and correction.method != "visibility":
            warn([f"--visibility-km is not used: the method is {correction.method}."])
        if asked is None and method == "none":
            say("Uncorrected: these are reflectances at the top of the atmosphere. See --params.")
        yield scene, correction


BOX = "COLUMN,ROW,WIDTH,HEIGHT"


def box_area(box: str | None) -> Area:
    if box is None:
        return Area("The scene")
    numbers = parse_numbers(box, "The box", BOX)
    if not all(one.is_integer() and one >= 0 for one in numbers) or 0 in numbers[2:]:
        raise RpmiError(f"The box is {BOX}, in whole pixels.")
    return Area(f"Box {box}", Window(*map(int, numbers)))
