"""Makes a scene's correction follow each pixel: its angles, height, haze and neighbours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from rpmi.core import Geometry, RpmiError, SpectralBand
from rpmi.core.adjacency import AdjacencyTerms, adjacency_terms
from rpmi.core.adjacency_fit import terms_from_coefficients
from rpmi.ephemeris.sun import standard_elevation_m
from rpmi.records.scene import PixelAngles, Scene
from rpmi.scenes.corrections import Correction, Method
from rpmi.scenes.patches import Patch
from rpmi.scenes.per_pixel.air_across import Station, model_across
from rpmi.scenes.per_pixel.angles import Angles, same_angles, with_view
from rpmi.scenes.per_pixel.following_haze import HazeMap, open_haze_map
from rpmi.scenes.per_pixel.heights import Heights, height_at, height_range_m
from rpmi.scenes.per_pixel.nodes import Span
from rpmi.scenes.per_pixel.variation import Variation
from rpmi.scenes.rasters import first_band_file

# All of these are our judgement.
_SAME_ANGLE_DEG = 0.01
_HEIGHTS_AGREE_WITHIN_M = 150.0
_FAR_BELOW_THE_STATION_M = 1000.0
_FAR_BELOW_THE_SEA_M = 30.0  # Polders and the Caspian lie above this, and it hardly matters.
_WELL_COVERED_SHARE = 0.99
_FEET_PER_METRE = 3.28

_NEEDS_AIR = (
    "{} needs an atmosphere to work from: the method coupled with a file that rpmi export wrote, "
    "or a given one (--aod or --visibility-km)."
)


@dataclass(frozen=True, kw_only=True)
class Refinements:
    """What the correction is to follow from pixel to pixel, besides the angles.

    Attributes
    ----------
    dem, haze
        Rasters of the ground's height in metres, and of the aerosol optical depth at 550 nm.
    adjacency
        Whether to remove the light of the neighbouring ground.
    """

    dem: Path | None = None
    haze: Path | None = None
    adjacency: bool = False


def refined(
    scene: Scene, correction: Correction, angles: Angles, wanted: Refinements
) -> tuple[Correction, list[str]]:
    """The correction with its variation across the scene, and the warnings that this adds."""
    for option, file in (("--dem", wanted.dem), ("--haze", wanted.haze)):
        if file and correction.station is None:
            raise RpmiError(_NEEDS_AIR.format(option))
    warnings: list[str] = []
    if station := correction.station:
        if angles is Angles.CENTRE:
            station = replace(station, geometry=_view_of(scene, station))
        heights = haze = None
        if wanted.dem:
            station, heights = _heights(scene, station, wanted.dem, warnings)
            correction = replace(correction, source=f"{correction.source}, on {wanted.dem.name}")
        if wanted.haze:
            haze = open_haze_map(scene, wanted.haze, station.atmosphere.aerosol_depth_550)
            source = f"{correction.source}, following {wanted.haze.name}"
            correction = replace(correction, source=source)
        variations = _variations(scene, correction, station, heights, haze)
        correction = replace(correction, variations=variations)
    if wanted.adjacency:
        correction = replace(correction, adjacency=_wanted_adjacency(scene, correction, warnings))
    return replace(correction, warnings=(*correction.warnings, *warnings)), warnings


def neighbour_terms(
    scene: Scene, correction: Correction, names: Iterable[str]
) -> dict[str, AdjacencyTerms]:
    """How the air mixes neighbours, in each of the bands `names` whose wavelength is known.

    Without a model of the air, that of the standard atmosphere which fits the coefficients stands
    in. Methods that are tied to the ground, or that correct nothing, have none.
    """
    bands = _spectral_bands(scene, names)
    if not bands or correction.method in (Method.NONE, Method.TRANSFER, Method.MATCH):
        return {}
    if station := correction.station:
        found = adjacency_terms(station.atmosphere, list(bands.values()), _view_of(scene, station))
        return dict(zip(bands, found, strict=True))
    return {
        name: terms_from_coefficients(
            band,
            correction.coefficients[name],
            scene.geometry,
            correction.beam_transmittances.get(name),
        )
        for name, band in bands.items()
    }


def _wanted_adjacency(
    scene: Scene, correction: Correction, warnings: list[str]
) -> dict[str, AdjacencyTerms]:
    terms = neighbour_terms(scene, correction, correction.coefficients)
    if not terms:
        raise RpmiError(
            "--adjacency needs the bands' wavelengths, and a method that corrects for the air. "
            f"This one is {correction.method}."
        )
    if lacking := [name for name in correction.coefficients if name not in terms]:
        warnings.append(f"Band {', '.join(lacking)} has no wavelength, so --adjacency leaves it.")
    if correction.station is None:
        warnings.append("--adjacency takes the standard aerosol that best fits the coefficients.")
    return terms


def _spectral_bands(scene: Scene, names: Iterable[str]) -> dict[str, SpectralBand]:
    return {name: band for name in names if (band := scene.bands[name].spectral)}


def _view_of(scene: Scene, station: Station) -> Geometry:
    """The scene's geometry. Where it does not say how it looked, the technician's note stands."""
    geometry, noted = scene.geometry, station.geometry
    if not geometry.view_zenith_deg:
        geometry = replace(noted, sun_zenith_deg=geometry.sun_zenith_deg)
    return replace(geometry, altitude_m=scene.geometry.altitude_m or noted.altitude_m)


def _variations(
    scene: Scene,
    correction: Correction,
    station: Station,
    heights: Heights | None,
    haze: HazeMap | None,
) -> dict[str, Variation]:
    bands, view = _spectral_bands(scene, correction.coefficients), _view_of(scene, station)
    unknown = [name for name in correction.coefficients if name not in bands]
    if unknown and (heights or haze):
        followed = "haze" if haze else "height"
        raise RpmiError(f"Band {', '.join(unknown)} needs its wavelength to follow the {followed}.")
    variations = {}
    for own, names in _by_angles(scene, bands).items():
        if own is None and not (heights or haze) and _is_same(view, station.geometry):
            continue
        angles = same_angles(view) if own is None else own
        if own and not own.has_view:
            angles = with_view(own, view)
        airs = model_across(
            station,
            [(bands[name], correction.coefficients[name]) for name in names],
            angles,
            view.altitude_m,
            heights.rises_m if heights else None,
            haze.span if haze else None,
        )
        for name, air in zip(names, airs, strict=True):
            variations[name] = Variation(air, angles, heights, haze)
    return variations


def _by_angles(scene: Scene, names: Iterable[str]) -> dict[PixelAngles | None, list[str]]:
    groups: dict[PixelAngles | None, list[str]] = {}
    for name in names:
        groups.setdefault(scene.bands[name].pixel_angles, []).append(name)
    return groups


def _is_same(first: Geometry, second: Geometry) -> bool:
    angles = [
        (view.sun_zenith_deg, view.view_zenith_deg, view.relative_azimuth_deg)
        for view in (first, second)
    ]
    is_as_high = first.altitude_m == second.altitude_m
    return is_as_high and bool(np.allclose(angles[0], angles[1], rtol=0, atol=_SAME_ANGLE_DEG))


def _heights(
    scene: Scene, station: Station, dem: Path, warnings: list[str]
) -> tuple[Station, Heights]:
    with first_band_file(scene) as first:
        whole = Patch.of(first, Window(0, 0, first.width, first.height))
    ground_m, covered = height_range_m(dem, whole)
    under_station_m = height_at(dem, *station.place) if station.place else None
    station_m = station.elevation_m
    if station_m is None and under_station_m is not None:
        station_m = under_station_m
    elif station_m is None:
        station_m = standard_elevation_m(float(station.atmosphere.gases.pressure_hpa))
        warnings.append(
            f"The station's height is not known, and is taken from its pressure: {station_m:.0f} m."
        )
    warnings += _height_doubts(dem, station_m, under_station_m, ground_m, covered)
    # Voids take the station's height, so the range holds that too.
    rises_m = Span(min(ground_m.lowest - station_m, 0), max(ground_m.highest - station_m, 0))
    return replace(station, elevation_m=station_m), Heights(str(dem.absolute()), station_m, rises_m)


def _height_doubts(
    dem: Path, station_m: float, under_station_m: float | None, ground_m: Span, covered: float
) -> Iterator[str]:
    if under_station_m is not None and abs(under_station_m - station_m) > _HEIGHTS_AGREE_WITHIN_M:
        in_metres = under_station_m / _FEET_PER_METRE
        is_in_feet = abs(in_metres - station_m) < _HEIGHTS_AGREE_WITHIN_M
        yield (
            f"The station's height is given as {station_m:.0f} m, but {dem.name} has "
            f"{under_station_m:.0f} there. {'Is it in feet?' if is_in_feet else 'Check both.'}"
        )
    if (depth_m := station_m - ground_m.lowest) > _FAR_BELOW_THE_STATION_M:
        yield (
            f"Some ground lies {depth_m:.0f} m below the station, in air that nobody measured. "
            "Its haze and water are a guess."
        )
    if ground_m.lowest < -_FAR_BELOW_THE_SEA_M and station_m > -_FAR_BELOW_THE_SEA_M:
        yield (
            f"{dem.name} goes down to {ground_m.lowest:.0f} m, which is taken as dry land. If that "
            "is the floor of the sea, set it to 0, or the water there comes out too dark."
        )
    if covered < _WELL_COVERED_SHARE:
        yield (
            f"{dem.name} has no height for {1 - covered:.0%} of the scene, which is taken to lie "
            "at the station's height."
        )
