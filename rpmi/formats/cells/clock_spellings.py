"""Times that only their place in a sheet shows to be times: `08.35`, serial numbers and ranges."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from rpmi.core import RpmiError
from rpmi.formats.cells.text import shown

SECONDS_PER_DAY = 86_400
# Day 0 of Excel, LibreOffice and Google Sheets, for every date after February 1900.
_SERIAL_EPOCH = date(1899, 12, 30)

_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,](\d+))?", re.ASCII)
_DAY_FRACTION = re.compile(r"0?[.,](\d+)|\d[.,]\d+e-0?\d", re.IGNORECASE | re.ASCII)
_EPOCH_DATE = re.compile(r"^(?:1899-12-3[01]|1900-01-00)[ T]")
_DOTTED = re.compile(
    r"(?:^|(?<=[\sT]))(\d{1,2})[.,](\d\d)(?:\.(\d\d))?"
    r"(?=\s*(?:$|[AP]\.?M|Z$|UT|GMT|[-+–—]|to\b|h$|Uhr$))",
    re.IGNORECASE | re.ASCII,
)
_TRIMMED = re.compile(r"(\d{1,2})(?:[.,](\d))?", re.ASCII)
_DECIMAL_HOURS = re.compile(r"\d{1,2}[.,](?:[6-9]\d?|\d{3,})", re.ASCII)
_WITHOUT_MARK = re.compile(r"(\d{1,2})([0-5]\d)(?=\s*(?:Z|UTC?|h|hrs)?$)", re.IGNORECASE | re.ASCII)
_HOUR_WORD = re.compile(r"(?<=:\d\d)\s*(?:h|hrs|Uhr)$", re.IGNORECASE)
_RANGE = re.compile(
    r"(?P<day>.*?)(?<![\d:.])(?P<start>\d{1,2}:\d\d(?::\d\d)?)\s*(?P<start_half>[AP]\.?M\.?)?"
    r"\s*(?P<mark>[-–—~/]|\.\.+|to|bis)\s*"
    r"(?P<end>\d{1,2}(?:[:.]?\d\d){0,2})\s*(?P<end_half>[AP]\.?M\.?)?(?P<zone>(?![\d:.]).*)",
    re.IGNORECASE | re.ASCII,
)


def from_serial_date(text: str) -> str:
    """A spreadsheet's count of days as an ISO date. Any other text comes back as it is."""
    serial = _SERIAL.fullmatch(text)
    return str(_SERIAL_EPOCH + timedelta(days=int(serial[1]))) if serial else text


def from_serial_time(text: str, among_dotted: bool) -> str | None:
    """A fraction of a day, with or without a count of days, to the nearest second."""
    if serial := _SERIAL.fullmatch(text):
        if serial[2] is None:
            return from_serial_date(text)
        midnight = datetime.combine(_SERIAL_EPOCH, time()) + timedelta(days=int(serial[1]))
        seconds = round(float(f"0.{serial[2]}") * SECONDS_PER_DAY)
        return str(midnight + timedelta(seconds=seconds))
    fraction = _DAY_FRACTION.fullmatch(text)
    if not fraction or (among_dotted and fraction[1] and len(fraction[1]) <= 2):
        return None  # Beside 23.50, a time of 0.35 is just after midnight.
    seconds = round(float(text.replace(",", ".")) * SECONDS_PER_DAY)
    return str(timedelta(seconds=min(seconds, SECONDS_PER_DAY - 1)))


def is_dotted(text: str) -> bool:
    """Whether this is like `08.35`, and cannot be a fraction of a day."""
    return ":" not in text and not _DAY_FRACTION.fullmatch(text) and bool(_DOTTED.search(text))


def lacks_zeros(text: str) -> bool:
    """Whether this is a number too short to show by itself which time it is: `8.3`, `0.35`."""
    fraction = _DAY_FRACTION.fullmatch(text)
    return bool(_TRIMMED.fullmatch(text) or (fraction and len(text) <= len("0.35")))


def with_colons(text: str, among_dotted: bool) -> str:
    """`08.35` or `0835` as `08:35`. Any other text comes back as it is."""
    if ":" in text:
        return _HOUR_WORD.sub("", _EPOCH_DATE.sub("", text))
    if _DECIMAL_HOURS.fullmatch(text):
        raise RpmiError(
            f"{shown(text)} is not hours and minutes. If it is in decimal hours, "
            "write the times like 08:35."
        )
    if trimmed := _TRIMMED.fullmatch(text):
        # A spreadsheet takes 08.30 and 12.00 for numbers, and drops their zeros.
        return f"{trimmed[1]}:{trimmed[2] or 0}0" if among_dotted else text
    if digits := _WITHOUT_MARK.match(text):
        return _HOUR_WORD.sub("", f"{digits[1]}:{digits[2]}{text[digits.end() :]}")
    # The last one, since a date before it may have dots too.
    for dotted in reversed(list(_DOTTED.finditer(text))):
        clock = ":".join(filter(None, dotted.groups()))
        before = text[: dotted.start()]
        if re.search(r"(?:[-–—]|to)\s+$", before):
            continue  # This is the end of a range, which `split_range` reads with its dot.
        return _HOUR_WORD.sub("", before + clock + text[dotted.end() :])
    return text


@dataclass(frozen=True)
class TimeRange:
    """A span such as `10:05-10:07`, written where one time belongs."""

    start: str
    """The first time, with the date and the zone of the whole."""
    length: timedelta
    """On a 12-hour dial, so that 12:58-1:02 and 23:58-00:02 are both four minutes."""
    end_as_offset: str | None
    """The end with its dash, if that also has the form of a UTC offset."""


def split_range(text: str) -> TimeRange | None:
    """`10:05-10:07` and its like. The caller decides whether a UTC offset is meant."""
    match = _RANGE.fullmatch(text)
    if not match:
        return None
    start = [int(part) for part in match["start"].split(":")]
    end = [int(part) for part in re.findall(r"\d\d?(?=(?:\d\d)*(?!\d))", match["end"])]
    if len(end) == 1:
        end = [start[0], end[0]]  # 10:05-07
    if end[0] > 24 or max(end[1:]) >= 60:
        return None
    length = (_since_midnight(*end) - _since_midnight(*start)) % timedelta(hours=12)
    half = match["start_half"] or match["end_half"] or ""
    if not match["start_half"] and start[0] % 12 > end[0] % 12:
        half = {"a": "PM", "p": "AM"}.get(half[:1].lower(), "")  # 11:58-12:02 PM
    could_be_offset = match["mark"] == "-" and not (match["end_half"] or match["zone"])
    return TimeRange(
        f"{match['day']}{match['start']} {half} {match['zone']}".strip(),
        length,
        f"-{match['end']}" if could_be_offset else None,
    )


def _since_midnight(hours: int, minutes: int, seconds: int = 0) -> timedelta:
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
