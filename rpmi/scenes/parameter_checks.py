"""Decides whether a parameter file belongs to a scene."""

import math
from collections.abc import Iterator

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
_NEARLY_ALL_CHANNELS = 0.8


def needs_the_atmosphere(scene: Scene, parameters: ParameterSet) -> bool:
    """Whether `scene` is a cube whose channels the set's own bands are not.

    Channel 4 is not a radiometer's band 4, so names alone count only if nearly all are there.
    """
    if not scene.is_cube:
        return False
    if parameters.sensor and parameters.sensor == scene.sensor:
        return False
    named = sum(name in parameters.bands for name in scene.bands)
    is_typed_for_it = parameters.atmosphere is None and parameters.sensor not in sensor_names()
    return not (is_typed_for_it and named >= _NEARLY_ALL_CHANNELS * len(scene.bands))


def mismatches(scene: Scene, parameters: ParameterSet) -> Iterator[str]:
    """A sentence for each reason to refuse `parameters` for `scene`."""
    # The atmosphere is the same for any sensor at any height.
    by_bands = not needs_the_atmosphere(scene, parameters)
    if by_bands and scene.sensor and parameters.sensor and scene.sensor != parameters.sensor:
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
    if by_bands:
        yield from _of_another_height(scene, parameters)
    quality = parameters.quality
    if quality and quality.grade == Grade.UNUSABLE:
        gravest = quality.findings[0].text if quality.findings else ""
        yield f"The parameters' day is graded unusable. {gravest}".strip()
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
    if parameters.overpass is None or needs_the_atmosphere(scene, parameters):
        return
    their_view, scene_view = parameters.overpass.view_zenith_deg, scene.geometry.view_zenith_deg
    if scene_view and abs(their_view - scene_view) > _SAME_VIEW_WITHIN_DEG:
        yield f"The parameters are for a view {their_view:.0f}° off nadir, not {scene_view:.0f}°."


def _gap_s(scene: Scene, parameters: ParameterSet) -> float:
    """Zero if either time is unknown."""
    if scene.time is None or parameters.time is None:
        return 0.0
    return abs((scene.time - parameters.time).total_seconds())


def _distance_km(scene: Scene, parameters: ParameterSet) -> float:
    """Zero if either place is unknown."""
    site = parameters.site
    if site is None or site.latitude is None or site.longitude is None:
        return 0.0
    return distance_km(scene, site.latitude, site.longitude) or 0.0


def _of_another_height(scene: Scene, parameters: ParameterSet) -> Iterator[str]:
    """A typed file does not say where its sensor was, nor need a scene that is no satellite's."""
    overpass = parameters.overpass
    if overpass is None or not overpass.platform:
        return
    their_m = overpass.altitude_m if overpass.platform == "aircraft" else None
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
