"""The rules of a day, on cases whose stage lengths leave nothing to chance."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.plain_branching import PlainBranchingModel
from mesa_covid import BranchingModel, Case
from mesa_covid.core.errors import RunWarning
from tests.support import ALL_TRACING, DURATIONS, any_settings, given_as

STATES = list(BranchingModel.states)


def scripted(**settings):
    """A model in which nobody transmits, and `add` makes a case with the lengths that it is given."""

    class Scripted(Case):
        def setup(self):
            self.documented, self.lengths = script

        def duration(self, state):
            return self.lengths[state]

    def add(infector=None, latent=0, infectious=0, symptomatic=0, documented=True):
        lengths = {"exposed": latent, "presymptomatic": infectious, "undocumented": infectious}
        script[:] = documented, lengths | {"symptomatic": symptomatic}
        if infector is None:
            return Scripted(model)
        infector.infect(1)
        return infector.contacts[-1]

    script = []
    model = BranchingModel(initial_exposed=0, transmission_rate=0, agent_class=Scripted, seed=1, **settings)
    return model, add


def test_a_case_transmits_from_the_day_after_its_latent_time_until_its_last_infectious_day():
    class OnlyTheFirstTransmits(Case):
        def setup(self):
            self.infectiousness = self.infector is None

    lengths = {"latent_days": 2, "presymptomatic_days": 3, "symptomatic_days": 1, "durations": "fixed"}
    settings = given_as(1, 1000, presymptomatic_infectiousness=0.5, **lengths)
    new = BranchingModel(agent_class=OnlyTheFirstTransmits, seed=1, **settings).run(days=8).daily["new_infections"]
    expected = np.array([0, 0, 0, 500, 500, 500, 1000, 0, 0])
    assert (abs(new - expected) <= 4 * np.sqrt(expected)).all()


def test_stages_of_length_0_are_passed_at_once_also_by_the_first_cases_and_by_those_infected_today():
    model = BranchingModel(**given_as(0, 5, latent_days=1e-9, undocumented_days=2), durations="fixed", seed=1)
    assert model.daily.loc[0, "undocumented"] == 1
    assert model.run(days=3).counts["infections"] > 1
    assert not model.daily["exposed"].any()


@pytest.mark.parametrize(
    ("chance", "lengths"),
    [
        ("trace_exposed", {"latent": 9}),
        ("trace_presymptomatic", {"infectious": 9}),
        ("trace_undocumented", {"infectious": 9, "documented": False}),
    ],
)
def test_each_stage_is_isolated_with_its_own_chance(chance, lengths):
    for value in (0, 1):
        model, add = scripted(**dict.fromkeys(ALL_TRACING, 1 - value) | {chance: value})
        contact = add(add(symptomatic=2), **lengths)
        assert model.run(days=2).daily["isolated"].tolist() == [0, 0, value]
        assert contact.isolated == value


def test_a_symptomatic_contact_is_always_admitted_at_once_and_traces_nobody():
    model, add = scripted(trace_exposed=1)
    contact = add(add(symptomatic=2), symptomatic=9)
    contacts_contact = add(contact, latent=30)
    model.run(days=20)
    assert model.daily.loc[1:2, ["cases", "known_cases", "isolated"]].to_numpy().tolist() == [[0, 0, 0], [2, 1, 0]]
    assert contact.isolated
    assert not contacts_contact.isolated


def test_a_contact_admitted_on_the_same_day_is_past_tracing_and_traces_its_own_contacts():
    model, add = scripted(trace_exposed=1)
    contact = add(add(symptomatic=2), symptomatic=2)
    contacts_contact = add(contact, latent=9)
    assert model.run(days=2).counts["known_cases"] == 0
    assert contacts_contact.isolated


def test_stages_end_before_tracing_on_the_same_day():
    model, add = scripted(trace_exposed=1)
    contact = add(add(symptomatic=2), latent=2, infectious=9)
    model.run(days=2)
    assert not contact.isolated


def test_an_isolated_case_is_admitted_when_its_presymptomatic_stage_ends():
    model, add = scripted(trace_exposed=1)
    add(add(symptomatic=1), latent=2, infectious=3, symptomatic=9)
    daily = model.run(days=6).daily
    assert daily["isolated"].tolist() == [0, 1, 1, 1, 1, 0, 0]
    assert daily["known_cases"].tolist() == [0, 0, 0, 0, 0, 1, 1]


@given(any_settings(), st.integers(0, 2**32))
@pytest.mark.filterwarnings("ignore:The run stopped")
def test_people_are_conserved_no_count_is_negative_and_a_seed_repeats(settings, seed):
    model, again = (BranchingModel(seed=seed, max_cases=1000, **settings).run(days=18) for _ in range(2))
    daily = model.daily
    assert daily.equals(again.daily)
    assert (daily >= 0).all(axis=None)
    assert daily[STATES].sum(axis=1).equals(daily["infections"])
    assert (daily["new_infections"].cumsum() + settings["initial_exposed"]).equals(daily["infections"])
    assert daily["cases"].equals(daily["hospitalized"])

    cases = list(model.agents)
    assert daily[STATES].iloc[-1].tolist() == [sum(case.state == state for case in cases) for state in STATES]
    isolated = [case.state for case in cases if case.isolated]
    assert model.counts["known_cases"] == isolated.count("hospitalized")
    assert model.counts["isolated"] == len(isolated) - isolated.count("hospitalized") - isolated.count("recovered")


def test_the_tree_says_who_infected_whom():
    model = BranchingModel(**given_as(0.7, gamma=0.5), initial_exposed=3, seed=1).run(days=25)
    tree = model.tree
    assert nx.is_branching(tree)
    assert len(tree) == model.counts["infections"] == tree.number_of_edges() + 3
    assert all(tree.nodes[a]["infected_on"] < tree.nodes[b]["infected_on"] for a, b in tree.edges)
    assert all(list(tree[case.unique_id]) == [c.unique_id for c in case.contacts] for case in model.agents)


@pytest.mark.parametrize("mean", [0.3, 5, 3.69])
@pytest.mark.parametrize("durations", DURATIONS)
@pytest.mark.integration
def test_whole_day_stays_keep_their_mean(durations, mean):
    model = BranchingModel(transmission_rate=0, latent_days=mean, durations=durations, initial_exposed=20_000, seed=1)
    still_exposed = model.run(days=100).daily["exposed"].to_numpy() / 20_000
    stay = still_exposed.sum()
    variance = still_exposed @ (2 * np.arange(101) + 1) - stay**2
    assert abs(stay - mean) <= 4 * np.sqrt(abs(variance) / 20_000)


def test_a_case_is_not_woken_while_it_has_nothing_to_do():
    class Watched(Case):
        def expected_infections(self):
            calls.append(("transmit", self.model.day + 1))
            return 0

        def end_stage(self):
            calls.append(("end", self.model.day))
            super().end_stage()

    calls = []
    BranchingModel(**given_as(0), latent_days=10, undocumented_days=2, durations="fixed", agent_class=Watched).run()
    assert calls == [("end", 10), ("transmit", 11), ("transmit", 12), ("end", 12)]


def test_an_explosion_stops_on_the_day_that_passes_max_cases():
    with pytest.warns(RunWarning, match="max_cases = 500"):
        model = BranchingModel(initial_exposed=20, max_cases=500, seed=1).run(days=1000)
    assert model.daily["infections"].iloc[-2] <= 500 < model.daily["infections"].iloc[-1]
    assert not model.running
    model.step()
    assert len(model.daily) == model.day + 1 < 40


def test_a_day_that_would_fill_the_memory_is_not_begun():
    with pytest.warns(RunWarning, match="max_cases"):
        model = BranchingModel(transmission_rate=1e15, durations="fixed", latent_days=2, seed=1).run()
    assert model.daily["infections"].tolist() == [1, 1, 1]


@pytest.mark.integration
def test_a_plain_mesa_model_of_the_same_rules_has_the_same_means():
    def plain(seed):
        model = PlainBranchingModel(documented_fraction=0.7, tracing=0.5, initial_exposed=100, seed=seed)
        for _ in range(15):
            model.step()
        return model.counts

    def ours(seed):
        return BranchingModel(**given_as(0.7, gamma=0.5), initial_exposed=100, seed=seed).run(days=15).counts

    columns = [*STATES, "known_cases"]
    a, b = (np.array([[counts[c] for c in columns] for counts in map(run, range(40))]) for run in (plain, ours))
    assert (abs(a.mean(0) - b.mean(0)) < 4 * np.sqrt((a.var(0, ddof=1) + b.var(0, ddof=1)) / 40)).all()
