"""The two experiments, rules, parameters, and the learned equations."""

import json
import runpy
from pathlib import Path

import pytest

import comparisons
from mesa_covid import InputError, load_scenario
from tests.auditing.cities import City, Design
from tests.auditing.village import TABLE, EightDays, Lockdown, Village, Villager

pytestmark = pytest.mark.integration


def explained(model, keywords, **options):
    return comparisons.audit(model, keywords, **{"runs": 12, "days": 50, "seed": 1} | options)


def real_effects(report):
    effects = {name: each["metrics"]["peak_infectious"] for name, each in report.to_dict()["experiments"].items()}
    return [name for name, each in effects.items() if abs(each["effect"]) > 4 * each["se"]]


@pytest.mark.parametrize(
    ("feature", "effects", "headline", "form"),
    [
        ({"space": "lattice"}, ["places"], "People meet only their neighbours. That lowers the peak from", None),
        ({"uneven": "susceptibility"}, ["people"], "There are lasting differences between people, in activity", "s^p"),
        ({"rule": "wary"}, [], "A rule reads the counts", "ai"),
        ({"rule": "day"}, [], "A rule reads the day: on day 8 ", None),
        ({"shape": 1000}, [], "Stays in INFECTIOUS last 7.0 ±", None),
    ],
)
def test_each_cause_is_told_from_the_others(feature, effects, headline, form):
    report = explained(City, {"design": Design(size=900, cases=20, **feature)})
    assert real_effects(report) == effects
    assert report.headline.startswith(headline)
    assert form is None or form in report.learned.form
    assert ("after_rule" in report.learned.constants) == (feature.get("rule") == "day")
    for gap in report.metrics.values():
        assert sum(gap.causes.values()) == pytest.approx(gap.gap)


def test_a_model_that_follows_the_equations_is_given_no_cause_but_its_clock():
    report = explained(Village, {"size": 800})
    assert report.to_dict()["largest_cause"] in (None, "clock")
    assert not any(flow.departs for flow in report.flows)


def test_a_length_of_illness_that_is_drawn_at_birth_is_a_clock_and_no_trait():
    class Fated(Villager):
        def __init__(self, model, state):
            super().__init__(model, state)
            self.span = self.random.randint(3, 13)

    class Fates(Village):
        person = Fated

        def recovers(self, person):
            return person.days_ill >= person.span

    assert real_effects(explained(Fates, {"size": 400})) == []


def test_first_cases_that_start_partway_through_their_illness_leave_nothing_over():
    class UnderWay(EightDays):
        def __init__(self, **keywords):
            super().__init__(**keywords)
            for person in self.people():
                person.days_ill = self.random.randrange(8) * (person.state == "I")

    report = explained(UnderWay, {"size": 500, "cases": 200, "beta": 0.2})
    peak = report.metrics["peak_infectious"]
    assert abs(peak.causes["chance"]) < peak.tolerance
    assert report.learned.fresh.is_close
    assert_solve_gives_the_judged_curves(report)


def test_a_model_with_its_own_list_of_the_ill_is_not_shuffled():
    class Listing(Village):
        def __init__(self, size):
            super().__init__(size)
            self.ill = [person for person in self.people() if person.state == "I"]

        def infect(self, person):
            super().infect(person)
            self.ill.append(person)

        def recover(self, person):
            super().recover(person)
            self.ill.remove(person)

    report = explained(Listing, {"size": 300}, runs=4)
    assert [each.metrics for each in report.experiments.values()] == [{}, {}]
    assert "keeps its own record of who is in which state, in ill" in report.experiments["places"].why_not
    assert (report.found.infectious, report.found.by_experiment) == (("I",), False)


