from math import cos, pi, radians

import pytest

from tests.support import by

HEAD = "date,2024-06-01\ntimezone,UTC\ntime,kind,target,4,sun_elevation_deg\n"


def sheet(*rows, instrument="production"):
    return f"instrument,{instrument}\n{HEAD}" + "\n".join(rows)


@pytest.mark.parametrize(
    ("unit", "k1", "k2"),
    [
        ("100", 1010, 12.43),
        ("101", 902, 11.81),
        ("102", 908, 12.3),
        ("103", 895, 11.58),
        ("production", 100, 1),
    ],
)
def test_steps_31_and_31a_by_hand(rpmi, unit, k1, k2):
    rows = "10:00,h_sun,,10,30", "10:00,h_sky,,2", "10:00,h_global,,7", "10:00,l_target,t,0.004"
    rpmi.sheet(sheet(*rows, instrument=unit))
    assert by(rpmi.json("reflectance"), "method") == pytest.approx(
        {"sun_sky": pi * 0.004 * k1 / (k2 * (5 + 1.11 * 2)), "global": pi * 0.004 * k1 / (k2 * 7)}
    )
    values = by(rpmi.json("readings"), "kind", "value")
    assert (values["h_sky"], values["h_global"]) == pytest.approx((2 * k2 * 1.11, 7 * k2))


def test_the_nearest_reading_is_used_and_a_stale_one_is_said(rpmi):
    lights = "09:00,h_global,,50", "10:02,h_global,,100", "11:00,h_global,,200"
    rpmi.sheet(sheet(*lights, "10:00,l_target,near,0.1", "12:00,l_target,late,0.1"))
    found = rpmi.json("reflectance")
    assert by(found, "target") == pytest.approx({"near": pi / 10, "late": pi / 20})
    assert by(found, "target", "flags") == {"near": [], "late": ["stale"]}
    assert "stale" in rpmi("reflectance").stderr


def test_the_suns_movement_is_allowed_for(rpmi, data):
    """A real morning: the light of 14:30, carried to 15:00, against what was measured then."""
    rpmi("import", data / "sun" / "mfrsr-e11.toml")
    lines = (data / "sun" / "mfrsr_2021-03-29.csv").read_text().splitlines()
    early = [line for line in lines if "T14:30:05" in line]
    later = next(line for line in lines if "T15:00:05Z,h_global" in line).split(",")
    target = ",".join([later[0], "l_target", *(str(0.3 * float(h) / pi) for h in later[2:])])
    rpmi.sheet("\n".join([*lines[:7], *early, target]))
    found = [one["reflectance"] for one in rpmi.json("reflectance")]
    assert float(later[3]) / float(early[2].split(",")[3]) > 1.2  # the light rose by a fifth
    assert found == pytest.approx([0.3] * 10, rel=0.025)


def test_one_panel_goes_through_zero(rpmi):
    rpmi.sheet(sheet("10:00,l_panel,White,0.4", "10:01,l_target,t,0.1"))
    assert "Panel White has no reflectance" in rpmi("reflectance").stderr
    rpmi("panel", "add", "white", "--reflectance", "1=0.8,2=0.7")  # the prototypes' numbering
    assert by(rpmi.json("reflectance"), "method") == pytest.approx({"panel": 0.2})


def test_several_panels_give_a_line_and_its_residuals(rpmi):
    panels = {"a": (0.1, 0.1), "b": (0.2, 0.36), "c": (0.3, 0.5)}
    rows = [f"10:00,l_panel,{name},{signal}" for name, (signal, _) in panels.items()]
    rpmi.sheet(sheet(*rows, "08:00,l_panel,old,0.9", "10:01,l_target,t,0.25"))
    for name, (_, reflectance) in {**panels, "old": (0, 0.1)}.items():
        rpmi("panel", "add", name, "--reflectance", f"4={reflectance}")
    [found] = rpmi.json("reflectance")
    assert found["reflectance"] == pytest.approx(0.32 + 2 * 0.05)
    assert found["residuals"] == pytest.approx({"a": -0.02, "b": 0.04, "c": -0.02})
    assert found["flags"] == ["panels_disagree"]


def test_a_panel_is_measured_by_step_31(rpmi):
    rpmi.sheet(sheet("10:00,h_sun,,100,50", "10:00,h_sky,,10", "10:00,l_panel,card,0.1"))
    rpmi("panel", "calibrate", "card")
    [panel] = rpmi.json("panel", "list")
    assert panel["reflectance"] == pytest.approx({"4": 10 * pi / (100 * cos(radians(40)) + 11.1)})
    assert panel["date"] == "2024-06-01"


def test_nothing_is_clipped(rpmi):
    said = rpmi.sheet(sheet("10:00,h_global,,10", "10:00,l_target,a,0.1", "10:00,l_target,b,-0.01"))
    assert by(rpmi.json("reflectance"), "target") == pytest.approx({"a": pi, "b": -pi / 10})
    assert "outside 0 to 1" in said.stderr
