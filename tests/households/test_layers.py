"""Layers of a network, and the isolation of one person under every kind of contacts."""

import networkx as nx
import numpy as np
import pytest

import comparisons
from mesa_covid import InputError, Resident, SIRModel, Trigger, load_scenario
from mesa_covid.core.errors import RunWarning
from tests.live.forms import assert_same_rows
from tests.mixing.support import quiet

pytestmark = quiet

HOMES = nx.disjoint_union_all([nx.complete_graph(4)] * 75)
OFFICES = nx.random_regular_graph(6, 300, seed=1)
LAYERS = {"home": HOMES, "work": OFFICES}
DISEASE = {"transmission_rate": 0.8, "infectious_days": 4, "initial_infectious": 10}
CONTACTS = {
    "uniform": {"population": 300},
    "matrix": {"population": 300, "group_shares": [1, 2], "contact_matrix": [[3, 2], [1, 2]]},
    "network": {"contact_network": OFFICES},
    "layers": {"contact_layers": LAYERS},
    "households": {"population": 300, "household_sizes": [0, 0, 0, 1]},
}


def summed(home, work):
    return nx.from_numpy_array(home * nx.to_numpy_array(HOMES) + work * nx.to_numpy_array(OFFICES, range(300)))


def test_layers_are_the_network_of_their_sum_and_closures_its_schedule(tmp_path):
    measures = {"setting_weights": {"home": {0: 2, 8: 4}}, "closures": {"work": {4: 1, 8: 0.5}}}
    layered = SIRModel(seed=1, contact_layers=LAYERS, **measures, **DISEASE).run(20)
    graphs = {0: summed(2, 1), 4: summed(2, 0), 8: summed(4, 0.5)}
    assert_same_rows(layered, SIRModel(seed=1, contact_network=graphs, **DISEASE).run(20))
    steered = SIRModel(seed=1, contact_layers=LAYERS, setting_weights={"home": 2}, **DISEASE).run(4)
    steered = steered.set(closures={"work": 1}).run(4).copy().set(closures={"work": 0.5}, setting_weights={"home": 4})
    assert_same_rows(layered, steered.run(12))
    assert load_scenario(steered.to_scenario().save(tmp_path / "town.toml")).parameters == layered.parameters


def test_a_closure_from_day_0_lowers_transmission_and_a_trigger_can_make_one():
    closed = SIRModel(seed=1, contact_layers=LAYERS, closures={"work": 1}, **DISEASE).run(20)
    assert_same_rows(
        closed, SIRModel(seed=1, contact_network=HOMES, **DISEASE | {"transmission_rate": 0.8 / 3}).run(20)
    )
    trigger = Trigger("infectious", above=5, value=1)
    assert_same_rows(closed, SIRModel(seed=1, contact_layers=LAYERS, closures={"work": trigger}, **DISEASE).run(20))


def test_each_infection_has_its_layer():
    model = SIRModel(seed=1, contact_layers=LAYERS, record_tree=True, **DISEASE).run(30)
    passed_on = [each for each in model.infection_history() if each.infector]
    assert {each.layer for each in passed_on} == {"home", "work"}
    assert all(LAYERS[each.layer].has_edge(each.person.node, each.infector.node) for each in passed_on)
    person = passed_on[0].person
    assert {other.node for other in person.neighbors_in("work")} == set(OFFICES[person.node])
    assert {other.node for other in person.household} == set(HOMES[person.node])


class Shielding(Resident):
    """Every other person is isolated for the first 8 days."""

    keep = ()

    def setup(self):
        if self.unique_id % 2:
            self.isolate(8, self.keep)


@pytest.mark.parametrize("kind", CONTACTS)
def test_isolation_works_in_both_directions_and_ends(kind):
    model = SIRModel(seed=1, agent_class=Shielding, record_tree=True, **CONTACTS[kind], **DISEASE).run(7)
    assert sum(person.isolated for person in model.agents) == 150
    assert not any(person.isolated for person in model.run(1).agents)
    later = [each for each in model.copy().run(20).infection_history() if each.time > 0]
    assert all(each.infector for each in later)
    involves_one = [each.time for each in later if each.person.unique_id % 2 or each.infector.unique_id % 2]
    assert min(each.time for each in later) < 8 < min(involves_one)


@pytest.mark.parametrize("kind", CONTACTS)
def test_isolation_is_the_same_as_no_susceptibility_and_no_infectiousness(kind):
    models = [SIRModel(seed=1, **CONTACTS[kind], **DISEASE).run(3) for _ in range(2)]
    for isolated in (True, False):
        for one, other in list(zip(*(model.agents for model in models), strict=True))[::3]:
            one.isolated, other.susceptibility, other.infectiousness = isolated, not isolated, not isolated
        assert_same_rows(*(model.run(5) for model in models))


