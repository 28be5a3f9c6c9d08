import numpy as np
import pytest
from scipy.optimize import brentq

import comparisons
import mesa_covid
from mesa_covid import AgentError, Resident, SEIRModel, load_scenario
from tests.compartments.test_forms import SMALL, assert_conserved

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")

TOWN = {
    "population": 2000,
    "initial_exposed": 0,
    "initial_infectious": 40,
    "transmission_rate": 0.6,
    "infectious_days": 5,
}


class Diary(Resident):
    def setup(self):
        self.diary = [self.state]

    def on_enter(self, state):
        assert self.state is state
        self.diary.append(state)

    def step(self):
        pass


@pytest.mark.parametrize("name", SMALL)
def test_hooks_that_change_nothing_give_the_same_run(name):
    scenario = load_scenario(name, stage_shape=2, **SMALL[name])
    assert scenario.create(seed=1, agent_class=Diary).run(20).daily.equals(scenario.create(seed=1).run(20).daily)


def test_on_enter_sees_every_change_in_order_also_within_one_step():
    model = SEIRModel(**TOWN | {"latent_days": 0.01}, steps_per_day=1, stage_shape=2, agent_class=Diary, seed=1).run(
        200
    )
    diaries = {tuple(resident.diary) for resident in model.agents}
    assert diaries == {("susceptible",), ("infectious", "recovered"), model.states}


class Half(Resident):
    infectiousness = 0.5


class HalfByProperty(Resident):
    @property
    def infectiousness(self):
        return 0.5


class Hardy(Resident):
    def setup(self):
        self.susceptibility = 0.5


@pytest.mark.parametrize("agent_class", [Half, HalfByProperty, Hardy])
@pytest.mark.parametrize("name", SMALL)
def test_halving_a_multiplier_equals_halving_transmission(name, agent_class):
    scenario = load_scenario(name, **SMALL[name])
    halved = scenario.create(seed=1, precautions=0.5).run(20).daily
    assert scenario.create(seed=1, agent_class=agent_class).run(20).daily.equals(halved)


@pytest.mark.integration
def test_making_half_immune_gives_the_final_size_of_theory():
    class Vaccinated(Resident):
        def setup(self):
            if self.state == "susceptible" and self.unique_id % 2:
                self.become("recovered")

    found = mesa_covid.run("seir", runs=40, days=250, seed=1, steps_per_day=1, agent_class=Vaccinated, **TOWN)
    expected = brentq(lambda total: 40 + 980 * (1 - np.exp(-3 * total / 2000)) - total, 41, 2000)
    assert abs(found.summary["infections"].mean - expected) < 3 * found.summary["infections"].se


@pytest.mark.parametrize("steps", [1, 3])
def test_a_duration_is_kept_exactly(steps):
    class Punctual(Resident):
        def duration(self, state):
            return {"exposed": 2.5, "infectious": 0 if self.unique_id % 2 else 3.5}[state]

    everyone = {"population": 100, "initial_exposed": 100, "initial_infectious": 0}
    daily = SEIRModel(agent_class=Punctual, steps_per_day=steps, stage_shape=3, seed=1, **everyone).run(7).daily
    assert daily["exposed"].tolist() == [100, 100, 100, 0, 0, 0, 0, 0]
    assert daily["infectious"].tolist() == [0, 0, 0, 50, 50, 50, 0, 0]


@pytest.mark.integration
def test_twice_the_usual_duration_equals_twice_the_mean_and_can_still_be_interrupted():
    class Slow(Resident):
        def duration(self, state):
            return super().duration(state) * (2 if state == "exposed" else 1)

    settings = {"population": 5000, "initial_exposed": 4000, "transmission_rate": 0, "natural_death_rate": 0.05}
    settings |= {"births_per_day": 20, "stage_shape": 3, "days": 10, "steps_per_day": 1}
    result = mesa_covid.run("seiqr", runs=20, seed=1, agent_class=Slow, **settings)
    expected = comparisons.solve("seiqr", rung="time_step", latent_days=8.4, **settings).daily
    for column in ("exposed", "cases", "deaths", "natural_deaths"):
        assert abs(result.daily[column][10] - expected[column][10]) < 4 * result.ensemble.se(column)[10], column


def test_become_keeps_the_counters():
    class Unlucky(Resident):
        def step(self):
            if self.unique_id == 1 and self.model.day < 2:
                self.become(["exposed", "dead"][self.model.day])

    nobody = {"initial_exposed": 0, "initial_infectious": 0, "latent_days": 1e9}
    model = load_scenario("sei3q3rd", population=10, **nobody).create(agent_class=Unlucky, seed=1).run(3)
    assert model.daily[["infections", "deaths"]].T.to_numpy().tolist() == [[0, 1, 1, 1], [0, 0, 1, 1]]
    assert_conserved(model, model.daily)


def test_residents_know_their_group_and_whether_they_own_the_app():
    residents = load_scenario("turkey-app", scale_to=1000).create(seed=1).agents
    assert sum(resident.group == "high_risk" for resident in residents) == 300
    assert sum(resident.subgroup == "app_users" for resident in residents) == 750


def test_mistakes_name_the_class():
    class Negative(Resident):
        def duration(self, state):
            return -1

    class Lost(Resident):
        def on_enter(self, state):
            self.become("recoverd")

    with pytest.raises(AgentError, match=r"Negative.duration \(test_hooks.py, line \d+\) returned -1"):
        SEIRModel(agent_class=Negative, **TOWN)
    with pytest.raises(AgentError, match=r"Lost.on_enter \(test_hooks.py, line \d+\).*Did you mean 'recovered'"):
        SEIRModel(agent_class=Lost, **TOWN).run(5)
    with pytest.raises(AgentError, match=r"Half is an agent for one person.*scale_to"):
        comparisons.compare("seir", agent_class=Half)
