import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from comparisons import correct, corrected_rate, stage_days
from mesa_covid import InputError


def test_the_papers_example():
    result = correct(3.69, growth_rate=0.1769)
    assert (result.textbook_rate, result.corrected_rate) == pytest.approx((0.2710, 0.1921), abs=5e-5)
    assert (result.stage_days, result.day_error) == pytest.approx((2.840, 0.850), abs=5e-4)


@pytest.mark.parametrize("r", [0, 1e-300, -1e-14])
def test_with_no_growth_the_textbook_is_right(r):
    assert corrected_rate(r, 4) == pytest.approx(0.25, rel=1e-12)
    assert stage_days(r, 4) == pytest.approx(4, rel=1e-12)


def test_extreme_growth_does_not_overflow():
    assert corrected_rate(np.array([-500, 500]), 10).tolist() == [500, 0]


@given(st.floats(-0.09, 2), st.floats(0.1, 10))
def test_the_real_stage_empties_at_the_fitted_rate(r, d):
    assert corrected_rate(r, stage_days(r, d)) == pytest.approx(1 / d)


def test_in_a_decline_the_real_stage_is_longer():
    result = correct(5, growth_rate=-0.1)
    assert result.day_error == pytest.approx(10 * math.log(2) - 5)
    assert "too short" in str(result)


@pytest.mark.parametrize(
    ("function", "r", "d", "message"),
    [
        (stage_days, -0.2, 5, "must be above -1"),
        (corrected_rate, math.nan, 5, "growth_rate is nan"),
        (corrected_rate, 0.1, 0, "days is 0"),
        (corrected_rate, 0.1, [3, -1], "days is -1"),
    ],
)
def test_impossible_stages_are_refused(function, r, d, message):
    with pytest.raises(InputError, match=message):
        function(r, d)
