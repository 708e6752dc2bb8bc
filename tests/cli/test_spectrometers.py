from pathlib import Path

import numpy as np
import pytest

from rpmi.formats.spectrometer import read_spectrometer

OLI = "--sensor", "landsat8-oli"


def means(rpmi, path, *options):
    return {
        one["band"]: one["mean"] for one in rpmi.json("spectrum", "bands", path, *OLI, *options)
    }


@pytest.mark.parametrize(
    "name", ["ACPL_D2_P1_T_1_000.sig", "BNL13001_000.sig", "1566060_09506_working.sed"]
)
def test_bands_agree_with_the_files_own_reflectance(rpmi, data, name):
    path = data / "spectrometer" / name
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()[:1].isdigit()]
    nm, percent = np.array(rows, dtype=float)[:, [0, 3]].T
    own = [
        percent[(nm > low) & (nm < high)].mean() / 100 for low, high in ((851, 879), (1566, 1651))
    ]
    found = means(rpmi, path)
    assert [found["5"], found["6"]] == pytest.approx(own, rel=0.03)
    assert (np.diff(np.array(read_spectrometer(path).spectrum)[:, 0]) > 0).all()


def test_a_panel_and_a_file_without_reflectance(rpmi, data):
    path = data / "spectrometer" / "1566060_15025_not_working.sed"
    assert read_spectrometer(path).spectrum[0] == pytest.approx((350, 1.922703 / 5.282287), abs=1e-6)
    assert "--panel" in rpmi("spectrum", "bands", path, *OLI).stderr
    Path("grey.csv").write_text("300,0.5\n2600,0.5\n")
    rpmi("panel", "add", "grey", "grey.csv")
    assert means(rpmi, path, "--panel", "grey")["4"] == pytest.approx(means(rpmi, path)["4"] / 2)
    assert "no certificate" in rpmi.refuses("spectrum", "bands", path, *OLI, "--panel", "white")
    Path("cut.sed").write_text("\n".join(path.read_text().splitlines()[:900]))
    assert "cut off" in rpmi.refuses("spectrum", "bands", "cut.sed", *OLI)


def test_what_is_unknown_is_said_and_supplied_later(rpmi, data):
    path = data / "spectrometer" / "1566060_09506_working.sed"
    said = rpmi("import", path).stderr
    assert ("--panel" in said, "--timezone" in said) == (True, True)
    assert "nothing added" in rpmi("import", path).stderr
    before = rpmi.json("reflectance")[0]
    assert before["flags"] == ["panel_unknown", "time_unknown"]
    Path("grey.csv").write_text("300,0.5\n2600,0.5\n")
    rpmi("panel", "add", "grey", "grey.csv")
    rpmi("spectrum", "add", path, "--panel", "grey", "--target", "leaf")
    rpmi("spectrum", "add", path, "--timezone", "-04:00")
    rpmi("merge", "logbook.db", "--db", "other.db")
    after = rpmi.json("reflectance", "--db", "other.db")[0]
    assert (after["time"], after["target"], after["flags"]) == ("2012-10-03T16:05:44Z", "leaf", [])
    assert after["reflectance"] == pytest.approx(before["reflectance"] / 2)
    rpmi("report", "-o", "day.html")
    assert "leaf" in Path("day.html").read_text("utf-8")


def test_time_and_position_by_gps(rpmi, data):
    rpmi("import", *sorted((data / "spectrometer").glob("ACPL*")))
    assert len(rpmi.json("sessions")) == 1
    assert (
        rpmi.json("reflectance", "--sensor", "sentinel2a-msi")[0]["time"] == "2015-08-06T14:34:40Z"
    )
    where = rpmi.json("target", "list")[0]
    assert (where["latitude"], where["longitude"]) == pytest.approx((46.679203, -92.519377))


def test_spectra_calibrate_a_scene(rpmi):
    rpmi("record", "--emulate", "--kind", "h_sun", "--count", 1)
    rpmi("scene", "practice", "-o", "scene.toml")
    lake = 42.585 + 45 * 60 / 111_100, -83.37 - 55 * 60 / 81_900
    for name, percent, (north, east) in (("lake", 2, lake), ("field", 44, (42.585, -83.37))):
        Path(f"{name}.csv").write_text(f"400,{percent}\n1200,{percent}\n")
        rpmi("spectrum", "add", f"{name}.csv", "--session", 1)
        rpmi("target", "place", name, "--latitude", north, "--longitude", east)
    stats = "scene", "stats", "scene.toml", "--method", "transfer", "--at", "42.585,-83.37"
    assert rpmi.json(*stats)[-1]["reflectance"] == pytest.approx(0.44, abs=0.01)
