"""Following the folder that a spectrometer's software saves to. It touches no logbook."""

import os
import time
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import first_bytes
from rpmi.formats.asd.conventions import is_export, scan_name
from rpmi.formats.spectrometer import SIZE_LIMIT
from rpmi.importing.folder_listing import FolderListing, Stamp, stamp_of
from rpmi.importing.whole_files import START_BYTES, is_from_spectrometer, read_whole
from rpmi.records import FieldSpectrum

# These are our judgement.
LOOK_EVERY_S = 0.4
QUIET_S = 0.7  # A file that looks whole must stay the same for this long.
PATIENCE_S = 6.0  # One that does not is given this long after its last change.
_BLANK_WATCHED_S = 120.0  # One with a blank end is read again for this long.
_BLANK = bytes(1024)
_CLOCKS_DIFFER_BY_S = 86400  # A drive's or a share's times may be in another zone.


@dataclass(frozen=True)
class Arrival:
    """A whole spectrum, and the POSIX time at which it was saved, by this computer's clock."""

    path: Path
    spectrum: FieldSpectrum
    saved_s: float
    remarks: tuple[str, ...] = ()
    was_waiting: bool = False
    """It was in the folder when a resumed watch began."""


@dataclass(frozen=True)
class Refusal:
    """A file that cannot be logged, in a sentence that names it and the cause."""

    text: str
    is_from_spectrometer: bool
    was_waiting: bool = False


@dataclass
class News:
    """What one look has found. The spectra are in the order in which they were saved."""

    arrivals: list[Arrival] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)


@dataclass
class _Unsettled:
    saved_s: float
    was_waiting: bool
    state: tuple[Stamp, int] | None = None
    """Its stamp and checksum. A file that was made at its full size changes only the second."""
    changed_s: float = 0.0
    delivered: bytes | None = None


def require_folder(folder: Path) -> Path:
    """The folder's full path. Raises `RpmiError` unless its files can be listed."""
    try:
        folder = folder.expanduser().absolute()
        os.scandir(folder).close()
    except FileNotFoundError:
        raise RpmiError(
            f"There is no folder {folder}. Name the one that the spectrometer's software saves to."
        ) from None
    except NotADirectoryError:
        raise RpmiError(f"{folder} is a file. Name the folder that it is in.") from None
    except (OSError, RuntimeError, ValueError) as error:
        raise RpmiError(f"The folder {folder} cannot be read: {error}") from None
    return folder


