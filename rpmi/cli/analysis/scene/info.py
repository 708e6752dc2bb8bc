"""A scene's housekeeping data."""

from pathlib import Path

import click

from rpmi.cli.analysis.scene.methods import scene_argument
from rpmi.cli.options import db_option
from rpmi.cli.output import print_facts
from rpmi.scenes.housekeeping import housekeeping
from rpmi.scenes.products import open_scene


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
        print_facts(housekeeping(scene), as_object)
