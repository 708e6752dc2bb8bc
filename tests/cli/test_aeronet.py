import csv
import re
import zipfile
from datetime import UTC, datetime
from math import exp, log
from pathlib import Path

import pandas as pd
import pytest

from rpmi import core
from tests.support import by, package


@pytest.fixture
def archive(data):
    return next((data / "aeronet").glob("*.zip"))


def member(archive, ending):
    with zipfile.ZipFile(archive) as opened:
        return opened.read(archive.stem + ending).decode()


def rows(archive, ending):
    return list(csv.DictReader(member(archive, ending).splitlines()[6:]))


def time_of(row):
    return "{2}-{1}-{0}T".format(*row["Date(dd:mm:yyyy)"].split(":")) + f"{row['Time(hh:mm:ss)']}Z"


def test_rayleigh_depth_and_air_mass_against_the_files_columns(archive):
    for row in rows(archive, ".tot_lev20"):
        zenith, pressure = float(row["Solar_Zenith_Angle(Degrees)"]), float(row["Pressure(hPa)"])
        assert core.air_mass(zenith) == pytest.approx(float(row["Optical_Air_Mass"]), rel=0.001)
        for nm in (380, 500, 870):
            exact = 1000 * float(row[f"Exact_Wavelengths_of_AOD(um)_{nm}nm"])
            if (theirs := float(row[f"AOD_{nm}nm-Rayleigh"])) > 0:
                assert core.rayleigh_depth(exact, pressure) == pytest.approx(theirs, rel=0.005)


def test_an_export_has_the_files_haze(rpmi, archive):
    rpmi("import", archive)
    Path("bare.txt").write_text(member(archive, ".tot_lev20"))
    assert "nothing added" in rpmi("import", "bare.txt").stderr
    for row in {one["Date(dd:mm:yyyy)"]: one for one in rows(archive, ".lev20")}.values():
        at_550 = float(row["AOD_500nm"]) * 1.1 ** -float(row["440-675_Angstrom_Exponent"])
        exported = rpmi.export("--at", time_of(row), "--sensor", "landsat5-mss")
        assert exported["atmosphere"]["aerosol_depth_550"] == pytest.approx(at_550, abs=0.005)
    assert "computed from AERONET" in exported["site"]["notes"]
    assert "computed from published" in rpmi.refuses("instrument", "calibrate", "--session", 12)


def test_the_computed_beam_against_the_files_total_depths(rpmi, archive):
    pvlib = package("pvlib")
    rpmi("import", archive)
    totals = {time_of(row): row for row in rows(archive, ".tot_lev20")}
    for one in rpmi.json("readings", "--session", 12):
        row = totals[one["time"]]
        squared = (
            pvlib.solarposition.nrel_earthsun_distance(pd.DatetimeIndex([one["time"]])).iloc[0] ** 2
        )
        depth = -log(one["reading"] * squared) / float(row["Optical_Air_Mass"])
        if 380 <= int(one["band"]) <= 870:
            assert depth == pytest.approx(float(row[f"AOD_{one['band']}nm-Total"]), abs=0.01)
    for one in rpmi.json("aerosol", "--session", 12):
        published = float(totals[one["time"]][f"AOD_{one['band']}nm-AOD"])
        assert one["aerosol_depth"] == pytest.approx(published, abs=0.003)


def test_a_later_level_is_not_taken_for_a_repeat(rpmi, archive):
    text = "\n".join(member(archive, ".lev20").splitlines()[:8])
    Path("early.lev15").write_text(
        text.replace("Level 2.0", "Level 1.5").replace("0.140036", "0.2")
    )
    Path("final.lev20").write_text(text)
    rpmi("import", "early.lev15", "final.lev20")
    assert [one["site"] for one in rpmi.json("sessions")] == ["Itajuba, level 1.5", "Itajuba"]
    assert by(rpmi.json("aerosol"), "band", "aerosol_depth")["500"] == pytest.approx(
        0.14, abs=0.002
    )


