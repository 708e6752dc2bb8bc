"""Reading and correcting a scene, and judging the ways to do it."""

import math
import signal
import sys
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from rpmi.cli.access import day_of
from rpmi.cli.options import FILE, db_option, output_option, session_option, style_options
from rpmi.cli.output import print_facts, print_listing, say, warn
from rpmi.cli.scene_methods import (
    METHODS,
    Inputs,
    corrected,
    input_options,
    method_option,
    scene_argument,
)
from rpmi.core import Atmosphere, RpmiError, read_parameters, surface_reflectance
from rpmi.records.stamps import iso
from rpmi.reduction.moment import choose_moment
from rpmi.scenes.correct import correct_scene
from rpmi.scenes.delivery import open_scene, require_correctable
from rpmi.scenes.ground_truth import ground_truth, left_out
from rpmi.scenes.haze import FollowingHaze
from rpmi.scenes.practice import write_practice_scene

_STEPS = 200


@click.command("info")
@scene_argument
@click.option("--json", "as_object", is_flag=True, help="Print one JSON object.")
@db_option
def info_command(path: Path, as_object: bool) -> None:
    """Print a scene's housekeeping data.

    \b
    Example:
      rpmi scene info practice.toml
    """
    with open_scene(path) as scene:
        without_gains = [name for name, why in scene.absent.items() if "gains" in why]
        facts = {
            "name": scene.name,
            "sensor": scene.sensor,
            "level": scene.level,
            "time": scene.time and iso(scene.time),
            "sun_zenith_deg": scene.geometry.sun_zenith_deg,
            **scene.housekeeping,
            "bands": sorted(
                {*scene.bands, *scene.absent} - {*without_gains},
                key=lambda n: (len(n.rstrip("A")), n),
            ),
            "bands_without_gains": without_gains,
            "bands_without_files": [name for name in scene.absent if name not in without_gains],
            "emulated": scene.emulated,
        }
        print_facts(facts, as_object)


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
    say(
        f"Wrote {len(written)} band(s) to {output}, "
        f"by {correction.method} from {correction.source}."
    )


@click.command("compare")
@scene_argument
@input_options
@style_options
def compare_command(path: Path, style: str | None, **options: Any) -> None:
    """Set every method that the options allow beside the reflectances measured on the ground.

    The session's targets need positions; see `rpmi target`. Each target's `transfer` comes from
    the line through the other targets.

    \b
    Example:
      rpmi scene compare practice.toml --params parameters.json --visibility-km 30
    """
    inputs = Inputs(**options)
    with open_scene(path) as scene:
        require_correctable(scene)
        truths, remarks = ground_truth(scene, day_of(inputs.session_id), force=inputs.force)
        columns = {"transfer": [left_out(truth, truths) for truth in truths]}
        for method in (one for one in METHODS if one != "transfer"):
            try:
                found = (
                    inputs.historical(scene, None)
                    if method == "history"
                    else inputs.correction(scene, method)
                )
            except RpmiError as error:
                remarks.append(f"No {method}: {error}")
                continue
            lines = (found.coefficients.get(truth.band) for truth in truths)
            columns[method] = [
                surface_reflectance(t.toa, one) if one else None
                for one, t in zip(lines, truths, strict=True)
            ]
    methods = [
        method for method in METHODS if any(one is not None for one in columns.get(method, ()))
    ]
    entries: list[dict[str, Any]] = [
        {"target": t.target, "band": t.band, "ground": t.ground}
        | {m: columns[m][n] for m in methods}
        for n, t in enumerate(truths)
    ]
    misses = {
        m: [(one[m] - one["ground"]) ** 2 for one in entries if one[m] is not None] for m in methods
    }
    rmse = {method: math.sqrt(sum(squares) / len(squares)) for method, squares in misses.items()}
    if style is None:
        entries.append({"target": "RMSE", "band": "", "ground": None, **rmse})
        entries = [
            {k: round(v, 4) if isinstance(v, float) else v for k, v in one.items()}
            for one in entries
        ]
    print_listing(entries, style, list(entries[0]), "")
    warn(remarks)


@click.command("practice")
@output_option("SCENE.toml")
@click.option(
    "--hazy", is_flag=True, help="With aerosol depth 0.1 in the west and 0.5 in the east."
)
@session_option
@db_option
def practice_command(output: Path, hazy: bool, session_id: int | None) -> None:
    """Make up a scene of the emulator's site, at the time of a practice session's export.

    \b
    Example:
      rpmi scene practice -o practice.toml
    """
    day = day_of(session_id)
    if not day.emulated:
        raise RpmiError(
            f"Session {day.log.session.id} is no practice session. Try: rpmi log --emulate"
        )
    write_practice_scene(output, choose_moment(day, None).overpass.time, hazy)
    say(f"Wrote {output} and {output.with_suffix('.tif')}.")
