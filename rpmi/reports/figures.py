"""Saving a figure. Matplotlib is imported here, and only when a picture is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from rpmi.core import RpmiError
from rpmi.core.files import replacing

_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
}  # a $ in a name stays a $


@contextmanager
def figure(path: Path, title: str, width: float, height: float) -> Iterator[Figure]:
    if path.suffix.lower() != ".png":
        raise RpmiError(f"{path}: name a .png file.")
    with matplotlib.rc_context(_STYLE):
        drawn = Figure(figsize=(width, height), dpi=130, layout="constrained")
        drawn.suptitle(title)
        yield drawn
        with replacing(path) as draft:
            drawn.savefig(draft, format="png")
