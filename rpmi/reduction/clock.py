"""True times from raw ones. The raw times stay as they were logged."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.records import EventKind, Observation, Overpass, SessionLog


def clock_offsets(log: SessionLog, observations: Sequence[Observation]) -> FloatArray:
    """Seconds to add to each observation's times. A later offset replaces an earlier one.

    Stretches run in the order of logging, since a clock that jumped back repeats its times.
    """
    offsets = np.zeros(len(observations))
    position = {observation.uid: index for index, observation in enumerate(observations)}
    for event in log.events(EventKind.CLOCK_OFFSET):
        # `subject` is the last observation before the stretch, `until` the last one in it.
        start = position.get(event.subject or "", -1) + 1
        offsets[start : position.get(event.until or "", len(offsets)) + 1] = event.value or 0.0
    for index, observation in enumerate(observations):
        corrected = position.get(observation.replaces or "")
        if corrected is not None and observations[corrected].time == observation.time:
            offsets[index] = offsets[corrected]
    return offsets


def current_offset(log: SessionLog) -> float:
    """The seconds to add to the times of readings that are yet to be taken."""
    open_ended = [event for event in log.events(EventKind.CLOCK_OFFSET) if event.until is None]
    return (open_ended[-1].value or 0.0) if open_ended else 0.0


def true_overpasses(log: SessionLog, offsets: FloatArray) -> list[Overpass]:
    """The session's overpasses at their true times, in order.

    One that was marked by the laptop's clock moves with the readings around it, whose `offsets` are
    those that `clock_offsets` gives.
    """
    raw = np.array([observation.time.timestamp() for observation in log.observations])

    def corrected(overpass: Overpass) -> Overpass:
        if not overpass.marked:
            return overpass
        seconds = overpass.time.timestamp()
        if len(raw) and seconds <= raw[-1]:
            offset = offsets[np.abs(raw - seconds).argmin()]
        else:
            offset = current_offset(log)
        return replace(overpass, time=overpass.time + timedelta(seconds=float(offset)))

    return sorted(map(corrected, log.overpasses), key=lambda overpass: overpass.time)
