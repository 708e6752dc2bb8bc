"""A logbook's sensor checks, each against its band's trend."""

from collections.abc import Iterable
from dataclasses import dataclass

from rpmi.core import trend_envelope
from rpmi.records import SensorCheck


@dataclass(frozen=True)
class JudgedCheck:
    check: SensorCheck
    trend: float
    envelope: float
    departs: bool


def judge_checks(checks: Iterable[SensorCheck]) -> list[JudgedCheck]:
    """In order of time. A repeated check replaces the earlier, and practice is kept apart."""
    standing = {(one.scene, one.band, one.site, one.source): one for one in checks}.values()
    series: dict[tuple[str, str, bool], list[SensorCheck]] = {}
    for check in sorted(standing, key=lambda one: one.time):
        series.setdefault((check.sensor, check.band, check.emulated), []).append(check)
    judged: list[JudgedCheck] = []
    for own in series.values():
        days = [one.time.timestamp() / 86400 for one in own]
        trend = trend_envelope(days, [one.gain for one in own], [one.uncertainty for one in own])
        judged += map(
            JudgedCheck,
            own,
            trend.expected.tolist(),
            trend.half_width.tolist(),
            trend.departs.tolist(),
        )
    return sorted(judged, key=lambda one: one.check.time)
