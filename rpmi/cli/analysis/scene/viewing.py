"""Looking at a scene. Without a method, these show the top of the atmosphere."""

import math
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import numpy as np

from rpmi.cli.analysis.scene.methods import (
    BOX,
    areas_in,
    box_area,
    corrected,
    input_options,
    method_option,
    scene_argument,
)
from rpmi.cli.options import FILE, Decorated, output_option, style_options
from rpmi.cli.output import print_listing, say
from rpmi.core import RpmiError
from rpmi.core.correction import white_radiance
from rpmi.formats.cells.coordinates import parse_latitude, parse_longitude
from rpmi.formats.cells.numbers import parse_numbers
from rpmi.records.scene import Scene
from rpmi.reports.printout import symbol_printout, two_level_slice
from rpmi.scenes.areas import Area, statistics
from rpmi.scenes.corrections import Correction
from rpmi.scenes.views import View, colour_bands, view

_PICTURE_PIXELS = 1400
_band_option = click.option("--band", required=True, metavar="NAME")
_range_option = click.option(
    "--range", "limits", metavar="LOW,HIGH", help="[default: 1 to 99% of the pixels]"
)


def _view_options(command: Decorated) -> Decorated:
    box = click.option("--box", metavar=BOX, help="In pixels from the top left, counted from 0.")
    return scene_argument(box(method_option(input_options(command))))


def _limits(text: str | None, shown: View) -> tuple[float, float]:
    low, high = (
        parse_numbers(text, "--range", "LOW,HIGH")
        if text
        else np.nanquantile(shown.surface, [0.01, 0.99])
    )
    if text and low >= high:
        raise RpmiError("--range must rise from LOW to HIGH.")
    return float(low), float(max(high, low + 1e-4))


def _title(scene: Scene, correction: Correction, what: str) -> str:
    return f"{'EMULATED: ' * (scene.emulated or correction.emulated)}{scene.name}, {what}"


@click.command("stats")
@_view_options
@click.option("--at", metavar="LAT,LON", help="A place, in degrees.")
@click.option("--xy", metavar="X,Y", help="A place, in the scene's map coordinates.")
@click.option(
    "--size-m", type=click.FloatRange(0, 1e6), help="Around a place.  [default: 3 pixels]"
)
@click.option("--polygon", type=FILE, metavar="GEOJSON", help="One or more areas.")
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

    `ratio_to_next` is a band's reflectance over the next band's.

    \b
    Example:
      rpmi scene stats practice.toml --box 55,65,20,20 --params parameters.json
    """
    if sum(one is not None for one in (box, at, xy, polygon)) > 1:
        raise RpmiError("Give only one of --box, --at, --xy and --polygon.")
    areas = areas_in(polygon) if polygon else [box_area(box)]
    if at:
        latitude, _, longitude = at.partition(",")
        areas = [Area.around(at, parse_longitude(longitude), parse_latitude(latitude), size_m)]
    if xy:
        x, y = parse_numbers(xy, "--xy", "X,Y")
        areas = [Area.around(xy, x, y, size_m, in_degrees=False)]
    entries = []
    with corrected(path, method, options, default="none") as (scene, correction):
        zenith = scene.geometry.sun_zenith_deg
        for area in areas:
            found = {
                name: statistics(scene, name, area, one)
                for name, one in correction.coefficients.items()
            }
            for (name, one), following in zip(found.items(), [*list(found)[1:], None], strict=True):
                ratios = {
                    f"{name}/{n}": one.reflectance / o.reflectance
                    for n, o in found.items()
                    if n != name and o.reflectance
                }
                h0 = scene.bands[name].h0
                more = {
                    "radiance": h0 and white_radiance(h0, zenith) * one.toa_reflectance,
                    "ratio_to_next": ratios.get(f"{name}/{following}"),
                }
                entries.append(
                    {"area": area.name, "band": name, **asdict(one), **more, "ratios": ratios}
                )
    columns = [
        "band",
        "pixels",
        "saturated",
        "mean_count",
        "count_deviation",
        "radiance",
        "reflectance",
        "ratio_to_next",
    ]
    print_listing(entries, style, ["area"] * (len(areas) > 1) + columns, "")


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
    from rpmi.reports.scene_pictures import reflectance_map

    with corrected(path, method, options, default="none") as (scene, correction):
        shown = view(scene, correction, band, box_area(box), _PICTURE_PIXELS)
    title = _title(scene, correction, f"band {band}, method {correction.method}")
    reflectance_map(output, title, shown, _limits(limits, shown))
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
    from rpmi.reports.scene_pictures import before_and_after

    with corrected(path, method, options) as (scene, correction):
        names = (
            [name.strip() for name in bands.split(",")]
            if bands
            else colour_bands(scene, correction)
        )
        views = [view(scene, correction, name, box_area(box), _PICTURE_PIXELS) for name in names]
    if len(views) != 3 or len({one.toa.shape for one in views}) > 1:
        raise RpmiError("--bands takes three bands of one pixel size.")
    before_and_after(
        output, _title(scene, correction, f"bands {', '.join(names)}"), views, correction.method
    )
    say(f"Wrote {output}.")


def _in_characters(
    path: Path, box: str | None, method: str | None, band: str, options: dict[str, Any]
) -> View:
    with corrected(path, method, options, default="none") as (scene, correction):
        return view(
            scene,
            correction,
            band,
            box_area(box),
            max(20, shutil.get_terminal_size().columns - 7),
            2,
        )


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
    shown = _in_characters(path, box, method, band, options)
    click.echo(symbol_printout(shown, _limits(limits, shown)))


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
    shown = _in_characters(path, box, method, band, options)
    bounds = _limits(limits, shown) if threshold is None else (-math.inf, threshold)
    click.echo(two_level_slice(shown, *bounds))
