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
from rpmi.core.files import replacing

MARKERS = "os^Dv<>p"
DASHES = ("-", "--", "-.", ":")
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a name stays a $
    "font.size": 9,
    "axes.titlesize": 10,
}


@contextmanager
def blank_figure(width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks shows as a box
        yield Figure(figsize=(width, height), dpi=130, layout="constrained")


@contextmanager
def figure(path: Path, title: str, width: float, height: float) -> Iterator[Figure]:
    if path.suffix.lower() != ".png":
        raise RpmiError(f"{path}: name a .png file.")
    with blank_figure(width, height) as drawn:
        drawn.suptitle(title)
        yield drawn
        with replacing(path) as draft:
            drawn.savefig(draft, format="png")


def inline(drawn: Figure, description: str) -> str:
    """As an HTML image that needs no other file."""
    image = io.BytesIO()
    drawn.savefig(image, format="png", dpi=200)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    return f'<img alt="{description}" src="{source}">'
