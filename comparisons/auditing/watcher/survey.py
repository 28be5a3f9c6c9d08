"""`Survey`: how each attribute of the agents behaves during a run. The state and its clocks are found from this."""

from __future__ import annotations

import math
import numbers
import sys
from collections import Counter, deque
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from itertools import islice
from typing import Any, Iterator

from comparisons.auditing.watcher.following import Follower
from comparisons.auditing.watcher.running import Run
from comparisons.auditing.watcher.states import CLASS, MISSING, word_for

MOST_VALUES = 12
_NOT_ATTRIBUTES = ("model", "unique_id", "pos", "random", "rng", "__weakref__", "__dict__")
_STATE_PROPERTIES = ("state", "status", "health", "condition", "compartment")
_MOST_STAYS = 2000


class _Size(int):
    """How many things a collection holds."""


class _Agents(int):
    """How many agents a collection holds."""


@dataclass
class Attribute:
    """What was seen of one attribute. One inside an object that an agent owns has a dotted name."""

    kinds: set[str] = field(default_factory=set)
    """Of `word` (an enum or a string), `flag`, `whole`, `real`, `none` and `entry` (of a dict).

    A list or other collection is watched by its `size`, or has the kind `agents` if it holds those.
    """
    words: dict[str, set[str]] = field(default_factory=dict)
    """Its values, up to one more than `MOST_VALUES`, each with the classes of the agents that had it."""
    classes: set[str] = field(default_factory=set)
    changing_classes: set[str] = field(default_factory=set)
    different: int = 0
    """How many different values it had on day 0."""
    changes: int = 0
    repeats: int = 0
    """The changes that followed a change in the step before, as a counter's do."""
    rises: int = 0
    falls: int = 0
    with_moves: int = 0
    """The changes in a step in which the state changed."""
    resets: int = 0
    """The falls in a step in which the state changed."""
    sets_a_stay: bool = False
    """Whether it all but fixes how long someone stays in a state."""

    @property
    def is_collection(self) -> bool:
        return not self.kinds.isdisjoint(("size", "agents"))


@dataclass
class Survey:
    attributes: dict[str, Attribute] = field(default_factory=dict)
    agents: int = 0
    person_steps: int = 0
    moves: int = 0
    has_space: bool = False
    classes: set[str] = field(default_factory=set)
    """Those of all the agents on day 0, people or not."""
    joined: Counter[str] = field(default_factory=Counter)
    """By class, the agents that joined after day 0."""
    left: Counter[str] = field(default_factory=Counter)
    own_lists: set[str] = field(default_factory=set)
    """The model's attributes that list people by their state."""


