"""The forms in which a corrected scene reaches the analyst's tools."""

import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.transform import from_origin
from rasterio.windows import Window

from rpmi.scenes.writing.quick_tiles import QuickTiles
from tests.rasters import (
    METHOD,
    described_cube,
    pixels,
    write_parameters,
    write_raster,
    write_scene,
)
from tests.support import package


def by_hand(toa):
    return (toa - 0.05) / (0.8 + 0.1 * (toa - 0.05))


@pytest.fixture
def ramp():
    toa = np.linspace(0.02, 0.6, 600 * 700).reshape(1, 600, 700)
    toa[0, 5, 5] = np.nan
    return write_scene("ramp", toa, "4"), by_hand(toa[0])


def correct(rpmi, scene, *options):
    return rpmi("scene", "correct", scene, "--params", write_parameters("4"), "-o", "out", *options)


def test_a_box_is_cut_out_in_its_place(rpmi, ramp):
    scene, expected = ramp
    correct(rpmi, scene, "--box", "30,40,600,530")
    with rasterio.open("out/ramp_SR_B4.tif") as written:
        assert np.abs(written.read(1) - expected[40:570, 30:630]).max() < 1e-6
        assert tuple(written.bounds) == pytest.approx((10.03, 49.43, 10.63, 49.96))
    assert "lies outside" in rpmi.refuses(
        "scene", "correct", scene, "--method", "none", "--box", "700,0,5,5", "-o", "out"
    )


def test_outside_the_polygons_all_is_fill(rpmi, ramp):
    scene, expected = ramp
    squares = [
        {
            "type": "Polygon",
            "coordinates": [[(x, y), (x + 0.01, y), (x + 0.01, y - 0.01), (x, y - 0.01), (x, y)]],
        }
        for x, y in ((10.1, 49.9), (10.12, 49.88))
    ]
    Path("fields.json").write_text(json.dumps({"features": [{"geometry": s} for s in squares]}))
    correct(rpmi, scene, "--polygon", "fields.json")
    found = pixels("*_SR_B4.tif")
    assert (found.shape, np.isfinite(found).sum()) == ((30, 30), 200)
    assert found[20:, 20:] == pytest.approx(expected[120:130, 120:130], abs=1e-6)


@pytest.mark.parametrize("dtype", ["float32", "int16"])
def test_a_cog_is_valid_and_holds_the_same_numbers(rpmi, ramp, dtype):
    cogeo = package("rio_cogeo")
    scene, expected = ramp
    correct(rpmi, scene, "--cog", "--dtype", dtype)
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "ramp_QA_B4.tif",
        "ramp_SR_B4.tif",
    ]
    for path in Path("out").iterdir():
        assert cogeo.cog_validate(path, strict=True) == (True, [], [])
    with rasterio.open("out/ramp_SR_B4.tif") as written:
        values = written.read(1, masked=True) * written.scales[0] + written.offsets[0]
        assert (written.dtypes[0], written.tags()["METHOD"]) == (dtype, "coupled")
    assert np.abs(values - expected).max() < 1e-6 + (0.0001 / 2 if dtype == "int16" else 0)
    assert np.argwhere(values.mask).tolist() == [[5, 5]]


def test_what_int16_cannot_hold_is_fill_and_is_counted(rpmi):
    scene = write_scene("s", [[[-0.1, 0.25, 40.0]]], "4")
    assert "1 values are too large" in correct(rpmi, scene, "--dtype", "int16").stderr
    assert pixels("*_SR_B4.tif").tolist() == [[-1911, 2439, -32768]]


def test_each_pixels_uncertainty_follows_from_the_covariance(rpmi):
    scene = write_scene("s", [[[0.05, 0.45, np.nan]]], "4")
    command = "scene", "correct", scene, "--params", "p.json", "--uncertainty", "-o", "out"
    write_parameters("4")
    assert "needs coefficients with a covariance" in rpmi.refuses(*command)
    covariance = np.diag([0.004**2, 0.02**2, 0]).tolist()
    band = {"methods": {"coupled": METHOD}, "covariance": {"coupled": covariance}}
    Path("p.json").write_text(json.dumps({"bands": {"4": band}}))
    rpmi(*command)
    # Black ground has only the path's error. At y = 0.5 the transmittance adds 0.5 × 0.02.
    expected = [0.004 / 0.8, np.hypot(0.004, 0.01) / 0.8 / 1.05**2, np.nan]
    assert pixels("*_UNC_B4.tif")[0] == pytest.approx(expected, rel=1e-4, nan_ok=True)
    rpmi("scene", "correct", scene, "--params", "p.json", "-o", "out")
    assert "s_UNC_B4.tif is from an earlier correction" in correct(rpmi, scene).stderr


