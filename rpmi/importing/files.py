"""Taking files into the logbook, all of those named or none."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rpmi.core import RpmiError
from rpmi.formats.sheet.reader import NotASheetError
from rpmi.importing import logbooks, spectra, spectra_tables
from rpmi.importing.folders import Selection
from rpmi.importing.importer import Batch, Imported, Importer, Supplied
from rpmi.importing.registry import IMPORTERS, importer_for, in_storing_order
from rpmi.logbook import Logbook


def import_files(
    logbook_path: Path,
    paths: Sequence[Path],
    given: Supplied | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Imported:
    """Import all the named files, or none. Each is read before the logbook is opened for writing.

    Parameters
    ----------
    logbook_path
        The logbook, which is made if it does not exist.
    paths
        Files of any format in `registry.FORMATS`, in any order, or folders of them. A file that
        is found in a folder and cannot be read is left out, with a warning.
    given
        What the user says about the field spectra among them.
    progress
        Is called after each file with the count of files read, and the count in all.

    Returns
    -------
    The messages and warnings for the user. If a file is refused, `RpmiError` is raised instead.
    """
    queues: dict[Importer[Any], list[Path]] = {importer: [] for importer in IMPORTERS}
    selection = Selection(paths)
    locks = [path for path in paths if _is_excel_lock(path, paths)]
    for path in dict.fromkeys(selection.paths):
        if path not in locks:
            with selection.trying(path):
                queues[_importer_of(path, selection)].append(path)
    with Logbook(logbook_path, read_only=True) as logbook:
        batch = Batch(given or Supplied(), logbook.profiles())
    for path in locks:
        batch.result.add(
            path, "passed over. Excel has that workbook open; only what is saved counts."
        )

    contents: dict[Importer[Any], dict[Path, Any]] = {importer: {} for importer in IMPORTERS}
    done, total = 0, sum(map(len, queues.values()))
    for importer, queue in queues.items():
        for path in queue:
            with selection.trying(path):
                try:
                    contents[importer][path] = importer.read(path, batch)
                except NotASheetError:
                    queues[importer_for(path, may_be_sheet=False)].append(path)
                    continue
            done += 1
            if progress:
                progress(done, total)
    selection.require_any(sum(map(len, contents.values())))
    has_spectra = contents[spectra.IMPORTER] or contents[spectra_tables.IMPORTER]
    if batch.given != Supplied() and not has_spectra:
        raise RpmiError("Those options are for field spectra, and no file is one.")

    with Logbook(logbook_path) as logbook, logbook.transaction():
        for importer in in_storing_order():
            if contents[importer]:
                importer.store(logbook, contents[importer], batch)
    with Logbook(logbook_path, read_only=True) as logbook:
        for report in batch.closing_reports:
            batch.result.messages += report(logbook)
    batch.result.messages += selection.closing_lines()
    batch.result.warnings[:0] = selection.left_out
    return batch.result


def _importer_of(path: Path, selection: Selection) -> Importer[Any]:
    """A folder may hold this very logbook, or its backups."""
    importer = importer_for(path)
    if importer is logbooks.IMPORTER and not selection.is_named(path):
        raise RpmiError(f"{path}: a logbook is merged only if you name it.")
    return importer


def _is_excel_lock(path: Path, paths: Sequence[Path]) -> bool:
    """Beside an open `day.xlsx` Excel keeps a hidden `~$day.xlsx`, which `*.xlsx` matches too."""
    workbook = path.name.removeprefix("~$")
    return workbook != path.name and path.parent / workbook in paths