def test_with_a_table_the_experiments_are_made_only_if_asked_for():
    plain = explained(Lockdown, {"size": 400}, equations=TABLE)
    report = explained(Lockdown, {"size": 400}, equations=TABLE, explain=True)
    assert "experiments" not in plain.to_dict()
    assert report.to_dict()["flows"] == plain.to_dict()["flows"]
    assert report.headline.startswith("A rule reads the day: on day 10 ")
    assert_solve_gives_the_judged_curves(report)
    with pytest.raises(InputError, match="explain=True"):
        _ = plain.model


def assert_solve_gives_the_judged_curves(report):
    summary, metrics = comparisons.solve(report.model).summary, report.learned.fresh.metrics
    assert summary["infections"] == pytest.approx(metrics["infections"].equations, rel=2e-3)
    assert summary["peak_infectious"] == pytest.approx(metrics["peak_infectious"].equations, rel=2e-3)


def test_each_parameter_gets_a_verdict():
    class Knobs(Village):
        def __init__(self, size, infection_rate=0.7, gamma=0.25, masks=0.3, on=True, rng=None):
            super().__init__(size, beta=1 - infection_rate, gamma=gamma, rng=rng)

    report = explained(Knobs, {"size": 300}, equations=TABLE, try_parameters=True, days=25)
    verdicts = {name: each["verdict"] for name, each in report.to_dict()["tried"].items()}
    assert verdicts.pop("size") in ("raises", "cannot_tell")
    assert verdicts == {"infection_rate": "lowers", "gamma": "lowers", "masks": "no_effect"}
    assert "A higher infection_rate gives fewer infections" in " ".join(str(report).split())


def test_the_equations_are_checked_at_other_settings_and_a_miss_is_said():
    report = explained(Village, {"size": 800}, check_at=[{"cases": 90}, {"beta": 0.2}])
    more_cases, slower = report.to_dict()["learned"]["checks"]
    assert (more_cases["settings"], more_cases["matches"], slower["matches"]) == ({"cases": 90}, True, False)
    assert "At beta = 0.2, where they are told only the counts of day 0, they miss" in " ".join(str(report).split())


def test_the_written_equations_are_a_model_that_every_command_takes(cli):
    example = Path(__file__).parents[2] / "examples" / "audit" / "village.py"
    found = cli("audit", example, "--set", "size=400", "--runs", 6, "--seed", 1, "--out", "out", "--json").json
    learned, model = found["learned"]["metrics"], "out/equations.py:Learned"
    solved = cli("solve", model, "--json").json["summary"]
    assert solved["peak_infectious"] == pytest.approx(learned["peak_infectious"]["equations"], rel=2e-3)
    assert cli("run", model, "--runs", 2, "--set", "initial_I=5").status == 0
    assert cli("compare", model, "--runs", 4, "--days", 15).status == 0
    assert json.loads(Path("out/result.json").read_text("utf-8"))["command"].endswith("size=400 --runs 6 --seed 1")


def test_names_from_the_model_stay_text(tmp_path):
    names = {"S": "class", "I": '<script>"""; import os #', "R": "$x$ = 1\n"}

    class Odd(EightDays):
        pass

    Odd.__name__ = '"""\nraise SystemExit\n<b>'
    report = explained(Odd, {"size": 200}, runs=4, days=20, state=lambda person: names[person.state])
    report.save(tmp_path)
    assert "<script>" not in (tmp_path / "report.html").read_text("utf-8").partition("<body")[2]
    assert load_scenario(runpy.run_path(tmp_path / "equations.py")["Learned"]).days == 20


def test_a_rate_that_falls_and_then_rises_past_its_first_value_is_given_as_a_range():
    class Wary(Village):
        def risk(self, prevalence):
            return super().risk(prevalence / (1 + 10 * prevalence))

    report = explained(Wary, {"size": 1000, "cases": 100, "beta": 0.7})
    (variation,) = report.explanation.variation.values()
    low, high = variation.both_ways
    assert 1 / (1 + 10 * 0.4) * (1 + 10 * 0.1) < low < 1 < high < 1 + 10 * 0.1
    assert f"for each case ranges from {low:.2f} to {high:.2f} times its first value" in report.headline
