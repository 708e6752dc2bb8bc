"""`rpmi scene`. Its commands need the extra `scenes`, and are imported only when asked for."""

import importlib

import click

from rpmi.cli.options import db_option
from rpmi.core import RpmiError

# The module that holds each command, in the order of the help.
_MODULES = {
    "info": "info",
    "correct": "correct",
    "compare": "compare",
    "practice": "practice",
    "stats": "viewing",
    "map": "viewing",
    "picture": "viewing",
    "print": "viewing",
    "slice": "viewing",
    "haze": "haze",
    "check": "check",
}


class _SceneCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        try:
            importlib.import_module("rasterio")
        except ImportError as error:
            if ctx.resilient_parsing:  # the shell is completing, and cannot show an error
                return None
            raise RpmiError(
                'The scene commands need rasterio, the extra "scenes". In the folder that you '
                'installed rpmi from, run: pip install ".[scenes]"'
            ) from error
        module = importlib.import_module(f"rpmi.cli.analysis.scene.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, f"{cmd_name}_command")
        return command


@click.group("scene", cls=_SceneCommands)
@db_option
def scene_command() -> None:
    """Read, correct and look at scenes.

    SCENE is a Level 1 product of Landsat or Sentinel-2 as downloaded: its folder, zip, tar or
    metadata file. It may also be an ENVI cube of radiance, named by its header or its data file.
    For any other raster it is a TOML file of gains and geometry, like the one that
    `rpmi scene practice` writes.

    \b
    Example:
      rpmi scene correct practice.toml --params parameters.json -o corrected
    """
