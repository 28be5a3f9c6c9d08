"""Whole runs on arrays are the very runs that the agents' own methods give."""

import numpy as np
import pytest

import mesa_covid
from mesa_covid import Particle, ParticleModel, SIRModel, Trigger, load_scenario
from mesa_covid.experiments.ensemble import simulate

pytestmark = [
    pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning"),
    pytest.mark.integration,
    pytest.mark.xdist_group("particles in bulk"),
]

FEW = {"days": 10, "runs": 2, "seed": 1}
SETTINGS = [
    {},
    {"initial_exposed": 0, "tests_per_thousand": 200, "test_specificity": 0.9},
    {"tests_per_thousand": {0: 0, 10: 400}, "test_specificity": 0.95, "severe_rate": {0: 0.2, 15: 0, 25: 0.05}},
    {"latent_days": 0.1, "infectious_days": 2, "severe_rate": 3, "severe_fatality": {0: 0, 9: 1}, "turns_per_day": 5},
    {"max_speed": {0: 0.05, 12: 0.01}, "contact_radius": {0: 0.03, 20: 0.06}, "initial_recovered": 100},
]


class Hooked(Particle):
    def on_enter(self, state):
        self.last_change = state


@pytest.mark.parametrize("settings", SETTINGS)
def test_a_subclass_with_a_hook_gives_the_same_run(settings):
    options = {"population": 700, "initial_exposed": 30, "seed": 3} | settings
    stepped, plain = ParticleModel(agent_class=Hooked, **options).run(days=45), ParticleModel(**options)
    assert stepped.shortcut() is None
    assert np.array_equal(plain.shortcut()(plain, 45), list(stepped.daily_columns().values()))


@pytest.mark.parametrize(
    "settings",
    [
        {"app_users": {0: 0, 5: 0.5}},
        {"imported_cases": 1},
        {"max_speed": Trigger("infectious", above=9, below=1, value=0.01)},
    ],
)
def test_what_it_does_not_cover_is_stepped(settings):
    assert ParticleModel(**settings).shortcut() is None


def test_a_method_that_is_replaced_on_the_class_itself_acts(monkeypatch):
    monkeypatch.setattr(Particle, "meet", lambda self, other: None)
    assert mesa_covid.run("particles", population=300, contact_radius=0.2, **FEW).daily["infections"].max() == 5


@pytest.mark.parametrize(
    ("base", "settings", "stop"),
    [
        (ParticleModel, {"population": 300, "contact_radius": 0.2}, {"max_speed": 0}),
        (SIRModel, {"population": 10**6, "initial_infectious": 5, "form": "cohorts"}, {"transmission_rate": 0}),
    ],
)
def test_the_rule_of_a_class_that_starts_its_own_family_acts(base, settings, stop):
    class Mine(base):
        family = "mine"

        def step(self):
            for name, value in stop.items():
                setattr(self, name, value)
            super().step()

    assert mesa_covid.run(Mine, **settings, **FEW).daily["infections"].max() == 5


@pytest.mark.integration
@pytest.mark.parametrize("mixing", ["persistent_speeds", "stirred"])
def test_with_random_places_a_subclass_with_a_hook_gives_the_same_distribution(mixing):
    settings = {"population": 400, "initial_exposed": 20, "tests_per_thousand": 50, "contact_radius": 0.04, "days": 25}
    scenario, runs = load_scenario("particles", **settings), 60
    whole, stepped = (
        np.array([run.columns[:, [8, 16, 25]] for run in simulate(scenario, seeds, mixing=mixing, **options)])
        for seeds, options in ((range(runs), {}), (range(runs, 2 * runs), {"agent_class": Hooked}))
    )
    se = np.sqrt((whole.var(axis=0, ddof=1) + stepped.var(axis=0, ddof=1)) / runs)
    assert (abs(whole.mean(axis=0) - stepped.mean(axis=0)) <= 4 * se).all()
