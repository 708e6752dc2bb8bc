"""Looking at a scene. Without a method, these show the top of the atmosphere."""

import math
import shutil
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
from rpmi.cli.options import Decorated, output_option, style_options
from rpmi.cli.output import say, warn
from rpmi.cli.paths import FILE
from rpmi.core import RpmiError
from rpmi.formats.cells.coordinates import parse_latitude, parse_longitude
from rpmi.formats.cells.numbers import parse_numbers
from rpmi.reports.printout import printout_view, symbol_printout, two_level_slice
from rpmi.scenes.areas import POINT_SIDE_PIXELS, Area, read_areas
from rpmi.scenes.cloud_warnings import unmasked_cloud
from rpmi.scenes.corrections import Method
from rpmi.scenes.statistical_edit import EditedBand, statistical_edit
from rpmi.scenes.views import View, band_view, colour_bands, colour_views, stretch

_STATS_COLUMNS = (
    "band",
    "pixels",
    "saturated",
    "cloudy",
    "mean_count",
    "count_deviation",
    "radiance",
    "reflectance",
    "ratio_to_next",
)
_band_option = click.option("--band", required=True, metavar="NAME")
_range_option = click.option(
    "--range", "limits", metavar="LOW,HIGH", help="[default: 1 to 99% of the pixels]"
)


def _view_options(command: Decorated) -> Decorated:
    return scene_argument(box_option(method_option(dem_option(input_options(command)))))


def _parse_range(text: str | None) -> tuple[float, float] | None:
    if not text:
        return None
    low, high = parse_numbers(text, "--range", "LOW,HIGH")
    if low >= high:
        raise RpmiError("--range must rise from LOW to HIGH.")
    return low, high


def _parse_areas(
    box: str | None, at: str | None, xy: str | None, polygon: Path | None, size_m: float | None
) -> list[Area]:
    if sum(option is not None for option in (box, at, xy, polygon)) > 1:
        raise RpmiError("Give only one of --box, --at, --xy and --polygon.")
    if polygon:
        return read_areas(polygon)
    if at:
        latitude, _, longitude = at.partition(",")
        return [Area.around(at, parse_longitude(longitude), parse_latitude(latitude), size_m)]
    if xy:
        x, y = parse_numbers(xy, "--xy", "X,Y")
        return [Area.around(xy, x, y, size_m, in_degrees=False)]
    return [box_area(box)]


def _warn_of_clouds(view: View) -> None:
    if view.cloudy_share:
        warn([f"{100 * view.cloudy_share:.3g}% of what is shown is cloud or cloud shadow."])


def _stats_entry(edited: EditedBand) -> dict[str, Any]:
    statistics = asdict(edited.statistics)
    cloudy = statistics.pop("cloudy")  # last, so that a CSV's other columns keep their places
    return {
        "area": edited.area,
        "band": edited.band,
        **statistics,
        "radiance": edited.radiance,
        "ratio_to_next": edited.ratio_to_next,
        "ratios": {f"{edited.band}/{other}": ratio for other, ratio in edited.ratios.items()},
        "cloudy": cloudy,
    }


@click.command("stats")
@_view_options
@click.option("--at", metavar="LAT,LON", help="A place, in degrees.")
@click.option("--xy", metavar="X,Y", help="A place, in the scene's map coordinates.")
@click.option(
    "--size-m",
    type=click.FloatRange(0, 1e6),
    help=f"Around a place.  [default: {POINT_SIDE_PIXELS} pixels]",
)
@click.option("--polygon", type=FILE, metavar="GEOJSON", help="One or more areas.")
@adjacency_option
@style_options
def stats_command(
    path: Path,
    box: str | None,
    method: str | None,
    at: str | None,
    xy: str | None,
    size_m: float | None,
    polygon: Path | None,
    style: str | None,
    **options: Any,
) -> None:
    """The statistical edit: counts, radiance (W/m2/sr), reflectance and band ratios of an area.

    `ratio_to_next` is a band's reflectance over the next band's. `cloudy` counts the pixels that
    are left out as cloud or cloud shadow.

    \b
    Example:
      rpmi scene stats practice.toml --box 55,65,20,20 --params parameters.json
    """
    areas = _parse_areas(box, at, xy, polygon, size_m)
    with corrected(path, method, options, Method.NONE) as (scene, correction):
        edited, warnings = statistical_edit(scene, correction, areas)
    warn(warnings if options["keep_clouds"] else warnings + unmasked_cloud(scene))
    entries = [_stats_entry(band) for band in edited]
    columns = ("area", *_STATS_COLUMNS) if len(areas) > 1 else _STATS_COLUMNS
    print_bands(scene, entries, style, columns)


