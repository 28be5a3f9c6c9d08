"""Faults that other simulators have had, and input that must be refused."""

import numpy as np
import pandas as pd
import pytest

from mesa_covid import InputError, ParticleModel, load_scenario
from mesa_covid.core.errors import RunWarning
from mesa_covid.particles.parameters import ParticleParameters

BUSY = {"population": 400, "contact_radius": 0.03, "max_speed": 0.06, "initial_exposed": 10, "severe_rate": 0.1}
POLICY = {**BUSY, "tests_per_thousand": 50, "app_users": 0.6}
OTHER_VALUES = {
    "population": 401, "initial_exposed": 11, "max_speed": 0.03, "contact_radius": 0.02, "turns_per_day": 6,
    "turn_strength": 0.5, "exposed_infectiousness": 0.2, "quarantined_infectiousness": 1, "severe_infectiousness": 1,
    "latent_days": 3, "infectious_days": 7, "severe_rate": 0.3, "severe_fatality": 0.9, "tests_per_thousand": 100,
    "test_sensitivity": 0.5, "test_specificity": 0.5, "app_users": 1, "trace_days": 1, "trace_backward": True,
    "initial_recovered": 100, "imported_cases": 2, "log_chance": 0.3,
}  # fmt: skip


def daily(days=30, **changes):
    return ParticleModel(seed=1, **POLICY | changes).run(days).daily


@pytest.mark.parametrize("name", ParticleParameters.declarations())
def test_each_parameter_changes_the_result(name):
    assert not daily(**{name: OTHER_VALUES[name]}).equals(daily())


@pytest.mark.parametrize("name", ParticleParameters.parse({}).schedules())
def test_a_later_measure_leaves_earlier_days_alone(name):
    before = POLICY.get(name, ParticleParameters.declarations()[name].default)
    plain, changed = daily(), daily(**{name: {0: before, 10: OTHER_VALUES[name]}})
    pd.testing.assert_frame_equal(plain[:11], changed[:11])
    assert not plain.equals(changed)


@pytest.mark.integration
def test_the_app_helps_when_only_tests_trigger_it():
    def infections(app_users):
        settings = {"population": 500, "contact_radius": 0.03, "initial_exposed": 10, "turns_per_day": 3}
        settings |= {"severe_rate": 0, "tests_per_thousand": 100, "app_users": app_users}
        return [ParticleModel(seed=seed, **settings).run(60).daily["infections"][60] for seed in range(40)]

    saved = np.subtract(infections(0), infections(1))
    assert saved.mean() > 3 * saved.std(ddof=1) / np.sqrt(len(saved))


def test_zero_is_used():
    assert daily(tests_per_thousand=0)["tests"].sum() == 0
    assert daily(initial_exposed=0)["infections"].sum() == 0
    assert daily(trace_days=0).equals(daily(app_users=0))
    with pytest.warns(RunWarning, match="app_users has no effect while log_chance is 0"):
        assert daily(log_chance=0).equals(daily(app_users=0))


def test_a_smaller_town_keeps_a_first_case_and_the_encounters():
    lecco = load_scenario("lecco").parameters
    small = lecco.resized(3370)
    assert small["initial_exposed"] == 1
    assert small["contact_radius"] == pytest.approx({"0": 6.1e-3, "154": 4.88e-3})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"contact_radius": 0}, "contact_radius is 0"),
        ({"contact_radius": 1.01}, "contact_radius is 1.01"),
        ({"contact_radius": {0: 0.1, 9: 0}}, "contact_radius"),
        ({"max_speed": -0.1}, "max_speed is -0.1"),
        ({"max_speed": 50}, "cross half the square"),
        ({"population": 4}, "initial_exposed is 5, more than the population of 4"),
        ({"population": 10_000_001}, "population"),
        ({"tests_per_thousand": 1001}, "tests_per_thousand is 1001"),
        ({"latent_days": 0.01}, "rounds to no turn"),
        ({"population": 337_000}, "encounters"),
    ],
)
def test_bad_input_is_refused_with_its_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        ParticleModel(**settings)


def test_the_limit_on_encounters_follows_the_length_of_the_run():
    crowd = load_scenario("particles", population=100_000)
    with pytest.raises(InputError, match="encounters in 5,000 days"):
        crowd.replace(days=5000)
    with pytest.raises(InputError, match="encounters in 5,000 days"):
        crowd.create(seed=1).run(5000)
