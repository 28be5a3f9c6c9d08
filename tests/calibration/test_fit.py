import dataclasses
import datetime as dt

import numpy as np
import pytest

import comparisons
from comparisons.calibration.matching import match
from comparisons.calibration.objectives import METHODS
from mesa_covid import InputError, load_scenario
from mesa_covid.data.counts import CaseCounts, read_cases
from tests.calibration.coverage import STUDIES
from tests.calibration.support import START, solved_counts, write_counts
from tests.calibration.widths import CASES, KINDS

SIX = "transmission_rate,quarantine_rate,reporting_rate,quarantine_exposure,initial_exposed,initial_infectious"
QUICK = {"starts": 1, "runs": 0, "seed": 1}
SEIR = load_scenario("seir", start=START, days=60, transmission_rate=0.5)


@pytest.mark.integration
def test_a_fit_of_hubei_starts_from_the_reference_error():
    result = comparisons.fit("hubei", "hubei", "quarantine_rate", to_date="2020-03-23", **QUICK)
    assert round(result.error_before, 4) == 0.0037
    assert result.error < result.error_before


@pytest.mark.study
@pytest.mark.parametrize(
    ("scenario", "data", "until", "before", "after"),
    [("hubei", "hubei", "2020-03-23", 0.0037, 0.0022), ("turkey-2020", "turkey", "2020-04-10", 0.0847, 0.0018)],
)
def test_the_reference_fits_are_met_or_bettered(scenario, data, until, before, after):
    result = comparisons.fit(scenario, data, SIX, to_date=until, **QUICK)
    assert round(result.error_before, 4) == before
    assert round(result.error, 4) <= after
    assert any("cannot be told apart" in warning for warning in result.warnings)


@pytest.mark.integration
def test_known_values_are_recovered_from_agents_inside_narrow_intervals():
    held, _, result = STUDIES["seir"].trial(seed=0)
    assert all(held)
    assert np.ptp(result.intervals["transmission_rate"]) < 0.25 * 0.4


@pytest.mark.study
@pytest.mark.parametrize("study", STUDIES)
def test_intervals_and_bands_hold_the_truth_as_often_as_they_claim(study):
    intervals, bands, _ = STUDIES[study].measure(trials := 40)
    assert min(intervals.mean(), bands.mean()) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)


@pytest.mark.study
def test_on_equations_that_are_far_from_the_agents_an_interval_holds_their_value_or_a_warning_doubts_it():
    """The textbook equations of the branching model have over twice the agents' cases on day 20."""
    study, trials = dataclasses.replace(STUDIES["branching"], rung=None), 40
    found = [
        (all(held), any("the intervals may miss" in warning for warning in result.warnings))
        for held, _, result in map(study.trial, range(trials))
    ]
    print("Held, and warned:", np.sum(found, axis=0))
    assert np.any(found, axis=1).mean() >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)


@pytest.mark.study
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("case", CASES)
def test_intervals_cover_the_truth_without_being_far_too_wide(case, kind, method):
    trials = 60  # the standard deviation of only 20 estimates is itself uncertain by a quarter
    for (covered, ratio), most in zip(CASES[case].measure(kind, method, trials).values(), (2.5, 3), strict=True):
        assert covered >= 17 / 20 * trials
        # An interval allows for chance among the first cases. Counts from equations lack it.
        assert ratio <= most or kind == "wandering" or (kind == "noisy" and case != "sir")


def test_scale_to_does_not_change_a_fit():
    counts = solved_counts(SEIR, transmission_rate=0.62, days=30)
    result = comparisons.fit(SEIR, counts, "transmission_rate", scale_to=10_000, **QUICK)
    assert result.fitted["transmission_rate"] == pytest.approx(0.62, rel=1e-3)
    assert any("The fit leaves out scale_to" in warning for warning in result.warnings)
    with pytest.raises(InputError, match="scale_to is 10,000"):
        comparisons.fit(SEIR, counts, "transmission_rate", scale_to=10_000, form="people", **QUICK)


def test_counts_are_matched_by_date_and_not_by_row():
    counts = solved_counts(SEIR, transmission_rate=0.62)
    late_and_sparse = CaseCounts("sparse", counts.cases.iloc[17::5])
    result = comparisons.fit(SEIR, late_and_sparse, "transmission_rate", **QUICK)
    assert result.fitted["transmission_rate"] == pytest.approx(0.62, rel=1e-3)


