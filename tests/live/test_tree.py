"""Who infected whom."""

import networkx as nx
import numpy as np
import pytest

from mesa_covid import BranchingModel, InputError, Resident, SEIRModel
from tests.live.forms import COHORTS, NETWORK, PEOPLE, assert_same_rows, with_people


@with_people
def test_the_tree_holds_every_infection_and_changes_no_row(form):
    model = form.create(record_tree=True, imported_cases=0.5).run(15)
    assert_same_rows(model, form.create(imported_cases=0.5).run(15))
    tree, intervals = model.tree, model.generation_intervals()
    assert nx.is_branching(tree)
    assert len(tree) == model.counts["infections"]
    assert len(intervals) == tree.number_of_edges() > 10
    assert (intervals > 0).all()
    by_id = {agent.unique_id: agent for agent in model.agents}
    assert all(by_id[infected].infector is by_id[infector] for infector, infected in tree.edges)


def test_on_a_network_an_infector_is_a_neighbour():
    infected = [agent for agent in NETWORK.create(record_tree=True).run(20).agents if agent.infector]
    assert len(infected) > 30
    assert all(agent.infector in agent.neighbors for agent in infected)


def test_someone_who_cannot_transmit_is_nobodys_infector():
    class Half(Resident):
        def setup(self):
            self.infectiousness = 2 * (self.unique_id % 2)

    tree = PEOPLE.create(record_tree=True, agent_class=Half).run(20).tree
    assert {infector % 2 for infector, _ in tree.edges} == {1}


@pytest.mark.integration
def test_generation_intervals_and_reproduction_numbers_match_the_rates():
    """With R = 0.5 and few ever infected, the mean interval is the latent time plus the infectious time."""
    rates = {"transmission_rate": 0.125, "latent_days": 3, "infectious_days": 4, "steps_per_day": 12}
    model = SEIRModel(population=200_000, initial_exposed=1000, initial_infectious=0, record_tree=True, seed=1, **rates)
    intervals = model.run(150).generation_intervals()
    assert intervals.mean() == pytest.approx(7, abs=4 * intervals.sem())
    assert model.reproduction_numbers()[0] == pytest.approx(0.5, abs=4 * np.sqrt(0.5 * 1.5 / 1000))


def test_reproduction_numbers_leave_out_those_who_may_still_infect():
    model = BranchingModel(durations="fixed", initial_exposed=50, seed=1)
    assert model.run(3).reproduction_numbers().empty
    numbers = model.run(12).reproduction_numbers()
    assert numbers[0] == np.mean([len(case.contacts) for case in model.agents if case.infected_on == 0])
    assert numbers.index.max() < 12


def test_a_tree_that_was_not_kept_says_how_to_keep_it():
    with pytest.raises(InputError, match="record_tree=True"):
        PEOPLE.create().generation_intervals()
    with pytest.raises(InputError, match="set form to 'people'"):
        COHORTS.create(record_tree=True)
