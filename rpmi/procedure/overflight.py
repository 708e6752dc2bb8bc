"""The pass: what is due when, and whether the day is enough."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import RpmiError
from rpmi.procedure.review import Review
from rpmi.records import Kind, Overpass
from rpmi.reduction.day import Day
from rpmi.reduction.export import parameter_set
from rpmi.reduction.quality import summarise
from rpmi.reduction.reflectance import reflectance_warnings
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


def lacking(day: Day, overpass: Overpass, *, after: bool) -> list[Kind]:
    """The bracketing readings not yet taken on one side of the pass."""
    since = (day.all.seconds - overpass.time.timestamp()) * (1 if after else -1)
    within = day.usable & (since >= 0) & (since <= STALE_AFTER_S)
    return [kind for kind in BRACKETING if not np.any(within & (day.kinds == kind))]


def next_overpass(day: Day, now: datetime) -> Overpass | None:
    return next((overpass for overpass in day.overpasses if overpass.time > now), None)


def cue(day: Day, now: datetime) -> Cue | None:
    for overpass in day.overpasses:
        ahead = (overpass.time - now).total_seconds()
        if -STALE_AFTER_S < ahead <= DUE_BEFORE_S:
            side = "before" if ahead > 0 else "after"
            if due := lacking(day, overpass, after=ahead <= 0):
                kinds = " and ".join(kind.label for kind in due)
                return Cue((overpass.uid, side), f"Due now, {side} the pass: {kinds}")
    return None


@dataclass(frozen=True)
class Verdict:
    missing: tuple[str, ...]
    """What keeps an export from correcting a scene."""
    advice: tuple[str, ...]

    @property
    def enough(self) -> bool:
        return not self.missing

    def __str__(self) -> str:
        lines = ["ENOUGH for an export." if self.enough else "NOT ENOUGH yet for a full export."]
        for heading, items in (("Still missing:", self.missing), ("Worth a look:", self.advice)):
            lines += ["", heading, *(f"- {item}" for item in items)] if items else []
        return "\n".join(lines)


def verdict(review: Review) -> Verdict:
    """Tries the export of every pass, so that it cannot disagree with the real one."""
    day = review.day
    missing: list[str] = []
    advice = [] if day.overpasses else ["No pass is set, so an export is for the last sun reading."]
    passes: list[Overpass | None] = [*day.overpasses] or [None]
    for overpass in passes:
        where = f"{pass_label(overpass)}: " if overpass and len(day.overpasses) > 1 else ""
        for after, side in ((False, "before"), (True, "after")):
            if overpass and (due := lacking(day, overpass, after=after)):
                kinds = " or ".join(kind.label for kind in due)
                advice.append(f"{where}No {kinds} in the 15 minutes {side} the pass.")
        try:
            parameters = parameter_set(day, overpass)
        except RpmiError as error:
            missing.append(f"{where}{error}")
            continue
        absent = parameters.extra["missing"]
        correctable = all(
            name in parameters.bands and parameters.bands[name].methods
            for name in day.profile.band_names
        )
        (advice if correctable else missing).extend(where + sentence for sentence in absent)
        advice += [where + warning for warning in parameters.warnings if warning not in absent]
    advice += reflectance_warnings(day, review.reflectances)
    advice += summarise([one for one in review.open_objections if one.text not in advice])
    return Verdict(tuple(missing), tuple(dict.fromkeys(advice)))
