"""Sentinel-2 products in every layout, and Landsat's archives, angles and masks."""

import re
import shutil
import tarfile
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio import features, warp

from rpmi.core import RpmiError
from rpmi.ephemeris.sun import sun_position
from rpmi.formats.landsat import read_landsat_metadata
from rpmi.formats.sentinel2 import read_sentinel2_metadata
from rpmi.records.place import Place
from rpmi.records.scene import CloudCoding
from rpmi.scenes.areas import WHOLE_SCENE, statistics
from rpmi.scenes.clouds import with_clouds_kept
from rpmi.scenes.preparing import open_prepared
from rpmi.scenes.products import open_correctable, open_scene

# These are the means of band 4, worked out from the counts without rpmi.
MEANS = {"T55JEJ": 0.16581, "T55HFA": 0.08059, "T48LWP": 0.07898}


def product(data, tile):
    return next(data.glob(f"sentinel2/S2*{tile}*"))


def mean(path, band="4"):
    with open_correctable(Path(path)) as scene:
        return statistics(with_clouds_kept(scene, True), band, WHOLE_SCENE).toa_reflectance


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert re.search(old, text)
    path.write_text(re.sub(old, new, text), "utf-8")


@pytest.fixture
def safe(data):
    with zipfile.ZipFile(product(data, "T55JEJ")) as archive:
        archive.extractall("download")
    return next(Path("download").iterdir())


@pytest.fixture
def aws(data):
    folder = Path("0")
    folder.mkdir()
    for file in product(data, "T55HFA").glob("*.*"):
        shutil.copyfile(file, folder / file.name)
    return folder


@pytest.mark.parametrize("tile", MEANS)
def test_products_as_downloaded(data, tile):
    assert mean(product(data, tile)) == pytest.approx(MEANS[tile], abs=1e-5)


def test_every_way_to_name_one_product(data, safe):
    shutil.copyfile(product(data, "T55JEJ"), "$value")
    with tarfile.open("order.tar", "w") as outer:
        outer.add(product(data, "T55JEJ"), "order/product.zip")
    tile_file = next(safe.glob("GRANULE/*/MTD_TL.xml"))
    for path in (safe, safe.parent, safe / "MTD_MSIL1C.xml", tile_file, "$value", "order.tar"):
        assert mean(path) == pytest.approx(MEANS["T55JEJ"], abs=1e-5)


def test_time_geometry_and_clouds(data):
    with open_scene(product(data, "T55JEJ")) as scene:
        assert f"{scene.time:%X}" == "00:22:52"
        assert scene.geometry.sun_zenith_deg == pytest.approx(22.488, abs=1e-3)
        assert list(scene.bands) == [*"12345678", "8A", "9", "10", "11", "12"]
        assert scene.clouds.coding is CloudCoding.SENTINEL2_GML
        assert "Mask" in Path(scene.clouds.file).read_text()
    with open_scene(product(data, "T46UEU")) as scene, rasterio.open(scene.clouds.file) as mask:
        assert mask.count == 3
        assert {band.offset for band in scene.bands.values()} == {-0.1}


def test_the_angles_lie_where_the_sun_says(data):
    """Half a cell away the sun's azimuth differs by 0.06°."""
    with open_scene(product(data, "T55HFA")) as scene:
        grid = scene.bands["4"].angles
    [longitude], [latitude] = warp.transform("EPSG:32755", "EPSG:4326", [grid.x[11]], [grid.y[11]])
    sun = sun_position(scene.time, Place(latitude, longitude))
    assert grid.sun_azimuth_deg[11, 11] == pytest.approx(sun.azimuth_deg, abs=0.01)
    # The sun is at 46° and the sensor at about 103°, on the sun's side and looking away from it.
    assert scene.geometry.relative_azimuth_deg == pytest.approx(180 - (103.5 - 46.3), abs=1)


def test_a_pixel_has_the_view_of_the_detector_whose_footprint_holds_it(data):
    tile = product(data, "T48LWP")
    with zipfile.ZipFile(tile) as archive:
        [name] = [name for name in archive.namelist() if name.endswith("DETFOO_B01.gml")]
        outlines = re.findall(
            r'(?s)-B01-(\d+).*?srsDimension="3">(.*?)<', archive.read(name).decode()
        )
    with open_prepared(tile) as scene:
        grid, angles = scene.bands["1"].angles, scene.bands["1"].pixel_angles
    shapes = [
        (
            {
                "type": "Polygon",
                "coordinates": [np.float64(ring.split()).reshape(-1, 3)[:, :2].tolist()],
            },
            int(number),
        )
        for number, ring in outlines
    ]
    cells = rasterio.Affine(*angles.transform) * rasterio.Affine.translation(-0.5, -0.5)
    seen_by = features.rasterize(shapes, angles.sun_zenith_deg.shape, transform=cells)[::10, ::10]
    # Detectors 3 to 8 cross this tile. Those beside each other look up to 3° apart.
    rows, columns = np.nonzero(seen_by)
    own = seen_by[rows, columns] - 2, rows, columns
    turn = np.radians(grid.view_azimuth_deg[own] - grid.sun_azimuth_deg[rows, columns])
    misses = angles.towards_sun_deg[::10, ::10][rows, columns] + grid.view_zenith_deg[own] * np.cos(
        turn
    )
    assert np.mean(np.abs(misses) < 0.01) > 0.95


