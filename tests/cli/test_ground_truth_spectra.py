"""Judging spectra, averaging a target's, and writing them out. The faults are made up."""

import csv
import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from rpmi.core import Spectrum, sensor_bands
from rpmi.records import FieldSpectrum
from rpmi.records.spectrum import key_and_points
from rpmi.reduction.spectra.band_weights import band_weights
from rpmi.reduction.spectra.examination import examined, is_white_reference
from tests.asd_files import NM, NOON, write_asd
from tests.support import by, store_the_example

GRAVEL = (0.28, 0.29, 0.30, 0.31, 0.32)


@pytest.fixture
def take(rpmi):
    """Adds ASD files, which are ten seconds apart under one white reference."""
    paths = []

    def take(target, *reflectances, options=(), **facts):
        first = len(paths)
        for reflectance in reflectances:
            when = {"time": NOON + timedelta(seconds=10 * len(paths) + 10), "reference_time": NOON}
            paths.append(write_asd(Path(f"s{len(paths) + 1}.asd"), reflectance, **when | facts))
        rpmi("spectrum", "add", *paths[first:], "--target", target, *options)

    return take


def flags(rpmi):
    return {e["number"]: e["flags"] for e in rpmi.json("spectrum", "list") if e["flags"]}


def means(rpmi, *options):
    return {e["band"]: e for e in rpmi.json("reflectance", *options) if "mean" in e["method"]}


def exported(rpmi, *options):
    rpmi("spectrum", "export", "-o", "out.csv", *options)
    with Path("out.csv").open(encoding="utf-8", newline="") as file:
        return {float(row.pop("wavelength_nm")): row for row in csv.DictReader(file)}


def record(values, nm=NM, source="a.txt"):
    key, points = key_and_points(Spectrum(nm, np.broadcast_to(values, nm.shape)))
    return FieldSpectrum(key=key, target="a", spectrum=points, is_ratio=True, source=source)


def test_a_spectrometer_alone_is_graded_on_its_spectra(rpmi, take):
    take("gravel", *GRAVEL[:2])
    found = rpmi.json("verdict")
    assert (found["grade"], found["next"]) == ("usable", "Take three more spectra of gravel.")
    take("Gravel", *GRAVEL[2:])
    said = rpmi("verdict").stdout
    assert said.startswith("GOOD: the spectra")
    assert "needs readings of the sun" in said
    assert "no usable direct sun" in rpmi.refuses("export", "-o", "air.json")


def test_the_spread_replaces_the_assumed_uncertainty(rpmi, take):
    Path("white.csv").write_text("300,0.5\n2600,0.5\n")
    rpmi("panel", "add", "white", "white.csv")
    take("gravel", GRAVEL[0], options=("--panel", "white"))
    assert "assumed" in rpmi("reflectance").stderr
    take("gravel", *GRAVEL[1:], 1.003, options=("--panel", "white"))
    mean = means(rpmi)["4"]
    # By hand: 1.14 x 0.0079057 / sqrt(5) = 0.0040305, with 1% of 0.15 and 0.0005.
    assert [mean[key] for key in ("reflectance", "spread", "count", "uncertainty")] == (
        pytest.approx([0.15, 0.0079057, 5, 0.0043295], abs=1e-6)
    )
    assert flags(rpmi) == {6: ["white_reference"]}
    table = exported(rpmi, "--means")
    assert list(table[655].items()) == [
        ("gravel_mean", "0.150000"),
        ("gravel_spread", "0.007906"),
        ("gravel_count", "5"),
    ]
    assert list(table[1880].values()) == ["", "", "0"]
    assert list(exported(rpmi, "1")[655].items()) == [("gravel", "0.140000")]
    assert exported(rpmi, "--raw")[1880]["gravel s6.asd"] == "1.003000"


def test_doubtful_spectra_are_named_and_left_out_of_the_bands_concerned(rpmi, take):
    take("gravel", *GRAVEL)
    take("gravel", 0.36, saturation=1)
    take("gravel", 0.12)
    assert flags(rpmi) == {6: ["saturated"], 7: ["unlike_its_target"]}
    found = means(rpmi)
    assert [(found[band]["count"], found[band]["reflectance"]) for band in "46"] == [
        (5, 0.30),
        (6, 0.31),
    ]
    assert "leaves out s7.asd (unlike its target)" in rpmi("reflectance").stderr
    named = by(rpmi.json("verdict")["findings"][:2], "code", "spectra")
    assert named == {"unlike_its_target": [7], "saturated": [6]}
    rpmi("report", "-o", "day.html")
    assert "Targets with several spectra" in Path("day.html").read_text("utf-8")
    rpmi("spectrum", "exclude", 7, "--reason", "my shadow")
    rpmi("session", "confirm", "saturated", "--reason", "it looks right")
    assert rpmi.json("verdict")["grade"] == "good"
    rpmi("spectrum", "flag", "s1.asd", "--reason", "a cloud")
    assert means(rpmi)["4"]["reflectance"] == pytest.approx(0.316)
    rpmi("spectrum", "unflag", "s1.asd", "--reason", "it missed the sun")
    assert means(rpmi)["4"]["count"] == 6


