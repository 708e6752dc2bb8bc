"""Finds the files of a satellite's product, in a folder or inside archives."""

import io
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE, decode_text, first_bytes, read_bytes
from rpmi.scenes.rasters import IN_ARCHIVE

METADATA_SUFFIXES = (".txt", ".xml", ".json")
ARCHIVE = re.compile(r".*\.(zip|tar|tgz|tar\.gz|tar\.bz2)", re.IGNORECASE)
LANDSAT_METADATA = re.compile(r"([^.].*)_MTL\.(txt|xml|json)", re.IGNORECASE)
# Names have been short since December 2016. On AWS both kinds of file are metadata.xml.
SENTINEL2_METADATA = re.compile(
    r"(.*MTD_(MSIL\w\w|TL)|S2\w+_MTD_(SAFL\w\w|L\w\w_TL)_.*|metadata)\.xml", re.IGNORECASE
)
AWS_INFO = re.compile(r"(product|tile)Info\.json", re.IGNORECASE)
CLOUD_OUTLINES = re.compile(r".*MSK_CLOUDS.*\.gml", re.IGNORECASE)
_METADATA = (LANDSAT_METADATA, SENTINEL2_METADATA, AWS_INFO)
_IMAGE = re.compile(r".*(_(B\d+A?|BQA|QA_PIXEL|[SV][ZA]A)\.tiff?|\.jp2)", re.IGNORECASE)
_LARGEST_METADATA_BYTES = 5 * MEGABYTE
_LARGEST_OUTLINES_BYTES = 100 * MEGABYTE
_LARGEST_UNPACKED_BYTES = 20_000 * MEGABYTE  # An early product of many tiles has up to 8 GB.
_DEEPEST_NESTING = 3  # of folders, and of archives within archives
_ZIP_START = b"PK\x03\x04"
_ARCHIVE_FAULTS = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, UnicodeDecodeError)


@dataclass(frozen=True)
class ProductFile:
    """One of a product's files."""

    address: str
    """What GDAL opens. It is a path, except for an image inside a zip or a plain tar."""
    open_member: Callable[[], IO[bytes]] | None = None
    member_size: int | None = None
    """These two are for such an image."""

    def text(self) -> str:
        """The content of a metadata file."""
        path = Path(self.address)
        return decode_text(read_bytes(path, _LARGEST_METADATA_BYTES), path)

    def size(self) -> int:
        """Its length in bytes."""
        return Path(self.address).stat().st_size if self.member_size is None else self.member_size

    def start(self, count: int) -> bytes:
        """Its first `count` bytes."""
        if self.open_member is None:
            return first_bytes(Path(self.address), count)
        with _archive_errors(self.address), self.open_member() as stream:
            return stream.read(count)


Files = Mapping[PurePosixPath, ProductFile]
"""A product's files, by their paths within its folder or archive."""


def product_files(path: Path, temporary_folders: ExitStack) -> Files:
    """The files in a folder or archive, or beside a metadata file.

    What has to be unpacked lasts until `temporary_folders` is closed.
    """
    if not path.is_dir() and not is_archive(path):
        if path.suffix.lower() in METADATA_SUFFIXES:
            return {PurePosixPath(file.name): _on_disk(file) for file in path.parent.iterdir()}
        return {}
    files = files_in_folder(path) if path.is_dir() else _in_archive(path, temporary_folders)
    for _ in range(_DEEPEST_NESTING):
        archives = [file for name, file in files.items() if ARCHIVE.fullmatch(name.name)]
        if len(archives) != 1 or any(_is_metadata(name.name) for name in files):
            break
        files = _in_archive(Path(archives[0].address), temporary_folders, shown_as=path)
    return files


def files_in_folder(folder: Path) -> Files:
    """The files near the top of a folder, and those of the Sentinel-2 tiles that it holds."""
    levels = ["*/" * depth for depth in range(_DEEPEST_NESTING)]
    patterns = [f"{level}*" for level in levels]
    patterns += [f"{level}GRANULE/*/{tail}" for level in levels for tail in ("*", "*/*")]
    return {
        PurePosixPath(path.relative_to(folder).as_posix()): _on_disk(path)
        for pattern in patterns
        for path in folder.glob(pattern)
        if path.is_file() and not path.name.startswith(".")
    }


def is_archive(path: Path) -> bool:
    """Whether a file is a zip or a tar. A download may have lost its suffix, so content counts."""
    if ARCHIVE.fullmatch(path.name) or _is_zip(path):
        return True
    # Python takes a file that begins with zeros for an empty tar.
    has_content = any(first_bytes(path, tarfile.BLOCKSIZE))
    return has_content and not _is_metadata(path.name) and tarfile.is_tarfile(path)