@click.command("map")
@_view_options
@_band_option
@_range_option
@output_option("FILE.png")
def map_command(
    path: Path,
    box: str | None,
    method: str | None,
    band: str,
    limits: str | None,
    output: Path,
    **options: Any,
) -> None:
    """Draw one band's reflectance in sixteen colours, with a legend.

    \b
    Example:
      rpmi scene map practice.toml --band 7 --params parameters.json -o map.png
    """
    from rpmi.reports.scene_pictures import picture_title, reflectance_map

    with corrected(path, method, options, Method.NONE) as (scene, correction):
        view = band_view(scene, correction, band, box_area(box))
    title = picture_title(scene, f"band {band}, method {correction.method}", correction)
    _warn_of_clouds(view)
    reflectance_map(output, title, view, stretch(view, _parse_range(limits)))
    say(f"Wrote {output}.")


@click.command("picture")
@_view_options
@click.option("--bands", metavar="R,G,B", help="[default: natural colour, or else infrared]")
@output_option("FILE.png")
def picture_command(
    path: Path, box: str | None, method: str | None, bands: str | None, output: Path, **options: Any
) -> None:
    """Draw the scene in colour, before and after its correction.

    \b
    Example:
      rpmi scene picture practice.toml --params parameters.json -o picture.png
    """
    from rpmi.reports.scene_pictures import before_and_after, picture_title

    with corrected(path, method, options) as (scene, correction):
        if bands:
            names = [name.strip() for name in bands.split(",")]
        else:
            names = colour_bands(scene, correction)
        views = colour_views(scene, correction, names, box_area(box))
    title = picture_title(scene, f"bands {', '.join(names)}", correction)
    _warn_of_clouds(views[0])
    before_and_after(output, title, views, correction.method)
    say(f"Wrote {output}.")


def _in_characters(
    path: Path, box: str | None, method: str | None, band: str, options: dict[str, Any]
) -> View:
    with corrected(path, method, options, Method.NONE) as (scene, correction):
        width = shutil.get_terminal_size().columns
        view = printout_view(scene, correction, band, box_area(box), width)
    _warn_of_clouds(view)
    return view


@click.command("print")
@_view_options
@_band_option
@_range_option
def print_command(
    path: Path, box: str | None, method: str | None, band: str, limits: str | None, **options: Any
) -> None:
    """Print one band's reflectance in twelve symbols, with rows and columns to find an area by.

    \b
    Example:
      rpmi scene print practice.toml --band 7
    """
    view = _in_characters(path, box, method, band, options)
    click.echo(symbol_printout(view, stretch(view, _parse_range(limits))))


@click.command("slice")
@_view_options
@_band_option
@click.option("--threshold", type=float, metavar="R", help="Mark the reflectances up to this.")
@click.option("--range", "limits", metavar="LOW,HIGH", help="Mark those between these.")
def slice_command(
    path: Path,
    box: str | None,
    method: str | None,
    band: str,
    threshold: float | None,
    limits: str | None,
    **options: Any,
) -> None:
    """Print the scene in two levels, to find a site.

    \b
    Example:
      rpmi scene slice practice.toml --band 7 --threshold 0.05
    """
    if (threshold is None) == (limits is None):
        raise RpmiError("Give either --threshold or --range.")
    view = _in_characters(path, box, method, band, options)
    if threshold is None:
        low, high = stretch(view, _parse_range(limits))
    else:
        low, high = -math.inf, threshold
    click.echo(two_level_slice(view, low, high))
