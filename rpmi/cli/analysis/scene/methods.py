"""The options that scene commands share: which part, and corrected how."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from rpmi.cli.analysis.scene.sessions import LogbookSessions
from rpmi.cli.options import Decorated, atmosphere_options, db_option, session_option
from rpmi.cli.output import say, warn
from rpmi.cli.paths import FILE
from rpmi.formats.cells.numbers import parse_numbers
from rpmi.records.scene import Scene
from rpmi.scenes.areas import BOX as BOX
from rpmi.scenes.areas import WHOLE_SCENE, Area, box_of
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.inputs import Inputs
from rpmi.scenes.methods import open_corrected
from rpmi.scenes.per_pixel.angles import Angles
from rpmi.scenes.per_pixel.refinements import Refinements

scene_argument = click.argument("path", type=FILE, metavar="SCENE")
method_option = click.option(
    "--method", metavar="M", help=f"{', '.join(Method)}.  [default: the best in --params]"
)
keep_clouds_option = click.option(
    "--keep-clouds", is_flag=True, help="Go without the cloud mask, which may hide bright ground."
)
angles_option = click.option(
    "--angles",
    type=click.Choice([angles.value for angles in Angles], case_sensitive=False),
    default=Angles.PIXEL.value,
    callback=lambda _context, _option, value: Angles(value),
    help="Each pixel's own sun and view, or those of the scene's centre.  [default: pixel]",
)
box_option = click.option("--box", metavar=BOX, help="In pixels from the top left, counted from 0.")
dem_option = click.option(
    "--dem", type=FILE, metavar="FILE", help="Follow the ground's height: any raster, in metres."
)
adjacency_option = click.option(
    "--adjacency", is_flag=True, help="Remove the light of the neighbouring ground."
)


def input_options(command: Decorated) -> Decorated:
    """Give a command the options that `inputs_from` reads."""
    for option in (
        db_option,
        session_option,
        keep_clouds_option,
        angles_option,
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


def inputs_from(options: dict[str, Any]) -> Inputs:
    """What the values of `input_options` give the correction methods."""
    return Inputs(sessions=LogbookSessions(), **options)


@contextmanager
def corrected(
    path: Path, method: str | None, options: dict[str, Any], fallback: Method | None = None
) -> Iterator[tuple[Scene, Correction]]:
    """Open the scene, have its correction chosen, and show the warnings about it."""
    options = dict(options)
    wanted = {field.name: options.pop(field.name, field.default) for field in fields(Refinements)}
    refinements = Refinements(**wanted)
    opening = open_corrected(path, inputs_from(options), method, fallback, refinements)
    with opening as (scene, choice):
        warn(choice.warnings)
        if choice.is_fallback:
            say("Uncorrected: these are reflectances at the top of the atmosphere. See --params.")
        yield scene, choice.correction


def box_area(box: str | None) -> Area:
    """The area that a text of the form `BOX` names, or the whole scene for None."""
    return WHOLE_SCENE if box is None else box_of(parse_numbers(box, "The box", BOX))
