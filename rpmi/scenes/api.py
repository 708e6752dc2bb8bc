"""The public way to a product: open it, and correct it to files or to a lazy dataset."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from enum import StrEnum
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypedDict, TypeVar, Unpack

from rpmi.core import RpmiError
from rpmi.records.scene import Scene
from rpmi.scenes.areas import WHOLE_SCENE, Area, box_of, joined, read_areas
from rpmi.scenes.correct import CorrectedScene, correct_scene
from rpmi.scenes.corrections import Correction
from rpmi.scenes.housekeeping import housekeeping
from rpmi.scenes.inputs import Inputs
from rpmi.scenes.methods import open_corrected
from rpmi.scenes.modelling.air_values import AirValues
from rpmi.scenes.per_pixel.angles import Angles
from rpmi.scenes.per_pixel.refinements import Refinements
from rpmi.scenes.products import open_scene
from rpmi.scenes.writing.outputs import Layout
from rpmi.scenes.writing.storage import Storage

if TYPE_CHECKING:
    import xarray

FilePath = str | PathLike[str]
_Named = TypeVar("_Named", bound=StrEnum)


class SceneWarning(UserWarning):
    """A doubt about a product or its correction, which the command line would have printed."""


class Choices(TypedDict, total=False):
    """The keywords that choose a correction. Each is the option of `rpmi scene correct`.

    Attributes
    ----------
    method
        One of the parameter file's, or `none`, `no-path`, `dark-object`, `given` or `visibility`.
        By default it is the file's best, or else that of the atmosphere that is given.
    force
        Use parameters of another sensor, day or place.
    aod, visibility_km, aerosol, angstrom, elevation_m, pressure_hpa, water_cm, ozone_du
        A given atmosphere, for use without a parameter file. `aod` is at 550 nm.
    angles
        `pixel`, the default, or `centre`.
    dem, haze
        Rasters of the ground's height in metres, and of the aerosol optical depth at 550 nm.
    adjacency
        Remove the light of the neighbouring ground.
    box, polygon
        Only a part: column, row, width and height in pixels, or the polygons of a GeoJSON file.
    uncertainty
        Also give each pixel's standard uncertainty.
    keep_clouds
        Go without the product's cloud mask.
    """

    method: str
    force: bool
    aod: float
    visibility_km: float
    aerosol: str
    angstrom: float
    elevation_m: float
    pressure_hpa: float
    water_cm: float
    ozone_du: float
    angles: str
    dem: FilePath
    haze: FilePath
    adjacency: bool
    box: Sequence[int]
    polygon: FilePath
    uncertainty: bool
    keep_clouds: bool


@dataclass(frozen=True)
class Product:
    """A product that `open_product` has found. It holds no open file, and can be pickled.

    Attributes
    ----------
    path, name
        Where it lies, and what its metadata calls it.
    sensor, time
        The sensor's name, such as `sentinel2a-msi`, and when it saw the scene, if they are known.
    bands
        The names of the bands that can be read.
    info
        All that `rpmi scene info --json` prints.
    """

    path: Path
    name: str
    sensor: str | None
    time: datetime | None
    bands: tuple[str, ...]
    info: Mapping[str, object] = field(repr=False, compare=False)

    def correct(
        self,
        folder: FilePath,
        params: FilePath | None = None,
        *,
        dtype: str = "float32",
        cog: bool = False,
        progress: Callable[[float], None] = lambda _: None,
        **choices: Unpack[Choices],
    ) -> CorrectedScene:
        """Write the surface reflectance as GeoTIFFs, as `rpmi scene correct` does.

        Parameters
        ----------
        folder
            It is made if need be. The files appear in it together, or not at all.
        params
            A parameter file.
        dtype
            `float32`, or `int16` with a scale of 0.0001.
        cog
            Write cloud-optimised GeoTIFFs.
        progress
            It is told the share done, from 0 to 1.
        **choices
            See `Choices`.

        Returns
        -------
        What was written. Each of its `warnings` is also issued as a `SceneWarning`.
        """
        storage = _one_of(Storage, dtype, "dtype")
        with ExitStack() as files:
            scene, correction, before = _opened(files, self.path, params, choices)
            layout = replace(_layout(choices), storage=storage, cog=cog)
            written = correct_scene(scene, correction, Path(folder), progress, layout)
        _warn([*before, *written.warnings])
        return replace(written, warnings=(*before, *written.warnings))

    def to_xarray(
        self, params: FilePath | None = None, *, chunk: int = 2048, **choices: Unpack[Choices]
    ) -> "xarray.Dataset":
        """The surface reflectance as a lazy dataset. It needs xarray and dask.

        Parameters
        ----------
        params
            A parameter file.
        chunk
            The side of a dask chunk, in pixels.
        **choices
            See `Choices`.

        Returns
        -------
        A variable for each band, such as `B4`, with `B4_saturated`, any `B4_uncertainty`, and
        `cloud` if the product has a mask. Their dimensions are `y` and `x`, or on another grid,
        such as one of 20 m, `y_20` and `x_20`. A cube has one variable `reflectance`, with a
        dimension `band`. Doubts are issued as `SceneWarning`.
        """
        try:
            from rpmi.scenes.writing.lazy_dataset import lazy_dataset
        except ModuleNotFoundError as error:
            raise RpmiError(f'This needs {error.name}: install the extra "xarray".') from error
        with ExitStack() as files:
            scene, correction, doubts = _opened(files, self.path, params, choices)
            dataset = lazy_dataset(scene, correction, _layout(choices), chunk)
            # What was unpacked must outlive the dataset, whose arrays may be computed much later.
            _OPEN_PRODUCTS.append(files.pop_all())
            dataset.set_close(_OPEN_PRODUCTS[-1].close)
        _warn(doubts)
        return dataset


_OPEN_PRODUCTS: list[ExitStack] = []


def open_product(path: FilePath) -> Product:
    """Read a product's metadata.

    Parameters
    ----------
    path
        Anything that `rpmi scene` takes: a Landsat or Sentinel-2 product as it was downloaded, an
        ENVI cube, or a TOML file that describes a raster.

    Returns
    -------
    The product. If it cannot be read, `RpmiError` says why.
    """
    with open_scene(Path(path)) as scene:
        bands, info = tuple(scene.bands), housekeeping(scene)
        return Product(Path(path).absolute(), scene.name, scene.sensor, scene.time, bands, info)


class _NoLogbook:
    def day_of(self, session_id: int | None) -> NoReturn:
        raise RpmiError("That method needs a logbook. Use rpmi scene correct for it.")

    def day_at(self, time: datetime | None, session_id: int | None) -> NoReturn:
        self.day_of(session_id)

    def every_day(self) -> NoReturn:
        self.day_of(None)


def _opened(
    files: ExitStack, path: Path, params: FilePath | None, choices: Choices
) -> tuple[Scene, Correction, Sequence[str]]:
    if unknown := sorted(choices.keys() - Choices.__annotations__.keys()):
        raise TypeError(f"{unknown[0]!r} is none of the keywords in rpmi.scenes.Choices.")
    air: dict[str, Any] = {value.name: choices.get(value.name) for value in fields(AirValues)}
    inputs = Inputs(
        sessions=_NoLogbook(),
        params=_path(params),
        force=choices.get("force", False),
        keep_clouds=choices.get("keep_clouds", False),
        angles=_one_of(Angles, choices.get("angles", Angles.PIXEL), "angles"),
        **air,
    )
    refinements = Refinements(
        dem=_path(choices.get("dem")),
        haze=_path(choices.get("haze")),
        adjacency=choices.get("adjacency", False),
    )
    opening = open_corrected(path, inputs, choices.get("method"), refinements=refinements)
    scene, choice = files.enter_context(opening)
    return scene, choice.correction, choice.warnings


def _layout(choices: Choices) -> Layout:
    return Layout(area=_area(choices), uncertainty=choices.get("uncertainty", False))


def _area(choices: Choices) -> Area:
    box, polygon = choices.get("box"), _path(choices.get("polygon"))
    if box is not None and polygon:
        raise RpmiError("Give a box or a polygon, not both.")
    if polygon:
        return joined(read_areas(polygon), polygon.name)
    return WHOLE_SCENE if box is None else box_of(box)


def _path(file: FilePath | None) -> Path | None:
    return None if file is None else Path(file)


def _one_of(kind: type[_Named], text: str, keyword: str) -> _Named:
    try:
        return kind(text)
    except ValueError as error:
        raise RpmiError(f"{keyword} is {' or '.join(kind)}, not {text!r}.") from error


def _warn(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, SceneWarning, stacklevel=3)
