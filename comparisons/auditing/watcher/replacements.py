"""Telling which new agent took the place of which removed one, in models that change a state by replacing the agent."""

from __future__ import annotations

from collections import Counter
from typing import Any, Callable, Sequence

_MOSTLY, _MANY = 0.8, 10


class Replacements:
    """Pairs the agents that left during a step with those that joined.

    `state_of` gives an agent's state, or `None` for one that is no person. Newborns join in the `usual` state, so those
    who do are taken for replacements only once others have been, and never if they join in a state for the `born`.
    """

    def __init__(self, state_of: Callable[[Any], int | None], usual: int, born: Callable[[int], bool]) -> None:
        self._state_of, self._usual, self._born = state_of, usual, born
        self._sides: Counter[tuple[int, int]] = Counter()
        self._joined: Counter[int] = Counter()
        self._beside: Counter[int] = Counter()
        """By state, those who joined just before or after someone else left."""
        self._unpaired: Counter[int] = Counter()
        self._in_place = 0
        """How many joined beside a leaver, and at that leaver's position."""
        self.paired = 0
        """How many of those who joined in an unusual state took another's place."""

    @property
    def unpaired(self) -> int:
        """How many of them did not. Where some states are clearly entered by replacement, the rest are births."""
        has_births = any(self._is_one_at_a_time(state) and count >= _MANY for state, count in self._joined.items())
        return sum(n for state, n in self._unpaired.items() if not has_births or self._is_one_at_a_time(state))

    def successors(self, events: Sequence[tuple[bool, Any]]) -> dict[Any, Any]:
        """For each agent that was replaced, the one that took its place."""
        states: dict[Any, Any] = {agent: self._state_of(agent) for _, agent in events}
        events = [event for event in events if states[event[1]] is not None]
        joins = [i for i, (joined, agent) in enumerate(events) if joined and not self._born(states[agent])]
        unusual = [i for i in joins if states[events[i][1]] != self._usual]
        pairs = self._pair(events, joins if unusual or self.paired else [], states)
        self.paired += sum(i in pairs for i in unusual)
        self._unpaired.update(states[events[i][1]] for i in unusual if i not in pairs)
        return {events[left][1]: events[joined][1] for joined, left in pairs.items()} if self.paired else {}

    def _is_one_at_a_time(self, state: int) -> bool:
        return self._beside[state] >= _MOSTLY * self._joined[state]

    def _evidence_for(self, side: int) -> tuple[int, int]:
        """How many joined with a leaver on this side: first in the states where all of them did, and then in all."""
        counts = {state: self._sides[state, side] for state in self._joined}
        return sum(n for state, n in counts.items() if n == self._joined[state]), sum(counts.values())

    def _pair(self, events: Sequence[tuple[bool, Any]], joins: list[int], states: dict[Any, Any]) -> dict[int, int]:
        """For each of the `joins`, the event in which its forerunner left."""
        step = _Matching(events, states)
        # Some models give each agent its first position as its id, and so two people may share one.
        step.match_same([i for i in joins if not _is_named_after_its_place(events[i][1])], "unique_id")
        by_state: dict[int, list[int]] = {}
        for i in joins:
            by_state.setdefault(states[events[i][1]], []).append(i)
        for state, joining in by_state.items():
            self._joined[state] += len(joining)
            self._sides.update((state, side) for i in joining for side in (-1, 1) if i + side in step.free)
        sides = sorted((-1, 1), key=self._evidence_for, reverse=True)
        known = len(step.pairs)
        step.match(joins, lambda i: [i + side for side in sides if step.are_in_one_place(i, i + side)])
        self._in_place += len(step.pairs) - known
        keeps_places = 2 * self._in_place > sum(self._joined.values())
        # The surest states go first, so that a newborn finds no forerunner left beside it.
        for state in sorted(by_state, key=lambda s: -self._sides[s, sides[0]] / (self._joined[s] + 2)):
            joining = by_state[state]
            self._beside[state] += sum(i in step.pairs or i - 1 in step.free or i + 1 in step.free for i in joining)
            for side in sides if self._is_one_at_a_time(state) and not keeps_places else ():
                step.match(joining, lambda i, side=side: [i + side])  # type: ignore[misc]
        unusual = {state: count for state, count in self._joined.items() if state != self._usual}
        in_turn = sum(count for state, count in unusual.items() if self._is_one_at_a_time(state))
        if 3 * in_turn < sum(unusual.values()):  # many leave, and then many join
            step.match_same(joins, "pos")
            step.match(joins, lambda _: iter(step.free))
        return step.pairs


class _Matching:
    """The events of one step. `free` holds those who left and have no successor yet."""

    def __init__(self, events: Sequence[tuple[bool, Any]], states: dict[Any, Any]) -> None:
        self.agents, self._states = [agent for _, agent in events], [states[agent] for _, agent in events]
        self.free = {i: agent for i, (joined, agent) in enumerate(events) if not joined}
        self.pairs: dict[int, int] = {}

    def match(self, joins: list[int], candidates: Callable[[int], Any]) -> None:
        for i in (i for i in joins if i not in self.pairs):
            others = (j for j in candidates(i) if j in self.free and self._states[j] != self._states[i])
            if (j := next(others, None)) is not None:
                self.pairs[i] = j
                del self.free[j]

    def are_in_one_place(self, joined: int, left: int) -> bool:
        place = getattr(self.free.get(left), "pos", None)
        return place is not None and str(place) == str(getattr(self.agents[joined], "pos", None))

    def match_same(self, joins: list[int], name: str) -> None:
        by_value: dict[str, list[int]] = {}
        for j, agent in self.free.items():
            if (value := getattr(agent, name, None)) is not None:
                by_value.setdefault(str(value), []).append(j)
        self.match(joins, lambda i: by_value.get(str(getattr(self.agents[i], name, None)), ()))


def _is_named_after_its_place(agent: Any) -> bool:
    return isinstance(getattr(agent, "unique_id", None), tuple)
