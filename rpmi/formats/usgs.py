"""The text files of the USGS spectral library: splib06's `.asc`, and splib07's single columns."""

import re
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError
from rpmi.core.arrays import FloatArray
from rpmi.core.files import MEGABYTE, start_of
from rpmi.formats.tables.cut_off import require_whole_rows
from rpmi.formats.tables.rows import Row, at_line, lines_of
from rpmi.formats.tables.spectra import Series, SpectraTable
from rpmi.formats.tables.spectral_cells import is_number, nanometres, values_of

SIZE_LIMIT = 10 * MEGABYTE

_BANNER = re.compile(rb"USGS Digital Spectral Library|^\W*(splib07|s07)\w* +Record=", re.M)
_RECORD = re.compile(r"\W*(?:splib07|s07)\w* +Record=\d+:(.*)")
# A title ends with the spectrometer's code and the kind of measurement, as in `BECKb AREF`.
_TITLE = re.compile(r"(.*?)\s+(\S+)\s+(AREF|RREF|RTGC|TRAN\w*|ABS\w*)\s*")
_NO_SPECTRUM = re.compile(r"\s*(wavelengths?|wavenumbers?|bandpass|errorbars)\b", re.IGNORECASE)
_BECKMAN_CODE, _BECKMAN_CHANNELS = "W1R1B", 480


def looks_like_usgs(start: bytes) -> bool:
    """Whether a file that begins with `start` is of the USGS spectral library."""
    return bool(_BANNER.search(start[:500]))


def read_usgs(path: Path) -> SpectraTable:
    """The file's one spectrum. For splib07 the file of wavelengths must lie beside or above it."""
    rows = _rows(path)
    first = next((n for n, row in enumerate(rows) if all(map(is_number, row.cells))), None)
    if first is None:
        raise RpmiError(f"{path}: a USGS library file that is cut off before its values.")
    head, body = [" ".join(row.cells) for row in rows[:first]], rows[first:]
    require_whole_rows(path, body, len(body[0].cells))
    numbers = _numbers(path, body)
    if record := next(filter(None, map(_RECORD.match, head)), None):
        title = record[1].strip()
        if _NO_SPECTRUM.match(title) or path.name.startswith("errorbars"):
            raise RpmiError(f"{path}: this USGS file holds {title}, and no reflectance.")
    else:
        rule = next((n for n, line in enumerate(head[:-1]) if line.startswith("-----")), None)
        title = path.stem if rule is None else head[rule + 1]
    parts = _TITLE.fullmatch(title)
    name, code, kind = parts.groups() if parts else (title, "", "")
    if numbers.shape[1] == 1:
        microns, values = _wavelengths_for(path, code, len(body)), numbers[:, 0]
    else:
        microns, values = numbers[:, 0], numbers[:, 1]
        if code.startswith(_BECKMAN_CODE) and len(body) < _BECKMAN_CHANNELS:
            raise RpmiError(
                f"{path}: it is cut off, with {len(body)} of its {_BECKMAN_CHANNELS} channels."
            )
    known = np.isfinite(microns)
    if (nm := nanometres(microns[known].tolist(), in_order=True)) is None:
        raise RpmiError(f"{path}: its wavelengths are damaged, or do not begin below 2.6 µm.")
    units = kind if kind.startswith(("TRAN", "ABS")) else "reflectance"
    series = Series(nm, values[known], f"line {body[0].line}", units=units, details={"name": name})
    has_spread = numbers.shape[1] > 2 and (numbers[:, 2] > 0).any()
    unread = ("column 3 (a standard deviation)",) if has_spread else ()
    return SpectraTable([series], "", in_columns=False, unread=unread)


def _rows(path: Path) -> list[Row]:
    lines = enumerate(lines_of(path, SIZE_LIMIT), start=1)
    split = ((number, line.split()) for number, line in lines)
    return [Row(number, tuple(cells), "", len(cells), " ") for number, cells in split if cells]


def _numbers(path: Path, rows: list[Row]) -> FloatArray:
    numbers = []
    for row in rows:
        with at_line(path, row):
            columns = [f"column {n + 1}" for n in range(len(row.cells))]
            numbers.append(values_of(row.cells, columns))
    return np.array(numbers)


def _wavelengths_for(path: Path, code: str, count: int) -> FloatArray:
    """The library keeps each spectrometer's wavelengths in the folder above its chapters."""
    folder = path.resolve().parent
    files = [
        file
        for place in (folder, folder.parent)
        for file in sorted(place.glob("*[Ww]avelengths*"))
        if file.is_file() and looks_like_usgs(start_of(file))
    ]
    own = [file for file in files if code and code[:3] in file.name]
    for file in own or files:
        rows = [Row(row.line, row.cells[:1]) for row in _rows(file)[1:]]
        if len(rows) == count:
            return np.asarray(_numbers(file, rows)[:, 0])
    if own:
        raise RpmiError(
            f"{path}: its {count} values do not fit the wavelengths in {own[0].name}. "
            "One of the two is cut off; copy them again."
        )
    raise RpmiError(
        f"{path}: a USGS splib07 file, which has no wavelengths of its own. Put the library's "
        f"Wavelengths file for {code or 'its spectrometer'}, of {count} channels, beside it."
    )