def test_as_a_check_on_a_session(rpmi, archive):
    Path("day.lev20").write_text("\n".join(member(archive, ".lev20").splitlines()[:8]))
    rpmi("import", "day.lev20")
    Path("p.toml").write_text(
        'id = "p"\n[[bands]]\nname = "g"\nk1 = 1\nk2 = 1\nh0 = 20\ncenter_nm = 500\nwidth_nm = 10'
    )
    rpmi("import", "p.toml")
    # The file's first point: total depth 0.2788 and aerosol 0.140, at air mass 3.919 and 1.0107 AU.
    beam, time = 20 * exp(-0.2788 * 3.919) / 1.0107**2, datetime(2013, 5, 14, 10, 39, tzinfo=UTC)
    head = "instrument,p\nlatitude,-22.41325\nlongitude,-45.45239\nelevation_m,856\ntime,kind,g\n"
    rpmi.sheet(f"{head}{time.isoformat()},h_sun,{beam}")
    [found] = rpmi.json("aerosol", "--against", 1)
    assert [found["aerosol_depth"], found["other_depth"]] == pytest.approx([0.14] * 2, abs=0.004)
    rpmi.sheet(f"{head}{time.isoformat()},h_sun,{beam * 0.8}")
    # ln 0.8 / 3.919 is 0.057.
    assert re.search(
        r"\+0.05\d in band g(.|\n)*differs", rpmi("aerosol", "--against", "aeronet").stderr
    )
    rpmi.sheet(f"{head}2013-05-14T15:00Z,h_sun,{beam}")
    assert "half an hour" in rpmi.refuses("aerosol", "--against", 1)


@pytest.fixture
def version_2(data):
    return next((data / "aeronet").glob("160605*"))


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_version_2(rpmi, version_2, delimiter):
    Path("day.csv").write_text(version_2.read_text().replace(",", delimiter))
    assert "40 AERONET points of level 1.5" in rpmi("import", "day.csv").stderr
    assert "nothing added" in rpmi("import", version_2).stderr
    first = by(rpmi.json("aerosol"), "band", "aerosol_depth", time="2016-06-05T05:51:04Z")
    assert [first["500"], first["1640"]] == pytest.approx([0.4274, 0.0472], abs=0.0005)
    site = rpmi.export("--at", "2016-06-05T05:51:04Z")["site"]
    assert (site["latitude"], site["longitude"], site["elevation_m"]) == (-25.757, 28.28, 1449)
    assert "Derek_Griffith" in site["notes"]
    Path("cut.lev15").write_text(version_2.read_text()[:3000])
    assert "cut off" in rpmi.refuses("import", "cut.lev15")


def test_an_export_has_the_water_of_its_own_time(rpmi, version_2):
    rpmi("import", version_2)
    points = list(csv.DictReader(version_2.read_text().splitlines()[4:]))
    wettest = max(points, key=lambda point: float(point["Water(cm)"]))
    for point in (points[0], wettest):
        exported = rpmi.export("--at", f"2016-06-05T{point['Time(hh:mm:ss)']}Z")
        published = float(point["Water(cm)"])
        assert exported["atmosphere"]["water_cm"] == pytest.approx(published, rel=0.01)
    assert exported["bands"]["500"]["origin"]["beam_transmittance"] != "measured"


def test_ocean_colour_channels_join_a_logbook_of_usual_ones(rpmi, archive):
    text = "\n".join(member(archive, ".lev20").splitlines()[:8])
    Path("land.lev20").write_text(text)
    for usual, ocean in (("500", "490"), ("675", "667"), ("440", "443")):
        swap = {f"AOD_{usual}nm,": f"AOD_{ocean}nm,", f"AOD_{ocean}nm,": f"AOD_{usual}nm,"}
        text = re.sub("|".join(swap), lambda found, swap=swap: swap[found[0]], text)
    Path("sea.lev20").write_text(text.replace("Itajuba", "Platform"))
    rpmi("import", "land.lev20")
    rpmi("import", "sea.lev20")
    assert by(rpmi.json("aerosol"), "band", "aerosol_depth")["490"] == pytest.approx(0.14, abs=1e-3)
    assert {"443", "490", "667"} <= rpmi.export()["bands"].keys()
    assert "490" not in rpmi.export("--session", 1)["bands"]


def test_bad_files(rpmi, archive):
    text = member(archive, ".lev20")
    Path("cut.lev20").write_text(text[:6000])
    assert "cut off" in rpmi.refuses("import", "cut.lev20")
    Path("cut.zip").write_bytes(archive.read_bytes()[:50_000])
    assert "cut off" in rpmi.refuses("import", "cut.zip")
    Path("daily.lev20").write_text(text.replace("All Points", "Daily Averages"))
    assert "all points" in rpmi.refuses("import", "daily.lev20")


def test_a_dropped_channel_is_named_and_a_stump_is_refused(rpmi, data):
    lines = (data / "aeronet" / "Mauna_Loa_2000-06-01.lev15").read_text().splitlines()[:9]
    Path("odd.lev15").write_text("\n".join(lines).replace("AOD_340nm", "AOD_305nm"))
    assert "outside 310 to 2399 nm: AOD_305nm" in rpmi("import", "odd.lev15").stderr
    Path("cut.lev15").write_text("\n".join([*lines, "Mauna_"]))
    assert "cut.lev15, line 10: the row is cut off" in rpmi.refuses("import", "cut.lev15")
