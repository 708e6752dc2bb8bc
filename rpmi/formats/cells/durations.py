"""Spans of time as people type them."""

import re

from rpmi.core import RpmiError
from rpmi.formats.cells.text import normalised, shown


def parse_duration(text: str, name: str) -> float:
    """Signed seconds, from `-90`, `2m`, `1h30m`, `+1:30` (minutes) or `1:00:00`."""
    rest = normalised(text).lower().replace(" ", "").replace(",", ".")
    sign = -1 if rest.startswith("-") else 1
    rest = rest.lstrip("+-")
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
