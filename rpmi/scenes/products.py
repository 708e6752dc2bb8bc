"""The product reader: opens a scene from a folder, an archive, or its metadata file."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from rpmi.core import Geometry, RpmiError, read_parameters
from rpmi.ephemeris.sun import sun_distance_au
from rpmi.formats.scene_file import CubeDescription, read_scene_file
from rpmi.records.scene import Scene, SceneBand
from rpmi.scenes.rasters import alpha_layers, opened
from rpmi.scenes.readers.cube import cube_scene, header_of
from rpmi.scenes.readers.description_checks import description_warnings
from rpmi.scenes.readers.landsat_product import landsat_scene, with_addresses
from rpmi.scenes.readers.product_files import (
    ARCHIVE,
    LANDSAT_METADATA,
    METADATA_SUFFIXES,
    SENTINEL2_METADATA,
    Files,
    is_archive,
    product_files,
)
from rpmi.scenes.readers.sentinel2_product import (
    is_sentinel2_file,
    sentinel2_scene,
    sentinel2_scene_of_file,
)

_BAND_FILE = re.compile(r"(.*_)?B\d+A?\.(tiff?|jp2)", re.IGNORECASE)


@contextmanager
def open_scene(path: Path, params: Path | None = None) -> Iterator[Scene]:
    """Open a product's folder, archive or metadata file, an ENVI cube, or a TOML description.

    While the scene is open, each band's `file` is an address for GDAL. A band without gains or
    without a file is named in its `absent`. The parameter file `params` is read only for a cube,
    to which it gives the time, the sun and the height that the cube lacks.
    """
    if path.suffix.lower() == ".toml":
        described = read_scene_file(path, _sun_distance_au)
        if isinstance(described, CubeDescription):
            yield _cube(described, params)
        else:
            yield _with_doubts(_with_files(described, path.parent))
    elif not _is_product_file(path) and header_of(path):
        yield _cube(CubeDescription(path), params)
    else:
        with ExitStack() as temporary_folders:
            yield _product_scene(path, temporary_folders)


@contextmanager
def open_correctable(path: Path, params: Path | None = None) -> Iterator[Scene]:
    """As `open_scene`, but it refuses a Level 2 product, a night scene and one without bands."""
    with open_scene(path, params) as scene:
        _require_correctable(scene)
        yield scene


@contextmanager
def open_image(path: Path) -> Iterator[Scene]:
    """As `open_correctable`, or one bare raster, whose layers are bands 1, 2, 3 ... in counts."""
    is_metadata = path.suffix.lower() in (".toml", ".hdr", *METADATA_SUFFIXES)
    if is_metadata or not path.is_file() or is_archive(path):
        with open_correctable(path) as scene:
            yield scene
        return
    address = str(path.absolute())
    with opened(address, str(path)) as dataset:
        layers = sorted(set(dataset.indexes) - set(alpha_layers(dataset)))
    bands = {
        str(layer): SceneBand(file=address, gain=1, offset=0, index=layer, fill=None)
        for layer in layers
    }
    yield Scene(name=path.stem, sensor=None, time=None, geometry=Geometry(0), bands=bands)


def _is_product_file(path: Path) -> bool:
    """An archive may lie beside the header that was unpacked from it."""
    return path.suffix.lower() in METADATA_SUFFIXES or bool(ARCHIVE.fullmatch(path.name))


def _cube(description: CubeDescription, params: Path | None) -> Scene:
    return _with_doubts(cube_scene(description, read_parameters(params) if params else None))


def _with_doubts(scene: Scene) -> Scene:
    return replace(scene, warnings=(*scene.warnings, *description_warnings(scene)))


def _with_files(scene: Scene, folder: Path) -> Scene:
    addresses = {}
    for band in scene.bands.values():
        file = folder / band.file
        if file.is_file():
            addresses[band.file.lower()] = str(file.absolute())
    return with_addresses(scene, addresses)


def _product_scene(path: Path, temporary_folders: ExitStack) -> Scene:
    try:
        if is_sentinel2_file(path):
            return sentinel2_scene_of_file(path)
        return _scene_among(product_files(path, temporary_folders), path)
    except OSError as error:
        raise RpmiError(f"{path}: cannot read it: {error.strerror or error}.") from error
    except RpmiError as error:
        if str(error).startswith(f"{path}: "):
            raise
        raise RpmiError(f"{path}: {error}") from error


def _scene_among(files: Files, path: Path) -> Scene:
    names = [name.name for name in files]
    if path.is_file() and path.suffix.lower() in METADATA_SUFFIXES and path.name in names:
        return landsat_scene(files, path.name)
    has_landsat = any(map(LANDSAT_METADATA.fullmatch, names))
    has_sentinel2 = any(map(SENTINEL2_METADATA.fullmatch, names))
    if has_landsat and any(name.endswith(".jp2") for name in names) and has_sentinel2:
        raise RpmiError("it holds Landsat and Sentinel-2 scenes. Name one's metadata file.")
    if has_landsat:
        return landsat_scene(files)
    if has_sentinel2:
        return sentinel2_scene(files, path.absolute().name)
    if archives := [name for name in names if ARCHIVE.fullmatch(name)]:
        raise RpmiError(f"it holds {len(archives)} archives. Name one.")
    if _BAND_FILE.fullmatch(path.name):
        raise RpmiError("it is one band. Name its product's folder, or a TOML file of its gains.")
    raise RpmiError(
        "no Landsat metadata (*_MTL.txt, .xml or .json) here, nor Sentinel-2's (MTD_MSIL1C.xml, "
        "metadata.xml). Name a cube by its .hdr file. For any other raster, name a TOML file "
        "with its gains and geometry; see rpmi scene --help."
    )


def _sun_distance_au(time: datetime) -> float:
    return float(sun_distance_au(time))


def _require_correctable(scene: Scene) -> None:
    if scene.refusal:
        raise RpmiError(f"{scene.name}: {scene.refusal}")
    if not scene.level.upper().startswith("L1"):
        raise RpmiError(
            f"{scene.name} is a Level 2 product ({scene.level}), already corrected. "
            "Use its Level 1."
        )
    if scene.geometry.sun_zenith_deg >= 90:
        below = scene.geometry.sun_zenith_deg - 90
        raise RpmiError(
            f"{scene.name} is a night scene: the sun is {below:.0f}° below the horizon."
        )
    if not scene.bands:
        raise RpmiError(f"{scene.name} has no band to read: {next(iter(scene.absent.values()))}.")
