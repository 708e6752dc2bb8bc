import re
import sys
import tarfile
from contextlib import suppress
from pathlib import Path

import pytest
from click.shell_completion import BashComplete
from hypothesis import given
from hypothesis import strategies as st

from rpmi.cli import cli
from rpmi.core import RpmiError
from rpmi.formats.landsat import read_landsat_metadata


def test_every_generation_of_metadata(rpmi, landsat):
    for path in (landsat / "metadata").iterdir():
        text, info = path.read_text(), rpmi.json("scene", "info", path)
        elevation = float(re.search(r"SUN_ELEVATION\W+?(-?[\d.]+)", text)[1])
        assert info["sun_zenith_deg"] == pytest.approx(90 - elevation)
        assert (
            info["time"][:10] == re.search(r"(DATE_ACQUIRED|ACQUISITION_DATE)\W+([\d-]+)", text)[2]
        )
        assert info["sensor"][7] == re.search(r"SPACECRAFT_ID\D+(\d)", text)[1]
    lacking = rpmi.json(
        "scene", "info", landsat / "metadata" / "LM01_L1GS_007019_19771009_20200907_02_T2_MTL.xml"
    )
    assert (lacking["bands"], lacking["bands_without_gains"]) == (["5", "6", "7"], ["4"])


def test_text_xml_and_json_agree(rpmi, landsat):
    first, *others = (rpmi.json("scene", "info", path) for path in landsat.glob("metadata/LC08*"))
    assert others == [first, first]


def test_archives_plain_compressed_and_nested(rpmi, landsat):
    for path, count in zip(sorted((landsat / "archives").iterdir()), (9, 7, 6), strict=True):
        with tarfile.open("outer.tar", "w") as outer:
            outer.add(path, f"order/{path.name}")
        direct, nested = (
            rpmi.json("scene", "correct", archive, "--method", "none", "-o", "out")
            for archive in (path, "outer.tar")
        )
        assert direct == nested
        assert len(direct) == count
        assert all(band["pixels"] > 250 for band in direct)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("LT05_L2SP*.txt", "Level 2"),
        ("LM01_L1GS_005037*", "night scene"),
        ("mss_MTL.txt", "is missing"),
    ],
)
def test_what_cannot_be_corrected(rpmi, landsat, name, cause):
    assert cause in rpmi.refuses(
        "scene", "correct", next(landsat.glob(f"metadata/{name}")), "--method", "none", "-o", "out"
    )


@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_a_cut_off_download(rpmi, landsat, share):
    for path in (landsat / "archives").iterdir():
        content = path.read_bytes()
        Path(path.name).write_bytes(content[: int(len(content) * share) // 512 * 512])
        assert "cut off" in rpmi.refuses(
            "scene", "correct", path.name, "--method", "none", "-o", "out"
        )


def test_a_cut_off_band_or_metadata_file_leaves_no_output(rpmi, tm):
    for pattern in ("*B5.TIF", "*MTL.txt"):
        [path] = tm.glob(pattern)
        path.write_bytes(path.read_bytes()[: 30000 if "TIF" in pattern else 3000])
        assert "cut off" in rpmi.refuses("scene", "correct", tm, "--method", "none", "-o", "out")
        assert list(Path("out").iterdir()) == []


def test_without_rasterio_it_says_how_to_install_it(rpmi, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert "[scenes]" in rpmi.refuses("scene", "info", "anything")
    assert BashComplete(cli, {}, "rpmi", "_RPMI_COMPLETE").get_completions(["scene"], "h") == []


@given(st.floats(0, 1), st.integers(0, 30), st.text('=\n"0.-eNUL', max_size=5))
def test_any_slip_in_metadata_is_read_or_refused(data, where, length, slip):
    text = (data / "landsat" / "metadata" / "mss_MTL.txt").read_text()
    start = int(where * len(text))
    with suppress(RpmiError):
        assert read_landsat_metadata(
            text[:start] + slip + text[start + length :], "x", lambda _: 1
        ).bands
