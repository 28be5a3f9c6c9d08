"""How often the intervals of `policies` and `threshold` hold the truth, and how often equal policies are told apart."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from comparisons import policies, threshold

pytestmark = pytest.mark.study
TOWN = {"population": 500, "transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20}
TOWN |= {"days": 40, "steps_per_day": 1}
POOL, TRIALS, RUNS = 1500, 2000, 20


def test_intervals_hold_the_truth_and_equal_policies_tie():
    """Each trial draws its runs from a large pool, whose means are therefore the truth.

    The policy "equal" draws other runs from the baseline's pool, as a policy does that changes only the random numbers.
    """
    named = {"none": {}, "masks": {"precautions": {3: 0.2}}, "equal": {}, "cohorts": {"form": "cohorts"}}
    pool, rng = policies("sir", named, runs=POOL, seed=1, **TOWN).outcome, np.random.default_rng(1)
    assert not pool.agents.are_apart("none", "cohorts")

    def drawn(name, numbers):
        runs = replace(replace(pool.tried[name].runs, attack_rates=None).only(numbers), run_numbers=np.arange(RUNS))
        return replace(pool.tried[name], runs=runs)

    held, apart, forms_apart = Counter(), 0, 0
    for _ in range(TRIALS):
        same, others = rng.integers(POOL, size=(2, RUNS))
        tried = {name: drawn(name, others if name == "equal" else same) for name in named}
        agents = replace(pool, tried=tried).agents
        for name in list(named)[1:]:
            low, high = agents.interval("none", name)
            held[name] += low <= pool.agents.difference("none", name).change <= high
        apart += agents.are_apart("none", "equal")
        forms_apart += agents.are_apart("none", "cohorts")
    print(f"Of {TRIALS} intervals, these hold the truth: {dict(held)}. ")
    print(f"Equal policies are told apart {apart} times, and people from cohorts {forms_apart} times.")
    assert all(0.93 <= count / TRIALS <= 0.97 for count in held.values())
    assert max(apart, forms_apart) / TRIALS <= 0.05


def test_the_interval_of_a_threshold_holds_the_truth():
    goal, trials = {"metric": "peak_infectious", "limit": 70, "chance": 0.9, "form": "cohorts"}, 60
    truth = threshold("sir", "precautions", runs=4000, seed=trials, **goal, **TOWN).agents
    found = [threshold("sir", "precautions", runs=100, seed=seed, **goal, **TOWN) for seed in range(trials)]
    held = sum(each.interval[0] <= truth <= each.interval[1] for each in found)
    errors = np.array([each.agents - truth for each in found])
    print(f"{held} of {trials} intervals hold {truth:.4f}; the mean error is {errors.mean():.4f}")
    assert held / trials >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)
