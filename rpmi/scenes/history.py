"""The correction that other days at the same place suggest (Rogers 1973, 2.4)."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from rpmi.core import Coefficients, RpmiError
from rpmi.records.scene import Scene
from rpmi.reduction import Day
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.retrieval import retrieve_atmosphere
from rpmi.reduction.quality.verdict import Grade, export_verdict
from rpmi.scenes.areas import distance_km
from rpmi.scenes.band_matching import spectral_bands_of
from rpmi.scenes.corrections import Correction, Method, without_opaque_bands
from rpmi.scenes.parameter_checks import ANOTHER_PLACE_KM

_MOST_SESSIONS = 10  # our judgement: enough for a median, and each costs a retrieval
_SAME_DAY_WITHIN_S = 12 * 3600  # from the session's start, which may be hours before the overpass
_DAYS_IN_YEAR = 365


def is_history_of(scene: Scene, day: Day) -> bool:
    """Whether `day` is another day than the scene's, near the scene, and real if the scene is."""
    started, place = day.log.session.started, day.details.place
    if scene.time and abs((scene.time - started).total_seconds()) < _SAME_DAY_WITHIN_S:
        return False
    away_km = distance_km(scene, place.latitude, place.longitude) if place else None
    return day.emulated == scene.emulated and (away_km or 0) <= ANOTHER_PLACE_KM


def historical(scene: Scene, days: Sequence[Day]) -> Correction:
    """The median correction of those of `days` that are closest to the scene in season.

    Each day's atmosphere is carried to the scene's sun and view. Unusable days are passed over.
    """
    bands = spectral_bands_of(scene)
    used: list[Day] = []
    by_day = []
    for day in sorted(days, key=lambda day: _season_gap_days(scene, day)):
        try:
            retrieved = retrieve_atmosphere(day, choose_overpass(day, None), bands, scene.geometry)
        except RpmiError:
            continue
        if export_verdict(retrieved).grade is Grade.UNUSABLE:
            continue
        by_day.append([astuple(retrieved.modelled[name].coefficients) for name in bands])
        used.append(day)
        if len(used) == _MOST_SESSIONS:
            break
    if not used:
        raise RpmiError(
            "The logbook has no session of another day near this scene that can be exported."
        )
    medians = {
        name: Coefficients(*median)
        for name, median in zip(bands, np.median(by_day, axis=0).tolist(), strict=True)
    }
    ids = ", ".join(str(day.log.session.id) for day in used)
    return Correction(
        Method.HISTORY,
        without_opaque_bands(medians),
        f"session {ids}, carried to this sun angle",
        emulated=any(day.emulated for day in used),
    )


def _season_gap_days(scene: Scene, day: Day) -> int:
    """The days between the two dates, whatever their years."""
    if scene.time is None:
        return 0
    gap = (scene.time.date() - day.date).days % _DAYS_IN_YEAR
    return min(gap, _DAYS_IN_YEAR - gap)
