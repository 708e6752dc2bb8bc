"""Numbers as people type them."""

import math
import re
from collections.abc import Collection, Iterable

from rpmi.core import RpmiError
from rpmi.formats.cells.text import LONGEST_TEXT, normalised, shown
from rpmi.records import Profile
from rpmi.records.profile import band_key

DEGREES = ("degrees", "deg", "°", "o")  # º and ˚ are plain o and ° by the time they are compared

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_WITH_UNIT = re.compile(r"(.*[\d.,])\s*([^\d\s.,][^\d]*)")
_RPMI_INDICATION_LIMIT = 999.0  # It is far past the needle's 300, and needs no thousands mark.


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that a file uses, judged by the numbers that can be read only one way."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if _PLAIN.fullmatch(cell.replace(",", ".")) and not _MAYBE_THOUSANDS.fullmatch(cell):
            for mark in votes:
                votes[mark] += mark in cell
    return max(votes, key=lambda mark: votes[mark])


def parse_number(
    text: str,
    name: str,
    low: float = -1e12,
    high: float = 1e12,
    *,
    units: Collection[str] = (),
    decimal: str = ".",
) -> float:
    """Read a number with a decimal point or a decimal comma.

    Parameters
    ----------
    text
        What the user typed.
    name
        What an error calls the number.
    low, high
        A number outside these bounds is refused.
    units
        Units that may follow the number, in lower case. They do not scale it.
    decimal
        The file's decimal mark. `1,234` is refused if it is in bounds both as a fraction and as
        thousands, unless its mark is this one.

    Returns
    -------
    The number.
    """
    if decimal == "." and _PLAIN.fullmatch(text) and low <= float(text) <= high:
        return float(text)
    digits = normalised(text)
    if not digits:
        raise RpmiError(f"{name} is empty. Give a number.")
    if len(digits) <= LONGEST_TEXT and (with_unit := _WITH_UNIT.fullmatch(digits)):
        digits, unit = with_unit.groups()
        if unit.lower() not in units and _meanings(digits):
            remedy = f"Give it in {next(iter(units))}." if units else "Give the bare number."
            raise RpmiError(f"{name} is {shown(text)}, with an unknown unit. {remedy}")
    meanings = _meanings(digits) if len(digits) <= LONGEST_TEXT else []
    if not meanings:
        raise RpmiError(f"{name} is {shown(text)}, which is not a number.")
    in_bounds = [value for value in meanings if low <= value <= high]
    if not in_bounds or (in_bounds[0] != meanings[0] and decimal == "." and "." in digits):
        raise RpmiError(f"{name} is {shown(text)}, but must be from {low:g} to {high:g}.")
    if len(in_bounds) > 1 and decimal not in digits:
        raise RpmiError(
            f"{name} is {shown(text)}, which could be {in_bounds[0]:g} or {in_bounds[1]:g}. "
            "Write it without a thousands mark, or with another decimal place."
        )
    return in_bounds[0]


def _meanings(digits: str) -> list[float]:
    """What the digits can mean: as a decimal first, then with thousands marks."""
    meanings = []
    if _PLAIN.fullmatch(digits.replace(",", ".")):
        meanings.append(float(digits.replace(",", ".")))
    if grouped := _GROUPED.fullmatch(digits):
        meanings.append(float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"))
    return [value for value in meanings if math.isfinite(value)]


def parse_indication(text: str, profile: Profile, band: str, decimal: str = ".") -> float:
    """A meter's indication in one band, in its own units and within what it can show."""
    limit = _RPMI_INDICATION_LIMIT if profile.built_in else 1e12
    return parse_number(text, f"Band {band}", -limit, limit, decimal=decimal)


def split_band_values(text: str) -> dict[str, str]:
    """From `4=0.12,5=0.15`, also with semicolons, spaces or decimal commas."""
    values: dict[str, str] = {}
    for pair in re.split(r"[,;]\s*(?=[^,;=]+=)|(?<=[\d%])\s+(?=[^\s,;=%]+=)", text.strip(" ,;")):
        band, equals, value = (part.strip() for part in pair.partition("="))
        if not (band and equals):
            raise RpmiError(f"{shown(pair)} is not BAND=VALUE. Write them like 4=0.12,5=0.15")
        if band_key(band) in map(band_key, values):
            raise RpmiError(f"Band {band} is given twice.")
        values[band] = value
    return values


def parse_numbers(text: str, name: str, form: str) -> list[float]:
    """As many numbers, between commas, as `form` has words."""
    parts = text.split(",")
    if len(parts) != len(form.split(",")):
        raise RpmiError(f"{name} is {shown(text)}. Write it as {form}.")
    return [parse_number(part, name) for part in parts]
