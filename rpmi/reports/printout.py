"""A scene in characters."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rpmi.records.scene import Scene
from rpmi.scenes.areas import Area
from rpmi.scenes.corrections import Correction
from rpmi.scenes.views import View, band_view

_SYMBOLS = ".,:-=+*oO#%@"  # twelve, as on Rogers's line printer
_LEGEND_LINES = 3
_CHARACTER_HEIGHT = 2  # in character widths
# These are in characters.
_ROW_LABEL_WIDTH = 6
_TICK_EVERY = 10
_FEWEST_COLUMNS = 20


def printout_view(scene: Scene, correction: Correction, band: str, area: Area, width: int) -> View:
    """The `band_view` of an area whose printout fits into lines of `width` characters."""
    # Some terminals wrap a line that fills their last column.
    columns = max(_FEWEST_COLUMNS, width - _ROW_LABEL_WIDTH - 1)
    return band_view(scene, correction, band, area, columns, _CHARACTER_HEIGHT)


def symbol_printout(view: View, limits: tuple[float, float]) -> str:
    """The view as text, in twelve symbols between the reflectances `limits`, with a legend."""
    edges = np.linspace(*limits, len(_SYMBOLS) + 1)
    symbols = np.array(list(_SYMBOLS))[np.digitize(view.surface, edges[1:-1])]
    rows = np.where(np.isnan(view.surface), " ", symbols)
    spans = [f"{low:.3f} to {high:.3f}" for low, high in pairwise(edges)]
    spans[0], spans[-1] = f"under {edges[1]:.3f}", f"over {edges[-2]:.3f}"
    keys = [f"{symbol} {span:17}" for symbol, span in zip(_SYMBOLS, spans, strict=True)]
    legend = ["".join(keys[line::_LEGEND_LINES]).rstrip() for line in range(_LEGEND_LINES)]
    return "\n".join([*_with_rulers(view, rows), "", *legend])


def two_level_slice(view: View, low: float, high: float) -> str:
    """The view as text, with the reflectances from `low` to `high` marked.

    A `low` of minus infinity gives the single threshold of Isaacs and Chang 1975, eq. 4.1.
    """
    between = (view.surface >= low) & (view.surface <= high)
    rows = np.where(between, "#", np.where(np.isnan(view.surface), " ", "."))
    span = f"from {low:g} to {high:g}" if np.isfinite(low) else f"up to {high:g}"
    share = between.sum() / np.isfinite(view.surface).sum()
    legend = f"# is {span}: {share:.1%} of what is shown"
    return "\n".join([*_with_rulers(view, rows), "", legend])


def _with_rulers(view: View, rows: Iterable[Iterable[str]]) -> list[str]:
    """The rulers count the scene's own columns and rows, so that a box can be read off them."""
    left, right, bottom, top = view.extent
    height, width = view.surface.shape
    ruler = " " * _ROW_LABEL_WIDTH
    # The last tick needs room for its number.
    for index in range(0, max(width - _TICK_EVERY // 2, 1), _TICK_EVERY):
        column = left + index * (right - left) / width
        ruler += f"|{column:.0f}".ljust(_TICK_EVERY)
    lines = [ruler.rstrip()]
    for index, symbols in enumerate(rows):
        row = top + index * (bottom - top) / height
        lines.append(f"{row:.0f} ".rjust(_ROW_LABEL_WIDTH) + "".join(symbols))
    return lines
