"""A made-up ERTS scene of the emulator's site, to practise on."""

import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import rasterio
from rasterio import warp
from rasterio.transform import from_origin

from rpmi.core import Atmosphere, Geometry, RpmiError, sensor_bands, toa_reflectance
from rpmi.core.arrays import FloatArray
from rpmi.core.files import OutputKind, replacing, require_replaceable, start_of, write_text
from rpmi.ephemeris.sun import sun_position
from rpmi.instruments.emulator.sky import PLACE, TARGETS
from rpmi.records.stamps import iso
from rpmi.reduction import Day
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.scenes.rasters import GEOGRAPHIC_CRS, Dataset
from rpmi.scenes.writing.outputs import raster_kind

_SENSOR = "landsat1-mss"
_CRS = "EPSG:32617"  # the UTM zone of the emulator's site
_SIDE_PIXELS = 240
_PIXEL_M = 60
_COUNTS_PER_REFLECTANCE = 10_000
# Aerosol optical depths at 550 nm. A hazy scene goes from west to east in steps, and has a strip
# of even haze at each side to serve as a segment.
_EVEN_DEPTH = 0.17
_WEST_DEPTH, _EAST_DEPTH = 0.1, 0.5
_HAZE_STEPS = 9
_SEGMENT_COLUMNS = 40


def write_practice_scene(path: Path, day: Day, hazy: bool = False) -> None:
    """Make up a scene of the emulator's site.

    Parameters
    ----------
    path
        The scene's TOML file. The image goes beside it, with the suffix `.tif`.
    day
        A practice session. The scene gets the time of its export.
    hazy
        Let the haze thicken eastward.
    """
    if not day.emulated:
        raise RpmiError(
            f"Session {day.log.session.id} is no practice session. Try: rpmi log --emulate"
        )
    time = choose_overpass(day, None).overpass.time
    if path.suffix != ".toml":
        raise RpmiError(f"{path}: name a .toml file.")
    image = path.with_suffix(".tif")
    require_replaceable(path, _DESCRIPTION)
    require_replaceable(image, _IMAGE)
    geometry = Geometry(float(sun_position(time, PLACE).zenith_deg))
    _write_image(image, _seen_from_orbit(_ground(), geometry, hazy))
    write_text(path, _description(image, time, geometry), _DESCRIPTION)


def _ground() -> FloatArray:
    """Reflectance by band, row and column. The shapes, given in pixels, are made up."""
    random = np.random.default_rng(0)
    rows, columns = np.indices((_SIDE_PIXELS, _SIDE_PIXELS))
    surfaces = {name: np.array(values)[:, None, None] for name, values in TARGETS.items()}

    # Slanting fields are mostly bare or mostly green. The site, in the middle, is all grass.
    cover_by_field = random.beta(0.6, 0.5, (14, 14))
    grass_cover = cover_by_field[rows // 18, (columns + rows // 6) // 22]
    grass_cover[np.hypot(rows - 120, columns - 120) < 14] = 1
    ground = grass_cover * surfaces["grass"] + (1 - grass_cover) * surfaces["soil"]

    lake_radius = 38 + 7 * np.sin(3 * np.arctan2(rows - 75, columns - 65))
    is_lake = np.hypot(rows - 75, columns - 65) < lake_radius
    ground = np.where(is_lake, surfaces["water"], ground)

    is_airstrip = (abs(rows - 180) < 6) & (abs(columns - 160) < 50)
    ground = np.where(is_airstrip, surfaces["concrete"], ground)

    texture = random.normal(1, 0.02, (_SIDE_PIXELS, _SIDE_PIXELS))
    return np.asarray(ground * texture)


def _seen_from_orbit(ground: FloatArray, geometry: Geometry, hazy: bool) -> FloatArray:
    bands = list(sensor_bands(_SENSOR).values())
    west, east = (_WEST_DEPTH, _EAST_DEPTH) if hazy else (_EVEN_DEPTH, _EVEN_DEPTH)
    ramp = (_SEGMENT_COLUMNS, _SIDE_PIXELS - _SEGMENT_COLUMNS)
    step_by_column = np.interp(np.arange(_SIDE_PIXELS), ramp, (0, _HAZE_STEPS - 1)).round()
    toa = np.empty_like(ground)
    for step, depth in enumerate(np.linspace(west, east, _HAZE_STEPS)):
        columns = step_by_column == step
        for band, coefficients in enumerate(Atmosphere(depth).coefficients(bands, geometry)):
            toa[band][:, columns] = toa_reflectance(ground[band][:, columns], coefficients)
    return toa


def _write_image(path: Path, toa: FloatArray) -> None:
    [east], [north] = warp.transform(GEOGRAPHIC_CRS, _CRS, [PLACE.longitude], [PLACE.latitude])
    half_m = _SIDE_PIXELS * _PIXEL_M / 2
    grid = {
        "width": _SIDE_PIXELS,
        "height": _SIDE_PIXELS,
        "crs": _CRS,
        "transform": from_origin(east - half_m, north + half_m, _PIXEL_M, _PIXEL_M),
    }
    with (
        replacing(path, _IMAGE) as draft,
        rasterio.open(draft, "w", "GTiff", count=len(toa), dtype="uint16", **grid) as file,
    ):
        file.write(np.round(toa * _COUNTS_PER_REFLECTANCE).astype("uint16"))


def _description(image: Path, time: datetime, geometry: Geometry) -> str:
    lines = [
        f'sensor = "{_SENSOR}"',
        f'time = "{iso(time)}"',
        'gains = "reflectance"',
        "emulated = true",
        f"sun_zenith_deg = {geometry.sun_zenith_deg:.3f}",
    ]
    for index, name in enumerate(sensor_bands(_SENSOR), start=1):
        lines += [
            "",
            "[[bands]]",
            f'name = "{name}"',
            f"file = {json.dumps(image.name)}",
            f"index = {index}",
            f"gain = {1 / _COUNTS_PER_REFLECTANCE}",
        ]
    return "\n".join(lines) + "\n"


def _is_practice_description(path: Path) -> bool:
    return bool(re.search(rb"(?m)^emulated = true", start_of(path)))


def _is_practice_image(image: Dataset) -> bool:
    return bool(
        image.dtypes[0] == "uint16"
        and image.shape == (_SIDE_PIXELS, _SIDE_PIXELS)
        and image.res == (_PIXEL_M, _PIXEL_M)
        and image.crs == _CRS
    )


_DESCRIPTION = OutputKind("practice scene", _is_practice_description)
_IMAGE = raster_kind("practice scene's image", _is_practice_image)
