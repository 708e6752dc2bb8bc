"""Checking a sensor against the ground."""

from contextlib import ExitStack
from pathlib import Path

import click

from rpmi.cli.access import day_at, writing
from rpmi.cli.analysis.monitor import print_checks
from rpmi.cli.analysis.scene.methods import scene_argument
from rpmi.cli.options import FILE, listing_options, session_option
from rpmi.cli.output import warn
from rpmi.reduction.sensor_trend import judge_checks
from rpmi.scenes.products import open_scene, require_correctable
from rpmi.scenes.sensor_check import check_sensor


@click.command("check")
@scene_argument
@click.option(
    "--aircraft", type=FILE, metavar="SCENE", help="Predict from this, not from the ground."
)
@session_option
@listing_options
def check_command(
    path: Path, aircraft: Path | None, session_id: int | None, style: str | None
) -> None:
    """Set the radiance that a sensor saw over the session's targets beside what it should have.

    The check is kept in the logbook; see `rpmi monitor`. Radiances are in W/m2/sr.

    \b
    Example:
      rpmi scene check practice.toml
    """
    with ExitStack() as stack:
        scenes = [stack.enter_context(open_scene(one)) for one in (path, aircraft) if one]
        for scene in scenes:
            require_correctable(scene)
        day = day_at(scenes[0].time, session_id)
        checks, remarks = check_sensor(scenes[0], day, scenes[1] if aircraft else None)
    with writing() as logbook:
        logbook.add(day.log.session.id, checks)
        judged = judge_checks(logbook.sensor_checks())
    warn(remarks)
    print_checks([one for one in judged if one.check.uid in {check.uid for check in checks}], style)
