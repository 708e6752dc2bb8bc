"""`rpmi scene check --aircraft`, where 6S computed the scenes from the aircraft and from orbit."""

import pytest

from tests.sixs_scenes import mss_rows, scene_of, session_of


@pytest.mark.parametrize("atmosphere", range(4))
def test_an_aircrafts_scene_predicts_the_satellites(rpmi, atmosphere):
    from_orbit = mss_rows(atmosphere)
    session_of(rpmi, from_orbit)
    aircraft = scene_of(mss_rows(atmosphere, "sixs_aircraft.csv"), "aircraft")
    checks = rpmi.json("scene", "check", scene_of(from_orbit), "--aircraft", aircraft)
    assert [check["gain"] for check in checks] == pytest.approx([1] * 4, abs=0.03)
    assert {check["source"] for check in checks} == {"aircraft"}


def test_the_prediction_comes_from_the_aircraft_and_not_from_the_ground(rpmi):
    """An aircraft's sensor that reads 10% low makes the satellite's look about that much high."""
    session_of(rpmi, mss_rows(0))
    aircraft = scene_of(mss_rows(0, "sixs_aircraft.csv"), "aircraft", loss=0.1)
    checks = rpmi.json("scene", "check", scene_of(mss_rows(0)), "--aircraft", aircraft)
    assert [check["gain"] for check in checks] == pytest.approx([1 / 0.9] * 4, abs=0.03)
