"""The particles' renewal equation: lasting speeds, space and the app."""

import numpy as np
import pytest

import comparisons
from comparisons.equations.particles.rungs import solve_renewal
from mesa_covid import InputError, ParticleModel, load_scenario
from mesa_covid.experiments.ensemble import run_ensemble
from mesa_covid.experiments.runner import Runner

BUSY = {"tests_per_thousand": 40, "test_specificity": 0.9, "imported_cases": {5: 0.4}, "initial_recovered": 100}


def scattered(name, **changes):
    scenario = load_scenario(name, **changes)
    return solve_renewal(scenario.parameters, scenario.days, space=False, app=True)


def test_speeds_that_do_not_last_leave_the_rung_turns():
    settings = BUSY | {"turn_strength": 4, "max_speed": 0.05, "days": 40}
    turns = comparisons.solve("particles", rung="turns", **settings).daily
    np.testing.assert_allclose(scattered("particles", **settings).daily, turns, rtol=0.04, atol=0.5)


def test_people_are_conserved_and_no_count_is_negative():
    settings = BUSY | {"app_users": {5: 0.9, 15: 0.3}, "max_speed": {0: 0.05, 10: 0, 14: 0.03}, "days": 30}
    daily = comparisons.solve("particles", rung="app_tracing", **settings).daily
    np.testing.assert_allclose(daily[list(ParticleModel.states)].sum(axis=1), 2000)
    assert daily["falsely_quarantined"].max() > 0
    assert daily["infections"].is_monotonic_increasing


def test_lasting_speeds_and_the_app_have_their_effects_in_lecco():
    settings = {"tests_per_thousand": 0, "days": 80}
    peak = scattered("lecco", **settings).summary["peak_infectious"]
    turns = comparisons.solve("lecco", rung="turns", **settings).summary["peak_infectious"]
    assert peak / turns == pytest.approx(1.17, abs=0.01)
    assert scattered("lecco", **settings, app_users=1).summary["peak_infectious"] / peak == pytest.approx(
        0.52, abs=0.01
    )


def test_an_app_that_logs_less_finds_fewer_and_one_that_logs_nothing_finds_nobody():
    settings = BUSY | {"days": 15}
    none, half, whole = (scattered("particles", app_users=1, log_chance=c, **settings).daily for c in (0, 0.5, 1))
    np.testing.assert_allclose(none, scattered("particles", **settings).daily, atol=1e-9)
    for column in ("quarantined", "falsely_quarantined"):
        assert none[column][10] < half[column][10] < whole[column][10]


def test_space_takes_most_of_the_step_from_the_equations_to_the_classroom():
    assert 299 < comparisons.solve("particles", rung="local_crowding", days=90).summary["peak_infectious"] < 650


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"app_users": 0.5, "trace_backward": True}, "trace_backward"),
        ({"max_speed": 0.0005, "contact_radius": 0.001}, "move too little"),
    ],
)
def test_where_the_equations_do_not_apply_they_say_why(changes, reason):
    with pytest.raises(InputError, match=reason):
        comparisons.solve("particles", rung="app_tracing", days=5, **changes)


@pytest.mark.study
@pytest.mark.parametrize(
    "changes",
    [
        {"turn_strength": 0, "max_speed": 0.025},
        {"tests_per_thousand": 30, "app_users": 0.8},
        BUSY | {"app_users": {10: 0.9}, "trace_days": 6, "turn_strength": 0.02},
        {"app_users": 1, "max_speed": {0: 0.02, 20: 0.008}, "latent_days": 3},
        {"tests_per_thousand": 60, "app_users": 1, "log_chance": 0.5},
        BUSY | {"app_users": 0.9, "log_chance": {0: 0.2, 15: 0.8, 30: 0.4}},
    ],
)
def test_agents_that_are_scattered_at_each_turn_meet_them(changes):
    settings = {"population": 30_000, "contact_radius": 0.001, "initial_exposed": 600, "days": 60} | changes
    predicted, scenario = scattered("particles", **settings).summary, load_scenario("particles", **settings)
    runs = run_ensemble(scenario, 5, 1, Runner(), mixing="persistent_speeds")
    for metric in ParticleModel.metrics:
        if metric.name in ("peak_infectious", "infections", "cases"):
            assert predicted[metric.name] == pytest.approx(runs.estimate(metric).mean, rel=0.05)
