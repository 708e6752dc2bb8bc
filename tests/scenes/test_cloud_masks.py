"""Decoding the products' cloud masks."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.transform import from_origin
from rasterio.windows import Window

from rpmi.core import Geometry, RpmiError
from rpmi.records.scene import CloudCoding, CloudMask, Scene, SceneBand
from rpmi.scenes.clouds import Cloud, open_clouds
from tests.rasters import write_raster

CLEAR, CLOUD, CIRRUS, SHADOW = Cloud
GML = '<e:Mask xmlns:e="e" xmlns:g="g"><e:maskMembers>{}</e:maskMembers></e:Mask>'


def grid(pixel_m, west=0, north=600):
    return {"crs": "EPSG:32633", "transform": from_origin(west, north, pixel_m, pixel_m)}


def classes(mask, coding, shape, window=None, **band_grid):
    write_raster("band.tif", np.ones((1, *shape), "uint8"), **band_grid)
    bands = {"1": SceneBand(file="band.tif", gain=1, offset=0)}
    clouds = CloudMask(str(mask), coding)
    scene = Scene(
        name="S", sensor=None, time=None, geometry=Geometry(0), bands=bands, clouds=clouds
    )
    with open_clouds(scene) as opened, rasterio.open("band.tif") as band:
        return opened.classes(band, window or Window(0, 0, band.width, band.height))


def outline(kind, *boxes):
    rings = "".join(
        f"<g:posList>{w} {s} {w} {n} {e} {n} {e} {s} {w} {s}</g:posList>" for w, s, e, n in boxes
    )
    polygon = f"<g:Polygon>{rings}</g:Polygon>"
    return f"<e:MaskFeature><e:maskType>{kind}</e:maskType>{polygon}</e:MaskFeature>"


# Values from USGS's tables of common pixel values. The third of each is snow.
@pytest.mark.parametrize("dtype", ["uint16", "int16"])
@pytest.mark.parametrize(
    ("coding", "expected"),
    [
        (
            CloudCoding.LANDSAT_QA_PIXEL,
            {1: CLEAR, 21824: CLEAR, 30048: CLEAR, 21826: CLOUD, 22280: CLOUD, 55052: CLOUD}
            | {54596: CIRRUS, 23888: SHADOW},
        ),
        (
            CloudCoding.LANDSAT_BQA,
            {1: CLEAR, 2720: CLEAR, 3744: CLEAR, 2800: CLOUD, 6816: CIRRUS, 2976: SHADOW},
        ),
        (
            CloudCoding.LANDSAT_EARLY_BQA,
            {1: CLEAR, 20480: CLEAR, 23552: CLEAR, 53248: CLOUD, 61440: CLOUD, 28672: CIRRUS},
        ),
    ],
)
def test_landsats_bits(coding, expected, dtype):
    write_raster("qa.tif", np.array([[list(expected)]]).astype(dtype))
    assert classes("qa.tif", coding, (1, len(expected))).tolist() == [list(expected.values())]


def test_a_mask_on_finer_coarser_and_shifted_grids():
    layers = np.zeros((3, 4, 4), "uint8")
    layers[0, 1, 1] = layers[1, 0, 0] = layers[1, 3, 3] = layers[2, 0, 3] = 1
    write_raster("mask.tif", layers, **grid(60))
    mask = ("mask.tif", CloudCoding.SENTINEL2_CLASSES)
    own = classes(*mask, (4, 4), **grid(60))
    assert np.array_equal(own, np.diag([CIRRUS, CLOUD, CLEAR, CIRRUS]))
    fine = classes(*mask, (24, 24), Window(5, 4, 9, 17), **grid(10))
    assert np.array_equal(fine, np.kron(own, np.ones((6, 6)))[4:21, 5:14])
    assert classes(*mask, (2, 2), **grid(120)).tolist() == [[CLOUD, CLEAR], [CLEAR, CIRRUS]]
    # As Landsat's panchromatic band lies: every other pixel straddles two of the mask's.
    shifted = classes(*mask, (7, 7), **grid(30, 15, 585))
    assert shifted[2].tolist() == [CLEAR, CLOUD, CLOUD, CLOUD, CLEAR, CLEAR, CLEAR]


def test_outlines_with_a_hole_and_none_at_all():
    ring = outline("OPAQUE", (0, 420, 180, 600), (60, 480, 120, 540))
    Path("m.gml").write_text(GML.format(ring + outline("CIRRUS", (120, 540, 240, 600))))
    found = classes("m.gml", CloudCoding.SENTINEL2_GML, (12, 15), **grid(20))
    expected = [[1, 1, 1, 2, 0], [1, 0, 1, 0, 0], [1, 1, 1, 0, 0], [0] * 5]
    assert np.array_equal(found, np.kron(expected, np.ones((3, 3))))
    Path("m.gml").write_text(GML.format(""))
    assert not classes("m.gml", CloudCoding.SENTINEL2_GML, (12, 15), **grid(20)).any()


@pytest.mark.parametrize(
    "text",
    [
        "",
        "<html>Not found</html>",
        GML.format(outline("OPAQUE", (0, 420, 180, 600)))[:-30],
        GML.format(outline("OPAQUE")),
        GML.format(outline("OPAQUE", (0, "x", 180, 600))),
        GML.format(outline("OPAQUE", (9000, 420, 9180, 600))),
    ],
)
def test_damaged_outlines_are_never_a_clear_sky(text):
    Path("m.gml").write_text(text)
    with pytest.raises(RpmiError, match=r"cloud mask of S .*damaged.*--keep-clouds"):
        classes("m.gml", CloudCoding.SENTINEL2_GML, (12, 15), **grid(20))


def test_a_raster_mask_that_is_elsewhere_cut_off_or_missing():
    write_raster("qa.tif", np.ones((1, 200, 200), "uint16"), **grid(30))
    mask = ("qa.tif", CloudCoding.LANDSAT_QA_PIXEL, (200, 200))
    with pytest.raises(RpmiError, match="does not cover"):
        classes(*mask, **grid(30, west=3000))
    Path("qa.tif").write_bytes(Path("qa.tif").read_bytes()[:30_000])
    with pytest.raises(RpmiError, match=r"cloud mask of S is cut off.*--keep-clouds"):
        classes(*mask, **grid(30))
    Path("qa.tif").unlink()
    with pytest.raises(RpmiError, match="no such file"):
        classes(*mask, **grid(30))


def test_a_real_mask_gives_the_cloud_cover_of_its_metadata(data):
    with zipfile.ZipFile(next(data.glob("sentinel2/*T46UEU*.zip"))) as product:
        [name] = [name for name in product.namelist() if "MSK_CLASSI" in name]
        Path("mask.jp2").write_bytes(product.read(name))
    tile = {"crs": "EPSG:32646", "transform": from_origin(499_980, 5_400_000, 60, 60)}
    found = classes("mask.jp2", CloudCoding.SENTINEL2_CLASSES, (1830, 1830), **tile)
    assert 100 * np.mean(found != CLEAR) == pytest.approx(7.07566663680612)
