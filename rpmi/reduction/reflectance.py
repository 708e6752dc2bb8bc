"""Ground reflectance by step 31, by step 31A and from panels."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from itertools import repeat

import numpy as np

from rpmi.core import ground_reflectance
from rpmi.core.arrays import FloatArray
from rpmi.records import Band, Kind, Observation
from rpmi.records.stamps import span_text
from rpmi.reduction import uncertainty
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Carried, Daylight
from rpmi.reduction.series import STALE_AFTER_S, Series
from rpmi.reduction.transfer import panel_warnings, transfer

LARGEST_PANEL_RESIDUAL = 0.02


class Method(StrEnum):
    SUN_SKY = "sun_sky"
    GLOBAL = "global"
    PANEL = "panel"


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

    @property
    def flags(self) -> list[str]:
        worst_residual = max(map(abs, self.residuals.values()), default=0.0)
        conditions = {
            "stale": self.age_s > STALE_AFTER_S,
            "outside_0_to_1": not 0 <= self.reflectance <= 1,
            "panels_disagree": worst_residual > LARGEST_PANEL_RESIDUAL,
        }
        return [flag for flag, holds in conditions.items() if holds]


def reflectances(day: Day, *, panels: bool = False) -> list[Reflectance]:
    """Each target in each band by each method that the readings allow; panels too, if asked."""
    return reflectances_in(Daylight(day), panels=panels)


def reflectances_in(light: Daylight, *, panels: bool) -> list[Reflectance]:
    kinds = (Kind.L_TARGET, Kind.L_PANEL) if panels else (Kind.L_TARGET,)
    found = [
        one
        for kind in kinds
        for band in light.day.profile.bands
        for one in band_reflectances(
            light, band, light.day.series(kind, band.name), panels=kind is Kind.L_TARGET
        )
    ]
    order = {observation.uid: row for row, observation in enumerate(light.day.observations)}
    return sorted(found, key=lambda one: (one.time, order[one.observation.uid]))


def band_reflectances(
    light: Daylight, band: Band, seen: Series, *, panels: bool
) -> Iterator[Reflectance]:
    """Of the radiances `seen`; with `panels`, by transfer calibration too."""
    day = light.day
    sun_angle_deg = uncertainty.sun_angle_deg(day.details)
    for method, irradiance, angle_deg in (
        (Method.SUN_SKY, light.sun_and_sky(band, seen), sun_angle_deg),
        (Method.GLOBAL, light.nearest(Kind.H_GLOBAL, band, seen), uncertainty.LEVELLING_DEG),
    ):
        if irradiance is not None:
            value = ground_reflectance(seen.value, irradiance.value)
            budget = _ratio_budget(seen, irradiance, value, angle_deg)
            yield from _entries(day, seen, band, method, value, budget, irradiance.age_s)
    if panels and (line := transfer(light, band, seen)):
        budget = {  # K1 is in both target and panel, and cancels
            "noise": np.hypot(line.gain * seen.noise, line.panel_noise),
            "zero": line.gain * seen.zero_error,
            "panel": line.panel_error,
            "changing_sky": line.reflectance * uncertainty.sky_change(line.age_s),
        }
        yield from _entries(
            day, seen, band, Method.PANEL, line.reflectance, budget, line.age_s, line.residuals
        )


def _ratio_budget(
    seen: Series, irradiance: Carried, value: FloatArray, angle_deg: float
) -> dict[str, FloatArray]:
    gain = np.pi / irradiance.value
    slant = np.nan_to_num(irradiance.beam_share * np.tan(np.radians(seen.zenith_deg)), nan=1.0)
    return {
        "noise": np.hypot(gain * seen.noise, value * irradiance.noise / irradiance.value),
        "zero": gain * seen.zero_error,
        "k_factors": value * uncertainty.K_RELATIVE,  # the scale that K1 and K2 share cancels
        "angle": value * slant * np.radians(angle_deg),
        "changing_sky": value * uncertainty.sky_change(irradiance.age_s),
    }


def _entries(
    day: Day,
    seen: Series,
    band: Band,
    method: Method,
    value: FloatArray,
    budget: Mapping[str, FloatArray],
    age_s: FloatArray,
    residuals: Sequence[Mapping[str, float]] = (),
) -> Iterator[Reflectance]:
    parts = np.abs(list(budget.values()))
    columns = (seen.row, value, np.hypot.reduce(parts), parts.T, age_s)
    rows = zip(*(column.tolist() for column in columns), residuals or repeat({}), strict=False)
    for row, reflectance, total, causes, age, off_line in rows:
        if math.isfinite(reflectance):
            by_cause = dict(zip(budget, causes, strict=True))
            observation, time = day.observations[row], day.times[row]
            yield Reflectance(
                observation, time, band.name, method, reflectance, total, by_cause, age, off_line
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
    reduced = {one.observation.uid for one in found}
    targets = day.standing_observations
    if left := [o for o in targets if o.aim.kind is Kind.L_TARGET and o.uid not in reduced]:
        warnings.append(
            f"{len(left)} target observations have no reflectance. Each needs usable readings of "
            "its own, and H_sun, H_sky and the sun's angle, or H_global, or a panel."
        )
    return warnings
