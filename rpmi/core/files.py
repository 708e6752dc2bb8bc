"""Reading text however it was saved, and writing a file whole and never over another kind."""

import codecs
import os
import re
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from rpmi.core.errors import RpmiError

MEGABYTE = 1_000_000

_SQLITE_COMPANIONS = ("wal", "shm", "journal")  # as in logbook.db-wal

_ON_WINDOWS = os.name == "nt"
# Microsoft's "Naming Files, Paths, and Namespaces". A colon would hide the data in another file.
_NOT_IN_WINDOWS_NAMES = re.compile(r'[<>:"|?*\x00-\x1f]')
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[1-9]) *(\..*)?", re.IGNORECASE)
# Our judgement: a virus scanner lets go of a new file within a second.
_RENAME_PAUSES_S = (0.05, 0.15, 0.3, 0.5)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# PNG, JPEG, PDF, TIFF in both byte orders, gzip, zip, HDF5 and SQLite.
_BINARY_STARTS = (
    b"\x89PNG",
    b"\xff\xd8\xff",
    b"%PDF-",
    b"II*\0",
    b"MM\0*",
    b"\x1f\x8b",
    b"PK\3\4",
    b"\x89HDF",
    b"SQLite format 3\0",
)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")  # but for white space and escape
_MOST_CONTROLS = 0.02  # Our judgement: text has next to none, and random bytes have a tenth.
_SAMPLE_LENGTH = 65536
_HOLE_IN_A_NUMBER = re.compile(r"[\d.]\0+[\d.]")


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused if it is longer than `limit` bytes."""
    content = first_bytes(path, limit + 1)
    if len(content) > limit:
        raise RpmiError(
            f"{path}: larger than {limit / MEGABYTE:g} MB, the limit for this kind of file."
        )
    return content


def start_of(path: Path) -> bytes:
    """Enough of a file to tell its kind, without UTF-16's zeros and with `\\n` for `\\r`."""
    return first_bytes(path, 65536).replace(b"\0", b"").replace(b"\r", b"\n")


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file as it is, or all of a shorter one."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise RpmiError(f"{path}: cannot read it: {_cause(error, path)}.") from error


def _cause(error: OSError, path: Path) -> str:
    """Windows says only that access is denied, whatever stands in the way."""
    if _ON_WINDOWS and isinstance(error, PermissionError):
        if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, this never raises
            return "it is a folder"
        if os.path.isfile(path):  # noqa: PTH113
            return "it is open in another program, or protected. Close it there and try again"
    return error.strerror or str(error)


def decode_text(content: bytes, path: Path) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with every line ending as `\\n`.

    NULs that pad it are dropped.
    """
    text = _decoded(content)
    if content.startswith(_BINARY_STARTS) or _is_binary(text or content.decode("latin-1")):
        raise RpmiError(f"{path}: an unknown binary file, not text.")
    if text is None:
        raise RpmiError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
    if "\0" in text and (hole := _HOLE_IN_A_NUMBER.search(text)):
        line = _with_line_feeds(text[: hole.start()]).count("\n") + 1
        raise RpmiError(f"{path}, line {line}: it is damaged, with NUL bytes amid a number.")
    return _with_line_feeds(text.replace("\0", ""))


def _decoded(content: bytes) -> str | None:
    for encoding in _likely_encodings(content):
        with suppress(UnicodeDecodeError):
            return content.decode(encoding).rstrip("\0\x1a").lstrip("\ufeff")
    return None


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _is_binary(text: str) -> bool:
    sample = text[:_SAMPLE_LENGTH].replace("\0", "")
    return len(_CONTROLS.findall(sample)) > max(1, _MOST_CONTROLS * len(sample))


def decode_printout(content: bytes, path: Path) -> str:
    """An instrument's ASCII, amid which line noise or a comment may be in no known encoding."""
    try:
        return decode_text(content, path)
    except RpmiError:
        return decode_text(content.replace(b"\0", b"").decode("ascii", "replace").encode(), path)


def _likely_encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return (encoding,)
    start = content[:200].rstrip(b"\0")
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        # Padding has NULs at odd and even places alike.
        zeros, others = start[offset::2].count(0), start[1 - offset :: 2].count(0)
        if zeros - others > len(start) / 3:
            return (encoding,)
    return ("utf-8", "cp1252")


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, decoded as by `decode_text`."""
    return decode_text(read_bytes(path, limit), path)


@dataclass(frozen=True)
class OutputKind:
    """A kind of file that rpmi writes, and that may replace an earlier one of its kind."""

    name: str
    """As it stands in a sentence, such as "parameter file"."""
    recognises: Callable[[Path], bool]
    """Tells by its content whether a file is of this kind."""


def require_valid_name(path: Path) -> None:
    """On Windows, refuse a name that it would not keep as an ordinary file."""
    if not _ON_WINDOWS:
        return
    if found := _NOT_IN_WINDOWS_NAMES.search(path.name):
        raise RpmiError(f"{path}: Windows allows no {found[0]!r} in a name. Name another file.")
    if found := _WINDOWS_DEVICE.fullmatch(path.name):
        raise RpmiError(f"{path}: Windows keeps {found[1]} for a device. Name another file.")


def require_replaceable(path: Path, kind: OutputKind | None = None) -> None:
    """Refuse a path unless it is free, holds an empty file, or holds a file of that kind."""
    require_valid_name(path)
    target = Path(os.path.realpath(path))
    database, _, ending = target.name.rpartition("-")
    try:
        if ending.lower() in _SQLITE_COMPANIONS and (target.parent / database).is_file():
            raise RpmiError(
                f"{path} is a name that the logbook {database} uses. Name another file."
            )
        if not target.exists():
            return
        if not target.is_file():
            raise RpmiError(f"{path}: cannot write it: it is a folder or a device. Name a file.")
        if target.stat().st_size == 0 or (kind and kind.recognises(target)):
            if _ON_WINDOWS:
                _require_free(target)
            return
    except OSError as error:
        raise RpmiError(f"{path}: cannot write it: {_cause(error, path)}.") from error
    what = f"exists, and is no {kind.name}" if kind else "exists"
    raise RpmiError(f"{path} {what}. It was left untouched. Name another file, or move that one.")


def _require_free(path: Path) -> None:
    """Windows cannot replace an open or read-only file. Learn it before others are replaced."""
    if not os.access(path, os.W_OK):
        raise RpmiError(f"{path}: cannot write it: it is read-only.")
    _patiently(lambda: path.rename(path))  # changes nothing, and fails if the file is open


def _patiently(rename: Callable[[], object]) -> None:
    for pause_s in _RENAME_PAUSES_S if _ON_WINDOWS else ():
        with suppress(PermissionError):
            rename()
            return
        time.sleep(pause_s)
    rename()


@contextmanager
def replacing(path: Path, kind: OutputKind | None = None) -> Iterator[Path]:
    """A name to write to; it takes the place of `path` only once it is whole and on disk.

    Only a file of the same `kind` is replaced, and without a `kind` none is.
    """
    require_replaceable(path, kind)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        require_replaceable(path, kind)  # a file may have come there during a long write
        _patiently(lambda: draft.replace(target))
        _sync_folder(target.parent)
    except OSError as error:
        raise RpmiError(f"{path}: cannot write it: {_cause(error, path)}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_text(path: Path, text: str, kind: OutputKind | None = None) -> None:
    """Write UTF-8 text whole or not at all. Only a file of the same `kind` is replaced."""
    with replacing(path, kind) as draft:
        draft.write_bytes(text.encode("utf-8"))
