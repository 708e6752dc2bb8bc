"""The product reader: opens a scene from a folder, an archive, or its metadata file."""

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from rpmi.core import Geometry, RpmiError
from rpmi.core.files import decode_text
from rpmi.ephemeris.sun import sun_distance_au
from rpmi.formats.landsat import read_landsat_metadata
from rpmi.formats.scene_file import read_scene_file
from rpmi.records.scene import Scene, SceneBand
from rpmi.scenes.product_files import ARCHIVE, METADATA_SUFFIXES, metadata_name, product_files
from rpmi.scenes.rasters import alpha_layers, opened


@contextmanager
def open_scene(path: Path) -> Iterator[Scene]:
    """Open a Landsat product's folder, archive or metadata file, or a TOML file of gains.

    While the scene is open, each band's `file` is an address for GDAL. A band without gains or
    without a file is named in its `absent`.
    """
    if path.suffix.lower() == ".toml":
        yield _described_scene(path)
        return
    with ExitStack() as temporary_folders:
        yield _landsat_scene(path, temporary_folders)


@contextmanager
def open_correctable(path: Path) -> Iterator[Scene]:
    """As `open_scene`, but it refuses a Level 2 product, a night scene and one without bands."""
    with open_scene(path) as scene:
        _require_correctable(scene)
        yield scene


@contextmanager
def open_image(path: Path) -> Iterator[Scene]:
    """As `open_correctable`, or one bare raster, whose layers are bands 1, 2, 3 ... in counts."""
    is_metadata = path.suffix.lower() in (".toml", *METADATA_SUFFIXES)
    if is_metadata or ARCHIVE.fullmatch(path.name) or not path.is_file():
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


def _described_scene(path: Path) -> Scene:
    scene = read_scene_file(path, _sun_distance_au)
    addresses = {}
    for band in scene.bands.values():
        file = path.parent / band.file
        if file.is_file():
            addresses[band.file.lower()] = str(file.absolute())
    return _with_addresses(scene, addresses)


def _landsat_scene(path: Path, temporary_folders: ExitStack) -> Scene:
    try:
        files = product_files(path, temporary_folders)
    except OSError as error:
        raise RpmiError(f"{path}: cannot read it: {error.strerror or error}.") from error
    name = metadata_name(path, files)
    scene_name = re.sub(r"(?i)(_MTL)?\.\w+$", "", name)
    try:
        text = decode_text(files[name].read(), Path(name))
        scene = read_landsat_metadata(text, scene_name, _sun_distance_au)
    except RpmiError as error:
        raise RpmiError(f"{path}: {error}") from error
    return _with_addresses(scene, {name.lower(): file.address for name, file in files.items()})


def _sun_distance_au(time: datetime) -> float:
    return float(sun_distance_au(time))


def _with_addresses(scene: Scene, addresses: Mapping[str, str]) -> Scene:
    """Files are found by their full names, so that a gap mask is never taken for its band."""
    bands, missing = {}, {}
    for name, band in scene.bands.items():
        if address := addresses.get(band.file.lower()):
            bands[name] = replace(band, file=address)
        else:
            missing[name] = f"its file {band.file} is missing"
    absent = {**scene.absent, **missing}
    return replace(scene, bands=bands, absent=absent, bands_without_files=tuple(missing))


def _require_correctable(scene: Scene) -> None:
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
