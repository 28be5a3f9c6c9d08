"""People in households: who lives with whom, quarantine, the tree, changes during a run, and bad input."""

import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_covid import (
    SHARE,
    HealthcareModel,
    InputError,
    Resident,
    SEI3Q3RDModel,
    SEIQRModel,
    SEIRModel,
    Trigger,
    declare,
    load_scenario,
)
from mesa_covid.compartments.mixing.households import SIZES, Households, SizesOfHouseholds
from tests.households.support import town
from tests.live.forms import assert_same_rows
from tests.mixing.support import quiet

pytestmark = quiet

BUSY = town(600, initial_infectious=20, transmission_rate=0.4)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=10).filter(any), st.integers(1, 10**7))
def test_any_population_is_housed(numbers, people):
    households = Households(SizesOfHouseholds().parse("sizes", numbers), people)
    assert households.counts @ SIZES == people
    shares = np.pad(numbers, (0, 10 - len(numbers))) / np.dot(numbers, SIZES[: len(numbers)])
    assert abs(households.counts - shares * people) @ SIZES < 110


def test_residents_know_their_housemates_and_those_left_over_get_a_warning():
    model = SEIRModel(**BUSY | {"population": 101, "household_sizes": {3: 1}})
    assert Counter(len(person.household) for person in model.agents) == {2: 99, 1: 2}
    assert all(person in other.household for person in model.agents for other in person.neighbors_in("home"))
    assert any("One household has a size of 2" in warning for warning in model.warnings)


def test_the_tree_has_the_infections_at_home_and_changes_nothing():
    settings = BUSY | {"household_detection_rate": 0.2, "imported_cases": 0.5}
    model = SEIRModel(seed=1, record_tree=True, **settings).run(40)
    assert_same_rows(model, SEIRModel(seed=1, **settings).run(40))
    at_home = [each for each in model.infection_history() if each.layer == "home"]
    assert len(at_home) == model.counts["infections_at_home"] > 20
    assert all(each.infector in each.person.household for each in at_home)
    assert {layer for *_, layer in model.tree.edges(data="layer")} == {"home", "community"}
    by_size = Counter(len(each.person.household) + 1 for each in model.infection_history())
    assert by_size == {size: model.counts[f"infections_in_households_of_{size}"] for size in range(1, 7)}


def test_a_perfect_quarantine_keeps_infection_at_home():
    perfect = {"household_detection_rate": 1e9, "household_quarantine_effect": 1, "household_quarantine_days": 1e4}
    model = SEIRModel(seed=1, **BUSY | perfect).run(30)
    assert model.summary()["share_infected_at_home"] == 1
    assert model.counts["quarantine_days"] == pytest.approx(model.daily["in_quarantine"].sum())


def test_a_change_is_its_schedule_and_a_copy_goes_on_alike(tmp_path):
    changes = {"household_detection_rate": 0.3, "household_transmission_rate": 0.5, "transmission_rate": 0}
    steered = SEIRModel(seed=1, **BUSY).run(6).set(**changes).run(4)
    planned = BUSY | {name: {0: BUSY.get(name, 0), 6: value} for name, value in changes.items()}
    twins = steered.copy(), pickle.loads(pickle.dumps(steered)), steered.copy(seed=2)
    assert_same_rows(steered.run(10), SEIRModel(seed=1, **planned).run(20))
    assert [twin.run(10).daily.equals(steered.daily) for twin in twins] == [True, True, False]
    assert load_scenario(steered.to_scenario().save(tmp_path / "town.toml")).parameters == steered.parameters
    with pytest.raises(InputError, match="household_sizes cannot change"):
        steered.set(household_sizes=[1])


def test_a_trigger_starts_the_quarantines():
    model = SEIRModel(seed=1, **BUSY, household_detection_rate=Trigger("infectious", above=40, value=1)).run(25)
    first = model.days_in_force()["household_detection_rate"][0]
    assert (model.daily["in_quarantine"] > 0).idxmax() == first + 1 > 1


