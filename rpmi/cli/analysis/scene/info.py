"""A scene's housekeeping data."""

from pathlib import Path

import click

from rpmi.cli.analysis.scene.methods import (
    scene_argument,
)
from rpmi.cli.options import db_option
from rpmi.cli.output import print_facts
from rpmi.records.stamps import iso
from rpmi.scenes.areas import grid_facts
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
        without_gains = [name for name, why in scene.absent.items() if "gains" in why]
        facts = {
            "name": scene.name,
            "sensor": scene.sensor,
            "level": scene.level,
            "time": scene.time and iso(scene.time),
            "sun_zenith_deg": scene.geometry.sun_zenith_deg,
            "view_zenith_deg": scene.geometry.view_zenith_deg or None,
            "altitude_m": scene.geometry.altitude_m,
            **scene.housekeeping,
            **grid_facts(scene),
            "bands": sorted(
                {*scene.bands, *scene.absent} - {*without_gains},
                key=lambda n: (len(n.rstrip("A")), n),
            ),
            "bands_without_gains": without_gains,
            "bands_without_files": [name for name in scene.absent if name not in without_gains],
            "emulated": scene.emulated,
        }
        print_facts(facts, as_object)
