"""The files in a folder and its subfolders, listed again only as often as is cheap."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# These are our judgement.
_REST_PER_LISTING = 200  # An idle folder is listed for at most 0.5% of the time,
_LONGEST_REST_S = 10.0  # unless it is so slow that a file would wait longer than this.
_SYSTEM_FILES = {"thumbs.db", "desktop.ini", "system volume information", "$recycle.bin"}


class Stamp(NamedTuple):
    """What changes when a file is written: its size in bytes, and its POSIX time."""

    size: int
    modified_s: float


def stamp_of(status: os.stat_result) -> Stamp:
    return Stamp(status.st_size, status.st_mtime)


class FolderListing:
    """Leaves out hidden files, the system's own, and those whose name `is_ignored`."""

    def __init__(self, folder: Path, is_ignored: Callable[[str], bool]) -> None:
        self._folder = os.fspath(folder)
        self._is_ignored = is_ignored
        self._folder_times: dict[str, float] = {}
        self._listed_s = self._rest_s = 0.0

    def is_stale(self, now_s: float) -> bool:
        """A new file changes its folder's time. A rewritten one does not, nor any on some disks."""
        if not 0 <= now_s - self._listed_s < self._rest_s:
            return True
        try:
            times = self._folder_times.items()
            return any(Path(folder).stat().st_mtime != known_s for folder, known_s in times)
        except OSError:
            return True

    def files(self, now_s: float) -> dict[str, Stamp]:
        """Each file by its path. Raises `OSError` if the folder itself cannot be read."""
        began_s, self._rest_s = time.perf_counter(), 0.0
        found: dict[str, Stamp] = {}
        self._folder_times = {}
        waiting = self._list(self._folder, found)
        while waiting:
            with suppress(OSError):
                waiting += self._list(waiting.pop(), found)
        self._listed_s = now_s
        self._rest_s = min(_REST_PER_LISTING * (time.perf_counter() - began_s), _LONGEST_REST_S)
        return found

    def _list(self, folder: str, found: dict[str, Stamp]) -> list[str]:
        """Add the folder's files to `found`, and return its subfolders."""
        self._folder_times[folder] = Path(folder).stat().st_mtime
        subfolders = []
        with os.scandir(folder) as entries:
            for entry in entries:
                name = entry.name
                if name.startswith(".") or name.lower() in _SYSTEM_FILES or self._is_ignored(name):
                    continue
                with suppress(OSError):  # It may be renamed at this moment.
                    if entry.is_dir(follow_symlinks=False):
                        subfolders.append(entry.path)
                    elif entry.is_file():
                        found[entry.path] = stamp_of(entry.stat())
        return subfolders
