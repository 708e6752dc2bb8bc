"""Latitudes and longitudes as people type them."""

import re

from rpmi.core import RpmiError
from rpmi.formats.cells.text import LONGEST_TEXT, normalised, shown


def parse_latitude(text: str) -> float:
    """Degrees north, from decimal degrees or from degrees, minutes and seconds."""
    return _parse_coordinate(text, "latitude", "NS", 90)


def parse_longitude(text: str) -> float:
    """Degrees east; 180 to 360 are taken as counted eastward all the way round."""
    degrees = _parse_coordinate(text, "longitude", "EW", 360)
    if degrees < -180:
        raise RpmiError(f"longitude is {shown(text)}, but must be within 180°.")
    return degrees - 360 if degrees > 180 else degrees


def _parse_coordinate(text: str, name: str, hemispheres: str, limit: float) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere."""
    rest = normalised(text.replace("º", "°")).upper()
    rest = re.sub(r"\b(N)ORTH|\b(S)OUTH|\b(E)AST|\b(W)EST", lambda word: word[0][0], rest)
    rest = re.sub(r"(?<=\dM)(\s*[\d.,]+)S(?=\s*[NSEW])", r"\1", rest)  # 42d35m06s N
    letters = re.findall(r"^[NSEW]|[NSEW]$", rest)
    rest = rest.strip("NSEW ")
    parts = re.sub(r"DEGREES|DEG|[°'\":DM]", " ", rest.lstrip("+-")).replace(",", ".").split()
    if len(letters) > 1 or len(rest) > LONGEST_TEXT or not _are_sexagesimal(parts):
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


def _are_sexagesimal(parts: list[str]) -> bool:
    """Whether these are one to three numbers, of which only the last may have decimals."""
    if not 0 < len(parts) <= 3:
        return False
    are_whole = all(re.fullmatch(r"\d+", part, re.ASCII) for part in parts[:-1])
    return are_whole and bool(re.fullmatch(r"\d+(\.\d*)?", parts[-1], re.ASCII))
