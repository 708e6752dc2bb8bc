"""Spectra as CSV, with `wavelength_nm` and then a column for each."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rpmi.core import Spectrum
from rpmi.core.files import OutputKind, first_bytes
from rpmi.formats.tables.rows import as_spreadsheet_text
from rpmi.records import FieldSpectrum
from rpmi.reduction.spectra.curves import TargetCurve

_FIRST_HEADING = "wavelength_nm"
_OUR_ROW = re.compile(rb"\d+\.\d{4}(,(-?\d+(\.\d{6})?)?)+")
_HEAD_BYTES = 1_000_000


@dataclass(frozen=True)
class Column:
    """A column's heading, its values with NaN for an empty cell, and how they are rounded."""

    heading: str
    spectrum: Spectrum
    decimals: int = 6


def _is_ours(path: Path) -> bool:
    """A user's own table may have the same first heading, but hardly the same decimals too."""
    heading, *rows = first_bytes(path, _HEAD_BYTES).split(b"\r\n")
    return (
        heading.startswith(f"{_FIRST_HEADING},".encode())
        and len(rows) > 1
        and all(map(_OUR_ROW.fullmatch, rows[:-1]))
    )


SPECTRA_TABLE = OutputKind("table of spectra that rpmi wrote", _is_ours)


def headings_of(spectra: Sequence[FieldSpectrum]) -> list[str]:
    """The target's name, and the file's too if the target has several spectra."""
    counts = Counter(spectrum.target for spectrum in spectra)
    return [
        f"{spectrum.target} {spectrum.source}" if counts[spectrum.target] > 1 else spectrum.target
        for spectrum in spectra
    ]


def target_columns(target: str, curve: TargetCurve) -> list[Column]:
    """A target's mean, spread and count."""
    return [
        Column(f"{target}_mean", Spectrum(curve.wavelength_nm, curve.mean)),
        Column(f"{target}_spread", Spectrum(curve.wavelength_nm, curve.spread)),
        Column(f"{target}_count", Spectrum(curve.wavelength_nm, curve.count), decimals=0),
    ]


def spectra_csv(columns: Sequence[Column]) -> str:
    """Every wavelength of any column has a row. A column that lacks it is empty there."""
    grids = [column.spectrum.wavelength_nm.round(4) for column in columns]
    nm = np.unique(np.concatenate(grids))
    cells = [[f"{wavelength:.4f}" for wavelength in nm.tolist()]]
    for column, grid in zip(columns, grids, strict=True):
        values = np.full(len(nm), np.nan)
        values[np.searchsorted(nm, grid)] = column.spectrum.values
        texts = (f"{value:.{column.decimals}f}" for value in values.tolist())
        cells.append(["" if text == "nan" else text for text in texts])
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(_distinct([_FIRST_HEADING, *(column.heading for column in columns)]))
    writer.writerows(zip(*cells, strict=True))
    return table.getvalue()


def _distinct(headings: Sequence[str]) -> list[str]:
    """Each on one line, safe in a spreadsheet, and numbered if it repeats."""
    taken: dict[str, str] = {}
    for heading in headings:
        plain = as_spreadsheet_text("".join(c if c.isprintable() else " " for c in heading).strip())
        name, number = plain, 1
        while name.casefold() in taken:
            number += 1
            name = f"{plain} ({number})"
        taken[name.casefold()] = name
    return list(taken.values())
