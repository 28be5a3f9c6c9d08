"""Finding the states and flows with no table."""

import random
from collections import Counter

import mesa
import pytest

import comparisons
from comparisons.auditing.finding import contagion
from comparisons.auditing.watcher.probing import Outcome
from comparisons.auditing.watcher.states import Reading
from comparisons.auditing.watching.watch import Watch
from mesa_covid import InputError, SEIRModel
from tests.auditing.cities import City, Design
from tests.auditing.test_false_findings import KINDS
from tests.auditing.village import EightDays, Village, Villager, chance

slow = pytest.mark.integration


def found(model, keywords=None, **options):
    return comparisons.audit(model, keywords or {"size": 200}, **{"runs": 2, "days": 25, "seed": 1} | options)


@pytest.mark.parametrize(
    ("style", "state", "names"),
    [
        pytest.param("enum", {"status"}, ["SUSCEPTIBLE", "EXPOSED", "INFECTIOUS", "RECOVERED"], marks=slow),
        pytest.param("text", {"status"}, ["S", "E", "I", "R"], marks=slow),
        pytest.param("number", {"status"}, ["status_1", "status_2", "status_3", "status_4"], marks=slow),
        ("flags", {"exposed", "sick", "immune"}, ["susceptible", "exposed", "sick", "immune"]),
    ],
)
def test_the_exposed_are_told_from_the_infectious_however_the_state_is_kept(style, state, names):
    design = Design(size=225, days_latent=2, in_turn=True, style=style, beta=0.8)
    facts = found(City, {"design": design}).to_dict()["found"]
    assert (set(facts["state"]), facts["states"], facts["infectious"]) == (state, names, names[2:3])
    assert facts["infection"] == [{"source": names[0], "target": names[1]}]
    assert facts["by_experiment"]


@slow
def test_an_agents_class_can_be_its_state():
    class Swapping(mesa.Model):
        def __init__(self, size):
            super().__init__()
            kinds = self.kinds = {name: type(name, (mesa.Agent,), {}) for name in KINDS}
            for number in range(size):
                kinds["I" if number < 20 else "S"](self)
            type("Wall", (mesa.Agent,), {})(self)

        def step(self):
            chances = {"S": chance(0.5 * len(self.agents_by_type[self.kinds["I"]]) / 200), "I": 0.15}
            for person in list(self.agents):
                if self.random.random() < chances.get(name := type(person).__name__, 0):
                    person.remove()
                    self.kinds["I" if name == "S" else "R"](self)

    report = found(Swapping)
    assert (report.found.state, report.found.states) == (("__class__",), ("S", "I", "R"))
    assert [flow.name for flow in report.flows] == ["S → I", "I → R"]
    assert report.experiments["places"].why_not is None


@slow
def test_counters_and_flags_that_change_with_no_outbreak_are_not_the_state():
    class Commuter(mesa.Agent):
        def __init__(self, model, a):
            super().__init__(model)
            self.a, self.b, self.at_work, self.k = a, False, False, 0

    class Plain(mesa.Model):
        def __init__(self, size):
            super().__init__()
            self.people = [Commuter(self, number < 10) for number in range(size)]

        def step(self):
            risk = 0.6 * sum(person.a for person in self.people) / len(self.people)
            for person in self.people:
                person.at_work, person.k = random.random() < 0.5, person.k + person.a
                if person.a and person.k == 5:
                    person.a, person.b = False, True
                elif not person.b and random.random() < risk:
                    person.a = True

    facts = found(Plain).found
    assert (facts.state, facts.states, facts.infectious) == (("a", "b"), ("susceptible", "a", "b"), ("a",))


@slow
def test_two_things_that_spread_get_a_question():
    class Gossip(Village):
        def step(self):
            for number, person in enumerate(self.people()):
                person.news_state = getattr(person, "news_state", "I" if number % 20 == 19 else "S")
            told = sum(person.news_state == "I" for person in self.people()) / len(self.people())
            for person in self.people():
                if self.random.random() < 0.5 * told:
                    person.news_state = "I"
            super().step()

        def __init__(self, size):
            super().__init__(size)
            self.step()

    with pytest.raises(InputError, match=r"Choose one, with --state (news_)?state or --state (news_)?state"):
        found(Gossip)
    assert found(Gossip, state="state").found.states == ("S", "I", "R")


