"""Checking a sensor against the ground."""

from contextlib import ExitStack
from pathlib import Path

import click

from rpmi.cli.access import day_at, writing
from rpmi.cli.analysis.monitor import print_checks
from rpmi.cli.analysis.scene.methods import angles_option, keep_clouds_option, scene_argument
from rpmi.cli.options import listing_options, session_option
from rpmi.cli.output import warn
from rpmi.cli.paths import FILE
from rpmi.reduction.sensor_trend import judge_checks
from rpmi.scenes.areas import distance_km
from rpmi.scenes.per_pixel.angles import Angles
from rpmi.scenes.preparing import open_prepared
from rpmi.scenes.sensor_check import check_sensor


@click.command("check")
@scene_argument
@click.option(
    "--aircraft", type=FILE, metavar="SCENE", help="Predict from this, not from the ground."
)
@angles_option
@click.option(
    "--adjacency", is_flag=True, help="Add the light of the neighbouring ground to the prediction."
)
@keep_clouds_option
@session_option
@listing_options
def check_command(
    path: Path,
    aircraft: Path | None,
    angles: Angles,
    adjacency: bool,
    keep_clouds: bool,
    session_id: int | None,
    style: str | None,
) -> None:
    """Set the radiance that a sensor saw over the session's targets beside what it should have.

    The check is kept in the logbook; see `rpmi monitor`. Radiances are in W/m2/sr.

    \b
    Example:
      rpmi scene check practice.toml
    """
    with ExitStack() as stack:
        scene = stack.enter_context(open_prepared(path, angles, keep_clouds))
        aircraft_scene = stack.enter_context(open_prepared(aircraft, angles)) if aircraft else None
        warn(scene.warnings)
        if aircraft_scene:
            warn([f"{aircraft_scene.name}: {warning}" for warning in aircraft_scene.warnings])
        day = day_at(
            scene.time,
            session_id,
            is_in_view=lambda place: distance_km(scene, place.latitude, place.longitude) == 0,
        )
        checks, warnings = check_sensor(scene, day, aircraft_scene, adjacency)
    with writing() as logbook:
        logbook.add(day.log.session.id, checks)
        every_check = judge_checks(logbook.sensor_checks())
    warn(warnings)
    new_uids = {check.uid for check in checks}
    print_checks([judged for judged in every_check if judged.check.uid in new_uids], style)
