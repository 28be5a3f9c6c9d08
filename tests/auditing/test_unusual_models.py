"""Models of kinds that are common in published code, and that once got a false sentence."""

from dataclasses import dataclass, replace

import mesa
import pytest

import comparisons
from comparisons.auditing.watcher.replacements import Replacements
from mesa_covid import InputError
from mesa_covid.core.seeds import seed_of_run

pytestmark = pytest.mark.integration


def audited(model, **options):
    return comparisons.audit(model, **{"runs": 4, "days": 30, "seed": 1} | options)


def words(report):
    return " ".join(report.text().split())


def agent(model, kind=mesa.Agent, **attributes):
    new = kind(model)
    vars(new).update(attributes)
    return new


class Plain(mesa.Model):
    """Uniform mixing. A subclass changes one thing."""

    size, beta = 150, 0.5

    def __init__(self, seed=None):
        super().__init__(rng=seed)
        self.people = [self.new("I" if number < 10 else "S") for number in range(self.size)]

    def new(self, state):
        return agent(self, state=state, days=0)

    def step(self):
        force = self.beta * sum(person.state == "I" for person in self.people) / self.size
        for person in self.people:
            if person.state == "S" and self.random.random() < force:
                person.state = "I"
            elif person.state == "I" and self.recovers(person):
                person.state = "R"

    def recovers(self, person):
        return self.random.random() < 0.15


class Replacing(mesa.Model):
    """Each state is a class with a label. Two kinds of susceptible are born, and anyone can die."""

    turnover = 0.01

    def __init__(self, seed=None):
        super().__init__(rng=seed)
        self.kinds = {name: type(name, (mesa.Agent,), {}) for name in ("Healthy", "Masked", "Infected", "Recovered")}
        for name in ["Infected"] * 20 + ["Healthy"] * 100 + ["Masked"] * 80:
            self.new(name)

    def new(self, name):
        agent(self, self.kinds[name], label=name)

    def step(self):
        force, draw = 0.5 * sum(person.label == "Infected" for person in self.agents) / 200, self.random.random
        for person in list(self.agents):
            if draw() < {"Healthy": force, "Masked": force / 2, "Infected": 0.15}.get(person.label, 0):
                self.new("Recovered" if person.label == "Infected" else "Infected")
                person.remove()
            elif draw() < self.turnover:
                person.remove()
            elif person.label in ("Healthy", "Masked") and draw() < 2 * self.turnover:
                self.new(person.label)


def test_a_label_that_goes_with_the_class_is_part_of_the_illness():
    report = audited(type("Closed", (Replacing,), {"turnover": 0}))
    assert (report.found.by_experiment, report.found.infectious) == (True, ("Infected",))
    assert report.experiments["people"].why_not is None


def test_births_of_two_kinds_do_not_hide_who_replaced_whom():
    report = audited(Replacing)
    assert set(report.found.infection) == {("Healthy", "Infected"), ("Masked", "Infected")}
    born = {flow.target for flow in report.flows if flow.source is None and flow.passages}
    assert born == {"Healthy", "Masked"}


def test_a_newborn_does_not_replace_someone_who_died_elsewhere():
    def event(joins, state, pos):
        return joins, type("Person", (), {"state": state, "pos": pos, "unique_id": pos if joins else (7, 7)})()

    replaced = [event(joins, int(joins), (place, 0)) for place in range(4) for joins in (True, False)]
    born, died = event(True, 0, (7, 7)), event(False, 2, (9, 9))
    successors = Replacements(lambda person: person.state, 0, lambda _: False).successors([*replaced, born, died])
    assert [(old.pos, new.pos) for old, new in successors.items()] == [((place, 0), (place, 0)) for place in range(4)]


def test_long_stays_that_all_ended_do_not_outlast_the_run():
    class Long(Plain):
        def recovers(self, person):
            person.days += 1
            return person.days == 41

    report = audited(Long, days=80)
    assert report.found.stays["I"].unfinished == 0
    assert "outlast" not in words(report)


def test_an_attribute_that_nobody_has_on_day_0_is_passed_over():
    class Noting(Plain):
        def recovers(self, person):
            person.disease_status = self.random.choice(["sick", "very sick"])
            return super().recovers(person)

    assert audited(Noting).found.state == ("state",)


