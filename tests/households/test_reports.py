"""Reports, fits, sweeps and policies on households, and the example."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

import comparisons
import mesa_covid
from mesa_covid import Trigger
from mesa_covid.compartments.contacts.households import HouseholdContacts
from tests.households.support import SIS, SIZES, town
from tests.mixing.support import quiet

pytestmark = [quiet, pytest.mark.integration]

QUICK = {"runs": 8, "steps_per_day": 1, "days": 220}


def test_the_report_predicts_both_causes_and_gives_r_star():
    report = comparisons.compare("households", seed=1, **QUICK)
    assert [rung.name for rung in report.rungs][:5] == [
        "ode",
        "households",
        "household_quarantine",
        "time_step",
        "large_population",
    ]
    assert report.headline.endswith("The largest cause is living in households.")
    assert {found.verdict for found in report.metrics.values()} == {"explained"}
    assert "infected household infects 1.54 others" in " ".join(report.text(full=True).split())


@pytest.mark.parametrize(
    "first_cases", [{"steps_per_day": 4}, {"population": 30_000, "initial_infectious": 6, "days": 300}]
)
def test_an_error_of_a_tenth_at_home_leads_the_report(first_cases, monkeypatch):
    right = HouseholdContacts._housemate_rates
    monkeypatch.setattr(HouseholdContacts, "_housemate_rates", lambda self, n: 1.1 * right(self, n))
    report = comparisons.compare("households", seed=1, **QUICK | first_cases)
    assert report.headline.startswith("The agents' attack rate is not what the equations predict")


def test_past_the_limit_the_cause_is_measured_only_and_the_report_says_why():
    report = comparisons.compare("households", seed=1, stage_shape=6, scale_to=5000, **QUICK)
    assert [(rung.name, rung.kind) for rung in report.rungs][-2:] == [
        ("households", "agents"),
        ("household_quarantine", "agents"),
    ]
    assert report.metrics["attack_rate"].verdict == "explained"
    assert "past the limit of 20,000" in report.findings()["advice"]
    assert report.rungs[0].metrics["attack_rate"].mean == pytest.approx(0.805, abs=0.001)


def test_a_trigger_for_quarantine_has_its_own_rung():
    trigger = Trigger("infectious", above=150, below=50, value=0.3)
    report = comparisons.compare("households", seed=1, household_detection_rate=trigger, **QUICK)
    assert report.metrics["attack_rate"].causes["household_quarantine"] < -0.1
    assert "unexplained" not in {found.verdict for found in report.metrics.values()}


def test_a_fit_uses_the_household_equations(tmp_path):
    daily = comparisons.solve("households", rung="household_quarantine", days=50, scale_to=50_000).daily
    dates = pd.date_range("2020-03-01", periods=len(daily))
    pd.DataFrame({"date": dates, "cases": daily["cases"].round()}).to_csv(tmp_path / "cases.csv", index=False)
    settings = town(50_000, household_transmission_rate=0.2, runs=2) | {"start": "2020-03-01"}
    fit = comparisons.fit("households", data=tmp_path / "cases.csv", free="household_transmission_rate", **settings)
    assert fit.to_dict()["rung"] == "household_quarantine"
    assert fit.to_dict()["fitted"]["household_transmission_rate"] == pytest.approx(0.1, rel=0.01)


def test_policies_count_the_days_in_quarantine_as_a_cost():
    found = comparisons.policies("households", seed=1, **QUICK | {"runs": 10}).to_dict()
    assert found["best"]["agents"] == found["best"]["best_equations"] == "find cases sooner"
    assert found["policies"]["quarantine"]["costs"]["confined_days"] == pytest.approx(42_000, rel=0.1)


def test_a_sweep_has_the_metrics_of_households_even_where_the_sizes_vary(tmp_path):
    vary = {"household_sizes": [[1], [0, 0, 1]]}
    points = mesa_covid.sweep("households", vary, runs=2, seed=1, days=20, out=tmp_path / "sweep").points
    assert points["share_infected_at_home"][0] == 0 < points["share_infected_at_home"][1]
    assert points["attack_rate_in_households_of_3"].isna().tolist() == [True, False]


def test_a_sensitivity_ranks_the_households_parameters_only_where_there_are_households():
    for scenario, expected in (("households", 4), ("seir", 0)):
        effects = comparisons.sensitivity(scenario, metric="attack_rate", days=10).to_dict()["effects"]
        assert sum(name.startswith("household_") for name in effects) == expected


def test_the_example_cuts_the_outbreak(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "tracing" / "tracing.py"), run_name="__main__")
    untraced, traced = (int(line.split()[1].replace(",", "")) for line in capsys.readouterr().out.splitlines())
    assert traced < untraced / 2


SIS_TOWN = {"population": 5000, "initial_infectious": 20, "transmission_rate": 0.15, "infectious_days": 5}
HARD = {
    "one case": ("households", {"initial_infectious": 1, "days": 400}),
    "no outbreak": ("households", {"transmission_rate": 0.05}),
    "no cases": ("households", {"initial_infectious": 0}),
    "imports": ("households", {"initial_infectious": 0, "imported_cases": 0.1, "days": 300}),
    "still rising": ("households", {"days": 40}),
    "two waves": ("households", {"transmission_rate": 0.4, "precautions": {20: 0.9, 70: 0}}),
    "a village": ("households", {"population": 60, "initial_infectious": 3}),
    "endemic": (SIS, SIS_TOWN | {"household_sizes": SIZES}),
    "risk groups": ("sei3rd", {"scale_to": 5000, "household_sizes": [1, 1, 1], "days": 300}),
}


@pytest.mark.study
@pytest.mark.parametrize("name", HARD)
def test_right_agents_raise_no_alarm(name):
    model, more = HARD[name]
    report = comparisons.compare(model, seed=1, **QUICK | more)
    print(
        name,
        {k: (d.verdict, d.residual, d.residual_tolerance) for k, d in report.metrics.items()},
        report.text(),
    )
    assert "unexplained" not in {found.verdict for found in report.metrics.values()}
