"""The judge on days whose skies come from 6S. tests/benchmarks/slips.py tries many more."""

from dataclasses import replace

import numpy as np
import pytest

from rpmi.procedure.review import Review
from rpmi.records import Kind
from rpmi.reduction import langley_fits
from tests.field_days import field_day, indications, typed
from tests.field_slips import SLIPS, clouded, outcome, row_above_copied, slipped_day


@pytest.mark.parametrize("seed", range(4))
def test_a_clean_day_is_good_and_has_no_flag(seed):
    assert outcome(field_day([7, seed])).is_clean


# Whether a copied row can be told from the row above depends on the draw; the benchmark counts it.
@pytest.mark.parametrize(
    "slip", [slip for slip in SLIPS if slip is not row_above_copied], ids=lambda slip: slip.__name__
)
def test_each_kind_of_slip_is_named_and_leaves_nothing_silently_wrong(slip):
    slipped = slipped_day(slip, seed=2)
    found = outcome(slipped.day)
    assert found.names(slipped), found
    assert not found.is_silently_wrong


def test_the_first_readings_of_a_day_are_never_accused_and_a_slip_among_them_is_caught():
    day = field_day(3, langley=False)
    for count in range(1, 6):
        assert Review(replace(day, observations=day.observations[:count]).reduced()).findings == []
    sun, sky = day.observations[:2]
    unshaded = typed(sky, day.unshaded[sky.uid])
    (finding,) = replace(day, observations=(sun, unshaded)).reduced().open_findings
    assert (finding.code, finding.subjects) == ("shade_forgotten", (sky.uid,))


@pytest.mark.parametrize("seed", [4, 23, 35, 46])
def test_cloud_before_the_sun_is_said_as_that(seed):
    """At the end of the day, over most of it, within the Langley run, and over the pass."""
    found = outcome(clouded(field_day(seed), np.random.default_rng(seed))[0])
    assert "changing_sky" in found.codes
    assert (found.flagged_rows, found.has_silent_reflectance) == (set(), False)


def test_two_slips_in_one_day_are_both_found():
    day = field_day(5, langley=True)
    sun, sky = day.observations[2], day.observations[-1]
    day = day.with_row(2, typed(sun, indications(sun) * 10))
    day = day.with_row(-1, typed(sky, day.unshaded[sky.uid]))
    found = {finding.subjects: finding.code for finding in Review(day.reduced()).open_findings}
    assert found == {(sun.uid,): "wrong_range", (sky.uid,): "shade_forgotten"}


def test_a_slip_is_found_among_hundreds_of_rows():
    day = field_day(1, langley=True, more_sun=300)
    row = next(i for i in range(150, 300) if day.observations[i].aim.kind is Kind.H_SUN)
    missed = typed(day.observations[row], indications(day.observations[row]) * 0.85)
    assert outcome(day.with_row(row, missed)).flagged_rows == {row}


def test_a_target_that_was_read_once_is_held_to_the_shapes_of_natural_surfaces():
    day = field_day(4, repeats=(1,))
    row = next(i for i, seen in enumerate(day.observations) if seen.aim.kind is Kind.L_TARGET)
    right = indications(day.observations[row])
    typed_low = typed(day.observations[row], right * np.where(np.arange(len(right)) == 1, 0.1, 1))
    (finding,) = day.with_row(row, typed_low).reduced().open_findings
    assert finding.code == "odd_spectrum"
    assert list(finding.correction.indications.values()) == [right[1]]


def test_h0_allows_for_the_bend_that_water_vapour_gives_band_7():
    """The beam and the true H0 are both 6S's."""
    errors = {"straight": [], "bent": []}
    for seed in range(8):
        day = field_day([11, seed], noise=0.3, langley=True)
        if day.profile.built_in:
            fit = next(fit for fit in langley_fits(day.reduced()) if fit.band == "7")
            errors["straight"].append(fit.fit.h0 / day.h0[-1] - 1)
            errors["bent"].append(fit.h0_and_error[0] / day.h0[-1] - 1)
    assert np.mean(errors["straight"]) < -0.09
    assert abs(np.mean(errors["bent"])) < 0.03
