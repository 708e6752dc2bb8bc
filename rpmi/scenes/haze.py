"""Maps a scene's haze level by the correlation between its channels (Potter 1984)."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rasterio.transform import Affine
from rasterio.windows import Window

from rpmi.core import ChannelCorrelation, RpmiError, rank_channels
from rpmi.core.analysis.haze_levels import SegmentErrors
from rpmi.core.arrays import FloatArray
from rpmi.core.band_names import in_ranges
from rpmi.core.files import replacing
from rpmi.records.profile import band_named
from rpmi.records.scene import Scene
from rpmi.scenes.areas import WHOLE_SCENE, Area, locate
from rpmi.scenes.cloud_warnings import AllCloudError, left_out
from rpmi.scenes.clouds import cloudy_in, open_clouds, with_clouds_kept
from rpmi.scenes.products import open_image
from rpmi.scenes.rasters import Dataset, band_file, first_band_file, read_toa
from rpmi.scenes.views import View, haze_map_view
from rpmi.scenes.writing.geotiff import created
from rpmi.scenes.writing.outputs import HAZE_DESCRIPTION, HAZE_MAP

DEFAULT_CELL_PIXELS = 10
DEFAULT_THRESHOLD_COUNTS = 1.0  # lines that lie closer than one count cannot be told apart

# The optical depth of 3 cm of water vapour above which a band hardly sees the ground. It is our
# judgement, and leaves out the cirrus bands.
_DEEPEST_WATER_ABSORPTION = 2
# How far a cell may lie below the clear level and above the hazy one, in units of the difference
# between them. Our judgement is that a scene is more often hazier than its segments than clearer.
_PLAUSIBLE_BELOW, _PLAUSIBLE_ABOVE = 1, 2
# These bound the time and the memory.
_MOST_TRAINING_PIXELS = 400_000
_FEWEST_STRIP_ROWS = 10
_PIXELS_AT_ONCE = 1_000_000

Segment = Area | Path
"""A part of the scene, or another image with the same bands."""


@dataclass(frozen=True)
class HazeLevels:
    """The known levels of the two segments, in any one unit, such as aerosol optical depth."""

    clear: float
    hazy: float

    @property
    def span(self) -> float:
        """The hazy level less the clear one."""
        return self.hazy - self.clear


@dataclass(frozen=True)
class RankedChannels:
    """How well band `y` against the bands `x` finds the level. Errors are in the level's unit."""

    x: tuple[str, ...]
    y: str
    cell_error: float
    clear: SegmentErrors
    hazy: SegmentErrors


@dataclass(frozen=True)
class HazeMap:
    """A haze map that has been written."""

    ranking: Sequence[RankedChannels]
    """Best first. The map was made from the first."""
    view: View
    warnings: Sequence[str]


def map_haze(
    scene: Scene,
    clear: Segment,
    hazy: Segment,
    levels: HazeLevels,
    output: Path,
    *,
    bands: Sequence[str] = (),
    several: bool = False,
    cell: int = DEFAULT_CELL_PIXELS,
    threshold_counts: float = DEFAULT_THRESHOLD_COUNTS,
    keep_clouds: bool = False,
) -> HazeMap:
    """Find the channels that best tell two segments apart, and write the level that they give.

    Parameters
    ----------
    scene
        The open image.
    clear, hazy, levels
        Two segments of like ground, and the level of each.
    output
        The GeoTIFF to write, with one pixel for each cell.
    bands
        The X bands and then the Y band. By default every pair is tried.
    several
        Also try several X bands at once.
    cell
        The side of a cell, in pixels.
    threshold_counts
        A pixel is left out where the clear and the hazy line lie closer than this.
    keep_clouds
        Go without the cloud masks. Otherwise clouds are left out of the segments and the cells.

    Returns
    -------
    The ranking of the channels, a view of the map, and warnings about it.
    """
    if output.exists() and str(output.absolute()) in {band.file for band in scene.bands.values()}:
        raise RpmiError(f"{output} is the image itself. Name another file.")
    scene = with_clouds_kept(scene, keep_clouds)
    names = _bands_to_use(scene, bands)
    clear_pixels, warnings = _read_segment(clear, scene, names, cell, keep_clouds)
    hazy_pixels, hazy_warnings = _read_segment(hazy, scene, names, cell, keep_clouds)
    warnings += hazy_warnings
    ranked = rank_channels(
        clear_pixels,
        hazy_pixels,
        cell,
        bands=range(len(names)) if bands else None,
        several=several,
        smallest_gaps=[threshold_counts * _size_of_a_count(scene, name) for name in names],
    )
    warnings += _write_map(scene, names, ranked[0], levels, cell, output)
    view = haze_map_view(output, cell)
    ranking = [_in_level_units(fit, names, levels) for fit in ranked]
    return HazeMap(ranking, view, warnings + _warnings(view, levels))


