"""Handing the parameter file over."""

import re
from contextlib import suppress
from pathlib import Path

from rpmi.core import ParameterSet, RpmiError, write_parameters
from rpmi.records.stamps import iso


def save_parameters(parameters: ParameterSet, path: Path, logbook_path: Path) -> str:
    """Write the file, and say in a sentence what it holds."""
    logbook_files = (f"{logbook_path.resolve()}{ending}" for ending in ("", "-wal", "-shm"))
    if str(path.resolve()) in logbook_files:
        raise RpmiError(f"{path} is the logbook. Name another file.")
    if path.is_file() and _holds_readings(path):
        raise RpmiError(f"{path} is a logbook, a sheet or a profile. Name another file.")
    write_parameters(parameters, path)
    sources = dict.fromkeys(parameters.extra["provenance"]["instrument"]["h0_source"].values())
    when = f" for {iso(parameters.time)}" if parameters.time else ""
    h0 = f", with H0 from {' or '.join(sources)}"
    return f"Wrote {path}: bands {', '.join(parameters.bands)}{when}{h0}."


def _holds_readings(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        start = file.read(4096).replace(b"\0", b"")
        theirs = rb"^SQLite format|^PK\x03\x04|\[\[bands\]\]|\Wkind\s*[,;\t]"
        return bool(re.search(theirs, start, re.IGNORECASE))
    return False
