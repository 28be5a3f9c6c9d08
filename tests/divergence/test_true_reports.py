"""Reports that once said something false. `tests/report_checks.py` holds what must be true of every report."""

import networkx as nx
import pytest

import comparisons
import mesa_covid
from comparisons.divergence.findings import Finding
from tests.divergence import own_models as own
from tests.divergence import sentences

B = {"transmission_rate": 0.5, "infectious_days": 5, "initial_infectious": 20, "form": "cohorts"}


def text_of(result, full=False):
    return " ".join(result.text(full).split())


def unexplained(report):
    return [name for name, metric in report.metrics.items() if metric.verdict == "unexplained"]


@pytest.mark.parametrize("model", [own.MassAction, own.Threshold, own.Doses, own.Births])
def test_a_vast_population_is_the_same_model_whatever_head_counts_its_rates_read(model):
    report = comparisons.compare(model, population=5000, days=100, runs=5, seed=1, **B)
    assert unexplained(report) == []
    assert report.metrics["attack_rate"].residual == pytest.approx(0, abs=1e-4)


def test_people_in_parts_are_counted_as_people_whether_stepped_or_compiled():
    scenario = mesa_covid.load_scenario(own.Births, population=5000, days=20, **B)
    stepped, whole = (scenario.create(seed=1, parts_per_person=1000) for _ in range(2))
    assert pytest.approx(stepped.run(20).daily.to_numpy()) == whole.shortcut()(whole, 20).T
    assert stepped.counts["births"] == pytest.approx(400, abs=4 * (400 / 1000) ** 0.5)


@pytest.mark.parametrize(
    ("precautions", "days"), [({18: 0.95, 100: 0}, 250), ({8: 0.95, 70: 0}, 400), ({8: 1, 200: 0}, 500)], ids=str
)
@pytest.mark.integration
def test_a_lockdown_that_ends_the_outbreak_is_fade_out(precautions, days):
    settings = B | {"population": 10_000, "precautions": precautions, "days": days}
    report = comparisons.compare("sir", seed=1, **settings)
    infections = report.metrics["infections"]
    assert report.headline.endswith("The largest cause is fade-out after the first wave.")
    assert (infections.largest_cause, unexplained(report)) == ("fade_out", [])
    fewest = (
        comparisons.solve("sir", rung="time_step", **settings).daily["infectious"].iloc[: max(precautions) + 1].min()
    )
    assert f"regrow from a fraction of a person, {fewest:.2g}" in text_of(report)
    assert "take off" not in text_of(report)
    assert infections.best.value == pytest.approx(infections.agents, abs=infections.tolerance)


@pytest.mark.parametrize("more", [{"initial_infectious": 1}, {"imported_cases": 0.001}], ids=str)
@pytest.mark.integration
def test_it_is_fade_out_from_one_first_case_and_with_rare_imports_too(more):
    settings = B | {"population": 10_000, "precautions": {8: 0.95, 70: 0}, "days": 300} | more
    report = comparisons.compare("sir", runs=60, seed=1, **settings)
    assert report.metrics["attack_rate"].leading_causes[0] == "fade_out"  # an imported case may also bring a late wave
    assert "early extinction" not in report.headline


@pytest.mark.parametrize("days", [10, 60, 90])
def test_the_equations_with_chance_keep_the_wave_before_a_lockdown(days):
    settings = B | {"population": 10_000, "precautions": {8: 0.95, 70: 0}, "days": days}
    plain, with_chance = (comparisons.solve("sir", rung=rung, **settings).summary for rung in ("time_step", "agents"))
    assert with_chance["infections"] == pytest.approx(plain["infections"], rel=0.02)


def test_if_no_run_survives_fade_out_takes_the_whole_change():
    report = comparisons.compare("sir", population=10_000, precautions={18: 1, 120: 0}, days=300, runs=20, seed=1, **B)
    assert [rung.name for rung in report.rungs][-3:] == ["large_population", "fade_out", "agents"]
    assert report.to_dict()["died_out"] == {"early": 0, "faded_out": 1, "over": 1}


@pytest.mark.integration
def test_the_share_that_fades_out_is_predicted():
    settings = B | {"population": 10_000, "precautions": {8: 0.95, 36: 0}, "days": 200}
    report = comparisons.compare("sir", runs=600, seed=1, **settings)
    attack_rate = report.metrics["attack_rate"]
    assert 0.2 < report.to_dict()["died_out"]["faded_out"] < 0.8
    assert attack_rate.best.value == pytest.approx(attack_rate.agents, abs=3 * attack_rate.se)


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        (own.SIRS, {"population": 200}, "regrow from"),
        (own.SIS, {"population": 20, "initial_infectious": 5, "transmission_rate": 0.4}, "keep about 10 cases"),
    ],
)
@pytest.mark.integration
def test_an_endemic_that_a_small_population_loses_is_fade_out(model, settings, words):
    report = comparisons.compare(model, days=500, runs=100, seed=1, **B | settings)
    assert (report.metrics["attack_rate"].largest_cause, unexplained(report)) == ("fade_out", [])
    assert words in text_of(report)