def test_two_that_differ_are_both_named_but_an_uneven_field_is_no_slip(rpmi, take):
    take("tarp", 0.5, 0.25)
    take("heath", 0.2, 0.14, 0.26, 0.17, 0.29, 0.22, 0.19)
    assert flags(rpmi) == {1: ["unlike_its_target"], 2: ["unlike_its_target"]}
    take("tarp", 0.51)
    assert flags(rpmi) == {2: ["unlike_its_target"]}


def test_drift_doubts_the_spectra_since_the_last_good_scan_of_that_reference(rpmi, take):
    take("gravel", 0.28, 1.004, 0.29, 0.94, 0.30)
    take("gravel", 0.31, reference_time=NOON + timedelta(seconds=55))
    take("gravel", 0.32, time=NOON + timedelta(hours=1), reference_time=NOON + timedelta(minutes=9))
    drifted = ["drifted_reference"]
    assert flags(rpmi) == {
        2: ["white_reference"],
        3: drifted,
        4: ["white_reference", *drifted],
        5: drifted,
        7: ["old_reference"],
    }
    assert rpmi.json("verdict")["next"] == "Take a new white reference."


def test_nothing_but_noise_is_unusable(rpmi, take):
    take("gravel", np.random.default_rng(0).normal(0.3, 0.5, NM.size))
    assert flags(rpmi) == {1: ["no_light"]}
    assert rpmi.json("reflectance") == []
    assert rpmi.run("verdict").stdout.startswith("UNUSABLE as ground truth")


def test_steps_are_matched_only_on_request(rpmi, take):
    take("sand", np.select([NM <= 1000, NM > 1800], [0.36, 0.41], 0.4))
    assert flags(rpmi) == {1: ["detector_step"]}
    as_read = by(rpmi.json("reflectance"), "band")
    matched = by(rpmi.json("reflectance", "--match-steps"), "band")
    assert [as_read[band] for band in "467"] == pytest.approx([0.36, 0.4, 0.41])
    assert [matched[band] for band in "467"] == pytest.approx([0.4] * 3)
    assert exported(rpmi, "--match-steps")[500] == {"sand": "0.400000"}
    bands = "spectrum", "bands", "s1.asd", "--sensor", "landsat8-oli", "--match-steps"
    assert by(rpmi.json(*bands), "band", "mean")["4"] == pytest.approx(0.4)


def test_a_bad_spectrum_leaves_the_atmospheres_grade_alone(rpmi, take):
    store_the_example()
    take("gravel", 0.3, saturation=7, options=("--session", 1))
    found = rpmi.json("verdict")
    assert found["grade"] == "good"
    assert by(found["findings"], "code", "severity")["saturated"] == "note"


def test_a_scene_takes_the_mean_of_the_sound_spectra(rpmi):
    rpmi("record", "--emulate", "--kind", "h_sun", "--count", 1)
    rpmi("scene", "practice", "-o", "scene.toml")
    for number, level in enumerate((0.42, 0.44, 0.46, 0.1, 1.0)):
        Path(f"{number}.csv").write_text("".join(f"{nm},{level}\n" for nm in range(400, 1201, 25)))
        rpmi("spectrum", "add", f"{number}.csv", "--session", 1, "--target", "field")
    rpmi("target", "place", "field", "--latitude", 42.585, "--longitude", -83.37)
    result = rpmi("scene", "compare", "scene.toml", "--json")
    assert {entry["ground"] for entry in json.loads(result.stdout)} == {0.44}
    assert "leaves out 3.csv" in result.stderr


