import pytest

import comparisons
from mesa_covid import CompartmentModel, CompartmentParameters, Flow, FlowTable, Resident, declare
from mesa_covid.compartments.forms.base import Form
from mesa_covid.compartments.parameters import HEADS
from mesa_covid.core.parameters.values import RATE
from mesa_covid.scenarios.registry import builtin_scenarios

ONE_CASE = {"population": 1000, "initial_infectious": 1}


def verdicts(report):
    return {divergence.verdict for divergence in report.metrics.values()}


@pytest.mark.parametrize(
    ("scenario", "settings", "metric", "cause"),
    [
        ("turkey-app", {"runs": 5}, "deaths", "app_ownership"),
        ("seir", {"runs": 5, "stage_shape": 4}, "peak_infectious", "stage_shape"),
        ("wuhan", {"policy": "lockdown", "delay": 13}, "deaths", "time_step"),
        ("sir", {**ONE_CASE, "days": 300}, "attack_rate", "agents"),
    ],
)
@pytest.mark.integration
def test_the_largest_cause_is_the_right_one(scenario, settings, metric, cause):
    report = comparisons.compare(scenario, seed=1, **settings)
    found = report.metrics[metric]
    assert verdicts(report) <= {"agree", "explained"}
    assert (found.verdict, found.largest_cause) == ("explained", cause)
    assert found.gap == pytest.approx(sum(found.causes.values()) + found.residual)
    assert report.outcome.rung(cause).title in report.headline


@pytest.mark.study
@pytest.mark.parametrize("scenario", sorted({*builtin_scenarios(), "sir", "seir", "sei3rd", "sei3q3rd"} - {"lecco"}))
def test_nothing_built_in_is_unexplained(scenario):
    """Lecco has its own test, with the particles."""
    assert verdicts(comparisons.compare(scenario, seed=1, jobs=2)) <= {"agree", "explained"}


@pytest.mark.parametrize("scenario", ["hubei", "turkey-2020", "turkey-april", "wuhan"])
@pytest.mark.integration
def test_a_vast_population_meets_the_equations(scenario):
    assert verdicts(comparisons.compare(scenario, runs=3, days=60, seed=1)) <= {"agree", "explained"}


def test_a_broken_rule_is_unexplained(monkeypatch):
    def too_catching(self, rates, rule=Form.edge_rates):
        return rule(self, rates) * (1 + 0.1 * self.layout.infects[:, None])

    monkeypatch.setattr(Form, "edge_rates", too_catching)
    assert comparisons.compare("sir", runs=2, days=300, seed=1).metrics["attack_rate"].verdict == "unexplained"


@pytest.mark.integration
def test_rungs_with_nothing_to_change_or_no_survivors_are_left_out():
    def rungs(scenario, **settings):
        return [rung.name for rung in comparisons.compare(scenario, runs=3, days=30, seed=1, **settings).rungs]

    assert rungs("turkey-app", app_users=1) == ["ode", "time_step", "large_population", "surviving_runs", "agents"]
    # With R₀ at 1.02, one case nearly always dies out, though never in the equations.
    doomed = {"population": 10**7, "initial_infectious": 1, "transmission_rate": 1.02, "infectious_days": 1}
    report = comparisons.compare("sir", runs=3, days=700, steps_per_day=1, seed=1, **doomed)
    assert [rung.name for rung in report.rungs][-2:] == ["large_population", "agents"]


@pytest.mark.integration
def test_with_no_outbreak_possible_no_run_counts_as_dying_out():
    report = comparisons.compare("sir", transmission_rate=0.05, runs=20, days=200, seed=1, **ONE_CASE)
    assert report.metrics["infections"].causes["agents"] == 0


@pytest.mark.integration
def test_a_users_class_is_the_last_rung():
    class Masked(Resident):
        infectiousness = 0.6

    report = comparisons.compare("sir", population=1000, runs=10, days=200, seed=1, agent_class=Masked)
    assert report.metrics["attack_rate"].largest_cause == "custom_agent"


@pytest.mark.integration
def test_a_users_own_table_gets_every_form_and_the_report_also_in_workers(tmp_path):
    class Settings(CompartmentParameters):
        initial_ill: int = declare(100, HEADS, "Ill on day 0")
        vaccination_rate: float = declare(0.01, RATE, "Vaccinations")

    class Vaccination(CompartmentModel):
        parameters_class = Settings
        table = FlowTable(
            infected=["ill"],
            flows=[
                Flow("susceptible", "ill", lambda p, n: 0.5 * n.ill / n.living),
                Flow("susceptible", "immune", lambda p, n: p.vaccination_rate, counts="doses"),
                Flow("ill", "immune", lambda p, n: 0.2),
            ],
        )

    assert comparisons.solve(Vaccination).summary["reproduction_number"] == pytest.approx(2.5)
    one, two = (comparisons.compare(Vaccination, runs=10, days=120, seed=1, jobs=jobs) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert verdicts(one) <= {"agree", "explained"}
    assert one.rungs[-1].daily["doses"].iloc[-1] > 0
    assert one.save(tmp_path / "report.html").stat().st_size > 0


@pytest.mark.integration
def test_the_report_shows_resources_the_diagram_and_what_is_assumed(cli, tmp_path):
    text = " ".join(cli("compare", "wuhan", "--runs", 5, "--seed", 1, "--out", "out", "--full").out.split())
    assert "time_step 24 24 11" in text
    assert "Assumed, not from the paper: isolation_beds = 300000" in text
    assert {"resources.png", "flows.png", "states.png"} <= {path.name for path in (tmp_path / "out").iterdir()}
