"""A student's project: their own reporters in `run` and `sweep`, and a sweep over their agent classes."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import comparisons
import mesa_covid
from mesa_covid import BranchingModel, Case, InputError, Resident
from mesa_covid.core.errors import RunWarning
from tests.sweeps.support import SMALL, contents, sweep

pytestmark = pytest.mark.usefixtures("no_figures")
GROWTH = {"r": lambda model: model.summary()["growth_rate"]}
OUTBREAK = {"initial_exposed": 20, "days": 12}


class Mild(Case):
    infectiousness = 0.5


def mild_by(factor):
    return type("Mild", (Case,), {"infectiousness": factor})


def times(factor):
    return {"scaled": lambda model: factor * model.counts["infections"]}


def test_a_reporter_is_a_column_of_daily_and_its_last_value_a_metric():
    found = mesa_covid.run("branching", model_reporters=GROWTH, runs=3, seed=1, **OUTBREAK)
    models = [BranchingModel(model_reporters=GROWTH, initial_exposed=20, seed=s).run(12) for s in found.per_run["seed"]]
    mean = np.mean([model.daily["r"].to_numpy(float) for model in models], axis=0)
    assert found.daily["r"].to_numpy() == pytest.approx(mean, nan_ok=True)
    assert np.isnan(mean[0])
    assert found.per_run["r"].tolist() == pytest.approx(found.per_run["growth_rate"].tolist())
    assert (found.summary["r"].mean, found.summary["r"].se) == pytest.approx((mean[-1], found.per_run["r"].sem()))


def test_a_result_with_reporters_is_saved_and_its_scenario_is_a_plain_one(tmp_path):
    found = mesa_covid.run("branching", model_reporters=GROWTH, runs=2, seed=1, **OUTBREAK)
    found.save(tmp_path)
    assert json.loads((tmp_path / "result.json").read_text())["daily"]["r"][0] is None
    assert pd.read_csv(tmp_path / "runs.csv")["r"].tolist() == pytest.approx(found.per_run["r"].tolist())
    assert found.scenario == mesa_covid.load_scenario("branching", **OUTBREAK)


@pytest.mark.parametrize(
    ("name", "settings"),
    [("sir", {"form": "cohorts"}), pytest.param("particles", {"population": 100}, marks=pytest.mark.integration)],
)
def test_reporters_are_called_in_a_model_with_a_shortcut_and_change_no_run(name, settings):
    plain, found = (
        mesa_covid.run(name, model_reporters=each, runs=2, days=4, seed=1, **settings) for each in (None, times(2))
    )
    assert found.daily.drop(columns="scaled").equals(plain.daily)
    assert found.daily["scaled"].equals(2 * plain.daily["infections"])


def test_a_reporter_that_some_runs_lack_has_no_mean_and_says_so():
    odd = {"odd": lambda model: model.counts["infections"] % 2 or None}
    ran = mesa_covid.run("tracing", model_reporters=odd, runs=8, seed=1, **OUTBREAK)
    swept = sweep({"precautions": [0]}, model_reporters=odd, runs=8, seed=1, **OUTBREAK)
    even = (ran.per_run["infections"] % 2 == 0).sum()
    warning = f"The reporter 'odd' has no mean: it has no last value in {even} of 8 runs."
    assert warning in ran.warnings
    assert warning in swept.warnings
    assert ran.summary["odd"].mean is None
    assert swept.points["odd"].isna().all()
    assert swept.results["odd"].isna().sum() == even


@pytest.mark.parametrize(
    ("reporters", "message"),
    [
        ({"exposed": "day"}, "'exposed', which the results have already"),
        ({"growth_rate": "day"}, "have already"),
        ({"seed": "day"}, "have already"),
        ({"x": "day", "x_se": "day"}, "'x_se', which"),
        ({3: "day"}, "a column's name"),
        (3, "must be an attribute's name"),
        ({"x": "precaution"}, "Did you mean 'precautions'"),
        ({"x": lambda model: "7"}, "'x' gave '7' on day 0, but must give a number or None"),
    ],
)
def test_a_bad_reporter_is_refused(reporters, message):
    with pytest.raises(InputError, match=message):
        mesa_covid.run("tracing", model_reporters=reporters, days=2)


def test_a_reporter_may_not_take_a_name_that_a_point_needs():
    with pytest.raises(InputError, match="a column of the results has that name"):
        sweep(model_reporters="precautions")
    with pytest.raises(InputError, match="'in_quarantine', which the results have already"):
        mesa_covid.sweep("sir", {"household_sizes": [[1, 1]]}, model_reporters={"in_quarantine": "day"})


def test_a_sweep_has_its_reporters_as_metrics_and_resumes_with_them(tmp_path):
    first = sweep(model_reporters=times(2), runs=2, out=tmp_path)
    found = sweep(model_reporters=times(2), metric="scaled", out=tmp_path)
    assert (first.completed, found.reused, found.completed) == (4, 4, 2)
    assert found.results["scaled"].equals(2 * found.results["infections"])
    assert found.points["scaled_se"].tolist() == pytest.approx((2 * found.points["infections_se"]).tolist())
    assert found.figure().axes[0].get_ylabel() == "scaled"


@pytest.mark.parametrize(
    ("reporters", "message"),
    [
        (times(3), "the code of the reporter 'scaled', or a value that it uses, has changed"),
        ({"scaled": lambda model: 2 * model.counts["cases"]}, "the code of the reporter 'scaled'"),
        (times(2) | GROWTH, "model_reporters are 'scaled' there and 'scaled' and 'r' here"),
        (None, "model_reporters are 'scaled' there and none here"),
    ],
)
def test_a_sweep_does_not_resume_with_other_reporters(tmp_path, reporters, message):
    sweep(model_reporters=times(2), runs=1, out=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        sweep(model_reporters=reporters, out=tmp_path)
    assert contents(tmp_path) == before


def test_each_class_of_a_sweep_has_the_runs_that_it_has_alone():
    found = sweep({"agent_class": [None, Mild], "precautions": [0, 0.5]})
    assert found.points["agent_class"].tolist() == ["Case", "Case", "Mild", "Mild"]
    for agent in (Case, Mild):
        rows = found.results[found.results["agent_class"] == agent.__name__].drop(columns="agent_class")
        assert rows.reset_index(drop=True).equals(sweep(agent_class=agent).results)
    assert found.figure().axes


def test_only_a_new_or_edited_class_is_run_again(tmp_path):
    def swept(*classes, **options):
        return sweep({"agent_class": classes, "precautions": [0]}, **options)

    sweep({"precautions": [0]}, out=tmp_path)
    assert swept(Case, mild_by(0.5), out=tmp_path).reused == 3
    assert swept(mild_by(0.5), None, out=tmp_path).reused == 6
    edited = swept(Case, mild_by(2), out=tmp_path)
    assert (edited.reused, edited.completed) == (3, 3)
    assert edited.results.equals(swept(Case, mild_by(2)).results)


def test_the_runs_of_one_fixed_class_are_not_taken_for_the_default(tmp_path):
    sweep(agent_class=Mild, runs=1, out=tmp_path)
    with pytest.raises(InputError, match="agent is 'Mild' there and none here"):
        sweep({"agent_class": [Case, Mild], "precautions": [0]}, out=tmp_path)


def test_a_class_that_fails_costs_only_its_own_runs():
    class Broken(Case):
        def setup(self):
            raise ValueError("a slip")

    with pytest.warns(RunWarning, match="At agent_class = Broken, 3 runs failed"):
        assert sweep({"agent_class": [Broken, Mild]}).completed == 3


@pytest.mark.parametrize(
    ("classes", "options", "message"),
    [
        ([Mild, mild_by(2)], {}, "two classes named Mild"),
        ([Case, None], {}, "two classes named Case"),
        ([Resident], {}, "must be a subclass of Case"),
        (Mild, {}, "must be a list"),
        ([Case], {"agent_class": Mild}, "both set and varied"),
    ],
)
def test_bad_classes_are_refused(classes, options, message):
    with pytest.raises(InputError, match=message):
        sweep({"agent_class": classes}, **options)


def test_the_command_of_a_sweep_over_classes_repeats_it(cli, tmp_path):
    (tmp_path / "mine.py").write_text("from mesa_covid import Case\nclass Mine(Case):\n    infectiousness = 0.5\n")
    found = sweep({"agent_class": [Case, "mine.py:Mine"]}, out="results/sweep")
    assert cli(*shlex.split(found.command)[1:], "--json").json["reused"] == 6


@pytest.mark.integration
def test_each_class_is_compared_with_the_equations():
    found = comparisons.sweep("tracing", {"agent_class": [Case, Mild]}, compare=True, model_reporters=GROWTH, **SMALL)
    rows = found.divergence.query("metric == 'growth_rate'")
    for agent, value in zip((None, Mild), rows["agents"], strict=True):
        report = comparisons.compare("tracing", agent_class=agent, **SMALL)
        assert value == pytest.approx(report.metrics["growth_rate"].agents)
    assert "r" in found.results
    assert found.figures()


@pytest.mark.integration
def test_lambdas_and_classes_reach_new_processes(tmp_path):
    vary = {"agent_class": [mild_by(0.5), None]}
    shared = sweep(vary, model_reporters=times(2), jobs=2, out=tmp_path)
    assert shared.results.equals(sweep(vary, model_reporters=times(2)).results)
    assert sweep(vary, model_reporters=times(2), out=tmp_path).reused == 6
    one, two = (mesa_covid.run("tracing", model_reporters=times(2), **SMALL | {"jobs": jobs}) for jobs in (1, 2))
    assert one.daily.equals(two.daily)


def test_a_reporter_may_give_a_numpy_array_of_no_dimensions():
    reporters = {"late": lambda model: np.where(model.day > 1, 7, 0)}
    assert mesa_covid.run("sir", population=500, days=2, seed=1, model_reporters=reporters).summary["late"].mean == 7
