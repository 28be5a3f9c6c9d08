"""The watcher: it steps any model, looks at everyone's state after each step, and gives plain records of the moves.

It imports only the standard library, and is valid Python 3.8, so that it can be loaded beside a model with any Mesa.
Compartments are numbered in the table's order. The number one past the last is for outside the population.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from enum import Enum
from itertools import compress
from operator import attrgetter, is_not
from typing import Any

SINCE_DAY_0 = -1


class WatchError(Exception):
    """Why the watching stopped, after `steps_made` steps. An error in the model's own code is its `__cause__`.

    `problem` is `no_agents`, `no_people`, `step_failed`, `unreadable` (with all `agents`), or `unknown_state` (with
    the one agent, and its `state`).
    """

    def __init__(self, problem: str, steps_made: int, agents: Sequence[Any] = (), state: Any = None) -> None:
        super().__init__(problem, steps_made)
        self.problem, self.steps_made, self.agents, self.state = problem, steps_made, agents, state


class StateReader:
    """Turns an agent's state into the number of its compartment. `state` is an attribute's name, or a function."""

    def __init__(self, state: str | Callable[[Any], Any], compartments: Sequence[str]) -> None:
        self.state, self.compartments, self.outside = state, compartments, len(compartments)
        self.read: Callable[[Any], Any] = attrgetter(state) if isinstance(state, str) else state
        """Gives an agent's state, in whatever form the model holds it."""
        self.numbers: dict[Any, int] = {None: self.outside}
        """The compartment of each state that has been seen so far."""
        self.by_identity: dict[int, int] = {}
        """The same by the state's `id`, since an enum is slow to hash. `numbers` keeps the states, so the ids hold."""
        self._by_name = {name.casefold(): i for i, name in enumerate(compartments)}
        self._by_name.update({name: i for i, name in enumerate(compartments)})

    def number(self, state: Any) -> int | None:
        """The compartment of a state, or `None` if the table lacks it."""
        try:
            return self.numbers[state]
        except TypeError:  # a list, say
            return None
        except KeyError:
            for name in [state.name, state.value] if isinstance(state, Enum) else [state]:
                if isinstance(name, str):
                    number = self._by_name.get(str.__str__(name), self._by_name.get(name.strip().casefold()))
                    if number is not None:
                        self.numbers[state] = self.by_identity[id(state)] = number
                        return number
        return None


def watch(
    model: Any, agents_of: Callable[[Any], list[Any]], reader: StateReader, final: Collection[int], steps: int
) -> Iterator[list[int]]:
    """Run a model for `steps` steps, or until it stops itself.

    The first record holds the people in each compartment on day 0. Then comes one for each step, with four numbers for
    each move: the step, the source, the target, and the step in which the stay began, or `SINCE_DAY_0`.

    `agents_of` lists a model's agents with the oldest first. `final` are the compartments that no flow leaves.
    """
    watcher = _Watcher(agents_of(model), reader, final)
    yield watcher.first_counts()
    for step in range(steps):
        if not getattr(model, "running", True):
            return
        try:
            model.step()
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise WatchError("step_failed", step) from error
        yield watcher.moves(agents_of(model), step)


class _LastSeen:
    """An agent with its state after the last step, and the step in which it `entered` that compartment."""

    __slots__ = ("agent", "compartment", "entered", "state")

    def __init__(self, agent: Any, outside: int) -> None:
        self.agent, self.compartment, self.entered = agent, outside, SINCE_DAY_0
        self.state: Any = None


class _Watcher:
    """Follows the agents of one running model."""

    def __init__(self, agents: list[Any], reader: StateReader, final: Collection[int]) -> None:
        if not agents:
            raise WatchError("no_agents", 0)
        self._agents, self._reader, self._final = agents, reader, final
        self._last_seen = {agent: _LastSeen(agent, reader.outside) for agent in agents}
        self._line_up()

    def first_counts(self) -> list[int]:
        counts = [0] * (self._reader.outside + 1)
        for last_seen, state in self._changed(0):
            last_seen.state, last_seen.compartment = state, self._compartment(last_seen.agent, state, 0)
            counts[last_seen.compartment] += 1
        if not any(counts[:-1]):
            raise WatchError("no_people", 0)
        return counts[:-1]

    def moves(self, agents: list[Any], step: int) -> list[int]:
        """The moves of the step that has just ended."""
        log = [] if agents == self._agents else self._note_joined_and_removed(agents, step)
        outside, known = self._reader.outside, self._reader.by_identity.get
        for last_seen, state in self._changed(step + 1):
            last_seen.state = state
            if (compartment := known(id(state))) is None:
                compartment = self._compartment(last_seen.agent, state, step + 1)
            if compartment != last_seen.compartment:
                log += step, last_seen.compartment, compartment, last_seen.entered
                last_seen.compartment, last_seen.entered = compartment, SINCE_DAY_0 if compartment == outside else step
        return log

    def _line_up(self) -> None:
        """List the agents and their last states side by side, so that `_changed` can compare them without a loop."""
        self._followed, self._records = list(self._last_seen), list(self._last_seen.values())
        self._states = [last_seen.state for last_seen in self._records]

    def _changed(self, steps_made: int) -> list[tuple[_LastSeen, Any]]:
        """Those whose state has changed, each with the new one. Most of an audit's own time is spent here."""
        read, records = self._reader.read, self._records
        try:
            states = list(map(read, self._followed))
            if len(states) < len(records):  # `map` takes a StopIteration from the user's function for its own end
                read(self._followed[len(states)])
            is_new = list(map(is_not, states, self._states))
            pairs = zip(compress(records, is_new), compress(states, is_new))  # noqa: B905 - Python 3.8 has no `strict`
            changed = [(last_seen, state) for last_seen, state in pairs if state != last_seen.state]
        except Exception as error:
            raise WatchError("unreadable", steps_made, self._agents) from error
        self._states = states
        return changed

    def _note_joined_and_removed(self, agents: list[Any], step: int) -> list[int]:
        """The moves of the agents that were removed. New agents are followed from now on, as coming from outside."""
        last_seen_of, outside = self._last_seen, self._reader.outside
        log: list[int] = []
        for last_seen in map(last_seen_of.pop, last_seen_of.keys() - agents):
            if last_seen.compartment != outside:
                log += step, last_seen.compartment, self._last_place(last_seen), last_seen.entered
        for agent in reversed(agents):  # Mesa lists the newest last
            if len(last_seen_of) == len(agents):
                break
            last_seen_of.setdefault(agent, _LastSeen(agent, outside))
        self._agents = agents
        self._line_up()
        return log

    def _last_place(self, last_seen: _LastSeen) -> int:
        """Where a removed agent went: outside, unless it was first put in a final state, as when it is marked dead."""
        with suppress(Exception):  # a removed agent may no longer have what its state is read from
            number = self._reader.number(self._reader.read(last_seen.agent))
            if number is not None and number in self._final and number != last_seen.compartment:
                return number
        return self._reader.outside

    def _compartment(self, agent: Any, state: Any, steps_made: int) -> int:
        number = self._reader.number(state)
        if number is None:
            raise WatchError("unknown_state", steps_made, [agent], state)
        return number
