"""Faults that users have met in other epidemic simulators.

Others of the kind: stays that drift from their mean (`test_rules`), seeds given as text
(`core/test_model`), identical replicates (`experiments`), and data matched by row (`data`).
"""

import os
import subprocess
import sys

import numpy as np
import pytest

import comparisons
import mesa_covid
from mesa_covid import BranchingModel
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.core.growth import poisson_slope
from tests.support import ALL_TRACING, DURATIONS, given_as

BASE = given_as(0.5, gamma=0.5, initial_exposed=30, durations="gamma")


@pytest.mark.parametrize("name", ["precautions", "transmission_rate", *ALL_TRACING])
def test_a_later_measure_changes_nothing_before_its_day(name):
    settings = BASE | {"initial_exposed": 300}
    changed = settings | {name: {0: BASE[name], 12: 0.99 if name in ALL_TRACING else 0.3}}
    pairs = [[BranchingModel(seed=1, **given).run(days=14).daily for given in (settings, changed)]]
    pairs.append(
        [comparisons.solve("branching", rung="finite_window", days=14, **g).daily for g in (settings, changed)]
    )
    pairs.append([comparisons.solve("branching", rung="corrected", days=14, **g).daily for g in (settings, changed)])
    for without, with_ in pairs:
        assert np.allclose(without.loc[:12], with_.loc[:12], rtol=1e-12)
        assert not np.allclose(without.loc[13], with_.loc[13], rtol=1e-6)


@pytest.mark.parametrize("durations", DURATIONS)
def test_the_exposed_do_not_transmit(durations):
    model = BranchingModel(latent_days=1e12, durations=durations, initial_exposed=500, seed=1).run()
    assert model.counts["infections"] == model.counts["exposed"] == 500


@pytest.mark.filterwarnings("ignore:The run stopped")
@pytest.mark.parametrize("name", BranchingParameters.declarations())
def test_every_parameter_changes_the_agents_and_their_expected_curve(name):
    other = {"initial_exposed": 31, "durations": "fixed", "max_cases": 100, "initial_recovered": 5}.get(name, 0.9)
    agents = [BranchingModel(seed=1, **given).run(days=20).daily for given in (BASE, BASE | {name: other})]
    assert not agents[0].equals(agents[1])

    before, after = (comparisons.solve("branching", rung="finite_window", **g) for g in (BASE, BASE | {name: other}))
    assert not before.daily.equals(after.daily) or any(name in warning for warning in after.warnings)


def test_zero_is_used():
    assert BranchingModel(transmission_rate=0, initial_exposed=50, seed=0).run().counts["infections"] == 50
    assert BranchingModel(documented_fraction=0, initial_exposed=50, seed=0).run(15).counts["cases"] == 0
    assert BranchingModel(initial_exposed=0).run().summary()["infections"] == 0
    first, again = (mesa_covid.run("tracing", seed=0, days=20, runs=3) for _ in range(2))
    assert first.seed == 0
    assert first.daily.equals(again.daily)


@pytest.mark.integration
def test_tracing_works_with_any_one_chance_alone():
    def infections(**chance):
        settings = given_as(0.5, initial_exposed=200, **chance)
        return mesa_covid.run("branching", runs=10, days=20, seed=1, **settings).summary["infections"]

    untraced = infections()
    for name in ALL_TRACING:
        traced = infections(**{name: 1})
        assert untraced.mean - traced.mean > 3 * traced.se_of_difference(untraced)


def test_a_run_that_dies_inside_the_window_is_extinct_and_stays_in_the_pooled_counts():
    result = mesa_covid.run("branching", precautions=0.66, initial_exposed=8, runs=60, seed=1)
    in_window = result.ensemble.curves["new_infections"][:, 21:]
    extinct = result.per_run["extinct"].to_numpy() == 1
    assert (extinct & in_window.any(axis=1)).any()
    assert result.summary["extinct"].mean == pytest.approx(extinct.mean())

    pooled, survivors = (poisson_slope(rows.sum(axis=0, keepdims=True))[0] for rows in (in_window, in_window[~extinct]))
    assert result.summary["growth_rate"].mean == pytest.approx(pooled)
    assert pooled < survivors


@pytest.mark.integration
def test_the_result_does_not_depend_on_pythons_hash_seed():
    command = [sys.executable, "-m", "mesa_covid", "run", "tracing", "--seed", "5", "--runs", "3", "--json"]
    outputs = {subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": value}) for value in ("1", "2")}
    assert len(outputs) == 1
