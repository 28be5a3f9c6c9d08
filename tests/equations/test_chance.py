"""Dying out, and the mean and the spread of the runs, against closed forms and against the agents."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import comparisons
import mesa_covid
from mesa_covid import Flow, InputError, SIRModel

R2 = {"transmission_rate": 0.4, "infectious_days": 5, "initial_infectious": 1}
SMALL = R2 | {"transmission_rate": 0.36, "population": 2000, "form": "cohorts", "days": 200}


def dies_out(scenario="sir", **changes):
    return comparisons.solve(scenario, **{"days": 3} | changes).summary["extinction_probability"]


@pytest.mark.parametrize(
    ("changes", "chance"),
    [
        ({}, 0.5),
        ({"stage_shape": 4}, 0.3019),
        ({"transmission_rate": 0.3, "initial_infectious": 3}, 0.2963),
        ({"transmission_rate": 0.15}, 1),
        ({"precautions": 0.25}, 2 / 3),
        ({"population": 100_000, "initial_recovered": 20_000}, 1 / 1.6),
        ({"imported_cases": 0.1}, 0),
        ({"initial_infectious": 0, "imported_cases": {2: 0.5, 6: 0}}, math.exp(-2 * 0.5)),
    ],
)
def test_the_chance_of_dying_out_is_that_of_the_branching_process(changes, chance):
    assert dies_out(**R2 | changes) == pytest.approx(chance, abs=1e-4)
    assert dies_out("seir", **R2 | changes, initial_exposed=0) == pytest.approx(chance, abs=1e-4)


def test_a_first_case_must_last_until_precautions_end():
    assert dies_out(**R2, precautions={0: 1, 4: 0}) == pytest.approx(1 - math.exp(-4 / 5) / 2, abs=1e-4)


def test_vaccination_that_outruns_the_outbreak_raises_the_chance():
    class Vaccinated(SIRModel):
        table = SIRModel.table.extended(Flow("susceptible", "vaccinated", lambda p, n: 0.005))

    days = np.arange(0, 60, 0.01)  # Kendall's formula, for birth at 0.4 e^(−0.005 t) and death at 0.2
    odds = np.sum(0.2 * np.exp(0.2 * days - 80 * -np.expm1(-0.005 * days))) * 0.01
    assert dies_out(Vaccinated, **R2) == pytest.approx(odds / (1 + odds), abs=0.005)


def test_groups_are_types_of_the_branching_process():
    groups = {"contact_matrix": [[3, 0], [0, 1]], "group_shares": [0.5, 0.5], "initial_infectious": 2}
    assert dies_out(**R2 | groups | {"transmission_rate": 0.8}) == pytest.approx(1 / 6 * 1 / 2, abs=1e-4)


def test_the_mean_over_all_runs_takes_in_those_that_die_out():
    every, surviving = (comparisons.solve("sir", rung=rung, **SMALL) for rung in ("agents", "surviving_runs"))
    final_size = brentq(lambda share: 1 - share - math.exp(-1.8 * share), 0.1, 1)
    assert surviving.summary["attack_rate"] == pytest.approx(final_size, rel=0.005)
    # A case transmits in 1 + K steps, where K is geometric. A new case has half a step in which to recover first.
    goes_on, new_cases = math.exp(-0.05), 0.36 / 0.2 * -math.expm1(-0.05)

    def all_fail(chance):
        in_a_step = math.exp(-new_cases * (1 - chance))
        return (1 - goes_on) * in_a_step / (1 - goes_on * in_a_step)

    chance = brentq(lambda chance: all_fail(chance) - chance, 0, 0.9)
    assert every.summary["attack_rate"] == pytest.approx(final_size * (1 - chance), rel=0.005)
    for solved in (every, surviving):
        assert solved.daily.loc[0, ["infectious", "infections"]].tolist() == pytest.approx([1, 1])
        np.testing.assert_allclose(solved.daily[["susceptible", "infectious", "recovered"]].sum(axis=1), 2000)
    low, high = surviving.solution.band(["infections"])[:, -1]
    assert (high - low) / 2 / 1.645 == pytest.approx(52, rel=0.06)


def test_an_outbreak_that_is_stopped_at_once_has_no_surviving_runs_to_predict():
    with pytest.raises(InputError, match="stopped before it is established"):
        comparisons.solve("sir", rung="surviving_runs", **R2, precautions={3: 0.9}, days=30)


def test_the_band_passes_the_population_only_if_people_can_be_infected_again():
    class Waning(SIRModel):
        table = SIRModel.table.extended(Flow("recovered", "susceptible", lambda p, n: 0.2))

    settings = SMALL | {"transmission_rate": 3, "days": 20}
    once, often = (comparisons.solve(model, rung="agents", **settings).solution for model in (SIRModel, Waning))
    assert once.band(["infections"]).max() <= 2000 < often.band(["infections"]).max()


FAST = SMALL | {"population": 10**6, "transmission_rate": 1.2, "infectious_days": 2, "steps_per_day": 1, "days": 45}


@pytest.mark.integration
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("sir", FAST),
        ("sir", FAST | {"initial_infectious": 0, "imported_cases": 0.3}),
        ("wuhan", {}),
    ],
)
def test_a_fast_outbreak_in_long_steps_has_the_agents_timing_and_spread(name, settings):
    solved = comparisons.solve(name, rung="agents", **settings)
    found = mesa_covid.run(name, runs=1000, seed=1, jobs=1, **settings)
    runs = found.ensemble.curves["infections"]
    for day in (10, 20, 30):
        assert abs(runs[:, day].mean() - solved.daily["infections"][day]) < 3 * runs[:, day].std() / math.sqrt(1000)
    major = runs[runs[:, -1] > 1000]
    low, high = solved.solution.band(["infections"])
    assert 0.85 < ((low <= major) & (major <= high))[:, 10:].mean() < 0.95


@pytest.mark.study
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("sir", SMALL),
        ("seir", SMALL | {"population": 30_000, "initial_exposed": 2, "stage_shape": 3, "days": 300}),
        (
            "sir",
            SMALL | {"population": 10**6, "transmission_rate": 0.6, "initial_infectious": 4, "precautions": {15: 0.5}},
        ),
        ("hubei", {}),
    ],
)
def test_the_band_holds_nine_in_ten_surviving_runs_and_the_mean_is_the_agents(name, settings):
    every, surviving = (comparisons.solve(name, rung=rung, **settings) for rung in ("agents", "surviving_runs"))
    runs = mesa_covid.run(name, runs=2000, seed=1, jobs=1, **settings).ensemble.curves["infections"]
    took_off = runs[:, -1] - runs[:, 0] > 0.02 * surviving.daily["new_infections"].sum()
    assert abs(1 - took_off.mean() - every.summary["extinction_probability"]) < 3 * 0.5 / math.sqrt(2000)
    assert abs(runs[:, -1].mean() - every.summary["infections"]) < 3 * runs[:, -1].std() / math.sqrt(2000)
    low, high = surviving.solution.band(["infections"])
    held = ((low <= runs[took_off]) & (runs[took_off] <= high)).mean(axis=0)[surviving.daily["infections"] > 30]
    assert 0.85 < held.mean() < 0.95
    assert 0.85 < held[-1] < 0.95
