"""The compiled clocks and the spread along contacts, beside plain twins that follow one person at a time."""

import math

import networkx as nx
import numpy as np
import pytest

from mesa_covid import Resident, load_scenario
from mesa_covid.compartments.forms.clocks import NO_TIMER, run_down

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")


def uniform(key, person, count):
    x = (key + ((person << 32) + count) * 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return (((x ^ x >> 31) >> 12) + 0.5) / 2**52


def plain_step(form, person, rates, time):
    """The person's place, hazard and timer after `time`, if every stage lasts as `Varied.duration` says."""
    layout, arrays = form.layout, form.crowd.arrays
    cell, stratum = divmod(int(arrays["place"][person]), form.crowd.strata)
    hazard, draws = arrays["hazard"][person], int(arrays["draws"][person])
    timer = arrays["timer"][person] if len(arrays["timer"]) else NO_TIMER
    susceptibility = arrays["susceptibility"][person] if len(arrays["susceptibility"]) else 1
    exposure = (
        dict(zip(np.flatnonzero(layout.infects), form.contacts.exposure[person], strict=True))
        if form.contacts.exposure.size
        else {}
    )
    while True:
        exits = {
            edge: (rates[edge, stratum] + exposure.get(edge, 0)) * (susceptibility if layout.infects[edge] else 1)
            for edge in np.flatnonzero(layout.source == cell)
        }
        by_timer = {edge: rate for edge, rate in exits.items() if timer != NO_TIMER and not layout.interrupts[edge]}
        by_hazard = {edge: rate for edge, rate in exits.items() if edge not in by_timer}
        total = sum(by_hazard.values())
        wait, ways = (hazard / total if total else math.inf), by_hazard
        if any(by_timer.values()) and timer <= wait:
            wait, ways = timer, by_timer
        if wait > time:
            return (
                cell * form.crowd.strata + stratum,
                hazard - total * time,
                timer if timer == NO_TIMER else timer - time,
            )
        bounds = np.cumsum(list(ways.values()))
        edge = list(ways)[
            np.searchsorted(bounds, uniform(int(form.crowd.key), person, draws + 1) * bounds[-1], "right")
        ]
        hazard, draws = -math.log(uniform(int(form.crowd.key), person, draws + 2)), draws + 2
        cell, time, timer = layout.target[edge], time - wait, NO_TIMER
        state = [*form.residents.states, None][layout.compartment[cell]]
        if len(arrays["timer"]) and state in form.system.table.stages:
            cell, timer = layout.of[state][-1], STAY


STAY = 0.7317


class Varied(Resident):
    def setup(self):
        self.susceptibility, self.infectiousness = self.rng.exponential(size=2)

    def duration(self, state):
        return STAY


def weighted_graph(people):
    graph = nx.gnm_random_graph(people, 3 * people, seed=1)
    nx.set_edge_attributes(graph, {(a, b): 1 + (a * b) % 4 for a, b in graph.edges}, "weight")
    return graph


@pytest.mark.parametrize("network", [None, weighted_graph(60)], ids=["mixed", "network"])
@pytest.mark.parametrize("agent_class", [Resident, Varied])
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("sei3q3rd", {"transmission_symptomatic": 4, "latent_days": 0.5, "app_users": 0.7, "initial_infectious": 15}),
        ("seiqr", {"natural_death_rate": 0.2, "births_per_day": 0, "initial_infectious": 15, "initial_reported": 0}),
    ],
)
def test_the_clocks_equal_their_plain_twin(name, settings, agent_class, network):
    settings = settings | {"population": 60, "initial_exposed": 10, "stage_shape": 2, "contact_network": network}
    form = load_scenario(name, **settings).create(seed=1, agent_class=agent_class).form
    first = form.crowd.arrays["place"].copy()
    for day in range(4):
        rates = form.rates(form.system.census(day, form.layout.gather @ form.cells, np.zeros(0)))
        places, hazards, timers = zip(
            *(plain_step(form, i, form.edge_rates(rates), 0.5) for i in range(60)), strict=True
        )
        form.move(rates, 0.5)
        assert form.crowd.arrays["place"].tolist() == list(places)
        assert form.crowd.arrays["hazard"] == pytest.approx(hazards)
        assert agent_class is Resident or form.crowd.arrays["timer"] == pytest.approx(timers)
        assert form.cells.ravel().tolist() == np.bincount(places, minlength=form.cells.size).tolist()
    assert (form.crowd.arrays["place"] != first).sum() > 15


def test_exposure_is_the_weighted_sum_over_infectious_neighbors():
    graph = weighted_graph(200)
    settings = {"initial_exposed": 20, "initial_infectious": 60, "app_users": 0, "precautions": 0.25}
    model = load_scenario("sei3q3rd", contact_network=graph, **settings).create(seed=1, agent_class=Varied)
    form, p = model.form, model.today
    form.rates(model.system.census(0, form.layout.gather @ form.cells, np.zeros(0)))
    mean_degree = 2 * graph.size("weight") / 200
    assert form.contacts.exposure.any()
    for resident in model.agents:
        expected = sum(
            np.array(getattr(p, f"transmission_{other.state}"))[p.groups.index(other.group)][
                p.groups.index(resident.group)
            ]
            * other.infectiousness
            * graph.edges[resident.node, other.node]["weight"]
            for other in resident.neighbors
            if other.state in ("asymptomatic", "symptomatic", "severe")
        )
        assert form.contacts.exposure[resident.node].sum() == pytest.approx(0.75 * expected / mean_degree)


def test_the_clocks_can_be_run_with_no_word_of_a_network():
    graph = np.array([0, 1, 1]), np.array([1]), np.array([False]), np.array([False]), np.array([True])
    place, hazard, due, none = np.zeros(2, np.int32), np.array([0.5, 3.0]), np.zeros(2, np.int32), np.empty(0)
    assert run_down(place, hazard, none, none, graph, np.ones((1, 1)), 1.0, due) == 1
    assert (due[0], hazard[1]) == (0, 2)


@pytest.mark.parametrize("seasonality", [0, 0.5])
def test_the_exposure_that_is_kept_up_to_date_equals_one_worked_out_afresh(seasonality):
    class Meddling(Varied):
        def duration(self, state):
            return 4 * STAY

        def step(self):
            luck = self.random.random()
            if luck < 0.1:
                self.infectiousness, self.susceptibility = self.rng.integers(3, size=2).tolist()
            elif luck < 0.13:
                self.become(self.random.choice(["susceptible", "symptomatic", "recovered"]))
            elif luck < 0.135:
                self.remove()

    settings = {
        "initial_exposed": 10,
        "initial_infectious": 10,
        "precautions": {3: 1, 5: 0.3},
        "imported_cases": {8: 2},
    }
    scenario = load_scenario("sei3q3rd", contact_network=weighted_graph(200), seasonality=seasonality, **settings)
    kept, afresh = (scenario.create(seed=1, agent_class=Meddling) for _ in range(2))
    afresh.form.begin_step = afresh.form.contacts._reset_exposure
    exposed_days = 0
    for _ in range(12):
        assert kept.run(1).counts == afresh.run(1).counts
        np.testing.assert_allclose(kept.form.contacts.exposure, afresh.form.contacts.exposure, rtol=1e-9, atol=1e-15)
        exposed_days += kept.form.contacts.exposure.any()
    assert exposed_days >= 8
    assert not kept.form.contacts._exposure.is_awake.all()
