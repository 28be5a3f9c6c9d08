import json
import shlex

import numpy as np
import pytest
from scipy.stats import norm

from comparisons import solve, threshold
from comparisons.policies.search import MOST_ENSEMBLES, Range, RunSearch, cross_equations
from mesa_covid import InputError, Trigger
from tests.policies.test_policies import Unrunnable

TOWN = {"population": 2000, "transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20, "form": "cohorts"}
SHARES = Range(0, 1, whole=False)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_search_finds_a_known_quantile(sign):
    """Each run has a threshold of its own, and those are evenly spread over a normal distribution."""
    own = norm.ppf(np.arange(1, 401) / 401, 0.5, 0.05)
    search = RunSearch(lambda value: 100 * np.exp(3 * sign * (own - value)), SHARES, 100, 0.9, len(own))
    search.run()
    careless, found, careful = (sign * search.crossing(rank) for rank in search.ranks)
    assert found == pytest.approx(np.quantile(sign * own, 0.9, method="weibull"), abs=1e-4)
    assert careless < sign * 0.5 + 0.05 * norm.ppf(0.9) < careful
    assert (search.more_is_safer, len(search.tried) <= MOST_ENSEMBLES) == (sign == 1, True)


def test_equations_that_turn_have_no_single_threshold():
    curve = cross_equations(lambda value: (value - 0.5) ** 2, SHARES, 0.1)
    assert (curve.threshold, curve.turn, len(curve.crossings)) == (None, 0.5, 2)
    assert cross_equations(lambda day: day**2, Range(0, 50, whole=True), 169).threshold == 13


def test_it_says_when_no_value_is_enough():
    found = threshold("sir", "precautions", metric="infections", limit=5, days=10, runs=3, seed=1, **TOWN)
    assert (found.equations, found.agents, found.interval) == (None, None, [None, None])
    assert found.finding.startswith("No value of precautions that was tried, from 0 to 1, is enough")
    assert "too few" in found.warnings[-1]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("precaution", {}, "Did you mean 'precautions'"),
        ("form", {}, "form is not a number"),
        ("imported_cases", {}, "Say which values"),
        ("precautions", {"metric": "peak"}, "Unknown metric 'peak'"),
        ("precautions", {"limit": "many"}, "limit is 'many'"),
        ("precautions", {"chance": 95}, "chance is 95"),
        ("precautions", {"chance": 1}, "no number of runs"),
        ("precautions", {"between": (0.5, 0.2)}, "low end must be below"),
        ("precautions", {"between": "0:2"}, "high end of precautions is 2"),
    ],
)
def test_bad_input_is_refused_before_any_run(name, options, message):
    with pytest.raises(InputError, match=message):
        threshold(Unrunnable, name, **{"metric": "infections", "limit": 10} | options)


@pytest.mark.integration
def test_the_known_threshold():
    found = threshold("sir", "precautions", metric="peak_infectious", limit=200, days=200, runs=200, seed=1, **TOWN)
    assert found.equations == pytest.approx(0.332, abs=5e-4)
    assert found.chance_at_equations == pytest.approx(0.44, abs=4 * np.sqrt(0.44 * 0.56 / 200))
    low, high = found.interval
    assert low < found.agents < high
    assert found.agents == pytest.approx(0.40, abs=high - low)


@pytest.mark.integration
def test_a_short_lockdown_does_not_move_one_way():
    options = {"precautions": {10: 0.5, 40: 0}, "days": 300, "runs": 10, "seed": 1}
    found = threshold("sir", "precautions@10", metric="infections", limit=1600, **TOWN, **options)
    assert "does not move one way" in found.finding
    assert (found.equations, found.agents) == (None, None)


@pytest.mark.integration
def test_a_trigger_can_be_tuned():
    town, trigger = TOWN | {"days": 60}, {"when": "infectious", "above": 100, "value": 0.9}
    options = {"metric": "infections", "limit": 500, "runs": 3, "seed": 1, "precautions": Trigger(**trigger)}
    found = threshold("sir", "precautions", **options, **town)
    solved = solve("sir", precautions=trigger | {"value": found.equations}, **town)
    assert solved.summary["infections"] == pytest.approx(500, rel=1e-3)
    assert "precautions.above of at most" in threshold("sir", "precautions.above", **options, **town).finding


@pytest.mark.images
@pytest.mark.integration
def test_the_command_repeats(cli, tmp_path):
    words = "threshold wuhan delay --set policy=lockdown --metric deaths --limit 10000 --runs 20 --between 5:20"
    assert cli(*words.split(), "--out", str(tmp_path / "out")).status == 0
    saved = json.loads((tmp_path / "out" / "result.json").read_text("utf-8"))
    assert saved["equations"] == 10
    assert json.loads(cli(*shlex.split(saved["command"])[1:], "--json").out)["tried"] == saved["tried"]


@pytest.mark.integration
def test_days_in_quarantine_come_from_equations_with_quarantine():
    town = {"population": 200, "initial_infectious": 10, "household_sizes": [1, 1], "household_detection_rate": 0.2}
    town |= {"days": 15, "steps_per_day": 1}
    goal = {"metric": "days_in_quarantine", "limit": 2, "between": (0.05, 1), "runs": 2, "seed": 1}
    found = threshold("sir", "transmission_rate", **goal, **town)
    solved = solve("sir", rung=found.rung.name, transmission_rate=found.equations, **town)
    assert solved.summary["days_in_quarantine"] == pytest.approx(2, rel=1e-3)
