"""The many ways in which people write a Mesa model."""

import enum
import gc
import random
import tracemalloc
import warnings
from types import FunctionType

import mesa
import numpy as np
import pytest

import comparisons
from comparisons.auditing.watcher.states import Reading
from comparisons.auditing.watching.audited_model import AuditedModel
from comparisons.auditing.watching.watch import Watch
from mesa_covid import Flow, FlowTable, SIRModel
from tests.auditing.village import TABLE, EightDays, Village, Villager, audited, chance, is_near

INFECTION, RECOVERY = TABLE.flows
WITH_DEATHS = FlowTable(
    infected=["I"],
    flows=[INFECTION, Flow("I", "R", lambda p, n: 0.6 * p.gamma), Flow("I", "dead", lambda p, n: 0.4 * p.gamma)],
)


def flows_of(report):
    return report.to_dict()["flows"]


def said(report):
    return " ".join(str(report).split())


@pytest.fixture(scope="module")
def plain():
    return audited()


class ByName(enum.Enum):
    s, i, r = range(3)


class ByValue(enum.StrEnum):
    SUSCEPTIBLE, INFECTED, RECOVERED = "S", "I", "R"


@pytest.mark.parametrize(
    "state", [lambda a: ByName[a.state.lower()], lambda a: ByValue(a.state), lambda a: f"{a.state.lower()} "]
)
def test_enums_and_case_give_the_same_audit(state, plain):
    assert flows_of(audited(state=state)) == flows_of(plain)


def test_an_agent_whose_state_is_none_is_no_person(plain):
    class WithMayor(Village):
        def __init__(self, **keywords):
            super().__init__(**keywords)
            mesa.Agent(self)

        def people(self):
            return list(self.agents_by_type[Villager])

    assert flows_of(audited(WithMayor, state=lambda agent: getattr(agent, "state", None))) == flows_of(plain)


def test_p_reads_keywords_then_defaults_then_attributes_of_day_0():
    class Scaled(Village):
        def __init__(self, size, a=1, b=2, rng=None):
            super().__init__(size, rng=rng)
            self.a = self.b = self.c = 30

        def step(self):
            super().step()
            self.c = 0

    read = set()
    table = FlowTable(infected=["I"], flows=[INFECTION, Flow("I", "R", lambda p, n: read.add((p.a, p.b, p.c)) or 0.1)])
    audited(Scaled, {"a": 10}, equations=table, days=3)
    assert read == {(10, 2, 30)}


def test_the_seed_goes_in_under_either_name_and_repeats_the_audit(plain):
    class Seeded(Village):
        def __init__(self, size, seed):
            super().__init__(size, rng=seed)

    assert flows_of(audited(Seeded)) == flows_of(plain) != flows_of(audited(seed=2))


def test_a_model_that_takes_no_seed_repeats_whatever_it_draws_from_and_prints_nothing(capsys):
    class Escaping(Village):
        def __init__(self, size):
            super().__init__(size)
            self.own = np.random.default_rng()

        def recovers(self, person):
            print("hello")
            draws = random.random(), np.random.random(), self.own.random(), self.rng.random()  # noqa: NPY002
            return sum(draws) % 1 < chance(self.gamma)

    before = random.getstate()
    assert audited(Escaping, days=5).to_dict() == audited(Escaping, days=5).to_dict()
    assert (random.getstate(), capsys.readouterr().out) == (before, "")


def test_a_model_that_does_not_repeat_is_warned_of():
    class Remembering(Village):
        dice = random.Random(1)

        def recovers(self, person):
            return self.dice.random() < chance(self.gamma)

    assert "does not repeat with its seed" in audited(Remembering).warnings[0]


def test_copies_of_one_run_count_as_one():
    class FixedSeed(Village):
        def __init__(self, size):
            super().__init__(size, rng=42)

    report = audited(FixedSeed)
    assert "All 4 runs of FixedSeed are the same" in report.warnings[0]
    assert [flow.se for flow in report.flows] == [None, None]


def test_a_models_own_warning_is_told_once(recwarn):
    class Grumbling(Village):
        def step(self):
            warnings.warn("no generator was given", stacklevel=1)
            super().step()

    assert audited(Grumbling).warnings.count("Grumbling warns: no generator was given") == 1
    assert not recwarn


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # as Python does outside the tests
@pytest.mark.parametrize("stacklevel", [1, 2])
@pytest.mark.parametrize("category", [FutureWarning, DeprecationWarning])
def test_a_models_own_notice_of_a_coming_change_is_told_and_mesas_is_not(category, stacklevel):
    def old_feature():
        warnings.warn("seed is deprecated", category, stacklevel=2)

    in_mesa = FunctionType(
        old_feature.__code__, globals() | {"__name__": "mesa.model"}, closure=old_feature.__closure__
    )

    class Dated(Village):
        def step(self):
            warnings.warn("gamma will be renamed", category, stacklevel=stacklevel)
            in_mesa()
            super().step()

    assert [text for text in audited(Dated).warnings if "warns" in text] == ["Dated warns: gamma will be renamed"]


