from datetime import UTC, datetime

import pytest

from tests.mornings import morning
from tests.support import EXAMPLE, ROOT, by

AU = 1.0142  # on 1 June


def sheet(*rows, head="instrument,production\n"):
    return f"{head}date,2024-06-01\ntimezone,UTC\ntime,kind,4,sun_elevation_deg\n" + "\n".join(rows)


def test_h0_comes_from_the_fit_else_the_calibration_else_table_1(rpmi):
    def h0(session):
        band = rpmi.export("--session", session)["bands"]["4"]
        return band["h0"], band["origin"]["h0"], band["source"]["h0"]

    rpmi.sheet(sheet("10:00,h_sun,120,30"))
    assert h0(1) == (pytest.approx(186.5 / AU**2, rel=3e-4), "assumed", "Table 1 of Rogers 1973")
    rpmi.sheet(morning(0, 0, datetime(2024, 5, 1, 6, 35, tzinfo=UTC)))
    assert h0(2)[1:] == ("fitted", "the day's Langley fit (am)")
    rpmi("instrument", "calibrate")
    assert h0(1)[0] == pytest.approx(190 / AU**2, rel=1e-3)
    assert h0(1)[2] == "the instrument's calibration of 2024-05-01"


def test_eq_10_is_the_last_resort(rpmi):
    rpmi("import", ROOT / "field_sheets" / "example-profile.toml")
    rpmi.sheet(
        sheet("08:00,h_sun,64.08,30", "12:00,h_sun,80,90", head="instrument,roof-photometer\n")
    )
    band = rpmi.export()["bands"]["4"]
    assert (band["beam_transmittance"], band["h0"]) == pytest.approx((0.8, 98), rel=0.001)
    assert "eq. 10" in band["source"]["h0"]


def test_the_export_is_interpolated_to_the_pass_and_reports_steadiness(rpmi):
    h0 = 186.5 / AU**2
    rows = (
        f"11:50,h_sun,{0.8 * h0},90",
        f"12:10,h_sun,{0.7 * h0},90",
        "11:50,h_sky,10",
        "12:10,h_sky,20",
    )
    rpmi.sheet(sheet(*rows, head="instrument,production\noverpass,11:55\n"))
    exported = rpmi.export()
    band = exported["bands"]["4"]
    assert (band["beam_transmittance"], band["h_sky"]) == pytest.approx(
        (0.775, 12.5 * 1.11), rel=1e-3
    )
    assert band["steadiness"] == {
        "readings": 2,
        "bracketed": True,
        "beam_variation": pytest.approx(1 / 8, rel=1e-3),
    }
    assert "not steady" in " ".join(exported["warnings"])
    assert len(exported["provenance"]["readings"]) == 4


@pytest.mark.parametrize(("longitude", "hour"), [(100, 23), (179.9, 18), (-179.9, 18)])
def test_a_morning_across_midnight_utc_or_the_date_line_is_one_half_day(rpmi, longitude, hour):
    rpmi.sheet(morning(0, longitude, datetime(2024, 3, 20, hour, 45, tzinfo=UTC)))
    [fit] = rpmi.json("langley")
    assert (fit["half"], fit["date"]) == ("am", "2024-03-21" if longitude > 0 else "2024-03-20")
    assert (fit["h0_1au"], fit["beam_transmittance"]) == pytest.approx((190, 0.8), rel=2e-4)


def test_a_clock_offset_mends_the_fit_and_leaves_the_raw_times(rpmi):
    rpmi.sheet(morning(0, 0, datetime(2024, 5, 1, 6, 35, tzinfo=UTC), shift_s=120))
    assert rpmi.json("langley")[0]["h0_1au"] > 193
    rpmi("session", "clock", "--offset", "-2m", "--reason", "fast")
    assert rpmi.json("langley")[0]["h0_1au"] == pytest.approx(190, rel=2e-4)
    first = rpmi.json("readings")[0]
    assert (first["time"], first["raw_time"]) == ("2024-05-01T06:35:00Z", "2024-05-01T06:37:00Z")
    rpmi(
        "session",
        "clock",
        "--offset",
        "0",
        "--first",
        3,
        "--last",
        4,
        "--reason",
        "these were right",
    )
    assert [bool(one["flags"]) for one in rpmi.json("readings")[:5]] == [
        True,
        True,
        False,
        False,
        True,
    ]


def test_a_longitude_of_the_wrong_sign_is_caught(rpmi):
    rpmi.sheet(morning(0, -100, datetime(2024, 3, 20, 13, 30, tzinfo=UTC)))
    assert "sign looks wrong" in rpmi("session", "edit", "--longitude", 100).stderr
    wrong = EXAMPLE.read_text().replace("11.25", "-11.25")
    with pytest.raises(AssertionError, match=r"line 4: The longitude's sign looks wrong"):
        rpmi.sheet(wrong)


def test_several_passes(rpmi):
    rpmi("import", EXAMPLE)
    aircraft = "--platform aircraft --altitude-m 3000 --view-zenith-deg 20 --view-azimuth-deg 342"
    rpmi("overpass", "add", "10:05Z", "--name", "survey", *aircraft.split())
    assert "has 2 passes" in rpmi.export()["warnings"][0]
    exported = rpmi.export("--overpass", "survey")
    assert (exported["time"], exported["overpass"]["altitude_m"]) == ("2024-10-08T10:05:00Z", 3000)
    assert exported["overpass"]["relative_azimuth_deg"] < 2  # the sun stands at 162°
    rpmi("overpass", "cancel", 1)
    assert by(rpmi.json("overpass", "list"), "number", "name") == {1: "survey"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--at", "2024-10-08T10:00"], "no time zone"),
        (["--at", "2024-10-08T20:00Z"], "sun is down"),
        (["--at", "2023-10-08T10:00Z"], "366 days from"),
        (["--session", "7"], "no session 7"),
        (["-o", "logbook.db"], "is the logbook"),
        (["-o", "absent/p.json"], "cannot write"),
    ],
)
def test_an_impossible_export(rpmi, options, cause):
    rpmi("import", EXAMPLE)
    assert cause in rpmi.refuses("export", "-o", "p.json", *options)
