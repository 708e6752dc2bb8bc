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
from rpmi.scenes.outputs import raster_kind
from rpmi.scenes.rasters import Dataset

_SENSOR, _CRS, _SIDE, _PIXEL_M = "landsat1-mss", "EPSG:32617", 240, 60
_AEROSOL_DEPTH, _HAZY_DEPTHS = 0.17, (0.1, 0.5)
_COUNTS_PER_UNIT = 10_000


def _ground() -> FloatArray:
    """Fields, a lake and an airstrip, by band, row and column. The site is grass, in the middle."""
    dice, (rows, columns) = np.random.default_rng(0), np.indices((_SIDE, _SIDE))
    surfaces = {name: np.array(values)[:, None, None] for name, values in TARGETS.items()}
    green = dice.beta(0.6, 0.5, (14, 14))[rows // 18, (columns + rows // 6) // 22]
    green[np.hypot(rows - 120, columns - 120) < 14] = 1
    ground = green * surfaces["grass"] + (1 - green) * surfaces["soil"]
    shore = 38 + 7 * np.sin(3 * np.arctan2(rows - 75, columns - 65))
    ground = np.where(np.hypot(rows - 75, columns - 65) < shore, surfaces["water"], ground)
    ground = np.where(
        (abs(rows - 180) < 6) & (abs(columns - 160) < 50), surfaces["concrete"], ground
    )
    return np.asarray(ground * dice.normal(1, 0.02, (_SIDE, _SIDE)))


def _is_practice(path: Path) -> bool:
    return bool(re.search(rb"(?m)^emulated = true", start_of(path)))


def _is_practice_image(image: Dataset) -> bool:
    grid = (image.shape, image.res, image.crs)
    is_counts = image.dtypes[0] == "uint16"
    return is_counts and bool(grid == ((_SIDE, _SIDE), (_PIXEL_M, _PIXEL_M), _CRS))


_DESCRIPTION = OutputKind("practice scene", _is_practice)
_IMAGE = raster_kind("practice scene's image", _is_practice_image)


def write_practice_scene(path: Path, time: datetime, hazy: bool = False) -> None:
    """`path` is its TOML file; the image goes beside it. If `hazy`, haze thickens eastward."""
    geometry, image = (
        Geometry(float(sun_position(time, PLACE).zenith_deg)),
        path.with_suffix(".tif"),
    )
    if path.suffix != ".toml":
        raise RpmiError(f"{path}: name a .toml file.")
    require_replaceable(path, _DESCRIPTION)
    require_replaceable(image, _IMAGE)
    bands = sensor_bands(_SENSOR)
    ground, across = _ground(), np.interp(np.arange(_SIDE), (40, _SIDE - 40), (0, 8)).round()
    toa = np.empty_like(ground)
    west, east_end = _HAZY_DEPTHS if hazy else (_AEROSOL_DEPTH, _AEROSOL_DEPTH)
    for step, depth in enumerate(np.linspace(west, east_end, 9)):
        for index, one in enumerate(Atmosphere(depth).coefficients(list(bands.values()), geometry)):
            toa[index][:, across == step] = toa_reflectance(ground[index][:, across == step], one)
    [east], [north] = warp.transform("EPSG:4326", _CRS, [PLACE.longitude], [PLACE.latitude])
    half = _SIDE * _PIXEL_M / 2
    grid = {
        "width": _SIDE,
        "height": _SIDE,
        "crs": _CRS,
        "transform": from_origin(east - half, north + half, _PIXEL_M, _PIXEL_M),
    }
    with (
        replacing(image, _IMAGE) as draft,
        rasterio.open(draft, "w", "GTiff", count=len(bands), dtype="uint16", **grid) as file,
    ):
        file.write(np.round(np.array(toa) * _COUNTS_PER_UNIT).astype("uint16"))
    lines = [
        f'sensor = "{_SENSOR}"\ntime = "{iso(time)}"\ngains = "reflectance"\nemulated = true',
        f"sun_zenith_deg = {geometry.sun_zenith_deg:.3f}",
    ]
    for index, name in enumerate(bands, start=1):
        lines.append(f'\n[[bands]]\nname = "{name}"\nfile = {json.dumps(image.name)}')
        lines.append(f"index = {index}\ngain = {1 / _COUNTS_PER_UNIT}")
    write_text(path, "\n".join(lines) + "\n", _DESCRIPTION)
