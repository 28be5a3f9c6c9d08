import numpy as np
import pytest

from comparisons.verdicts.judging import judge
from comparisons.verdicts.parting import Parting
from comparisons.verdicts.tolerances import coverage_factor
from mesa_covid.core.metrics import LastValue
from mesa_covid.experiments.estimates import Estimate

METRIC = LastValue("x", "x")


def judged(equations, *agents, metric=METRIC):
    exact = {f"e{i}": Estimate.exact(value) for i, value in enumerate(equations)}
    return judge(metric, exact, {f"a{i}": Estimate(*values) for i, values in enumerate(agents)})


@pytest.mark.parametrize(
    ("equations", "agents", "verdict"),
    [
        ([100, 100], (102.9, 1, 10_000), "agree"),
        ([100, 100], (103.1, 1, 10_000), "unexplained"),
        ([100, 100], (106.0, 1, 5), "agree"),  # Student's t widens 3 standard errors to 6.6
        ([100, 100], (100.49, 0, 100), "agree"),
        ([100, 100], (100.51, 0, 100), "unexplained"),
        ([80, 100], (101, 1, 100), "explained"),
        ([100, 80], (100, 1, 100), "unexplained"),  # the ends agree by accident
        ([0, 0], (0, 0, 100), "agree"),
        ([100, 100], (150, None, 1), None),
        ([100, None], (100, 1, 100), None),
    ],
)
def test_the_verdict(equations, agents, verdict):
    assert judged(equations, agents).verdict == verdict


def test_a_day_is_given_at_least_one_day():
    day = LastValue("peak_day", "peak day", least_tolerance=1)
    assert judged([10], (10.9, 0.01, 100), metric=day).verdict == "agree"
    assert judged([10], (11.1, 0.01, 100), metric=day).verdict == "unexplained"
    assert not judged([10], (10.9, 0.01, 100), metric=day).too_few_runs


def test_the_gap_is_the_causes_and_the_residual_even_past_a_rung_with_no_value():
    result = judged([10, 14, None, 11], (11.5, 0.2, 100), (20, 0.3, 100))
    assert result.causes == {"e1": 4, "e2": None, "e3": -3, "a1": 8.5}
    assert (result.gap, result.residual, result.se, result.residual_se) == (10, 0.5, 0.3, 0.2)
    assert result.largest_cause == "a1"


def test_a_cause_within_noise_is_never_the_largest():
    assert judged([10, 11], (11, 2, 100), (16, 2, 100)).largest_cause is None  # nor a small one in its place
    assert judged([10, 30], (30, 2, 100), (35, 2, 100)).largest_cause == "e1"
    assert judged([10, 10], (10, 2, 100), (16, 2, 100)).largest_cause is None


def test_the_runs_asked_for_would_bring_the_tolerance_to_5_percent():
    needed = judged([100], (100, 10, 10)).runs_needed
    tolerances = [coverage_factor(runs) * 10 * np.sqrt(10 / runs) for runs in (needed, needed - 10)]
    assert tolerances[0] <= 5 < tolerances[1]
    assert judged([100], (100, 1, 100)).runs_needed is None


def test_few_events_are_too_few_whatever_the_error():
    assert judged([100], (100, 0.1, 10, 30)).runs_needed == 100


@pytest.mark.parametrize(
    ("differences", "day"), [([0, 2, 2, 0, 2, -2, 2, 0], 4), ([2, 2, 2], 0), ([0, 0, 2, 2], None), ([2], None)]
)
def test_divergence_takes_three_days_running(differences, day):
    zeros = np.zeros(len(differences))
    assert Parting(np.array(differences), zeros, zeros + 1).first_day == day
