"""Opening a scene as it is delivered: a folder, an archive, or its metadata file."""

import re
import shutil
import tarfile
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path, PurePosixPath

from rpmi.core import Geometry, RpmiError
from rpmi.core.files import MEGABYTE, decode_text, read_bytes
from rpmi.ephemeris.sun import sun_distance_au
from rpmi.formats.landsat import read_landsat_metadata
from rpmi.formats.scene_file import read_scene_file
from rpmi.records.scene import Scene, SceneBand
from rpmi.scenes.rasters import opened

_METADATA_LIMIT = 5 * MEGABYTE
_METADATA = re.compile(r"([^.].*)_MTL\.(txt|xml|json)", re.IGNORECASE)
_ARCHIVE = re.compile(r".*\.(tar|tgz|tar\.gz|tar\.bz2)", re.IGNORECASE)
_BAND_FILE = re.compile(r".*_B\d+A?\.tiff?", re.IGNORECASE)
_DEEPEST = 3


@dataclass(frozen=True)
class _Member:
    address: str
    """What GDAL opens."""
    read: Callable[[], bytes]


@contextmanager
def open_scene(path: Path) -> Iterator[Scene]:
    """While it is open, each band's `file` is an address for GDAL."""
    with ExitStack() as stack:
        if path.suffix.lower() == ".toml":
            scene = read_scene_file(path, _distance)
            places = {band.file: path.parent / band.file for band in scene.bands.values()}
            yield _located(
                scene, {k.lower(): str(v.absolute()) for k, v in places.items() if v.is_file()}
            )
            return
        try:
            members = _members(path, stack)
        except OSError as error:
            raise RpmiError(f"{path}: cannot read it: {error.strerror or error}.") from error
        name = (
            path.name if path.name in members and path.is_file() else _the_metadata(path, members)
        )
        try:
            text = decode_text(members[name].read(), Path(name))
            scene = read_landsat_metadata(text, re.sub(r"(?i)(_MTL)?\.\w+$", "", name), _distance)
        except RpmiError as error:
            raise RpmiError(f"{path}: {error}") from error
        yield _located(scene, {name.lower(): member.address for name, member in members.items()})


@contextmanager
def open_image(path: Path) -> Iterator[Scene]:
    """A scene, or one bare raster, whose layers are then bands 1, 2, 3 and so on, in counts."""
    named = path.suffix.lower() in (".toml", ".txt", ".xml", ".json") or _ARCHIVE.fullmatch(
        path.name
    )
    if named or not path.is_file():
        with open_scene(path) as scene:
            require_correctable(scene)
            yield scene
        return
    with opened(str(path.absolute()), str(path)) as dataset:
        layers = dataset.indexes
    bands = {
        str(n): SceneBand(file=str(path.absolute()), gain=1, offset=0, index=n, fill=None)
        for n in layers
    }
    yield Scene(name=path.stem, sensor=None, time=None, geometry=Geometry(0), bands=bands)


def _distance(time: datetime) -> float:
    return float(sun_distance_au(time))


def _located(scene: Scene, addresses: dict[str, str]) -> Scene:
    """Files are found by their full names, so that a gap mask is never taken for its band."""
    bands = {
        name: replace(band, file=addresses[band.file.lower()])
        for name, band in scene.bands.items()
        if band.file.lower() in addresses
    }
    lost = {
        name: f"its file {band.file} is missing"
        for name, band in scene.bands.items()
        if name not in bands
    }
    return replace(scene, bands=bands, absent={**scene.absent, **lost})


def _the_metadata(path: Path, members: dict[str, _Member]) -> str:
    found = {
        match[1]: name
        for name in sorted(members, reverse=True)
        if (match := _METADATA.fullmatch(name))
    }
    if len(found) > 1:
        raise RpmiError(f"{path}: it holds {len(found)} scenes. Name one's metadata file.")
    if not found and (archives := [name for name in members if _ARCHIVE.fullmatch(name)]):
        raise RpmiError(f"{path}: it holds {len(archives)} archives. Name one.")
    if not found and _BAND_FILE.fullmatch(path.name):
        raise RpmiError(f"{path} is one band. Name its folder, or a TOML file of its gains.")
    if not found:
        raise RpmiError(
            f"{path}: no Landsat metadata (*_MTL.txt, .xml or .json) here. For any other raster, "
            "name a TOML file with its gains and geometry; see rpmi scene --help."
        )
    return next(iter(found.values()))


def _on_disk(path: Path) -> _Member:
    return _Member(str(path.absolute()), partial(read_bytes, path, _METADATA_LIMIT))


def _members(path: Path, stack: ExitStack, depth: int = 0) -> dict[str, _Member]:
    if path.is_dir():
        files = [
            one for levels in range(1, _DEEPEST + 1) for one in path.glob("/".join("*" * levels))
        ]
        members = {one.name: _on_disk(one) for one in reversed(files) if one.is_file()}
    elif _ARCHIVE.fullmatch(path.name) or (
        path.stat().st_size and tarfile.is_tarfile(path) and not _METADATA.fullmatch(path.name)
    ):
        members = _unpacked(path, stack)
    elif path.suffix.lower() in (".txt", ".xml", ".json"):
        return {one.name: _on_disk(one) for one in path.parent.iterdir()}
    else:
        return {}
    archives = [member for name, member in members.items() if _ARCHIVE.fullmatch(name)]
    if len(archives) == 1 and depth < _DEEPEST and not any(map(_METADATA.fullmatch, members)):
        return _members(Path(archives[0].address), stack, depth + 1)
    return members


def _unpacked(path: Path, stack: ExitStack) -> dict[str, _Member]:
    """Images are read where they lie in a plain tar. All else goes to a temporary folder."""
    folder, members = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rpmi-"))), {}
    try:
        with tarfile.open(path) as archive:
            plain = type(archive.fileobj).__name__ == "BufferedReader"
            for number, entry in enumerate(archive):
                name = PurePosixPath(entry.name).name
                wanted = any(kind.fullmatch(name) for kind in (_METADATA, _ARCHIVE, _BAND_FILE))
                source = archive.extractfile(entry) if entry.isfile() and wanted else None
                if source and plain and _BAND_FILE.fullmatch(name):
                    members[name] = _Member(
                        f"/vsisubfile/{entry.offset_data}_{entry.size},{path.absolute()}", bytes
                    )
                elif source:
                    # Never by its own name, which could lead out of the folder.
                    copy = folder / f"{number}{'.tar' * bool(_ARCHIVE.fullmatch(name))}"
                    with copy.open("wb") as target:
                        shutil.copyfileobj(source, target, MEGABYTE)
                    members[name] = _on_disk(copy)
            if (
                archive.fileobj is None
                or len(archive.fileobj.read(tarfile.BLOCKSIZE)) < tarfile.BLOCKSIZE
            ):
                raise EOFError("its end is missing")
            archive.fileobj.read(MEGABYTE)  # reaching the end has gzip check its sum
    except (tarfile.TarError, EOFError, zlib.error) as error:
        cause = str(error).splitlines()[0]
        raise RpmiError(
            f"{path}: the archive is cut off or damaged ({cause}). Download it again."
        ) from error
    return members


def require_correctable(scene: Scene) -> None:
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
