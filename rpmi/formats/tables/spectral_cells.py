"""Wavelengths and values as they are written in tables of spectra."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.cells.text import key_of, normalised

_NUMBER = re.compile(r"[+\-−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?\s*%?", re.IGNORECASE)
_MISSING = re.compile(
    r"|[-–—.?]|--|\*+|n/?a|#n/a|[+-]?nan|null|none|[+-]?inf(inity)?|#div/0!|#num!|-?1\.#(ind|inf|qnan)0*",
    re.IGNORECASE,
)
_FILL = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -32768.0)
_DELETED_BEYOND = 1e30  # The USGS library writes -1.23e34.

_DIGITS = r"([0-9]+(?:[.,][0-9]+)?(?:e[+-]?[0-9]{1,3})?|\.[0-9]+)\.?"
_UNIT = r"[\s_.]*[(\[]?(?:nm|[µμu]m)?[)\]]?"
_WAVELENGTH = re.compile(rf"\+?{_DIGITS}{_UNIT}", re.IGNORECASE)
_THOUSANDS = re.compile(
    r"^([12])[, '\xa0\u202f](?=[0-9]{3}\.[0-9])|^([12])[ '\xa0\u202f](?=[0-9]{3})"
)
_HEADING = re.compile(rf"([^0-9]{{0,24}}?){_DIGITS}{_UNIT}", re.IGNORECASE)
_WAVELENGTH_WORD = re.compile(
    r"(wave?len|wellenl|longueur|longitudde|golflen|lambda).*|(wave|wvl|wl|wv|λ|)(nm|[μu]m|microns?|)"
)
_USUAL_PREFIX = re.compile(r"|[xrwbλ]|wl|wvl|nm|band|wave.*|lambda|refl?.*|rho|spc")
# In our judgement fewer numbered headings than these are not a spectrum's.
_FEWEST_WITH_USUAL_PREFIX, _FEWEST_WITH_ANY_PREFIX = 4, 20
_FIRST_NM = (150, 2600)
_LAST_NM = 250_000  # Libraries reach this far into the infrared.
_SHARE_IN_ORDER = 0.9  # Where two detectors overlap, the wavelengths step back.


def is_number(cell: str) -> bool:
    """Whether the cell is a plain number, with either decimal mark and perhaps a per cent sign."""
    return bool(_NUMBER.fullmatch(cell if cell.isascii() else normalised(cell)))


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or says that there is no value."""
    return bool(_MISSING.fullmatch(cell))


def names_wavelength(cell: str) -> bool:
    """Whether the cell could head a column of wavelengths."""
    key = key_of(cell)
    return bool(key and _WAVELENGTH_WORD.fullmatch(key)) and "unit" not in key


def wavelength_in(cell: str) -> float | None:
    """The number in a cell such as `350`, `0,35` or `350 nm`."""
    found = _WAVELENGTH.fullmatch(
        _THOUSANDS.sub(r"\1\2", cell if cell.isascii() else normalised(cell))
    )
    return float(found[1].replace(",", ".")) if found else None


def nanometres(numbers: Sequence[float], *, in_order: bool) -> FloatArray | None:
    """Wavelengths in nm, from nm or µm; None if the numbers cannot be a spectrum's wavelengths."""
    if len(set(numbers)) < 2 or max(numbers) > _LAST_NM:
        return None
    given = np.array(numbers, dtype=float)
    if given.max() > _FIRST_NM[0] and given.min() >= 1:  # Beside 950, 1.050 has a thousands mark.
        mended = np.where(given < _FIRST_NM[1] / 1000, given * 1000, given)
        if (np.diff(mended) > 0).all() or (np.diff(mended) < 0).all():
            given = mended
    if given.min() < _FIRST_NM[0] and not (given % 1).any():
        return None  # They number the bands.
    nm = given * 1000 if given.min() < _FIRST_NM[0] else given
    if in_order and max(np.mean(np.diff(nm) > 0), np.mean(np.diff(nm) < 0)) < _SHARE_IN_ORDER:
        return None
    is_known = _FIRST_NM[0] <= nm.min() < _FIRST_NM[1] and nm.max() <= _LAST_NM
    return nm.round(6) if is_known else None


def wavelength_columns(cells: Sequence[str]) -> tuple[str, dict[int, float]]:
    """What stands before the number in headings such as `wl_350`, and each column's nm."""
    groups: dict[str, dict[int, float]] = defaultdict(dict)
    for column, cell in enumerate(cells):
        if found := _HEADING.fullmatch(_THOUSANDS.sub(r"\1\2", normalised(cell))):
            groups[found[1]][column] = float(found[2].replace(",", "."))
    for prefix in sorted(groups, key=lambda text: not _USUAL_PREFIX.fullmatch(key_of(text))):
        is_usual = _USUAL_PREFIX.fullmatch(key_of(prefix))
        numbers = list(groups[prefix].values())
        if len(numbers) >= (_FEWEST_WITH_USUAL_PREFIX if is_usual else _FEWEST_WITH_ANY_PREFIX):
            nm = nanometres(numbers, in_order=True)
            if nm is not None:
                return prefix, dict(zip(groups[prefix], nm.tolist(), strict=True))
    return "", {}


def values_of(cells: Sequence[str], headings: Sequence[str], decimal: str = ".") -> list[float]:
    """The cells' numbers, with NaN for what is missing. Errors name a cell by its heading."""
    return [_value(cell, heading, decimal) for cell, heading in zip(cells, headings, strict=True)]


def _value(cell: str, heading: str, decimal: str) -> float:
    value = None
    if "_" not in cell:
        with suppress(ValueError):
            value = float(cell.replace(",", ".") if decimal == "," else cell)
    if value is None:
        if is_missing(cell):
            return np.nan
        value = parse_number(
            cell, f"the value of {heading}", -1e40, 1e40, units=["%"], decimal=decimal
        )
    return value if abs(value) < _DELETED_BEYOND and value not in _FILL else np.nan
