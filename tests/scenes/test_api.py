"""`rpmi.scenes`, as a program uses it."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

from rpmi.core import RpmiError
from rpmi.scenes import SceneWarning, open_product
from tests.rasters import described_cube, pixels, write_parameters, write_scene
from tests.support import package

pytestmark = pytest.mark.filterwarnings("ignore::rpmi.scenes.SceneWarning")


@pytest.fixture
def tile(data):
    return next((data / "sentinel2").glob("*T55JEJ*.zip"))


def test_a_product_says_what_it_is_and_is_corrected_to_files(tile):
    product = pickle.loads(pickle.dumps(open_product(str(tile))))
    assert (product.sensor, f"{product.time:%H:%M:%S}") == ("sentinel2a-msi", "00:22:52")
    with pytest.warns(SceneWarning, match="--aod is not used"):
        written = product.correct("out", method="none", aod=0.1, box=(120, 120, 12, 12))
    assert set(written.files) == set(Path("out").iterdir())
    assert pixels("*_SR_B2.tif").mean() == pytest.approx(0.14078, abs=1e-5)
    assert pixels("*_SR_B1.tif").mean() == pytest.approx(0.1664, abs=1e-4)


def test_wrong_keywords_are_refused_by_name(tile):
    product = open_product(tile)
    with pytest.raises(TypeError, match="'adjacent'"):
        product.correct("out", adjacent=True)
    with pytest.raises(RpmiError, match="angles is pixel or centre"):
        product.correct("out", angles="center")
    with pytest.raises(RpmiError, match="needs a logbook"):
        product.correct("out", method="history")


def test_a_dataset_reads_nothing_until_it_is_computed():
    package("xarray")
    scene = write_scene("s", np.full((1, 40, 50), 0.25), "4")
    dataset = open_product(scene).to_xarray(write_parameters("4"), chunk=16)
    assert dataset["B4"].data.npartitions == 12
    assert (dataset.x[0].item(), dataset.y[-1].item()) == pytest.approx((10.0005, 49.9605))
    write_scene("s", np.full((1, 40, 50), 0.45), "4")
    assert dataset["B4"].values == pytest.approx(0.5 / 1.05)


def test_a_cube_is_one_variable(data):
    package("xarray")
    product = open_product(
        described_cube(data / "airborne" / "envi" / "AV320250308t200738_rdn.hdr")
    )
    cube = product.to_xarray(method="none")["reflectance"]
    product.correct("out", method="none")
    assert cube.dims == ("band", "y", "x")
    assert np.array_equal(cube[0].values, pixels("*_SR.tif"))


def test_archives_are_corrected_on_a_cluster(tile, landsat, tmp_path):
    distributed = package("distributed")
    scene = next(landsat.glob("LC08_L1GT_089074*"))
    packed = shutil.make_archive(str(tmp_path / "landsat"), "gztar", scene)
    choices = {"aod": 0.2, "adjacency": True}
    open_product(tile).correct("out", **choices)
    cluster = distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        dataset = open_product(tile).to_xarray(chunk=200, **choices)[["B1", "B4"]].compute()
        written = client.submit(open_product(packed).correct, tmp_path / "far", method="none")
        assert len(written.result().bands) == 9
    for band in ("B1", "B4"):
        assert np.allclose(dataset[band], pixels(f"*_SR_{band}.tif"), atol=1e-6, equal_nan=True)
    assert pixels("*_SR_B4.tif", "far")[48, 0] == pytest.approx(0.12068, abs=1e-5)
