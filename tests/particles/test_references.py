"""Reference values from a separate implementation of the same rules."""

import math

import numpy as np
import pytest

import comparisons
from comparisons.equations.particles.rates import meetings
from mesa_covid import load_scenario, run

METRICS = ("infections", "peak_infectious", "deaths")
TIMING = 0.02  # what the reference allows its agents for details of timing


def assert_met(result, **references):
    for name, (mean, se) in references.items():
        ours = result.summary[name]
        assert abs(ours.mean - mean) <= 3 * math.hypot(se, ours.se) + TIMING * mean, (name, ours)


@pytest.mark.parametrize(
    ("scenario", "rung", "expected"),
    [
        ("particles", "textbook", (1976, 661, 65)),
        ("particles", "fixed_stages", (1982, 1173, 73)),
        ("lecco", "textbook", (4630, 871, 138)),
        ("lecco", "fixed_stages", (17_600, 5620, 633)),
        ("lecco", "turns", (17_000, 5410, 611)),
    ],
)
def test_the_equations(scenario, rung, expected):
    summary = comparisons.solve(scenario, rung=rung, tests_per_thousand=0).summary
    assert [summary[name] for name in METRICS] == pytest.approx(expected, rel=0.01)


def test_the_rate_of_encounters_in_lecco():
    lecco = load_scenario("lecco").parameters
    rates = lecco.population * meetings(lecco, 60).mover
    assert (rates[0], rates[50 * 12]) == pytest.approx((0.107, 0.152), rel=0.01)


@pytest.mark.parametrize("rung", ["textbook", "fixed_stages", "turns"])
def test_the_equations_conserve_people_under_tests_and_schedules(rung):
    settings = {"tests_per_thousand": {10: 80}, "test_specificity": 0.9, "max_speed": {20: 0.005}, "days": 60}
    daily = comparisons.solve("particles", rung=rung, **settings).daily
    assert np.allclose(daily[list(load_scenario("particles").model_class.states)].sum(axis=1), 2000)
    assert daily["tests"][10] == pytest.approx(0, abs=1e-6)
    assert daily["falsely_isolated"][20] > 50


@pytest.mark.parametrize("runs", [15, pytest.param(600, marks=pytest.mark.study)])
def test_the_classroom(runs):
    result = run("particles", runs=runs, seed=1)
    assert_met(result, infections=(1742, 3), peak_infectious=(293, 2), deaths=(62, 0.4))


@pytest.mark.study
@pytest.mark.parametrize(
    ("tests", "app", "peak", "deaths"),
    [
        (0, 0, (5042, 232), (551, 25)),
        (10, 0, (2889, 148), (359, 19)),
        (20, 0, (1832, 116), (256, 16)),
        (0, 0.5, (4186, 195), (479, 22)),
        (0, 1, (2563, 154), (333, 19)),
        (10, 0.5, (2232, 148), (290, 20)),
        (10, 1, (1088, 71), (171, 12)),
        (20, 0.5, (1459, 86), (216, 12)),
        (20, 1, (523, 31), (97, 6)),
    ],
)
def test_lecco_under_each_policy(tests, app, peak, deaths):
    result = run("lecco", runs=40, seed=1, jobs=None, tests_per_thousand=tests, app_users=app)
    assert_met(result, peak_infectious=peak, deaths=deaths)
    if tests == app == 0:
        assert_met(result, infections=(15_380, 690))
        assert result.summary["peak_day"].mean == pytest.approx(76, abs=2)
