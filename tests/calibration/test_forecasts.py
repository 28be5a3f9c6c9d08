"""A forecast goes on from the last report, and stays within the people who can be counted."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import comparisons
from comparisons.calibration.ceiling import most_counted
from comparisons.calibration.objectives import METHODS
from mesa_covid import Flow, SIRModel, load_scenario
from mesa_covid.data.counts import CaseCounts
from mesa_covid.data.quantities import CUMULATIVE, DAILY, PREVALENCE, Counts

QUICK = {"starts": 1, "runs": 0, "seed": 1}
LINES = ["cases_low", "cases_forecast", "cases_high"]


class Waning(SIRModel):
    table = SIRModel.table.extended(Flow("recovered", "susceptible", lambda p, n: 0.1))


def counts_of(kind, values):
    return CaseCounts(
        "made up", values.cumsum() if kind == DAILY else values, counts={"cases": Counts.on_days(kind, values)}
    )


@pytest.mark.parametrize(
    "examples", [2, pytest.param(20, marks=pytest.mark.integration), pytest.param(300, marks=pytest.mark.study)]
)
def test_a_total_never_falls_or_starts_below_the_last_report_or_passes_the_population(examples):
    @settings(max_examples=examples, phases=[Phase.generate])
    @given(
        model=st.sampled_from(["sir", "seir"]),
        population=st.sampled_from([300, 15_000, 10**8]),
        rate=st.floats(0.15, 2),
        days=st.integers(6, 40),
        ahead=st.integers(1, 60),
        size=st.sampled_from([0.5, 5, 500]),
        share=st.sampled_from([1, 0.3]),
        kind=st.sampled_from([CUMULATIVE, DAILY]),
        method=st.sampled_from(METHODS),
        runs=st.sampled_from([0, 3]),
        seed=st.integers(0, 1000),
    )
    def check(model, population, rate, days, ahead, size, share, kind, method, runs, seed):
        scenario = load_scenario(model, population=population, initial_infectious=10, form="cohorts", days=days)
        mean = share * np.diff(comparisons.solve(scenario, transmission_rate=rate).daily["cases"]) + 0.5
        new = np.random.default_rng(seed).negative_binomial(size, size / (size + mean)) + 1
        totals = pd.Series(np.minimum(new.cumsum(), population), range(1, days + 1), dtype=float)
        if totals.nunique() < 3:
            return
        counts = counts_of(kind, totals.diff().fillna(totals) if kind == DAILY else totals)
        options = {"method": method, "forecast": ahead, "runs": runs, "seed": seed, "reported_share": share}
        lines = comparisons.fit(scenario, counts, "transmission_rate", **QUICK | options).daily[LINES][days + 1 :]
        assert len(lines.dropna()) == ahead
        assert (np.diff(lines, axis=0, prepend=totals[days]) >= 0).all()
        assert (np.diff(lines, axis=1, append=population) >= 0).all()

    check()


def test_hubei_goes_on_from_its_last_report_and_the_fitted_curve_stays_apart():
    result = comparisons.fit("hubei", "hubei", "quarantine_rate", to_date="2020-02-14", forecast=7, **QUICK)
    next_day = result.daily.loc[26]
    assert next_day["cases_forecast"] == pytest.approx(56_770, rel=1e-3)
    assert next_day["cases"] == pytest.approx(48_726, rel=1e-3)
    assert next_day["cases_low"] >= 54_406


def test_leccos_band_stays_within_its_people():
    options = QUICK | {"method": "likelihood", "to_date": "2020-03-20", "forecast": 30, "population": 15_000}
    score = comparisons.fit("seir", "lecco", "transmission_rate", **options).scores["cases"]
    assert score.low <= score.reported <= score.high <= 15_000


@pytest.mark.parametrize("method", METHODS)
def test_the_number_ill_stays_within_the_population(method):
    ill = pd.Series([3, 1, 20, 9, 90, 60, 250], range(1, 8), dtype=float)
    options = QUICK | {"method": method, "forecast": 20, "population": 400, "initial_infectious": 2}
    daily = comparisons.fit("sir", counts_of(PREVALENCE, ill), "transmission_rate", **options).daily
    assert 0 <= daily["infectious_low"].min() < daily["infectious_high"].max() <= 400 * (1 + 1e-12)


def test_those_who_can_be_counted_are_not_the_immune_and_are_countless_if_immunity_wanes():
    town = {"population": 1000, "initial_infectious": 10, "days": 2}
    assert most_counted(comparisons.solve("sir", **town), "cases") == 1000
    assert most_counted(comparisons.solve(Waning, **town), "cases") == np.inf
    solved = comparisons.solve("sir", initial_recovered=400, **town)
    assert most_counted(solved, "cases") == solved.daily["cases"][0] + 590
