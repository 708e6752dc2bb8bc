"""All the findings on a day's readings, and the flags that follow from them."""

from collections import defaultdict
from collections.abc import Sequence

from rpmi.records import Origin
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.quality.findings import Finding
from rpmi.reduction.quality.result_checks import result_findings


def all_findings(light: Daylight) -> list[Finding]:
    """Those on the readings and those on their results, the confirmed ones among them."""
    return [*light.day.judgement.findings, *result_findings(light)]


def reading_flags(day: LoggedDay, findings: Sequence[Finding]) -> list[list[str]]:
    """The flags of each of `day.readings`."""
    against = defaultdict(list)
    for finding in findings:
        for subject in finding.subjects:
            against[subject].append(finding)
    flags = []
    for observation, offset in zip(day.observations, day.offsets, strict=True):
        uid = observation.uid
        conditions = {
            "emulated": Origin.EMULATED in (observation.origin, day.log.session.origin),
            "replaced": uid in day.replaced,
            "bad_aim": uid in day.badly_aimed,
            "excluded": uid in day.excluded,
            "clock_offset": offset != 0,
            "accepted": uid in day.confirmed,
        }
        shared = [flag for flag, holds in conditions.items() if holds]
        for reading in observation.readings:
            own = [
                found.code.value for found in against.get(uid, ()) if found.concerns(reading.band)
            ]
            flags.append(shared + list(dict.fromkeys(own)))
    return flags
