import json
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

METHOD = {"path_reflectance": 0.05, "transmittance": 0.8, "spherical_albedo": 0.1}


def pixels(pattern, folder="out"):
    [path] = Path(folder).glob(pattern)
    with rasterio.open(path) as file:
        return file.read(1)


def write_raster(name, layers, **profile):
    """Its top left corner is at 10°E 50°N, and a pixel is a thousandth of a degree."""
    layers = np.asarray(layers)
    grid = {"crs": "EPSG:4326", "transform": from_origin(10, 50, 0.001, 0.001)}
    shape = dict(zip(("count", "height", "width"), layers.shape, strict=True))
    with rasterio.open(name, "w", "GTiff", dtype=layers.dtype, **shape, **grid | profile) as file:
        file.write(layers)


def write_scene(
    name, toa, bands, sensor="landsat1-mss", time="2024-06-01T10:00:00Z", more="sun_zenith_deg = 40"
):
    write_raster(f"{name}.tif", np.float32(toa))
    tables = (
        f'[[bands]]\nname = "{b}"\nfile = "{name}.tif"\nindex = {n}\ngain = 1'
        for n, b in enumerate(bands, 1)
    )
    head = f'sensor = "{sensor}"\ntime = {time}\ngains = "reflectance"\n{more}'
    Path(f"{name}.toml").write_text("\n".join([head, *tables]))
    return f"{name}.toml"


def write_parameters(bands="1234", name="p.json", **more):
    Path(name).write_text(
        json.dumps({"bands": {n: {"methods": {"coupled": METHOD}} for n in bands}, **more})
    )
    return name


def described_cube(header):
    Path("flight.toml").write_text(f"cube = '{header}'\nsun_zenith_deg = 40\naltitude_m = 3000")
    return "flight.toml"
