"""The equations follow a rule in a model's own `step`, or say that they leave it out."""

import random

import networkx as nx
import numpy as np
import pytest

import comparisons
import mesa_covid
from mesa_covid import BranchingModel, HealthcareModel, InputError, Resident, SEIRModel, SIRModel
from tests.divergence import own_models as own

TOWN = {"population": 5000, "initial_exposed": 5, "initial_infectious": 5, "days": 300}
SMALL = {"population": 600, "initial_infectious": 20, "transmission_rate": 0.5, "infectious_days": 5, "days": 50}
CITY = {"population": 100_000, "transmission_rate": 0.5, "latent_days": 3, "infectious_days": 5, "days": 200}
CITY |= {"initial_exposed": 0, "initial_infectious": 50}
DICE = np.random.default_rng()


def text_of(result):
    return " ".join(str(result).split())


def verdicts(report):
    return {metric.verdict for metric in report.metrics.values()}


def changes_in(solved):
    return {name: {int(day): v for day, v in steps.items()} for name, steps in solved.to_dict()["rule_changes"].items()}


def test_solve_follows_the_manuals_rule():
    solved = comparisons.solve(own.Cautious, **TOWN)
    assert solved.summary["attack_rate"] == pytest.approx(0.0759, abs=5e-5)
    assert changes_in(solved) == {"precautions": {0: 0, 32: 0.7}}
    assert "follow Cautious.step, which sets precautions to 0.7 on day 32" in text_of(solved)
    assert not solved.warnings


def test_a_rule_that_switches_on_and_off():
    solved = comparisons.solve(own.OnAndOff, **CITY)
    assert list(changes_in(solved)["precautions"]) == [0, 30, 60, 75, 101, 120, 142, 167, 186]
    assert solved.summary["attack_rate"] == pytest.approx(0.4463, abs=5e-5)


class Late(SEIRModel):
    """It acts after its day, and reads `daily`."""

    def step(self):
        super().step()
        if self.daily["new_infections"].tail(3).sum() > 30:
            self.precautions = 0.6


class WithMemory(SEIRModel):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.warned_on = None

    def step(self):
        if self.warned_on is None and self.counts["infectious"] > 40:
            self.warned_on = self.day
        if self.warned_on is not None and self.day == self.warned_on + 7:
            self.set(precautions={self.day: 0.8, self.day + 10: 0.2})
        SEIRModel.step(self)


class MidDay(SEIRModel):
    def simulate_day(self):
        if self.counts["cases"] > 50:
            self.set(precautions=0.5)
        super().simulate_day()


@pytest.mark.parametrize("model", [own.Cautious, own.Proportional, Late, WithMemory, MidDay])
def test_a_vast_population_of_agents_makes_the_same_changes_as_the_equations(model):
    settings = TOWN | {"days": 60}
    solved = comparisons.solve(model, rung="time_step", **settings)
    agents = mesa_covid.load_scenario(model, **settings).create(seed=1, parts_per_person=10**9).run(60)
    assert agents.parameters.precautions.days == solved.solution.parameters.precautions.days != (0,)
    assert agents.daily.to_numpy() == pytest.approx(solved.daily.to_numpy(), rel=1e-3, abs=1e-2)


class Overwhelmed(HealthcareModel):
    def step(self):
        if self.counts["beds_needed"] > 1000 and self.parameters.policy == "none":
            self.set(policy="lockdown")
        super().step()


@pytest.mark.parametrize(
    ("model", "plain", "rung", "settings"),
    [
        (own.OnAndOff, "seir", "ode", CITY | {"stage_shape": 3}),
        (Overwhelmed, "healthcare", "ode", {"days": 30}),
        (own.CautiousTracing, "branching", "textbook", {"initial_exposed": 20}),
        (own.CautiousTracing, "branching", "finite_window", {"initial_exposed": 20}),
        (own.CautiousTracing, "branching", "daily_clock", {"initial_exposed": 20}),
        (own.CautiousParticles, "particles", "turns", {"days": 40}),
        (own.Cautious, "seir", "network", CITY | {"contact_network": nx.random_regular_graph(8, 500, 1), "days": 30}),
    ],
)
def test_following_a_rule_is_solving_its_schedule(model, plain, rung, settings):
    followed = comparisons.solve(model, rung=rung, **settings)
    changes = followed.to_dict()["rule_changes"]
    assert changes
    scheduled = comparisons.solve(plain, rung=rung, **settings | changes).summary
    early = {"extinction_probability"}  # which is for the first cases, before any rule has answered them
    for name in scheduled.keys() - early:
        assert followed.summary[name] == (scheduled[name] and pytest.approx(scheduled[name], rel=1e-6))


