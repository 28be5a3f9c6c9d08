import numpy as np
import pytest

from comparisons.verdicts.causes import Cause, largest
from comparisons.verdicts.choice import choose
from comparisons.verdicts.judging import judge
from comparisons.verdicts.peaks import why_no_peak
from comparisons.verdicts.tolerances import with_counting_noise
from mesa_covid.core.metrics import LastValue
from mesa_covid.experiments.estimates import Estimate


def test_a_cause_is_judged_by_the_runs_that_its_noise_comes_from():
    vast, real = Estimate(100, 1e-6, 10), Estimate(96.5, 1, 100)
    assert Cause.between("chance", vast, real).is_real  # 3.5 standard errors, which ten runs could not vouch for
    assert not Cause.between("chance", Estimate(100, 1, 10), Estimate(96.5, 1e-6, 100)).is_real


@pytest.mark.parametrize(
    ("causes", "names"),
    [
        ([("step", 1, 0), ("crowding", 5, 1)], ("crowding",)),
        ([("step", 1, 0), ("crowding", 5, 3)], ()),
        ([("step", 5, 0), ("crowding", 4, 1)], ("step", "crowding")),
        ([("step", 5, 0), ("crowding", 0, None)], ("step", "crowding")),
        ([("step", 5, 0), ("shape", -4.99, 0)], ("step",)),
        ([("step", 0, 0)], ()),
    ],
)
def test_the_largest_cause_is_beyond_noise_and_clearly_ahead(causes, names):
    assert largest([Cause(*cause, runs=100) for cause in causes]).names == names


def test_kinds_of_chance_that_are_noisy_alone_are_judged_together():
    kinds = [Cause("timing", -3, 1.2, 100, is_chance=True), Cause("extinction", -2, 1.2, 100, is_chance=True)]
    found = largest([Cause("step", 0.5), *kinds], Cause("chance", -5, 1.3, 100))
    assert (found.is_chance, found.name, found.names) == (True, None, ("timing", "extinction"))
    assert not largest([Cause("step", 0.5), *kinds], Cause("chance", -5, 2, 100)).names


def test_runs_that_are_alike_by_luck_do_not_show_agreement():
    metric, exact = LastValue("x", "x"), {"ode": Estimate.exact(100)}
    agents = {"vast": Estimate(100, 0, 10), "agents": Estimate(100.1, 0.2, 5)}
    assert judge(metric, exact, agents).cannot_tell is None
    assert judge(metric, exact, agents, expected_spread=40).cannot_tell == "few_runs"


@pytest.mark.parametrize(
    ("values", "chosen"),
    [([100.2, 100.4], "first"), ([110, 100.4], "last"), ([110, 125], "first"), ([130, 104, 112], "second")],
)
def test_equations_that_are_further_off_are_never_chosen(values, chosen):
    metric, names = LastValue("x", "x"), ["first", "second", "last"] if len(values) > 2 else ["first", "last"]
    equations = {name: Estimate.exact(value) for name, value in zip(names, values, strict=True)}
    found = judge(metric, equations, {"vast": Estimate(values[-1], 0, 10), "agents": Estimate(100, 0.1, 100)})
    predicted = {name: {"x": value.mean} for name, value in equations.items()}
    assert choose(predicted, [metric], {"x": found}, "x", 100).rung == chosen


@pytest.mark.parametrize(
    ("curve", "why"),
    [
        (np.exp(-(np.linspace(-3, 3, 60) ** 2)), None),
        (np.exp(-np.arange(60) / 9), None),
        (np.exp(np.arange(60) / 9), "still_rising"),
        (1 - np.exp(-np.arange(60) / 3), "flat"),
        (np.zeros(60), "flat"),
    ],
)
def test_a_peak_has_a_day_only_if_it_is_clear(curve, why):
    assert why_no_peak(curve) == why


def test_a_few_runs_that_are_exactly_alike_show_no_gap():
    metric, exact = LastValue("x", "x"), {"ode": Estimate.exact(100)}
    few, many = (judge(metric, exact, {"vast": Estimate(100, 0, 10), "real": Estimate(1, 0, n)}) for n in (3, 30))
    assert (few.has_gap, many.has_gap) == (False, True)


def test_runs_with_no_death_do_not_contradict_equations_that_expect_hardly_any():
    none = Estimate(0, 0, 10)
    assert with_counting_noise(none, 0, 0.004, smallest_count=1 / 20).se == pytest.approx((0.004 / 20 / 10) ** 0.5)
    assert with_counting_noise(none, 0, 0, smallest_count=1).se == 0


def test_equations_are_not_excused_by_the_tolerance_of_far_larger_ones():
    metric, equations = LastValue("x", "x"), {"first": Estimate.exact(100_000), "last": Estimate.exact(200)}
    found = judge(metric, equations, {"vast": Estimate(200, 0, 10), "agents": Estimate(400, 5, 100)})
    assert not choose({"first": {"x": 100_000}, "last": {"x": 200}}, [metric], {"x": found}, "x", 100).is_near
