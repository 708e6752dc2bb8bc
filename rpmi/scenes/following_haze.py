"""A correction that follows a haze map."""

from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio import windows
from rasterio.enums import Resampling
from rasterio.windows import Window

from rpmi.core import (
    Atmosphere,
    Coefficients,
    RpmiError,
    surface_reflectance,
)
from rpmi.records.scene import Scene
from rpmi.scenes.corrections import Correction, spectral_bands_of
from rpmi.scenes.rasters import Dataset, band_file, opened

_DEEPEST_HAZE = 2.0
_IMPOSSIBLE_HAZE = -0.1  # comes of ground unlike the segments'


class FollowingHaze:
    """The station's coefficients, moved as the model moves them to each pixel's aerosol depth."""

    def __init__(
        self, scene: Scene, correction: Correction, station: Atmosphere, haze_map: Path
    ) -> None:
        self._file, self._station_depth = str(haze_map), station.aerosol_depth_550
        with (
            opened(self._file, self._file) as levels,
            band_file(*next(iter(scene.bands.items()))) as first,
        ):
            margin = 2 * max(*levels.res, *first.res)
            if (
                levels.crs != first.crs
                or np.abs(np.subtract(levels.bounds, first.bounds)).max() > margin
            ):
                raise RpmiError(
                    f"{haze_map} is not a haze map of {scene.name}: it covers other ground."
                )
            sample = levels.read(1, out_shape=(min(levels.height, 100), min(levels.width, 100)))
            known = sample[np.isfinite(sample)]
            if (
                "TOA_GAIN" in levels.tags()
                or not known.size
                or np.median(known) > 2 * _DEEPEST_HAZE
            ):
                raise RpmiError(f"{haze_map} holds no aerosol depths. See: rpmi scene haze --help")
        bands = spectral_bands_of(scene)
        if unknown := [name for name in correction.coefficients if name not in bands]:
            raise RpmiError(f"Band {', '.join(unknown)} needs its wavelength to follow the haze.")
        depths = np.append(station.aerosol_depth_550, _DEEPEST_HAZE * np.linspace(0, 1, 12) ** 1.5)
        modelled = np.array(
            [
                list(
                    map(
                        astuple,
                        replace(station, aerosol_depth_550=d).coefficients(
                            list(bands.values()), scene.geometry
                        ),
                    )
                )
                for d in depths
            ]
        )
        self._curves = {}
        for index, name in enumerate(bands):
            if own := correction.coefficients.get(name):
                there, others = modelled[0, index], modelled[1:, index]
                moved = astuple(own) + (others - there) * [1, own.transmittance / there[1], 1]
                self._curves[name] = np.polyfit(depths[1:], moved, 4).T.astype("float32")

    def __call__(
        self, band: str, toa: NDArray[np.float32], window: Window, dataset: Dataset
    ) -> NDArray[np.float32]:
        with opened(self._file, self._file) as levels:
            scale = ~levels.transform * dataset.transform
            left, top = scale * (window.col_off, window.row_off)
            part = Window(left, top, window.width * scale.a, window.height * scale.e)
            part = windows.intersection(part, Window(0, 0, levels.width, levels.height))
            depth = levels.read(
                1,
                window=part,
                out_shape=toa.shape,
                resampling=Resampling.bilinear,
                out_dtype="float32",
            )
        for row in range(0, len(toa), 16):  # a few rows at a time keep the temporaries small
            here = depth[row : row + 16]
            here = np.where(here > _IMPOSSIBLE_HAZE, here, self._station_depth)
            here = np.clip(here, 0, _DEEPEST_HAZE)
            per_pixel: list[Any] = [np.polyval(curve, here) for curve in self._curves[band]]
            varying = Coefficients(*per_pixel)
            toa[row : row + 16] = surface_reflectance(toa[row : row + 16], varying)
        return toa
