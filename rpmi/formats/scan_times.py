"""When a spectrometer's scan was taken."""

from datetime import datetime, time, timedelta

_DAY = timedelta(days=1)


def nearest_with(gps: time, clock: datetime) -> datetime:
    """A GPS gives no date, so it takes the one nearest the clock."""
    same_day = clock.replace(hour=gps.hour, minute=gps.minute, second=gps.second)
    return same_day - round((same_day - clock) / _DAY) * _DAY


def reference_age_s(reference: datetime | None, target: datetime | None) -> float | None:
    """How long before the target the white reference was scanned, by the same clock."""
    if reference is None or target is None or reference > target:
        return None
    return (target - reference).total_seconds()
