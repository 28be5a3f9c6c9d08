"""What a user overrides in a person, or does to one from outside, either counts or gets a warning."""

import inspect
from functools import cached_property

import mesa
import networkx as nx
import pytest

from mesa_covid import BranchingModel, Case, Particle, ParticleModel, Resident, SEIQRModel, SIRModel

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")
TOWN = {"population": 200, "initial_infectious": 10}
BUSY = {
    Resident: (SIRModel, {"contact_network": nx.cycle_graph(200), **TOWN}),
    Case: (BranchingModel, {"initial_exposed": 20, "trace_exposed": 0.5}),
    Particle: (
        ParticleModel,
        {"population": 1000, "initial_exposed": 100, "app_users": 1, "tests_per_thousand": 50, "severe_rate": 0.1},
    ),
}
REFUSED_OR_ONLY_FOR_USERS = {"mobility", "has_app", "remove", "overrides", "susceptibility", "state"}


def spying(name, member, called):
    read = member.__get__ if inspect.isfunction(member) else None

    def spy(self, *arguments):
        called.add(name)
        return read(self)(*arguments) if read else member.__get__(self, type(self))

    return spy if read else property(spy, getattr(member, "fset", None))


@pytest.mark.parametrize("base", BUSY)
def test_each_public_member_is_called_or_warned_of(base):
    names = {name for name in dir(base) if name[0] != "_"} - {*dir(mesa.Agent)} - REFUSED_OR_ONLY_FOR_USERS
    members = {name: inspect.getattr_static(base, name) for name in names}
    code = {
        name: m for name, m in members.items() if inspect.isfunction(m) or isinstance(m, property | cached_property)
    }
    called = set()
    mine = type("Mine", (base,), {name: spying(name, member, called) for name, member in code.items()})
    model_class, settings = BUSY[base]
    warnings = model_class(agent_class=mine, seed=1, **settings).run(20).warnings
    warned = {name for name in code if any(f"never calls '{name}'" in warning for warning in warnings)}
    assert warned == code.keys() - called


def test_neighbors_of_ones_own_are_fine_until_there_is_a_network():
    class Sociable(Resident):
        @property
        def neighbors(self):
            return []

        def step(self):
            self.susceptibility = 1 / (1 + len(self.neighbors))

    assert not SIRModel(agent_class=Sociable, **TOWN).warnings
    (warning,) = SIRModel(agent_class=Sociable, **BUSY[Resident][1]).warnings
    assert "never calls 'neighbors'" in warning


def setting(name, value):
    return lambda person: setattr(person, name, value)


FOR_ALL = [
    (lambda person: person.become("recovered"), "become was called"),
    (lambda person: person.remove(), "someone was removed"),
    (lambda person: type(person)(person.model), "someone was added"),
    (setting("infectiousness", 2), "infectiousness was set"),
]
OWN = {
    Resident: {"susceptibility": 0},
    Case: {"isolated": True, "documented": False},
    Particle: {"position": (0, 0), "velocity": (0, 0), "mobility": 0, "has_app": False},
}


@pytest.mark.parametrize("base", BUSY)
def test_a_scenario_says_which_changes_to_people_it_leaves_out(base):
    model_class, settings = BUSY[base]
    model = model_class(seed=1, **settings).run(1)
    assert len(model.agents) > 0
    assert not model.to_scenario().notes
    for edit, said in (*FOR_ALL, *((setting(name, value), f"{name} was set") for name, value in OWN[base].items())):
        edited = model.copy()
        edit(next(iter(edited.agents)))
        (note,) = edited.copy().run(1).to_scenario().notes
        assert f"that {said} on day 1." in note


def test_changes_that_the_model_makes_itself_are_repeated_with_no_warning():
    class Seeded(SEIQRModel):
        def __init__(self, **settings):
            super().__init__(**settings)
            next(iter(self.agents)).become("infectious")

        def step(self):
            self.random.choice(list(self.agents)).become("recovered")
            super().step()

    model = Seeded(seed=1, population=1000, natural_death_rate=0.01, births_per_day=5).run(3)
    scenario = model.to_scenario()
    assert not scenario.notes
    assert scenario.create(seed=1).run(3).daily.equals(model.daily)

    plain = SEIQRModel(seed=1, population=1000, natural_death_rate=0.01, births_per_day=5).run(3)
    assert len(plain.agents) > 0
    assert not plain.to_scenario().notes
