"""Each kind of count is matched with the same quantity of the model, from the file to the fitted value."""

import datetime as dt
import pickle

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import comparisons
from mesa_covid import InputError, load_scenario, read_cases
from mesa_covid.data.counts import CaseCounts
from mesa_covid.experiments.runner import Runner
from tests.calibration.support import START, as_counts

QUICK = {"starts": 1, "runs": 0, "seed": 1}
SIR = load_scenario("sir", start=START, days=130)
TRUTH = comparisons.solve(SIR, transmission_rate=0.25).daily
SCHOOL = load_scenario("sir", population=763, initial_infectious=3)
IN_BED = comparisons.solve(SCHOOL, transmission_rate=1.5, infectious_days=2.5, days=13).daily["infectious"].round(3)
BOTH_RATES = "transmission_rate,infectious_days"
OWN_MODEL = """
from mesa_covid import RATE, Flow, SIRModel, declare

class Cured(SIRModel):
    cure_rate = declare(0.1, RATE, "Rate at which the infectious are cured", unit="a day")
    table = SIRModel.table.extended(Flow("infectious", "recovered", lambda p, n: p.cure_rate))
"""


def saved(folder, header, rows):
    (folder / "counts.csv").write_text(header + "\n" + "".join(f"{day},{count}\n" for day, count in rows))
    return folder / "counts.csv"


def new_cases(first, last, daily=TRUTH):
    return f"{daily['cases'][last] - daily['cases'][first - 1]:.4f}"


def rate_from(path, **options):
    return comparisons.fit(SIR, path, "transmission_rate", **QUICK | options).fitted["transmission_rate"]


@pytest.mark.integration
def test_counts_that_begin_late_are_not_summed_from_zero(tmp_path):
    rows = [(SIR.date_of(day), new_cases(day, day)) for day in range(85, 115)]
    assert rate_from(saved(tmp_path, "date,new_cases", rows)) == pytest.approx(0.25, rel=1e-4)


def test_a_missing_day_is_not_read_as_zero(tmp_path):
    rows = [(SIR.date_of(day), "" if day in (70, 80, 81) else new_cases(day, day)) for day in range(1, 100)]
    assert rate_from(saved(tmp_path, "date,new_cases", rows)) == pytest.approx(0.25, rel=1e-4)


@pytest.mark.parametrize(("heading", "shift"), [("week_start", 0), ("week_ending", 6)])
def test_a_weeks_count_lands_on_its_own_days(tmp_path, heading, shift):
    rows = [(SIR.date_of(day + shift), new_cases(day, day + 6)) for day in range(1, 100, 7)]
    assert rate_from(saved(tmp_path, f"{heading},new_cases", rows)) == pytest.approx(0.25, rel=1e-4)


def test_a_week_that_begins_on_day_0_is_left_out_with_a_warning(tmp_path):
    rows = [(SIR.date_of(day), new_cases(max(day, 1), day + 6)) for day in range(0, 28, 7)]
    result = comparisons.fit(SIR, saved(tmp_path, "week_start,new_cases", rows), "transmission_rate", **QUICK)
    assert result.fitted["transmission_rate"] == pytest.approx(0.25, rel=1e-4)
    assert f"The count of {START} to {SIR.date_of(6)} was left out" in " ".join(result.warnings)


