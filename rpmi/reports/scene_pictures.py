"""Pictures of a scene (Rogers 1973, 2.3)."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from rpmi.records.scene import Scene
from rpmi.reports.figures import figure
from rpmi.scenes.clouds import Cloud
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.haze import HazeLevels
from rpmi.scenes.views import View

_COLOURS = 16  # as on Rogers's monitor
_HAZE_MARGIN = 0.25  # of the span between the two levels, shown beyond each of them
# These are our judgement of what looks right. White is the brightest pixel but a few, unless that
# is several times the median: cloud must not set the scale, or the land is left black.
_WHITE_QUANTILE = 0.995
_WHITE_OVER_MEDIAN_AT_MOST = 3
_DARKEST_WHITE = 1e-6
_GAMMA = 0.7
_CLOUD_COLOURS = {Cloud.CLOUD: "gainsboro", Cloud.CIRRUS: "pink", Cloud.SHADOW: "gray"}


def picture_title(scene: Scene, what: str, correction: Correction | None = None) -> str:
    """The scene's name and `what` is shown, marked if the scene or its correction is emulated."""
    is_emulated = scene.emulated or (correction is not None and correction.emulated)
    return f"EMULATED: {scene.name}, {what}" if is_emulated else f"{scene.name}, {what}"


def reflectance_map(path: Path, title: str, view: View, limits: tuple[float, float]) -> None:
    """Write a PNG of the view's surface reflectance, in sixteen colours between `limits`."""
    _colour_map(path, title, view, limits, "Reflectance")


def haze_picture(path: Path, title: str, view: View, levels: HazeLevels) -> None:
    """Write a PNG of a haze map's view, on a scale a little wider than its segments' `levels`."""
    margin = _HAZE_MARGIN * levels.span
    limits = (max(0, levels.clear - margin), levels.hazy + margin)
    _colour_map(path, title, view, limits, "Aerosol level")


def _colour_map(
    path: Path, title: str, view: View, limits: tuple[float, float], legend: str
) -> None:
    colours = matplotlib.colormaps["viridis"].resampled(_COLOURS)
    with figure(path, title, 8, 7) as drawn:
        axes = drawn.subplots()
        image = axes.imshow(
            view.surface,
            colours.with_extremes(under="black", over="orangered"),
            vmin=limits[0],
            vmax=limits[1],
            extent=view.extent,
            interpolation="nearest",
        )
        drawn.colorbar(image, label=legend, extend="both", shrink=0.8)
        axes.set(xlabel="Column", ylabel="Row")
        if view.cloudy_share:
            keys = _paint_clouds(axes, view)
            drawn.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _paint_clouds(axes: Axes, view: View) -> list[Patch]:
    """Cover the clouds, so that none is read as a reflectance. It returns the legend's keys."""
    cover, keys = np.zeros((*view.surface.shape, 4), np.float32), []
    for cloud, colour in _CLOUD_COLOURS.items():
        if np.any(is_hidden := view.clouds == cloud):
            cover[is_hidden] = to_rgba(colour)
            keys.append(Patch(facecolor=colour, label=cloud.name.capitalize()))
    axes.imshow(cover, extent=view.extent, interpolation="nearest")
    return keys


def before_and_after(path: Path, title: str, colours: Sequence[View], method: str) -> None:
    """Write a PNG of the red, green and blue views, before and after correction by `method`.

    Both sides are on one scale, so that what differs is the correction alone.
    """
    quantiles = [
        np.nanquantile(view.of_the_ground(view.toa), [_WHITE_QUANTILE, 0.5]) for view in colours
    ]
    brightest, median = np.max(quantiles, axis=0)
    white = float(min(brightest, _WHITE_OVER_MEDIAN_AT_MOST * median))
    after = "Not corrected" if method == Method.NONE else f"Surface, by {method}"
    sides = {
        "Top of the atmosphere": [view.toa for view in colours],
        after: [view.surface for view in colours],
    }
    with figure(path, title, 12, 6.4) as drawn:
        for axes, (label, bands) in zip(drawn.subplots(1, 2), sides.items(), strict=True):
            stack = np.stack(bands, axis=-1)
            rgb = np.clip(np.nan_to_num(stack) / max(white, _DARKEST_WHITE), 0, 1) ** _GAMMA
            opacity = np.isfinite(stack).all(axis=-1)
            axes.imshow(
                np.dstack([rgb, opacity]), extent=colours[0].extent, interpolation="nearest"
            )
            axes.set(title=f"{label} (0 to {white:.2f})", xlabel="Column", ylabel="Row")
