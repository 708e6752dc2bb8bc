"""What a file format supplies so that `rpmi import` can take its files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from enum import IntEnum, auto
from functools import cached_property
from pathlib import Path
from typing import Generic, TypeVar

from rpmi.core import RpmiError
from rpmi.core.files import first_bytes, start_of
from rpmi.formats.tables.spectra import SpectraTable, find_spectra
from rpmi.formats.tables.two_columns import FieldSheetError, TwoColumns, read_two_columns
from rpmi.logbook import Logbook
from rpmi.records import Profile

Content = TypeVar("Content")


class Clue(IntEnum):
    """What a file is recognised by. The surest clues are tried first, in this order."""

    SIGNATURE = auto()
    """The fixed first bytes of a binary file."""
    HEADER = auto()
    """Words that one instrument or service writes near the start. Most formats use this."""
    KEYWORD = auto()
    """A word that a file of another format might hold as well."""
    SHEET = auto()
    """Any file that is left is read as a field sheet, until that shows that it is none."""
    WORKBOOK_HEADER = auto()
    """A header inside an xlsx workbook, which is too slow to open for every file."""
    TWO_COLUMNS = auto()
    """Nothing but the shape and the values of a plain table."""


class Stage(IntEnum):
    """When a format's files are stored. Each stage may rely on what the earlier ones added."""

    PROFILES = auto()
    LOGBOOKS = auto()
    PANELS = auto()
    READINGS = auto()
    SPECTRA = auto()
    SHEETS = auto()


class UnknownFile:
    """A file whose format is still to be found. Its content is read once for all who ask."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def head(self) -> bytes:
        """The first 512 bytes as they are."""
        return first_bytes(self.path, 512)

    @cached_property
    def start(self) -> bytes:
        """The first 64 KiB, without UTF-16's zeros and with a line feed for a carriage return."""
        return start_of(self.path)

    @cached_property
    def spectra(self) -> SpectraTable | None:
        """The file as a table of spectra, or None. One that is damaged raises `RpmiError`."""
        return find_spectra(self.path)

    @cached_property
    def two_columns(self) -> TwoColumns | None:
        """The file as a table of values by wavelength or by band, or None if it is not one."""
        try:
            return read_two_columns(self.path, strict=False)
        except FieldSheetError:
            raise
        except RpmiError:
            return None


@dataclass(frozen=True)
class Supplied:
    """What the user says about field spectra whose files do not say it."""

    target: str | None = None
    panel: str | None = None
    zone: tzinfo | None = None
    time: datetime | None = None


@dataclass
class Imported:
    """What an import tells the user: what was done with each file, and warnings."""

    messages: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, path: Path, message: str, warnings: Sequence[str] = ()) -> None:
        """Say what was done with the file at `path`, and add any warnings about it."""
        self.messages.append(f"{path}: {message}")
        self.warnings += warnings


@dataclass
class Batch:
    """What the importers share while one set of files is imported."""

    given: Supplied
    profiles: dict[str, Profile]
    """The users' own profiles by id: those of the logbook, and those read so far."""
    result: Imported = field(default_factory=Imported)
    closing_reports: list[Callable[[Logbook], list[str]]] = field(default_factory=list)
    """Each gives further messages once all is stored, when it keeps no other writer waiting."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Importer(Generic[Content]):
    """How the files of one format are recognised, read and stored.

    Any of the three steps refuses a file by raising `RpmiError`, and then no file is imported.

    Attributes
    ----------
    description
        The files in the plural, as they are listed to a user whose file was not recognised.
    recognisers
        For each clue that the format has, a test of a file's content.
    read
        Reads and checks one file. The logbook is not yet open for writing.
    store
        Adds what `read` gave for each of the format's files, inside the import's one transaction,
        and says in `Batch.result` what it did. Storing a file again must add nothing.
    stage
        When `store` is called. The default suits an instrument's readings.
    """

    description: str
    recognisers: Mapping[Clue, Callable[[UnknownFile], bool]]
    read: Callable[[Path, Batch], Content]
    store: Callable[[Logbook, Mapping[Path, Content], Batch], None]
    stage: Stage = Stage.READINGS
