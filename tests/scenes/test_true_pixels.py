"""Boxes on other grids, overviews, alpha layers and masks."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.enums import ColorInterp, Resampling
from rasterio.transform import Affine, from_origin

from rpmi.scenes.areas import WHOLE_SCENE
from rpmi.scenes.corrections import uncorrected
from rpmi.scenes.dark_object import dark_object
from rpmi.scenes.products import open_image
from rpmi.scenes.views import band_view
from tests.rasters import write_raster

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def described(*files):
    bands = "".join(
        f'[[bands]]\nname = "{number}"\nfile = "{file}"\ngain = 0.001\nfill = 0\n'
        for number, file in enumerate(files, 1)
    )
    Path("s.toml").write_text(f'gains = "reflectance"\nsun_zenith_deg = 40\n{bands}')
    return Path("s.toml")


@pytest.mark.parametrize("is_mapped", [True, False])
@pytest.mark.parametrize(("across", "down"), [(6, 6), (3, 2), (1, 12)])
def test_a_box_is_the_same_ground_in_a_coarser_band(rpmi, across, down, is_mapped):
    fine = np.full((1, 144, 144), 100, "uint16")
    fine[:, 108:120, 120:132] = 300
    for name, x, y in (("fine.tif", 1, 1), ("coarse.tif", across, down)):
        transform = from_origin(10.1, 50.7, 0.0003 * x, 0.0003 * y)
        grid = {"transform": transform if is_mapped else Affine.identity()}
        write_raster(name, fine[:, ::y, ::x], **grid, **({} if is_mapped else {"crs": None}))
    scene = described("fine.tif", "coarse.tif")
    _, coarse = rpmi.json("scene", "stats", scene, "--box", "120,108,12,12")
    assert (coarse["pixels"], coarse["mean_count"]) == (144 / across / down, 300)
    _, coarse = rpmi.json("scene", "stats", scene, "--box", "131,119,1,1")
    assert (coarse["pixels"], coarse["mean_count"]) == (1, 300)
    with open_image(scene) as image:
        assert band_view(image, uncorrected(image), "2", WHOLE_SCENE).extent == (0, 144, 144, 0)


def test_a_box_in_a_panchromatic_band_that_is_short_and_shifted(rpmi):
    write_raster("b.tif", np.ones((1, 9, 9), "uint16"), transform=from_origin(0, 30, 2, 2))
    columns = np.tile(np.arange(1, 18, dtype="uint16"), (1, 17, 1))
    write_raster("pan.tif", columns, transform=from_origin(0.5, 29.5, 1, 1))
    _, pan = rpmi.json("scene", "stats", described("b.tif", "pan.tif"), "--box", "6,6,2,2")
    assert (pan["pixels"], pan["mean_count"]) == (16, 14.5)


def test_overviews_set_no_dark_object_and_fringe_no_view():
    counts = np.full((1, 2100, 300), 200, "uint16")
    counts[:, :, :101] = 0
    counts[:, :, 101:103] = 20  # smeared by whoever made the file
    counts[:, 700:710, 200:220] = 60  # 200 of some 410,000 pixels, where 0.02% is 82
    counts[:, 1900, 200:220] = 5  # dead
    write_raster("b.tif", counts)
    with rasterio.open("b.tif", "r+") as file:
        file.build_overviews([2, 4], Resampling.average)
    with open_image(described("b.tif")) as scene:
        assert dark_object(scene).coefficients["1"].path_reflectance == pytest.approx(0.05)
        view = band_view(scene, uncorrected(scene), "1", WHOLE_SCENE, columns=250)
    assert set(np.round(1000 * view.toa[np.isfinite(view.toa)])) <= {5, 20, 60, 200}


@pytest.mark.parametrize(
    ("way", "dtype", "layers"),
    [
        ("alpha", "uint8", 4),
        ("alpha", "uint16", 2),
        ("alpha", "uint16", 6),
        ("alpha", "float32", 2),
        ("inner mask", "uint16", 1),
        ("mask file", "uint16", 1),
        (np.nan, "float32", 1),
        (-9999.9, "float32", 1),
    ],
)
def test_every_way_to_mark_fill(rpmi, way, dtype, layers):
    is_image = np.tile(np.arange(10) >= 4, (10, 1))
    is_number = not isinstance(way, str)
    counts = np.array([np.where(is_image, 200, way if is_number else 7)] * layers, dtype)
    write_raster("b.tif", counts, nodata=way if is_number else None)
    inner = rasterio.Env(GDAL_TIFF_INTERNAL_MASK=way == "inner mask")
    with inner, rasterio.open("b.tif", "r+") as file:
        if way == "alpha":
            file.colorinterp = [*file.colorinterp[:-1], ColorInterp.alpha]
            file.write((255 * is_image).astype(dtype), layers)
        elif not is_number:
            file.write_mask(is_image)
    [found] = rpmi.json("scene", "stats", described("b.tif"), "--method", "dark-object")
    assert (found["pixels"], found["mean_count"]) == (60, 200)
    assert found["reflectance"] == pytest.approx(0.01, abs=1e-6)
    with open_image(Path("b.tif")) as image:
        assert len(image.bands) == layers - (way == "alpha")
        view = band_view(image, uncorrected(image), "1", WHOLE_SCENE, columns=5)
    assert np.isnan(view.toa[0]).tolist() == [True, True, False, False, False]


def test_a_fourth_band_of_bytes_is_no_alpha_layer_though_gdal_says_so(rpmi):
    write_raster("b.tif", np.uint8([[[9, 9, 9]]] * 3 + [[[0, 40, 90]]]))
    with rasterio.open("b.tif") as file, open_image(Path("b.tif")) as image:
        assert file.colorinterp[3] is ColorInterp.alpha
        assert len(image.bands) == 4
    assert rpmi.json("scene", "stats", described("b.tif"))[0]["pixels"] == 3


def test_a_box_in_a_real_sentinel_2_tile(rpmi, data):
    tile = next(data.glob("sentinel2/*T55JEJ*.zip"))
    coastal, blue, *_ = rpmi.json("scene", "stats", tile, "--box", "120,120,12,12")
    found = (coastal["reflectance"], blue["reflectance"])
    assert found == pytest.approx((0.1664, 0.14078), abs=5e-5)
