"""A student's mistake names their class and their line, which each class here marks with `# here`."""

import re

import pytest

from mesa_covid import AgentError, InputError, Resident, SEIRModel
from tests.hooks.families import BRANCHING, MIXED, PARTICLES, each_of

pytestmark = pytest.mark.filterwarnings("ignore::mesa_covid.core.errors.RunWarning")

MISTAKES = {
    "def duration(self, state):  # here\n  return -1": "returned -1 for the state",
    "def duration(self, state):  # here\n  pass": r"return super\(\).duration",
    "def on_enter(self, state):\n  self.become('recoverd')  # here": "Did you mean 'recovered'",
    "def on_enter(self, state):\n  self.become(state)  # here": "RecursionError",
    "def on_enter(self):  # here\n  pass": "positional argument",
    "def step(self):\n  self.age += 1  # here": "AttributeError",
    "def step(self):\n  self.risk()\n @staticmethod\n def risk():\n  1 / 0  # here": "ZeroDivisionError",
    "def setup(self):\n  self.infectiousness = -1  # here": "infectiousness is -1",
    "@property  # here\n def infectiousness(self):\n  return -1": "infectiousness is -1",
    "@property  # here\n def infectiousness(self):\n  pass": "infectiousness is None",
    "def infectiousness(self):  # here\n  return 1": "Put @property above it",
    "def __init__(self, model):  # here\n  super().__init__(model)": r"in setup\(self\) instead",
    "def __init__(self, *arguments):  # here\n  self.age = 1": r"never calls super\(\).__init__",
    "duration = 5": r"must be a method, as in def duration\(self, state\)",
    "state = 'recovered'": "Call self.become in setup",
}
SLIPS = {
    "def on_entry(self, state):  # here\n  pass": "Did you mean 'on_enter'",
    "def set_up(self):  # here\n  pass": "Did you mean 'setup'",
    "infectiousnes = 0.5": "Did you mean 'infectiousness'",
    "def setup(self):\n  self.susceptability = 0  # here": "Did you mean 'susceptibility'",
    "def on_enter(self, state):\n  self.safe = state == 'recoverd'  # here": "Did you mean 'recovered'",
    "def step(self):\n  self.ill = self.state in ('exposed', 'sick')  # here": "ever in the state 'sick'",
}


def define(family, body, file="lab.py"):
    names = {"Base": family.agent, "__name__": "lab"}
    exec(compile(f"class Mine(Base):\n {body}", file, "exec"), names)
    return names["Mine"]


def place(body):
    """With no mark, the line of the class."""
    line = next((i for i, text in enumerate(body.split("\n"), 2) if "# here" in text), 1)
    return rf"^Mine[.\w]* \(lab.py, line {line}\)"


@each_of(BRANCHING, PARTICLES, MIXED)
@pytest.mark.parametrize("body", MISTAKES)
def test_a_mistake_is_refused(family, body):
    with pytest.raises(AgentError, match=f"{place(body)}.*{MISTAKES[body]}"):
        family.run(define(family, body))


@each_of(BRANCHING, MIXED)
def test_circling_in_no_time_is_refused(family):
    body = (
        "def duration(self, state):  # here\n  return 0\n"
        " def on_enter(self, state):\n  if state == 'recovered': self.become('exposed')"
    )
    with pytest.raises(AgentError, match=f"{place(body)}.*would never end"):
        family.run(define(family, body))


@each_of(BRANCHING, MIXED)
@pytest.mark.parametrize("body", SLIPS)
def test_a_slip_that_would_change_nothing_gets_a_warning(family, body):
    [warning] = family.run(define(family, body), days=0).warnings
    assert re.match(f"{place(body)}.*{SLIPS[body]}", warning)


@each_of(BRANCHING, MIXED)
def test_a_students_own_names_get_no_warning(family):
    body = (
        "infectious = susceptible = False\n"
        " def stop(self):\n  self.infected_at, self.stage = self.model.day, 'sick'\n"
        " def step(self):\n  if self.state != 'recovered': self.stop()"
    )
    assert family.run(define(family, body), days=1).warnings == []


def test_a_person_agent_with_cohorts_is_refused():
    with pytest.raises(AgentError, match=place("") + ".*agent for one person.*scale_to"):
        SEIRModel(agent_class=define(MIXED, "pass"))


def test_a_notebooks_temporary_file_is_called_a_cell():
    with pytest.raises(AgentError, match=r"Mine.step \(in its cell, line 3\)"):
        MIXED.run(define(MIXED, "def step(self):\n  1 / 0", "/tmp/ipykernel_7/123.py"))


def test_a_fault_of_the_parameters_is_not_blamed_on_the_class():
    class Innocent(Resident):
        pass

    with pytest.raises(InputError, match=r"^10,000,000,000,200 people"):
        SEIRModel(agent_class=Innocent, population=200, initial_exposed=0, magnify=50_000_000_001)


@pytest.mark.parametrize(
    "body",
    [
        "def setup(self):\n  if self.infector: self.susceptibility = 0",
        "def step(self):\n  if self.model.day == 5: self.susceptibility = 0",
        "susceptibility = property(lambda self: 1 if self.model.day == 0 else 0)",
    ],
)
def test_susceptibility_of_a_later_case_is_not_silently_ignored(body):
    [warning] = BRANCHING.run(define(BRANCHING, body)).warnings
    assert "Mine sets susceptibility, which has no effect" in warning
