"""Slips in a scene's TOML description, over real pixels."""

import math
import zipfile
from pathlib import Path

import pytest
import rasterio

from rpmi.scenes.products import open_scene

SENTINEL2 = 'sensor = "sentinel2a-msi"\nsun_zenith_deg = 22.5\ngains = "reflectance"\n'


def describe(head, files, numbers):
    bands = (
        f'[[bands]]\nname = "{name}"\nfile = "{Path(file).as_posix()}"\n{numbers(name)}\n'
        for name, file in files.items()
    )
    Path("scene.toml").write_text(head + "".join(bands), "utf-8")
    with open_scene(Path("scene.toml")) as scene:
        return " ".join(scene.warnings)


@pytest.fixture
def sentinel2(data):
    """Writes bands of a 2017 scene with `added` counts, and a strip of `fill` down one side."""

    def write(added, fill):
        files = {}
        with zipfile.ZipFile(next(data.glob("sentinel2/*T55JEJ*"))) as archive:
            for name in ("2", "4", "8", "11"):
                [member] = [at for at in archive.namelist() if at.endswith(f"_B{name:0>2}.jp2")]
                with rasterio.MemoryFile(archive.read(member)) as memory, memory.open() as source:
                    counts = source.read().astype("int32") + added
                    grid = {key: source.profile[key] for key in ("width", "height", "transform")}
                counts[:, :, :3], files[name] = fill, f"B{name}.tif"
                with rasterio.open(files[name], "w", count=1, dtype="int32", **grid) as target:
                    target.write(counts)
        return files

    return write


@pytest.mark.parametrize(
    ("year", "added", "fill", "numbers", "expected"),
    [
        (2017, 0, 0, "gain = 1e-4\nfill = 0", ""),
        (2024, 1000, 0, "gain = 1e-4\noffset = -0.1\nfill = 0", ""),
        (2024, 1000, 0, "gain = 1e-4\nfill = 0", "needs offset = -0.1"),
        (2017, 1000, 0, "gain = 1e-4\nfill = 0", "needs offset = -0.1"),
        (2017, 0, 0, "gain = 1e-4\noffset = -0.1\nfill = 0", "offset"),
        (2024, 1000, 0, "gain = 1e-4\noffset = -1000\nfill = 0", "offset is -0.1"),
        (2017, 0, 0, "gain = 1e-4", "add fill = 0"),
        (2017, 0, -9999, "gain = 1e-4", "Add fill = -9999"),
        (2017, 0, 0, "gain = 1e-3\nfill = 0", "too bright"),
        (2017, 0, 0, "gain = 1e-5\nfill = 0", "less than the air alone"),
    ],
)
def test_sentinel2(sentinel2, year, added, fill, numbers, expected):
    head = f'{SENTINEL2}time = "{year}-12-07T00:22:52Z"\n'
    warnings = describe(head, sentinel2(added, fill), lambda _: numbers)
    assert expected in warnings if expected else not warnings


def test_landsat_8(landsat):
    files = {name: next(landsat.glob(f"oli8_2013/*_B{name}.TIF")) for name in "2457"}
    head = 'sensor = "landsat8-oli"\nsun_zenith_deg = 31\ngains = "reflectance"\n'
    cosine = math.cos(math.radians(31))
    gain = f"gain = {2e-5 / cosine}\n"
    assert not describe(head, files, lambda _: f"{gain}offset = {-0.1 / cosine}")
    assert "count from 5000" in describe(head, files, lambda _: gain)
    assert "sun's angle" in describe(head, files, lambda _: "gain = 2e-5\noffset = -0.1")


def test_spectral_radiance(rpmi, landsat):
    """The gains are the product's own. Our solar spectrum differs from USGS's by up to 4%."""
    folder = landsat / "tm5_1988"
    gains = {"1": (0.671, -2.19134), "3": (1.044, -2.21398), "4": (0.876, -2.38602)}
    files = {name: next(folder.glob(f"*_B{name}.TIF")) for name in gains}
    head = 'sensor = "landsat5-tm"\ntime = "1988-08-14T13:00:47Z"\nsun_zenith_deg = 40.24\n'

    def numbers(name):
        return "gain = {}\noffset = {}".format(*gains[name])

    assert not describe(
        f'{head}gains = "spectral_radiance"\nunits = "W/m2/sr/um"\n', files, numbers
    )
    ours, theirs = (rpmi.json("scene", "stats", path)[0] for path in ("scene.toml", folder))
    assert ours["toa_reflectance"] == pytest.approx(theirs["toa_reflectance"], rel=0.01)
    describe(f'{head}gains = "radiance"\n', files, numbers)
    assert "spectral_radiance" in rpmi("scene", "stats", "scene.toml").stderr
