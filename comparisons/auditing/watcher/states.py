"""Reading an agent's state, and numbering the states. The number one past the last is for outside the population."""

from __future__ import annotations

import re
from enum import Enum
from operator import attrgetter
from typing import Any, Callable, Hashable, NamedTuple, Sequence, Tuple

CLASS = "__class__"
MOST_STATES = 24
Key = Tuple[str, ...]
"""A state as text: a word for each attribute that it is read from."""

_DEAD = re.compile(r"(is_?)?(dead|died|deceased|deaths?)", re.IGNORECASE)
_ALIVE = re.compile(r"(is_?)?(alive|living)", re.IGNORECASE)


class _Missing:
    """Stands for an attribute that an agent lacks."""


MISSING = _Missing()


class Reading(NamedTuple):
    """How to tell an agent's state."""

    state: Any
    """A function of an agent, or the names of the attributes that hold its state."""
    compartments: tuple[str, ...] = ()
    """The states of a flow table. With none, states are numbered as they turn up."""
    final: frozenset[int] = frozenset()
    """The table's compartments that no flow leaves."""
    born: frozenset[Key] = frozenset()
    """The states that people are born into. An agent that joins in one of them replaces nobody."""
    not_people: frozenset[str] = frozenset()
    """The names of the classes whose agents are not people."""
    follows_replacements: bool = True
    """Whether an agent that takes the place of another counts as the same person."""

    def reader(self) -> StateReader:
        return StateReader(self) if self.compartments else _OpenReader(self)


def word_for(value: Any) -> str:
    if isinstance(value, Enum):
        return str(value.name)
    if isinstance(value, type):
        return value.__name__
    if value is MISSING:
        return "False"
    has_own_text = any("__str__" in vars(cls) for cls in type(value).__mro__[:-1]) or isinstance(value, (int, float))
    return type(value).__name__ if hasattr(value, "__dict__") and not has_own_text else str(value)


def means_dead(attributes: Sequence[str], key: Key) -> bool:
    """Whether the state's own words say that it holds the dead."""
    flags = {word: [name for name, each in zip(attributes, key) if each == word] for word in ("True", "False")}
    return any(map(_DEAD.fullmatch, [*key, *flags["True"]])) or any(map(_ALIVE.fullmatch, flags["False"]))


class StateReader:
    """Turns an agent's state into the number of one of a table's compartments."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.outside = reading, len(reading.compartments)
        self.read: Callable[[Any], Any] = reading.state if callable(reading.state) else attrgetter(*reading.state)
        """Gives an agent's state, in whatever form the model holds it."""
        self.keys: list[Key] = [(name,) for name in reading.compartments]
        self.final = set(reading.final)
        self.numbers: dict[Any, int] = {None: self.outside}
        """The number of each state that has been seen so far."""
        self.by_identity: dict[int, int] = {}
        """The same by the state's `id`, since an enum is slow to hash. `numbers` keeps the states, so the ids hold."""
        self._by_name = {name.casefold(): i for i, name in enumerate(reading.compartments)}
        self._by_name.update({name: i for i, name in enumerate(reading.compartments)})

    def number(self, state: Any) -> int | None:
        """The number of a state, or `None` if it can have none."""
        try:
            return self.numbers[state]
        except TypeError:  # a list, say
            return None
        except KeyError:
            if (number := self._new_number(state)) is not None:
                self.numbers[state] = self.by_identity[id(state)] = number
            return number

    def key_of(self, agent: Any) -> Key | None:
        """An agent's state as text, or `None` if it is no person."""
        number = self.number(self.read(agent))
        return None if number is None or number == self.outside else self.keys[number]

    def is_born_into(self, number: int) -> bool:
        return self.keys[number] in self.reading.born

    def is_dead(self, number: int) -> bool:
        is_named = self.reading.compartments or callable(self.reading.state)
        return means_dead(() if is_named else self.reading.state, self.keys[number])

    def _new_number(self, state: Any) -> int | None:
        for name in [state.name, state.value] if isinstance(state, Enum) else [state]:
            if isinstance(name, str):
                number = self._by_name.get(str.__str__(name), self._by_name.get(name.strip().casefold()))
                if number is not None:
                    return number
        return None


class _OpenReader(StateReader):
    """Numbers the states in the order in which they turn up. An agent with none of the attributes is no person."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.outside = MOST_STATES
        self.numbers = {None if callable(reading.state) else MISSING: MOST_STATES}
        if not callable(reading.state):
            self.read = _reader_of(reading.state, reading.not_people)

    def number(self, state: Any) -> int | None:
        is_dataclass = not isinstance(state, Hashable) and hasattr(state, "__dict__")
        return super().number(type(state) if is_dataclass else state)

    def _new_number(self, state: Any) -> int | None:
        is_several = not callable(self.reading.state) and len(self.reading.state) > 1
        key = tuple(map(word_for, state if is_several else [state]))
        if is_several and means_dead(self.reading.state, key):  # the dead are one state, whatever their other flags
            key = tuple(w if means_dead([name], (w,)) else "" for name, w in zip(self.reading.state, key))
        if key not in self.keys:
            if len(self.keys) == MOST_STATES:
                return None
            self.keys.append(key)
            if self.is_dead(len(self.keys) - 1):
                self.final.add(len(self.keys) - 1)
        return self.keys.index(key)


def _reader_of(names: Sequence[str], not_people: frozenset[str]) -> Callable[[Any], Any]:
    read_all, read_each = attrgetter(*names), [attrgetter(name) for name in names]

    def or_missing(read: Callable[[Any], Any], agent: Any) -> Any:
        try:
            return read(agent)
        except AttributeError:
            return MISSING

    def read(agent: Any) -> Any:
        if not_people and type(agent).__name__ in not_people:
            return MISSING
        try:
            return read_all(agent)
        except AttributeError:
            values = tuple(or_missing(each, agent) for each in read_each)
            return values if any(value is not MISSING for value in values) else MISSING

    return read
