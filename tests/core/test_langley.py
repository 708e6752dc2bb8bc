import numpy as np
import pytest

from rpmi.core import fit_langley


def morning(dice, count):
    """Evenly in time, so that most points are at small air masses."""
    mass = 1 / np.linspace(1 / 6, 1 / 2, count)
    return mass, 190 * 0.8**mass * (1 + dice.normal(0, 0.002, count))


@pytest.mark.parametrize("count", [16, 40, 120])
@pytest.mark.parametrize("pattern", ["scattered", "one spell", "at dawn", "thin at dawn"])
def test_h0_within_one_percent_with_a_quarter_dimmed(count, pattern):
    dice = np.random.default_rng(count)
    for _ in range(25):
        mass, beam = morning(dice, count)
        start = dice.integers(count - count // 4 + 1) if pattern == "one spell" else 0
        dimmed = (
            dice.permutation(count)[: count // 4]
            if pattern == "scattered"
            else start + np.arange(count // 4)
        )
        beam[dimmed] *= 1 - dice.uniform(0.04, 0.05 if "thin" in pattern else 0.45, len(dimmed))
        fit = fit_langley(mass, beam)
        assert fit.h0 == pytest.approx(190, rel=0.01)
        assert not fit.used[dimmed].any()
        assert fit.accepted or "too short" in fit.refusal


def test_refusals_say_why():
    dice = np.random.default_rng(0)
    mass, beam = morning(dice, 40)
    assert fit_langley(mass, beam).accepted
    assert "4 good points" in fit_langley(mass[::10], beam[::10]).refusal
    assert "air mass spans" in fit_langley(mass[-15:], beam[-15:]).refusal
    assert "too noisy" in fit_langley(mass, beam * (1 + dice.normal(0, 0.04, 40))).refusal
    thickening = 0.1 * np.linspace(0, 1, 40) ** 2
    assert "drifting" in fit_langley(mass, beam * np.exp(-thickening * mass)).refusal
