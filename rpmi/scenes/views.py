"""A scene thinned for the eye."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.transform import Affine
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.core.band_names import in_ranges
from rpmi.records.profile import band_named
from rpmi.records.scene import Scene
from rpmi.scenes.areas import Area, locate
from rpmi.scenes.clouds import Cloud, open_clouds
from rpmi.scenes.corrections import Correction
from rpmi.scenes.grids import pixels_onto
from rpmi.scenes.patches import Patch
from rpmi.scenes.rasters import Dataset, band_file, first_band_file, opened, thinned, thinned_toa

PICTURE_COLUMNS = 1400  # more than a figure can show
_STRETCH_QUANTILES = (0.01, 0.99)  # so that a few odd pixels do not set the scale
_NARROWEST_STRETCH = 1e-4  # in reflectance, so that a uniform area still has a scale
# The wavelengths that are shown as red, green and blue.
_NATURAL_COLOUR_NM = (660, 560, 480)
_COLOUR_INFRARED_NM = (850, 660, 560)
_LONGEST_BLUE_NM = 510


@dataclass(frozen=True, eq=False)
class View:
    """One band's reflectance before and after its correction, by row and column."""

    toa: NDArray[np.float32]
    surface: NDArray[np.float32]
    extent: tuple[float, float, float, float]
    """Left, right, bottom and top, in the scene's pixels."""
    clouds: NDArray[np.uint8] | None = None
    """The `Cloud` of each pixel, if the scene has a mask. Fill is clear."""

    @property
    def cloudy_share(self) -> float:
        """The share of the pixels with data that are cloud, cirrus or shadow."""
        if self.clouds is None:
            return 0.0
        return float(np.count_nonzero(self.clouds) / np.isfinite(self.toa).sum())

    def of_the_ground(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        """Those of the view's `values` that may set a scale: the clear ones, if there are any."""
        if self.clouds is None or self.cloudy_share == 1:
            return values
        clear: NDArray[np.float32] = values[self.clouds == Cloud.CLEAR]
        return clear


def band_view(
    scene: Scene,
    correction: Correction,
    label: str,
    area: Area,
    columns: int = PICTURE_COLUMNS,
    row_height: float = 1,
) -> View:
    """Thin one band for showing.

    Parameters
    ----------
    scene, correction, area
        The open scene, its correction, and the part to show.
    label
        The band, as the user spells it.
    columns
        The view's greatest width. Its height is at most twice that.
    row_height
        The height of a row over the width of a column: 2 in a terminal, whose characters are tall.

    Returns
    -------
    The view. An area that fits is shown pixel for pixel, and one that is all fill is refused.
    """
    name = band_named(label, correction.coefficients)
    if name not in correction.coefficients:
        raise RpmiError(
            f"Band {name} is not there to show. Choose from {in_ranges(correction.coefficients)}."
        )
    with open_clouds(scene) as clouds, band_file(name, scene.bands[name]) as dataset:
        window, _ = locate(scene, area, dataset)
        scale = min(1.0, columns / window.width, 2 * columns / window.height)
        rows = window.height * scale / row_height if scale < 1 else window.height
        shape = (max(1, round(rows)), max(1, round(window.width * scale)))
        toa = thinned_toa(name, scene.bands[name], dataset, window, shape)
        classes = None
        if clouds:
            classes = thinned(partial(clouds.classes, dataset), window, shape)
            classes[~np.isfinite(toa)] = Cloud.CLEAR
        extent, patch = _extent(scene, dataset, window), Patch.of(dataset, window)
    if not np.isfinite(toa).any():
        raise RpmiError(f"Band {name} is all fill there.")
    surface = correction.of_band(name).as_if_uniform(toa.copy(), patch.thinned_to(shape))
    return View(toa, surface, extent, classes)


def _extent(scene: Scene, dataset: Dataset, window: Window) -> tuple[float, float, float, float]:
    """A band's window in the pixels that a box counts, so that a box can be read off a picture."""
    with first_band_file(scene) as first:
        onto = pixels_onto(dataset, first) or Affine.identity()
    left, top = onto * (window.col_off, window.row_off)
    right, bottom = onto * (window.col_off + window.width, window.row_off + window.height)
    return round(left), round(right), round(bottom), round(top)


def haze_map_view(path: Path, cell: int) -> View:
    """The levels in a haze map whose cells are `cell` pixels wide, placed by its scene's pixels."""
    with opened(str(path), str(path)) as dataset:
        thinning = math.ceil(max(dataset.shape) / PICTURE_COLUMNS)
        shape = (math.ceil(dataset.height / thinning), math.ceil(dataset.width / thinning))
        whole = Window(0, 0, dataset.width, dataset.height)
        levels = thinned(lambda strip: dataset.read(1, window=strip), whole, shape)
        return View(levels, levels, (0, dataset.width * cell, dataset.height * cell, 0))


def stretch(view: View, limits: Sequence[float] | None = None) -> tuple[float, float]:
    """The lowest and highest reflectance to show: `limits`, or else 1 to 99% of the ground."""
    low, high = limits or np.nanquantile(view.of_the_ground(view.surface), _STRETCH_QUANTILES)
    return float(low), float(max(high, low + _NARROWEST_STRETCH))


def colour_bands(scene: Scene, correction: Correction) -> list[str]:
    """Three corrected bands: red, green and blue, or without blue, infrared, red and green."""
    wavelengths = {}
    for name in correction.coefficients:
        if spectral := scene.bands[name].spectral:
            wavelengths[name] = spectral.wavelength_nm
    if len(wavelengths) < 3:
        names = list(correction.coefficients)
        return [names[index % len(names)] for index in range(3)]
    has_blue = min(wavelengths.values()) < _LONGEST_BLUE_NM
    wanted = _NATURAL_COLOUR_NM if has_blue else _COLOUR_INFRARED_NM
    return [min(wavelengths, key=lambda name: abs(wavelengths[name] - nm)) for nm in wanted]


def colour_views(
    scene: Scene, correction: Correction, labels: Sequence[str], area: Area
) -> list[View]:
    """The views of `area` in the three bands that `labels` name as red, green and blue."""
    if len(labels) != 3:
        raise RpmiError("--bands takes three bands.")
    views = [band_view(scene, correction, label, area) for label in labels]
    finest = max(views, key=lambda view: view.toa.size)
    return [_on_the_pixels_of(finest, view) for view in views]


def _on_the_pixels_of(finest: View, view: View) -> View:
    """A coarser band's view, with its pixels repeated. At the rim, the nearest stands in."""
    if view.toa.shape == finest.toa.shape:
        return view
    rows, columns = finest.toa.shape
    left, right, bottom, top = finest.extent
    own_left, own_right, own_bottom, own_top = view.extent
    places = np.ix_(
        _under(rows, (top, bottom), view.toa.shape[0], (own_top, own_bottom)),
        _under(columns, (left, right), view.toa.shape[1], (own_left, own_right)),
    )
    clouds = None if view.clouds is None else view.clouds[places]
    return replace(finest, toa=view.toa[places], surface=view.surface[places], clouds=clouds)


def _under(
    count: int, span: tuple[float, float], own_count: int, own_span: tuple[float, float]
) -> NDArray[np.intp]:
    """Along one axis, which of a view's own pixels lies under each of `count` others."""
    centres = np.interp(np.arange(count) + 0.5, (0, count), span)
    places = np.minimum(np.interp(centres, own_span, (0, own_count)), own_count - 1)
    return np.asarray(places, np.intp)
