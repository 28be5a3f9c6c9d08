"""An audit raises few false alarms, lays a small error on the right flow, and names the right pattern."""

import pandas as pd
import pytest

from tests.auditing import cause_study, study


@pytest.mark.study
def test_over_many_random_models():
    found = pd.DataFrame(study.trials())
    assert len(found) >= 100
    assert found["alarm"].mean() <= 0.05
    assert found["others"].mean() <= 0.05
    assert found["caught"].mean() >= 0.9
    assert found["right"].mean() >= 0.8


@pytest.mark.study
def test_with_no_table_the_largest_cause_is_right_and_the_learned_equations_are_close():
    found = pd.DataFrame(cause_study.trials())
    assert found["found"].all()
    assert found["right"].mean() >= 0.9
    assert found["wrong"].mean() <= 1 / 50
    assert found["close"].mean() >= 0.9
    assert found["says_so"].all()
