import pytest

import comparisons
from mesa_covid import Particle

EQUATIONS = ["textbook", "fixed_stages", "turns"]
AGENTS = ["large_population", "stirred", "persistent_speeds", "local_crowding"]
QUICK = {"days": 40, "turns_per_day": 2, "initial_exposed": 20, "runs": 10, "seed": 1}


def unexplained(report):
    return [name for name, metric in report.metrics.items() if metric.verdict == "unexplained"]


@pytest.mark.integration
def test_tests_schedules_and_the_app_are_explained():
    settings = {"tests_per_thousand": {10: 60}, "test_specificity": 0.9, "max_speed": {20: 0.01}, "app_users": 0.8}
    report = comparisons.compare("particles", **QUICK, **settings)
    assert [rung["name"] for rung in report.to_dict()["rungs"]] == [*EQUATIONS, *AGENTS, "app_tracing"]
    assert unexplained(report) == []
    peak = report.metrics["peak_infectious"]
    assert peak.largest_cause == "local_crowding"
    assert peak.gap == pytest.approx(sum(peak.causes.values()) + peak.residual)


@pytest.mark.integration
def test_a_fault_planted_in_the_agents_is_unexplained(monkeypatch):
    chance = Particle.chance_of_infecting
    monkeypatch.setattr(Particle, "chance_of_infecting", lambda self, other: 0.9 * chance(self, other))
    assert "infections" in unexplained(comparisons.compare("particles", **QUICK | {"days": 20, "initial_exposed": 50}))


def test_the_equations_say_that_they_leave_the_app_out():
    assert "app_tracing" in " ".join(comparisons.solve("particles", app_users=0.5).warnings)


@pytest.mark.study
def test_the_classroom():
    report = comparisons.compare("particles", seed=1, jobs=None)
    assert unexplained(report) == []
    assert report.metrics["peak_infectious"].largest_cause == "local_crowding"


@pytest.mark.study
def test_lecco():
    report = comparisons.compare("lecco", seed=1, jobs=None)
    assert [rung["name"] for rung in report.to_dict()["rungs"]] == [*EQUATIONS, *AGENTS[1:]]
    assert unexplained(report) == []


@pytest.mark.integration
def test_a_lockdown_that_ends_the_outbreak_is_laid_to_chance_with_the_fraction_that_regrows():
    settings = {"population": 4000, "max_speed": {6: 0.001, 40: 0.02}, "infectious_days": 6, "latent_days": 2}
    report = comparisons.compare("particles", **QUICK | settings | {"days": 250})
    assert (report.metrics["infections"].largest_cause, unexplained(report)) == ("stirred", [])
    assert "regrow from a fraction of a person" in report.outcome.rung("stirred").cause
    assert report.to_dict()["died_out"]["faded_out"] == 1
