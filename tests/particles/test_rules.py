"""Each rule of the particle model, by itself."""

import math
import pickle
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mesa.experimental.continuous_space import ContinuousSpace

from mesa_covid import Particle, ParticleModel
from mesa_covid.particles.states import INFECTED, STATES

STILL = {"max_speed": 0, "severe_rate": 0}
BUSY = {"population": 300, "contact_radius": 0.04, "max_speed": 0.08, "initial_exposed": 10}


def near(count, trials, chance):
    return abs(count - trials * chance) <= 3 * math.sqrt(trials * chance * (1 - chance))


@given(
    st.fixed_dictionaries(
        {
            "population": st.integers(5, 150),
            "max_speed": st.sampled_from([0, 0.05, 0.5, {3: 0.2}]),
            "contact_radius": st.sampled_from([0.01, 0.1, 1]),
            "turns_per_day": st.sampled_from([1, 3]),
            "latent_days": st.sampled_from([1, 2]),
            "infectious_days": st.sampled_from([1, 4]),
            "severe_rate": st.sampled_from([0.1, 5]),
            "tests_per_thousand": st.sampled_from([1, 200, 1000]),
            "test_specificity": st.sampled_from([0, 0.8, 1]),
            "app_users": st.sampled_from([0.5, 1]),
            "trace_backward": st.booleans(),
            "seed": st.integers(0, 99),
        }
    )
)
def test_people_are_conserved_the_counts_match_the_agents_and_a_seed_repeats(settings):
    model = ParticleModel(**settings).run(12)
    daily = model.daily
    assert (daily[list(STATES)].sum(axis=1) == settings["population"]).all()
    assert (daily >= 0).all(axis=None)
    assert (daily["infections"] == daily[[*INFECTED, "recovered", "dead"]].sum(axis=1)).all()
    assert (daily["infections"].diff()[1:] == daily["new_infections"][1:]).all()
    assert (daily["cases"] <= daily["infections"]).all()
    assert {state: sum(p.state == state for p in model.agents) for state in STATES} == dict(daily.iloc[-1][[*STATES]])
    pd.testing.assert_frame_equal(daily, ParticleModel(**settings).run(12).daily)


@pytest.mark.parametrize("turns", [1, 4, 24])
def test_stages_last_exactly_their_length_at_any_number_of_turns(turns):
    daily = ParticleModel(population=9, initial_exposed=9, turns_per_day=turns, seed=1, **STILL).run(21).daily
    assert daily["exposed"].tolist() == [9] * 5 + [0] * 17
    assert daily["infectious"].tolist() == [0] * 5 + [9] * 14 + [0] * 3


def test_the_severe_and_the_dead_are_as_many_as_the_rates_give():
    people = 6000
    daily = ParticleModel(population=people, initial_exposed=people, max_speed=0, seed=1).run(19).daily
    severe = 1 - math.exp(-0.02 * 14)
    assert near(daily["cases"].iloc[-1], people, severe)
    assert near(daily["deaths"].iloc[-1], people, severe * 0.15)
    assert daily["deaths"][18] == 0  # the severe die when their 14 days are over


def test_tests_find_the_infected_at_their_rate_and_being_found_keeps_the_clock():
    people = 6000
    model = ParticleModel(population=people, initial_exposed=people, tests_per_thousand=50, seed=1, **STILL)
    daily = model.run(19).daily
    assert near(daily["quarantined"][4], people, 1 - math.exp(-0.05 * 0.95 * 4))
    assert near(daily["cases"][19], people, 1 - math.exp(-0.05 * 0.95 * 19))
    assert (daily["quarantined"][5], daily["recovered"][18], daily["recovered"][19]) == (0, 0, people)


def test_false_positives_are_isolated_for_the_infectious_period():
    people, tests = 20_000, {0: 100, 1: 0}
    settings = {"population": people, "initial_exposed": 0, "tests_per_thousand": tests, "test_specificity": 0.8}
    daily = ParticleModel(seed=1, max_speed=0, **settings).run(15).daily
    assert near(daily["falsely_isolated"][1], people, 1 - math.exp(-0.1 * 0.2))
    assert abs(daily["tests"][1] - 0.099 * people) < 3 * math.sqrt(0.1 * people)
    assert daily["falsely_isolated"][14] == daily["falsely_isolated"][1]
    assert daily["falsely_isolated"][15] == daily["cases"][15] == 0


def test_only_those_at_large_move_and_mobility_scales_their_velocity():
    model = ParticleModel(population=10, initial_exposed=0, turn_strength=0, contact_radius=1e-6, seed=1)
    people = list(model.agents)
    for person, state in zip(people, STATES, strict=True):
        person.become(state)
    full = people[0].velocity
    people[0].mobility = 0.25
    before = model.positions
    model.step()
    moved = (model.positions - before + 1) % 2 - 1
    assert {p.state for p, step in zip(people, moved, strict=True) if step.any()} == {
        "susceptible", "exposed", "infectious", "recovered",
    }  # fmt: skip
    assert moved[0] == pytest.approx(full / 4, abs=1e-7)
    assert moved == pytest.approx(np.array([person.velocity for person in people]), abs=1e-7)


