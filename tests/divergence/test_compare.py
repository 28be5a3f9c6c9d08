import numpy as np
import pytest

import comparisons
from mesa_covid import Case
from tests.support import DURATIONS, REFERENCE_GROWTH, given_as


@pytest.fixture(scope="module")
def report():
    return comparisons.compare("tracing", runs=100, seed=1)


def test_the_tracing_scenario_is_explained(report):
    growth = report.metrics["growth_rate"]
    names = ["textbook", "corrected", "exact_tracing", "stage_spread", "daily_clock", "finite_window", "agents"]
    assert [rung.name for rung in report.rungs] == list(report.table.index) == names
    assert (growth.verdict, growth.largest_cause) == ("explained", "stage_spread")
    assert growth.gap == pytest.approx(sum(growth.causes.values()) + growth.residual)
    assert report.headline == (
        f"The textbook equations put the growth rate {growth.gap / growth.agents:.0%} too low. "
        "The largest cause is the spread of stage lengths."
    )
    assert report.headline in " ".join(str(report).split())
    assert report.first_divergence_day == 1  # textbook stages let a case transmit from its first hour


def compare_row(row, runs):
    settings, (*_, growth) = REFERENCE_GROWTH[row]
    # Slower outbreaks start from more cases, so that every row has events enough to fail on.
    first_cases = 1000 if growth < 0 else 20 if growth < 0.15 else 2
    return comparisons.compare("branching", runs=runs, seed=1, initial_exposed=first_cases, **settings)


@pytest.mark.parametrize(
    ("row", "runs"),
    [
        pytest.param("alpha .7, gamma 1", 50, marks=pytest.mark.integration),
        pytest.param("decline", 50, marks=pytest.mark.integration),
        *(pytest.param(row, 500, marks=pytest.mark.study) for row in REFERENCE_GROWTH),
    ],
)
def test_the_agents_agree_with_the_last_equations_on_every_reference_row(row, runs):
    metrics = compare_row(row, runs).metrics
    assert {divergence.verdict for divergence in metrics.values()} <= {"agree", "explained"}
    assert metrics["growth_rate"].residual_tolerance < 0.012


def ten_percent_more(self, rule=Case.expected_infections):
    return 1.1 * rule(self)


def a_day_late(self, state, rule=Case.duration):
    return rule(self, state) + (state == "exposed")


def misses_symptoms(self, rule=Case.respond_to_tracing):
    if self.state != "symptomatic":
        rule(self)


@pytest.mark.parametrize(
    ("method", "broken", "metric"),
    [
        pytest.param("expected_infections", ten_percent_more, "growth_rate", marks=pytest.mark.integration),
        pytest.param("duration", a_day_late, "growth_rate", marks=pytest.mark.integration),
        ("respond_to_tracing", misses_symptoms, "known_ratio"),
    ],
)
def test_a_broken_rule_is_unexplained(monkeypatch, method, broken, metric):
    monkeypatch.setattr(Case, method, broken)
    report = comparisons.compare("tracing", runs=100, seed=1)
    assert report.metrics[metric].verdict == "unexplained"
    assert "no known cause explains it" in report.headline


@pytest.mark.integration
def test_strong_tracing_breaks_the_papers_equations():
    report = comparisons.compare("branching", runs=200, seed=1, **given_as(0.7, gamma=1))
    assert report.headline.startswith("The textbook equations predict a decline, but the agents show growth.")
    assert report.warnings[0].startswith("On corrected: The equations remove more contacts than exist")


@pytest.mark.integration
def test_a_users_class_gets_a_last_rung_and_leaves_the_residual_alone():
    class Masked(Case):
        infectiousness = 0.7

    class Same(Case):
        pass

    masked, same = (comparisons.compare("tracing", runs=40, seed=1, agent_class=cls) for cls in (Masked, Same))
    growth = masked.metrics["growth_rate"]
    assert (masked.rungs[-1].name, growth.largest_cause) == ("custom_agent", "custom_agent")
    assert growth.residual == same.metrics["growth_rate"].residual
    expected = comparisons.solve("tracing", rung="finite_window", precautions=0.3).summary["growth_rate"]
    assert abs(growth.agents - expected) < 3 * growth.se
    assert same.metrics["growth_rate"].causes["custom_agent"] == 0
    assert "Your agent Same leaves the growth rate as it is." in str(same)


