"""Ground reflectance by step 31, by step 31A and from panels."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import repeat

import numpy as np

from rpmi.records import Band, Kind, Observation
from rpmi.records.stamps import span_text
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.methods import Method, MethodResults, method_results
from rpmi.reduction.panel_transfer import panel_warnings
from rpmi.reduction.quality.doubts import doubts_of
from rpmi.reduction.series import STALE_AFTER_S, Series

LARGEST_PANEL_RESIDUAL = 0.02


@dataclass(frozen=True, slots=True)
class Reflectance:
    observation: Observation
    time: datetime
    band: str
    method: Method
    reflectance: float
    uncertainty: float
    """Standard uncertainty: the root of the sum of the squares of `budget`."""
    budget: Mapping[str, float]
    age_s: float
    """How far in time the oldest reading that it rests on is."""
    residuals: Mapping[str, float] = field(default_factory=dict)
    """Each panel's reflectance less the line's."""
    doubts: tuple[str, ...] = ()
    """The flags that the judge gives it."""

    @property
    def flags(self) -> list[str]:
        flags = []
        if self.age_s > STALE_AFTER_S:
            flags.append("stale")
        if not 0 <= self.reflectance <= 1:
            flags.append("outside_0_to_1")
        if self.residuals and max(map(abs, self.residuals.values())) > LARGEST_PANEL_RESIDUAL:
            flags.append("panels_disagree")
        return [*flags, *self.doubts]


def reflectances(day: Day, *, panels: bool = False) -> list[Reflectance]:
    """Each target in each band by each method that the readings allow; panels too, if asked."""
    return reflectances_in(Daylight(day), panels=panels)


def reflectances_in(light: Daylight, *, panels: bool) -> list[Reflectance]:
    day = light.day
    kinds = (Kind.L_TARGET, Kind.L_PANEL) if panels else (Kind.L_TARGET,)
    found = [
        one
        for kind in kinds
        for band in day.profile.bands
        for one in band_reflectances(
            light, band, day.readings_of(kind, band.name, day.usable), panels=kind is Kind.L_TARGET
        )
    ]
    return sorted(found, key=lambda result: (result.time, day.row_of[result.observation.uid]))


def band_reflectances(
    light: Daylight, band: Band, seen: Series, *, panels: bool
) -> Iterator[Reflectance]:
    """Of the radiances `seen`; with `panels`, by transfer calibration too."""
    results = method_results(light, band, seen, panels=panels)
    for result, doubts in zip(results, doubts_of(light.day, results), strict=True):
        yield from _entries(light.day, band, result, doubts)


def _entries(
    day: Day, band: Band, result: MethodResults, doubts: Sequence[tuple[str, ...]]
) -> Iterator[Reflectance]:
    parts = np.abs(list(result.budget.values()))
    columns = (result.seen.row, result.value, result.uncertainty, parts.T, result.age_s)
    residuals: Iterable[Mapping[str, float]] = result.residuals or repeat({})
    rows = zip(*(column.tolist() for column in columns), residuals, doubts, strict=False)
    for row, value, total, causes, age_s, off_line, flags in rows:
        if math.isfinite(value):
            yield Reflectance(
                day.observations[row],
                day.times[row],
                band.name,
                result.method,
                value,
                total,
                dict(zip(result.budget, causes, strict=True)),
                age_s,
                off_line,
                flags,
            )


def reflectance_warnings(day: Day, found: Sequence[Reflectance]) -> list[str]:
    """What the user must know of these reflectances, and of the targets that have none."""
    warnings = list(panel_warnings(day))
    flagged: dict[str, list[Reflectance]] = {}
    for one in found:
        for flag in one.flags:
            flagged.setdefault(flag, []).append(one)
    if stale := flagged.get("stale"):
        oldest = max(stale, key=lambda one: one.age_s)
        warnings.append(
            f"{len(stale)} reflectances rest on stale readings, up to {span_text(oldest.age_s)} "
            f"from the target's ({oldest.observation.aim.label}, {oldest.method})."
        )
    if outside := flagged.get("outside_0_to_1"):
        warnings.append(f"{len(outside)} reflectances lie outside 0 to 1. They are not clipped.")
    if "panels_disagree" in flagged:
        warnings.append(
            f"A panel lies over {LARGEST_PANEL_RESIDUAL} from the line through all of them. "
            "One may have faded, or the light changed between them."
        )
    if doubted := sum(bool(result.doubts) for result in found):
        warnings.append(f"{doubted} reflectances are in doubt, and flagged. See: rpmi verdict")
    reduced = {one.observation.uid for one in found}
    targets = day.standing_observations
    if left := [o for o in targets if o.aim.kind is Kind.L_TARGET and o.uid not in reduced]:
        warnings.append(
            f"{len(left)} target observations have no reflectance. Each needs usable readings of "
            "its own, and H_sun, H_sky and the sun's angle, or H_global, or a panel."
        )
    return warnings
