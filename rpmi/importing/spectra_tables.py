"""Tables of many spectra, and libraries' files, into the logbook."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rpmi.formats.panel_colours import find_colours
from rpmi.formats.plain_spectrum import read_plain_spectra
from rpmi.formats.series_labels import statistics_among
from rpmi.formats.usgs import looks_like_usgs
from rpmi.importing.importer import Batch, Clue, Importer, Stage, UnknownFile
from rpmi.importing.panels import WHITE_ABOVE, WHITE_BELOW
from rpmi.importing.spectra import store_files
from rpmi.logbook import Logbook
from rpmi.records import FieldSpectrum

_MOST_BANDS = 20  # In our judgement a longer table with wavelengths is a spectrum.


def _is_table(file: UnknownFile) -> bool:
    """Two plain columns are left to the others, and so is a panel by band or by angle."""
    table = file.spectra
    if table is None:
        return False
    if not table.in_columns:
        return True
    columns, is_short = file.two_columns, len(table.series[0].values) <= _MOST_BANDS
    if is_short and ((columns and columns.by_band) or find_colours(file.path)):
        return False
    if not (columns and columns.may_be_spectrum):
        return True
    statistics = statistics_among(table)
    spectra = [series.values for series in table.series if series not in statistics]
    return len(spectra) > 1 and not all(
        WHITE_ABOVE < np.median(values[np.isfinite(values)]) < WHITE_BELOW for values in spectra
    )


def _store(logbook: Logbook, tables: Mapping[Path, list[FieldSpectrum]], batch: Batch) -> None:
    files = [(path, spectrum) for path, spectra in tables.items() for spectrum in spectra]
    messages, warnings = store_files(logbook, files, batch.given)
    batch.result.messages += messages
    batch.result.warnings += warnings


IMPORTER = Importer(
    description="tables with a spectrum in each row or column; USGS library files",
    recognisers={
        Clue.HEADER: lambda file: looks_like_usgs(file.start),
        Clue.TWO_COLUMNS: _is_table,
    },
    read=lambda path, batch: read_plain_spectra(path, batch.result.warnings),
    store=_store,
    stage=Stage.SPECTRA,
)