@pytest.mark.integration
def test_every_rung_of_the_ladder_follows_the_rule():
    report = comparisons.compare(own.Cautious, runs=30, seed=1, form="cohorts", **TOWN | {"days": 150})
    attack_rate = report.metrics["attack_rate"]
    assert "unexplained" not in verdicts(report)
    assert all(abs(rung.predicted["attack_rate"] - attack_rate.agents) < 4 * attack_rate.se for rung in report.rungs)
    assert "custom_model" not in attack_rate.causes


@pytest.mark.integration
def test_where_no_population_is_vast_the_rules_timing_is_a_cause_and_not_a_residual():
    report = comparisons.compare(own.CautiousTracing, initial_exposed=3, days=40, runs=60, seed=1)
    assert [rung.name for rung in report.rungs][-2:] == ["same_days", "agents"]
    assert "unexplained" not in verdicts(report)


class Rewiring(SIRModel):
    def step(self):
        if self.day == 3:
            self.set(contact_network=nx.cycle_graph(600))
        super().step()


def drawing(draw):
    class Gambler(SIRModel):
        def step(self):
            self.set(precautions=0.5 * draw(self))
            super().step()

    return Gambler


class Peeking(SIRModel):
    def step(self):
        if len(self.daily_by_group) > 0:
            self.set(precautions=0.3)
        super().step()


class Counting(SIRModel):
    def step(self):
        self.set(precautions=len(range(self.counts["recovered"])) / 1000)
        super().step()


class Swallowing(SIRModel):
    def step(self):
        try:
            self.ages = [person.unique_id for person in self.agents]
        except Exception:
            self.ages = []
        super().step()


class OtherDefaults(SIRModel):
    def __init__(self, **kwargs):
        super().__init__(**kwargs | {"precautions": 0.5})


class OwnEngine(BranchingModel):
    def _draw_infections(self):
        return []


@pytest.mark.parametrize(
    ("model", "settings", "reason"),
    [
        (own.Vaccinating, SMALL, "Vaccinating.step, because it touches individual people"),
        (Swallowing, SMALL, "touches individual people"),
        (Rewiring, SMALL | {"contact_network": nx.random_regular_graph(4, 600, 1)}, "it changes contact_network"),
        (own.Moody, SMALL, "draws random numbers"),
        (drawing(lambda model: model.rng.random()), SMALL, "draws random numbers"),
        (drawing(lambda model: random.random()), SMALL, "draws random numbers"),
        (drawing(lambda model: np.random.rand()), SMALL, "draws random numbers"),  # noqa: NPY002
        (drawing(lambda model: DICE.random()), SMALL, "draws random numbers"),
        (drawing(lambda model: np.random.default_rng().random()), SMALL, "draws random numbers"),
        (Peeking, SMALL, "reads more of the model than its counts"),
        (Counting, SMALL, "not in a trial run of the agents. Counting.step (test_rules.py, line"),
        (OtherDefaults, SMALL, "with other parameters than the scenario has"),
        (own.WithMasks, SMALL, "your agent MaskedResident"),
        (OwnEngine, {}, "changes how the model itself works"),
    ],
)
def test_code_that_equations_cannot_follow_is_named_in_the_first_warning(model, settings, reason):
    solved = comparisons.solve(model, **settings | {"precautions": {900: 0.1}})  # which has a warning of its own
    assert solved.warnings[0].startswith("The equations leave out")
    assert reason in solved.warnings[0]
    plain = "branching" if model is OwnEngine else "sir"
    assert solved.summary == comparisons.solve(plain, **settings).summary


@pytest.mark.parametrize(("model", "rung"), [(own.Vaccinating, "custom_model"), (own.WithMasks, "custom_agent")])
@pytest.mark.integration
def test_compare_measures_that_code_in_a_last_rung(model, rung):
    report = comparisons.compare(model, runs=6, seed=1, **SMALL)
    assert (report.rungs[-1].name, report.metrics["peak_infectious"].largest_cause) == (rung, rung)
    assert "unexplained" not in verdicts(report)
    plain = comparisons.compare("sir", runs=6, seed=1, **SMALL)
    assert report.rungs[-2].metrics == plain.rungs[-1].metrics
    assert "%" not in report.to_dict()["advice"]


