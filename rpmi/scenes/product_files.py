"""Finds the files of a Landsat product, in a folder or inside archives."""

import io
import re
import shutil
import tarfile
import tempfile
import zlib
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE, read_bytes
from rpmi.scenes.rasters import IN_ARCHIVE

METADATA_SUFFIXES = (".txt", ".xml", ".json")
ARCHIVE = re.compile(r".*\.(tar|tgz|tar\.gz|tar\.bz2)", re.IGNORECASE)
_METADATA = re.compile(r"([^.].*)_MTL\.(txt|xml|json)", re.IGNORECASE)
_BAND_FILE = re.compile(r".*_B\d+A?\.tiff?", re.IGNORECASE)
_LARGEST_METADATA_BYTES = 5 * MEGABYTE
_DEEPEST_NESTING = 3  # of folders, and of archives within archives


@dataclass(frozen=True)
class ProductFile:
    """One of a product's files."""

    address: str
    """What GDAL opens. It is a path, except for an image inside a plain tar."""

    def read(self) -> bytes:
        """The content of a metadata file."""
        return read_bytes(Path(self.address), _LARGEST_METADATA_BYTES)


def product_files(path: Path, temporary_folders: ExitStack) -> dict[str, ProductFile]:
    """The files in a folder or archive, or beside a metadata file, by their bare names.

    What has to be unpacked lasts until `temporary_folders` is closed.
    """
    if not path.is_dir() and not _is_archive(path):
        if path.suffix.lower() in METADATA_SUFFIXES:
            return {file.name: _on_disk(file) for file in path.parent.iterdir()}
        return {}
    files = _in_folder(path) if path.is_dir() else _in_archive(path, temporary_folders)
    for _ in range(_DEEPEST_NESTING):
        archives = [file for name, file in files.items() if ARCHIVE.fullmatch(name)]
        if len(archives) != 1 or any(_METADATA.fullmatch(name) for name in files):
            break
        files = _in_archive(Path(archives[0].address), temporary_folders)
    return files


def metadata_name(path: Path, files: Mapping[str, ProductFile]) -> str:
    """Which of `files` describes the scene at `path`. It refuses none, and several scenes."""
    if path.name in files and path.is_file():
        return path.name
    # A scene may come with its metadata in several formats, of which any one will do.
    by_scene: dict[str, str] = {}
    for name in sorted(files):
        if match := _METADATA.fullmatch(name):
            by_scene.setdefault(match[1], name)
    if len(by_scene) == 1:
        return next(iter(by_scene.values()))
    if by_scene:
        raise RpmiError(f"{path}: it holds {len(by_scene)} scenes. Name one's metadata file.")
    if archives := [name for name in files if ARCHIVE.fullmatch(name)]:
        raise RpmiError(f"{path}: it holds {len(archives)} archives. Name one.")
    if _BAND_FILE.fullmatch(path.name):
        raise RpmiError(f"{path} is one band. Name its folder, or a TOML file of its gains.")
    raise RpmiError(
        f"{path}: no Landsat metadata (*_MTL.txt, .xml or .json) here. For any other raster, "
        "name a TOML file with its gains and geometry; see rpmi scene --help."
    )


def _on_disk(path: Path) -> ProductFile:
    return ProductFile(str(path.absolute()))


def _is_archive(path: Path) -> bool:
    """A download may have lost its suffix, so the content counts too."""
    if ARCHIVE.fullmatch(path.name):
        return True
    is_empty = path.stat().st_size == 0
    return not is_empty and tarfile.is_tarfile(path) and not _METADATA.fullmatch(path.name)


def _in_folder(folder: Path) -> dict[str, ProductFile]:
    """Of two files with one name, the one nearer the top is taken."""
    files: dict[str, ProductFile] = {}
    for depth in range(_DEEPEST_NESTING):
        for path in folder.glob("*/" * depth + "*"):
            if path.is_file():
                files.setdefault(path.name, _on_disk(path))
    return files


def _in_archive(path: Path, temporary_folders: ExitStack) -> dict[str, ProductFile]:
    """Images are read where they lie in a plain tar. All else goes to a temporary folder."""
    folder = Path(temporary_folders.enter_context(tempfile.TemporaryDirectory(prefix="rpmi-")))
    files = {}
    try:
        with tarfile.open(path) as archive:
            is_plain = isinstance(archive.fileobj, io.BufferedReader)
            for number, entry in enumerate(archive):
                name = PurePosixPath(entry.name).name
                wanted = any(kind.fullmatch(name) for kind in (_METADATA, ARCHIVE, _BAND_FILE))
                source = archive.extractfile(entry) if entry.isfile() and wanted else None
                if source is None:
                    continue
                if is_plain and _BAND_FILE.fullmatch(name):
                    address = f"{IN_ARCHIVE}{entry.offset_data}_{entry.size},{path.absolute()}"
                    files[name] = ProductFile(address)
                else:
                    # It never gets its own name, which could lead out of the folder.
                    copy = folder / (f"{number}.tar" if ARCHIVE.fullmatch(name) else str(number))
                    with copy.open("wb") as target:
                        shutil.copyfileobj(source, target, MEGABYTE)
                    files[name] = _on_disk(copy)
            _read_the_end(archive)
    except (tarfile.TarError, EOFError, zlib.error) as error:
        cause = str(error).splitlines()[0]
        raise RpmiError(
            f"{path}: the archive is cut off or damaged ({cause}). Download it again."
        ) from error
    return files


def _read_the_end(archive: tarfile.TarFile) -> None:
    """Python's tarfile takes an archive that is cut off between two files for a whole one."""
    stream = archive.fileobj
    if stream is None or len(stream.read(tarfile.BLOCKSIZE)) < tarfile.BLOCKSIZE:
        raise EOFError("its end is missing")
    stream.read(MEGABYTE)  # reaching the end has gzip check its sum
