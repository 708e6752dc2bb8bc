"""A cheap sample of a raster's pixels, at full resolution, since overviews smear fill."""

from collections.abc import Sequence

import numpy as np
from rasterio.windows import Window

from rpmi.core.arrays import FloatArray
from rpmi.scenes.rasters import Dataset

# Our judgement of what is cheap: so many values in a window, over all its layers.
_VALUES_IN_A_WINDOW, _WIDEST_WINDOW = 170_000, 128
_PLACES = (0.0, 0.5, 1.0)  # as shares of each side. Fill lies along the edges.


def sample_counts(dataset: Dataset, layers: Sequence[int]) -> FloatArray:
    """Counts by layer and pixel, from windows across the raster. Those that it masks are NaN."""
    # A cube is stored by lines, so its windows are kept wide and made low.
    height = min(_WIDEST_WINDOW, max(1, _VALUES_IN_A_WINDOW // (len(layers) * _WIDEST_WINDOW)))
    rows, columns = _spans(dataset.height, height), _spans(dataset.width, _WIDEST_WINDOW)
    windows = [Window.from_slices(down, across) for down in rows for across in columns]
    if dataset.driver.startswith("JP2") and len(windows) == len(_PLACES) ** 2:
        windows = windows[::2]  # Each costs the decoding of a whole tile.
    pieces = [dataset.read(list(layers), window=window, masked=True) for window in windows]
    with np.errstate(invalid="ignore"):
        filled = [piece.astype(float).filled(np.nan).reshape(len(layers), -1) for piece in pieces]
    counts: FloatArray = np.concatenate(filled, axis=1)
    return np.where(np.isfinite(counts), counts, np.nan)


def _spans(length: int, side: int) -> list[tuple[int, int]]:
    if length <= len(_PLACES) * side:
        return [(0, length)]
    starts = [round(place * (length - side)) for place in _PLACES]
    return [(start, start + side) for start in starts]
