"""A correction that varies across the scene with a haze map."""

from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio import windows
from rasterio.enums import Resampling
from rasterio.windows import Window

from rpmi.core import Atmosphere, Coefficients, RpmiError, read_parameters, surface_reflectance
from rpmi.records.scene import Scene
from rpmi.scenes.band_matching import spectral_bands_of
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.rasters import Dataset, first_band_file, opened

# These are aerosol optical depths at 550 nm, and our judgement. Above the first, the ground is too
# faint to correct. A level below the second comes of ground that is unlike the segments'.
_DEEPEST_AEROSOL = 2.0
_IMPOSSIBLE_AEROSOL = -0.1
# The model is run at these depths, which lie closer where the coefficients bend most, and a
# polynomial carries it to each pixel.
_MODELLED_DEPTHS = _DEEPEST_AEROSOL * np.linspace(0, 1, 12) ** 1.5
_POLYNOMIAL_DEGREE = 4
_SAMPLE_SIDE_PIXELS = 100
_ROWS_AT_ONCE = 16  # so that the temporary arrays stay small


def follow_haze(
    scene: Scene, correction: Correction, parameter_file: Path | None, haze_map: Path
) -> tuple[Correction, "FollowingHaze"]:
    """Make a correction vary with a haze map.

    Parameters
    ----------
    scene, correction
        The open scene, and its correction by the method `coupled`.
    parameter_file
        The file that `correction` came from, which holds the atmosphere at the station.
    haze_map
        A raster of aerosol optical depth at 550 nm that covers the scene.

    Returns
    -------
    The correction with the map named in its source, and the `varying` of `correct_scene`.
    """
    if parameter_file is None or correction.method != Method.COUPLED:
        raise RpmiError("--haze needs --params, and the method coupled.")
    station = Atmosphere.from_parameters(read_parameters(parameter_file))
    varying = FollowingHaze(scene, correction, station, haze_map)
    return replace(correction, source=f"{correction.source}, following {haze_map.name}"), varying


class FollowingHaze:
    """The station's coefficients, moved as the model moves them to each pixel's optical depth."""

    def __init__(
        self, scene: Scene, correction: Correction, station: Atmosphere, haze_map: Path
    ) -> None:
        _require_map_of(scene, haze_map)
        self._file = str(haze_map)
        self._station_depth = station.aerosol_depth_550
        self._polynomials = _polynomials(scene, correction, station)

    def __call__(
        self, band: str, toa: NDArray[np.float32], window: Window, dataset: Dataset
    ) -> NDArray[np.float32]:
        """Surface reflectance in a window of the band's dataset. It is written over `toa`."""
        depths = self._depths(window, dataset)
        for top in range(0, len(toa), _ROWS_AT_ONCE):
            rows = slice(top, top + _ROWS_AT_ONCE)
            depth = np.where(depths[rows] > _IMPOSSIBLE_AEROSOL, depths[rows], self._station_depth)
            depth = np.clip(depth, 0, _DEEPEST_AEROSOL)
            per_pixel: list[Any] = [np.polyval(terms, depth) for terms in self._polynomials[band]]
            toa[rows] = surface_reflectance(toa[rows], Coefficients(*per_pixel))
        return toa

    def _depths(self, window: Window, dataset: Dataset) -> NDArray[np.float32]:
        with opened(self._file, self._file) as levels:
            to_cells = ~levels.transform * dataset.transform
            left, top = to_cells * (window.col_off, window.row_off)
            cells = Window(left, top, window.width * to_cells.a, window.height * to_cells.e)
            depths: NDArray[np.float32] = levels.read(
                1,
                window=windows.intersection(cells, Window(0, 0, levels.width, levels.height)),
                out_shape=(window.height, window.width),
                resampling=Resampling.bilinear,
                out_dtype="float32",
            )
        return depths


def _require_map_of(scene: Scene, haze_map: Path) -> None:
    with opened(str(haze_map), str(haze_map)) as levels, first_band_file(scene) as first:
        # The map's last cells may overhang the scene.
        margin = 2 * max(*levels.res, *first.res)
        offset = np.abs(np.subtract(levels.bounds, first.bounds)).max()
        if levels.crs != first.crs or offset > margin:
            raise RpmiError(
                f"{haze_map} is not a haze map of {scene.name}: it covers other ground."
            )
        shape = (min(levels.height, _SAMPLE_SIDE_PIXELS), min(levels.width, _SAMPLE_SIDE_PIXELS))
        sample = levels.read(1, out_shape=shape)
        known = sample[np.isfinite(sample)]
        is_corrected_band = "TOA_GAIN" in levels.tags()
        if is_corrected_band or not known.size or np.median(known) > 2 * _DEEPEST_AEROSOL:
            raise RpmiError(f"{haze_map} holds no aerosol depths. See: rpmi scene haze --help")


def _polynomials(
    scene: Scene, correction: Correction, station: Atmosphere
) -> dict[str, NDArray[np.float32]]:
    """For each band, its three coefficients as polynomials in the aerosol optical depth."""
    bands = spectral_bands_of(scene)
    if unknown := [name for name in correction.coefficients if name not in bands]:
        raise RpmiError(f"Band {', '.join(unknown)} needs its wavelength to follow the haze.")

    def modelled_at(depth: float) -> list[tuple[float, ...]]:
        air = replace(station, aerosol_depth_550=depth)
        return [astuple(band) for band in air.coefficients(list(bands.values()), scene.geometry)]

    at_station = np.array(modelled_at(station.aerosol_depth_550))
    by_depth = np.array([modelled_at(depth) for depth in _MODELLED_DEPTHS])
    polynomials = {}
    for index, name in enumerate(bands):
        if retrieved := correction.coefficients.get(name):
            # The transmittance changes in proportion, and the other two by their difference.
            _, modelled_transmittance, _ = at_station[index]
            scales = [1, retrieved.transmittance / modelled_transmittance, 1]
            moved = astuple(retrieved) + (by_depth[:, index] - at_station[index]) * scales
            fitted = np.polyfit(_MODELLED_DEPTHS, moved, _POLYNOMIAL_DEGREE)
            polynomials[name] = fitted.T.astype("float32")
    return polynomials
