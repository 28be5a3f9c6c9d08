import inspect
import math

import pytest

from mesa_covid import AgentError, BranchingModel, Case, InputError
from mesa_covid.core.errors import RunWarning
from tests.support import given_as


def run(agent_class=None, days=20, **settings):
    settings = given_as(0.7, gamma=0.5, initial_exposed=10) | settings
    return BranchingModel(agent_class=agent_class, seed=3, **settings).run(days=days)


def test_a_subclass_that_changes_nothing_gives_the_same_run():
    class Idle(Case):
        def setup(self):
            self.mood = self.random.random()

        def duration(self, state):
            return float(super().duration(state))

        def step(self):
            pass

    assert run(Idle).daily.equals(run().daily)


class HalfInBody(Case):
    infectiousness = 0.5


class HalfInSetup(Case):
    def setup(self):
        self.infectiousness = 0.5


class HalfByProperty(Case):
    @property
    def infectiousness(self):
        return 0.5


@pytest.mark.parametrize("agent_class", [HalfInBody, HalfInSetup, HalfByProperty])
def test_halving_infectiousness_equals_halving_the_transmission_rate(agent_class):
    assert run(agent_class).daily.equals(run(transmission_rate=0.56).daily)


def test_step_runs_at_the_start_of_each_day_like_a_schedule():
    class Careful(Case):
        def step(self):
            if self.model.day >= 10:
                self.infectiousness = 0.25

    assert run(Careful).daily.equals(run(precautions={10: 0.75}).daily)


def test_setup_comes_first_and_on_enter_follows_each_change_in_order():
    class Diary(Case):
        def setup(self):
            self.diary = ["setup"]

        def on_enter(self, state):
            assert self.state is state
            self.diary.append(state)

    diaries = {tuple(case.diary) for case in run(Diary, days=30).agents if case.state == "hospitalized"}
    begun = ("setup", "exposed", "presymptomatic")
    assert diaries == {(*begun, "hospitalized"), (*begun, "symptomatic", "hospitalized")}


def test_a_real_duration_is_rounded_at_random_and_an_infinite_one_never_ends():
    class Slow(Case):
        def duration(self, state):
            return 2.25 if state == "exposed" else math.inf

    daily = run(Slow, transmission_rate=0, initial_exposed=4000).daily
    assert daily["exposed"][[1, 3]].tolist() == [4000, 0]
    assert abs(daily["exposed"][2] - 1000) < 4 * math.sqrt(4000 * 0.25 * 0.75)
    assert daily.iloc[-1][["presymptomatic", "undocumented"]].sum() == 4000


def test_become_cancels_the_old_clock_and_keeps_the_counts():
    class Cured(Case):
        def setup(self):
            if self.infector:
                self.become("recovered")

        def step(self):
            if self.model.day == 1 and self.infector is None:
                self.state = "symptomatic"

    model = run(Cured, durations="fixed", latent_days=3, symptomatic_days=5)
    assert model.daily["symptomatic"][:8].tolist() == [0, 0, 10, 10, 10, 10, 0, 0]
    assert model.counts["recovered"] == model.counts["infections"] - 10 > 0


def test_setting_isolated_stops_and_restarts_transmission():
    class Released(Case):
        def step(self):
            self.isolated = self.model.day < 5

    daily = run(Released, days=6, documented_fraction=0, latent_days=1, undocumented_days=30).daily
    assert daily["isolated"].tolist() == [0, 10, 10, 10, 10, 10, 0]
    assert daily["new_infections"][5] == 0 < daily["new_infections"][6]


def test_susceptibility_is_not_silently_ignored():
    class Immune(Case):
        susceptibility = 0

    with pytest.warns(RunWarning, match="Immune sets susceptibility, which has no effect"):
        run(Immune, days=0)


class Negative(Case):
    def duration(self, state):  # here
        return -1


class Forgetful(Case):
    def duration(self, state):  # here
        pass


class Misspelt(Case):
    def on_enter(self, state):
        self.become("hospitalised")  # here


class Raises(Case):
    def step(self):
        return 1 / 0  # here


class Miscalled(Case):
    def on_enter(self):  # here
        pass


class Antidote(Case):
    def setup(self):
        self.infectiousness = -1  # here


class Vague(Case):
    def expected_infections(self):  # here
        return math.nan


@pytest.mark.parametrize(
    ("agent_class", "cause"),
    [
        (Negative, "returned -1 for the state 'exposed'"),
        (Forgetful, r"return super\(\).duration"),
        (Misspelt, "Did you mean 'hospitalized'"),
        (Raises, "ZeroDivisionError"),
        (Miscalled, "positional argument"),
        (Antidote, "infectiousness is -1"),
        (Vague, "would infect nan"),
    ],
)
def test_a_mistake_is_reported_with_its_class_and_line(agent_class, cause):
    lines, first = inspect.getsourcelines(agent_class)
    line = first + next(i for i, text in enumerate(lines) if "# here" in text)
    with pytest.raises(AgentError, match=rf"{agent_class.__name__}\.\w+ \(test_hooks.py, line {line}\).*{cause}"):
        run(agent_class)


def test_a_bad_multiplier_in_the_class_body_is_refused():
    with pytest.raises(InputError, match=r"Loud\.infectiousness is 'very'"):
        type("Loud", (Case,), {"infectiousness": "very"})
