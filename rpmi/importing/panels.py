"""Panels' certificates into the logbook, and telling them from other plain tables."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError
from rpmi.formats.cells.text import key_of
from rpmi.formats.panel_colours import find_colours
from rpmi.formats.panel_ends import usable_range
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
WHITE_ABOVE, WHITE_BELOW = 0.93, 0.998
_WHITE_FROM_NM, _WHITE_TO_NM = 400, 1800
# In our judgement a curve with cut ends that is this short and this flat is a drone camera's panel.
_GREY_UP_TO_NM, _GREY_WITHIN = 1000, 0.2
_BRIGHTEST_FRACTION = 1.2
_MICASENSE_SERIAL = re.compile(r"RP\d\d-\d{7}", re.IGNORECASE)
_LARGEST_TABLE_BY_COLOUR = 50_000  # bytes, with room for a workbook's own


def _is_certificate(file: UnknownFile) -> bool:
    """A table by band or by colour is a panel's, and so is a white curve or a MicaSense one."""
    if file.path.stat().st_size <= _LARGEST_TABLE_BY_COLOUR and find_colours(file.path):
        return True
    columns = file.two_columns
    if columns is None:
        return False
    if columns.by_band and _may_hold_readings(columns):
        raise RpmiError(
            f"{file.path}, line {columns.data[0].line}: values by band, and none is headed "
            "reflectance. For a data sheet, head them band,h_sun,h_sky,l_target."
        )
    return columns.by_band or (columns.may_be_spectrum and _is_panels_curve(file))


def _may_hold_readings(columns: TwoColumns) -> bool:
    """Whether a table by band could be a data sheet with headings of the typist's own."""
    if "refl" in columns.heading:
        return False
    if columns.width > _WIDEST_PANEL or _READING_WORDS.search(columns.heading):
        return True
    has_sheet_key = any(key_of(row.cells[0]) in _SHEET_KEYS for row in columns.headings)
    return has_sheet_key and columns.width == _WIDEST_PANEL


def _is_panels_curve(file: UnknownFile) -> bool:
    """No ground is white so far into the infrared, and a panel over itself is brighter."""
    if _MICASENSE_SERIAL.search(file.path.name):
        return True
    # A certificate with a gap is still one, and must not pass for a target.
    if (table := file.spectra) is None:
        return False
    named = (series for series in table.series if "refl" in series.heading.lower())
    series = next(named, table.series[0])
    order = [n for n in np.argsort(series.wavelength_nm) if np.isfinite(series.values[n])]
    if len(order) < 2:
        return False
    nm, values = series.wavelength_nm[order], series.values[order]
    values = values / 100 if np.median(values) > _BRIGHTEST_FRACTION else values
    if nm[-1] < _GREY_UP_TO_NM:
        low, high = usable_range(nm, values)
        usable = values[(nm >= low) & (nm <= high)]
        is_padded = values[0] == values[-1] == 0 and low > nm[0] and len(usable) > 1
        return bool(is_padded and np.ptp(usable) < _GREY_WITHIN * usable.max())
    inside = values[(nm >= _WHITE_FROM_NM) & (nm <= _WHITE_TO_NM)]
    if nm[-1] < _WHITE_TO_NM or not len(inside):
        return False
    darkest, usual = np.quantile(inside, [0.02, 0.5])
    return bool(darkest > WHITE_ABOVE and usual < WHITE_BELOW)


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
    warnings += given.warnings
    store_calibration(logbook, panel)
    return (
        f"read as the reflectance of panel {panel.name}. For another name use rpmi panel add, "
        "and if it is a target, rpmi spectrum add."
    )


IMPORTER = Importer(
    description="spectra and panel certificates in two columns, also by colour",
    recognisers={Clue.TWO_COLUMNS: _is_certificate},
    read=_read,
    store=_store,
    stage=Stage.PANELS,
)