@pytest.mark.parametrize("decorated", [lambda cls: cls, dataclass])
def test_the_state_can_be_an_object_that_only_the_ill_have(decorated):
    @decorated
    class Flu:
        strain: str

        def __init__(self):
            self.strain = "A"

    class Owning(mesa.Model):
        def __init__(self, seed=None):
            super().__init__(rng=seed)
            self.people = [agent(self, disease=Flu() if number < 10 else None) for number in range(150)]

        def step(self):
            for case in [person for person in self.people if person.disease]:
                other = self.random.choice(self.people)
                other.disease = other.disease or (Flu() if self.random.random() < 0.5 else None)
                case.disease = None if self.random.random() < 0.15 else case.disease

    report = audited(Owning)
    assert (report.found.state, report.found.infection) == (("disease",), (("susceptible", "Flu"),))
    assert not report.warnings


def test_runs_in_which_nothing_happens_get_a_clear_error():
    judged = {seed_of_run(1, number) % 2**32 for number in range(4)}

    class Unlucky(Plain):
        def __init__(self, seed=None):
            super().__init__(seed)
            self.running = seed not in judged

    with pytest.raises(InputError, match="state never changes, though it did in a trial run"):
        audited(Unlucky)


@pytest.mark.parametrize("rats_catch_it", [True, False])
def test_a_host_that_cannot_spread_it_is_not_called_infectious(rats_catch_it):
    class Farm(mesa.Model):
        def __init__(self, seed=None):
            super().__init__(rng=seed)
            rat, human, fence = (type(name, (mesa.Agent,), {}) for name in ("Rat", "Human", "Fence"))
            self.rats = [agent(self, rat, state="carrier" if number < 10 else "S") for number in range(80)]
            self.humans = [agent(self, human, state="S") for _ in range(120)]
            fence(self)

        def step(self):
            force = 0.2 * sum(rat.state != "S" for rat in self.rats) / 80
            for hosts, state in ((self.rats * rats_catch_it, "carrier"), (self.humans, "sick")):
                for host in hosts:
                    host.state = state if host.state == "S" and self.random.random() < force else host.state

    report = audited(Farm, days=15)
    assert report.found.infectious == ("carrier",)
    assert "classes Human and Rat count as one population. Agents of the class Fence have no such" in words(report)


@pytest.mark.parametrize(("marks_recovery", "state"), [(True, {"is_sick", "immune"}), (False, {"is_sick", "was_sick"})])
def test_a_flag_that_only_keeps_a_record_is_no_state(marks_recovery, state):
    class Recording(mesa.Model):
        def __init__(self, seed=None):
            super().__init__(rng=seed)
            for number in range(150):
                agent(self, is_sick=number < 10, immune=False, was_sick=False, infected_others=False)

        def step(self):
            people = list(self.agents)
            for case in [person for person in people if person.is_sick]:
                other = self.random.choice(people)
                if not (other.is_sick or other.immune or other.was_sick) and self.random.random() < 0.5:
                    other.is_sick = case.infected_others = True
                if self.random.random() < 0.15:
                    case.is_sick, case.was_sick, case.immune = False, True, marks_recovery

    found = audited(Recording).found
    assert (set(found.state), found.infectious) == (state, ("sick",))


def test_a_model_that_stops_itself_is_compared_until_then():
    class Stopping(Plain):
        def step(self):
            super().step()
            self.running = self.steps < 12

    report = audited(Stopping, days=None)
    assert report.request.days == 12
    assert any("stops itself on day 12" in warning for warning in report.warnings)


def test_agents_who_reach_the_same_end_more_slowly_do_not_follow_closely():
    class Ring(Plain):
        def step(self):
            ill = [person.state == "I" for person in self.people]
            for number, person in enumerate(self.people):
                if any(ill[(number + side) % self.size] for side in (-3, -1, 1, 3)) and self.random.random() < 0.9:
                    person.state = "I"

    assert "But the agents get there more slowly" in audited(Ring, days=50).headline


def test_few_runs_get_no_absurd_bound_and_no_cause():
    assert "The effect of who meets whom on the peak and the infections may be noise." in words(audited(Plain, runs=1))
    headline = audited(type("Weak", (Plain,), {"beta": 0.15}), runs=2).headline
    assert headline.endswith("too noisy to show whether there is a gap.")


def test_an_error_inside_mesa_suggests_another_version():
    class Swapped(Plain):
        def step(self):
            mesa.space.MultiGrid(3, 3, True).place_agent((0, 0), self.people[0])

    with pytest.raises(InputError, match=r"That is inside Mesa 3.*--mesa"):
        audited(Swapped)


