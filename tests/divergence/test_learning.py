"""`compare --learn`."""

import json
from pathlib import Path

import networkx as nx
import pytest

import comparisons
from mesa_covid import Flow, InputError, SIRModel

pytestmark = pytest.mark.integration
TRIANGLES = {"contact_network": nx.watts_strogatz_graph(1500, 8, 0.05, seed=1), "transmission_rate": 0.6}
TRIANGLES |= {"infectious_days": 6, "initial_infectious": 20, "days": 90, "runs": 12, "seed": 1}


def said(report):
    return " ".join(str(report).split())


def assert_solve_gives_what_was_judged(report):
    learned = report.learning.learned
    for check in (learned.fresh, *learned.checks):
        summary = comparisons.solve(report.model, **check.settings).summary
        for name, each in check.metrics.items():
            assert summary[name] == pytest.approx(each.equations, rel=2e-3)


def test_equations_that_miss_name_the_option_and_learned_ones_change_nothing_else():
    plain, report = comparisons.compare("sir", **TRIANGLES), comparisons.compare("sir", learn=True, **TRIANGLES)
    assert "add --learn" in said(plain)
    assert "add --learn" not in said(report)
    assert "no rung of the ladder" in said(report)
    assert {key: value for key, value in report.to_dict().items() if "learned" not in key} == plain.to_dict()
    assert [check["settings"] for check in report.to_dict()["learned"]["checks"]] == [
        {"initial_infectious": cases} for cases in (12, 40, 100)
    ]
    assert_solve_gives_what_was_judged(report)


def test_a_schedule_and_tests_of_particles_are_in_the_written_equations():
    settings = {"max_speed": {0: 0.02, 20: 0.008}, "tests_per_thousand": 30, "initial_exposed": 200}
    report = comparisons.compare("particles", days=40, runs=4, seed=1, learn=True, population=700, **settings)
    assert report.learning.learned.outline.contacts == {20: 0.4}
    assert_solve_gives_what_was_judged(report)


def test_the_command_writes_a_file_that_solve_takes(cli):
    options = ("--set", "population=2000", "--set", "initial_exposed=600", "--days", 40, "--runs", 4, "--seed", 1)
    assert cli("compare", "seir", *options, "--learn", "--out", "out").status == 0
    assert json.loads(Path("out/result.json").read_text("utf-8"))["command"].endswith("--learn")
    assert cli("solve", "out/equations.py:Learned").status == 0


@pytest.mark.parametrize(
    ("name", "settings", "why"),
    [
        ("sir", {"population": 500, "initial_infectious": 1, "transmission_rate": 0.01, "runs": 6}, ""),
        ("sir", {"population": 500, "initial_infectious": 50, "runs": 2}, "at least 4 different runs"),
        ("branching", {"runs": 5}, "a population that can run out"),
    ],
)
def test_with_nothing_to_learn_from_it_says_so_and_writes_no_file(name, settings, why):
    report = comparisons.compare(name, days=20, seed=1, learn=True, **settings)
    assert "nothing to learn" in said(report)
    assert "equations.py" not in report.attachments()
    with pytest.raises(InputError, match=f"nothing to learn.*{why}"):
        _ = report.model


@pytest.mark.study
def test_the_classrooms_equations_are_close_from_any_number_of_first_cases():
    learned = comparisons.compare("particles", runs=200, seed=2, learn=True, jobs=None).learning.learned
    for check in (learned.fresh, *learned.checks):
        assert check.metrics["infections"].error <= 0.05
        assert check.metrics["peak_infectious"].error <= 0.08


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("particles", {"population": 700, "initial_exposed": 200, "tests_per_thousand": 30}),
        ("seiqr", {"population": 4000, "initial_exposed": 1000, "births_per_day": 0}),
    ],
)
def test_the_written_equations_count_cases_as_the_model_does(name, settings):
    report = comparisons.compare(name, days=50, runs=6, seed=1, learn=True, **settings)
    agents, learned = report.metrics, comparisons.solve(report.model).summary
    infections = report.learning.learned.fresh.metrics["infections"].agents
    # The share is measured on 1,200 infections or more, so its standard error is at most 0.015.
    assert learned["cases"] / learned["infections"] == pytest.approx(agents["cases"].agents / infections, abs=0.045)


SMALL = {"population": 3000, "initial_exposed": 0, "latent_days": 2, "infectious_days": 4, "days": 50}


@pytest.mark.parametrize(
    "settings",
    [
        {"initial_infectious": 800, "transmission_rate": {0: 0, 10: 0.9}},
        {"initial_infectious": 0, "transmission_rate": 0.6, "imported_cases": 5},
        {"initial_infectious": 0, "transmission_rate": 0.6, "imported_cases": {0: 0, 10: 5}},
    ],
)
def test_an_outbreak_that_starts_late_or_from_imported_cases_is_learned(settings):
    report = comparisons.compare("seir", learn=True, runs=8, seed=1, **SMALL | settings)
    fresh = report.learning.learned.fresh
    assert fresh.may_be_noise
    assert fresh.widest_gap < 0.15
    assert_solve_gives_what_was_judged(report)


def test_under_scale_to_the_checks_name_the_first_cases_that_the_runs_had():
    settings = SMALL | {"population": 10**6, "scale_to": 2000, "initial_infectious": 9900, "transmission_rate": 0.6}
    report = comparisons.compare("seir", learn=True, runs=4, seed=1, **settings)
    assert [check.settings["initial_infectious"] for check in report.learning.learned.checks] == [12, 40, 100]
    assert_solve_gives_what_was_judged(report)


def test_the_totals_that_were_not_fitted_are_given_beside_those_of_the_runs():
    settings = {"population": 300, "initial_exposed": 100, "severe_rate": 0.5, "severe_fatality": {0: 0, 1: 1}}
    report = comparisons.compare("particles", learn=True, runs=4, seed=1, days=25, **settings)
    deaths = report.to_dict()["learned"]["not_fitted"]["deaths"]
    assert deaths["equations"] == 0
    assert deaths["agents"] > 90  # all but one in a thousand of the first cases become severe, and die by day 19
    assert "not fitted to the cases and deaths" in said(report)
    assert "Every other rate keeps its value of day 0." in said(report)


def test_a_flow_that_interrupts_a_shaped_stage_takes_its_true_share():
    class Fatal(SIRModel):
        table = SIRModel.table.extended(Flow("infectious", "dead", lambda p, n: 0.1, interrupts=True))

    settings = {"population": 900, "initial_infectious": 300, "infectious_days": 4, "stage_shape": 8, "days": 30}
    stay = comparisons.compare(Fatal, learn=True, runs=4, seed=1, **settings).learning.learned.outline.stays[
        "infectious"
    ]
    dying = 1 - (2 / 2.1) ** 8
    assert (stay.exits["dead"], stay.days) == pytest.approx((dying, dying / 0.1), rel=1e-3)
