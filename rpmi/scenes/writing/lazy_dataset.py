"""A corrected scene as an xarray dataset, whose pixels are read only when they are computed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import dask
import dask.array
import numpy as np
import xarray
from numpy.typing import NDArray
from rasterio.windows import Window

from rpmi.core import RpmiError
from rpmi.records.scene import Scene
from rpmi.scenes.areas import locate, outside_of
from rpmi.scenes.clouds import open_clouds
from rpmi.scenes.correct import require_uncertainty
from rpmi.scenes.corrections import Correction
from rpmi.scenes.patches import Patch
from rpmi.scenes.per_pixel.adjacency import Surroundings
from rpmi.scenes.per_pixel.nodes import Float32Array
from rpmi.scenes.rasters import Dataset, band_file
from rpmi.scenes.surface import SurfaceReader
from rpmi.scenes.writing.band_writing import band_facts, band_uncertainty, scene_facts
from rpmi.scenes.writing.outputs import NO_CLOUD_CLASS, Layer, Layout

_SMALLEST_CHUNK = 16
# A cube's variables, and the ends of the names of the channels' variables that they stack.
_CUBE_VARIABLES = {"reflectance": "", "saturated": "_saturated", "uncertainty": "_uncertainty"}


@dataclass(frozen=True, eq=False)
class _Band:
    """All that a worker needs to read one band. It opens the file anew for each chunk."""

    scene: Scene
    correction: Correction
    name: str
    whole: Patch
    outline: Mapping[str, Any] | None
    around: Surroundings | None = None

    def surveyed(self) -> "_Band":
        with band_file(self.name, self.scene.bands[self.name]) as dataset:
            reader = self._reader(dataset)
            reader.survey(self.whole.window)
        return replace(self, around=reader.around)

    def surface(self, window: Window) -> Float32Array:
        return self._read(window)[1]

    def uncertainty(self, window: Window) -> Float32Array:
        return band_uncertainty(self.correction, self.name, self.surface(window))

    def saturated(self, window: Window) -> NDArray[np.bool_]:
        counts, surface = self._read(window)
        highest = self.scene.bands[self.name].saturated
        return np.asarray((counts >= (np.inf if highest is None else highest)) & ~np.isnan(surface))

    def cloud(self, window: Window) -> NDArray[np.uint8]:
        band = self.scene.bands[self.name]
        with open_clouds(self.scene) as clouds, band_file(self.name, band) as dataset:
            classes = clouds.classes(dataset, window) if clouds else np.uint8(NO_CLOUD_CLASS)
        return np.where(np.isnan(self.surface(window)), np.uint8(NO_CLOUD_CLASS), classes)

    def _read(self, window: Window) -> tuple[NDArray[Any], Float32Array]:
        with band_file(self.name, self.scene.bands[self.name]) as dataset:
            counts, surface = self._reader(dataset).read(window)
        if self.outline:
            surface[outside_of(self.outline, replace(self.whole, window=window))] = np.nan
        return counts, surface

    def _reader(self, dataset: Dataset) -> SurfaceReader:
        band, correction = self.scene.bands[self.name], self.correction.of_band(self.name)
        return SurfaceReader(self.name, band, dataset, correction, self.around)


_Read = Callable[[_Band, Window], NDArray[Any]]


def lazy_dataset(
    scene: Scene, correction: Correction, layout: Layout, chunk: int
) -> xarray.Dataset:
    """The dataset that `Product.to_xarray` describes, in square chunks of side `chunk`."""
    if chunk < _SMALLEST_CHUNK:
        raise RpmiError(f"A chunk's side must be at least {_SMALLEST_CHUNK} pixels.")
    if layout.uncertainty:
        require_uncertainty(scene, correction)
    names = list(correction.coefficients)
    on_the_grid = scene.grid_among(names)
    bands = {name: _band(scene, correction, name, layout) for name in names}
    grids = [bands[on_the_grid].whole]
    variables = {}
    for name, band in bands.items():
        # With adjacency, one task reads the whole band first, and all its chunks wait for that.
        source = dask.delayed(band, traverse=False)
        source = source.surveyed() if name in correction.adjacency else source
        reads: dict[str, tuple[_Read, str, Mapping[str, object]]] = {
            f"B{name}": (_Band.surface, "float32", _attributes(scene, correction, name)),
            f"B{name}_saturated": (_Band.saturated, "bool", {}),
        }
        if layout.uncertainty:
            reads[f"B{name}_uncertainty"] = (_Band.uncertainty, "float32", {"units": "1"})
        if scene.clouds and name == on_the_grid:
            meaning = {"long_name": f"{Layer.CLOUD.description}, {NO_CLOUD_CLASS} fill"}
            reads["cloud"] = (_Band.cloud, "uint8", meaning)
        coordinates = _coordinates(band.whole, grids)
        for variable, (read, dtype, attributes) in reads.items():
            values = _lazy(source, read, band.whole.window, chunk, dtype)
            variables[variable] = xarray.DataArray(
                values, coordinates, tuple(coordinates), attrs=dict(attributes)
            )
    if scene.is_cube:
        variables = _stacked(variables, names)
    facts = scene_facts(scene, correction) | {
        "emulated": int(correction.emulated or scene.emulated)
    }
    return _with_map(xarray.Dataset(variables, attrs=facts), grids[0])


def _band(scene: Scene, correction: Correction, name: str, layout: Layout) -> _Band:
    with band_file(name, scene.bands[name]) as dataset:
        window, outline = locate(scene, layout.area, dataset)
        return _Band(scene, correction, name, Patch.of(dataset, window), outline)


def _lazy(source: Any, read: _Read, whole: Window, chunk: int, dtype: str) -> Any:
    chunks = dask.array.core.normalize_chunks(chunk, (whole.height, whole.width))
    corner = (whole.row_off, whole.col_off)
    empty = np.empty((0, 0), dtype)
    return dask.array.map_blocks(_chunk, source, read, corner, chunks=chunks, meta=empty)


def _chunk(band: _Band, read: _Read, corner: tuple[int, int], block_info: Any = None) -> Any:
    (top, bottom), (left, right) = block_info[None]["array-location"]
    return read(band, Window(corner[1] + left, corner[0] + top, right - left, bottom - top))


def _coordinates(patch: Patch, grids: list[Patch]) -> dict[str, NDArray[Any]]:
    """The pixels' centres, under names that only bands of the same grid share.

    A grid that is turned on the map has no such axes, and its pixels are numbered instead.
    """
    if patch not in grids:
        grids.append(patch)
    transform, suffix = patch.own_transform, ""
    if number := grids.index(patch):
        size = abs(transform.a)
        is_first_of_size = all(abs(other.own_transform.a) != size for other in grids[:number])
        suffix = f"_{size:g}" if is_first_of_size else f"_{size:g}_{number}"
    rows, columns = (np.arange(side) + 0.5 for side in patch.shape)
    if transform.b == transform.d == 0:
        rows, columns = transform.f + transform.e * rows, transform.c + transform.a * columns
    return {f"y{suffix}": rows, f"x{suffix}": columns}


def _attributes(scene: Scene, correction: Correction, name: str) -> dict[str, object]:
    attributes = {"long_name": "surface reflectance", "units": "1"}
    spectral = scene.bands[name].spectral
    wavelength = {"wavelength_nm": spectral.wavelength_nm} if spectral else {}
    return {**attributes, **wavelength, **band_facts(scene, correction, name)}


def _stacked(
    variables: Mapping[str, xarray.DataArray], names: list[str]
) -> dict[str, xarray.DataArray]:
    wavelengths = [variables[f"B{name}"].attrs.get("wavelength_nm", np.nan) for name in names]
    stacked = {}
    for new, suffix in _CUBE_VARIABLES.items():
        if f"B{names[0]}{suffix}" in variables:
            channels = [variables[f"B{name}{suffix}"] for name in names]
            cube = xarray.concat(channels, "band", combine_attrs="drop_conflicts")
            stacked[new] = cube.assign_coords(band=names, wavelength_nm=("band", wavelengths))
    return stacked


def _with_map(dataset: xarray.Dataset, grid: Patch) -> xarray.Dataset:
    """The projection goes where rioxarray and the CF conventions look for it."""
    if grid.crs is None:
        return dataset
    terms = " ".join(map(repr, grid.own_transform.to_gdal()))
    projection = {"crs_wkt": grid.crs.to_wkt(), "GeoTransform": terms}
    dataset.coords["spatial_ref"] = xarray.DataArray(0, attrs=projection)
    for variable in dataset.data_vars.values():
        variable.encoding["grid_mapping"] = "spatial_ref"
    return dataset
