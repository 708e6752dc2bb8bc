"""The options that scene commands share: which part, and corrected how."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import click
from rasterio.windows import Window

from rpmi.cli.access import day_at, day_of, reading
from rpmi.cli.options import Decorated, atmosphere_options, db_option, session_option
from rpmi.cli.output import say, warn
from rpmi.cli.paths import FILE
from rpmi.core import RpmiError
from rpmi.formats.cells.numbers import parse_numbers
from rpmi.records.scene import Scene
from rpmi.reduction import Day, load_day
from rpmi.scenes.areas import WHOLE_SCENE, Area
from rpmi.scenes.clouds import with_clouds_kept
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.methods import Inputs, choose_correction
from rpmi.scenes.products import open_correctable

BOX = "COLUMN,ROW,WIDTH,HEIGHT"

scene_argument = click.argument("path", type=FILE, metavar="SCENE")
method_option = click.option(
    "--method", metavar="M", help=f"{', '.join(Method)}.  [default: the best in --params]"
)
keep_clouds_option = click.option(
    "--keep-clouds", is_flag=True, help="Go without the cloud mask, which may hide bright ground."
)


def input_options(command: Decorated) -> Decorated:
    """Give a command the options that `inputs_from` reads."""
    for option in (
        db_option,
        session_option,
        keep_clouds_option,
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


class _LogbookSessions:
    """The sessions of the logbook that the command line names."""

    def day_of(self, session_id: int | None) -> Day:
        return day_of(session_id)

    def day_at(self, time: datetime | None, session_id: int | None) -> Day:
        return day_at(time, session_id)

    def every_day(self) -> Iterator[Day]:
        with reading() as logbook:
            for session in logbook.sessions():
                yield load_day(logbook, session.id)


def inputs_from(options: dict[str, Any]) -> Inputs:
    """What the values of `input_options` give the correction methods."""
    return Inputs(sessions=_LogbookSessions(), **options)


@contextmanager
def corrected(
    path: Path, method: str | None, options: dict[str, Any], fallback: Method | None = None
) -> Iterator[tuple[Scene, Correction]]:
    """Open the scene, have its correction chosen, and show the warnings about it."""
    with open_correctable(path, options["params"]) as product:
        scene = with_clouds_kept(product, options["keep_clouds"])
        choice = choose_correction(scene, inputs_from(options), method, fallback)
        warn(choice.warnings)
        if choice.is_fallback:
            say("Uncorrected: these are reflectances at the top of the atmosphere. See --params.")
        yield scene, choice.correction


def box_area(box: str | None) -> Area:
    """The area that a text of the form `BOX` names, or the whole scene for None."""
    if box is None:
        return WHOLE_SCENE
    numbers = parse_numbers(box, "The box", BOX)
    _, _, width, height = numbers
    are_whole = all(number.is_integer() and number >= 0 for number in numbers)
    if not are_whole or width == 0 or height == 0:
        raise RpmiError(f"The box is {BOX}, in whole pixels.")
    return Area(f"Box {box}", Window(*map(int, numbers)))
