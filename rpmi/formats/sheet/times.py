"""The instants that a field sheet's times mean, each read in the light of the others."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.formats.cells import clock_spellings, times
from rpmi.formats.cells.clock_spellings import TimeRange
from rpmi.formats.cells.text import LONGEST_TEXT, shown
from rpmi.formats.sheet.keys import KeyLine
from rpmi.formats.sheet.layout import Columns
from rpmi.formats.sheet.remarks import Remarks
from rpmi.formats.tables.rows import Row, at_line

# Our judgement: a set of readings takes minutes, and the middle of a longer range says too little.
LONGEST_RANGE = timedelta(minutes=10)
# An end later than this after its start is taken for a UTC offset, if some place has that offset.
LONGEST_DOUBTFUL_RANGE = timedelta(hours=2)
LONGEST_GAP_OVER_MIDNIGHT = timedelta(hours=6)
# After 12:55, a time of 1:05 is nearly twelve hours earlier.
STEP_BACK_OF_A_MISSING_PM = timedelta(hours=9)

_PLAIN_CLOCK = re.compile(r"([\d/.-]{6,10} )?\d\d?:\d\d(:\d\d)?(?P<offset>-\d\d:\d\d)?", re.ASCII)
# Our judgement: so many long ranges do not end at one time, so that is the sheet's UTC offset.
TIMES_THAT_MAKE_AN_OFFSET_USUAL = 3


@dataclass(frozen=True, slots=True)
class _Typed:
    row: Row
    written: times.Written
    to_middle: timedelta = timedelta(0)
    """From the start of a range of times to its middle."""


class SheetTimes:
    """All the times of one sheet, read together so that each can settle the others' spelling."""

    def __init__(
        self,
        path: Path,
        keys: Mapping[str, Sequence[KeyLine]],
        rows: Sequence[Row],
        columns: Columns,
        remarks: Remarks,
    ) -> None:
        self._path, self._columns, self._remarks = path, columns, remarks
        self._zone: tzinfo | None = UTC if columns.times_are_utc else None
        if self._zone is None and "timezone" in keys:
            with at_line(path, keys["timezone"][0].row):
                self._zone = times.parse_zone(keys["timezone"][0].text)
        overpasses = keys.get("overpass", ())
        self._row_texts = [columns.cell(row, "time") for row in rows]
        self._texts = [*self._row_texts, *(entry.text for entry in overpasses)]
        self._among_dotted = any(map(clock_spellings.is_dotted, self._texts))
        self._usual_offset = _usual_offset(self._texts)
        self._dates = [self._read_date(entry) for entry in keys.get("date", ())]
        self._rows = [self._read_row(row) for row in rows]
        self._overpasses = [self._read_overpass(entry) for entry in overpasses]
        everything = (*self._rows, *self._dates, *self._overpasses)
        self._orders = times.shared_orders(typed.written for typed in everything)

    def of_rows(self) -> list[datetime]:
        """The time of each row, in UTC."""
        day: date | None = None
        if self._dates:
            with at_line(self._path, self._dates[0].row):
                day = times.date_of(self._dates[0].written, self._orders)
        instants: list[datetime] = []
        for typed in self._rows:
            with at_line(self._path, typed.row):
                own_day = times.date_of(typed.written, self._orders)
                time = times.instant(typed.written, own_day or day, self._zone)
                if instants and not own_day:
                    time = self._following(instants[-1], typed, time)
                instants.append(time + typed.to_middle)
        return instants

    def of_overpasses(self, near: datetime) -> list[datetime]:
        """The overpasses' times in UTC, in order. One without a date is the closest to `near`."""
        instants = set()
        for typed in self._overpasses:
            with at_line(self._path, typed.row):
                if day := times.date_of(typed.written, self._orders):
                    time = times.instant(typed.written, day, self._zone)
                else:
                    time = times.nearest_instant(typed.written, near, self._zone)
                instants.add(time + typed.to_middle)
        return sorted(instants)

    def _following(self, previous: datetime, typed: _Typed, on_sheet_date: datetime) -> datetime:
        if abs(on_sheet_date - previous) < LONGEST_GAP_OVER_MIDNIGHT:
            return on_sheet_date
        nearest = times.nearest_instant(typed.written, previous, self._zone)
        if abs(nearest - previous) < LONGEST_GAP_OVER_MIDNIGHT:
            self._remarks.add(typed.row, "the times pass midnight, so the date moves on with them.")
            return nearest
        if previous - on_sheet_date > STEP_BACK_OF_A_MISSING_PM:
            self._remarks.add(typed.row, "the time is hours before the row above. Is PM missing?")
        return on_sheet_date

    def _read_date(self, entry: KeyLine) -> _Typed:
        with at_line(self._path, entry.row):
            text = clock_spellings.from_serial_date(entry.text)
            if text != entry.text:
                self._remarks.add(entry.row, f"the date {entry.text} is read as {text}.")
            return _Typed(entry.row, times.read_written(text))

    def _read_row(self, row: Row) -> _Typed:
        with at_line(self._path, row):
            text = self._columns.cell(row, "time")
            if not text:
                raise RpmiError("the time is empty. Every row needs its own.")
            day = self._columns.cell(row, "date").removesuffix("00:00:00")
            return self._read(row, text, clock_spellings.from_serial_date(day))

    def _read_overpass(self, entry: KeyLine) -> _Typed:
        with at_line(self._path, entry.row):
            return self._read(entry.row, entry.text, day="")

    def _read(self, row: Row, text: str, day: str) -> _Typed:
        # In a full timestamp, a dash before the last figures always starts an offset.
        if not day and (written := times.read_iso(text)):
            return _Typed(row, written)
        plain = _PLAIN_CLOCK.fullmatch(text)
        if plain and plain["offset"] in (None, self._usual_offset):
            return _Typed(row, times.read_written(f"{day} {text}".strip()))
        clock = self._spelled_out(text)
        if clock != text and clock_spellings.lacks_zeros(text):
            self._remarks.add(row, f"the time {text} is read as {clock}.")
        span = clock_spellings.split_range(clock) if len(clock) <= LONGEST_TEXT else None
        if span is None or self._ends_in_offset(span):
            if span and self._zone and not self._is_own_offset(span):
                remark = f"{span.end_as_offset} is read as a UTC offset, and not the sheet's zone."
                self._remarks.add(row, remark)
            return _Typed(row, times.read_written(f"{day} {clock}".strip()))
        if span.length > LONGEST_RANGE:
            raise RpmiError(
                f"{shown(text)} is a range of times, too long to stand for its middle. "
                "Give one time, and put a UTC offset on the timezone line."
            )
        self._remarks.add(row, "a range of times is read as its middle.")
        return _Typed(row, times.read_written(f"{day} {span.start}".strip()), span.length / 2)

    def _spelled_out(self, text: str) -> str:
        serial = clock_spellings.from_serial_time(text, self._among_dotted)
        return serial or clock_spellings.with_colons(text, self._among_dotted)

    def _ends_in_offset(self, span: TimeRange) -> bool:
        """Whether `07:55-08:00` is five to eight in California, or five minutes anywhere."""
        offset = _offset_in_use(span)
        if offset is None:
            return False
        if span.length > LONGEST_DOUBTFUL_RANGE or offset in self._offsets_shown:
            return True
        if self._zone is None:
            # A range would have no zone, unless the other times show that the sheet is in another.
            return not self._has_eastern_times
        return self._is_own_offset(span)

    def _is_own_offset(self, span: TimeRange) -> bool:
        """Whether the sheet's zone has the offset that the range's end would be."""
        days = [*times.read_written(span.start).dates.values()]
        days += [day for typed in self._dates for day in typed.written.dates.values()]
        noons = (datetime(day.year, day.month, day.day, 12, tzinfo=self._zone) for day in days)
        return any(noon.utcoffset() == _offset_in_use(span) for noon in noons)

    @cached_property
    def _has_eastern_times(self) -> bool:
        """Whether any row's time is in UTC, or east of it."""
        return any(text.upper().endswith(("Z", "UTC")) or "+" in text for text in self._row_texts)

    @cached_property
    def _offsets_shown(self) -> set[timedelta | None]:
        """The offsets of those times in the sheet that cannot be ranges."""
        spans = filter(
            None, (clock_spellings.split_range(text[:LONGEST_TEXT]) for text in self._texts)
        )
        return {_offset_in_use(span) for span in spans if span.length > LONGEST_DOUBTFUL_RANGE}


def _usual_offset(texts: Sequence[str]) -> str | None:
    """An ending such as `-05:00`, if many times share it that cannot be short ranges."""
    ends: Counter[str] = Counter()
    for text in texts:
        plain = _PLAIN_CLOCK.fullmatch(text) if "-" in text else None
        span = clock_spellings.split_range(text) if plain and plain["offset"] else None
        if span and span.end_as_offset and span.length > LONGEST_DOUBTFUL_RANGE:
            ends[span.end_as_offset] += 1
            if ends[span.end_as_offset] == TIMES_THAT_MAKE_AN_OFFSET_USUAL:
                return span.end_as_offset
    return None


def _offset_in_use(span: TimeRange) -> timedelta | None:
    """The end of the range as a UTC offset, if any place keeps that offset."""
    if span.end_as_offset:
        with suppress(RpmiError):
            offset = times.parse_zone(span.end_as_offset).utcoffset(None)
            if offset in times.WESTERN_OFFSETS:
                return offset
    return None