def test_a_list_of_past_infections_is_shuffled_with_the_illness_and_a_list_of_friends_is_not():
    class Remembering(Plain):
        size = 300

        def __init__(self, seed=None):
            super().__init__(seed)
            for person in self.people:
                person.strains, person.friends, person.met_while_ill = [], list(range(self.random.randrange(9))), []

        def step(self):
            force = self.beta * sum(person.state == "I" for person in self.people) / self.size
            for person in self.people:
                if person.state != "I" and not person.strains and self.random.random() < force:
                    person.state = "I"
                elif person.state == "I":
                    person.met_while_ill.append(self.random.choice(self.people))
                    if self.random.random() < 0.2:
                        person.state = "R"
                        person.strains.append({"model": self})

    report = audited(Remembering, runs=6)
    assert (set(report.explanation.roles.illness), report.explanation.roles.traits) == ({"state", "strains"}, ())
    places = report.experiments["places"].metrics["infections"]
    assert abs(places["effect"]) < 4 * places["se"]


class Relabelling(Plain):
    """The label stays "I" for good. People spread it for 14 days, while a flag says that they are sick."""

    size, beta = 400, 0.2

    def new(self, state):
        return agent(self, state=state, days=0, sick=state == "I")

    def step(self):
        force = self.beta * sum(person.sick for person in self.people) / self.size
        for person in self.people:
            if person.sick:
                person.days += 1
                person.sick = person.days < 14
            elif person.state == "S" and self.random.random() < force:
                person.state, person.sick = "I", True


def test_a_flag_that_ends_the_illness_is_read_beside_a_label_that_stays():
    found = audited(Relabelling, days=50).found
    assert (found.state, found.infectious) == (("state", "sick"), ("I_sick",))
    assert found.stays["I_sick"].mean_days == pytest.approx(14, abs=0.01)


def test_cases_that_stop_spreading_after_weeks_are_no_rule():
    report = audited(Relabelling, state="state", days=60, runs=10)
    assert report.explanation.variation["S → I"].kind in ("timing", "unknown")


def test_a_birth_beside_a_death_is_no_move_between_their_classes():
    kinds = {name: type(name, (mesa.Agent,), {}) for name in ("Susceptible", "Masked", "Infected", "Recovered")}

    class Turnover(mesa.Model):
        def __init__(self):
            super().__init__()
            for number in range(300):
                self.add("Infected" if number < 20 else "Masked" if number < 120 else "Susceptible")

        def add(self, name, pos=None):
            kinds[name](self).pos = pos or (self.random.randrange(15), 0)

        def step(self):
            force = 0.6 * len(self.agents_by_type[kinds["Infected"]]) / 300
            for person in self.agents.shuffle():
                name = type(person).__name__
                if self.random.random() < {"Infected": 0.15, "Recovered": 0}.get(name, force):
                    self.add("Recovered" if name == "Infected" else "Infected", person.pos)
                    person.remove()
                elif self.random.random() < 0.005:
                    person.remove()
                elif self.random.random() < 0.02:
                    self.add("Masked")

    flows = audited(Turnover, runs=6).flows
    assert [flow.source for flow in flows if flow.target == "Masked" and flow.passages] == [None]
    assert {"Susceptible → Infected", "Masked → Infected", "Infected → Recovered"} <= {flow.name for flow in flows}


def test_a_space_of_the_models_own_class_is_a_space():
    class Map(mesa.space.MultiGrid):
        pass

    class Mapped(Plain):
        def __init__(self, seed=None):
            super().__init__(seed)
            self.map = Map(3, 3, True)

    assert audited(Mapped, runs=2, days=10).explanation.roles.has_space


def test_a_model_with_hardly_any_infections_is_not_said_to_follow_the_equations():
    report = audited(type("Faint", (Plain,), {"beta": 0.01, "size": 400}), runs=40, days=10)
    assert report.headline.endswith("There are too few new infections to say more.")


@pytest.mark.parametrize(("share", "words"), [(0.03, "follow the equations closely"), (0.1, "too noisy to show a gap")])
def test_a_gap_within_the_noise_is_close_only_if_it_is_small(share, words):
    report = audited(Plain, runs=8)

    def with_gap(gap):
        size, causes = share * gap.equations, dict.fromkeys(gap.causes, 0.0)
        return replace(gap, agents=gap.equations - size, gap=-size, tolerance=0.12 * gap.equations, causes=causes)

    split = replace(report.split, gaps={name: with_gap(gap) for name, gap in report.metrics.items()})
    assert words in replace(report, split=replace(split, equations=split.mean)).headline
