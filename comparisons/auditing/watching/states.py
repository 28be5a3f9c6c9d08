"""The errors for an agent's state that cannot be read, or that the table lacks."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any

from comparisons.auditing.watching.blame import blamed
from comparisons.auditing.watching.watcher import StateReader
from mesa_covid.core.errors import InputError, listed, nearest, shown

State = str | Callable[[Any], Any]
"""The name of an attribute, or a function of an agent."""

_HOW = "as state= in Python, or as --state file.py:function"


def check_state(state: Any) -> None:
    if not (callable(state) or (isinstance(state, str) and all(map(str.isidentifier, state.split("."))))):
        raise InputError(f"state is {shown(state)}, but must be the name of an attribute, or a function.")


def unknown_state_error(reader: StateReader, agent: Any, state: Any, day: float) -> InputError:
    """The error for a state that the table lacks, with a guess at what was meant."""
    name = state.name if isinstance(state, Enum) else state
    start = f"On day {day:g} a {type(agent).__name__} is in the state {shown(name)}"
    states = listed(reader.compartments)
    if not isinstance(name, str):
        return InputError(
            f"{start}, which is not a name. Write a function that turns an agent into one of {states}, "
            f"and give it {_HOW}."
        )
    folded = {known.casefold(): known for known in reader.compartments}
    guess = folded.get(nearest(name, folded) or name[:1].casefold())
    return InputError(
        f"{start}, which the table lacks. It has {states}.{f' Is that {guess!r}?' if guess else ''} Use the "
        f"model's names in the table, add the state to its compartments, or give a function that renames it {_HOW}."
    )


def reading_error(reader: StateReader, error: BaseException, agents: Sequence[Any]) -> InputError:
    """The error to show when `read` raised `error` on one of `agents`."""
    name = reader.state
    if not (isinstance(name, str) and isinstance(error, AttributeError) and error.name in name.split(".")):
        return blamed("Reading an agent's state fails", error)
    without = [agent for agent in agents if not _has_state(reader, agent)]
    start = f"A {type(without[0]).__name__} has no attribute '{name}'."
    if len(without) < len(agents):
        return InputError(
            f"{start} {len(without):,} of the {len(agents):,} agents lack it. If they are not people, write a "
            f"function that returns None for them, such as lambda agent: getattr(agent, '{name}', None), "
            f"and give it {_HOW}."
        )
    own = {key: value for key, value in getattr(without[0], "__dict__", {}).items() if not key.startswith("_")}
    holders = [key for key, value in own.items() if reader.number(value) not in (None, reader.outside)]
    guess = next(iter(holders), None) or nearest(name, own)
    hint = f" Did you mean '{guess}'?" if guess else ""
    return InputError(f"{start}{hint} It has {listed(own)}. Name the one that holds its state with state= or --state.")


def _has_state(reader: StateReader, agent: Any) -> bool:
    try:
        reader.read(agent)
    except AttributeError:
        return False
    return True
