"""The options that give an atmosphere and a geometry: a parameter file's, or a standard one."""

from typing import Any

import click

from rpmi.cli.options import Decorated, atmosphere_options
from rpmi.cli.output import warn
from rpmi.cli.paths import FILE
from rpmi.formats.cells.times import parse_date
from rpmi.scenes.modelling.air_values import STANDARD_VISIBILITY_KM
from rpmi.scenes.modelling.given_air import GivenAir


def air_options(command: Decorated) -> Decorated:
    """Give a command the options that `given_air` reads."""
    for option in (
        click.option(
            "--date", metavar="DATE", help="For the sun's distance.  [default: the file's, or 1 AU]"
        ),
        click.option(
            "--altitude-m",
            type=click.FloatRange(1),
            metavar="M",
            help="An aircraft's, above the ground.",
        ),
        click.option(
            "--sun-zenith-deg",
            type=click.FloatRange(0, 89),
            metavar="DEG",
            help="[default: the file's]",
        ),
        atmosphere_options,
        click.option(
            "--params",
            type=FILE,
            metavar="FILE",
            help=f"[default: a standard atmosphere of {STANDARD_VISIBILITY_KM:g} km]",
        ),
    ):
        command = option(command)
    return command


def given_air(date: str | None, **options: Any) -> GivenAir:
    """The atmosphere and geometry that the values of `air_options` describe. It shows doubts."""
    air = GivenAir(date=parse_date(date) if date else None, **options)
    warn(air.doubts())
    return air