def test_an_agent_that_needs_its_model_shares_the_models_rung():
    class Needy(Resident):
        def setup(self):
            self.susceptibility = self.model.caution

    class Town(own.Vaccinating):
        default_agent_class = Needy

        def __init__(self, **kwargs):
            self.caution = 0.5
            super().__init__(**kwargs)

    assert [rung.name for rung in comparisons.compare(Town, runs=3, seed=1, **SMALL).rungs][-2:] == [
        "agents",
        "custom_model",
    ]


@pytest.mark.integration
def test_a_model_without_its_code_can_be_sent_to_workers():
    one, two = (comparisons.compare(own.Vaccinating, runs=4, seed=1, jobs=jobs, **SMALL) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()


class Misspelt(SIRModel):
    def step(self):
        if self.day == 7:
            self.set(precautions=self.counts["cazes"])
        super().step()


class TooCautious(SIRModel):
    def step(self):
        if self.day == 7:
            self.set(precautions=2)
        super().step()


@pytest.mark.parametrize("command", [comparisons.solve, comparisons.compare, mesa_covid.run])
@pytest.mark.parametrize(("model", "words"), [(Misspelt, "KeyError: 'cazes'"), (TooCautious, "precautions is 2")])
def test_an_error_in_a_rule_gives_its_line_and_the_day(command, model, words):
    line = model.step.__code__.co_firstlineno + 2
    with pytest.raises(InputError, match=rf"{model.__name__}.step \(test_rules.py, line {line}\), on day 7: {words}"):
        command(model, **SMALL)


@pytest.mark.parametrize("command", [comparisons.solve, mesa_covid.run])
def test_a_step_that_never_lets_a_day_pass_is_refused(command):
    class Stuck(SIRModel):
        def step(self):
            pass

    with pytest.raises(InputError, match=r"call super\(\).step"):
        command(Stuck, **SMALL)


def test_a_run_as_a_scenario_keeps_its_rule_but_not_the_rules_changes():
    model = own.Proportional(population=3000, seed=1).run(10).set(transmission_rate=0.4).run(10)
    scenario = model.to_scenario()
    assert scenario.parameters.changed() == {"population": 3000, "transmission_rate": {"0": 0.211, "10": 0.4}}
    assert scenario.create(seed=1).run(20).daily.equals(model.daily)


class StopsWhenOver(SIRModel):
    def step(self):
        super().step()
        self.running = self.counts["infectious"] > 0


class StopsAt500(SIRModel):
    def step(self):
        super().step()
        self.running = self.counts["cases"] < 500


def test_a_run_that_stops_with_no_case_left_cuts_no_other_short():
    settings = SMALL | {"initial_infectious": 1, "form": "cohorts", "runs": 10, "seed": 1}
    assert mesa_covid.run(StopsWhenOver, **settings).daily.equals(mesa_covid.run("sir", **settings).daily)


def test_a_run_that_stops_in_the_middle_is_said_to():
    assert "StopsAt500 stops its run on day" in comparisons.solve(StopsAt500, **SMALL).warnings[0]
    assert "All results end on that day" in " ".join(mesa_covid.run(StopsAt500, **SMALL, seed=1).warnings)


def test_a_rule_in_run_is_said_to_be_left_out():
    class Looping(SIRModel):
        def run(self, days=None):
            return super().run(5).set(precautions=1)

    for command in (comparisons.solve, mesa_covid.run):
        assert command(Looping, **SMALL).warnings[0].startswith("The commands leave out Looping.run")


def test_a_rule_that_remembers_earlier_runs_is_left_out():
    class Remembering(SIRModel):
        seen = []  # noqa: RUF012

        def step(self):
            self.seen.append(self.counts["infectious"])
            self.set(precautions=0.7 * (max(self.seen) > 100))
            super().step()

    assert "from one run to the next" in comparisons.solve(Remembering, **SMALL).warnings[0]


def test_a_rule_that_acts_only_on_whole_people_is_the_cause_and_not_luck():
    class Whole(SIRModel):
        def step(self):
            if self.counts["recovered"] in range(10, 60):
                self.set(precautions=0.8)
            super().step()

    report = comparisons.compare(Whole, runs=10, seed=1, **SMALL)
    assert report.metrics["attack_rate"].largest_cause == "custom_model"
    assert "Whole.step raises precautions, which it never does with the equations' counts" in text_of(report)


@pytest.mark.integration
def test_a_rule_gives_a_regular_network_no_uneven_contacts():
    settings = CITY | {"contact_network": nx.random_regular_graph(5, 500, 1), "initial_infectious": 20, "days": 60}
    parts = comparisons.compare(own.Cautious, runs=10, seed=1, **settings).to_dict()["rungs"][-1]["parts"]
    assert abs(parts["uneven_contacts"]["attack_rate"]["mean"]) < 0.03
