"""How records are named and dated."""

import hashlib
import os
from datetime import UTC, date, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def new_uid() -> str:
    """A name that no other laptop will choose."""
    return os.urandom(12).hex()


def uid_of(*parts: object) -> str:
    """A name that every laptop will choose for the same thing."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def utc_now() -> datetime:
    return datetime.now(UTC)


def iso(time: datetime) -> str:
    """UTC in ISO 8601, with milliseconds only where there are any."""
    precision = "milliseconds" if time.microsecond >= 1000 else "seconds"
    return time.astimezone(UTC).isoformat(timespec=precision)[:-6] + "Z"


def from_seconds(seconds: float) -> datetime:
    """Not by `fromtimestamp`, which Windows refuses before 1970."""
    return _EPOCH + timedelta(milliseconds=round(seconds * 1000))


def solar_date(seconds: float, longitude: float) -> date:
    """The date by mean solar time there."""
    return from_seconds(seconds + longitude * 240).date()


def span_text(seconds: float) -> str:
    """A duration as people say it: `40 s`, `12 min`, `1 h 05 min`, `3 days`."""
    seconds = abs(seconds)
    if seconds < 99.5:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 48:
        return f"{hours / 24:.0f} days"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"
