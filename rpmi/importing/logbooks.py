"""Other laptops' logbooks into this one."""

from collections.abc import Mapping
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.importing.importer import Batch, Clue, Imported, Importer, Stage, UnknownFile
from rpmi.logbook import Logbook
from rpmi.logbook.merge import merge


def merge_file(logbook: Logbook, path: Path, result: Imported) -> None:
    """Add to `logbook` what the logbook at `path` has and it lacks, and say so in `result`."""
    if not path.is_file():
        raise RpmiError(f"{path}: no such file.")
    if path.samefile(logbook.path):
        raise RpmiError(f"{path} is the logbook itself. Name the other laptop's.")
    with Logbook(path, read_only=True) as source:
        merged = merge(logbook, source)
    result.messages.append(
        f"{path}: merged {merged.sessions} new session(s), {merged.observations} observation(s) "
        f"and {merged.other_entries} other record(s)."
    )
    result.warnings += dict.fromkeys(merged.remarks)


def _is_sqlite(file: UnknownFile) -> bool:
    return file.start.startswith(b"SQLite format 3")


def _check(path: Path, batch: Batch) -> None:
    """Opening it shows that it is a logbook. Its rows are read while they are merged."""
    Logbook(path, read_only=True).close()


def _store(logbook: Logbook, others: Mapping[Path, None], batch: Batch) -> None:
    for path in others:
        merge_file(logbook, path, batch.result)


IMPORTER = Importer(
    description="logbooks",
    recognisers={Clue.SIGNATURE: _is_sqlite},
    read=_check,
    store=_store,
    stage=Stage.LOGBOOKS,
)
