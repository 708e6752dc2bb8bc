import csv
import zipfile
from datetime import UTC, datetime
from math import exp
from pathlib import Path

import pytest

from rpmi import core


@pytest.fixture
def archive(data):
    return next((data / "aeronet").glob("*.zip"))


def member(archive, ending):
    with zipfile.ZipFile(archive) as opened:
        return opened.read(archive.stem + ending).decode()


def rows(archive, ending):
    return list(csv.DictReader(member(archive, ending).splitlines()[6:]))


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
    last = rows(archive, ".lev20")[-1]
    at_550 = float(last["AOD_500nm"]) * 1.1 ** -float(last["440-675_Angstrom_Exponent"])
    exported = rpmi.export("--sensor", "sentinel2a-msi")
    assert exported["atmosphere"]["aerosol_depth_550"] == pytest.approx(at_550, abs=0.015)
    assert "computed from AERONET" in exported["site"]["notes"]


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
    rpmi.sheet(f"{head}2013-05-14T15:00Z,h_sun,{beam}")
    assert "half an hour" in rpmi.refuses("aerosol", "--against", 1)


def test_bad_files(rpmi, archive):
    text = member(archive, ".lev20")
    Path("cut.lev20").write_text(text[:6000])
    assert "cut off" in rpmi.refuses("import", "cut.lev20")
    Path("daily.lev20").write_text(text.replace("All Points", "Daily Averages"))
    assert "all points" in rpmi.refuses("import", "daily.lev20")
