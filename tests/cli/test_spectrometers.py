from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from sqlite_utils import Database

from rpmi.formats.spectrometer import read_spectrometer
from rpmi.logbook.migrations import migrations
from tests.support import EXAMPLE, ROOT, by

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
    assert read_spectrometer(path).spectrum[0] == pytest.approx(
        (350, 1.922703 / 5.282287), abs=1e-6
    )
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


def test_import_tells_two_columns_apart(rpmi, data):
    Path("soil.txt").write_text("um\treflectance (%)\n0.4\t1\n1.0\t1\n")
    Path("sand.csv").write_text("400;30,0\n1000;30,0\n")
    certificates = sorted((data / "panels").iterdir())
    said = rpmi("import", "soil.txt", "sand.csv", *certificates).stderr
    assert ("--time TIME" in said, "in percent" in said) == (True, True)
    assert by(rpmi.json("reflectance"), "target", band="4") == {"soil": 0.01, "sand": 0.3}
    assert {one["name"] for one in rpmi.json("panel", "list")} == {one.stem for one in certificates}
    assert rpmi("import", "sand.csv", certificates[0]).stderr.count("nothing added") == 2
    rpmi("spectrum", "edit", "--time", "2020-05-04 10:00", "--timezone", "Europe/Rome")
    [session] = rpmi.json("sessions")
    assert (session["time"], session["spectra"]) == ("2020-05-04T08:00:00Z", 2)
    assert "not a reflectance" in rpmi.refuses("import", EXAMPLE.with_name("example-radiance.csv"))
    for other in (EXAMPLE.with_name("example-cases.csv"), ROOT / "README.md"):
        assert "Import reads field sheets" in rpmi.refuses("import", other)


def test_two_columns_over_their_reference(rpmi):
    for name, value in (("target", 300), ("white", 1200), ("grey", 0.8)):
        Path(f"{name}.csv").write_text(f"400,{value}\n1000,{value}\n")
    rpmi("panel", "add", "grey", "grey.csv", "--date", "2090-01-01")
    rpmi("spectrum", "add", "target.csv", "--reference", "white.csv", "--panel", "grey")
    assert rpmi.json("reflectance")[0]["reflectance"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("Reflect. %", "25,0"),
        ("Reflect. [1.0]", "0.25"),
        ("Chan.#\tRad. (Ref.)\tRad. (Target)\tTgt./Ref. %", "7\t8\t2\t25"),
    ],
)
def test_the_columns_that_a_sed_may_have(rpmi, columns, row):
    head = (
        "Date: 29/07/2017,29/07/2017\nTime: 12:00:00,12:05:00\nLatitude: -28.5\nLongitude: "
        "28° 30.0' E"
    )
    Path("a.sed").write_text(f"{head}\nData:\nWvl\t{columns}\n400\t{row}\n1000\t{row}\n", "cp1252")
    rpmi("import", "a.sed", "--timezone", "+02:00")
    first = rpmi.json("reflectance")[0]
    assert (first["time"], first["reflectance"]) == ("2017-07-29T10:05:00Z", 0.25)
    assert [(t["latitude"], t["longitude"]) for t in rpmi.json("target", "list")] == [(-28.5, 28.5)]


def test_detectors_that_disagree_widen_the_error(rpmi, data):
    rpmi("import", data / "spectrometer" / "1566060_09506_working.sed")
    found = {one["band"]: one for one in rpmi.json("reflectance")}
    assert ["detectors_disagree" in found[band]["flags"] for band in "67"] == [False, True]
    # Its own column averages 12.19% over that band.
    assert abs(found["7"]["reflectance"] - 0.1219) < 2 * found["7"]["uncertainty"] < 0.025
    rpmi("import", data / "spectrometer" / "BNL13001_000.sig")
    first = rpmi.json("reflectance")[0]
    # In their overlap, its first two detectors average 44.3 and 41.4%.
    assert first["budget"]["detectors"] / first["reflectance"] == pytest.approx(0.033, abs=0.003)


def test_a_zone_does_not_overrule_the_gps_and_copies_stay_alike(rpmi, data):
    path = data / "spectrometer" / "ACPL_D2_P1_T_1_000.sig"
    rpmi("import", path, EXAMPLE)
    assert "from the start of session 2" in rpmi("spectrum", "add", path, "--session", 2).stderr
    said = rpmi("spectrum", "edit", "--timezone", "Asia/Tokyo", "--target", "oak").stderr
    assert "keeps its GPS's time" in said
    for session in (1, 2):
        [one] = rpmi.json("spectrum", "list", "--session", session)
        assert (one["time"], one["target"]) == ("2015-08-06T14:34:40Z", "oak")
        assert [t["name"] for t in rpmi.json("target", "list", "--session", session)] == ["oak"]
    rpmi("spectrum", "exclude", "oak", "--reason", "of another day")
    assert "oak" not in rpmi("reflectance").stdout


def test_a_spectrum_stands_for_the_surround(rpmi):
    rpmi.sheet(EXAMPLE.read_text("utf-8").replace("surround", "verge"))
    unknown = rpmi.export()
    Path("snow.csv").write_text("400,0.8\n1200,0.8\n")
    rpmi("spectrum", "add", "snow.csv", "--target", "Surround", "--session", 1)
    known = rpmi.export()
    assert ["surround" in " ".join(one["assumptions"]) for one in (unknown, known)] == [True, False]
    # Bright ground lights the sky, which leaves less of that light for the haze to explain.
    assert known["atmosphere"]["aerosol_albedo_550"] < unknown["atmosphere"]["aerosol_albedo_550"]


def test_a_spectrum_stored_in_format_5_is_read_and_amended(rpmi, db):
    with closing(Database(db)) as old:
        migrations.apply(old, stop_before="spectrum_doubts")
        old.execute(
            "INSERT INTO sessions VALUES (1, 'u', '101', 'sheet', '2024-06-01T12:00Z', '', '', '')"
        )
        old.execute(
            "INSERT INTO spectra VALUES (1, 1, 'v', 'k', 'sand', '[[400, 0.3], [1200, "
            "0.3]]', 0, '', "
            "'', NULL, NULL, NULL, '', 'sand.csv')"
        )
        old.conn.commit()
    before = rpmi.json("reflectance")
    rpmi("spectrum", "edit", "--target", "dune")
    assert rpmi.json("reflectance") == [one | {"target": "dune"} for one in before]
    assert [one["reflectance"] for one in before] == [0.3] * 4