def test_the_offset_follows_the_baseline_or_is_refused(rpmi, aws):
    edit(aws / "productInfo.json", "N0209", "N0400")
    assert mean(aws) == pytest.approx(MEANS["T55HFA"] - 0.1, abs=1e-5)
    assert "its tile of 02.09" in rpmi("scene", "info", aws).stderr
    for name in ("productInfo.json", "tileInfo.json"):
        (aws / name).unlink()
    assert mean(aws / "metadata.xml") == pytest.approx(MEANS["T55HFA"], abs=1e-5)
    edit(aws / "metadata.xml", r"_N02\.09", "")
    assert "offset is unknown" in rpmi.refuses("scene", "stats", aws)


def test_an_early_product_of_long_names_and_several_tiles(rpmi, safe):
    (safe / "MTD_MSIL1C.xml").rename(safe / "S2A_OPER_MTD_SAFL1C_PDMC_20160101T000000_R116.xml")
    [granule] = safe.glob("GRANULE/*")
    long_name = "S2A_OPER_MTD_L1C_TL_SGS__20160101T000000_A012840_T55JEJ.xml"
    (granule / "MTD_TL.xml").rename(granule / long_name)
    assert mean(safe) == pytest.approx(MEANS["T55JEJ"], abs=1e-5)
    shutil.copytree(granule, granule.with_name("another"))
    assert long_name in rpmi.refuses("scene", "info", safe)
    assert mean(granule / long_name) == pytest.approx(MEANS["T55JEJ"], abs=1e-5)


def test_level_2a_is_refused(rpmi, safe, aws):
    edit(aws / "metadata.xml", "Level-1C", "Level-2A")
    edit(safe / "MTD_MSIL1C.xml", "Level-1C", "Level-2A")
    (safe / "MTD_MSIL1C.xml").rename(safe / "MTD_MSIL2A.xml")
    for path in (aws, safe, shutil.make_archive("packed", "zip", "download")):
        assert "already corrected" in rpmi.refuses("scene", "stats", path)


def test_empty_and_cut_off_files_are_refused_by_name(rpmi, data, aws):
    assert "_B01.jp2 is empty" in rpmi.refuses("scene", "stats", product(data, "T46UEU"))
    (aws / "B04.jp2").write_bytes((aws / "B04.jp2").read_bytes()[:6000])
    assert "B04.jp2 is cut off" in rpmi.refuses("scene", "stats", aws)
    Path("part.zip").write_bytes(product(data, "T55JEJ").read_bytes()[:900_000])
    assert "part.zip: the archive is cut off" in rpmi.refuses("scene", "info", "part.zip")


def test_a_box_needs_a_ten_metre_band(rpmi, aws):
    for band in "2348":
        (aws / f"B0{band}.jp2").unlink()
    assert "band 2" in rpmi.refuses("scene", "stats", aws, "--box", "1,1,6,6")
    assert len(rpmi.json("scene", "stats", aws)) == 9


def test_metadata_alone(rpmi, data):
    infos = [rpmi.json("scene", "info", path) for path in data.glob("sentinel2/metadata/*")]
    assert sorted(info["offset_counts"] for info in infos) == [-1000, 0, 0]


@settings(max_examples=25, derandomize=True)
@given(st.booleans(), st.floats(0, 1), st.sampled_from(["", "NaN", "-1e99", "x", "1 2", "<", "0"]))
def test_any_slip_in_metadata_is_read_or_refused(data, of_tile, where, slip):
    name = "S2A_N0209_T01LAC_MTD_TL.xml" if of_tile else "S2A_N0510_T30NWM_MTD_MSIL1C.xml"
    text = (data / "sentinel2" / "metadata" / name).read_text("utf-8")
    first_of_each_tag = {found[1]: found for found in re.finditer(r"<(\w+)[^>]*>([^<\n]+)<", text)}
    spot = list(first_of_each_tag.values())[int(where * (len(first_of_each_tag) - 1))]
    with suppress(RpmiError):
        metadata = read_sentinel2_metadata(text[: spot.start(2)] + slip + text[spot.end(2) :])
        assert metadata.sensor == "sentinel2a-msi"


def test_a_zipped_landsat_scene_keeps_its_angles_and_clouds(landsat):
    [folder], [tar] = landsat.glob("LC08_L1GT*"), landsat.glob("archives/LC09*")
    shutil.make_archive("scene", "zip", folder)
    with zipfile.ZipFile("order.zip", "w") as outer:
        outer.write(tar, tar.name)
    for packed, plain in (("scene.zip", folder), ("order.zip", tar)):
        assert mean(packed) == mean(plain)
        with open_scene(Path(packed)) as scene:
            assert scene.clouds.coding is CloudCoding.LANDSAT_QA_PIXEL
            with rasterio.open(scene.bands["4"].angles.sun_zenith) as angles:
                zenith = np.median([each for each in angles.read(1).flat if each]) / 100
            assert zenith == pytest.approx(scene.geometry.sun_zenith_deg, abs=0.5)


def test_the_older_landsat_masks(landsat):
    with open_scene(next(landsat.glob("archives/LT05*"))) as scene:
        assert (scene.clouds.coding, scene.bands["1"].angles) == (CloudCoding.LANDSAT_BQA, None)
    shutil.copyfile(next(landsat.glob("LC801*/*MTL.txt")), "LC80100202015018LGN00_MTL.txt")
    Path("LC80100202015018LGN00_BQA.TIF").touch()
    with open_scene(Path()) as scene:
        assert scene.clouds.coding is CloudCoding.LANDSAT_EARLY_BQA


def test_landsat_4_without_reflectance_gains_agrees_with_usgs(landsat):
    text = next(landsat.glob("landsat4/*.xml")).read_text()
    stripped = re.sub(r"<REFLECTANCE_(MULT|ADD).*", "", text)
    theirs, ours = (read_landsat_metadata(each, "", lambda _: 1).bands for each in (text, stripped))
    for name in theirs:
        assert ours[name].gain == pytest.approx(theirs[name].gain, rel=2e-4)
