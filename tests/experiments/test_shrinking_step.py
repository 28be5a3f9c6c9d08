"""The example in which the branching agents approach the paper's growth rate."""

import re
import runpy
from pathlib import Path

import pytest

import comparisons

EXAMPLE = str(Path(__file__).parents[2] / "examples/steps/steps.py")


def expected_growth(example, steps):
    return steps * comparisons.solve(example["in_steps"](steps), rung="finite_window").summary["growth_rate"]


@pytest.mark.integration
def test_the_agents_follow_an_expected_growth_that_comes_within_1_percent():
    example = runpy.run_path(EXAMPLE)
    daily, quarterly, hourly = (expected_growth(example, steps) for steps in (1, 4, 24))
    assert daily == pytest.approx(0.1592, abs=1e-4)
    assert daily < quarterly < 0.99 * 0.1767 < hourly < 0.1767
    growth, error = example["growth_per_day"](24, runs=12)
    assert growth == pytest.approx(hourly, abs=4 * error)


@pytest.mark.study
def test_the_example_prints_rates_that_rise_to_within_1_percent(capsys):
    runpy.run_path(EXAMPLE, run_name="__main__")
    rates = [float(rate) for rate in re.findall(r"([\d.]+) ±", capsys.readouterr().out)]
    assert len(rates) == 3
    assert rates == sorted(rates)
    assert rates[-1] == pytest.approx(0.1767, rel=0.01)
