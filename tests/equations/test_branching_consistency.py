"""The rungs are written apart, so they can check each other on any parameters."""

import numpy as np
import pytest
from hypothesis import given
from scipy.integrate import solve_ivp

import comparisons
import mesa_covid
from mesa_covid import BranchingModel
from tests.support import DURATIONS, LONG_RUN_RUNGS, any_settings, given_as

RATES = ("growth_rate", "known_ratio")
ODD = given_as(
    0.6,
    1.3,
    latent_days=1.4,
    presymptomatic_days=1.7,
    symptomatic_days=4.2,
    undocumented_days=2.5,
    presymptomatic_infectiousness=0.6,
    trace_exposed=0.7,
    trace_presymptomatic=0.2,
    trace_undocumented=0.9,
)


def solve(rung, settings, **changes):
    return comparisons.solve("branching", rung=rung, **settings | changes)


def rates(solved, names=RATES):
    return [solved.summary[name] for name in names]


@given(any_settings(schedules=False))
def test_with_whole_fixed_lengths_the_spread_changes_nothing(settings):
    whole = {name: round(value) + 1 for name, value in settings.items() if name.endswith("_days")}
    exact, spread = (solve(rung, settings, **whole, durations="fixed") for rung in ("exact_tracing", "stage_spread"))
    names = (*RATES, "reproduction_number")
    assert rates(spread, names) == pytest.approx(rates(exact, names), abs=1e-8)


@given(any_settings(schedules=False))
def test_with_nobody_isolated_the_correction_is_exact(settings):
    settings |= given_as(settings["documented_fraction"], settings["transmission_rate"])
    settings["latent_days"] += settings["symptomatic_days"]
    assert rates(solve("corrected", settings)) == pytest.approx(rates(solve("exact_tracing", settings)), abs=1e-8)


@pytest.mark.parametrize("precautions", [0, 0.8])
@pytest.mark.parametrize("durations", DURATIONS)
@pytest.mark.integration
def test_a_long_window_settles_on_the_daily_clocks_rates(durations, precautions):
    settings = ODD | {"durations": durations, "precautions": precautions, "days": 300}
    assert rates(solve("finite_window", settings)) == pytest.approx(rates(solve("daily_clock", settings)), abs=1e-6)


@pytest.mark.integration
@given(any_settings())
def test_curves_conserve_people(settings):
    for rung in ("textbook", "corrected", "finite_window"):
        daily = solve(rung, settings, days=20).daily
        assert list(daily) == list(BranchingModel.columns())
        in_states = daily[list(BranchingModel.states)]
        assert np.allclose(in_states.sum(axis=1), daily["infections"], atol=1e-9 * in_states.abs().max(axis=None))
    assert (daily >= 0).all(axis=None)


def test_the_textbook_curves_solve_the_equations_as_printed():
    def derivatives(day, state):
        e, p, u, d, *_ = state
        b, w = 1.3 * (1 if day < 10 else 0.5), 1.7 + 4.2 - 1.4
        admissions, infections = d / 4.2, b * (0.6 * p + d + 0.55 * u)
        return [
            infections - e / 1.4 - 0.7 * 1.4 * b * admissions,
            0.6 * e / 1.4 - p / 1.7 - 0.2 * 0.6 * w * b * admissions,
            0.4 * e / 1.4 - u / 2.5 - 0.9 * 0.4 * w * b * admissions,
            p / 1.7 - admissions,
            infections,
        ]

    expected = solve_ivp(derivatives, (0, 20), [1, 0, 0, 0, 1], t_eval=range(21), rtol=1e-10, atol=1e-12).y
    daily = solve("textbook", ODD, precautions={10: 0.5}, days=20).daily
    assert np.allclose(daily[["symptomatic", "infections"]].T, expected[3:], rtol=1e-6)


@pytest.mark.parametrize("rung", ["textbook", "corrected"])
@pytest.mark.parametrize("latent_days", [3.69, 8])  # 8 leaves every contact exposed
def test_the_curves_settle_on_the_formulas_for_both_rates(rung, latent_days):
    solved = solve(rung, given_as(0.5, gamma=0.3), latent_days=latent_days, days=200)
    measured = [metric.measure(solved.daily, solved.scenario.parameters) for metric in BranchingModel.metrics[:2]]
    assert measured == pytest.approx(rates(solved), abs=1e-6)