@pytest.mark.parametrize(
    ("state", "chance"), [("infectious", 1), ("exposed", 0.7), ("quarantined", 0.3), ("isolated", 0.3), ("severe", 0.2)]
)
def test_an_encounter_infects_with_the_chance_of_the_state(state, chance):
    model = ParticleModel(population=2001, initial_exposed=0, severe_infectiousness=0.2, seed=1)
    source, *others = model.agents
    source.become(state)
    for other in others:
        source.meet(other)
    assert near(len(model.caught), 2000, chance)


def test_the_harmless_exposed_infect_nobody():
    daily = ParticleModel(exposed_infectiousness=0, latent_days=20, seed=1, **BUSY).run(22).daily
    assert daily["infections"][20] == 10 < daily["infections"][22]


def owners(*states, **settings):
    """People who stand still, each of whom has just met the next and infected nobody."""
    model = ParticleModel(population=len(states), initial_exposed=0, app_users=1, seed=1, **STILL, **settings)
    people = list(model.agents)
    for person, state in zip(people, states, strict=True):
        person.become(state)
    for person, other in pairwise(people):
        person.log(other)
    return people


@pytest.mark.parametrize(
    ("contact", "after"),
    [("exposed", "quarantined"), ("infectious", "isolated"), ("susceptible",) * 2, ("recovered",) * 2],
)
@pytest.mark.parametrize("trigger", [Particle.on_positive_test, Particle.worsen])
def test_an_alert_confines_the_infected_and_goes_no_further(trigger, contact, after):
    case, met, further = owners("infectious", contact, "infectious")
    trigger(case)
    assert (met.state, further.state) == (after, "infectious")


def test_someone_already_found_sends_no_alert_on_worsening():
    case, met = owners("infectious", "infectious")
    case.confine()
    case.worsen()
    assert met.state == "infectious"


@pytest.mark.parametrize(("backward", "after"), [(False, "infectious"), (True, "isolated")])
def test_only_backward_tracing_reaches_the_infector(backward, after):
    infector, case = owners("infectious", "susceptible", trace_backward=backward)
    case.become("exposed")
    case.on_positive_test()
    assert infector.state == after


@pytest.mark.parametrize(("days", "after"), [(2, "isolated"), (4, "infectious")])
def test_the_app_forgets(days, after):
    case, met = owners("infectious", "infectious", trace_days=3)
    case.model.run(days)
    case.on_positive_test()
    assert met.state == after


@pytest.mark.parametrize("backward", [False, True])
def test_an_encounter_is_logged_with_the_log_chance_and_by_both_or_neither(backward):
    people = owners(*["infectious"] * 2001, log_chance=0.3, trace_backward=backward)
    for person, other in pairwise(people):
        other.log(person)
    logged = [(other in person.contacts, person in other.contacts) for person, other in pairwise(people)]
    assert set(logged) == {(True, True), (False, False)}
    assert near(logged.count((True, True)), 2000, 0.3)


def test_tests_that_begin_in_mid_run_find_the_log_that_a_schedule_would_have_kept():
    settings = {**BUSY, "app_users": 1, "test_specificity": 0.8, "log_chance": {0: 0.2, 3: 0.7}, "seed": 2}
    planned = ParticleModel(tests_per_thousand={6: 100}, **settings).run(10)
    changed = ParticleModel(tests_per_thousand={99: 100}, **settings).run(6).copy()
    changed.set(tests_per_thousand=100)
    pd.testing.assert_frame_equal(changed.run(4).daily, planned.daily)
    assert planned.daily["falsely_quarantined"].max() > 5


def test_a_false_positive_quarantines_its_healthy_contacts_and_no_alert_extends_that():
    case, met = owners("susceptible", "susceptible")
    case.on_positive_test()
    case.model.run(3)
    met.on_alert()
    daily = case.model.run(3).daily
    assert daily["falsely_quarantined"].tolist()[1:] == [1, 1, 1, 1, 0, 0]


def test_watching_the_false_positives_to_come_equals_watching_everyone():
    settings = {**BUSY, "app_users": 0.8, "tests_per_thousand": 40, "test_specificity": 0.9, "trace_days": 4.5}
    watching, everyone = ParticleModel(seed=2, **settings), ParticleModel(seed=2, **settings)
    everyone.crowd.watch(list(range(300)), 99)
    everyone.crowd.watch = everyone.crowd.stop_watching = lambda *arguments: None
    pd.testing.assert_frame_equal(watching.run(25).daily, everyone.run(25).daily)
    assert watching.daily["falsely_quarantined"].max() > 5


