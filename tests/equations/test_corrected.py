"""The early growth rate of any flow table, and the rung `corrected`."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import comparisons
from comparisons.equations.correction import shaped_exit_rate
from mesa_covid import BranchingModel, Flow, InputError, SEIRModel, SIRModel
from mesa_covid.core.errors import RunWarning

SEIR = {"transmission_rate": 0.5, "latent_days": 3, "infectious_days": 5, "population": 10**7, "days": 220}


def with_flows(*flows, **more):
    return type("Mine", (SEIRModel,), {"table": SEIRModel.table.extended(*flows, **more)})


@pytest.mark.parametrize(
    ("model", "shape", "growth", "rates", "attack_rate"),
    [("seir", 4, 0.16553, (0.27729, 0.14756), 0.9615), (with_flows(), 50, 0.17164, (0.25652, 0.12792), 0.9781)],
)
def test_the_correction_mends_the_growth_and_spoils_the_final_size(model, shape, growth, rates, attack_rate):
    ode, corrected, exact = (
        comparisons.solve(model, rung=rung, stage_shape=shape, **SEIR) for rung in ("ode", "corrected", "stage_shape")
    )
    found = [each.summary["growth_rate"] for each in (ode, corrected, exact)]
    assert found == pytest.approx([0.14699, growth, growth], abs=6e-6)
    assert shaped_exit_rate(found[1], np.array([3, 5]), shape) == pytest.approx(rates, abs=6e-6)
    assert [each.summary["attack_rate"] for each in (corrected, exact)] == pytest.approx(
        [attack_rate, 0.8926], abs=1e-4
    )
    assert "holds only while growth is exponential" in corrected.warnings[0]
    assert "0.9" in str(corrected)


@pytest.mark.parametrize("rung", ["corrected", "stage_shape", "time_step"])
def test_the_growth_rate_is_the_slope_of_the_curves_also_with_a_flow_that_interrupts(rung):
    model = with_flows(Flow("infectious", "recovered", lambda p, n: 0.1, interrupts=True))
    settings = SEIR | {"population": 10**10, "days": 70, "stage_shape": 3, "steps_per_day": 1}
    solved = comparisons.solve(model, rung=rung, **settings)
    slope = np.diff(np.log(solved.daily["infectious"]))[-1]
    assert solved.summary["growth_rate"] == pytest.approx(slope, abs=2e-4)
    if rung == "corrected":
        exact = comparisons.solve(model, rung="stage_shape", **settings).summary["growth_rate"]
        assert solved.summary["growth_rate"] == pytest.approx(exact, abs=1e-6)


def test_a_stage_that_is_too_slow_for_the_decline_has_no_correction_and_does_not_set_its_rate():
    flows = Flow("infectious", "ward", lambda p, n: 0.01), Flow("ward", "recovered", lambda p, n: 0.01)
    model, settings = with_flows(*flows, infected=["ward"]), SEIR | {"transmission_rate": 0.02, "days": 5}
    assert comparisons.solve(model, **settings).summary["growth_rate"] < -0.1
    with pytest.raises(InputError, match="faster than ward can empty"):
        comparisons.solve(model, rung="corrected", stage_shape=2, **settings)


@pytest.mark.integration
def test_compare_says_what_the_correction_gets_right_and_wrong_and_keeps_it_off_the_ladder():
    report = comparisons.compare("seir", **SEIR | {"population": 5000, "days": 120}, stage_shape=4, runs=4, seed=1)
    exact = report.outcome.result("stage_shape").solution.summary["growth_rate"]
    assert f"gets the early growth of {exact:.3g} a day right" in " ".join(str(report).split())
    assert "corrected" not in report.table.index


@pytest.mark.integration
def test_the_growth_is_not_called_right_where_the_agents_grow_at_another_rate():
    settings = {"population": 300, "initial_infectious": 10, "stage_shape": 2, "days": 20, "runs": 4, "seed": 1}
    said = " ".join(str(comparisons.compare("sir", contact_network=nx.cycle_graph(300), **settings)).split())
    assert "but both leave out the contact network" in said
    assert "a day right" not in said


def test_the_corrected_rung_does_not_say_that_there_is_no_chance_of_dying_out():
    assert "dies out" not in str(comparisons.solve("sir", rung="corrected", stage_shape=2, days=5))


def test_in_a_fast_decline_only_the_inverse_is_undefined():
    result = comparisons.correct(5.2, growth_rate=-0.2)
    assert (round(result.corrected_rate, 4), result.to_dict()["stage_days"], result.day_error) == (0.3093, None, None)
    assert "no real stage" in str(result)


def test_arrays_and_series_stay_what_they_are():
    assert comparisons.stage_days(np.array([0, 0.2]), 5.2) == pytest.approx([5.2, 3.5647], abs=1e-4)
    assert comparisons.stage_days(0.2, pd.Series({"latent": 5.2})).index.tolist() == ["latent"]


def test_a_reporter_can_read_the_summary_of_the_day_itself():
    reporters = {"r": lambda model: model.summary()["growth_rate"]}
    model = BranchingModel(initial_exposed=50, model_reporters=reporters, seed=1).run(days=20)
    assert pd.isna(model.daily["r"][0])
    assert model.daily["r"][20] == model.summary()["growth_rate"]


def test_a_run_can_be_plotted_on_a_logarithmic_axis():
    model = SIRModel(population=200, initial_infectious=5, seed=1).run(days=3)
    assert model.plot(logy=True).axes[0].get_yscale() != model.plot().axes[0].get_yscale() == "linear"


def test_a_rung_with_no_curves_names_one_that_has_them():
    solved = comparisons.solve("tracing", rung="daily_clock")
    with pytest.warns(RunWarning, match="For curves, solve the rung finite_window"):
        assert solved.daily is None