@pytest.mark.parametrize("durations", DURATIONS)
@pytest.mark.integration
def test_the_expected_curve_is_the_agents_mean_in_every_column(durations):
    schedules = {"precautions": {6: 0.3}, "trace_presymptomatic": {0: 0.1, 9: 0.9}, "trace_exposed": {4: 0.6}}
    settings = ODD | schedules | {"durations": durations, "initial_exposed": 60, "days": 14}
    expected = solve("finite_window", settings).daily
    ensemble = mesa_covid.run("branching", runs=100, seed=1, **settings).ensemble
    for column in expected:
        # Where few events are expected the runs may show none, so the error is at least a Poisson count's.
        se = np.maximum(ensemble.se(column), np.sqrt(np.minimum(expected[column], 1) / 100))
        assert (abs(ensemble.mean()[column] - expected[column]) <= 4.5 * se + 1e-9).all(), column


@pytest.mark.integration
def test_the_extinction_probability_is_the_share_of_outbreaks_that_die():
    settings = ODD | {"initial_exposed": 2, "precautions": 0.45}
    expected = solve("daily_clock", settings).summary["extinction_probability"]

    def dies(seed):
        model = BranchingModel(seed=seed, **settings)
        while model.counts["infections"] < 150:
            model.step()
            if model.counts["hospitalized"] + model.counts["recovered"] == model.counts["infections"]:
                return True
        return False

    assert 0.1 < expected < 0.9
    assert abs(np.mean([dies(seed) for seed in range(2000)]) - expected) < 3 * np.sqrt(expected * (1 - expected) / 2000)


def test_survival_vanishes_in_proportion_near_the_threshold():
    threshold = comparisons.threshold_precautions(rung="daily_clock", **ODD)
    near, nearer, past = (
        1 - solve("daily_clock", ODD, precautions=threshold - step).summary["extinction_probability"]
        for step in (1e-4, 1e-5, -1e-5)
    )
    assert near / nearer == pytest.approx(10, rel=0.01)
    assert past == 0


def test_broken_equations_are_given_unclamped_with_a_warning():
    solved = solve("corrected", given_as(0.7, gamma=1))
    assert "remove more contacts than exist" in solved.warnings[0]
    overdrawn = given_as(0.7, trace_undocumented=1, presymptomatic_days=8, presymptomatic_infectiousness=0.1)
    only_earlier = solve("textbook", overdrawn, trace_undocumented={0: 1, 30: 0})
    assert "goes negative" in only_earlier.warnings[0]
    assert only_earlier.daily["infections"].min() < 1
    assert not solve("corrected", given_as(0.7, gamma=0.5)).warnings


@pytest.mark.parametrize("rung", [*LONG_RUN_RUNGS, "finite_window"])
@pytest.mark.parametrize(
    "extreme",
    [
        {"transmission_rate": 0},
        {"transmission_rate": 1e-12},
        {"transmission_rate": 1e15},
        {"latent_days": 1e15},
        {"latent_days": 1e-320},
        {"symptomatic_days": 1e-300, "presymptomatic_days": 1e-300},
        {"presymptomatic_days": 5000},
        {"documented_fraction": 0, "undocumented_infectiousness": 0},
        {"durations": "gamma", "duration_shape": 1e-9},
        {"durations": "gamma", "duration_shape": 1e15},
        {"initial_exposed": 0},
        {"days": 1},
    ],
    ids=str,
)
def test_extremes_give_a_number_or_none_with_a_warning(rung, extreme):
    solved = solve(rung, given_as(0.5, gamma=0.5), **extreme)
    assert all(value is None or np.isfinite(value) for value in solved.summary.values())
    assert solved.summary["growth_rate"] is not None or solved.warnings
    assert solved.daily is None or np.isfinite(solved.daily).all(axis=None)


def test_a_decline_has_no_doubling_time_and_rate_rungs_have_no_curves():
    solved = solve("exact_tracing", {"precautions": 0.9})
    assert solved.summary["doubling_days"] is None
    assert solved.solution.daily is None


def test_a_rung_names_the_settings_that_it_leaves_out():
    assert solve(None, {"durations": "fixed"}).warnings == (
        "The rung textbook leaves out durations = fixed. The rung stage_spread includes it.",
    )
    assert solve("stage_spread", {"durations": "fixed"}).warnings == ()
