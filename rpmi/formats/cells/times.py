"""Dates and times as people write them. What could mean two instants is refused."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from rpmi.core import RpmiError
from rpmi.formats.cells.text import shown

FIRST_YEAR, LAST_YEAR = 1950, 2099

WESTERN_OFFSETS = frozenset(-timedelta(hours=hours) for hours in (*range(12), 2.5, 3.5, 4.5, 9.5))
"""The offsets that clocks west of Greenwich keep or kept. Any other is the end of a range."""

_MONTHS = "january february march april may june july august september october november december"
_ORDERS = frozenset({"dmy", "mdy", "ymd"})
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT,]))(\d{1,2})(?:[:h](\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?=\s*[AP]\.?M))"
    r"\s*(?:([AP])\.?\s?M\.?)?\s*(.*)$",
    re.IGNORECASE | re.ASCII,
)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)(?:T(\d\d)(\d\d)(\d\d))?(?!\d)")
_ISO = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d{1,6})?)(Z|[+-]\d\d:\d\d)?", re.ASCII
)
_EXAMPLE = "1973-03-27T15:38:50Z"


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


@lru_cache(maxsize=64)
def parse_zone(text: str) -> tzinfo:
    """`UTC`, an offset such as `-05:00`, or a name such as `America/Detroit`."""
    text = text.strip().replace("−", "-")
    if text.upper() in ("Z", "UT", "UTC", "GMT"):
        return UTC
    if (offset := _OFFSET.fullmatch(text)) and int(offset[2]) <= 14:
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-span if offset[1] == "-" else span)
    if name := _zone_names().get(text.lower().replace(" ", "_")):
        return ZoneInfo(name)
    raise RpmiError(f"time zone {shown(text)} is unknown. Write UTC, -05:00 or America/Detroit.")


@dataclass(frozen=True, slots=True)
class Written:
    """A time as it stands: any of its date, clock and zone may be absent."""

    text: str
    dates: dict[str, date]
    """What the date means in each order of day, month and year that can read it."""
    clock: time | None
    zone: tzinfo | None


def read_iso(text: str) -> Written | None:
    """A full ISO 8601 timestamp, as programs write it, or None for any other text."""
    match = _ISO.fullmatch(text)
    if not match or not (dates := _dates(match[1])):
        return None
    try:
        clock = time.fromisoformat(match[2])
    except ValueError:
        return None
    return Written(text, dates, clock, parse_zone(match[3]) if match[3] else None)


def _zone_after_clock(text: str, zone_text: str | None) -> tzinfo | None:
    if not zone_text:
        return None
    zone = parse_zone(zone_text)
    if zone_text.startswith("-") and zone.utcoffset(None) not in WESTERN_OFFSETS:
        raise RpmiError(
            f"{shown(text)} looks like a range of times, since no clock keeps the offset "
            f"{zone_text}. Give one time."
        )
    return zone


def read_written(text: str) -> Written:
    """Take a date or a time apart, without yet deciding which instant it means."""
    if written := read_iso(text):
        return written
    if not text.strip():
        raise RpmiError("the time is empty.")
    tidy = " ".join(unicodedata.normalize("NFKC", text[:200]).split())
    tidy = _COMPACT.sub(lambda m: m.expand(r"\1-\2-\3 \4:\5:\6" if m[4] else r"\1-\2-\3"), tidy)
    match = _CLOCK.search(tidy)
    day_text = (tidy[: match.start()] if match else tidy).rstrip("Tt, ")
    dates = _dates(day_text) if day_text else {}
    try:
        clock = _clock(*match.groups()[:5]) if match else None
    except ValueError:
        clock, dates = None, {}
    if not dates and (day_text or clock is None):
        raise RpmiError(f"{shown(text)} is no date or time. Write it like {_EXAMPLE}.")
    return Written(text, dates, clock, _zone_after_clock(text, match[6] if match else None))


def _clock(
    hour: str, minute: str | None, second: str | None, fraction: str | None, half: str
) -> time:
    hours = int(hour)
    if half:
        if not 1 <= hours <= 12:
            raise ValueError(hour)
        hours %= 12
        if half.upper() == "P":
            hours += 12
    microseconds = int((fraction or "").ljust(6, "0")[:6])
    return time(hours, int(minute or 0), int(second or 0), microseconds)


@lru_cache(maxsize=1024)
def _dates(text: str) -> dict[str, date]:
    words = re.findall(r"[^\W\d]+|[0-9]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    words = [
        word for word in words if word[:3] not in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
    ]
    found = {}
    for order in _ORDERS if len(words) == 3 else ():
        parts = dict(zip(order, words, strict=True))
        months = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(parts["m"])]
        with suppress(ValueError):
            month = months[0] if months and len(parts["m"]) >= 3 else int(parts["m"])
            year = int(parts["y"])
            if len(parts["y"]) == 2:
                if order == "ymd" and not re.fullmatch(r"\d\d-\d\d-\d\d", text):
                    continue
                year += 1900 if year >= 60 else 2000
            if FIRST_YEAR <= year <= LAST_YEAR and len(parts["d"]) <= 2:
                found[order] = date(year, month, int(parts["d"]))
    if "dmy" in found and re.fullmatch(r"\d+\. ?\d+\. ?\d+", text):
        return {"dmy": found["dmy"]}  # Wherever dots are used, the day comes first.
    if found and any(word.isalpha() or (word is words[0] and len(word) == 4) for word in words):
        return dict.fromkeys(_ORDERS, next(iter(found.values())))  # It settles no other date.
    return found


def shared_orders(written: Iterable[Written]) -> frozenset[str]:
    """The orders that can read every date of a file: one `27/03` settles each `03/04`."""
    return _ORDERS.intersection(*{frozenset(entry.dates) for entry in written if entry.dates})


def date_of(written: Written, orders: frozenset[str] = _ORDERS) -> date | None:
    """The one date that it means in those `orders`, or None if it has no date."""
    if not written.dates:
        return None
    meanings = sorted({day for order, day in written.dates.items() if order in orders})
    if len(meanings) == 1:
        return meanings[0]
    if not meanings:
        raise RpmiError(
            "some dates here have the day first and some the month. Write them like 1973-03-27."
        )
    raise RpmiError(
        f"{shown(written.text)} is ambiguous: day or month first? "
        f"Write {' or '.join(map(str, meanings))}."
    )


def instant(written: Written, day: date | None, zone: tzinfo | None) -> datetime:
    """The time in UTC on `day`, in its own zone or else in `zone`."""
    zone = written.zone or zone
    if written.clock is not None and day is not None and isinstance(zone, timezone):
        return datetime.combine(day, written.clock, zone).astimezone(UTC)  # The offset is fixed.
    text = shown(written.text)
    if written.clock is None:
        raise RpmiError(f"{text} has no time of day. Write it like {_EXAMPLE}.")
    if day is None:
        raise RpmiError(f"{text} has no date. Add one, or in a sheet a line: date,1973-03-27")
    if zone is None:
        raise RpmiError(
            f"{text} has no time zone. Add Z for UTC or an offset such as -05:00, "
            "or in a sheet a line: timezone,America/Detroit"
        )
    local = datetime.combine(day, written.clock, zone)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise RpmiError(
            f"{text} is ambiguous: the clock changes in that hour in {zone}. "
            f"Add its offset, {local:%z} or {local.replace(fold=1):%z}."
        )
    return local.astimezone(UTC)


def parse_date(text: str) -> date:
    """One date. It is refused if day and month could be swapped."""
    day = date_of(read_written(text))
    if day is None:
        raise RpmiError(f"{shown(text)} has no date. Write it like 1973-03-27.")
    return day


def parse_time(text: str, near: datetime | None = None, zone: tzinfo | None = None) -> datetime:
    """One time. Without a date it is the one closest to `near`, and without a zone in `zone`."""
    written = read_written(text)
    if written.dates or near is None:
        return instant(written, date_of(written), zone)
    return nearest_instant(written, near, zone)


def month_first_unless_shown(written: Iterable[Written]) -> frozenset[str]:
    """For instruments that write the month first, whose files a spreadsheet may have rewritten."""
    orders = shared_orders(written)
    return frozenset({"mdy"}) if "mdy" in orders or not orders else orders


def nearest_instant(written: Written, near: datetime, zone: tzinfo | None) -> datetime:
    """A time of day on whichever date puts it closest to `near`."""
    local = near.astimezone(written.zone or zone or UTC).replace(tzinfo=None)
    days = [local.date() + timedelta(days=shift) for shift in (-1, 0, 1)]
    day = min(days, key=lambda day: abs(datetime.combine(day, written.clock or time()) - local))
    return instant(written, day, zone)
