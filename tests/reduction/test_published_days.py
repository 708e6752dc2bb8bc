import pytest

from rpmi.core import read_parameters
from tests.support import by

TABLE_4 = {
    "h0": (186.2, 152.0, 125.5, 255.8),
    "beam_transmittance": (0.752, 0.824, 0.852, 0.877),
    "h_sky": (19.0, 12.5, 9.0, 14.6),
    "path_radiance": (2.68, 1.27, 0.81, 1.03),
}
PLAIN_FITS = {
    ("am", "h0_1au"): (19.736, 19.870, 17.781, 15.711, 8.605),
    ("am", "beam_transmittance"): (0.6987, 0.8231, 0.8747, 0.9141, 0.9546),
    ("pm", "h0_1au"): (20.858, 20.986, 18.686, 16.392, 9.003),
    ("pm", "beam_transmittance"): (0.6799, 0.7971, 0.8452, 0.8836, 0.9233),
}


def test_orchard_lake_gives_tables_4_5_and_6(rpmi, data):
    rpmi("import", data / "sheets" / "orchard-lake-1973-03-27.csv")
    bands = rpmi.export()["bands"]
    for key, values in TABLE_4.items():
        assert [band[key] for band in bands.values()] == pytest.approx(values, rel=0.002)
    for method in ("sun_sky", "global"):
        lake = by(rpmi.json("reflectance"), "band", method=method)
        assert lake == pytest.approx({"4": 0.0238, "5": 0.00717, "6": 0.00218}, rel=0.002)
    parameters = read_parameters("exported.json")
    gaps = [-100 * parameters.correct_radiance(0, band, "rogers") for band in "45"]
    assert gaps == pytest.approx([11.15, 5.46], abs=0.02)


def test_the_real_day(rpmi, data):
    rpmi("import", data / "sun" / "mfrsr_2021-03-29.csv", data / "sun" / "mfrsr-e11.toml")
    fits = rpmi.json("langley")
    for (half, key), values in PLAIN_FITS.items():
        assert list(by(fits, "band", key, half=half).values()) == pytest.approx(values, rel=0.005)
    assert {fit["points"] + fit["rejected"] for fit in fits} == {53}
    assert "Morning and afternoon disagree" in rpmi("langley").stderr
    exported = rpmi.export()
    assert exported["time"] == "2021-03-30T00:08:05Z"
    assert "Morning and afternoon disagree" in " ".join(exported["warnings"])
    assert "Sky radiance" in " ".join(exported["missing"])
    # The two bad scans lie on either side of 18:17; the good ones around them read 2.98 and 2.97.
    across = rpmi.export("--at", "2021-03-29T18:17:00Z")["bands"]["413.3nm"]
    assert across["h_sky"] == pytest.approx(2.97, abs=0.02)