def test_a_model_that_stops_itself_keeps_its_last_counts():
    class Stopping(Village):
        def step(self):
            super().step()
            self.running = self.day < 8

    report = audited(Stopping)
    daily = report.tables()["daily_agents"]
    assert (daily.loc[8:] == daily.loc[8]).all(axis=None)
    assert [flow.ratio for flow in report.flows] == pytest.approx([flow.ratio for flow in audited(days=8).flows])
    assert "stopped itself in 4 of 4 runs" in report.warnings[0]


def test_several_steps_a_day():
    table = FlowTable(
        infected=["I"], flows=[Flow("S", "I", lambda p, n: 0.4 * n.I / n.living), Flow("I", "R", lambda p, n: 0.125)]
    )
    quarters = {"beta": 0.1, "gamma": 0.125 / 4}
    assert [flow.verdict for flow in audited(Village, quarters, equations=table, steps_per_day=4).flows] == 2 * [
        "agrees"
    ]
    assert "makes about 4 steps a day" in audited(Village, quarters, equations=table, days=60).warnings[0]


class Mortal(Village):
    def recover(self, person):
        person.state = "R" if self.random.random() < 0.6 else "dead"
        if person.state == "dead":
            person.remove()


def test_someone_marked_dead_and_removed_at_once_counts_as_dead():
    report = audited(Mortal, equations=WITH_DEATHS, runs=8, days=30)
    assert [flow.verdict for flow in report.flows] == 3 * ["agrees"]
    assert report.metrics["deaths"].agents == pytest.approx(report.flow("I", "dead").passages / 8)


def test_so_does_someone_removed_with_no_mark_if_nobody_is_ever_seen_dead():
    class Unmarked(Village):
        def recover(self, person):
            if self.random.random() < 0.6:
                person.state = "R"
            else:
                person.remove()

    class Emigrating(Mortal):
        def recovers(self, person):
            if self.random.random() < 0.05:
                person.remove()
                return False
            return super().recovers(person)

    report = audited(Unmarked, equations=WITH_DEATHS)
    assert flows_of(report) == flows_of(audited(Mortal, equations=WITH_DEATHS))
    assert report.warnings[0] == "No agent is ever seen in dead, so those who are removed while in I count as I → dead."
    assert audited(Emigrating, equations=WITH_DEATHS).flow("I", None).verdict == "not_in_equations"


def test_cases_seeded_late_are_no_factor_on_the_rate():
    class Late(Village):
        def step(self):
            super().step()
            if self.day == 6:
                for person in self.people()[:20]:
                    self.infect(person)

    report = audited(Late, {"cases": 0}, days=30, runs=8)
    infection, gap = report.flows[0], report.metrics["infections"]
    assert (infection.pattern, infection.day, infection.to_dict()["passages_at_zero_rate"]) == ("from_day", 5, 160)
    assert is_near(infection, 1)
    assert report.headline.startswith("Agents move along S → I on day 5, when the equations' rate is 0.")
    assert gap.equations == 0
    assert not gap.exceeds_noise(gap.causes["chance"])


def test_a_measure_that_starts_before_the_table_says():
    class Early(Village):
        def step(self):
            super().step()
            for person in self.people():
                if self.day > 4 and person.state == "S" and self.random.random() < chance(0.05):
                    person.state = "V"

    table = TABLE.extended(Flow("S", "V", lambda p, n: 0.05 * (n.day >= 10)))
    report = audited(Early, {"beta": 0.2}, equations=table, days=25, runs=8)
    assert [(flow.name, flow.day) for flow in report.flows if flow.departs] == [("S → V", 4)]
    assert is_near(report.flow("S", "V"), 1)
    assert "while the table's rate was 0, on days 4 to 10" in said(report)


@pytest.mark.parametrize(("model", "keywords", "days"), [(Village, {}, 5), (EightDays, {"beta": 8}, 15)])
def test_a_curve_that_still_rises_or_has_a_flat_top_has_no_day_of_the_peak(model, keywords, days):
    report = audited(model, keywords, days=days)
    assert list(report.metrics) == ["infections", "peak_infectious"]
    assert "The day of the peak is left out" in said(report)


def test_agents_who_come_and_go_are_passages_that_the_table_lacks():
    class Open(Village):
        def step(self):
            super().step()
            Villager.create_agents(self, self.rng.poisson(5), "S")

        def after_recovery(self, person):
            if self.random.random() < chance(0.1):
                person.remove()

    report = audited(Open)
    assert [flow.name for flow in report.flows if flow.departs] == ["R → (gone)", "(births) → S"]
    for flow, rate in zip(report.flows[2:], (0.1, 5), strict=True):
        assert abs(flow.rate - rate) < 3.5 * flow.rate_se


