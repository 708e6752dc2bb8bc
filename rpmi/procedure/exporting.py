"""Handing the parameter file over."""

import os
from pathlib import Path

from rpmi.core import ParameterSet, RpmiError, write_parameters
from rpmi.core.files import require_replaceable
from rpmi.core.parameter_file import PARAMETER_FILE
from rpmi.records.stamps import iso


def save_parameters(parameters: ParameterSet, path: Path, logbook_path: Path) -> str:
    """Write the file, and say in a sentence what it holds."""
    # Not left to the check by content: closing a file drops this process's SQLite locks on it.
    if os.path.realpath(path) == os.path.realpath(logbook_path):
        raise RpmiError(f"{path} is the logbook. Name another file.")
    require_replaceable(path, PARAMETER_FILE)
    write_parameters(parameters, path)
    assert parameters.provenance is not None  # every export has one
    sources = dict.fromkeys(parameters.provenance.instrument.h0_source.values())
    when = f" for {iso(parameters.time)}" if parameters.time else ""
    h0 = f", with H0 from {' or '.join(sources)}"
    return f"Wrote {path}: bands {', '.join(parameters.bands)}{when}{h0}."
