"""Telling which new agent took the place of which removed one, in models that change a state by replacing the agent."""

from __future__ import annotations

from typing import Any, Callable, Collection, Sequence

_MOSTLY = 0.8


class Replacements:
    """Pairs the agents that left during a step with those that joined.

    `state_of` gives an agent's state, or `None` for one that is no person. Newborns join in the `usual` state, so those
    who do are taken for replacements only once others have been, and never if they join in one of the states `born`.
    """

    def __init__(self, state_of: Callable[[Any], int | None], usual: int, born: Collection[int]) -> None:
        self._state_of, self._usual, self._born = state_of, usual, born
        self._beside = {-1: 0, 1: 0}
        self._joined = 0
        self.paired, self.unpaired = 0, 0
        """How many of those who joined in an unusual state did take another's place, and how many did not."""

    def successors(self, events: Sequence[tuple[bool, Any]]) -> dict[Any, Any]:
        """For each agent that was replaced, the one that took its place."""
        states = {agent: self._state_of(agent) for _, agent in events}
        events = [event for event in events if states[event[1]] is not None]
        joins = [i for i, (joined, agent) in enumerate(events) if joined and states[agent] not in self._born]
        unusual = [i for i in joins if states[events[i][1]] != self._usual]
        pairs = self._pair(events, joins if unusual or self.paired else [], states)
        found = sum(i in pairs for i in unusual)
        self.paired, self.unpaired = self.paired + found, self.unpaired + len(unusual) - found
        return {events[left][1]: events[joined][1] for joined, left in pairs.items()} if self.paired else {}

    def _pair(self, events: Sequence[tuple[bool, Any]], joins: list[int], states: dict[Any, Any]) -> dict[int, int]:
        """For each of the `joins`, the event in which its forerunner left."""
        free = {i: agent for i, (joined, agent) in enumerate(events) if not joined}
        pairs: dict[int, int] = {}

        def match(candidates: Callable[[int], Any]) -> None:
            for i in (i for i in joins if i not in pairs):
                others = (j for j in candidates(i) if j in free and states[free[j]] != states[events[i][1]])
                if (j := next(others, None)) is not None:
                    pairs[i] = j
                    del free[j]

        def match_same(name: str) -> None:
            by_value: dict[str, list[int]] = {}
            for j, agent in free.items():
                if (value := getattr(agent, name, None)) is not None:
                    by_value.setdefault(str(value), []).append(j)
            match(lambda i: by_value.get(str(getattr(events[i][1], name, None)), ()))

        self._joined += len(joins)
        for side in self._beside:
            self._beside[side] += sum(i + side in free for i in joins)
        one_at_a_time = sum(self._beside.values()) >= _MOSTLY * self._joined
        match_same("unique_id")
        if one_at_a_time:
            for side in sorted(self._beside, key=self._beside.__getitem__, reverse=True):
                match(lambda i, side=side: [i + side])  # type: ignore[misc]
        else:
            match_same("pos")
            match(lambda _: iter(free))
        return pairs
