"""A scene to practise on."""

from pathlib import Path

import click

from rpmi.cli.access import day_of
from rpmi.cli.options import db_option, output_option, session_option
from rpmi.cli.output import say
from rpmi.scenes.practice import write_practice_scene


@click.command("practice")
@output_option("SCENE.toml")
@click.option(
    "--hazy",
    is_flag=True,
    help="With an aerosol optical depth of 0.1 in the west and 0.5 in the east.",
)
@session_option
@db_option
def practice_command(output: Path, hazy: bool, session_id: int | None) -> None:
    """Make up a scene of the emulator's site, at the time of a practice session's export.

    \b
    Example:
      rpmi scene practice -o practice.toml
    """
    write_practice_scene(output, day_of(session_id), hazy)
    say(f"Wrote {output} and {output.with_suffix('.tif')}.")
