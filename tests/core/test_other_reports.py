"""Expected values are the reports' own, or worked by hand."""

import numpy as np
import pytest

from rpmi import core

AIR = core.Coefficients(0.05, 0.8, 0.0)


def test_sabatini_and_rabchevskys_worked_example():
    assert core.site_radiance(190, 60, 0.78, 0.81, 0.03, 0.05, 0.87) == pytest.approx(
        3.49, abs=0.005
    )


def test_an_aircrafts_view_carried_to_orbit():
    assert core.carry_to_orbit(0.28, core.Coefficients(0.01, 0.9), AIR) == pytest.approx(0.29)


def flags(gains):
    return core.trend_envelope(np.arange(len(gains)) * 16, gains, [0.025] * len(gains)).departs


def test_a_five_percent_loss_is_caught_and_a_healthy_sensor_left_alone():
    dice = np.random.default_rng(0)
    healthy = 1.015 + dice.normal(0, 0.008, (200, 16))  # a bias that every check shares
    assert np.mean([flags(one) for one in healthy]) < 0.01
    failing = np.array([flags(one) for one in healthy * np.where(np.arange(16) >= 10, 0.95, 1)])
    assert failing[:, 10].mean() > 0.95


def test_a_slow_slide_is_caught_too():
    found = flags(np.linspace(1, 0.9, 30))
    assert (found[:10].any(), found[-10:].all()) == (False, True)


def test_isaacs_and_changs_three_measures():
    assert core.equivalent_change([0.1, 0.5], AIR) == pytest.approx([0.03, -0.05])
    assert core.contrast_modification(0.3, 0.1, AIR) == pytest.approx((0.29 - 0.13) / 0.13 / 2)
    assert core.ratio_modification(0.1, AIR, 0.4, core.Coefficients(0, 0.9)) == pytest.approx(
        1.3 / 0.9
    )
    trapping = core.Coefficients(0.05, 0.8, 0.2)
    seen = 0.05 + 0.8 * 0.3 / 0.94, 0.05 + 0.8 * 0.1 / 0.98
    assert core.contrast_modification(0.3, 0.1, trapping) == pytest.approx(
        (seen[0] / seen[1] - 1) / 2
    )


def test_potters_eq_1_by_hand():
    x = np.tile(np.arange(10.0), (10, 1))
    clear, hazy = np.array([x, 2 * x + 1]), np.array([x, 1.5 * x + 9])  # the lines cross at 16
    [fit] = core.rank_channels(clear, hazy, bands=(0, 1), smallest_gaps=[1, 1])
    shares = fit.share(np.array([[[4.0, 15]], [[12.0, 31]]]))
    assert shares[0] == pytest.approx([0.5, np.nan], nan_ok=True)
    assert [one.correlation for one in fit.errors] == pytest.approx([1, 1])


def test_two_streams_in_their_limits():
    reflected, through = core.two_stream_layer(0.5, 1, 0.6, 0.5)
    assert (reflected, through) == pytest.approx((0.2 / 1.2, 1 / 1.2), abs=1e-4)  # eq. 20
    assert core.two_stream_layer(1, 0, 0, 0.5) == pytest.approx((0, np.exp(-2)))
