"""Field spectrometers' files: SVC's `.sig` and Spectral Evolution's `.sed`."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum
from rpmi.core.files import MEGABYTE, read_text
from rpmi.formats.numbers import parse_number
from rpmi.formats.tables import Row, at_line

SIZE_LIMIT = 10 * MEGABYTE


def looks_like_spectrometer(start: bytes) -> bool:
    text = start.replace(b"\0", b"").replace(b"\r", b"\n")
    return b"Spectra Vista SIG" in text[:200] or bool(re.search(rb"(?m)^Data:\s+Wvl\s", text))


def read_ratio(path: Path) -> Spectrum:
    """Target over reference, from those columns and not from the file's own reflectance."""
    text = read_text(path, SIZE_LIMIT)
    top = re.search(r"(?m)^(?:data=[ \t]*|Data:\s+(Wvl.*))$", text)
    if top is None:
        raise RpmiError(f"{path}: it has no data. Was it cut off?")
    columns = [1, 2]
    if top[1]:
        names = top[1].split("\t")
        columns = [n for word in ("Ref.", "Target") for n, name in enumerate(names) if word in name]
        if len(columns) != 2:
            raise RpmiError(f"{path}: it needs a reference and a target column.")
    rows, first_line = [], text.count("\n", 0, top.end()) + 1
    for number, line in enumerate(text[top.end() :].split("\n"), start=first_line):
        if cells := line.replace(",", ".").split():
            with at_line(path, Row(number, ())):
                if len(cells) <= max(columns):
                    raise RpmiError("the row is cut off.")
                rows.append([parse_number(cells[n], "a value", -1e15, 1e15) for n in (0, *columns)])
    promised = re.search(r"(?m)^Channels:\s*(\d+)", text)
    if promised and len(rows) < int(promised[1]):
        raise RpmiError(f"{path}: it is cut off, with {len(rows)} of its {promised[1]} channels.")
    table = np.array([row for row in rows if row[1] > 0])
    if len(table) < 2:
        raise RpmiError(f"{path}: its reference has no light.")
    return _without_overlaps(Spectrum(table[:, 0], table[:, 2] / table[:, 1]))


def _without_overlaps(joined: Spectrum) -> Spectrum:
    """Where two detectors overlap, each keeps its own half. Their levels are not matched."""
    nm, keep = joined.wavelength_nm, np.ones(len(joined.values), dtype=bool)
    starts = [0, *(np.flatnonzero(np.diff(nm) <= 0) + 1), len(nm)]
    for start, end in pairwise(starts):
        if start:
            keep[start:end] &= nm[start:end] > (nm[start - 1] + nm[start]) / 2
        if end < len(nm):
            keep[start:end] &= nm[start:end] <= (nm[end - 1] + nm[end]) / 2
    return Spectrum(nm[keep], joined.values[keep])