class FolderWatch:
    """Each `look` tells of the files that have become whole, or have stayed broken, since the last.

    Parameters
    ----------
    folder
        Its subfolders are followed too.
    earlier_until_s, began_s
        To go on with an earlier watch, its `earlier_until_s` and the POSIX time at which it began.
        Otherwise all that the first look finds is from before.
    logged
        The spectra so far, which show how far a whole one reaches.
    is_ignored
        Whether a file or folder of that name is none of the spectrometer's business.
    clock
        It gives the POSIX time.

    Attributes
    ----------
    earlier_count
        How many files are from before the watch, or None until the folder has been seen.
    earlier_until_s
        The time of the newest of those, by the folder's own clock.
    is_lost
        The folder could not be read at the last look.
    """

    def __init__(
        self,
        folder: Path,
        *,
        earlier_until_s: float | None = None,
        began_s: float = 0.0,
        logged: Iterable[FieldSpectrum] = (),
        is_ignored: Callable[[str], bool] = lambda name: False,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.folder = folder
        self.earlier_count: int | None = None
        self.earlier_until_s = earlier_until_s
        self.is_lost = False
        self._clock = clock
        self._listing = FolderListing(folder, is_ignored)
        self._listed_s = began_s
        self._earlier: dict[str, Stamp] = {}
        self._settled: dict[str, Stamp] = {}
        self._unsettled: dict[str, _Unsettled] = {}
        self._named: set[tuple[str, int]] = set()
        self._ends_nm = {spectrum.serial_number: spectrum.spectrum[-1][0] for spectrum in logged}

    def look(self) -> News:
        """It blocks while it reads, so an app calls it in a thread."""
        now_s, news = self._clock(), News()
        if self._listing.is_stale(now_s):
            try:
                files = self._listing.files(now_s)
            except OSError:
                self.is_lost = True
                return news
            self.is_lost = False
            self._take_stock(files, now_s)
        for path, file in list(self._unsettled.items()):
            self._examine(path, file, now_s, news)
        news.arrivals.sort(key=lambda arrival: (arrival.saved_s, arrival.path))
        return news

    def _take_stock(self, files: dict[str, Stamp], now_s: float) -> None:
        is_first = self.earlier_count is None
        if is_first:
            self._set_earlier_aside(files, now_s)
        moved = {stamp for path, stamp in self._earlier.items() if path not in files}
        for path, stamp in files.items():
            if self._settled.get(path) == stamp or path in self._unsettled:
                continue
            if stamp in moved:  # An old file under a new name is still an old file.
                self._settled[path] = stamp
                continue
            # The file's own time counts only if it can be true, as a share has its own clock.
            is_credible = self._listed_s <= stamp.modified_s <= now_s
            self._unsettled[path] = _Unsettled(stamp.modified_s if is_credible else now_s, is_first)
        if files or not self._settled:  # A drive that is unplugged may leave an empty folder.
            self._listed_s = now_s

    def _set_earlier_aside(self, files: dict[str, Stamp], now_s: float) -> None:
        latest_s = now_s + _CLOCKS_DIFFER_BY_S
        if self.earlier_until_s is None:
            times = (stamp.modified_s for stamp in files.values() if stamp.modified_s <= latest_s)
            self.earlier_until_s = max(times, default=0.0)
        self._earlier = {
            path: stamp
            for path, stamp in files.items()
            if not self.earlier_until_s < stamp.modified_s <= latest_s
        }
        self._settled, self.earlier_count = dict(self._earlier), len(self._earlier)

    def _examine(self, name: str, file: _Unsettled, now_s: float, news: News) -> None:
        path = Path(name)
        try:
            stamp, content = _stamp_and_content(path)
        except FileNotFoundError:
            del self._unsettled[name]
            return
        except (OSError, RpmiError):  # Windows locks a file that is being written.
            if _still_for(file, (Stamp(-1, 0), 0), now_s) >= PATIENCE_S:
                why = f"{path}: it is locked, or cannot be read. rpmi keeps trying."
                self._refuse(name, file, why, news)
            return
        still_s = _still_for(file, (stamp, zlib.crc32(content)), now_s)
        if still_s < QUIET_S:
            return
        if file.delivered == content:
            is_settled = True
        elif scan := self._scan_exported_as(path.name):
            self._refuse(name, file, f"{path}: it is only an export of {scan}.", news)
            is_settled = True
        elif is_from_spectrometer(content):
            is_settled = self._read(name, file, content, still_s >= PATIENCE_S, news)
        elif is_settled := still_s >= PATIENCE_S:
            why = "it is not an ASD, .sig or .sed file" if content.strip(b"\0") else "it is empty"
            self._refuse(name, file, f"{path}: {why}.", news)
        # A file that was made at its full size may be filled in without a change of its stamp.
        if is_settled and not (content.endswith(_BLANK) and still_s < _BLANK_WATCHED_S):
            self._settled[name] = stamp
            del self._unsettled[name]

    def _scan_exported_as(self, file_name: str) -> str:
        """The name of the scan's own file, if that is in the folder too. Otherwise it is empty."""
        if not is_export(file_name):
            return ""
        scan = scan_name(file_name)
        names = (Path(path).name for path in (*self._settled, *self._unsettled) if scan in path)
        return next((name for name in names if name in (scan, f"{scan}.asd", f"{scan}.ASD")), "")

    def _read(self, name: str, file: _Unsettled, content: bytes, is_due: bool, news: News) -> bool:
        """Whether it is dealt with. A file in doubt is, once it `is_due`."""
        path = Path(name)
        try:
            whole = read_whole(path, content, self._ends_nm)
            if _stamp_and_content(path)[1] != content:
                return False
        except OSError:
            return False
        except RpmiError as error:
            if is_due:
                self._refuse(name, file, str(error), news, content)
            return is_due
        if not (whole.is_sure or is_due):
            return False
        self._ends_nm[whole.spectrum.serial_number] = whole.end_nm
        arrival = Arrival(path, whole.spectrum, file.saved_s, whole.remarks, file.was_waiting)
        news.arrivals.append(arrival)
        file.delivered = content
        return True

    def _refuse(
        self, name: str, file: _Unsettled, why: str, news: News, spectrum: bytes = b""
    ) -> None:
        """Each file is named once, and again only if another `spectrum` is saved in its place."""
        if (identity := (name, zlib.crc32(spectrum))) not in self._named:
            self._named.add(identity)
            text = why.replace(name, str(Path(name).relative_to(self.folder)))
            is_theirs = bool(spectrum) or Path(name).suffix.lower() in (".asd", ".sig", ".sed")
            news.refusals.append(Refusal(text, is_theirs, file.was_waiting))


def _stamp_and_content(path: Path) -> tuple[Stamp, bytes]:
    """Of a photograph or any other file, only the start is read."""
    stamp, start = stamp_of(path.stat()), first_bytes(path, START_BYTES)
    if not is_from_spectrometer(start):
        return stamp, start
    with path.open("rb") as file:
        return stamp, file.read(SIZE_LIMIT)


def _still_for(file: _Unsettled, state: tuple[Stamp, int], now_s: float) -> float:
    """The seconds for which `file` has been in that `state`."""
    if state != file.state or now_s < file.changed_s:
        file.state, file.changed_s = state, now_s
    return now_s - file.changed_s