def test_people_can_be_added_removed_and_moved():
    model = SEIRModel(seed=1, **BUSY | {"household_sizes": [0, 1], "household_detection_rate": 0.1}).run(3)
    newcomer, leaver = Resident(model), next(iter(model.agents))
    (partner,) = leaver.household
    newcomer.become("infectious")
    leaver.remove()
    assert newcomer.household == partner.household == ()
    assert model.run(10).daily[list(model.states)].iloc[-1].sum() == 600


@pytest.mark.integration
@pytest.mark.parametrize(
    ("model", "more"),
    [(SEI3Q3RDModel, {}), (HealthcareModel, {}), (SEIQRModel, {"births_per_day": 0, "steps_per_day": 2})],
)
def test_the_papers_models_take_households(model, more):
    homes = {"household_sizes": [0, 0, 0, 1], "household_transmission_rate": 5, "household_detection_rate": 0.1}
    run = model(
        seed=1, scale_to=2000, imported_cases=model.parameters_class.parse({}).population / 1000, **homes, **more
    )
    assert run.run(20).counts["infections_at_home"] > 0


def test_a_model_keeps_its_own_meaning_of_a_name():
    class Own(SEIRModel):
        household_sizes = declare(0.5, SHARE, "Something else")

    class Clashing(SEIRModel):
        household_detection_rate = declare(0.5, SHARE, "Something else")

    assert "in_quarantine" not in Own(population=500, household_sizes=0.3).run(1).daily
    assert Clashing(population=500, household_detection_rate=0.3).warnings == []
    with pytest.raises(InputError, match="has its own use for that name"):
        Clashing(population=500, household_sizes=[1])


def test_settings_with_no_effect_get_a_warning():
    assert SEIRModel(population=500, household_detection_rate=0.1).warnings == [
        "household_detection_rate has no effect without household_sizes."
    ]
    assert "while household_detection_rate is 0" in SEIRModel(**BUSY, household_quarantine_days=7).warnings[0]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"household_sizes": [0.5, -0.1]}, "negative entry in household_sizes: Entry 2"),
        ({"household_sizes": [0, 0]}, "no households of any size"),
        ({"household_sizes": [1] * 11}, "households of 11 people, past the limit of 10"),
        ({"household_sizes": {0: 5, 1: 9}}, "A size in household_sizes is 0"),
        ({"household_sizes": 3}, r"three alone, give \[0, 0, 1\]"),
        ({"household_transmission_rate": [0.1, 0.2], "group_shares": [1, 1]}, "must be a number"),
        ({"form": "cohorts"}, "household_sizes needs an agent per person, but form is 'cohorts'"),
        ({"magnify": 2}, "magnify runs cohorts, which cannot follow household_sizes"),
        ({"population": 20_000_000}, "Set scale_to"),
        ({"contact_matrix": [[1]], "group_shares": [1]}, "without regard to age"),
        ({"contact_network": nx.cycle_graph(50)}, "give them as the layer 'home' of contact_layers"),
        ({"contact_layers": {"work": nx.cycle_graph(50)}}, "give them as the layer 'home' of contact_layers"),
    ],
)
def test_bad_input_is_refused_with_its_cause(more, message):
    with pytest.raises(InputError, match=message):
        SEIRModel(**BUSY | more)


def test_births_are_refused_at_the_start_and_later():
    small = {"scale_to": 500, "household_sizes": [1, 1]}
    with pytest.raises(InputError, match=r"newcomers would have no household.*births_per_day = 0"):
        SEIQRModel(**small)
    with pytest.raises(InputError, match="newcomers would have no household"):
        SEIQRModel(**small, births_per_day=0).set(births_per_day=5)


@pytest.mark.parametrize(("sizes", "people"), [([0, 1, 1], 401), ([0, 9, 0, 0, 1], 1001), ([0, 0, 1, 1], 6)])
def test_nobody_is_left_over_if_the_sizes_can_make_the_population(sizes, people):
    homes = SEIRModel(**town(people, household_sizes=sizes)).parameters.households()
    assert homes.counts @ np.arange(1, 11) == people
    assert homes.counts.min() >= 0
    assert homes.notes() == []


def test_closures_are_refused_with_what_to_use_in_households():
    with pytest.raises(InputError, match="Use precautions"):
        SEIRModel(**town(1000, closures={"home": 1}))