def test_the_logs_do_not_grow_with_the_length_of_the_run():
    class Endless(Particle):
        def duration(self, state):
            return math.inf if state == "infectious" else 1

    settings = {"population": 200, "contact_radius": 0.03, "max_speed": 0.1, "initial_exposed": 20, "severe_rate": 0}
    settings |= {"app_users": 1, "trace_days": 3, "tests_per_thousand": 50, "test_sensitivity": 0, "turns_per_day": 2}
    Endless.infectiousness = 0
    model = ParticleModel(agent_class=Endless, test_specificity=0.9, seed=1, **settings)

    def held():
        model.step()
        logs = (model.contact_log, model.healthy_log)
        entries = sum(len(log) + sum(map(len, log._last_met.values())) for log in logs)
        return entries + len(model.calendar) + len(model.crowd._watched_until)

    sizes = [held() for _ in range(400)]
    assert 0 < np.mean(sizes[300:]) < 1.3 * np.mean(sizes[30:130])


def test_people_who_ignore_alerts_undo_the_app():
    class Deaf(Particle):
        def on_alert(self):
            pass

    settings = {**BUSY, "tests_per_thousand": 50, "seed": 3}
    without = ParticleModel(**settings).run(20).daily
    pd.testing.assert_frame_equal(ParticleModel(app_users=1, agent_class=Deaf, **settings).run(20).daily, without)
    assert not ParticleModel(app_users=1, **settings).run(20).daily.equals(without)


def test_particles_live_in_mesas_continuous_space():
    model = ParticleModel(population=3, initial_exposed=0, seed=1)
    first, second, third = model.agents
    first.position, second.position, third.position = (0.99, 0.99), (1.01, -0.99), (0, 0)
    assert isinstance(model.space, ContinuousSpace)
    assert second.position == pytest.approx((-0.99, -0.99))
    assert list(first.get_neighbors_in_radius(0.05)[0]) == [second]
    model.step()
    assert np.array_equal(model.space.agent_positions, [person.position for person in model.agents])


@pytest.mark.parametrize("copied", [lambda model: model, ParticleModel.copy, lambda m: pickle.loads(pickle.dumps(m))])
def test_the_space_measures_to_chosen_people_after_a_removal_and_in_a_copy(copied):
    model = ParticleModel(population=3, initial_exposed=0, seed=1)
    first, second, third = model.agents
    second.position, third.position = (0.1, 0), (0, 0.3)
    assert len(model.space.agents) == 3
    first.remove()
    model = copied(model)
    second, third = model.agents
    assert model.space.calculate_distances((0, 0), [third, second])[0] == pytest.approx([0.3, 0.1])
    assert model.space.calculate_difference_vector((0, 0), [third])[0] == pytest.approx([0, 0.3])


def test_the_space_does_not_mistake_a_removed_person_for_the_next():
    model = ParticleModel(population=3, initial_exposed=0, seed=1)
    first, second, third = model.agents
    first.remove()
    assert [second._mesa_index, third._mesa_index] == [0, 1]  # read by Mesa 3.5.4, which the app's Solara keeps out
    with pytest.raises(KeyError):
        model.space.calculate_distances((0, 0), [first])


def test_the_positions_of_the_space_cannot_be_replaced():
    space = ParticleModel(population=3, initial_exposed=0, seed=1).space
    with pytest.raises(AttributeError, match="set their position"):
        space.agent_positions = np.zeros((3, 2))


def test_one_particle_no_motion_and_everyone():
    with warnings.catch_warnings(action="error"):
        alone = ParticleModel(population=1, initial_exposed=1, severe_rate=0, seed=1).run(20)
        assert (alone.summary()["infections"], alone.daily["recovered"][20], len(alone.space.agents)) == (1, 1, 1)
        assert ParticleModel(max_speed=0, contact_radius=0.5, seed=1).run(20).summary()["infections"] == 5
        assert ParticleModel(seed=1, **BUSY | {"max_speed": 1}).run(40).summary()["infections"] == 300


def test_an_override_of_draw_worsening_decides_who_becomes_severe():
    def severe(rule):
        model = type("Mine", (ParticleModel,), {"draw_worsening": rule} if rule else {})
        return model(population=300, initial_exposed=100, severe_rate=0.05, seed=1).run(days=15).daily

    usual = severe(None)
    assert usual["severe"].max() > 0
    assert severe(lambda self: ParticleModel.draw_worsening(self)).equals(usual)
    assert severe(lambda self: float("inf"))["severe"].max() == 0
    for soon in (lambda self: self.turn, lambda self: self.turn + 0.5):
        assert severe(soon)["severe"].max() >= 100
