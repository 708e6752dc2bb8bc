"""A logbook's sensor checks, each against its band's trend."""

from collections.abc import Iterable
from dataclasses import dataclass

from rpmi.core import trend_envelope
from rpmi.records import SensorCheck


@dataclass(frozen=True)
class JudgedCheck:
    """A check, the gain expected of it, the envelope's half width, and whether it lies outside."""

    check: SensorCheck
    trend: float
    envelope: float
    departs: bool


def judge_checks(checks: Iterable[SensorCheck]) -> list[JudgedCheck]:
    """Each check against the trend of its sensor's band, in order of time.

    A repeated check replaces the earlier one, and emulated checks have a trend of their own.
    """
    standing = {
        (check.scene, check.band, check.site, check.source): check for check in checks
    }.values()
    series: dict[tuple[str, str, bool], list[SensorCheck]] = {}
    for check in sorted(standing, key=lambda check: check.time):
        series.setdefault((check.sensor, check.band, check.emulated), []).append(check)
    judged: list[JudgedCheck] = []
    for checks_of_band in series.values():
        days = [check.time.timestamp() / 86400 for check in checks_of_band]
        trend = trend_envelope(
            days,
            [check.gain for check in checks_of_band],
            [check.uncertainty for check in checks_of_band],
        )
        judged += map(
            JudgedCheck,
            checks_of_band,
            trend.expected.tolist(),
            trend.half_width.tolist(),
            trend.departs.tolist(),
        )
    return sorted(judged, key=lambda result: result.check.time)
