"""A correction of a scene, and the ways to one that need no ground targets (Rogers 1973, 2.4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np

from rpmi.core import (
    Atmosphere,
    Coefficients,
    Gases,
    ParameterSet,
    RpmiError,
    SpectralBand,
    sensor_bands,
)
from rpmi.core.bands import sensor_names
from rpmi.core.parameters import PREFERRED_METHODS
from rpmi.records.scene import Scene
from rpmi.records.stamps import span_text
from rpmi.reduction import Day
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.retrieval import retrieve_atmosphere
from rpmi.reduction.quality.verdict import Grade, export_verdict
from rpmi.scenes.areas import distance_km, first_grid
from rpmi.scenes.rasters import overview

ANOTHER_DAY_S = 6 * 3600
ANOTHER_PLACE_KM = 100.0
_DARKEST_SHARE, _DARK_OBJECT_REFLECTANCE = 0.0002, 0.01
_MOST_SESSIONS = 10
_SAME_HEIGHT_WITHIN, _SAME_VIEW_WITHIN_DEG = 0.25, 10


@dataclass(frozen=True)
class Correction:
    method: str
    coefficients: Mapping[str, Coefficients]
    """By the scene's bands. Those that it lacks are not covered."""
    source: str = ""
    warnings: Sequence[str] = field(default_factory=tuple)
    emulated: bool = False
    why_skipped: str = ""
    """What the user is told of a band that is not covered."""


def counterpart(band: SpectralBand | None, others: Mapping[str, SpectralBand]) -> str | None:
    """The other band closest in wavelength, if this one lies within its limits."""
    if band is None:
        return None
    within = [
        name
        for name, one in others.items()
        if one.limits_nm[0] <= band.wavelength_nm <= one.limits_nm[1]
    ]
    return min(
        within, key=lambda name: abs(others[name].wavelength_nm - band.wavelength_nm), default=None
    )


def mismatches(scene: Scene, parameters: ParameterSet) -> list[str]:
    found = []
    if scene.sensor and parameters.sensor and scene.sensor != parameters.sensor:
        found.append(
            f"The parameters are for sensor {parameters.sensor}, and the scene is from "
            f"{scene.sensor}: export them with --sensor {scene.sensor}."
        )
    if (
        scene.time
        and parameters.time
        and abs((scene.time - parameters.time).total_seconds()) > ANOTHER_DAY_S
    ):
        found.append(
            f"The parameters are for another day: {parameters.time:%Y-%m-%d %H:%M}, "
            f"and the scene is of {scene.time:%Y-%m-%d %H:%M} UTC."
        )
    site = parameters.extra.get("site")
    place = [site.get(key) for key in ("latitude", "longitude")] if isinstance(site, dict) else []
    if place and all(isinstance(one, int | float) for one in place):
        away = distance_km(scene, *np.array(place, dtype=float).tolist()) or 0
        found += [f"The parameters are for another place, {away:.0f} km from the scene."] * (
            away > ANOTHER_PLACE_KM
        )
    found += _of_another_height(scene, parameters)
    quality = parameters.extra.get("quality")
    if isinstance(quality, dict) and quality.get("grade") == Grade.UNUSABLE:
        found.append(f"The parameters' day is graded unusable. {_gravest_finding(quality)}".strip())
    if parameters.emulated and not scene.emulated:
        found.append("The parameters are emulated, and the scene is real.")
    return found


def _gravest_finding(quality: Mapping[str, Any]) -> str:
    """The file may have been edited by hand, so nothing about its shape is taken for granted."""
    match quality.get("findings"):
        case [{"text": str(text)}, *_]:
            return text
    return ""


def _exported(parameters: ParameterSet, key: str) -> Any:
    overpass = parameters.extra.get("overpass")
    return overpass.get(key) if isinstance(overpass, dict) else None


