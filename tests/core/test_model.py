"""What every model owes to Mesa and to its seed."""

import copy
import gc
import pickle
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

from mesa_covid import BranchingModel, Case, InputError


def daily(**options):
    return BranchingModel(initial_exposed=10, **options).run(days=15).daily


@pytest.mark.parametrize("seed", [0, 7, 2**70])
def test_a_seed_is_the_same_as_text_or_as_rng(seed):
    for same in ({"seed": str(seed)}, {"rng": seed}, {"rng": f" {seed} "}):
        assert daily(**same).equals(daily(seed=seed))
    assert not daily(seed=seed + 1).equals(daily(seed=seed))


def test_numpy_seeds_and_generators_are_taken():
    assert daily(seed=np.int64(7)).equals(daily(seed=7))
    assert daily(rng=np.random.default_rng(7)).equals(daily(rng=np.random.default_rng(7)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": -1}, "seed is -1"),
        ({"seed": 1.5}, "whole number"),
        ({"seed": "abc"}, "whole number"),
        ({"seed": True}, "whole number"),
        ({"seed": 1, "rng": 1}, "not both"),
        ({"scenario": "tracing"}, "load_scenario"),
        ({"agent_class": int}, "subclass of Case"),
        ({"start": "March"}, "start is 'March'"),
    ],
)
def test_bad_options_are_value_errors(options, message):
    with pytest.raises(ValueError, match=message) as raised:
        BranchingModel(**options)
    assert raised.type is InputError


def test_one_step_is_one_day_and_one_row():
    model = BranchingModel(seed=1)
    assert list(model.daily.index) == [0]
    model.step()
    assert model.run(days=4).run(days=0).day == model.steps == 5
    assert list(model.daily.index) == list(range(6))
    assert list(model.daily) == list(model.columns()) == list(model.datacollector.model_vars)


def test_a_run_past_the_limit_of_days_is_refused():
    with pytest.raises(InputError, match="10,000"):
        BranchingModel().run(days=10_001)


def test_mesas_agent_sets_hold_every_case_whenever_they_are_asked():
    model = BranchingModel(initial_exposed=10, seed=1)
    for _ in range(3):
        model.run(days=5)
        assert [case.unique_id for case in model.agents] == list(range(1, model.counts["infections"] + 1))
    assert isinstance(model.agents[0], mesa.Agent)
    assert model.daily.equals(daily(seed=1))
    assert len(model.run(days=2).agents_by_type[Case]) == model.counts["infections"]
    assert BranchingModel().agent_types == [Case]


def test_removed_agents_leave_the_model_and_stop_transmitting():
    model = BranchingModel(initial_exposed=10, seed=1).run(days=10)
    model.remove_all_agents()
    assert not model.agents
    assert model.run(days=5).daily["new_infections"].iloc[-5:].sum() == 0


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_goes_on_as_the_original_does(clone):
    model = BranchingModel(initial_exposed=5, seed=1).run(days=8)
    twin = clone(model)
    assert twin.run(days=12).daily.equals(model.run(days=12).daily)


def test_a_finished_model_is_freed_and_the_collector_is_left_on():
    alive = weakref.ref(BranchingModel(seed=1).run(days=10))
    gc.collect()
    assert alive() is None
    assert gc.isenabled()


def test_batch_run_takes_the_model_unchanged():
    grid = {"seed": [1, 2], "initial_exposed": 10, "precautions": [0.0, {5: 0.5}]}
    rows = mesa.batch_run(BranchingModel, grid, max_steps=15, data_collection_period=1, display_progress=False)
    table = pd.DataFrame(rows)
    assert table["RunId"].nunique() == 4
    for _, run in table.groupby("RunId"):
        expected = daily(seed=run["seed"].iloc[0], precautions=run["precautions"].iloc[0])
        assert run[list(expected)].to_numpy()[:16].tolist() == expected.to_numpy().tolist()
