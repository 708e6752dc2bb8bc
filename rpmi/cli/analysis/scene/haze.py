"""Mapping a scene's haze."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from rpmi.cli.analysis.scene.methods import BOX, box_area, keep_clouds_option
from rpmi.cli.analysis.tables import rounded
from rpmi.cli.options import listing_options, output_option, plot_option
from rpmi.cli.output import print_listing, say, warn
from rpmi.cli.paths import FILE, file_named
from rpmi.core import Atmosphere, RpmiError, read_parameters
from rpmi.formats.cells.numbers import parse_number
from rpmi.scenes.haze import (
    DEFAULT_CELL_PIXELS,
    DEFAULT_THRESHOLD_COUNTS,
    HazeLevels,
    RankedChannels,
    Segment,
    map_haze,
)
from rpmi.scenes.products import open_image

_SEGMENT = f"A file with the same bands, or a box of the image: {BOX}."
_TABLE_ROWS = 10
_COLUMNS = ("x", "y", "cell_error", "clear_bias", "clear_scatter", "hazy_bias", "hazy_scatter")


def _parse_level(text: str) -> float:
    if (path := file_named(text)).is_file():
        return Atmosphere.from_parameters(read_parameters(path)).aerosol_depth_550
    return parse_number(text, "A level", 0)


def _parse_levels(text: str) -> HazeLevels:
    levels = [_parse_level(part) for part in text.split(",")]
    if len(levels) != 2 or levels[0] >= levels[1]:
        raise RpmiError("--levels takes the clear level and then a higher, hazy one.")
    return HazeLevels(*levels)


def _parse_segment(text: str) -> Segment:
    is_box = text.count(",") == BOX.count(",") and not Path(text).exists()
    return box_area(text) if is_box else file_named(text)


def _entry(channels: RankedChannels) -> dict[str, Any]:
    return {
        "x": ",".join(channels.x),
        "y": channels.y,
        "cell_error": channels.cell_error,
        **{f"clear_{key}": value for key, value in asdict(channels.clear).items()},
        **{f"hazy_{key}": value for key, value in asdict(channels.hazy).items()},
    }


@click.command("haze")
@click.argument("path", type=FILE, metavar="IMAGE")
@click.option("--clear", required=True, metavar="A", help=_SEGMENT)
@click.option("--hazy", required=True, metavar="B", help="The same, of like ground under haze.")
@click.option("--levels", required=True, metavar="LOW,HIGH", help="Numbers, or parameter files.")
@click.option("--bands", metavar="X,Y", help="Or several X before Y.  [default: the best pair]")
@click.option("--multi", is_flag=True, help="Pick the best of several channels at once.")
@click.option(
    "--cell",
    type=click.IntRange(1, 1000),
    default=DEFAULT_CELL_PIXELS,
    show_default=True,
    metavar="N",
)
@click.option(
    "--threshold",
    type=click.FloatRange(0),
    default=DEFAULT_THRESHOLD_COUNTS,
    show_default=True,
    metavar="COUNTS",
)
@keep_clouds_option
@output_option("OUT.tif")
@plot_option
@listing_options
def haze_command(
    path: Path,
    clear: str,
    hazy: str,
    levels: str,
    bands: str | None,
    multi: bool,
    cell: int,
    threshold: float,
    keep_clouds: bool,
    output: Path,
    plot: Path | None,
    style: str | None,
) -> None:
    """Map the aerosol level in cells of N by N pixels, by Potter's channel correlation.

    IMAGE is a scene, or one raster with several bands. The channel pairs are listed best first,
    with their errors in the two segments, in units of the level. `cell_error` is the RMSE of
    their cells.

    \b
    Example:
      rpmi scene haze hazy.toml --clear 0,190,40,50 --hazy 200,190,40,50 --levels 0.1,0.5 -o map.tif
    """
    known_levels = _parse_levels(levels)
    with open_image(path) as scene:
        warn(scene.warnings)
        haze_map = map_haze(
            scene,
            _parse_segment(clear),
            _parse_segment(hazy),
            known_levels,
            output,
            bands=bands.split(",") if bands else (),
            several=multi,
            cell=cell,
            threshold_counts=threshold,
            keep_clouds=keep_clouds,
        )
    entries = [_entry(channels) for channels in haze_map.ranking]
    if style is None:
        entries = [rounded(entry) for entry in entries[:_TABLE_ROWS]]
    print_listing(entries, style, _COLUMNS, "")
    say(f"Wrote {output}, from band {entries[0]['y']} against {entries[0]['x']}.")
    warn(haze_map.warnings)
    if plot:
        from rpmi.reports.scene_pictures import haze_picture, picture_title

        haze_picture(plot, picture_title(scene, "haze"), haze_map.view, known_levels)
