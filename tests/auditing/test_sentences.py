"""Every audit can be shown, and its sentences agree with its numbers."""

import json
import math
import random
from pathlib import Path

import pytest

import comparisons
from comparisons.auditing.outcome.causes import Gap
from comparisons.auditing.reporting.outcome_exhibits import Effect
from comparisons.verdicts.causes import Cause
from mesa_covid import Flow, Resident, load_scenario
from mesa_covid.core.metrics import LastValue
from tests.auditing.test_residents import flows_of
from tests.auditing.towns import Town, patterned_fault, random_plan
from tests.auditing.village import TABLE, EightDays, Village, audited
from tests.support import shown_every_way

EXAMPLE = Path(__file__).parents[2] / "examples/audit/village.py"
KINDS = (None, "constant", "stay_shape", "from_day", "drift", "not_in_equations")


def test_the_example_with_a_tiny_standard_error(cli):
    options = ("--state", "health", "--set", "size=500", "--set", "beta=0.8", "--days", 50, "--runs", 10, "--seed", 1)
    done = cli("audit", f"{EXAMPLE}:Village", "--equations", f"{EXAMPLE}:table", *options)
    assert done.status == 0
    assert "every stay lasts 8.0 days" in " ".join(done.out.split())


def varied_audit(number):
    dice, plan = random.Random(number), random_plan(number)
    size = dice.choice([3, 60, 250, 400, 400])
    changes = {
        "size": size,
        "cases": dice.choice([1, size // 10 + 1, size // 5 + 1, size - 1]),
        "days": dice.choice([1, 8, 25, 25, 40]),
    }
    plan = type(plan)(**vars(plan) | changes | {"beta": plan.beta * dice.choice([0.1, 1, 1, 1, 10])})
    kind = dice.choice(KINDS)
    keywords = {"plan": plan, "fault": kind and patterned_fault(plan, kind, dice)}
    options = {
        "days": plan.days,
        "steps_per_day": plan.steps_per_day,
        "runs": (1, 2, 5, 10)[number % 4],
        "seed": number,
    }
    return comparisons.audit(Town, keywords, equations=plan.table, **options)


@pytest.mark.parametrize("number", [*range(4), *(pytest.param(n, marks=pytest.mark.study) for n in range(4, 60))])
def test_any_audit_can_be_shown_and_saved(number, tmp_path):
    try:
        report = varied_audit(number)
    except ValueError as refusal:
        if "nothing to audit" not in str(refusal):
            raise
        return
    text = shown_every_way(report, tmp_path)
    for gap in report.metrics.values():
        assert sum(gap.causes.values()) == pytest.approx(gap.gap)
    assert report.runs > 1 or "from noise" not in text


def effect(gap, se, **changes):
    causes = [Cause(name, change, 0.0 if name == "clock" else se, 30) for name, change in changes.items()]
    return Effect(LastValue("infections", "infections"), Gap(500, 500 + gap, se, gap, 3 * se, changes), causes)


def test_a_small_cause_is_not_named_because_a_large_one_is_uncertain():
    unsure = effect(-68, 21, clock=-8, chance=-60)
    assert unsure.about_largest() == ""
    assert "cannot tell the largest cause: -60 from chance may be noise" in unsure.paragraph
    assert effect(-68, 5, clock=-8, chance=-60).about_largest().startswith("Chance")


def test_causes_cancel_only_if_their_sum_is_small():
    assert "cancel" in effect(2, 3, clock=-40, flow=41, chance=1).paragraph
    assert "cancel" not in effect(8, 3, clock=11, flow=10, chance=-9, other=-4).paragraph


def test_the_vaccinated_of_day_0_were_never_infected():
    class Vaccinated(Village):
        def __init__(self, size, rng=None):
            super().__init__(size, cases=10, rng=rng)
            for person in self.people()[-100:]:
                person.state = "V"

    table = TABLE.extended(Flow("S", "V", lambda p, n: 0), Flow("R", "V", lambda p, n: 0))
    tables = audited(Vaccinated, equations=table, days=3).tables()
    assert tables["daily_agents"]["infections"][0] == tables["daily_equations"]["infections"][0] == 10


def test_runs_that_died_out_are_counted():
    report = audited(Village, {"cases": 1, "beta": 0.3}, days=60, runs=10)
    small = (report.split.agents["infections"][:, -1] < 20).sum()
    assert 0 < small < 10
    assert f"never took off in {small} of 10 runs" in " ".join(report.text().split())


class Superspreading(Resident):
    def setup(self):
        self.infectiousness = self.random.gammavariate(0.1, 10)


class Lognormal(Resident):
    def duration(self, state):
        return self.random.lognormvariate(math.log(5) - 0.125, 0.5)


class SuperspreadingWithMasks(Superspreading):
    def step(self):
        if self.model.day >= 12:
            self.susceptibility = 0.3


def town(**settings):
    return load_scenario("sir", **{"population": 1000, "transmission_rate": 0.5, "infectious_days": 5} | settings)


@pytest.mark.integration
def test_superspreaders_are_no_rule_and_do_not_hide_one():
    assert flows_of(Superspreading, town(initial_infectious=5, days=50, runs=20))[0].day is None
    assert flows_of(SuperspreadingWithMasks, town(initial_infectious=20, days=25, runs=20))[0].day == pytest.approx(
        12, abs=1
    )


def test_the_stays_of_the_first_cases_are_no_rule():
    recovery = flows_of(Lognormal, town(initial_infectious=100, transmission_rate=0.02, days=20, runs=5))[1]
    assert (recovery.pattern, recovery.doubt) == ("drift", "stays")
    text = " ".join(audited(EightDays, {"beta": 0.002, "cases": 100}).text().split())
    assert "cannot tell whether that depends on the day or on the time spent in I" in text
    assert "Look for a rule" not in text


def test_a_failure_to_draw_or_print_loses_no_numbers(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(comparisons.Solved, "page", lambda self: f"{1:.Truef}")
    done = cli("solve", "sir", "--days", 5, "--out", "kept")
    assert done.status == 1
    assert "The numbers are saved in kept: result.json, summary.csv" in done.err
    assert json.loads((tmp_path / "kept/result.json").read_text())["summary"]["infections"] > 0
