"""Gives each pixel its own sun and view: from the product, or else from the time and the place."""

from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum

import numpy as np
from rasterio import Affine, warp

from rpmi.core import Geometry, RpmiError
from rpmi.core.arrays import FloatArray
from rpmi.ephemeris.sun import true_sun_across
from rpmi.records.scene import AngleFiles, AngleGrid, PixelAngles, Scene, SceneBand
from rpmi.scenes.patches import Patch
from rpmi.scenes.per_pixel.angle_files import read_angle_files
from rpmi.scenes.per_pixel.detector_views import refined, refinement, view_by_detector
from rpmi.scenes.per_pixel.nodes import PatchOnNodes
from rpmi.scenes.rasters import GEOGRAPHIC_CRS, first_band_file

LOW_SUN_ZENITH_DEG = 76.0  # USGS makes no surface reflectance beyond this.
LOWEST_SUN_ZENITH_DEG = 89.0  # Our judgement: the flat atmosphere of the model ends here.
_NODES = 33  # along each side, which leaves under 0.00001 between them even under a low sun
_CUBE_NODES = 5  # Its ground is small, and each row of nodes costs time in every channel.
# Our judgement: a product's own mean sun lies this close to the range across its pixels.
_SUNS_AGREE_WITHIN_DEG = 2.0


class Angles(StrEnum):
    """Whose sun and view a pixel is corrected with."""

    PIXEL = "pixel"
    CENTRE = "centre"


def with_pixel_angles(scene: Scene) -> Scene:
    """The scene with the `pixel_angles` of each band whose angles are known across it.

    If the product's own cannot be read or cannot be right, the sun comes from the time and the
    place, and the scene's `warnings` say so.
    """
    found: dict[tuple[AngleGrid | AngleFiles | None, bool], PixelAngles | None] = {}
    warnings: list[str] = []
    bands = {}
    for name, band in scene.bands.items():
        source = (band.angles, band.has_own_sun)
        if source not in found:
            found[source] = _pixel_angles(scene, band, warnings)
        bands[name] = replace(band, pixel_angles=found[source])
    return replace(scene, bands=bands, warnings=(*scene.warnings, *dict.fromkeys(warnings)))


def low_sun_warnings(scene: Scene) -> Iterator[str]:
    """A sentence if the sun is so low over any of the scene that its correction is doubtful."""
    zeniths = [
        float(band.pixel_angles.sun_zenith_deg.max())
        for band in scene.bands.values()
        if band.pixel_angles
    ]
    lowest = max([scene.geometry.sun_zenith_deg, *zeniths])
    if lowest > LOW_SUN_ZENITH_DEG:
        yield (
            f"The sun is low, at up to {lowest:.1f}° from the zenith. Beyond "
            f"{LOW_SUN_ZENITH_DEG:g}°, shadows and the long path through the air make any surface "
            "reflectance doubtful."
        )


def with_view(angles: PixelAngles, geometry: Geometry) -> PixelAngles:
    """The same sun, with the view of `geometry` at every node."""
    azimuth, ones = np.radians(geometry.relative_azimuth_deg), np.ones_like(angles.sun_zenith_deg)
    return replace(
        angles,
        towards_sun_deg=ones * geometry.view_zenith_deg * np.cos(azimuth),
        across_sun_deg=ones * geometry.view_zenith_deg * np.sin(azimuth),
        has_view=False,
    )


def same_angles(geometry: Geometry) -> PixelAngles:
    """The angles of one node, which all pixels then share."""
    nadir = np.zeros((1, 1))
    sun = PixelAngles(tuple(Affine.identity())[:6], nadir + geometry.sun_zenith_deg, nadir, nadir)
    return with_view(sun, geometry)


def geometry_in(scene: Scene, name: str, patch: Patch) -> Geometry:
    """The sun and the view in the middle of a patch of one band."""
    angles = scene.bands[name].pixel_angles
    if angles is None:
        return scene.geometry
    middle = PatchOnNodes(patch.thinned_to((1, 1)), angles)
    _, values = next(middle.strips(angles.stacked(middle.node_rows)))
    return replace(geometry_of(*values.ravel().tolist()), altitude_m=scene.geometry.altitude_m)


def geometry_of(sun_zenith_deg: float, towards_sun_deg: float, across_sun_deg: float) -> Geometry:
    """The geometry of a node, or of a place between nodes."""
    return Geometry(
        min(float(sun_zenith_deg), LOWEST_SUN_ZENITH_DEG),
        float(np.hypot(towards_sun_deg, across_sun_deg)),
        float(np.degrees(np.arctan2(abs(across_sun_deg), towards_sun_deg))),
    )


