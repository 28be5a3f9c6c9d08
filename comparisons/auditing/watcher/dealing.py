"""Moving attributes from one agent to another, which is how every experiment changes a model from outside."""

from __future__ import annotations

import random
from collections import deque
from itertools import repeat
from typing import Any, Sequence

from comparisons.auditing.watcher.failures import Fault, WatchError
from comparisons.auditing.watcher.following import Follower
from comparisons.auditing.watcher.running import Run
from comparisons.auditing.watcher.states import CLASS, MISSING

_CHECKED = 20


def column(agents: Sequence[Any], name: str) -> list[Any]:
    return list(map(getattr, agents, repeat(name), repeat(MISSING)))


def assign(run: Run, agents: Sequence[Any], name: str, values: Sequence[Any]) -> None:
    """Give each agent the value at its index. `MISSING` takes the attribute away."""
    try:
        if name == CLASS:
            for agent, value in zip(agents, values):
                if type(agent) is not value:
                    run.change_class(agent, value)
            return
        deque(map(setattr, agents, repeat(name), values), 0)
        for agent in [agent for agent, value in zip(agents, values) if value is MISSING]:
            delattr(agent, name)
    except Exception as error:
        raise WatchError("cannot_set", {"name": name, "fault": Fault.of(error)}) from error


def deal(run: Run, follower: Follower, names: Sequence[str], dice: random.Random) -> None:
    """Shuffle these attributes among the living, as one bundle for each person."""
    reader = follower.reader
    dead = {number for number in range(len(reader.keys)) if reader.is_dead(number)}
    people = [person for person in follower.people() if person.compartment not in dead]
    takers = [person.agent for person in people]
    people.sort(key=lambda _: dice.random())
    givers = [person.agent for person in people]
    for name, values in [(name, column(givers, name)) for name in names]:
        assign(run, takers, name, values)
    follower.hand_over(people, takers)
    if any(reader.read(person.agent) != person.state for person in people[:_CHECKED]):
        raise WatchError("state_stays_behind")
