"""Mesa's own `batch_run`, unchanged."""

import mesa
import pandas as pd
import pytest

from mesa_covid import BranchingModel, InputError, SEI3RDModel, SIRModel
from mesa_covid.scenarios.registry import model_class, model_names

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")
DAYS = 4


def batch(model, grid, **options):
    return pd.DataFrame(mesa.batch_run(model, grid, max_steps=DAYS, display_progress=False, **options))


def swept(name):
    return next(key for key in model_class(name).parameters_class.declarations() if key.startswith("initial_"))


def any_model(name, rng=None, **kwargs):
    return model_class(name)(rng=rng, **kwargs)


def assert_rows_are_daily(table, model, names, period):
    for _, run in table.groupby("RunId"):
        daily = model(**{name: run[name].iloc[0] for name in names}).run(DAYS).daily
        expected = daily if period == 1 else daily.tail(1)
        assert run["Step"].tolist() == expected.index.tolist()
        assert run[list(daily)].to_numpy().tolist() == expected.to_numpy().tolist()
        assert set(run) - {"RunId", "iteration", "Step", "rng", *names} == set(daily)


@pytest.mark.parametrize("processes", [1, pytest.param(2, marks=pytest.mark.integration)])
@pytest.mark.parametrize("period", [1, -1])
@pytest.mark.parametrize("name", model_names())
def test_every_models_rows_are_its_daily_rows(name, period, processes):
    grid = {swept(name): [20, 40], "seed": [0, 1]}
    table = batch(model_class(name), grid, data_collection_period=period, number_processes=processes)
    assert table["RunId"].nunique() == 4
    assert_rows_are_daily(table, model_class(name), grid, period)


@pytest.mark.integration
def test_two_processes_give_the_rows_of_one_for_every_model():
    grid = {"name": model_names(), "seed": 3}
    one, two = (batch(any_model, grid, number_processes=n).set_index("RunId").sort_index() for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_like=True)


@pytest.mark.parametrize("name", model_names())
def test_no_parameter_is_hidden_by_a_column_or_a_metric(name):
    model = model_class(name)
    hidden = set(model.parameters_class.declarations()) & {*model.columns(), *(m.name for m in model.metrics)}
    assert hidden <= {"tracing_capacity"}  # the column is the parameter with its extra, as the manual says


def test_a_schedule_and_a_list_per_group_pass_inside_a_list():
    grid = {"precautions": [{2: 0.9}], "severe_fraction": [[0.1, 0.5], [0.2, 0.2]], "seed": 1}
    table = batch(SEI3RDModel, grid, data_collection_period=1)
    assert table["RunId"].nunique() == 2
    assert_rows_are_daily(table, SEI3RDModel, grid, 1)


@pytest.mark.parametrize(
    ("name", "settings"), [("branching", {"initial_exposed": 9}), ("sir", {"scale_to": 50}), ("particles", {})]
)
def test_agent_reporters_agree_with_the_counts_and_change_nothing(name, settings):
    grid = settings | {"seed": 1}
    table = batch(model_class(name), grid | {"agent_reporters": [["state"]]}, data_collection_period=1)
    counted = pd.crosstab(table["Step"], table["state"])
    daily = model_class(name)(**grid).run(DAYS).daily
    assert counted.to_numpy().tolist() == daily[[str(state) for state in counted]].to_numpy().tolist()


def test_without_reporters_no_agent_is_even_created():
    model = SIRModel(scale_to=50, seed=1).run(3)
    assert (model._last_id, model.datacollector.agent_reporters) == (0, {})


def test_a_reporter_may_be_a_function_and_a_misspelt_one_is_refused():
    model = BranchingModel(agent_reporters={"contacts": lambda case: len(case.contacts)}, seed=1).run(15)
    assert model.datacollector.get_agent_vars_dataframe().loc[15, "contacts"].sum() == model.counts["infections"] - 1
    with pytest.raises(InputError, match="Did you mean 'state'"):
        BranchingModel(agent_reporters="stat")
    with pytest.raises(InputError, match="agent_reporters is 3"):
        BranchingModel(agent_reporters=3)