def test_real_files_raise_no_false_alarm_and_lose_only_their_noise(rpmi, data):
    lacking = {
        "spectrometer/ACPL_D2_P1_T_1_000.sig": "",
        "spectrometer/BNL13001_000.sig": "",
        "spectrometer/1566060_09506_working.sed": "",
        "spectrometer/241016_1051_R009_T014.sig": "",
        "spectrometer/250527_0942_R001_T002-de.sig": "79",
        "spectrometer/darwin.sed": "9",
        "asd/ribb00003.asd.txt": "9",
        "asd/v7sample00005.asd": "",
        "asd/soil.asd": "",
    }
    store_the_example()
    scan = data / "spectrometer" / "ACPL_D2_P1_T_1_WR_000.sig"
    for number, path in enumerate([scan, *(data / name for name in lacking)]):
        rpmi("spectrum", "add", path, "--session", 1, "--target", number)
    # The `error=` lines of the first three files are not 0.
    assert flags(rpmi) == {1: ["white_reference", "saturated"], 2: ["saturated"], 3: ["saturated"]}
    entries = rpmi.json("reflectance", "--sensor", "landsat8-oli")
    for number, (name, bands) in enumerate(lacking.items(), start=1):
        assert set("123456789") - by(entries, "band", target=str(number)).keys() == set(bands), name
    result = rpmi("spectrum", "bands", data / "asd/ribb00003.asd.txt", "--sensor", "landsat8-oli")
    assert "Band 9 has no value" in result.stderr
    assert "\n9 " not in result.stdout


def test_svcs_saturation_codes_are_flagged_and_the_spectra_kept(rpmi, data):
    rpmi("import", data / "spectrometer" / "BNL13001_000.sig", "--target", "leaf")
    assert rpmi.json("verdict")["grade"] == "usable"
    assert "saturated" in rpmi.json("reflectance")[0]["flags"]
    assert exported(rpmi, "--means")[994.2]["leaf_count"] == "1"


def test_snow_and_a_tarp_are_no_white_reference():
    snow = np.interp(NM, [350, 600, 900, 1030, 1500, 2500], [0.98, 0.98, 0.87, 0.7, 0.08, 0.05])
    assert not is_white_reference(record(snow))
    assert not is_white_reference(record(snow[:551], NM[:551]))
    assert not is_white_reference(record(0.8))
    assert not is_white_reference(record(snow, source="snow_WR_1.sig"))
    assert is_white_reference(record(0.8, source="plot_WR_1.sig"))


def test_noise_and_blanks_are_unlit_but_a_minerals_doublet_is_not():
    doublet = 0.7 - sum(0.3 * np.exp(-(((NM - nm) / 6) ** 2)) for nm in (1395, 1415, 2165, 2205))
    assert examined(record(doublet)).unlit == ()
    noise = np.random.default_rng(1).normal(0, 0.3, NM.size) * (NM > 2300)
    [(low, high)] = examined(record(doublet + noise)).unlit
    assert (2240 < low < 2300, high) == (True, 2500)
    kept = (NM < 1350) | (NM > 1450)
    blanked = np.where((NM > 1800) & (NM < 1950), 0, 0.3)
    assert examined(record(blanked[kept], NM[kept])).unlit == ((1349.5, 1450.5), (1800.5, 1949.5))


def test_shared_weights_give_the_cores_band_mean():
    nm = np.linspace(400, 2400, 317)
    spectrum = Spectrum(nm, np.random.default_rng(2).random(nm.size))
    for band in sensor_bands("landsat8-oli").values():
        weighted = band_weights(spectrum, band).of_channels @ spectrum.values
        assert weighted == pytest.approx(spectrum.in_band(band, sunlit=True), abs=1e-12)


def test_the_table_takes_any_grids_and_names_and_replaces_only_its_own_kind(rpmi):
    for folder, rows in (("a", "400,0.2\n900,0.2\n"), ("b", "450,0.22\n900,0.22\n")):
        Path(folder).mkdir()
        Path(folder, "x.csv").write_text(f"wavelength_nm,reflectance\n{rows}", newline="\r\n")
        rpmi(
            "spectrum",
            "add",
            f"{folder}/x.csv",
            "--target",
            "=é,",
            *["--session", 1] * (folder == "b"),
        )
    first, second = "'=é, x.csv", "'=é, x.csv (2)"
    assert exported(rpmi) == {
        400: {first: "0.200000", second: ""},
        450: {first: "", second: "0.220000"},
        900: {first: "0.200000", second: "0.220000"},
    }
    assert "left untouched" in rpmi.refuses("spectrum", "export", "-o", "a/x.csv")
    assert "as stored" in rpmi.refuses("spectrum", "export", "-o", "out.csv", "--raw", "--means")
