"""Place and time from an NMEA 0183 receiver."""

import time
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import pynmea2

from rpmi.core import RpmiError
from rpmi.instruments.codec import LineSplitter
from rpmi.instruments.ports import open_port, port_errors, read_waiting
from rpmi.records import Place
from rpmi.records.stamps import utc_now

_BAUDS = (9600, 4800, 38400, 115200)
_LISTEN_S = 2.5  # receivers speak once a second
_DAY_S = 86400
_WEEK_ROLLOVER_S = 1024 * 7 * _DAY_S  # GPS counts its weeks in ten bits


@dataclass(frozen=True)
class Fix:
    """Where a GPS says that we are, and what it says of the clock."""

    place: Place
    clock_offset_s: float
    """What must be added to the laptop's clock; good to about a second."""


class FixListener:
    """Gathers sentences until they amount to a fix. Damaged ones are passed over."""

    def __init__(self) -> None:
        self.heard_nmea = False
        self.fix: Fix | None = None
        self._elevation_m: float | None = None
        self._splitter = LineSplitter(r"\$")

    @property
    def complete(self) -> bool:
        return self.fix is not None and self.fix.place.elevation_m is not None

    def feed(self, data: bytes, now: datetime) -> None:
        """Take in bytes that arrived at `now` by the laptop's clock."""
        for line, _ in self._splitter.feed(data):
            # pynmea2 parses fields when they are read, and fails then in many ways.
            with suppress(ValueError, TypeError, AttributeError, IndexError):
                self._take(pynmea2.parse(line.decode("ascii"), check=True), now)

    def _take(self, sentence: pynmea2.NMEASentence, now: datetime) -> None:
        self.heard_nmea = True
        if isinstance(sentence, pynmea2.GGA) and sentence.is_valid:
            self._elevation_m = float(sentence.altitude)
        if isinstance(sentence, pynmea2.RMC) and sentence.status == "A" and sentence.lat:
            place = Place(sentence.latitude, sentence.longitude, self._elevation_m)
            told = datetime.combine(sentence.datestamp, sentence.timestamp, UTC)
            offset = (told - now).total_seconds()
            if abs(offset + _WEEK_ROLLOVER_S) < _DAY_S:  # an old receiver, 1024 weeks behind
                offset += _WEEK_ROLLOVER_S
            if abs(place.latitude) <= 90 and abs(place.longitude) <= 180:
                self.fix = Fix(place, offset)


def read_fix(port_name: str, listen_s: float = _LISTEN_S) -> Fix:
    """The fix of the GPS on that port, after up to `listen_s` seconds at each usual baud rate.

    Nothing is sent to the receiver. Raises `RpmiError` if it is silent or has no fix.
    """
    for baud in _BAUDS[:1] if "://" in port_name else _BAUDS:
        listener, deadline = FixListener(), time.monotonic() + listen_s
        with closing(open_port(port_name, baud)) as port, port_errors(port_name):
            while time.monotonic() < deadline and not listener.complete:
                listener.feed(read_waiting(port), utc_now())
        if listener.fix:
            return listener.fix
        if listener.heard_nmea:
            raise RpmiError(
                f"{port_name}: the GPS has no fix yet. Give it a clear view of the sky."
            )
    raise RpmiError(f"{port_name}: no NMEA sentences heard. Is this the GPS's port?")
