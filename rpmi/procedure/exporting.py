"""Handing the parameter file over."""

from pathlib import Path

from rpmi.core import ParameterSet, RpmiError, write_parameters
from rpmi.records.stamps import iso


def save_parameters(parameters: ParameterSet, path: Path, logbook_path: Path) -> str:
    """Write the file, and say in a sentence what it holds."""
    logbook_files = (f"{logbook_path.resolve()}{ending}" for ending in ("", "-wal", "-shm"))
    if str(path.resolve()) in logbook_files:
        raise RpmiError(f"{path} is the logbook. Name another file.")
    write_parameters(parameters, path)
    sources = dict.fromkeys(band.extra["source"].get("h0") for band in parameters.bands.values())
    when = f" for {iso(parameters.time)}" if parameters.time else ""
    h0 = f", with H0 from {' or '.join(filter(None, sources))}" if any(sources) else ""
    return f"Wrote {path}: bands {', '.join(parameters.bands)}{when}{h0}."