def test_runs_that_end_after_the_last_of_two_waves_have_not_faded_out():
    settings = B | {"population": 100_000, "initial_infectious": 1000, "precautions": {5: 0.8, 25: 0}}
    assert "fade_out" not in comparisons.compare("sir", days=250, runs=10, seed=1, **settings).metrics["cases"].causes


def test_a_small_cause_is_not_named_because_a_large_one_is_uncertain():
    settings = B | {"population": 1000, "transmission_rate": 0.24, "initial_infectious": 10}
    report = comparisons.compare("sir", days=400, runs=100, seed=2, **settings)
    assert "The largest cause is chance" in report.headline


def test_the_peak_of_a_small_town():
    settings = {"population": 500, "initial_infectious": 5, "days": 200, "runs": 200}
    report = comparisons.compare("sir", seed=1, form="cohorts", **settings)
    day = report.metrics["peak_day"]
    assert day.largest_cause != "time_step"
    caption = next(chart.caption for chart in report.page().charts if chart.name == "states")
    assert "is the mean of each run's own peak. That is not the peak of their mean curve" in caption
    peak = Finding(report.outcome, report.outcome.metric("peak_infectious"))
    assert "The prediction missed" in peak.explanation


def test_where_runs_are_too_few_the_equations_say_what_to_expect():
    text = text_of(comparisons.compare("tracing", runs=10, days=25, seed=1))
    assert "cancel" not in text
    assert "The most complete equations predict a gap of +0.02" in text


def test_equations_that_agree_are_not_passed_over_for_others():
    settings = B | {"initial_infectious": 10**6, "steps_per_day": 48, "days": 80}
    report = comparisons.compare("sir", runs=5, seed=1, **settings)
    assert {metric.verdict for metric in report.metrics.values()} == {"agree"}
    assert report.to_dict()["advice"].startswith("Use the differential equations (solve --rung ode).")


@pytest.mark.parametrize("graph", [nx.star_graph(199), nx.balanced_tree(3, 4)], ids=["star", "tree"])
@pytest.mark.integration
def test_a_tree_has_no_short_loops(graph):
    settings = B | {"form": "people", "initial_infectious": 5, "steps_per_day": 2}
    report = comparisons.compare("sir", contact_network=graph, days=40, runs=10, seed=1, **settings)
    assert "of which short loops" not in text_of(report, full=True)
    assert "of which the rest" in text_of(report)


def test_a_run_that_ends_before_its_peak_cannot_tell_its_day():
    report = comparisons.compare("sir", days=20, runs=5, seed=1, **B)
    assert (report.metrics["peak_day"].verdict, report.metrics["peak_day"].cannot_tell) == (None, "still_rising")
    assert "The day of the peak cannot be compared" in text_of(report)


def test_an_endemic_level_has_no_day_of_the_peak():
    report = comparisons.compare(own.SIS, population=10**6, days=200, runs=5, seed=1, **B)
    assert (report.metrics["peak_day"].cannot_tell, unexplained(report)) == ("flat", [])


def test_run_and_compare_give_the_share_of_runs_that_died_out():
    settings = B | {"population": 5000, "initial_infectious": 1, "days": 150, "runs": 100, "seed": 1}
    ran, report = mesa_covid.run("sir", **settings), comparisons.compare("sir", **settings)
    died = int((ran.per_run["infections"] < 100).sum())
    for result in (ran, report):
        assert f"In {died} of 100 runs ({died}%) the outbreak died out early" in text_of(result)
        assert result.to_dict()["died_out"]["early"] == died / 100
    assert "Every mean includes those runs, the day of the peak too." in text_of(report)


def test_one_run_that_takes_off_has_no_early_extinction():
    report = comparisons.compare("sir", population=500, days=100, runs=1, seed=1, **B)
    assert report.metrics["attack_rate"].causes["agents"] == 0


def test_rows_that_only_repeat_the_attack_rate_are_left_out_of_the_text():
    report = comparisons.compare("sir", days=100, runs=3, seed=1, **B)
    assert "number of infections" not in text_of(report, full=True).lower()
    assert {"infections", "cases"} < report.to_dict()["metrics"].keys()


@pytest.mark.parametrize("number", [1, 2, 3, 5, 7, 11, 17, 20, 23, 25, 37])
@pytest.mark.integration
def test_a_random_scenario_renders_in_every_form(number, tmp_path):
    found = sentences.trial(tmp_path, number)
    assert (found["fault"], found["unexplained"]) == ("", False)
    assert found["planted"] in (None, found["named"])


@pytest.mark.study
def test_the_study_of_sentences(tmp_path):
    found = sentences.figures(sentences.trials(tmp_path))
    assert found["faults"] == 0
    assert found["named rightly"] >= 0.95 * found["planted"]
    assert found["named wrongly"] <= 0.01 * found["planted"]
    assert found["unexplained"] <= 0.02 * found["scenarios"]
