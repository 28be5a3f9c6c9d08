"""Every hook of `Person` does the same in every family."""

import math
from functools import cached_property

import pytest

from tests.hooks.families import MIXED, NETWORK, PARTICLES, each_of, every_family

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")


@every_family
def test_a_subclass_that_changes_nothing_gives_exactly_the_base_result(family):
    class Empty(family.agent):
        pass

    class Watcher(family.agent):
        def setup(self):
            self.infectiousness = 1

        def on_enter(self, state):
            pass

        def step(self):
            pass

    plain = family.run().daily
    assert plain["infections"].iloc[-1] > 20
    assert family.run(Empty).daily.equals(plain)
    assert family.run(Watcher).daily.equals(plain)


@every_family
def test_setup_comes_once_and_first_and_on_enter_follows_every_change(family):
    class Diary(family.agent):
        def setup(self):
            assert not hasattr(self, "diary")
            self.diary, self.days = [self.state], []

        def on_enter(self, state):
            assert self.state is state
            self.diary.append(state)

        def step(self):
            self.days.append(self.model.day)

    model = family.run(Diary)
    assert all(person.diary[-1] is person.state for person in model.agents)
    assert sum("exposed" in person.diary for person in model.agents) == model.counts["infections"]
    assert model.agents[0].days == list(range(15))
    assert model.warnings == []


@every_family
def test_every_way_to_set_infectiousness_gives_the_same_run(family):
    class InBody(family.agent):
        infectiousness = 0.25

    class InSetup(family.agent):
        def setup(self):
            self.infectiousness = 0.25

    class Computed(family.agent):
        @property
        def infectiousness(self):
            return 0.25

    class Cached(family.agent):
        @cached_property
        def infectiousness(self):
            return 0.25

    class Mask:
        infectiousness = 0.25

    class MixedIn(Mask, family.agent):
        pass

    class Loud(family.agent):
        infectiousness = property(lambda self: 9)

    class Muffled(Loud):
        infectiousness = 0.25

    expected = family.run(InBody).daily
    assert expected["infections"].iloc[-1] < family.run().counts["infections"]
    for agent_class in (InSetup, Computed, Cached, MixedIn, Muffled):
        assert family.run(agent_class).daily.equals(expected), agent_class


@each_of(PARTICLES, MIXED, NETWORK)
def test_halving_susceptibility_equals_halving_infectiousness(family):
    hardy, quiet = (type("Half", (family.agent,), {name: 0.5}) for name in ("susceptibility", "infectiousness"))
    assert family.run(hardy).daily.equals(family.run(quiet).daily)
    assert not family.run(hardy).daily.equals(family.run().daily)


@each_of(MIXED, NETWORK)
def test_a_property_that_reads_the_state_holds_from_the_next_step(family):
    class Masked(family.agent):
        @property
        def infectiousness(self):
            return 0.5 if self.state == "infectious" else 1

    assert family.run(Masked).daily.equals(family.run(transmission_rate=0.4).daily)


@each_of(PARTICLES, MIXED, NETWORK)
def test_the_immune_are_never_infected(family):
    class HalfImmune(family.agent):
        def setup(self):
            self.susceptibility, self.caught = self.unique_id % 2, False

        def on_enter(self, state):
            self.caught |= state == "exposed" and self.model.day > 0

    assert {person.unique_id % 2 for person in family.run(HalfImmune).agents if person.caught} == {1}


@every_family
def test_a_duration_is_kept(family):
    class Punctual(family.agent):
        infectiousness = 0

        def duration(self, state):
            return 3 if state == "exposed" else math.inf

    assert family.run(Punctual, days=4).daily["exposed"].tolist() == [10, 10, 10, 0, 0]


@every_family
def test_become_moves_the_counts_and_ends_the_outbreak(family):
    class Cured(family.agent):
        def step(self):
            if self.model.day == 8 and self.state != "susceptible":
                self.become("recovered")

    model = family.run(Cured)
    assert model.counts["recovered"] == model.counts["infections"] == model.daily["infections"][8] > 10
    assert sum(person.state == "recovered" for person in model.agents) == model.counts["recovered"]


@every_family
def test_today_reads_off_the_schedules(family):
    name = "max_speed" if family is PARTICLES else "precautions"
    model, seen = family.run(days=0, **{name: {0: 0.1, 2: 0.2}}), []
    for _ in range(3):
        seen.append(getattr(model.today, name))
        model.step()
    assert seen == [0.1, 0.1, 0.2]