@pytest.mark.parametrize(
    ("scenario", "truth", "free", "value"),
    [
        (SEIR, {"precautions": {30: 0.45}}, "precautions@30", 0.45),
        (SEIR, {"initial_infectious": 400}, "initial_infectious", 400),
        (load_scenario("sei3rd", start=START, days=60), {"lethality": [0.009, 0.2]}, "lethality.2", 0.2),
        (load_scenario("branching", start=START, days=30), {"transmission_rate": 0.9}, "transmission_rate", 0.9),
        (load_scenario("particles", start=START, days=30), {"contact_radius": 0.03}, "contact_radius", 0.03),
    ],
)
@pytest.mark.integration
def test_any_models_numbers_can_be_fitted(scenario, truth, free, value):
    result = comparisons.fit(scenario, solved_counts(scenario, **truth), free, **QUICK)
    assert result.fitted[free] == pytest.approx(value, rel=0.01)


@pytest.mark.integration
def test_a_range_is_kept_and_its_edge_is_named():
    result = comparisons.fit(SEIR, solved_counts(SEIR, transmission_rate=0.7), "transmission_rate=0.1:0.6", **QUICK)
    assert result.fitted["transmission_rate"] == pytest.approx(0.6, rel=1e-3)
    assert any("edge of its range" in warning for warning in result.warnings)


def test_parameters_that_act_only_as_a_product_cannot_be_told_apart():
    counts = solved_counts(SEIR, precautions=0.2)
    result = comparisons.fit(SEIR.replace(precautions=0.1), counts, "transmission_rate,precautions", **QUICK)
    assert any("transmission_rate and precautions cannot be told apart" in warning for warning in result.warnings)


def test_a_forecast_never_sees_the_later_data_and_is_scored_on_them():
    def forecast(**truth):
        counts = solved_counts(SEIR, **truth)
        return comparisons.fit(SEIR, counts, "transmission_rate", to_date=SEIR.date_of(35), forecast=25, **QUICK)

    steady, locked_down = forecast(), forecast(precautions={35: 0.95})
    assert np.allclose(steady.daily["cases"], locked_down.daily["cases"], rtol=1e-4)
    assert steady.scores["cases"].inside == steady.scores["cases"].dates == 25
    assert any("The forecast missed" in warning for warning in locked_down.warnings)


@pytest.mark.integration
def test_the_command_writes_a_scenario_that_is_ready_to_run(cli, tmp_path):
    write_counts(tmp_path / "cases.csv", solved_counts(SEIR, transmission_rate=0.6))
    options = ("--free", "transmission_rate", "--start", START, "--to", "2020-04-15", "--forecast", 9, "--runs", 3)
    record = cli("fit", "seir", "--data", "cases.csv", *options, "--days", 60, "--out", "fitted", "--json").json
    assert record["error"] < 1e-4 < record["error_before"]
    low, high = record["intervals"]["transmission_rate"]
    assert low < record["fitted"]["transmission_rate"] < high
    assert {"date", "cases", "cases_data", "cases_agents", "cases_low", "cases_high"} <= set(record["daily"])
    again = cli("run", "fitted/scenario.toml", "--json").json
    assert (again["parameters"]["transmission_rate"], again["start"]) == (*record["fitted"].values(), str(START))


@pytest.mark.parametrize(
    ("scenario", "free", "options", "message"),
    [
        ("hubei", "quarantin_rate", {}, "Did you mean 'quarantine_rate'"),
        ("hubei", "", {}, "Name at least one parameter"),
        ("hubei", "form", {}, "not a number"),
        ("hubei", "quarantine_exposure=0:2", {}, "from 0 to 1"),
        ("hubei", "quarantine_rate", {"start": dt.date(2021, 1, 1)}, "--start"),
        ("hubei", "quarantine_rate", {"from_date": "2020-03-01", "to_date": "2020-02-01"}, "--from"),
        ("hubei", SIX, {"to_date": "2020-01-24"}, "too few to fit"),
        ("sir", "transmission_rate", {"on": "deaths"}, "counts no deaths"),
    ],
)
def test_bad_input_is_refused(scenario, free, options, message):
    with pytest.raises(InputError, match=message):
        comparisons.fit(scenario, "hubei", free, **options)


def test_geneva_is_at_the_start_that_fits_its_deaths_with_leccos_radius():
    geneva, lecco, counts = load_scenario("geneva"), load_scenario("lecco"), read_cases("geneva")
    assert geneva.parameters.contact_radius.values == lecco.parameters.contact_radius.values

    def error(shift):
        scenario = load_scenario("geneva", start=geneva.start + dt.timedelta(shift))
        observed = match(scenario, counts, "deaths", None, "2020-06-25").observed
        return observed.error(comparisons.solve(scenario, rung="turns").daily[["deaths"]].to_numpy().T)

    assert error(0) < min(error(-1), error(1), 0.01)