@pytest.mark.parametrize(
    "examples", [pytest.param(2, marks=pytest.mark.integration), pytest.param(40, marks=pytest.mark.study)]
)
@pytest.mark.parametrize("kind", ["daily", "cumulative", "prevalence"])
def test_known_values_are_recovered(tmp_path, kind, examples):
    """The epidemic peaks between days 15 and 35, and the counts may begin before its peak or after it."""

    @settings(max_examples=examples, phases=[Phase.generate])
    @given(
        rate=st.floats(0.45, 0.8),
        first=st.integers(1, 30),
        span=st.sampled_from([1, 2, 3, 7]),
        gaps=st.dictionaries(st.integers(2, 7), st.sampled_from(["no row", "", "NA"]), max_size=2),
        dated_by=st.sampled_from(["start", "end"]),
        start=st.none() | st.dates(dt.date(1700, 1, 1), dt.date(2030, 1, 1)),
        method=st.sampled_from(["least_squares", "likelihood"]),
    )
    def check(rate, first, span, gaps, dated_by, start, method):
        scenario = load_scenario("sir", start=start, population=100_000, transmission_rate=0.6, infectious_days=5)
        days = range(first, 70, span)[:12]
        truth, rows = comparisons.solve(scenario, transmission_rate=rate, days=days[-1] + span).daily, []
        for at, begins in enumerate(days):
            ends = begins + span - 1
            day = begins if dated_by == "start" else ends
            counts = {"cumulative": f"{truth['cases'][ends]:.4f}", "prevalence": f"{truth['infectious'][day]:.4f}"}
            if (count := gaps.get(at, counts.get(kind, new_cases(begins, ends, truth)))) != "no row":
                rows.append((scenario.date_of(day) or day, count))
        counts = read_cases(
            saved(tmp_path, f"{'date' if start else 'day'},cases", rows), counts=kind, dated_by=dated_by
        )
        result = comparisons.fit(scenario, counts, "transmission_rate", method=method, **QUICK)
        assert result.fitted["transmission_rate"] == pytest.approx(rate, rel=1e-3)

    check()


def school(folder):
    return saved(folder, "date,in_bed", ((dt.date(1978, 1, 22) + dt.timedelta(i), n) for i, n in enumerate(IN_BED)))


@pytest.mark.integration
def test_a_users_own_model_is_fitted_to_the_people_in_bed(cli, tmp_path):
    (tmp_path / "mine.py").write_text(OWN_MODEL)
    settings = ("--set", "population=763", "--set", "initial_infectious=3", "--set", "infectious_days=10")
    options = ("--counts", "prevalence", "--on", "infectious", "--starts", 1, "--runs", 0, "--json")
    free = ("--free", "transmission_rate,cure_rate")
    record = cli("fit", "mine.py:Cured", "--data", school(tmp_path), *free, *settings, *options).json
    assert record["fitted"] == pytest.approx({"transmission_rate": 1.5, "cure_rate": 1 / 2.5 - 1 / 10}, rel=1e-3)
    assert record["daily"]["infectious_data"] == IN_BED.tolist()


@pytest.mark.integration
def test_a_misread_column_is_blamed_and_not_the_parameters(tmp_path):
    counts = read_cases(school(tmp_path), cases_column="in_bed", counts="daily")
    warnings = " ".join(comparisons.fit(SCHOOL, counts, BOTH_RATES, **QUICK).warnings)
    assert "more than the population of 763" in warnings
    assert "far from the 12 at which it began" in warnings
    assert "free parameters" not in warnings


@pytest.mark.parametrize(
    ("kind", "on", "message"),
    [
        ("prevalence", "cases", "running total"),
        ("daily", "infectious", "--counts prevalence"),
        ("prevalence", "infectios", "Did you mean 'infectious'"),
    ],
)
def test_a_column_of_another_kind_than_the_counts_is_refused(tmp_path, kind, on, message):
    with pytest.raises(InputError, match=message):
        comparisons.fit(SCHOOL, read_cases(school(tmp_path), cases_column="in_bed", counts=kind), BOTH_RATES, on=on)


@pytest.mark.integration
def test_day_numbers_need_no_date_and_the_command_repeats_the_fit(cli, tmp_path):
    saved(tmp_path, "day,infectious", ((day, round(TRUTH["infectious"][day] * 0.5)) for day in range(10, 41)))
    options = (
        "--set",
        "reported_share=0.5",
        "--on",
        "infectious",
        "--to",
        30,
        "--forecast",
        7,
        "--method",
        "likelihood",
    )
    quick = ("--counts", "prevalence", "--starts", 1, "--runs", 0, "--free", "transmission_rate", "--out", "fit")
    record = cli("fit", "sir", "--data", "counts.csv", *options, *quick, "--json").json
    assert record["fitted"]["transmission_rate"] == pytest.approx(0.25, rel=1e-3)
    assert (record["start"], record["from"], record["to"]) == (None, 10, 30)
    assert record["forecast"]["scores"]["infectious"]["inside"] == 7
    again = pd.read_json(tmp_path / "fit/result.json", typ="series")["command"].split()[1:]
    assert cli(*again, "--json").json["fitted"] == record["fitted"]


