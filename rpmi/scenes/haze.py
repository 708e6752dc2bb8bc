"""A haze map of a scene."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from rasterio.transform import Affine
from rasterio.windows import Window

from rpmi.core import (
    ChannelCorrelation,
    RpmiError,
)
from rpmi.core.arrays import FloatArray
from rpmi.core.files import replacing
from rpmi.records.scene import Scene
from rpmi.scenes.areas import Area, locate
from rpmi.scenes.outputs import HAZE_DESCRIPTION, HAZE_MAP
from rpmi.scenes.rasters import Dataset, band_file, created, toa_of

_MOST_TRAINING_PIXELS = 400_000
_PIXELS_AT_ONCE = 1_000_000


def haze_bands(scene: Scene) -> list[str]:
    """Those on the first band's grid, without any that the air's water hides the ground in."""
    shapes = {}
    for name, band in scene.bands.items():
        with band_file(name, band) as dataset:
            shapes[name] = dataset.shape
    first = next(iter(shapes.values()))
    return [
        n
        for n, band in scene.bands.items()
        if shapes[n] == first and not (band.spectral and band.spectral.water[1] > 2)
    ]


class _Stack(ExitStack):
    """Several bands, read together. Saturated pixels are NaN like fill."""

    def __init__(self, scene: Scene, names: Sequence[str]) -> None:
        super().__init__()
        if absent := [name for name in names if name not in scene.bands]:
            raise RpmiError(f"{scene.name} lacks band {', '.join(absent)}.")
        self._bands = [scene.bands[name] for name in names]
        files = {band.file: name for name, band in zip(names, self._bands, strict=True)}
        self._files = {
            file: self.enter_context(band_file(name, scene.bands[name]))
            for file, name in files.items()
        }
        self.first: Dataset = next(iter(self._files.values()))

    def read(self, window: Window) -> FloatArray:
        layers = []
        for band in self._bands:
            counts = self._files[band.file].read(band.index, window=window)
            layers.append(toa_of(counts, band, self._files[band.file].nodata))
            layers[-1][counts >= (band.saturated or np.inf)] = np.nan
        return np.array(layers)


def one_count(scene: Scene, name: str) -> float:
    """Potter's threshold, where the band is in counts."""
    band = scene.bands[name]
    with band_file(name, band) as dataset:
        return band.gain * (np.dtype(dataset.dtypes[band.index - 1]).kind in "iu")


def segment(scene: Scene, names: Sequence[str], area: Area, cell: int) -> FloatArray:
    """Its pixels; of a large one, strips of whole cells spread over it."""
    with _Stack(scene, names) as stack:
        whole = locate(scene, area, stack.first)[0]
        if whole.width * whole.height <= _MOST_TRAINING_PIXELS:
            return stack.read(whole)
        rows = min(whole.height, cell * -(-10 // cell))
        tops = np.linspace(
            0, whole.height - rows, 2 + max(1, _MOST_TRAINING_PIXELS // (rows * whole.width))
        )[1:-1]
        strips = [
            stack.read(Window(whole.col_off, whole.row_off + int(top), whole.width, rows))
            for top in tops
        ]
        return np.concatenate(strips, axis=1)


def write_haze_map(
    scene: Scene,
    names: Sequence[str],
    fit: ChannelCorrelation,
    levels: Sequence[float],
    cell: int,
    path: Path,
) -> None:
    used = [names[index] for index in (*fit.x, fit.y)]
    compact = replace(fit, x=tuple(range(len(fit.x))), y=len(fit.x))
    with _Stack(scene, used) as stack, replacing(path, HAZE_MAP) as draft:
        source = stack.first
        height, width = (-(-size // cell) for size in source.shape)
        grid = {
            "width": width,
            "height": height,
            "transform": source.transform * Affine.scale(cell),
        }
        rows = cell * max(1, _PIXELS_AT_ONCE // (cell * source.width))
        with created(draft, source, dtype="float32", nodata=np.nan, **grid) as target:
            for top in range(0, source.height, rows):
                pixels = stack.read(Window(0, top, source.width, min(rows, source.height - top)))
                level = levels[0] + (levels[1] - levels[0]) * compact.cell_shares(pixels, cell)
                target.write(
                    level.astype("float32"), 1, window=Window(0, top // cell, width, len(level))
                )
            target.set_band_description(1, HAZE_DESCRIPTION)
            target.update_tags(
                SCENE=scene.name,
                BANDS=",".join(used),
                LEVELS=f"{levels[0]:g},{levels[1]:g}",
                CELL=cell,
            )
