"""A scene thinned for the eye."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rpmi.core import RpmiError, surface_reflectance
from rpmi.records.profile import band_named
from rpmi.records.scene import Scene
from rpmi.scenes.areas import Area, locate
from rpmi.scenes.corrections import Correction
from rpmi.scenes.rasters import band_file, opened, overview


@dataclass(frozen=True, eq=False)
class View:
    toa: NDArray[np.float32]
    surface: NDArray[np.float32]
    extent: tuple[float, float, float, float]
    """Left, right, bottom and top, in pixels."""


def view(
    scene: Scene,
    correction: Correction,
    label: str,
    area: Area,
    columns: int,
    row_height: float = 1,
) -> View:
    """At most `columns` wide. `row_height` is 2 for a terminal, whose characters are tall."""
    name = band_named(label, correction.coefficients)
    if name not in correction.coefficients:
        raise RpmiError(
            f"Band {name} is not there to show. Choose from {', '.join(correction.coefficients)}."
        )
    with band_file(name, scene.bands[name]) as dataset:
        window = locate(scene, area, dataset)[0]
    scale = min(1.0, columns / window.width, 2 * columns / window.height)
    shape = (
        max(1, round(window.height * scale / (row_height if scale < 1 else 1))),
        max(1, round(window.width * scale)),
    )
    toa = overview(name, scene.bands[name], window, shape)
    if not np.isfinite(toa).any():
        raise RpmiError(f"Band {name} is all fill there.")
    extent = (
        window.col_off,
        window.col_off + window.width,
        window.row_off + window.height,
        window.row_off,
    )
    return View(toa, surface_reflectance(toa, correction.coefficients[name]), extent)


def map_view(path: Path, cell: int, columns: int = 1400) -> View:
    """A haze map, placed by its scene's pixels."""
    with opened(str(path), str(path)) as dataset:
        thinning = -(-max(dataset.shape) // columns)
        levels = dataset.read(1, out_shape=tuple(-(-size // thinning) for size in dataset.shape))
        return View(levels, levels, (0, dataset.width * cell, dataset.height * cell, 0))


def colour_bands(scene: Scene, correction: Correction) -> list[str]:
    """Red, green and blue if the sensor has blue; otherwise infrared, red and green."""
    spectral = {name: scene.bands[name].spectral for name in correction.coefficients}
    known = {name: band.wavelength_nm for name, band in spectral.items() if band}
    if len(known) < 3:
        return (list(correction.coefficients) * 3)[:3]
    wanted = (660, 560, 480) if min(known.values()) < 510 else (850, 660, 560)
    return [min(known, key=lambda name: abs(known[name] - nm)) for nm in wanted]