class Surveyor:
    """Fills in a `Survey`, one step at a time. With a `follower` it leaves out agents that are not people."""

    def __init__(self, run: Run, follower: Follower | None, survey: Survey) -> None:
        self._run, self._follower, self.survey = run, follower, survey
        self._rows: dict[Any, dict[str, Any]] = {}
        self._changed: dict[Any, set[str]] = {}
        self._states: dict[Any, tuple[int, int]] = {}
        self._stays: dict[int, list[tuple[int, dict[str, Any]]]] = {}
        self._first_groups: dict[str, set[frozenset[Any]]] = {}
        self.look()
        survey.agents, survey.has_space = len(self._rows), _has_space(run.model, list(self._rows)[:20])
        survey.classes.update(type(agent).__name__ for agent in run.agents())
        for name, attribute in survey.attributes.items():
            attribute.different = max(attribute.different, len({row.get(name) for row in self._rows.values()}))

    def look(self) -> int:
        """Note what has changed since the last look. Returns the number of changes to attributes with few values."""
        people = self._follower.people() if self._follower else []
        agents = [person.agent for person in people] if self._follower else self._run.agents()
        before, self._rows = self._rows, {agent: _plain_values(agent) for agent in agents}
        movers, changed, count = self._note_stays(people, before), {}, 0
        for agent, row in self._rows.items():
            if (old := before.get(agent)) is None:
                count += 1
                self.survey.joined[type(agent).__name__] += bool(before)
                for name, value in row.items():
                    self._note_value(name, value, agent)
            elif row != old:
                changed[agent] = {name for name, value in row.items() if old.get(name, MISSING) != value}
                count += sum(self._note_change(agent, name, old, agent in movers) for name in changed[agent])
        self.survey.left.update(type(agent).__name__ for agent in before.keys() - self._rows.keys())
        self.survey.person_steps += len(before)
        self.survey.moves += len(movers)
        self._changed = changed
        return count

    def look_for_lists(self) -> None:
        """Note any list, set, dict or queue of the model that holds some of the people, chosen by their state.

        One that always holds the same people, such as a species or a household, is not such a list.
        """
        assert self._follower is not None
        reader = self._follower.reader
        states = {person.agent: person.compartment for person in self._follower.people()}
        by_id = {getattr(agent, "unique_id", None): agent for agent in states}
        counts = Counter(states.values())
        for name, value in vars(self._run.model).items():
            if name[0] == "_" and "event" not in name:
                continue
            groups = set(map(frozenset, _groups_in(value, states, by_id)))
            first = self._first_groups.setdefault(name, groups)
            for held in groups - {frozenset(filter(states.__contains__, group)) for group in first}:
                found = Counter(states[agent] for agent in held if not reader.is_dead(states[agent]))
                share = sum(counts[state] for state in found) / len(states)
                if found and sum(found.values()) * math.log(share) < math.log(1e-4):
                    self.survey.own_lists.add(name)

    def finish(self) -> None:
        for stays in self._stays.values():
            lengths = [length for length, _ in stays]
            for name, attribute in self.survey.attributes.items():
                if len(stays) >= 10 and not attribute.changes and attribute.kinds <= {"whole", "real"}:
                    attribute.sets_a_stay |= _correlation(lengths, [row.get(name, 0) for _, row in stays]) > 0.85

    def _note_stays(self, people: list[Any], before: dict[Any, dict[str, Any]]) -> set[Any]:
        """The agents whose state has just changed. Their finished stays are kept, beside their attributes."""
        states, self._states = self._states, {person.agent: (person.compartment, person.entered) for person in people}
        movers = {agent for agent, state in self._states.items() if states.get(agent, state) != state}
        for agent in (agent for agent in self._states if agent in movers):
            source, entered = states[agent]
            if entered >= 0 and len(stays := self._stays.setdefault(source, [])) < _MOST_STAYS:
                stays.append((self._run.steps_made - entered, before[agent]))
        return movers

    def _note_value(self, name: str, value: Any, agent: Any) -> Attribute:
        attribute = self.survey.attributes.get(name) or self.survey.attributes.setdefault(name, Attribute())
        attribute.kinds.add("entry" if name[-1] == "]" else _kind_of(value) or "")
        attribute.classes.add(type(agent).__name__)
        if len(attribute.words) <= MOST_VALUES:
            attribute.words.setdefault(word_for(value), set()).add(type(agent).__name__)
        return attribute

    def _note_change(self, agent: Any, name: str, old_row: dict[str, Any], has_moved: bool) -> bool:
        new, old = self._rows[agent][name], old_row.get(name)
        attribute = self._note_value(name, new, agent)
        attribute.changes += 1
        attribute.with_moves += has_moved
        attribute.changing_classes.add(type(agent).__name__)
        attribute.repeats += name in self._changed.get(agent, ())
        if {_kind_of(new), _kind_of(old)} <= {"whole", "real", "size"}:
            attribute.rises += bool(new > old)
            attribute.falls += bool(new < old)
            attribute.resets += bool(has_moved and new < old)
        return len(attribute.words) <= MOST_VALUES and not attribute.is_collection


def _kind_of(value: Any) -> str | None:
    """The kind of a plain value, or `None` if it is not plain."""
    return _kind_of_class(value.__class__)


@lru_cache(maxsize=256)
def _kind_of_class(cls: type) -> str | None:
    if cls in (_Size, _Agents):
        return "size" if cls is _Size else "agents"
    if issubclass(cls, (Enum, str, type)):
        return "word"
    if cls.__name__ in ("bool", "bool_"):
        return "flag"
    if issubclass(cls, numbers.Real):
        return "whole" if issubclass(cls, numbers.Integral) else "real"
    return "none" if cls is type(None) else None