def _bands_to_use(scene: Scene, labels: Sequence[str]) -> list[str]:
    usable = _usable_bands(scene)
    if not labels:
        return usable
    chosen = [band_named(label, usable) for label in labels]
    is_repeated = len(set(chosen)) < len(chosen)
    if len(chosen) < 2 or is_repeated or not set(chosen) <= set(usable):
        raise RpmiError(f"--bands takes two or more different bands of {in_ranges(usable)}.")
    return chosen


def _usable_bands(scene: Scene) -> list[str]:
    """Those on the scene's own grid, without any in which water vapour hides the ground."""
    with first_band_file(scene) as first:
        first_shape = first.shape
    usable = []
    for name, band in scene.bands.items():
        with band_file(name, band) as dataset:
            shape = dataset.shape
        is_hidden = band.spectral and band.spectral.water[1] > _DEEPEST_WATER_ABSORPTION
        if shape == first_shape and not is_hidden:
            usable.append(name)
    return usable


def _size_of_a_count(scene: Scene, name: str) -> float:
    """In reflectance. It is zero for a band of floats, which has no smallest step."""
    band = scene.bands[name]
    with band_file(name, band) as dataset:
        is_in_counts = np.issubdtype(dataset.dtypes[band.index - 1], np.integer)
    return band.gain if is_in_counts else 0.0


def _in_level_units(
    fit: ChannelCorrelation, names: Sequence[str], levels: HazeLevels
) -> RankedChannels:
    clear, hazy = (
        replace(
            errors,
            bias=errors.bias * levels.span,
            scatter=errors.scatter * levels.span,
            cell_error=errors.cell_error * levels.span,
        )
        for errors in fit.errors
    )
    x_bands = tuple(names[index] for index in fit.x)
    return RankedChannels(x_bands, names[fit.y], fit.cell_error * levels.span, clear, hazy)


def _warnings(view: View, levels: HazeLevels) -> list[str]:
    known = view.surface[np.isfinite(view.surface)]
    lowest = levels.clear - _PLAUSIBLE_BELOW * levels.span
    highest = levels.hazy + _PLAUSIBLE_ABOVE * levels.span
    implausible = int(np.sum((known < lowest) | (known > highest)))
    if not implausible:
        return []
    return [
        f"{implausible / known.size:.1%} of the cells lie far from the levels. "
        "Their ground may be unlike the segments'."
    ]


