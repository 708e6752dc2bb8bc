"""Mapping a scene's haze."""

from dataclasses import asdict
from pathlib import Path

import click
import numpy as np

from rpmi.cli.analysis.scene.methods import box_area
from rpmi.cli.options import FILE, listing_options, output_option, plot_option
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import Atmosphere, RpmiError, rank_channels, read_parameters
from rpmi.core.arrays import FloatArray
from rpmi.formats.cells.numbers import parse_number
from rpmi.records.profile import band_named
from rpmi.records.scene import Scene
from rpmi.scenes.haze import haze_bands, one_count, segment, write_haze_map
from rpmi.scenes.products import open_image
from rpmi.scenes.views import map_view

_SEGMENT = "A file with the same bands, or a box of the image: COLUMN,ROW,WIDTH,HEIGHT."
_SHOWN = 10


def _levels(text: str) -> list[float]:
    levels = [
        Atmosphere.from_parameters(read_parameters(part)).aerosol_depth_550
        if Path(part).is_file()
        else parse_number(part, "A level", 0)
        for part in text.split(",")
    ]
    if len(levels) != 2 or levels[0] >= levels[1]:
        raise RpmiError("--levels takes the clear level and then a higher, hazy one.")
    return levels


def _segment(text: str, scene: Scene, names: list[str], cell: int) -> FloatArray:
    if text.count(",") == 3 and not Path(text).exists():
        return segment(scene, names, box_area(text), cell)
    with open_image(Path(text)) as other:
        return segment(other, names, box_area(None), cell)


@click.command("haze")
@click.argument("path", type=FILE, metavar="IMAGE")
@click.option("--clear", required=True, metavar="A", help=_SEGMENT)
@click.option("--hazy", required=True, metavar="B", help="The same, of like ground under haze.")
@click.option("--levels", required=True, metavar="LOW,HIGH", help="Numbers, or parameter files.")
@click.option("--bands", metavar="X,Y", help="Or several X before Y.  [default: the best pair]")
@click.option("--multi", is_flag=True, help="Pick the best of several channels at once.")
@click.option("--cell", type=click.IntRange(1, 1000), default=10, show_default=True, metavar="N")
@click.option(
    "--threshold", type=click.FloatRange(0), default=1.0, show_default=True, metavar="COUNTS"
)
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
    low, high = _levels(levels)
    with open_image(path) as scene:
        if output.exists() and any(
            str(output.absolute()) == band.file for band in scene.bands.values()
        ):
            raise RpmiError(f"{output} is the image itself. Name another file.")
        names = haze_bands(scene)
        chosen = [band_named(label, names) for label in bands.split(",")] if bands else []
        if chosen and not (len(set(chosen)) == len(chosen) >= 2 and set(chosen) <= set(names)):
            raise RpmiError(f"--bands takes two or more different bands of {', '.join(names)}.")
        names = chosen or names
        ranked = rank_channels(
            _segment(clear, scene, names, cell),
            _segment(hazy, scene, names, cell),
            cell,
            bands=range(len(chosen)),
            several=multi,
            smallest_gaps=[threshold * one_count(scene, name) for name in names],
        )
        write_haze_map(scene, names, ranked[0], (low, high), cell, output)
    entries = [
        {
            "x": ",".join(names[index] for index in one.x),
            "y": names[one.y],
            "cell_error": one.cell_error * (high - low),
            **{
                f"{side}_{key}": value
                * (high - low if key in ("bias", "scatter", "cell_error") else 1)
                for side, errors in zip(("clear", "hazy"), one.errors, strict=True)
                for key, value in asdict(errors).items()
            },
        }
        for one in ranked
    ]
    columns = ("x", "y", "cell_error", "clear_bias", "clear_scatter", "hazy_bias", "hazy_scatter")
    rounded = [
        {k: round(v, 4) + 0.0 if isinstance(v, float) else v for k, v in one.items()}
        for one in entries[:_SHOWN]
    ]
    print_listing(entries if style else rounded, style, columns, "")
    say(f"Wrote {output}, from band {entries[0]['y']} against {entries[0]['x']}.")
    shown = map_view(output, cell)
    span, known = high - low, shown.surface[np.isfinite(shown.surface)]
    if wild := int(np.sum((known < low - span) | (known > high + 2 * span))):
        warn(
            [
                f"{wild / known.size:.1%} of the cells lie far from the levels. "
                "Their ground may be unlike the segments'."
            ]
        )
    if plot:
        from rpmi.reports.scene_pictures import reflectance_map

        margin = (high - low) / 4
        reflectance_map(
            plot,
            f"{'EMULATED: ' * scene.emulated}{scene.name}, haze",
            shown,
            (max(0, low - margin), high + margin),
            "Aerosol level",
        )
