"""Pictures of a scene (Rogers 1973, 2.3)."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np

from rpmi.reports.figures import figure
from rpmi.scenes.views import View

_LEVELS = 16  # as on Rogers's monitor


def reflectance_map(
    path: Path, title: str, shown: View, limits: tuple[float, float], legend: str = "Reflectance"
) -> None:
    with figure(path, title, 8, 7) as drawn:
        axes = drawn.subplots()
        colours = (
            matplotlib.colormaps["viridis"]
            .resampled(_LEVELS)
            .with_extremes(under="black", over="orangered")
        )
        image = axes.imshow(
            shown.surface,
            colours,
            vmin=limits[0],
            vmax=limits[1],
            extent=shown.extent,
            interpolation="nearest",
        )
        drawn.colorbar(image, label=legend, extend="both", shrink=0.8)
        axes.set(xlabel="Column", ylabel="Row")


def before_and_after(path: Path, title: str, colours: Sequence[View], method: str) -> None:
    """Both on one scale, so that what differs is the correction alone."""
    # Cloud must not set the scale, or the land is left black.
    tops = np.array([np.nanquantile(one.toa, [0.995, 0.5]) for one in colours]).max(axis=0)
    brightest = float(min(tops[0], 3 * tops[1]))
    with figure(path, title, 12, 6.4) as drawn:
        for axes, side, label in zip(
            drawn.subplots(1, 2),
            ("toa", "surface"),
            (
                "Top of the atmosphere",
                "Not corrected" if method == "none" else f"Surface, by {method}",
            ),
            strict=True,
        ):
            stack = np.stack([getattr(one, side) for one in colours], axis=-1)
            shown = np.clip(np.nan_to_num(stack) / max(brightest, 1e-6), 0, 1) ** 0.7
            axes.imshow(
                np.dstack([shown, np.isfinite(stack).all(axis=-1)]),
                extent=colours[0].extent,
                interpolation="nearest",
            )
            axes.set(title=f"{label} (0 to {brightest:.2f})", xlabel="Column", ylabel="Row")
