"""Correcting a scene."""

import signal
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from rpmi.cli.analysis.scene.listing import print_bands
from rpmi.cli.analysis.scene.methods import (
    adjacency_option,
    box_area,
    box_option,
    corrected,
    dem_option,
    input_options,
    method_option,
    scene_argument,
)
from rpmi.cli.options import style_options
from rpmi.cli.output import say, warn
from rpmi.cli.paths import FILE
from rpmi.core import RpmiError
from rpmi.scenes.areas import joined, read_areas
from rpmi.scenes.correct import correct_scene
from rpmi.scenes.writing.outputs import Layout
from rpmi.scenes.writing.storage import Storage

_PROGRESS_STEPS = 200


@click.command("correct")
@scene_argument
@click.option(
    "-o", "--output", type=FILE, required=True, metavar="DIR", help="The folder to write."
)
@box_option
@click.option("--polygon", type=FILE, metavar="GEOJSON", help="Only what lies in these polygons.")
@dem_option
@click.option(
    "--haze", type=FILE, metavar="MAP.tif", help="Follow this map of aerosol optical depth."
)
@adjacency_option
@click.option("--uncertainty", is_flag=True, help="Also write each pixel's standard uncertainty.")
@click.option(
    "--dtype",
    type=click.Choice([storage.value for storage in Storage], case_sensitive=False),
    default=Storage.FLOAT32.value,
    help="int16 has a scale of 0.0001.  [default: float32]",
)
@click.option("--cog", is_flag=True, help="Write cloud-optimised GeoTIFFs.")
@method_option
@input_options
@style_options
def correct_command(
    path: Path,
    output: Path,
    box: str | None,
    polygon: Path | None,
    uncertainty: bool,
    dtype: str,
    cog: bool,
    method: str | None,
    style: str | None,
    **options: Any,
) -> None:
    """Write a GeoTIFF of surface reflectance for each band, and masks of saturation and cloud.

    \b
    Example:
      rpmi scene correct practice.toml --params parameters.json -o corrected
    """
    # Being terminated cleans up as Ctrl+C does. Only the main thread may ask for that.
    with suppress(ValueError):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    if box and polygon:
        raise RpmiError("Give --box or --polygon, not both.")
    area = joined(read_areas(polygon), polygon.name) if polygon else box_area(box)
    layout = Layout(area=area, storage=Storage(dtype), cog=cog, uncertainty=uncertainty)
    with corrected(path, method, options) as (scene, correction):
        hidden = not sys.stderr.isatty()
        with click.progressbar(
            length=_PROGRESS_STEPS, label="Correcting", file=sys.stderr, hidden=hidden
        ) as bar:
            written = correct_scene(
                scene,
                correction,
                output,
                lambda done: bar.update(round(done * _PROGRESS_STEPS) - bar.pos),
                layout,
            )
    entries = [asdict(band) for band in written.bands]
    print_bands(scene, entries, style, list(entries[0]))
    warn(written.warnings)
    say(
        f"Wrote {len(entries)} band(s) to {output}, "
        f"by {correction.method} from {correction.source}."
    )
