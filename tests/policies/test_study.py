"""How often the intervals of `policies` and `threshold` hold the truth, and how often equal policies are told apart."""

from collections import Counter

import numpy as np
import pytest

from comparisons import policies, threshold
from comparisons.divergence.solving import solve_rung
from comparisons.policies import measuring
from mesa_covid import run

pytestmark = pytest.mark.study
TOWN = {"population": 500, "transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20}
TOWN |= {"days": 40, "steps_per_day": 1}
TRIALS, RUNS = 1000, 20


def test_intervals_hold_the_truth_and_equal_policies_tie(monkeypatch):
    """People and cohorts give the same distribution from other random numbers, so they make two equal policies."""
    solved = {}

    def solve_once(scenario, rung):
        key = repr(scenario.settings), rung.name
        return solved.get(key) or solved.setdefault(key, solve_rung(scenario, rung))

    monkeypatch.setattr(measuring, "solve_rung", solve_once)
    masks, cohorts = {"precautions": {3: 0.2}}, {"form": "cohorts"}
    named = {"none": {}, "paired": masks, "unpaired": masks | cohorts, "equal": cohorts}
    before, after = (
        run("sir", **TOWN, **named[name], runs=20_000, seed=TRIALS).summary["infections"].mean
        for name in ("equal", "unpaired")
    )
    held, apart = Counter(), 0
    for seed in range(TRIALS):
        result = policies("sir", named, runs=RUNS, seed=seed, **TOWN)
        for name, truth in {"paired": before - after, "unpaired": before - after, "equal": 0}.items():
            low, high = result.policies[name]["interval"]
            held[name] += low <= truth <= high
        apart += {"none", "equal"} not in map(set, result.findings()["ties"])
    print(f"Of {TRIALS} intervals, these hold the truth: {dict(held)}. Equal policies are told apart {apart} times.")
    assert all(0.93 <= count / TRIALS <= 0.97 for count in held.values())
    assert apart / TRIALS <= 0.05


def test_the_interval_of_a_threshold_holds_the_truth():
    goal, trials = {"metric": "peak_infectious", "limit": 70, "chance": 0.9, "form": "cohorts"}, 60
    truth = threshold("sir", "precautions", runs=4000, seed=trials, **goal, **TOWN).agents
    found = [threshold("sir", "precautions", runs=100, seed=seed, **goal, **TOWN) for seed in range(trials)]
    held = sum(each.interval[0] <= truth <= each.interval[1] for each in found)
    errors = np.array([each.agents - truth for each in found])
    print(f"{held} of {trials} intervals hold {truth:.4f}; the mean error is {errors.mean():.4f}")
    assert held / trials >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)
