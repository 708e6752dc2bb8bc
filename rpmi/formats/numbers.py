"""Numbers and coordinates as people type them."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable

from rpmi.core import RpmiError
from rpmi.records import Profile
from rpmi.records.profile import band_key

DEGREES = ("degrees", "deg", "°", "o")  # º and ˚ are plain o and ° by the time they are compared

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_WITH_UNIT = re.compile(r"(.*[\d.,])\s*([^\d\s.,][^\d]*)")
_SIGNS = str.maketrans({"−": "-", "–": "-", "˚": "°", "’": "'", "′": "'", "″": '"', "”": '"'})
_LONGEST = 60
_RPMI_INDICATION_LIMIT = 999.0  # far past the needle's 300, and short of any thousands mark


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).strip()


def shown(text: str) -> str:
    """A user's text, quoted and short enough for a message."""
    return repr(text if len(text) <= _LONGEST else text[:_LONGEST] + "…")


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
    """A number with a decimal point or comma, perhaps followed by one of `units`.

    `1,234` is refused if it is in bounds both as a fraction and as thousands, unless its mark is
    the file's `decimal`.
    """
    if decimal == "." and _PLAIN.fullmatch(text) and low <= float(text) <= high:
        return float(text)
    digits = _tidy(text)
    if not digits:
        raise RpmiError(f"{name} is empty. Give a number.")
    if len(digits) <= _LONGEST and (with_unit := _WITH_UNIT.fullmatch(digits)):
        digits, unit = with_unit.groups()
        if unit.lower() not in units and _readings(digits):
            remedy = f"Give it in {next(iter(units))}." if units else "Give the bare number."
            raise RpmiError(f"{name} is {shown(text)}, with an unknown unit. {remedy}")
    readings = _readings(digits) if len(digits) <= _LONGEST else []
    if not readings:
        raise RpmiError(f"{name} is {shown(text)}, which is not a number.")
    in_bounds = [value for value in readings if low <= value <= high]
    if not in_bounds or (in_bounds[0] != readings[0] and decimal == "." and "." in digits):
        raise RpmiError(f"{name} is {shown(text)}, but must be from {low:g} to {high:g}.")
    if len(in_bounds) > 1 and decimal not in digits:
        raise RpmiError(
            f"{name} is {shown(text)}, which could be {in_bounds[0]:g} or {in_bounds[1]:g}. "
            "Write it without a thousands mark, or with another decimal place."
        )
    return in_bounds[0]


def _readings(digits: str) -> list[float]:
    """What the digits can mean: as a decimal first, then with thousands marks."""
    readings = []
    if _PLAIN.fullmatch(digits.replace(",", ".")):
        readings.append(float(digits.replace(",", ".")))
    if grouped := _GROUPED.fullmatch(digits):
        readings.append(float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"))
    return [value for value in readings if math.isfinite(value)]


def parse_indication(text: str, profile: Profile, band: str, decimal: str = ".") -> float:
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


def parse_latitude(text: str) -> float:
    return _parse_coordinate(text, "latitude", "NS", 90)


def parse_longitude(text: str) -> float:
    """Degrees east; 180 to 360 are taken as counted eastward all the way round."""
    degrees = _parse_coordinate(text, "longitude", "EW", 360)
    if degrees < -180:
        raise RpmiError(f"longitude is {shown(text)}, but must be within 180°.")
    return degrees - 360 if degrees > 180 else degrees


def _parse_coordinate(text: str, name: str, hemispheres: str, limit: float) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere."""
    rest = _tidy(text.replace("º", "°")).upper()
    rest = re.sub(r"\b(N)ORTH|\b(S)OUTH|\b(E)AST|\b(W)EST", lambda m: m[0][0], rest)
    rest = re.sub(r"(?<=\dM)(\s*[\d.,]+)S(?=\s*[NSEW])", r"\1", rest)  # 42d35m06s N
    letters = re.findall(r"^[NSEW]|[NSEW]$", rest)
    rest = rest.strip("NSEW ")
    parts = re.sub(r"DEGREES|DEG|[°'\":DM]", " ", rest.lstrip("+-")).replace(",", ".").split()
    if not (0 < len(parts) <= 3 and len(letters) <= 1 and len(rest) <= _LONGEST) or not all(
        re.fullmatch(r"\d+" + r"(\.\d*)?" * (part is parts[-1]), part, re.ASCII) for part in parts
    ):
        example = f"42.585 or 42°35'06\"{hemispheres[0]}"
        raise RpmiError(f"{name} is {shown(text)}, which is not like {example}.")
    if letters and letters[0] not in hemispheres:
        raise RpmiError(f"{name} is {shown(text)}, but lies {' or '.join(hemispheres)}.")
    if letters and rest.startswith("-"):
        raise RpmiError(f"{name} is {shown(text)}. Give a minus sign or a hemisphere, not both.")
    numbers = [float(part) for part in parts]
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    if degrees > limit or any(number >= 60 for number in numbers[1:]):
        raise RpmiError(
            f"{name} is {shown(text)}, but must be within {min(limit, 180):g}°, "
            "with minutes and seconds under 60."
        )
    return -degrees if rest.startswith("-") or hemispheres[1] in letters else degrees


def parse_duration(text: str, name: str) -> float:
    """Signed seconds, from `-90`, `2m`, `1h30m`, `+1:30` (minutes) or `1:00:00`."""
    rest = _tidy(text).lower().replace(" ", "").replace(",", ".")
    sign, rest = -1 if rest.startswith("-") else 1, rest.lstrip("+-")
    number = r"(\d{1,9}(?:\.\d+)?)"
    clock = re.fullmatch(rf"(?:(\d{{1,4}}):)?(\d{{1,4}}):{number}", rest)
    worded = re.fullmatch(
        rf"(?:{number}d)?(?:{number}h)?(?:{number}m(?:in)?)?(?:{number}s?)?", rest
    )
    if not rest or not (match := clock or worded):
        raise RpmiError(f"{name} is {shown(text)}, which is not like 90, -2m or 1h30m.")
    amounts = zip(reversed(match.groups()), (1, 60, 3600, 86400), strict=False)
    seconds = sum(float(amount) * unit for amount, unit in amounts if amount)
    if seconds > 60 * 365.25 * 86400:
        raise RpmiError(f"{name} is {shown(text)}, which is over sixty years.")
    return sign * seconds
