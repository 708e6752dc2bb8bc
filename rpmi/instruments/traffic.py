"""A record of the raw bytes on the wire, for diagnosis."""

from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from rpmi.core.files import MEGABYTE
from rpmi.records.stamps import iso, utc_now

SIZE_LIMIT = 20 * MEGABYTE  # then the file becomes `.1`, and the one before it goes


class Traffic:
    """Appends to a file. It never raises: a full disk must not cost a reading."""

    def __init__(self, path: Path | None, size_limit: int = SIZE_LIMIT) -> None:
        self._path = path
        self._size_limit = size_limit
        self._file: BinaryIO | None = None

    def write(self, direction: str, data: bytes | str) -> None:
        """Add a line with the time, a word such as `send` or `recv`, and the data."""
        if self._path is None:
            return
        with suppress(OSError):
            if self._file is None:
                self._file = self._path.open("ab", buffering=0)
            self._file.write(f"{iso(utc_now())} {direction} {data!a}\n".encode())
            if self._file.tell() > self._size_limit:
                self.close()
                self._path.replace(self._path.with_name(self._path.name + ".1"))

    def close(self) -> None:
        """Close the file. A later `write` opens it again."""
        if self._file is not None:
            self._file.close()
            self._file = None
