"""Panels' certificates into the logbook, and telling them from other plain tables."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError
from rpmi.formats.cells.text import key_of
from rpmi.formats.panel_file import PanelValues, read_panel_file
from rpmi.formats.tables.two_columns import TwoColumns
from rpmi.importing.importer import Batch, Clue, Importer, Stage, UnknownFile
from rpmi.logbook import Logbook
from rpmi.reduction.given_calibrations import given_panel, panel_with_same_values, store_calibration
from rpmi.reduction.quality.calibration_checks import vetted

_WIDEST_PANEL = 3  # The columns are a band, its reflectance and the uncertainty of that.
_READING_WORDS = re.compile(r"radiance|\b(direct|diffuse|sun|sky|global)\b")
_SHEET_KEYS = ("instrument", "time")
# In our judgement a white panel's reflectance lies between these limits at these wavelengths.
_WHITE_ABOVE, _WHITE_BELOW = 0.93, 0.998
_WHITE_FROM_NM, _WHITE_TO_NM = 400, 1800


def _is_certificate(file: UnknownFile) -> bool:
    """A table by band is a panel's, and so is a spectrum that is white."""
    columns = file.two_columns
    if columns is None:
        return False
    if columns.by_band and _may_hold_readings(columns):
        raise RpmiError(
            f"{file.path}, line {columns.data[0].line}: values by band, and none is headed "
            "reflectance. For a data sheet, head them band,h_sun,h_sky,l_target."
        )
    return columns.by_band or (columns.may_be_spectrum and _is_white(file.path))


def _may_hold_readings(columns: TwoColumns) -> bool:
    """Whether a table by band could be a data sheet with headings of the typist's own."""
    if "refl" in columns.heading:
        return False
    if columns.width > _WIDEST_PANEL or _READING_WORDS.search(columns.heading):
        return True
    has_sheet_key = any(key_of(row.cells[0]) in _SHEET_KEYS for row in columns.headings)
    return has_sheet_key and columns.width == _WIDEST_PANEL


def _is_white(path: Path) -> bool:
    """No ground is so bright so far into the infrared, and a panel over itself is brighter."""
    with suppress(RpmiError):
        nm, values = np.transpose(read_panel_file(path).spectrum)
        inside = values[(nm >= _WHITE_FROM_NM) & (nm <= _WHITE_TO_NM)]
        if nm[-1] >= _WHITE_TO_NM and len(inside):
            darkest, usual = np.quantile(inside, [0.02, 0.5])
            return bool(darkest > _WHITE_ABOVE and usual < _WHITE_BELOW)
    return False


def _read(path: Path, batch: Batch) -> PanelValues:
    return read_panel_file(path, batch.result.warnings)


def _store(logbook: Logbook, panels: Mapping[Path, PanelValues], batch: Batch) -> None:
    for path, values in panels.items():
        batch.result.add(path, _store_panel(logbook, path, values, batch.result.warnings))


def _store_panel(logbook: Logbook, path: Path, values: PanelValues, warnings: list[str]) -> str:
    given = given_panel(path.stem, values, path.name)
    panel = given.calibration
    if known := panel_with_same_values(logbook, panel):
        said = f"already here, as panel {known.name}; nothing added."
        if logbook.withdrawal(known):
            said += f" It is withdrawn: rpmi panel restore --calibration {known.id}"
        return said
    warnings += vetted(given.findings, "If it is right, use rpmi panel add --force.")
    store_calibration(logbook, panel)
    return (
        f"read as the reflectance of panel {panel.name}. For another name use rpmi panel add, "
        "and if it is a target, rpmi spectrum add."
    )


IMPORTER = Importer(
    description="spectra and panel certificates in two columns",
    recognisers={Clue.TWO_COLUMNS: _is_certificate},
    read=_read,
    store=_store,
    stage=Stage.PANELS,
)
