"""A scene's housekeeping data."""

from pathlib import Path

import click

from rpmi.cli.analysis.scene.methods import scene_argument
from rpmi.cli.options import db_option
from rpmi.cli.output import print_facts, warn
from rpmi.core.band_names import in_ranges
from rpmi.scenes.housekeeping import housekeeping
from rpmi.scenes.products import open_scene
from rpmi.scenes.skipped_bands import skipped_sentences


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
        facts = housekeeping(scene)
    if scene.is_cube and not as_object:
        facts["bands"] = in_ranges(scene.bands)
        del facts["channels_left_out"]
    print_facts(facts, as_object)
    if scene.is_cube and not as_object:
        warn(skipped_sentences(scene, scene.absent))
    warn(scene.warnings)
    if scene.refusal:
        warn([f"It cannot be corrected as it is: {scene.refusal}"])