@lru_cache(maxsize=64)
def _class_attributes(cls: type) -> list[str]:
    """The names of an agent's slots, and of the defaults and the state's property that its own classes define."""
    names = []
    for base in (
        base for base in cls.__mro__ if not f"{base.__module__}.".startswith(("mesa.a", "mesa.d", "builtins"))
    ):
        for name, value in vars(base).items():
            is_slot = type(value).__name__ == "member_descriptor"
            is_default = _kind_of(value) and not isinstance(value, type) and name[0] != "_"
            if is_slot or is_default or (isinstance(value, property) and name in _STATE_PROPERTIES):
                names.append(name)
    return names


def _plain_values(agent: Any) -> dict[str, Any]:
    """An agent's plain attributes, with its class, and with the plain contents of its own dicts and objects."""
    own = {name: getattr(agent, name, MISSING) for name in _class_attributes(agent.__class__)}
    own.update(getattr(agent, "__dict__", ()))
    row: dict[str, Any] = {CLASS: type(agent)}
    for name, value in own.items():
        if name in _NOT_ATTRIBUTES or value is MISSING:
            continue
        if _kind_of(value):
            row[name] = value if value == value else None  # NaN
        elif inner := _plain_contents(value):
            form = "{}.[{}]" if inner is value else "{}.{}"
            row.update({} if inner is value else {name: type(value)})  # it may be None in the healthy
            row.update({form.format(name, key): each for key, each in inner.items()})
        elif isinstance(value, (list, set, dict, deque)):
            row[name] = _size_of(value)
    return row


def _size_of(collection: Any) -> int:
    first = next(iter(collection.items() if isinstance(collection, dict) else collection), None)
    holds_agents = any(hasattr(each, "unique_id") for each in (first if type(first) is tuple else [first]))
    return (_Agents if holds_agents else _Size)(len(collection))


def _plain_contents(value: Any) -> dict[str, Any]:
    """The entries of a small dict or the attributes of a small object, if all of them are plain."""
    inner: Any = value if type(value) is dict else getattr(value, "__dict__", {})
    is_plain = len(inner) <= 20 and all(type(key) is str and _kind_of(each) for key, each in inner.items())
    return inner if is_plain else {}


def _has_space(model: Any, agents: list[Any]) -> bool:
    """Whether the agents have positions, or the model has one of Mesa's spaces or a NetworkX graph."""
    spaces = ("mesa.space", "mesa.discrete_space", "mesa.experimental.c", "networkx", "mesa_geo")
    has_position = any(getattr(agent, name, None) is not None for agent in agents for name in ("pos", "x", "position"))
    classes = (cls for value in vars(model).values() for cls in type(value).__mro__)
    return has_position or any(cls.__module__.startswith(spaces) for cls in classes)


def _groups_in(value: Any, people: dict[Any, int], by_id: dict[Any, Any], depth: int = 0) -> Iterator[set[Any]]:
    """The sets of people that a container holds, as agents or by their ids, at any depth up to two."""
    is_agent_set = type(value).__name__.endswith("AgentSet")
    if not (is_agent_set or isinstance(value, (list, tuple, set, dict, deque))):
        return
    items = list(islice(value, 100_000))
    agent_class = sys.modules["mesa"].Agent
    inside = [each for item in items for each in (item if type(item) is tuple else [item])]
    yield {each for each in inside if isinstance(each, agent_class) and each in people}
    if isinstance(value, (set, dict)) and all(type(item) is int and item in by_id for item in items):
        yield (
            {by_id[item] for item in items} if items != list(range(min(items or [0]), max(items or [0]) + 1)) else set()
        )
    if depth < 2:
        for inner in islice(value.values() if isinstance(value, dict) else items, 50):
            yield from _groups_in(inner, people, by_id, depth + 1)


def _correlation(first: list[Any], second: list[Any]) -> float:
    centred = [[value - mean for value in values] for values in (first, second) for mean in [sum(values) / len(values)]]
    sizes = [math.sqrt(sum(value * value for value in values)) for values in centred]
    return sum(a * b for a, b in zip(*centred)) / (sizes[0] * sizes[1]) if all(sizes) else 0.0
