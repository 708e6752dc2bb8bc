"""The list of the formats that can be imported, and the choice among them for a file."""

from importlib import import_module
from pathlib import Path
from typing import Any

from rpmi.core import RpmiError
from rpmi.importing import panels, sheets
from rpmi.importing.importer import Clue, Importer, UnknownFile

# Each is a module of this package that defines IMPORTER. Add a new format at the end.
# Files are read in this order: a sheet may name a profile that comes with it, and a file that
# proves to be no sheet can only be passed to a format further down.
FORMATS = (
    "profiles",
    "sheets",
    "spectra_tables",
    "panels",
    "spectra",
    "microtops",
    "aeronet",
    "logbooks",
    "radcalnet",
)

IMPORTERS: list[Importer[Any]] = [
    import_module(f"rpmi.importing.{name}").IMPORTER for name in FORMATS
]


def in_storing_order() -> list[Importer[Any]]:
    """The importers by stage, and within one stage as they are listed."""
    return sorted(IMPORTERS, key=lambda importer: importer.stage)


def importer_for(path: Path, *, may_be_sheet: bool = True) -> Importer[Any]:
    """Find the importer of a file from its content, whatever its name.

    Parameters
    ----------
    path
        The file.
    may_be_sheet
        False once the file has been read as a field sheet in vain. Only the clues that come after
        `Clue.SHEET` are then tried.

    Returns
    -------
    The importer with the surest clue that fits. If none fits, `RpmiError` lists what can be read.
    """
    file = UnknownFile(path)
    clues = [clue for clue in Clue if may_be_sheet or clue > Clue.SHEET]
    for clue in clues:
        for importer in IMPORTERS:
            recognises = importer.recognisers.get(clue)
            if recognises and recognises(file):
                return importer
    raise RpmiError(f"{path}: not a field sheet, nor any other file that is known. {_readable()}")


def _readable() -> str:
    """Field sheets lead the sentence, since most files are, and plain tables end it."""
    first, last = sheets.IMPORTER, panels.IMPORTER
    others = [importer for importer in in_storing_order() if importer not in (first, last)]
    listed = "; ".join(importer.description for importer in (first, *others))
    return f"Import reads {listed}; and {last.description}."