@pytest.mark.integration
def test_the_share_and_both_delays_are_recovered():
    scenario = load_scenario("hubei", days=50)
    daily = comparisons.solve(scenario).daily
    late = pd.DataFrame({"cases": 0.4 * daily["cases"].shift(2), "deaths": daily["deaths"].shift(9)}).fillna(0)
    result = comparisons.fit(scenario, as_counts(late, scenario.start), "reported_share,reporting_delay", **QUICK)
    truth = {"reported_share": 0.4, "reporting_delay.cases": 2, "reporting_delay.deaths": 9}
    assert result.fitted == pytest.approx(truth, rel=2e-3)
    fixed = {"reported_share": 0.4, "reporting_delay": {"cases": 2, "deaths": 9}}
    result = comparisons.fit(scenario, as_counts(late, scenario.start), "quarantine_rate", **fixed, **QUICK)
    assert result.error_before < 1e-12


def test_settings_of_the_reports_are_searched_in_a_worker_process_too(monkeypatch):
    scenario = load_scenario("hubei", days=20)
    late = 0.4 * comparisons.solve(scenario).daily[["cases"]].shift(2).fillna(0)
    found = []

    def here_and_as_a_worker_would(runner, tasks, progress, what):
        for task in tasks:
            found.extend([pickle.loads(cloudpickle.dumps(task))(), task()])
        return found

    monkeypatch.setattr(Runner, "in_order", here_and_as_a_worker_would)
    comparisons.fit(scenario, as_counts(late, scenario.start), "reported_share,reporting_delay", **QUICK)
    (_, in_a_worker), (_, here) = found
    assert here[0] < 0.9
    assert in_a_worker == pytest.approx(here)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reported_share": 0}, "above 0 and at most 1"),
        ({"reporting_delay": -1}, "from 0 to 60"),
        ({"reporting_delay": {"deaths": 3}}, "reporting_delay.cases"),
        ({"method": "likelyhood"}, "Did you mean 'likelihood'"),
    ],
)
def test_a_bad_setting_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        comparisons.fit(SIR, as_counts(TRUTH), "transmission_rate", **options)


def scattered(seed, size=8):
    """New cases of days 1 to 60, drawn from a negative binomial around the equations'."""
    mean = np.diff(TRUTH["cases"][:61])
    new = np.random.default_rng(seed).negative_binomial(size, size / (size + mean))
    return CaseCounts("scattered", pd.Series(np.cumsum([85, *new]), [SIR.date_of(day) for day in range(61)]))


@pytest.mark.integration
def test_the_likelihood_fit_is_the_maximum_that_scipy_finds():
    from scipy.optimize import minimize
    from scipy.stats import nbinom

    counts = scattered(seed=1)

    def log_likelihood(rate, size):
        mean = np.diff(comparisons.solve(SIR, transmission_rate=rate, days=60).daily["cases"])
        return nbinom.logpmf(np.diff(counts.cases), size, size / (size + mean)).sum()

    best = minimize(lambda x: -log_likelihood(*np.exp(x)), np.log([0.25, 8]), method="Nelder-Mead", tol=1e-3)
    result = comparisons.fit(SIR, counts, "transmission_rate", method="likelihood", **QUICK)
    found = result.fitted["transmission_rate"], result.dispersion["cases"]
    assert found[0] == pytest.approx(np.exp(best.x[0]), rel=1e-3)
    assert found[1] == pytest.approx(np.exp(best.x[1]) * 59 / 60, rel=0.01)
    assert result.log_likelihood == pytest.approx(log_likelihood(*found), abs=1e-3)


@pytest.mark.integration
def test_a_total_that_was_revised_downwards_does_not_upset_the_likelihood():
    counts = as_counts(TRUTH[:61])
    counts.cases.iloc[40] *= 1.5
    assert rate_from(counts, method="likelihood") == pytest.approx(0.25, rel=0.02)


@pytest.mark.study
def test_the_likelihoods_intervals_hold_the_truth_as_often_as_they_claim():
    options = QUICK | {"method": "likelihood"}
    fits = [comparisons.fit(SIR, scattered(seed), "transmission_rate", **options) for seed in range(100)]
    low, high = np.array([fit.intervals["transmission_rate"] for fit in fits]).T
    assert np.mean((low < 0.25) & (high > 0.25)) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(fits))
    assert np.median(high - low) < 0.1 * 0.25
