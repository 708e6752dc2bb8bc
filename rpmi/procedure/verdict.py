"""Whether the day is enough, said before the technician packs up."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import RpmiError
from rpmi.procedure.overflight import lacking, pass_label
from rpmi.procedure.review import Review
from rpmi.records import Kind, Overpass
from rpmi.records.stamps import span_text
from rpmi.reduction.day import Day
from rpmi.reduction.export import parameters_of
from rpmi.reduction.export_warnings import each_once
from rpmi.reduction.quality import summarise
from rpmi.reduction.reflectance import reflectance_warnings
from rpmi.reduction.series import STALE_AFTER_S
from rpmi.reduction.spectrum_reflectance import spectrum_warnings

_FARTHEST_SUN_S = 3600


@dataclass(frozen=True)
class Verdict:
    obstacles: tuple[str, ...]
    """What keeps an export from standing for its pass."""
    missing: tuple[str, ...]
    """What an export must model or assume."""
    advice: tuple[str, ...]

    @property
    def enough(self) -> bool:
        return not self.obstacles

    def __str__(self) -> str:
        lines = ["ENOUGH for an export." if self.enough else "NOT ENOUGH yet for an export."]
        lines += [f"- {obstacle}" for obstacle in self.obstacles]
        for heading, items in (("Still missing:", self.missing), ("Worth a look:", self.advice)):
            lines += ["", heading, *(f"- {item}" for item in items)] if items else []
        return "\n".join(lines)


def verdict(review: Review, now: datetime | None = None) -> Verdict:
    """Tries the export of every pass, so that it cannot disagree with the real one."""
    day = review.day
    each = {
        str(number): _of_pass(review, one, now) for number, one in enumerate(review.passes, start=1)
    }
    obstacles, missing, advice = (
        each_once({number: list(getattr(one, part)) for number, one in each.items()}, "Pass")
        for part in ("obstacles", "missing", "advice")
    )
    advice += reflectance_warnings(day, review.reflectances)
    advice += spectrum_warnings(review.spectrum_reflectances)
    counted = tuple(one.text for one in review.open_objections)
    advice = [line for line in advice if not line.endswith(counted)]
    advice += summarise(review.open_objections)
    return Verdict(tuple(obstacles), tuple(missing), tuple(dict.fromkeys(advice)))


def _of_pass(review: Review, overpass: Overpass | None, now: datetime | None) -> Verdict:
    day = review.day
    if overpass and now and overpass.time > now:
        return Verdict((f"{pass_label(overpass)} is still to come.",), (), ())
    try:
        parameters = parameters_of(review.coupled(overpass))
    except RpmiError as error:
        return Verdict((str(error),), (), ())
    missing = list(parameters.extra["missing"])
    advice = [warning for warning in parameters.warnings if warning not in missing]
    missing += [line for line in parameters.extra["assumptions"] if "surround" in line]
    if overpass is None:
        advice.insert(0, "No pass is set, so an export is for the last sun reading.")
        return Verdict((), tuple(missing), tuple(advice))
    beams = day.all.seconds[day.usable & (day.kinds == Kind.H_SUN)]
    gap = float(np.abs(beams - overpass.time.timestamp()).min())
    too_far = [f"The nearest H_sun is {span_text(gap)} from the pass."] * (gap > _FARTHEST_SUN_S)
    return Verdict(tuple(too_far), (*_unbracketed(day, overpass), *missing), tuple(advice))


def _unbracketed(day: Day, overpass: Overpass) -> Iterator[str]:
    for within_s, side in ((-STALE_AFTER_S, "before"), (STALE_AFTER_S, "after")):
        if due := lacking(day, overpass, within_s):
            yield f"No {' or '.join(kind.label for kind in due)} in the 15 minutes {side} the pass."
