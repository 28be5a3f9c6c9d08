"""Finding infection by experiment: put everyone in one state, give a fifth of them another, and see who moves."""

from __future__ import annotations

import random
from collections import Counter
from contextlib import ExitStack
from typing import Any, NamedTuple, Sequence

from comparisons.auditing.watcher.dealing import assign, column
from comparisons.auditing.watcher.failures import WatchError, patched
from comparisons.auditing.watcher.following import Follower
from comparisons.auditing.watcher.running import Run, copied
from comparisons.auditing.watcher.states import CLASS, MISSING, Key, Reading

SHARE_OF_CASES = 0.2
_MOST_EXAMPLES, _FEWEST_EXAMPLES = 100, 5
_ENOUGH_PEOPLE = 4000


class Outcome(NamedTuple):
    """How many people began a step in the background state, and where those who left it went. `None` is removal."""

    exposed: int
    moves: dict[Key | None, int]
    cases: int
    moves_of_cases: dict[Key | None, int]
    """Where the cases went although they were frozen, as in a model that replaces them or keeps them in arrays."""


class Stage:
    """A running model whose people can be put into any state of which it has shown an example.

    An example is someone's values of the attributes `illness`.
    """

    def __init__(self, run: Run, reading: Reading, illness: Sequence[str]) -> None:
        self._run, self._reader, self._illness = run, reading.reader(), illness
        self._dice = random.Random(0)
        self._examples: dict[Key, list[tuple[Any, ...]]] = {}
        self._classes: dict[Key, set[type]] = {}

    def keep_examples(self, states: Sequence[Key]) -> None:
        """Take today's people as the examples of these states. Earlier ones are kept too, while there are few."""
        agents = self._run.agents()
        keys = list(map(self._reader.key_of, agents))
        for state in states:
            chosen = [agent for agent, key in zip(agents, keys) if key == state]
            self._classes.setdefault(state, set()).update(map(type, chosen))
            chosen = self._dice.sample(chosen, min(len(chosen), _MOST_EXAMPLES))
            rows = list(zip(*(self._copies(column(chosen, name)) for name in self._illness)))
            self._examples[state] = rows + self._examples.get(state, [])[: max(_FEWEST_EXAMPLES - len(rows), 0)]

    def has_example(self, state: Key) -> bool:
        return bool(self._examples.get(state))

    def people(self) -> list[Any]:
        return [agent for agent in self._run.agents() if self._reader.key_of(agent) is not None]

    def put(self, agents: Sequence[Any], state: Key) -> None:
        rows = self._dice.choices(self._examples[state], k=len(agents))
        for name, values in zip(self._illness, zip(*rows)):
            assign(self._run, agents, name, self._copies(values))
        if any(self._reader.key_of(agent) != state for agent in agents[:20]):
            raise WatchError("state_stays_behind")

    def expose(self, background: Key, cases: Key | None) -> Outcome:
        """Set the scene anew before each of several steps, and count who leaves the background state.

        The first step is not counted, since the model may still use the counts of the step before.
        """
        exposed = all_cases = 0
        moves: list[tuple[Key | None, Key | None]] = []
        for repeat in range(1 + min(max(_ENOUGH_PEOPLE // max(len(self.people()), 1), 2), 6)):
            people = self.people()
            self._dice.shuffle(people)
            count = round(len(people) * SHARE_OF_CASES) if cases else 0
            if cases and CLASS not in self._illness:  # a rat that is given a human's illness would spread it as a rat
                able = self._classes[cases]
                people.sort(key=lambda agent: type(agent) not in able)
                count = min(count, sum(type(agent) in able for agent in people))
            self.put(people[count:], background)
            if cases:
                self.put(people[:count], cases)
            if len(people) < 2:
                break
            made = self._step_with_frozen(people[:count])
            if repeat:
                exposed, all_cases, moves = exposed + len(people) - count, all_cases + count, moves + made
        targets = [
            dict(Counter(target for source, target in moves if key and source == key)) for key in (background, cases)
        ]
        return Outcome(exposed, targets[0], all_cases, targets[1])

    def _copies(self, values: Sequence[Any]) -> list[Any]:
        """Values that no two people share. They still refer to the same model and agents."""
        is_plain = [value is MISSING or isinstance(value, (int, float, str, type)) for value in values]
        shared = {} if all(is_plain) else {id(each): each for each in (self._run.model, *self._run.agents())}
        return [value if plain else copied(value, shared) for value, plain in zip(values, is_plain)]

    def _step_with_frozen(self, cases: list[Any]) -> list[tuple[Key | None, Key | None]]:
        """Make a step in which the cases cannot change. Otherwise the exposed could turn infectious and spread it."""
        frozen, illness = set(map(id, cases)), set(self._illness)

        def freezing(set_value: Any) -> Any:
            def set_unless_frozen(agent: Any, name: str, value: Any) -> None:
                if not (name in illness and id(agent) in frozen and hasattr(agent, name)):
                    set_value(agent, name, value)

            return set_unless_frozen

        follower = Follower(self._run, self._reader)
        with ExitStack() as stack:
            for cls in {type(agent) for agent in cases} if CLASS not in illness else ():
                stack.enter_context(patched(cls, "__setattr__", freezing(cls.__setattr__)))
            log = follower.step()
        keys = dict(enumerate(self._reader.keys))
        return [(keys.get(source), keys.get(target)) for source, target in zip(log[1::4], log[2::4])]
