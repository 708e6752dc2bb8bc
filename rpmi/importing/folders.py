"""The files in the folders that a user names."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rpmi.core import RpmiError

_HIDDEN_STARTS = (".", "~$", "$")
_SYSTEM_NAMES = {"thumbs.db", "desktop.ini", "__macosx", "system volume information", "icon\r"}
_SQLITE_ENDINGS = ("-wal", "-shm", "-journal")
_HIDDEN_ON_WINDOWS = stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_SYSTEM


class Selection:
    """Files to import. A named file must be read, but one found in a folder may be left out.

    Attributes
    ----------
    paths
        The named files, and in place of each folder its files and those of the folders inside it.
    left_out
        A sentence for each file that was left out, with the reason.
    """

    def __init__(self, named: Sequence[Path]) -> None:
        self.left_out: list[str] = []
        self.paths: list[Path] = []
        self._named = set(named)
        for path in named:
            is_folder = os.path.isdir(path)  # noqa: PTH112 - unlike Path.is_dir, this never raises
            found = list(self._files_in(path)) if is_folder else [path]
            if not (found or self.left_out):
                raise RpmiError(f"{path} is a folder with no files to import.")
            self.paths += found

    def is_named(self, path: Path) -> bool:
        """Whether the user named the file itself, and not only its folder."""
        return path in self._named

    @contextmanager
    def trying(self, path: Path) -> Iterator[None]:
        """A `with` block that reads `path`. Its refusal is only noted, unless it was named."""
        try:
            yield
        except RpmiError as error:
            if self.is_named(path):
                raise
            reason = str(error) if str(path) in str(error) else f"{path}: {error}"
            self.left_out.append(f"Left out {reason}")

    def require_any(self, count_read: int) -> None:
        """Refuse an import in which every file was left out."""
        if self.left_out and not count_read:
            raise RpmiError("\n".join(["No file could be imported.", *self.left_out]))

    def closing_lines(self) -> list[str]:
        """A count of the files that were left out, if any were."""
        count = len(self.left_out)
        return [f"{count} {'file was' if count == 1 else 'files were'} left out."] if count else []

    def _files_in(self, folder: Path) -> Iterator[Path]:
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            self.left_out.append(f"Left out {folder}: cannot read it: {error.strerror}.")
            return
        for entry in entries:
            with suppress(OSError):  # It has gone since it was listed.
                if _is_hidden(entry):
                    continue
                if entry.is_dir(follow_symlinks=False):
                    yield from self._files_in(folder / entry.name)
                elif entry.is_file():
                    yield folder / entry.name


def _is_hidden(entry: os.DirEntry[str]) -> bool:
    name = entry.name.lower()
    if name.startswith(_HIDDEN_STARTS) or name.endswith(_SQLITE_ENDINGS) or name in _SYSTEM_NAMES:
        return True
    attributes = getattr(entry.stat(), "st_file_attributes", 0) if os.name == "nt" else 0
    return bool(attributes & _HIDDEN_ON_WINDOWS)
