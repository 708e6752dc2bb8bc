"""Judging the ways to correct a scene."""

import math
from pathlib import Path
from typing import Any

import click

from rpmi.cli.access import day_at
from rpmi.cli.analysis.scene.methods import (
    METHODS,
    Inputs,
    input_options,
    scene_argument,
)
from rpmi.cli.options import style_options
from rpmi.cli.output import print_listing, warn
from rpmi.core import RpmiError, surface_reflectance
from rpmi.scenes.empirical_line import left_out
from rpmi.scenes.ground_truth import ground_truth
from rpmi.scenes.products import open_scene, require_correctable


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
        truths, remarks = ground_truth(
            scene, day_at(scene.time, inputs.session_id), force=inputs.force
        )
        columns = {"transfer": [left_out(truth, truths) for truth in truths]}
        unasked = {
            "transfer": True,
            "visibility": not inputs.visibility_km,
            "match": not inputs.reference,
        }
        for method in (one for one in METHODS if not unasked.get(one)):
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