class _BandStack(ExitStack):
    """Several bands, read together. Saturated and cloudy pixels are NaN like fill."""

    def __init__(self, scene: Scene, names: Sequence[str]) -> None:
        super().__init__()
        if absent := [name for name in names if name not in scene.bands]:
            raise RpmiError(f"{scene.name} lacks band {', '.join(absent)}.")
        self._scene, self._clouds = scene, self.enter_context(open_clouds(scene))
        self.cloudy = self.clear = 0
        """Of the pixels read so far."""
        self._bands = {name: scene.bands[name] for name in names}
        # Bands that are layers of one file share it.
        name_by_file = {band.file: name for name, band in self._bands.items()}
        self._datasets = {
            file: self.enter_context(band_file(name, scene.bands[name]))
            for file, name in name_by_file.items()
        }
        self.first: Dataset = next(iter(self._datasets.values()))

    def read(self, window: Window) -> FloatArray:
        layers, has_data = [], np.zeros((window.height, window.width), bool)
        for name, band in self._bands.items():
            dataset = self._datasets[band.file]
            counts, toa = read_toa(name, band, dataset, window)
            has_data |= np.isfinite(toa)
            toa[counts >= (band.saturated or np.inf)] = np.nan
            layers.append(toa)
        is_cloudy = has_data & cloudy_in(self._clouds, self.first, window)
        self.cloudy += int(is_cloudy.sum())
        self.clear += int((has_data & ~is_cloudy).sum())
        pixels: FloatArray = np.array(layers)
        pixels[:, is_cloudy] = np.nan
        return pixels

    def cloud_warnings(self, part: str) -> list[str]:
        """How much of what was read was cloud. If all was, the `part` is refused."""
        if self.cloudy and not self.clear:
            raise AllCloudError(part)
        return [left_out(self._scene, part, self.cloudy, self.clear)] if self.cloudy else []


def _read_segment(
    segment: Segment, scene: Scene, names: Sequence[str], cell: int, keep_clouds: bool
) -> tuple[FloatArray, list[str]]:
    if isinstance(segment, Area):
        return _training_pixels(scene, names, segment, cell)
    with open_image(segment) as image:
        whole = replace(WHOLE_SCENE, name=image.name)
        return _training_pixels(with_clouds_kept(image, keep_clouds), names, whole, cell)


def _training_pixels(
    scene: Scene, names: Sequence[str], area: Area, cell: int
) -> tuple[FloatArray, list[str]]:
    """All of a small area. Of a large one, strips of whole cells that are spread over it."""
    with _BandStack(scene, names) as stack:
        whole, _ = locate(scene, area, stack.first)
        if whole.width * whole.height <= _MOST_TRAINING_PIXELS:
            return stack.read(whole), stack.cloud_warnings(area.name)
        rows = min(whole.height, cell * math.ceil(_FEWEST_STRIP_ROWS / cell))
        count = max(1, _MOST_TRAINING_PIXELS // (rows * whole.width))
        # A scene's top and bottom are mostly fill, so no strip lies at either end.
        tops = np.linspace(0, whole.height - rows, count + 2)[1:-1]
        strips = [
            stack.read(Window(whole.col_off, whole.row_off + int(top), whole.width, rows))
            for top in tops
        ]
        return np.concatenate(strips, axis=1), stack.cloud_warnings(f"The sample of {area.name}")


def _write_map(
    scene: Scene,
    names: Sequence[str],
    fit: ChannelCorrelation,
    levels: HazeLevels,
    cell: int,
    path: Path,
) -> list[str]:
    """Write the map, and return the warnings about its clouds."""
    # Only the fit's own bands are read, so its indices are renumbered to match.
    used = [names[index] for index in (*fit.x, fit.y)]
    fit = replace(fit, x=tuple(range(len(fit.x))), y=len(fit.x))
    with _BandStack(scene, used) as stack, replacing(path, HAZE_MAP) as draft:
        source = stack.first
        width = math.ceil(source.width / cell)
        grid = {
            "width": width,
            "height": math.ceil(source.height / cell),
            "transform": source.transform * Affine.scale(cell),
        }
        rows = cell * max(1, _PIXELS_AT_ONCE // (cell * source.width))
        with created(draft, source, dtype="float32", nodata=np.nan, **grid) as target:
            for top in range(0, source.height, rows):
                pixels = stack.read(Window(0, top, source.width, min(rows, source.height - top)))
                level = levels.clear + levels.span * fit.cell_shares(pixels, cell)
                window = Window(0, top // cell, width, len(level))
                target.write(level.astype("float32"), 1, window=window)
            target.set_band_description(1, HAZE_DESCRIPTION)
            target.update_tags(
                SCENE=scene.name,
                BANDS=",".join(used),
                LEVELS=f"{levels.clear:g},{levels.hazy:g}",
                CELL=cell,
            )
        return stack.cloud_warnings("The haze map")
