"""How records are named and dated."""

import hashlib
import os
from datetime import UTC, date, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SECONDS_PER_DEGREE = 86_400 // 360  # The mean sun goes round in a day.


def new_uid() -> str:
    """A name that no other laptop will choose."""
    return os.urandom(12).hex()


def uid_of(*parts: object) -> str:
    """A name that every laptop will choose for the same thing."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def utc_now() -> datetime:
    """The laptop's time, in UTC."""
    return datetime.now(UTC)


def iso(time: datetime) -> str:
    """UTC in ISO 8601, with milliseconds only where there are any."""
    precision = "milliseconds" if time.microsecond >= 1000 else "seconds"
    return time.astimezone(UTC).isoformat(timespec=precision).removesuffix("+00:00") + "Z"


def from_seconds(seconds: float) -> datetime:
    """The time in UTC, to the millisecond, from seconds since 1970 UTC.

    It avoids `datetime.fromtimestamp`, which Windows refuses before 1970.
    """
    return _EPOCH + timedelta(milliseconds=round(seconds * 1000))


def solar_date(seconds: float, longitude: float) -> date:
    """The date by mean solar time, from seconds since 1970 UTC and a longitude in degrees east."""
    return from_seconds(seconds + longitude * _SECONDS_PER_DEGREE).date()


def span_text(seconds: float) -> str:
    """A duration as people say it: `40 s`, `12 min`, `1 h 05 min`, `3 days`."""
    seconds = abs(seconds)
    if seconds < 99.5:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 48:
        return f"{hours / 24:.0f} days"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"
