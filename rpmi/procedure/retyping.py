"""A typed correction to an observation."""

from collections.abc import Mapping
from dataclasses import replace

from rpmi.core import RpmiError
from rpmi.instruments.manual_meter import Typed, parse_reading
from rpmi.records import Aim, Observation, Origin
from rpmi.records.stamps import new_uid
from rpmi.reduction.day import Day


def retyped(
    day: Day, old: Observation, indications: Mapping[str, str], aim: Aim, reason: str
) -> Observation:
    """A new observation of the same moment, with the indications of some bands typed anew."""
    if old.uid in day.replaced:
        raise RpmiError("That observation was already replaced. Correct the one that replaced it.")
    if old.uid in day.excluded:
        raise RpmiError("That observation is left out. Take it back into use first.")
    readings = []
    for reading in old.readings:
        if reading.band in indications:
            typed = parse_reading(
                day.profile, reading.band, Typed(indications[reading.band], reading.time)
            )
            still_over = typed.over_range and reading.over_range
            if typed.indication != reading.indication and not still_over:
                reading = replace(typed, zero=reading.zero, range=typed.range or reading.range)
        readings.append(reading)
    changed = tuple(readings) != old.readings
    if not changed and aim == old.aim:
        raise RpmiError("Nothing is changed. Give another indication or target.")
    if not reason.strip():
        raise RpmiError("Give a reason for the correction.")
    return replace(
        old,
        aim=aim,
        readings=tuple(readings),
        origin=Origin.MANUAL if changed else old.origin,
        note=f"corrected: {reason}",
        replaces=old.uid,
        uid=new_uid(),
    )
