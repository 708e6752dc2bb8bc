"""Decides whether a parameter file belongs to a scene.

A file may have been edited by hand, so nothing about the shape of its extra keys is taken for
granted.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from rpmi.core import ParameterSet
from rpmi.core.bands import sensor_names
from rpmi.records.scene import Scene
from rpmi.records.stamps import span_text
from rpmi.reduction.quality.verdict import Grade
from rpmi.scenes.areas import distance_km

# All of these are our judgement. Beyond the first three the air is no longer the air that was
# measured, and the parameters are refused. Beyond the others they only draw a warning.
ANOTHER_DAY_S = 6 * 3600
ANOTHER_PLACE_KM = 100.0
_SAME_HEIGHT_WITHIN = 0.25  # as a share of the aircraft's height
_SAME_TIME_WITHIN_S = 3600
_SAME_SUN_WITHIN_DEG = 3
_SAME_VIEW_WITHIN_DEG = 10


def mismatches(scene: Scene, parameters: ParameterSet) -> Iterator[str]:
    """A sentence for each reason to refuse `parameters` for `scene`."""
    if scene.sensor and parameters.sensor and scene.sensor != parameters.sensor:
        yield (
            f"The parameters are for sensor {parameters.sensor}, and the scene is from "
            f"{scene.sensor}: export them with --sensor {scene.sensor}."
        )
    if _gap_s(scene, parameters) > ANOTHER_DAY_S:
        yield (
            f"The parameters are for another day: {parameters.time:%Y-%m-%d %H:%M}, "
            f"and the scene is of {scene.time:%Y-%m-%d %H:%M} UTC."
        )
    away_km = _distance_km(scene, parameters)
    if away_km > ANOTHER_PLACE_KM:
        yield f"The parameters are for another place, {away_km:.0f} km from the scene."
    yield from _of_another_height(scene, parameters)
    quality = _section(parameters, "quality")
    if quality.get("grade") == Grade.UNUSABLE:
        yield f"The parameters' day is graded unusable. {_gravest_finding(quality)}".strip()
    if parameters.emulated and not scene.emulated:
        yield "The parameters are emulated, and the scene is real."


def small_differences(scene: Scene, parameters: ParameterSet) -> Iterator[str]:
    """A sentence for each difference in time, sun or view that is only worth a warning."""
    gap_s = _gap_s(scene, parameters)
    if _SAME_TIME_WITHIN_S < gap_s <= ANOTHER_DAY_S:
        yield f"The parameters are {span_text(gap_s)} from the scene."
    their_sun, scene_sun = parameters.sun_zenith_deg, scene.geometry.sun_zenith_deg
    if their_sun and abs(their_sun - scene_sun) > _SAME_SUN_WITHIN_DEG:
        yield (
            f"The parameters' sun stood at Z = {their_sun:.0f}°, "
            f"and the scene's at {scene_sun:.0f}°."
        )
    their_view = _section(parameters, "overpass").get("view_zenith_deg")
    scene_view = scene.geometry.view_zenith_deg
    if (
        scene_view
        and isinstance(their_view, int | float)
        and abs(their_view - scene_view) > _SAME_VIEW_WITHIN_DEG
    ):
        yield f"The parameters are for a view {their_view:.0f}° off nadir, not {scene_view:.0f}°."


def _section(parameters: ParameterSet, key: str) -> Mapping[str, Any]:
    section = parameters.extra.get(key)
    return section if isinstance(section, dict) else {}


def _gap_s(scene: Scene, parameters: ParameterSet) -> float:
    """Zero if either time is unknown."""
    if scene.time is None or parameters.time is None:
        return 0.0
    return abs((scene.time - parameters.time).total_seconds())


def _distance_km(scene: Scene, parameters: ParameterSet) -> float:
    """Zero if either place is unknown."""
    site = _section(parameters, "site")
    latitude, longitude = site.get("latitude"), site.get("longitude")
    if isinstance(latitude, int | float) and isinstance(longitude, int | float):
        return distance_km(scene, float(latitude), float(longitude)) or 0.0
    return 0.0


def _gravest_finding(quality: Mapping[str, Any]) -> str:
    match quality.get("findings"):
        case [{"text": str(text)}, *_]:
            return text
    return ""


def _of_another_height(scene: Scene, parameters: ParameterSet) -> Iterator[str]:
    """A typed file does not say where its sensor was, nor need a scene that is no satellite's."""
    overpass = _section(parameters, "overpass")
    platform = overpass.get("platform")
    their_m = overpass.get("altitude_m") if platform == "aircraft" else None
    if not platform or not isinstance(their_m, int | float | None):
        return
    scene_m = scene.geometry.altitude_m
    if their_m and scene_m:
        differ = not math.isclose(their_m, scene_m, rel_tol=_SAME_HEIGHT_WITHIN)
    elif their_m:
        differ = scene.sensor in sensor_names()
    else:
        differ = bool(scene_m)
    if differ:
        yield (
            f"The parameters are for a view from {_height_text(their_m)}, and the scene is from "
            f"{_height_text(scene_m)}: export them for its pass (see rpmi overpass add)."
        )


def _height_text(altitude_m: float | None) -> str:
    return f"{altitude_m:g} m" if altitude_m else "orbit"
