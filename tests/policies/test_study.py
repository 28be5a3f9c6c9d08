"""How often the intervals of `policies` and `threshold` hold the truth, and how often equal policies are told apart."""

import numpy as np
import pytest

from comparisons import policies, threshold
from mesa_covid import run

pytestmark = pytest.mark.study
TOWN = {"population": 500, "transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20}
TOWN |= {"days": 40, "steps_per_day": 1}
TRIALS, RUNS = 1000, 30


@pytest.mark.parametrize("form", ["people", "cohorts"])
def test_intervals_hold_the_truth_and_equal_policies_tie(form):
    """Two policies are equal if they give the same distribution by other random numbers, as the two forms do."""
    other = "cohorts" if form == "people" else "people"
    named = {"none": {"form": form}, "masks": {"form": form, "precautions": {3: 0.2}}, "equal": {"form": other}}
    none, masks = (
        run("sir", **TOWN, **named[name] | {"form": "cohorts"}, runs=100_000, seed=TRIALS).summary["infections"].mean
        for name in ("none", "masks")
    )
    held = apart = 0
    for seed in range(TRIALS):
        result = policies("sir", named, runs=RUNS, seed=seed, **TOWN)
        low, high = result.policies["masks"]["interval"]
        held += low <= none - masks <= high
        apart += ["none", "equal"] not in (ties := result.findings()["ties"]) and ["equal", "none"] not in ties
    print(f"{form}: {held} of {TRIALS} intervals hold the truth; equal policies are told apart {apart} times")
    assert 0.93 <= held / TRIALS <= 0.97
    assert apart / TRIALS <= 0.05


def test_the_interval_of_a_threshold_holds_the_truth():
    goal, trials = {"metric": "peak_infectious", "limit": 70, "chance": 0.9, "form": "cohorts"}, 100
    truth = threshold("sir", "precautions", runs=20_000, seed=trials, **goal, **TOWN).agents
    found = [threshold("sir", "precautions", runs=100, seed=seed, **goal, **TOWN) for seed in range(trials)]
    held = sum(each.interval[0] <= truth <= each.interval[1] for each in found)
    errors = np.array([each.agents - truth for each in found])
    print(f"{held} of {trials} intervals hold {truth:.4f}; the mean error is {errors.mean():.4f}")
    assert held / trials >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)
