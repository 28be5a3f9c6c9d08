"""Whole runs on arrays are the very runs that the agents' own methods give."""

import numpy as np
import pytest

from mesa_covid import Particle, ParticleModel, Trigger

pytestmark = [
    pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning"),
    pytest.mark.integration,
    pytest.mark.xdist_group("particles in bulk"),
]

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


@pytest.mark.parametrize("mixing", ["local", "persistent_speeds", "stirred"])
@pytest.mark.parametrize("settings", SETTINGS)
def test_a_subclass_with_a_hook_gives_the_same_run(settings, mixing):
    options = {"population": 700, "initial_exposed": 30, "mixing": mixing, "seed": 3} | settings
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
