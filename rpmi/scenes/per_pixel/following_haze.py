"""The aerosol optical depth over each pixel, from a haze map."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rasterio import windows
from rasterio.enums import Resampling
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.records.scene import Scene
from rpmi.scenes.patches import Patch
from rpmi.scenes.per_pixel.nodes import Float32Array, Span
from rpmi.scenes.rasters import blocks, first_band_file, opened

# These are aerosol optical depths at 550 nm, and our judgement. Above the first, the ground is too
# faint to correct. A level below the second comes of ground that is unlike the segments'.
_DEEPEST_AEROSOL = 2.0
_IMPOSSIBLE_AEROSOL = -0.1
_SAMPLE_SIDE_PIXELS = 100


@dataclass(frozen=True)
class HazeMap:
    """A raster of aerosol optical depth at 550 nm that covers the scene.

    Attributes
    ----------
    file
        The raster.
    station_depth
        The depth that stands in where the map has none.
    span
        The range of the depths that it gives.
    """

    file: str
    station_depth: float
    span: Span

    def depths(self, patch: Patch) -> Float32Array:
        """The depth over each of a patch's pixels."""
        window = patch.window
        with opened(self.file, self.file) as levels:
            to_cells = ~levels.transform * patch.transform
            left, top = to_cells * (window.col_off, window.row_off)
            cells = Window(left, top, window.width * to_cells.a, window.height * to_cells.e)
            depths: Float32Array = levels.read(
                1,
                window=windows.intersection(cells, Window(0, 0, levels.width, levels.height)),
                out_shape=patch.shape,
                resampling=Resampling.bilinear,
                out_dtype="float32",
            )
        depths[~(depths > _IMPOSSIBLE_AEROSOL)] = self.station_depth
        return np.clip(depths, self.span.lowest, self.span.highest, out=depths)


def open_haze_map(scene: Scene, haze_map: Path, station_depth: float) -> HazeMap:
    """The haze map of a scene. Any other raster is refused."""
    lowest = highest = station_depth
    with opened(str(haze_map), str(haze_map)) as levels, first_band_file(scene) as first:
        # The map's last cells may overhang the scene.
        margin = 2 * max(*levels.res, *first.res)
        offset = np.abs(np.subtract(levels.bounds, first.bounds)).max()
        if levels.crs != first.crs or offset > margin:
            raise RpmiError(
                f"{haze_map} is not a haze map of {scene.name}: it covers other ground."
            )
        shape = (min(levels.height, _SAMPLE_SIDE_PIXELS), min(levels.width, _SAMPLE_SIDE_PIXELS))
        sample = levels.read(1, out_shape=shape)
        known = sample[np.isfinite(sample)]
        is_corrected_band = "TOA_GAIN" in levels.tags()
        if is_corrected_band or not known.size or np.median(known) > 2 * _DEEPEST_AEROSOL:
            raise RpmiError(f"{haze_map} holds no aerosol depths. See: rpmi scene haze --help")
        for window in blocks(levels):
            depths = levels.read(1, window=window, out_dtype="float32")
            lowest = float(np.fmin.reduce(depths, axis=None, initial=lowest))
            highest = float(np.fmax.reduce(depths, axis=None, initial=highest))
    span = Span(max(lowest, 0.0), min(highest, max(_DEEPEST_AEROSOL, station_depth)))
    return HazeMap(str(haze_map.absolute()), station_depth, span)