def _pixel_angles(scene: Scene, band: SceneBand, warnings: list[str]) -> PixelAngles | None:
    angles = None
    try:
        angles = _from_the_product(scene, band)
    except RpmiError as error:
        warnings.append(f"{error} The product's angles are not used.")
    if angles is None and not band.has_own_sun:
        angles = _from_time_and_place(scene, warnings)
    if angles is None or band.has_own_sun:
        return angles
    centre_cosine = np.cos(np.radians(scene.geometry.sun_zenith_deg))
    zenith_deg = angles.sun_zenith_deg
    # Ground on which the sun has set has no reflectance.
    cosine = np.where(zenith_deg < LOWEST_SUN_ZENITH_DEG, np.cos(np.radians(zenith_deg)), np.nan)
    return replace(angles, sun_factor=centre_cosine / cosine)


def _from_the_product(scene: Scene, band: SceneBand) -> PixelAngles | None:
    match band.angles:
        case AngleFiles():
            angles = read_angle_files(band.angles)
        case AngleGrid():
            angles = _from_grid(band.angles, scene)
        case _:
            return None
    if not _holds(angles.sun_zenith_deg, scene.geometry.sun_zenith_deg):
        raise RpmiError(
            f"The product's angles put the sun at {angles.sun_zenith_deg.mean():.1f}° from the "
            f"zenith, and its metadata at {scene.geometry.sun_zenith_deg:.1f}°."
        )
    return angles


def _holds(zeniths_deg: FloatArray, stated_deg: float) -> bool:
    lowest, highest = zeniths_deg.min(), zeniths_deg.max()
    return bool(lowest - _SUNS_AGREE_WITHIN_DEG <= stated_deg <= highest + _SUNS_AGREE_WITHIN_DEG)


def _from_grid(grid: AngleGrid, scene: Scene) -> PixelAngles:
    if np.isnan(grid.sun_zenith_deg).all():
        raise RpmiError("The product's grid of angles is empty.")
    # A sensor that stands opposite the sun looks towards it.
    turn = np.radians(grid.view_azimuth_deg - grid.sun_azimuth_deg)
    views = -grid.view_zenith_deg[:, np.newaxis] * np.stack([np.cos(turn), np.sin(turn)], axis=1)
    steps = refinement(grid.sun_zenith_deg.shape)
    across, down = (float(axis[1] - axis[0]) / steps for axis in (grid.x, grid.y))
    transform = (across, 0.0, float(grid.x[0]), 0.0, down, float(grid.y[0]))
    zenith_deg = refined(grid.sun_zenith_deg)
    if np.isnan(views).all():
        nadir = np.zeros_like(zenith_deg)
        return with_view(PixelAngles(transform, zenith_deg, nadir, nadir), scene.geometry)
    towards_sun, across_sun = view_by_detector(views)
    return PixelAngles(transform, zenith_deg, towards_sun, across_sun)


def _from_time_and_place(scene: Scene, warnings: list[str]) -> PixelAngles | None:
    nodes = _CUBE_NODES if scene.is_cube else _NODES
    with first_band_file(scene) as dataset:
        crs, height, width = dataset.crs, dataset.height, dataset.width
        transform = dataset.transform * Affine.scale(width / (nodes - 1), height / (nodes - 1))
    if scene.time is None or crs is None or not (crs.is_projected or crs.is_geographic):
        return None
    rows, columns = np.indices((nodes, nodes)).reshape(2, -1)
    try:
        places = np.array(warp.transform(crs, GEOGRAPHIC_CRS, *(transform * (columns, rows))))
    except Exception:  # GDAL's own, for a corner that lies off the Earth
        return None
    if not np.isfinite(places).all():
        return None
    longitudes, latitudes = places.reshape(2, nodes, nodes)
    zenith_deg = true_sun_across(scene.time, latitudes, longitudes)
    stated_deg = scene.geometry.sun_zenith_deg
    if not _holds(zenith_deg, stated_deg):
        warnings.append(
            f"At the scene's time and place the sun stood {zenith_deg.mean():.1f}° from the "
            f"zenith, not {stated_deg:.1f}°. All pixels get the latter. Check the time, and its "
            "zone."
        )
        return None
    if "latitude" not in scene.housekeeping:
        # Only a product says where its own centre lies. A user's angle is that of the raster's.
        zenith_deg += stated_deg - zenith_deg[nodes // 2, nodes // 2]
    nadir = np.zeros_like(zenith_deg)
    sun = PixelAngles(tuple(transform)[:6], np.abs(zenith_deg), nadir, nadir)
    return with_view(sun, scene.geometry)
