import json

import pytest

from rpmi import core
from rpmi.records import Details
from rpmi.reduction.conditions import conditions


def test_a_budget_converts_between_relative_and_absolute():
    absolute = core.AbsoluteBudget(noise=6.0, zero=8.0)
    relative = absolute.as_relative(-200.0)
    assert isinstance(relative, core.RelativeBudget)
    assert relative == {"noise": 0.03, "zero": 0.04}
    assert (absolute.total, relative.total) == pytest.approx((10.0, 0.05))
    assert isinstance(relative.as_absolute(50.0), core.AbsoluteBudget)
    assert relative.as_absolute(50.0) == pytest.approx({"noise": 1.5, "zero": 2.0})
    with pytest.raises(core.RpmiError, match="no relative uncertainty"):
        absolute.as_relative(0.0)


def test_relative_budgets_combine_cause_by_cause():
    combined = core.RelativeBudget(noise=0.03).combined_with(
        core.RelativeBudget(noise=0.04, h0=0.1)
    )
    assert combined == pytest.approx({"noise": 0.05, "h0": 0.1})


def retrieved_depth(budget):
    reading = core.BandMeasurement(core.flat_band(550, 10), core.Estimate(0.625, budget))
    gases = core.Conditions(pressure_hpa=1000, ozone_du=300, water_cm=1)
    return core.retrieve([reading], gases, core.Geometry(50)).aerosol_depth_550


def test_a_retrieval_takes_either_kind_of_budget_or_a_dict_and_gives_absolute_ones():
    given = {"noise": 0.04}
    by_dict = retrieved_depth(given)
    assert given == {"noise": 0.04}
    assert isinstance(by_dict.budget, core.AbsoluteBudget)
    assert json.loads(json.dumps(by_dict.budget)) == by_dict.budget
    # By Beer's law, 4% of the beam is 0.04 cos 50° of optical depth.
    assert by_dict.budget["noise"] == pytest.approx(0.0257, rel=0.15)
    for budget in (core.RelativeBudget(noise=0.04), core.AbsoluteBudget(noise=0.025)):
        assert retrieved_depth(budget).budget == pytest.approx(by_dict.budget)


def test_a_standard_atmosphere_has_the_ozone_that_a_session_assumes_at_45_degrees():
    assert core.Gases().ozone_du == 320
    assert conditions(Details(latitude=45.0)).ozone_du == pytest.approx(320)
