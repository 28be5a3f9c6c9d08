"""`Follower`: looks at everyone's state after each step, and gives plain records of the moves."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from itertools import compress
from operator import is_not
from typing import Any

from comparisons.auditing.watcher.failures import Fault, WatchError
from comparisons.auditing.watcher.replacements import Replacements
from comparisons.auditing.watcher.running import Run
from comparisons.auditing.watcher.states import StateReader, word_for

SINCE_DAY_0 = -1
_UNREAD = object()


class Person:
    """An agent with its state after the last step, and the step in which it `entered` that compartment."""

    __slots__ = ("agent", "compartment", "entered", "state")

    def __init__(self, agent: Any, outside: int) -> None:
        self.agent, self.compartment, self.entered = agent, outside, SINCE_DAY_0
        self.state: Any = _UNREAD


class Follower:
    """Follows the agents of one running model."""

    def __init__(self, run: Run, reader: StateReader) -> None:
        self._run, self.reader, self._agents = run, reader, run.agents()
        if not self._agents:
            raise WatchError("no_agents")
        self._people = {agent: Person(agent, reader.outside) for agent in self._agents}
        self._line_up()
        for person, state in self._changed():
            person.state, person.compartment = state, self._compartment(person.agent, state)
        counts = Counter(person.compartment for person in self.people())
        if not counts:
            raise WatchError("no_people")
        self.first = [counts[number] for number in range(reader.outside)]
        """The people in each compartment on day 0."""
        self.became_none: int | None = None
        """The first step in which someone's state became `None`."""
        self.replacements = Replacements(self._state_or_none, counts.most_common(1)[0][0], reader.is_born_into)

    def people(self) -> list[Person]:
        outside = self.reader.outside
        return [person for person in self._records if person.compartment != outside]

    def step(self) -> list[int]:
        """Make a step, and list four numbers for each move in it.

        They are the step, the source, the target, and the step in which the stay began, or `SINCE_DAY_0`.
        """
        step = self._run.steps_made
        self._run.step()
        agents = self._run.agents()
        log = [] if agents == self._agents else self._note_joined_and_removed(agents, step)
        outside, known = self.reader.outside, self.reader.by_identity.get
        for person, state in self._changed():
            person.state = state
            if (compartment := known(id(state))) is None:
                compartment = self._compartment(person.agent, state)
            if compartment != person.compartment:
                if state is None and self.became_none is None and person.compartment != outside:
                    self.became_none = step
                log += step, person.compartment, compartment, person.entered
                person.compartment, person.entered = compartment, SINCE_DAY_0 if compartment == outside else step
        return log

    def hand_over(self, people: list[Person], agents: list[Any]) -> None:
        """From now on, look for each of the `people` in the agent at the same index."""
        for person, agent in zip(people, agents):
            person.agent = agent
        self._people.update(zip(agents, people))
        self._line_up()

    def _line_up(self) -> None:
        """List the agents and their last states side by side, so that `_changed` can compare them without a loop."""
        self._followed, self._records = list(self._people), list(self._people.values())
        self._states = [person.state for person in self._records]

    def _changed(self) -> list[tuple[Person, Any]]:
        """Those whose state has changed, each with the new one. Most of an audit's own time is spent here."""
        read, records = self.reader.read, self._records
        try:
            states = list(map(read, self._followed))
            if len(states) < len(records):  # `map` takes a StopIteration from the user's function for its own end
                read(self._followed[len(states)])
            is_new = list(map(is_not, states, self._states))
            pairs = zip(compress(records, is_new), compress(states, is_new))
            changed = [(person, state) for person, state in pairs if person.state is _UNREAD or state != person.state]
        except Exception as error:
            raise self._unreadable(error) from error
        self._states = states
        return changed

    def _note_joined_and_removed(self, agents: list[Any], step: int) -> list[int]:
        """The moves of the agents that were removed. New agents are followed from now on, as coming from outside."""
        people, outside = self._people, self.reader.outside
        may_replace = self.reader.reading.follows_replacements and any(joined for joined, _ in self._run.events)
        successors = self.replacements.successors(self._run.events) if may_replace else {}
        present = set(agents) if successors else ()
        log: list[int] = []
        for person in [people.pop(agent) for agent in people.keys() - agents]:
            while person.agent in successors:
                person.agent = successors.pop(person.agent)
            if person.agent in present and person.agent not in people:
                people[person.agent] = person
            elif person.compartment != outside:
                log += step, person.compartment, self._last_place(person), person.entered
        for agent in reversed(agents):  # Mesa lists the newest last
            if len(people) == len(agents):
                break
            people.setdefault(agent, Person(agent, outside))
        self._agents = agents
        if successors:  # the order of a set would keep a seed from repeating an experiment
            self._people = {agent: people[agent] for agent in agents}
        self._line_up()
        return log

    def _last_place(self, person: Person) -> int:
        """Where a removed agent went: outside, unless it was first put in a final state, as when it is marked dead."""
        number = self._state_or_none(person.agent)
        is_marked = number in self.reader.final and number != person.compartment
        return number if number is not None and is_marked else self.reader.outside

    def _state_or_none(self, agent: Any) -> int | None:
        with suppress(Exception):  # a removed agent may no longer have what its state is read from
            number = self.reader.number(self.reader.read(agent))
            return None if number == self.reader.outside else number
        return None

    def _compartment(self, agent: Any, state: Any) -> int:
        number = self.reader.number(state)
        if number is None:
            is_name = isinstance(getattr(state, "name", state), str)
            facts = {"agent": type(agent).__name__, "state": word_for(state)[:80], "is_name": is_name}
            raise WatchError("unknown_state", {**facts, "steps_made": self._run.steps_made})
        return number

    def _unreadable(self, error: Exception) -> WatchError:
        """The error for a state that cannot be read. If an attribute is missing, it lists those that are there."""
        reader = self.reader
        if callable(reader.reading.state) or not isinstance(error, AttributeError):
            return WatchError("unreadable", {"fault": Fault.of(error)})
        without = [agent for agent in self._agents if _lacks_state(reader, agent)]
        own = {name: value for name, value in getattr(without[0], "__dict__", {}).items() if name[0] != "_"}
        holders = [name for name, value in own.items() if reader.number(value) not in (None, reader.outside)]
        facts = {"agent": type(without[0]).__name__, "without": len(without), "agents": len(self._agents)}
        return WatchError("no_attribute", {**facts, "attributes": list(own), "holders": holders})


def _lacks_state(reader: StateReader, agent: Any) -> bool:
    try:
        reader.read(agent)
    except AttributeError:
        return True
    return False
