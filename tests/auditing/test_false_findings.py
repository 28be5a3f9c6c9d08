"""Models that are easy to say something false of, each audited against a table."""

import mesa
import pytest

import comparisons
from mesa_covid import Flow, FlowTable, InputError, SIRModel
from tests.auditing.village import TABLE, Village, Villager, audited, chance, is_near

INFECTION = TABLE.flows[0]


def with_deaths(share, dead="dead"):
    exits = [Flow("I", "R", lambda p, n: (1 - share) * p.gamma), Flow("I", dead, lambda p, n: share * p.gamma)]
    return FlowTable(infected=["I"], flows=[INFECTION, *exits])


def said(report):
    return " ".join(report.text(full=True).split())


def test_a_fixed_illness_after_which_some_die_changes_the_peak_and_not_the_deaths():
    class TenDays(Village):
        def recovers(self, person):
            return person.days_ill == 10

        def recover(self, person):
            person.state = "dead" if self.random.random() < 0.05 else "R"

    report = audited(TenDays, {"gamma": 0.1, "size": 500}, equations=with_deaths(0.05), days=50, runs=10)
    deaths = report.metrics["deaths"]
    assert "depends on the time spent in I" in report.headline
    assert "peak" in report.headline
    assert max(map(abs, deaths.causes.values())) < deaths.tolerance


class Kind(mesa.Agent):
    state = property(lambda self: type(self).__name__)


KINDS = {name: type(name, (Kind,), {}) for name in "SIR"}


@pytest.mark.parametrize("habit", ["leaves first", "joins first"])
def test_a_model_that_replaces_its_agents_and_loses_some_has_its_true_flows(habit):
    class Swapping(mesa.Model):
        def __init__(self, size, beta=0.4, gamma=0.125, rng=None):
            super().__init__(rng=rng)
            for number in range(size):
                KINDS["I" if number < 30 else "S"](self)

        def step(self):
            risk = chance(0.4 * len(self.agents_by_type[KINDS["I"]]) / len(self.agents))
            for person in list(self.agents.shuffle()):
                if self.random.random() < {"S": risk, "I": chance(0.125), "R": 0}[person.state]:
                    after = "I" if person.state == "S" else "R" if self.random.random() < 0.8 else None
                    actions = [person.remove, *[lambda after=after: KINDS[after](self)] * bool(after)]
                    for action in actions[:: 1 if habit == "leaves first" else -1]:
                        action()

    report = audited(Swapping, equations=with_deaths(0.2), days=25, runs=8)
    assert [flow.name for flow in report.flows] == ["S → I", "I → R", "I → dead"]
    assert all(is_near(flow, 1) and not flow.departs for flow in report.flows)


class Brief(Village):
    """A case can end on the day on which it begins, and a third of them are removed."""

    def infect(self, person):
        super().infect(person)
        if self.recovers(person):
            self.recover(person)

    def recover(self, person):
        super().recover(person)
        if self.random.random() < 1 / 3:
            person.remove()


@pytest.mark.parametrize("table", [with_deaths(1 / 3), with_deaths(1 / 3, None), TABLE, None])
def test_someone_infected_and_removed_within_a_step_passes_through_the_infectious(table):
    report = audited(Brief, equations=table, days=20)
    assert [flow.target for flow in report.flows if flow.source == "S"] == ["I"]
    assert "is taken to pass through I" in said(report)


@pytest.mark.parametrize("table", [TABLE, None])
def test_a_state_that_becomes_none_is_said_with_its_day(table):
    class Forgetful(Village):
        def recover(self, person):
            person.state = None if self.day >= 6 else "R"

    report = audited(Forgetful, equations=table)
    assert "became None, first on day 7" in report.warnings[0]
    assert "removed from the model" not in said(report)


class OwnPace(Villager):
    def __init__(self, model, state):
        super().__init__(model, state)
        self.pace = self.random.choice([0.3, 1.7])


class TwoPaces(Village):
    person = OwnPace

    def recovers(self, person):
        return self.random.random() < chance(self.gamma * person.pace)


@pytest.mark.parametrize("beta", [1.5, 4])
def test_two_groups_that_recover_at_different_rates_are_no_rule(beta):
    report = audited(TwoPaces, {"beta": beta, "size": 500}, days=40, runs=8)
    assert "reads the day" not in said(report)
    assert "between people" in said(report)


def test_one_of_our_models_as_cohorts_is_told_to_use_people():
    with pytest.raises(InputError, match='form="people"'):
        comparisons.audit(SIRModel, {"population": 500, "form": "cohorts"}, equations=SIRModel.table)


@pytest.mark.integration
def test_with_no_table_they_are_differences_between_people():
    report = audited(TwoPaces, {"beta": 1.5, "size": 500}, equations=None, days=60, runs=8)
    assert "between people, in pace" in report.headline
