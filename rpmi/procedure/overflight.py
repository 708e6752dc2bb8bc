"""The pass: what is due, and when."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.records import Kind, Overpass
from rpmi.reduction.day import Day
from rpmi.reduction.series import STALE_AFTER_S

DUE_BEFORE_S = 5 * 60
BRACKETING = (Kind.H_SUN, Kind.H_SKY)


@dataclass(frozen=True)
class Cue:
    """`key` changes exactly when the technician should be called."""

    key: tuple[str, str]
    text: str


def pass_label(overpass: Overpass) -> str:
    return f"{overpass.name or 'The pass'} at {overpass.time:%H:%M:%S} UTC"


def lacking(day: Day, overpass: Overpass, within_s: float) -> list[Kind]:
    """The bracketing readings not taken in so long after the pass, or before it if negative."""
    share = (day.all.seconds - overpass.time.timestamp()) / within_s
    taken = day.usable & (share >= 0) & (share <= 1)
    return [kind for kind in BRACKETING if not np.any(taken & (day.kinds == kind))]


def next_overpass(day: Day, now: datetime) -> Overpass | None:
    return next((overpass for overpass in day.overpasses if overpass.time > now), None)


def cue(day: Day, now: datetime) -> Cue | None:
    for overpass in day.overpasses:
        ahead = (overpass.time - now).total_seconds()
        if -STALE_AFTER_S < ahead <= DUE_BEFORE_S:
            side = "before" if ahead > 0 else "after"
            if due := lacking(day, overpass, -DUE_BEFORE_S if ahead > 0 else STALE_AFTER_S):
                kinds = " and ".join(kind.label for kind in due)
                return Cue((overpass.uid, side), f"Due now, {side} the pass: {kinds}")
    return None