def _of_another_height(scene: Scene, parameters: ParameterSet) -> list[str]:
    """A typed file does not say where its sensor was, nor need a scene that is no satellite's."""
    platform, ours = _exported(parameters, "platform"), scene.geometry.altitude_m
    theirs = _exported(parameters, "altitude_m") if platform == "aircraft" else None
    if not platform or not isinstance(theirs, int | float | None):
        return []
    if theirs and ours:
        differ = not math.isclose(theirs, ours, rel_tol=_SAME_HEIGHT_WITHIN)
    else:
        differ = bool(ours or (theirs and scene.sensor in sensor_names()))
    seen, wanted = (f"{one:g} m" if one else "orbit" for one in (theirs, ours))
    return [
        f"The parameters are for a view from {seen}, and the scene is from {wanted}: "
        "export them for its pass (see rpmi overpass add)."
    ] * differ


def from_parameters(
    scene: Scene, parameters: ParameterSet, method: str | None, source: str, force: bool = False
) -> Correction:
    """`method` is one of the file's, or `no-path`: Rogers's without the path radiance."""
    warnings = mismatches(scene, parameters)
    if warnings and not force:
        raise RpmiError(f"{' '.join(warnings)} To use them all the same, add --force.")
    zenith = scene.geometry.sun_zenith_deg
    if (
        scene.time
        and parameters.time
        and 3600 < (gap := abs((scene.time - parameters.time).total_seconds())) <= ANOTHER_DAY_S
    ):
        warnings.append(f"The parameters are {span_text(gap)} from the scene.")
    if abs((parameters.sun_zenith_deg or zenith) - zenith) > 3:
        warnings.append(
            f"The parameters' sun stood at Z = {parameters.sun_zenith_deg:.0f}°, "
            f"and the scene's at {zenith:.0f}°."
        )
    view, ours = _exported(parameters, "view_zenith_deg"), scene.geometry.view_zenith_deg
    if ours and isinstance(view, int | float) and abs(view - ours) > _SAME_VIEW_WITHIN_DEG:
        warnings.append(f"The parameters are for a view {view:.0f}° off nadir, not {ours:.0f}°.")
    # For bands with the four quantities alone.
    parameters = replace(parameters, sun_zenith_deg=zenith)
    method = method or next(
        (
            m
            for m in PREFERRED_METHODS
            if any(m in band.methods for band in parameters.bands.values())
        ),
        next((m for band in parameters.bands.values() for m in band.methods), "rogers"),
    )
    coefficients, why = {}, f"They have bands {', '.join(parameters.bands)}."
    for name, theirs in _band_names(scene, parameters).items():
        try:
            found = parameters.coefficients(theirs, "rogers" if method == "no-path" else method)
        except RpmiError as error:
            why = str(error)
            continue
        # A radiance is measured against the day's own H0, as eq. 5 has it.
        band, h0 = scene.bands[name], parameters.bands[theirs].h0
        ratio = (
            h0 / band.h0
            if band.is_radiance and h0 and band.h0 and parameters.sensor in (None, scene.sensor)
            else 1.0
        )
        path = 0.0 if method == "no-path" else found.path_reflectance * ratio
        coefficients[name] = Coefficients(path, found.transmittance * ratio, found.spherical_albedo)
    if not coefficients:
        raise RpmiError(f"The parameters cover none of the scene's bands. {why}")
    skipped = "the parameters have no such band, by its name or at its wavelength"
    return Correction(method, coefficients, source, warnings, parameters.emulated, skipped)


def _band_names(scene: Scene, parameters: ParameterSet) -> dict[str, str]:
    """Another sensor's band of the same name is another colour, so those go by wavelength."""
    names: dict[str, str | None] = {name: name for name in scene.bands}
    if scene.sensor and parameters.sensor != scene.sensor and parameters.sensor in sensor_names():
        theirs = sensor_bands(parameters.sensor or "")
        names = {name: counterpart(band.spectral, theirs) for name, band in scene.bands.items()}
    return {name: theirs for name, theirs in names.items() if theirs and theirs in parameters.bands}


