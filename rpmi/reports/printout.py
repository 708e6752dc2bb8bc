"""A scene in characters."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rpmi.scenes.views import View

_SYMBOLS = ".,:-=+*oO#%@"  # twelve, as on Rogers's line printer


def _with_rulers(shown: View, rows: Iterable[Iterable[str]]) -> list[str]:
    left, right, bottom, top = shown.extent
    height, width = shown.surface.shape
    ruler = "".join(
        f"|{left + n * (right - left) / width:<9.0f}" for n in range(0, max(width - 5, 1), 10)
    )
    lines = (
        f"{top + n * (bottom - top) / height:5.0f} {''.join(row)}" for n, row in enumerate(rows)
    )
    return [f"{'':6}{ruler.rstrip()}", *lines]


def symbol_printout(shown: View, limits: tuple[float, float]) -> str:
    edges = np.linspace(*limits, len(_SYMBOLS) + 1)
    levels = np.where(np.isnan(shown.surface), -1, np.digitize(shown.surface, edges[1:-1]))
    spans = [f"{low:.3f} to {high:.3f}" for low, high in pairwise(edges)]
    spans[0], spans[-1] = f"under {edges[1]:.3f}", f"over {edges[-2]:.3f}"
    legend = [f"{symbol} {span:17}" for symbol, span in zip(_SYMBOLS, spans, strict=True)]
    rows = np.array([*_SYMBOLS, " "])[levels]
    return "\n".join(
        [*_with_rulers(shown, rows), "", *("".join(legend[n::3]).rstrip() for n in range(3))]
    )


def two_level_slice(shown: View, low: float, high: float) -> str:
    """Isaacs and Chang 1975, eq. 4.1, which has a single threshold: a `low` of minus infinity."""
    between = (shown.surface >= low) & (shown.surface <= high)
    rows = np.where(between, "#", np.where(np.isnan(shown.surface), " ", "."))
    span = f"from {low:g} to {high:g}" if np.isfinite(low) else f"up to {high:g}"
    share = between.sum() / np.isfinite(shown.surface).sum()
    return "\n".join(
        [
            *_with_rulers(shown, rows),
            "",
            f"# is {span}: {share:.1%} of what is shown",
        ]
    )