@slow
def test_those_who_can_be_infected_again_are_not_taken_for_cases():
    class Leaky(Village):
        def after_recovery(self, person):
            if self.random.random() < 0.3 * self.last_risk:
                self.infect(person)

        def risk(self, prevalence):
            self.last_risk = super().risk(prevalence)
            return self.last_risk

    report = found(Leaky, runs=8)
    assert (report.found.infection, report.found.infectious) == ((("S", "I"), ("R", "I")), ("I",))
    assert report.learned.outline.infections[1].susceptibility == pytest.approx(0.3, abs=0.05)


@slow
def test_stays_are_measured_with_their_censoring_and_those_that_outlast_the_run_are_said():
    assert found(EightDays, days=14).to_dict()["found"]["stays"]["I"]["mean"] == pytest.approx(8, abs=0.01)
    assert "outlast the run" in " ".join(str(found(Village, {"size": 400, "gamma": 0.03}, days=20)).split())


@slow
def test_with_no_days_the_runs_end_with_the_outbreak_or_at_the_limit():
    class Endemic(Village):
        def recover(self, person):
            person.state = "S"

    report = found(EightDays, days=None)
    assert report.request.days < 60
    assert report.tables()["daily_agents"]["I"].iloc[-1] < 1
    assert "has not ended after 365 days" in found(Endemic, {"size": 60}, days=None).warnings[0]


@slow
def test_a_model_in_which_nobody_can_be_infected_says_so():
    report = found(Village, {"size": 200, "beta": 0})
    assert report.headline.startswith("Nobody is ever infected in 2 runs, although there are cases on day 0.")
    with pytest.raises(InputError, match="nothing to learn"):
        _ = report.model


@slow
def test_one_of_our_own_models_needs_no_table():
    keywords = {"population": 300, "initial_infectious": 20, "transmission_rate": 0.6, "form": "people"}
    assert found(SEIRModel, keywords).found.infectious == ("INFECTIOUS",)


def test_a_model_in_which_nothing_changes_or_only_a_number_does_gets_the_next_step():
    class Still(Village):
        def step(self):
            pass

    class Ageing(Village):
        def step(self):
            for person in self.agents_by_type[Villager]:
                person.days_ill += 1

    with pytest.raises(InputError, match="no attribute of any agent changes"):
        found(Still, {"size": 5}, days=3)
    with pytest.raises(InputError, match="Only days_ill changes"):
        found(Ageing, {"size": 5}, days=3)


@slow
def test_a_case_who_no_longer_spreads_it_is_still_infected():
    class Confining(Village):
        def recover(self, person):
            person.state = "sick_at_home"

        def after_recovery(self, person):
            if person.state == "sick_at_home" and self.random.random() < 0.2:
                person.state = "R"

    table = found(Confining).measurement.observations.table
    assert (set(table.infected), table.infectious) == ({"I", "sick_at_home"}, ("I",))


def test_infections_so_few_that_they_show_only_in_their_sum_still_name_who_is_infectious(monkeypatch):
    healthy, exposed, ill = keys = ("S",), ("E",), ("I",)
    pilots = contagion.Pilots(Watch(None, Reading(("state",))), {})
    vars(pilots).update(keys=keys, healthy=healthy, moves=Counter([(healthy, exposed), (exposed, ill)]))

    def probe(pilots, illness, background, cases, attempt=0):
        moves = {exposed: 2, ill: 1} if (background, cases, attempt) == (healthy, ill, 0) else {}
        return Outcome(800, moves, 200, {}), Outcome(1000, {}, 0, {})

    monkeypatch.setattr(contagion, "_probe", probe)
    assert contagion.by_experiment(pilots, ["state"]).weights == {ill: 1}
