"""The verdict raises few false alarms, and catches an error in the agents' transmission."""

import pandas as pd
import pytest

from tests.divergence import study


@pytest.mark.parametrize("number", [0, 7])
@pytest.mark.integration
def test_a_sound_scenario_passes_and_its_planted_error_is_caught(number):
    found = study.trial(number)
    assert (found["repeats"], found["real"], found["caught"]) == (False, True, True)


@pytest.mark.study
def test_over_many_random_scenarios():
    found = pd.DataFrame(study.trials())
    assert found["alarm"].mean() <= 0.02
    assert not found["repeats"].any()
    assert found["caught"].sum() >= 0.9 * found["real"].sum()
