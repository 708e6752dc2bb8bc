"""Saving a figure. Matplotlib is imported here, and only when a picture is asked for."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from rpmi.core import RpmiError
from rpmi.core.files import OutputKind, first_bytes, replacing, require_replaceable

MARKERS = "os^Dv<>p"
DASHES = ("-", "--", "-.", ":")
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a name stays a $
    "font.size": 9,
    "axes.titlesize": 10,
}
_PNG_START = b"\x89PNG"
_PNG_MAKER = b"tEXtSoftware\0Matplotlib"
_PNG_HEAD_BYTES = 256  # the maker follows the image's header


def _is_plot(path: Path) -> bool:
    """A photograph or a screenshot is none, though it may be a PNG."""
    head = first_bytes(path, _PNG_HEAD_BYTES)
    return head.startswith(_PNG_START) and _PNG_MAKER in head


_PLOT = OutputKind("plot", _is_plot)


def require_plot_path(path: Path) -> None:
    """Refuse a `path` that is no PNG's, or that holds anything but an earlier plot."""
    if path.suffix.lower() != ".png":
        raise RpmiError(f"{path}: name a .png file.")
    require_replaceable(path, _PLOT)


@contextmanager
def blank_figure(width: float, height: float) -> Iterator[Figure]:
    """An empty figure in the house style. Its `width` and `height` are in inches."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks shows as a box
        yield Figure(figsize=(width, height), dpi=130, layout="constrained")


@contextmanager
def figure(path: Path, title: str, width: float, height: float) -> Iterator[Figure]:
    """A `blank_figure` with a title, which is saved to `path` as a PNG once it is drawn."""
    require_plot_path(path)
    with blank_figure(width, height) as drawn:
        drawn.suptitle(title)
        yield drawn
        with replacing(path, _PLOT) as draft:
            drawn.savefig(draft, format="png")


def inline(drawn: Figure, description: str) -> str:
    """The figure as an HTML image that needs no other file. `description` is its alt text."""
    image = io.BytesIO()
    drawn.savefig(image, format="png", dpi=200)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    return f'<img alt="{description}" src="{source}">'
