"""Judging the ways to correct a scene."""

from pathlib import Path
from typing import Any

import click

from rpmi.cli.analysis.scene.methods import input_options, inputs_from, scene_argument
from rpmi.cli.analysis.tables import rounded
from rpmi.cli.options import style_options
from rpmi.cli.output import print_listing, warn
from rpmi.scenes.comparison import compare_methods
from rpmi.scenes.preparing import open_prepared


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
    inputs = inputs_from(options)
    with open_prepared(path, inputs.angles, inputs.keep_clouds, inputs.params) as scene:
        warn(scene.warnings)
        comparison = compare_methods(scene, inputs)
    entries = []
    for index, truth in enumerate(comparison.truths):
        entry: dict[str, Any] = {"target": truth.target, "band": truth.band, "ground": truth.ground}
        for method, reflectances in comparison.reflectances.items():
            entry[method.value] = reflectances[index]
        entries.append(entry)
    if style is None:
        errors = {method.value: comparison.rmse(method) for method in comparison.reflectances}
        entries.append({"target": "RMSE", "band": "", "ground": None, **errors})
        entries = [rounded(entry) for entry in entries]
    print_listing(entries, style, list(entries[0]), "")
    warn(comparison.warnings)