def test_an_agent_that_takes_the_place_of_another_is_the_same_person():
    class Replacing(Village):
        def recover(self, person):
            person.remove()
            Villager(self, "R")

    report = audited(Replacing, runs=8)
    assert [(flow.name, flow.verdict) for flow in report.flows] == [("S → I", "agrees"), ("I → R", "agrees")]


def test_a_case_who_arrives_is_not_taken_for_someone_who_has_just_left():
    class Airport(Village):
        def after_recovery(self, person):
            if self.random.random() < 0.02:
                person.remove()

        def step(self):
            super().step()
            Villager(self, "I")

    assert [flow.name for flow in audited(Airport).flows[2:]] == ["R → (gone)", "(births) → I"]


class SameDay(Village):
    def infect(self, person):
        super().infect(person)
        if self.recovers(person):
            self.recover(person)


def test_two_moves_in_a_step_follow_the_tables_path():
    report = audited(SameDay)
    assert [flow.verdict for flow in report.flows] == ["agrees", "agrees"]
    assert report.metrics["infections"].agents == 300 - report.tables()["daily_agents"]["S"].iloc[-1]
    assert "is taken to pass through I" in said(report)


def test_two_moves_that_look_like_one_of_the_tables_flows_are_pointed_out():
    table = FlowTable(infected=["I"], flows=[INFECTION, RECOVERY, Flow("S", "R", lambda p, n: 0.002)])
    assert "go S → I → R within one step, that person counts here" in said(audited(SameDay, equations=table))


def test_a_shortcut_that_the_path_could_not_carry_is_a_passage_of_its_own():
    class Vaccinating(Village):
        def step(self):
            for person in self.agents:
                if person.state == "S" and self.random.random() < 0.05:
                    person.state = "R"
            super().step()

    assert audited(Vaccinating).flow("S", "R").verdict == "not_in_equations"


def test_a_rate_used_as_a_chance_is_named():
    class RateAsChance(Village):
        def recovers(self, person):
            return self.random.random() < self.gamma

    report = audited(RateAsChance, {"gamma": 0.5, "beta": 1.2}, runs=8)
    assert (report.flows[1].pattern, report.flows[1].habits) == ("constant", ("rate_as_chance",))
    assert is_near(report.flows[1], -np.log(0.5) / 0.5)
    assert "a rate is used as a chance per step" in said(report)


def test_the_stage_shape_of_gamma_distributed_stays_is_found():
    class Staged(Village):
        def recovers(self, person):
            if person.days_ill == 1:
                person.stay = self.random.gammavariate(4, 2)
            return person.days_ill >= person.stay

    stays = audited(Staged, days=40, runs=12).flows[1].stays
    # 3,400 stays give the mean to 0.07 and the shape to 0.13. Rounding up to whole days adds half a day.
    assert stays.mean_days == pytest.approx(8.5, abs=0.25)
    assert stays.stage_shape == pytest.approx(4, abs=0.45)


def test_the_tables_defaults_are_pointed_out_where_they_miss_another_name():
    table = FlowTable(
        infected=["E", "I"],
        flows=[INFECTION, RECOVERY, Flow("E", "I", lambda p, n: 1), Flow("I", "D", lambda p, n: 0)],
    )
    report = audited(equations=table, days=5)
    peak = report.warnings[0]
    assert "deaths" in report.metrics
    assert peak.endswith("give the table infectious=['I'].")


def test_the_equations_are_those_that_solve_gives(plain):
    disease = {"transmission_rate": 0.4, "infectious_days": 8, "population": 300, "initial_infectious": 30}
    solved = comparisons.solve("sir", days=15, **disease).daily
    ours = plain.tables()["daily_equations"]
    assert np.allclose(ours[["I", "infections"]], solved[["infectious", "infections"]], rtol=1e-4)


def test_one_of_our_own_models_follows_its_table():
    keywords = {"population": 400, "initial_infectious": 40, "transmission_rate": 0.4}
    report = comparisons.audit(
        SIRModel, keywords | {"steps_per_day": 1}, equations=SIRModel.table, days=20, runs=6, seed=1
    )
    assert [flow.name for flow in report.flows if flow.departs] == []


def test_memory_does_not_grow_with_agents_times_days():
    class Restless(Village):
        def step(self):
            for person in list(self.agents)[::10]:
                person.state = "I" if person.state == "R" else "R"

    watch = Watch(AuditedModel.load(Restless, {"size": 3000}, None, 60), Reading(("state",), ("S", "I", "R")))

    def peak(days):
        gc.collect()
        tracemalloc.start()
        try:
            watch.run(1, days)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(120) - peak(40) < 3000 * 80  # under a byte for each agent and day