def test_clouds_get_a_mask_of_their_own_and_are_counted(rpmi, landsat):
    scene = next(landsat.glob("LC08_L1GT_089074*"))
    told = rpmi("scene", "correct", scene, "--method", "none", "-o", "out").stderr
    flags, is_image = pixels("*QA_PIXEL.TIF", scene), pixels("*_B1.TIF", scene) > 0
    is_hidden = (flags & 0b11110 > 0) & is_image
    mask = pixels("*_CLOUD.tif")
    assert np.array_equal(np.isin(mask, (1, 2, 3)), is_hidden)
    assert np.array_equal(mask == 255, ~is_image)
    assert (mask[20:25, 20:25] == 1).all()
    assert f"{is_hidden.sum():,} pixels" in told


def test_a_cube_goes_to_one_file_with_its_wavelengths(rpmi, data):
    cube = data / "airborne" / "envi" / "AV320250308t200738_rdn.hdr"
    bands = rpmi.json("scene", "correct", described_cube(cube), "--method", "none", "-o", "out")
    [name] = {band["file"] for band in bands}
    with (
        rasterio.open(Path("out", name)) as written,
        rasterio.open(cube.with_suffix(".img")) as raw,
    ):
        assert written.count == len(bands) > 200
        for layer in (1, 100, written.count):
            channel = int(bands[layer - 1]["band"])
            theirs = 1000 * float(raw.tags(channel)["wavelength"])
            assert float(written.tags(layer)["wavelength"]) == pytest.approx(theirs, abs=0.6)
            gain = float(written.tags(layer)["TOA_GAIN"])
            assert written.read(layer) == pytest.approx(gain * raw.read(channel), rel=2e-3)


@pytest.mark.parametrize("bigtiff", ["no", "yes"])
def test_gdal_reads_tiles_that_were_compressed_apart(bigtiff):
    values = np.random.default_rng(0).normal(size=(1, 600, 1100)).astype("float32")
    values[0, 3] = np.nan
    layout = {"tiled": True, "blockxsize": 512, "blockysize": 512, "compress": "deflate"}
    shape = {"count": 1, "height": 600, "width": 1100, "dtype": "float32"}
    rasterio.open(
        "tiles.tif", "w", "GTiff", predictor=3, sparse_ok=True, bigtiff=bigtiff, **layout, **shape
    ).close()
    with Path("tiles.tif").open("r+b") as file:
        tiles = QuickTiles(file, (600, 1100), is_predicted=True)
        tiles.write(values[:, 512:], [1], Window(0, 512, 1100, 88))
        tiles.write(values[:, :512], [1], Window(0, 0, 1100, 512))
        tiles.finish()
    assert np.array_equal(pixels("tiles.tif", "."), values[0], equal_nan=True)


def test_a_large_band_is_rounded_by_less_than_half_a_count(rpmi):
    counts = np.random.default_rng(0).integers(1, 30_000, (1, 2100, 2100), "uint16")
    write_raster("large.tif", counts)
    Path("large.toml").write_text(
        'sensor = "landsat8-oli"\ngains = "reflectance"\nsun_zenith_deg = 40\n'
        '[[bands]]\nname = "4"\nfile = "large.tif"\ngain = 2e-5'
    )
    write_raster("dem.tif", np.zeros((1, 3, 3)), transform=from_origin(10, 50, 1, 1))
    command = "scene", "correct", "large.toml", "--aod", 0.1, "--box", "10,20,700,600"
    rpmi(*command, "-o", "plain")
    rpmi(*command, "--dem", "dem.tif", "-o", "out")
    with rasterio.open("out/large_SR_B4.tif") as written:
        assert (written.tags()["METHOD"], np.isnan(written.nodata)) == ("given", True)
        assert (written.bounds.left, written.crs) == (pytest.approx(10.01), "EPSG:4326")
        assert 1e-6 < np.abs(written.read(1) - pixels("*_SR_B4.tif", "plain")).max() < 1e-5
    rpmi(*command, "--dem", "dem.tif", "-o", "out")
