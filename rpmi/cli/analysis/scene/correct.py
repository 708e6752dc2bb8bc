"""Correcting a scene."""

import signal
import sys
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from rpmi.cli.analysis.scene.methods import (
    corrected,
    input_options,
    method_option,
    scene_argument,
)
from rpmi.cli.options import FILE, style_options
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import Atmosphere, RpmiError, read_parameters
from rpmi.scenes.correct import correct_scene, doubts
from rpmi.scenes.following_haze import FollowingHaze

_STEPS = 200


@click.command("correct")
@scene_argument
@click.option(
    "-o", "--output", type=FILE, required=True, metavar="DIR", help="The folder to write."
)
@click.option("--haze", type=FILE, metavar="MAP.tif", help="Follow this map of aerosol depth.")
@method_option
@input_options
@style_options
def correct_command(
    path: Path,
    output: Path,
    haze: Path | None,
    method: str | None,
    style: str | None,
    **options: Any,
) -> None:
    """Write a GeoTIFF of surface reflectance for each band, and one that marks saturation.

    \b
    Example:
      rpmi scene correct practice.toml --params parameters.json -o corrected
    """
    with suppress(ValueError):  # only the main thread may
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl+C
    with corrected(path, method, options) as (scene, correction):
        varying = None
        if haze:
            if correction.method != "coupled":
                raise RpmiError("--haze needs --params, and the method coupled.")
            station = Atmosphere.from_parameters(read_parameters(options["params"]))
            varying = FollowingHaze(scene, correction, station, haze)
            correction = replace(correction, source=f"{correction.source}, following {haze.name}")
        hidden = not sys.stderr.isatty()
        with click.progressbar(
            length=_STEPS, label="Correcting", file=sys.stderr, hidden=hidden
        ) as bar:
            written = correct_scene(
                scene,
                correction,
                output,
                lambda done: bar.update(round(done * _STEPS) - bar.pos),
                varying,
            )
    entries = [asdict(one) for one in written]
    print_listing(entries, style, list(entries[0]), "")
    warn(doubts(scene, written, output))
    say(
        f"Wrote {len(written)} band(s) to {output}, "
        f"by {correction.method} from {correction.source}."
    )
