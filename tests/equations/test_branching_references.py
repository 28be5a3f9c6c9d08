"""Values from a separate implementation of the same rules, each to its last printed digit."""

import pytest

import comparisons
from mesa_covid import InputError
from tests.support import LONG_RUN_RUNGS, REFERENCE_GROWTH, given_as


def summary(rung, settings):
    return comparisons.solve("branching", rung=rung, **settings).summary


@pytest.mark.parametrize("row", REFERENCE_GROWTH)
def test_growth_rates(row):
    settings, expected = REFERENCE_GROWTH[row]
    assert [summary(rung, settings)["growth_rate"] for rung in LONG_RUN_RUNGS] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [(given_as(gamma=0.5), (0.180, 0.148, 0.181, 0.170)), (given_as(0.7, gamma=0.5), (0.494, 0.405, 0.486, 0.439))],
)
def test_known_ratios(settings, expected):
    rungs = ("textbook", "corrected", "exact_tracing", "daily_clock")
    assert [summary(rung, settings)["known_ratio"] for rung in rungs] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("rung", "settings", "name", "expected"),
    [
        ("daily_clock", {}, "known_ratio", "0.038"),
        ("daily_clock", {}, "extinction_probability", "0.24"),
        ("daily_clock", {}, "reproduction_number", "2.677"),
        ("corrected", {}, "doubling_days", "3.92"),
        *((rung, {}, "reproduction_number", "2.683") for rung in LONG_RUN_RUNGS[:3]),
        *((rung, given_as(gamma=0.5), "reproduction_number", "2.261") for rung in LONG_RUN_RUNGS[:2]),
        *((rung, given_as(0.7, gamma=0.5), "reproduction_number", "2.754") for rung in LONG_RUN_RUNGS[:2]),
        ("corrected", given_as(0.7, gamma=0.8), "growth_rate", "0.1196"),  # the largest of three roots
        ("corrected", given_as(0.25, 1.17), "threshold_precautions", "0.6924"),
        ("corrected", given_as(0.25, 1.1265), "threshold_precautions", "0.6806"),
        ("daily_clock", given_as(0.25, 1.1265), "threshold_precautions", "0.6786"),
    ],
)
def test_single_values(rung, settings, name, expected):
    assert f"{summary(rung, settings)[name]:.{len(expected.partition('.')[2])}f}" == expected


def test_thresholds_with_tracing():
    found = [comparisons.threshold_precautions(rung=rung, **given_as(0.25, 1.1265, 0.5)) for rung in LONG_RUN_RUNGS]
    assert found == pytest.approx([0.5783, 0.5783, 0.5891, 0.6061, 0.6006], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "documented_fraction": 0.2194,
        "latent_days": -0.0324,
        "presymptomatic_days": 0.0058,
        "undocumented_days": 0.0274,
        "symptomatic_days": 0.0058,
        "transmission_rate": 0.1638,
        "undocumented_infectiousness": 0.2388,
        "precautions": -0.1834,
        "trace_exposed": -0.0213,
        "trace_presymptomatic": -0.0054,
        "trace_undocumented": -0.0135,
    }.items(),
)
def test_derivatives_of_corrected_growth(name, expected):
    base = comparisons.solve("branching", rung="corrected")
    nudged = summary("corrected", {name: base.scenario.parameters.plain()[name] + 1e-6})
    assert (nudged["growth_rate"] - base.summary["growth_rate"]) / 1e-6 == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("rung", LONG_RUN_RUNGS)
def test_backward_solvers_invert_the_forward_ones(rung):
    settings = given_as(0.4, 1.3, 0.35, 0.2)
    forward = summary(rung, settings)
    beta = comparisons.transmission_for_growth(forward["growth_rate"], rung=rung, **given_as(0.4, 9, 0.35, 0.2))
    gamma = comparisons.tracing_for_known_ratio(forward["known_ratio"], rung=rung, **given_as(0.4, 1.3, 0, 0.2))
    assert (beta, gamma) == pytest.approx((1.3, 0.35))
    at_threshold = summary(rung, settings | {"precautions": forward["threshold_precautions"]})
    assert at_threshold["growth_rate"] == pytest.approx(0, abs=1e-9)


def test_backward_solvers_give_none_where_there_is_no_answer():
    assert comparisons.tracing_for_known_ratio(0.9) is None
    assert comparisons.threshold_precautions(transmission_rate=0.1) is None
    assert comparisons.transmission_for_growth(0.1, precautions=1) is None
    assert comparisons.transmission_for_growth(-0.5, rung="textbook") is None  # faster than a stage empties


def test_a_backward_solver_does_not_take_a_jump_for_a_root():
    # As tracing grows, the largest root vanishes, and the ratio leaps over 0.85.
    ratios = [summary("corrected", given_as(0.7, gamma=gamma / 20))["known_ratio"] for gamma in range(21)]
    assert min(ratios) < 0.85 < max(ratios)
    assert comparisons.tracing_for_known_ratio(0.85, documented_fraction=0.7) is None


def test_backward_solvers_check_their_input():
    with pytest.raises(InputError, match=r"known_ratio is 1\.5"):
        comparisons.tracing_for_known_ratio(1.5)
    with pytest.raises(InputError, match="Did you mean 'daily_clock'"):
        comparisons.transmission_for_growth(0.1, rung="daily")