WHOLE = dict.fromkeys(("latent_days", "presymptomatic_days", "undocumented_days", "symptomatic_days"), 3)


@pytest.mark.parametrize(
    ("settings", "left_out"),
    [
        ({}, {"exact_tracing"}),
        ({"symptomatic_days": 5}, set()),
        ({"durations": "fixed", "trace_exposed": 0.5}, set()),
        ({"durations": "fixed", **WHOLE}, {"exact_tracing", "stage_spread"}),
        ({"documented_fraction": 0, "trace_exposed": 1}, {"exact_tracing"}),
    ],
)
def test_a_rung_is_left_out_exactly_when_it_changes_nothing(settings, left_out):
    kept = {rung.name for rung in comparisons.compare("branching", runs=2, days=5, seed=1, **settings).rungs}
    assert {"exact_tracing", "stage_spread"} - kept == left_out
    for before, rung in (("corrected", "exact_tracing"), ("exact_tracing", "stage_spread")):
        a, b = (comparisons.solve("branching", rung=name, **settings).summary["growth_rate"] for name in (before, rung))
        assert (a == pytest.approx(b, abs=1e-9)) == (rung in left_out)


def test_after_an_explosion_the_equations_end_on_the_same_day():
    report = comparisons.compare("branching", runs=20, seed=1, days=500, max_cases=2000, precautions={200: 0.9})
    last_day = report.to_dict()["last_day"]
    assert last_day < 60
    assert {len(rung.daily) for rung in report.rungs if rung.daily is not None} == {last_day + 1}
    assert report.metrics["growth_rate"].equations == pytest.approx(0.1719, abs=1e-4)  # not the stretch never reached
    assert f"stopped after day {last_day}" in report.warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"runs": 1}, "one run has no standard error"),
        ({"runs": 4, "days": 12, "initial_exposed": 5}, "runs would do"),
        ({"transmission_rate": 0}, "There is no growth rate to compare"),
        ({"initial_exposed": 0}, "There is no growth rate to compare"),
        ({"days": 1}, "There is no growth rate to compare"),
        ({"transmission_rate": 1e9, "latent_days": 0.01}, "stopped after day 0"),
    ],
    ids=str,
)
@pytest.mark.integration
def test_a_comparison_with_little_to_go_on_says_so_and_still_draws(changes, words, tmp_path):
    report = comparisons.compare("branching", seed=1, **changes)
    assert words in " ".join(str(report).split())
    assert all(divergence.verdict != "unexplained" for divergence in report.metrics.values())
    assert report.warnings
    assert "<img" in report.save(tmp_path / "report.html").read_text("utf-8")


def random_settings(rng):
    def scheduled(low, high):
        steps = {0: rng.uniform(low, high), int(rng.integers(1, 15)): rng.uniform(low, high)}
        return steps if rng.random() < 0.2 else steps[0]

    return {
        "documented_fraction": rng.random(),
        **{name: rng.uniform(0.3, 5) for name in WHOLE},
        **{f"trace_{stage}": scheduled(0, 1) for stage in ("exposed", "presymptomatic", "undocumented")},
        "transmission_rate": scheduled(0.3, 1.5),
        "presymptomatic_infectiousness": rng.uniform(0.2, 1.3),
        "durations": rng.choice(DURATIONS),
        "initial_exposed": rng.choice([1, 5, 50]),
    }


@pytest.mark.study
def test_right_agents_are_seldom_unexplained_and_their_errors_are_honest():
    rng = np.random.default_rng(0)
    found = [
        divergence
        for seed in range(150)
        for divergence in comparisons.compare(
            "branching", runs=50, days=30, seed=seed, max_cases=5000, **random_settings(rng)
        ).metrics.values()
        if divergence.verdict
    ]
    scores = np.array([divergence.residual / divergence.residual_se for divergence in found])
    assert np.mean([divergence.verdict == "unexplained" for divergence in found]) <= 0.02
    assert abs(scores.mean()) < 3 / np.sqrt(len(scores))
    assert abs(scores.std() - 1) < 3 / np.sqrt(2 * len(scores))


@pytest.mark.integration
def test_the_stalemate_scenario_is_measured_after_its_precautions():
    report = comparisons.compare("stalemate", seed=1, jobs=2)
    assert "days 61 to 80" in report.text(full=True)
    assert all(divergence.verdict in ("agree", "explained") for divergence in report.metrics.values())
    assert abs(report.metrics["growth_rate"].agents) < 0.005