@pytest.mark.parametrize("kind", ["layers", "households"])
def test_the_layers_that_are_kept_go_on(kind):
    class AtHome(Resident):
        def setup(self):
            self.isolate(keep=["home"])

    measures = {"closures": {"work": {3: 0.5}}} if kind == "layers" else {}
    model = SIRModel(seed=1, agent_class=AtHome, record_tree=True, **CONTACTS[kind], **measures, **DISEASE).run(20)
    assert {each.layer for each in model.infection_history() if each.time > 0} == {"home"}


def test_isolated_can_be_set_in_a_class_body_and_is_never_shortened():
    class Hermit(Resident):
        isolated = True

    model = SIRModel(seed=1, agent_class=Hermit, population=300, **DISEASE)
    person = next(iter(model.agents))
    person.isolate(1)
    assert model.warnings == []
    assert (model.run(5).counts["infections"], person.isolated) == (10, True)


def test_isolated_can_be_set_in_a_mixin_or_before_the_person_exists():
    class Flagged:
        isolated = False

    class Mixed(Flagged, Resident):
        def setup(self):
            self.isolated = True

    class Early(Resident):
        def __init__(self, *args):
            self.isolated = True
            super().__init__(*args)

    for agent in (Mixed, Early):
        model = SIRModel(seed=1, agent_class=agent, population=300, **DISEASE).run(5)
        assert (model.counts["infections"], model.warnings) == (10, [])


def test_a_number_under_the_name_isolated_is_kept_and_stops_no_contact():
    class Counting(Resident):
        isolated = 0

        def step(self):
            self.isolated += 1

    with pytest.warns(RunWarning, match="it stops no contact"):
        model = SIRModel(seed=1, agent_class=Counting, population=300, **DISEASE).run(5)
    assert {person.isolated for person in model.agents} == {5}
    assert_same_rows(model, SIRModel(seed=1, population=300, **DISEASE).run(5))


@pytest.mark.parametrize(
    ("kind", "act", "message"),
    [
        ("layers", lambda person: person.isolate(3, ["hom"]), "Unknown layer 'hom'. Did you mean 'home'"),
        ("layers", lambda person: person.neighbors_in("school"), "Unknown layer 'school'"),
        ("network", lambda person: person.isolate(3, "home"), "There is no layer 'home'"),
        ("uniform", lambda person: person.household, "Set household_sizes"),
        ("uniform", lambda person: person.isolate(-1), "days is -1"),
        ("households", lambda person: person.neighbors_in("community"), "everyone mixes with everyone"),
    ],
)
def test_a_residents_mistakes_are_named(kind, act, message):
    with pytest.raises(InputError, match=message):
        act(next(iter(SIRModel(**CONTACTS[kind], **DISEASE).agents)))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"contact_layers": {"home": HOMES, "work": nx.cycle_graph(299)}}, "same people, but 299 is in only one"),
        ({"contact_layers": {0: HOMES}}, "name of a layer"),
        ({"contact_layers": HOMES}, "table of edge lists"),
        ({"closures": {"school": 1}}, "Unknown layer in closures: 'school'"),
        ({"closures": {"work": [1, 0]}, "group_shares": [1, 1]}, "a layer is closed as a whole"),
        ({"setting_weights": {"home": 0, "work": 0}}, "no contact at these setting_weights"),
        ({"contact_network": HOMES}, "contact_network and contact_layers are both given"),
        ({"form": "cohorts"}, "contact_layers needs an agent per person"),
    ],
)
def test_bad_layers_are_refused_with_the_cause(more, message):
    with pytest.raises(InputError, match=message):
        SIRModel(**{"contact_layers": LAYERS} | DISEASE | more)


@pytest.mark.integration
def test_a_report_predicts_layers_and_measures_their_closures():
    options = {"runs": 8, "seed": 1, "days": 40, "setting_weights": {"home": 2}} | DISEASE
    report = comparisons.compare("sir", contact_layers=LAYERS, **options)
    network = comparisons.compare("sir", contact_network=summed(2, 1), **options | {"setting_weights": None})
    assert np.allclose(report.table["attack_rate"], network.table["attack_rate"])
    assert report.rungs[-1].predicted == pytest.approx(network.rungs[-1].predicted)
    closed = comparisons.compare("sir", contact_layers=LAYERS, closures={"work": {3: 1}}, **options)
    assert closed.headline.endswith("the contact network with its closures.")
    assert closed.rungs[-1].predicted is None
