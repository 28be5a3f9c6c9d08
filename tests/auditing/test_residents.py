"""`compare` with a user's agent says which flow the class changed."""

import pytest

import comparisons
from comparisons.auditing.residents import changed_flows
from mesa_covid import Resident, load_scenario
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.experiments.ensemble import no_progress
from mesa_covid.experiments.runner import Runner
from mesa_covid.scenarios.registry import builtin_scenarios
from tests.auditing.village import is_near

SMALL = {"population": 1000, "initial_infectious": 30, "transmission_rate": 0.5, "infectious_days": 5, "days": 25}


class Careful(Resident):
    def setup(self):
        self.susceptibility = 0.7


class Punctual(Resident):
    def duration(self, state):
        return 5


class Unchanged(Resident):
    pass


def flows_of(agent_class, scenario):
    return changed_flows(scenario, agent_class, 1, Runner(), no_progress).flows


def test_the_report_has_a_table_of_flows():
    report = comparisons.compare("sir", agent_class=Careful, runs=5, seed=1, **SMALL)
    infection, recovery = report.flows
    assert (infection.verdict, infection.pattern, recovery.verdict) == ("differs", "constant", "agrees")
    assert is_near(infection, 0.7)
    assert report.to_dict()["flows"] == [infection.to_dict(), recovery.to_dict()]
    assert "Which flows your agent changed" in str(report)
    assert list(report.tables()["flows"].index) == ["susceptible → infectious", "infectious → recovered"]


def test_what_households_do_is_not_laid_on_the_agent():
    scenario = load_scenario("sir", runs=2, household_sizes=[0, 1], **(SMALL | {"days": 5}))
    section = changed_flows(scenario, Unchanged, 1, Runner(), no_progress).section()
    assert "your agent" not in section.title
    assert "effect of households, and need not come from your agent" in section.paragraphs[0]


def test_a_class_that_changes_only_the_stays():
    infection, recovery = flows_of(Punctual, load_scenario("sir", runs=5, **SMALL))
    assert (infection.verdict, recovery.pattern) == ("agrees", "stay_shape")
    assert recovery.stays.mean_days == pytest.approx(5, abs=0.01)


def test_two_moves_within_a_step_are_not_taken_for_a_flow_between_their_ends():
    """In Wuhan people go from exposed to confirmed directly, and also by way of two other compartments."""
    scenario = load_scenario("wuhan", scale_to=4000, runs=4, days=35)
    assert [flow.name for flow in flows_of(Unchanged, scenario) if flow.departs] == []


def test_a_move_by_become_is_a_passage_that_the_table_lacks():
    class Vaccinated(Resident):
        def step(self):
            if self.state == "susceptible" and self.random.random() < 0.002:
                self.become("recovered")

    flows = flows_of(Vaccinated, load_scenario("sir", runs=3, **SMALL))
    assert {flow.name: flow.verdict for flow in flows if flow.departs} == {
        "susceptible → recovered": "not_in_equations"
    }


def test_there_is_none_without_a_class():
    assert "flows" not in comparisons.compare("sir", runs=2, seed=1, **(SMALL | {"days": 3})).to_dict()


@pytest.mark.study
@pytest.mark.parametrize("name", builtin_scenarios())
def test_a_class_that_changes_nothing_changes_no_flow(name):
    scenario = load_scenario(name)
    if not issubclass(scenario.model_class, CompartmentModel) or scenario.parameters.who_meets_whom().needs_people:
        pytest.skip("no uniform mixing of compartments")
    scenario = scenario.replace(
        scale_to=min(20_000, scenario.parameters.population), runs=8, days=min(scenario.days, 120)
    )
    assert [flow.name for flow in flows_of(Unchanged, scenario) if flow.departs] == []