def uncorrected(scene: Scene) -> Correction:
    return Correction(
        "none", dict.fromkeys(scene.bands, Coefficients(0.0, 1.0)), "top of the atmosphere"
    )


def dark_object(scene: Scene) -> Correction:
    """The darkest pixels are taken to reflect 1%, and the rest of their light to be the path's."""
    height, width = first_grid(scene)
    thinning, coefficients = -(-max(height, width) // 2000), {}
    for name, band in scene.bands.items():
        toa = overview(name, band, None, (-(-height // thinning), -(-width // thinning)))
        if np.isfinite(toa).any():
            darkest = float(np.nanquantile(toa, _DARKEST_SHARE, method="lower"))
            coefficients[name] = Coefficients(max(0.0, darkest - _DARK_OBJECT_REFLECTANCE), 1.0)
    return Correction("dark-object", coefficients, "the scene's darkest pixels")


def spectral_bands_of(scene: Scene) -> dict[str, SpectralBand]:
    bands = {name: band.spectral for name, band in scene.bands.items() if band.spectral}
    if not bands:
        raise RpmiError(
            "This needs the bands' wavelengths: center_nm and width_nm, or as the sensor one of "
            f"{', '.join(sensor_names())}."
        )
    return bands


def _clear_enough(coefficients: Mapping[str, Coefficients]) -> dict[str, Coefficients]:
    return {name: one for name, one in coefficients.items() if not one.is_opaque}


def standard_atmosphere(
    scene: Scene, visibility_km: float, aerosol: str, gases: Gases
) -> Correction:
    air, bands = Atmosphere.from_visibility(visibility_km, aerosol, gases), spectral_bands_of(scene)
    modelled = dict(zip(bands, air.coefficients(list(bands.values()), scene.geometry), strict=True))
    depth = air.aerosol_depth_550
    source = (
        f"{aerosol} aerosol of depth {depth:.3f}, "
        f"assumed for a visual range of {visibility_km:g} km"
    )
    return Correction("visibility", _clear_enough(modelled), source)


def is_history_of(scene: Scene, day: Day) -> bool:
    """A session of another day, near the scene, and real if the scene is."""
    place, started = day.details.place, day.log.session.started
    same_day = (
        scene.time is not None and abs((scene.time - started).total_seconds()) < 2 * ANOTHER_DAY_S
    )
    away = distance_km(scene, place.latitude, place.longitude) if place else None
    return not same_day and day.emulated == scene.emulated and (away or 0) <= ANOTHER_PLACE_KM


def historical(scene: Scene, days: Sequence[Day]) -> Correction:
    """The median of the sessions closest in season, each carried to the scene's sun and view."""

    def season_gap(day: Day) -> int:
        return abs(
            (((scene.time.date() if scene.time else day.date) - day.date).days + 182) % 365 - 182
        )

    bands, found = spectral_bands_of(scene), []
    used: list[Day] = []
    for day in sorted(days, key=season_gap):
        if len(used) < _MOST_SESSIONS:
            try:
                coupled = retrieve_atmosphere(
                    day, choose_overpass(day, None), bands, scene.geometry
                )
            except RpmiError:
                continue
            if export_verdict(coupled).grade is Grade.UNUSABLE:
                continue
            found.append([astuple(coupled.modelled[name].coefficients) for name in bands])
            used.append(day)
    if not used:
        raise RpmiError(
            "The logbook has no session of another day near this scene that can be exported."
        )
    medians = {
        name: Coefficients(*one)
        for name, one in zip(bands, np.median(found, axis=0).tolist(), strict=True)
    }
    source = (
        f"session {', '.join(str(day.log.session.id) for day in used)}, carried to this sun angle"
    )
    return Correction(
        "history", _clear_enough(medians), source, (), any(day.emulated for day in used)
    )
