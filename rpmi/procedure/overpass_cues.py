"""Which readings are due around an overpass, and when."""

from dataclasses import dataclass
from datetime import datetime

from rpmi.records import Overpass
from rpmi.reduction.day import Day
from rpmi.reduction.quality.export_checks import lacking
from rpmi.reduction.series import STALE_AFTER_S

DUE_BEFORE_S = 5 * 60  # our judgement: time enough to read the sun and the sky


@dataclass(frozen=True)
class Cue:
    """`key` changes exactly when the technician should be called."""

    key: tuple[str, str]
    text: str


def overpass_label(overpass: Overpass) -> str:
    """The overpass's name and time, as the start of a sentence."""
    return f"{overpass.name or 'The pass'} at {overpass.time:%H:%M:%S} UTC"


def next_overpass(day: Day, now: datetime) -> Overpass | None:
    """The session's first overpass after the true time `now`, if there is one."""
    return next((overpass for overpass in day.overpasses if overpass.time > now), None)


def cue(day: Day, now: datetime) -> Cue | None:
    """The readings that an overpass still lacks at the true time `now`, if any are due."""
    for overpass in day.overpasses:
        ahead = (overpass.time - now).total_seconds()
        if -STALE_AFTER_S < ahead <= DUE_BEFORE_S:
            side = "before" if ahead > 0 else "after"
            if due := lacking(day, overpass, -DUE_BEFORE_S if ahead > 0 else STALE_AFTER_S):
                kinds = " and ".join(kind.label for kind in due)
                return Cue((overpass.uid, side), f"Due now, {side} the pass: {kinds}")
    return None