def _is_zip(path: Path) -> bool:
    return first_bytes(path, len(_ZIP_START)) == _ZIP_START


def _is_metadata(name: str) -> bool:
    return any(kind.fullmatch(name) for kind in _METADATA)


def _is_wanted(name: str) -> bool:
    """A name that begins with a dot is one of the companions that macOS adds to an archive."""
    kinds = (*_METADATA, ARCHIVE, CLOUD_OUTLINES, _IMAGE)
    return not name.startswith(".") and any(kind.fullmatch(name) for kind in kinds)


def _on_disk(path: Path) -> ProductFile:
    return ProductFile(str(path.absolute()))


@contextmanager
def _archive_errors(name: object) -> Iterator[None]:
    try:
        yield
    except _ARCHIVE_FAULTS as error:
        cause = str(error).partition("\n")[0]
        raise RpmiError(
            f"{name}: the archive is cut off or damaged ({cause}). Download it again."
        ) from error
    except (NotImplementedError, RuntimeError) as error:  # a password, or a rare compression
        raise RpmiError(f"{name}: cannot unpack it ({error}). Unpack it first.") from error


def _in_archive(path: Path, temporary_folders: ExitStack, shown_as: Path | None = None) -> Files:
    """Images are read where they lie in a zip or a plain tar. All else is unpacked."""
    folder = Path(temporary_folders.enter_context(tempfile.TemporaryDirectory(prefix="rpmi-")))
    with _archive_errors(shown_as or path):
        if _is_zip(path):
            archive = temporary_folders.enter_context(zipfile.ZipFile(path))
            return _in_zip(archive, path.absolute(), folder)
        return _in_tar(temporary_folders.enter_context(tarfile.open(path)), path.absolute(), folder)


def _in_zip(archive: zipfile.ZipFile, path: Path, folder: Path) -> Files:
    # GDAL finds where the zip's path ends by its suffix, or else by braces.
    root = f"/vsizip/{path}" if path.suffix.lower() == ".zip" else f"/vsizip/{{{path}}}"
    files = {}
    for number, entry in enumerate(archive.infolist()):
        name = PurePosixPath(entry.filename.replace("\\", "/"))
        if entry.is_dir() or not _is_wanted(name.name):
            continue
        gdal_reads_it = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if gdal_reads_it and _IMAGE.fullmatch(name.name):
            files[name] = ProductFile(
                f"{root}/{name}", partial(archive.open, entry), entry.file_size
            )
        else:
            with archive.open(entry) as source:
                files[name] = _unpacked(source, name, entry.file_size, folder / str(number))
    return files


def _in_tar(archive: tarfile.TarFile, path: Path, folder: Path) -> Files:
    is_plain = isinstance(archive.fileobj, io.BufferedReader)
    files = {}
    for number, entry in enumerate(archive):
        name = PurePosixPath(entry.name)
        if not entry.isfile() or not _is_wanted(name.name):
            continue
        if is_plain and _IMAGE.fullmatch(name.name):
            address = f"{IN_ARCHIVE}{entry.offset_data}_{entry.size},{path}"
            files[name] = ProductFile(address, partial(_tar_member, archive, entry), entry.size)
        else:
            source = _tar_member(archive, entry)
            files[name] = _unpacked(source, name, entry.size, folder / str(number))
    _read_the_end(archive)
    return files


def _tar_member(archive: tarfile.TarFile, entry: tarfile.TarInfo) -> IO[bytes]:
    return archive.extractfile(entry) or io.BytesIO()


def _unpacked(source: IO[bytes], name: PurePosixPath, size: int, copy: Path) -> ProductFile:
    """It never gets its own name, which could lead out of the folder."""
    limit = _LARGEST_UNPACKED_BYTES
    if _is_metadata(name.name):
        limit = _LARGEST_METADATA_BYTES
    elif CLOUD_OUTLINES.fullmatch(name.name):
        limit = _LARGEST_OUTLINES_BYTES
    if size > limit:
        raise RpmiError(
            f"{name.name}: larger than {limit / MEGABYTE:g} MB, the limit for this kind of file."
        )
    with copy.open("wb") as target:
        while piece := source.read(MEGABYTE):
            target.write(piece)
    return _on_disk(copy)


def _read_the_end(archive: tarfile.TarFile) -> None:
    """Python's tarfile takes an archive that is cut off between two files for a whole one."""
    stream = archive.fileobj
    if stream is None or len(stream.read(tarfile.BLOCKSIZE)) < tarfile.BLOCKSIZE:
        raise EOFError("its end is missing")
    stream.read(MEGABYTE)  # reaching the end has gzip check its sum
