"""Warnings about mistakes in a user's agent class that Python accepts, and that would silently change nothing.

They are read from bytecode, because the source of a class from a notebook or a prompt is not always there.
"""

import difflib
import dis
import inspect
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

from mesa_covid.core.errors import listed, nearest
from mesa_covid.core.person import MULTIPLIERS
from mesa_covid.core.plumbing.user_code import codes_in, place_in, place_of, users_classes, users_methods

_LEAST_SIMILARITY = 0.75
_READS = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR")
Code = list[tuple[str, dis.Instruction]]
"""The bytecode instructions of a class, each with its method, file and line."""


@lru_cache(maxsize=32)  # an ensemble asks once per run
def agent_warnings(agent_class: Any, states: tuple[str, ...]) -> tuple[str, ...]:
    """A warning for each misspelt hook, override that is never called, and comparison with a state that none has."""
    code = _code_of(agent_class)
    # A class may give one of these names to something of its own, which its other methods then read.
    read = {step.argval for place, step in code if step.opname in _READS and f".{step.argval} " not in place}
    unused = ignored_overrides(agent_class, tuple(name for name in agent_class._never_called if name not in read))
    return tuple(dict.fromkeys((*_misspelt(agent_class, code), *unused, *_unknown_states(code, states))))


def ignored_overrides(agent_class: Any, names: Sequence[str]) -> Iterator[str]:
    """Warn of each of these members of `_never_called` that the user's class replaces with code of its own."""
    own = users_classes(agent_class)
    for name in names:
        for base in own:
            member = vars(base).get(name)
            if any(member is vars(ours).get(name) for ours in agent_class.__mro__ if ours not in own):
                continue
            if inspect.isfunction(member) or isinstance(member, property | cached_property):
                yield (
                    f"{place_of(base, name)}: the model never calls '{name}', so overriding it does not change the "
                    f"model's own rules. {agent_class._never_called[name]}"
                )


def _code_of(agent_class: type) -> Code:
    return [
        (place_in(name, function, step.positions and step.positions.lineno), step)
        for name, function in users_methods(agent_class).items()
        for inner in codes_in(function.__code__)
        for step in dis.get_instructions(inner)
    ]


def _misspelt(agent_class: type, code: Code) -> Iterator[str]:
    """Warn of a name that nearly matches one of our hooks or multipliers, and that the class never reads."""
    own = users_classes(agent_class)
    ours = {name for base in agent_class.__mro__ if base not in own for name in vars(base) if name[0] != "_"}
    read = {step.argval for _, step in code if step.opname in _READS}
    methods = {name for name in ours if callable(getattr(agent_class, name))}

    places = {step.argval: place for place, step in code if step.opname == "STORE_ATTR"}
    places |= {name: place_of(base, name) for base in own for name in vars(base)}
    for name, place in places.items():
        if name in ours or name in read or name.startswith("_"):
            continue
        candidates = methods if callable(getattr(agent_class, name, None)) else MULTIPLIERS
        # A longer name, such as `infectiousness_at_home`, is more likely the user's own than a typing mistake.
        alike = sorted(known for known in candidates if abs(len(known) - len(name)) <= 2)
        if close := difflib.get_close_matches(name.lower(), alike, 1, _LEAST_SIMILARITY):
            yield f"{place}: the model never uses '{name}'. Did you mean '{close[0]}'?"


def _unknown_states(code: Code, states: Sequence[str]) -> Iterator[str]:
    """Warn of a test such as `self.state == "exposd"`, which can never be true."""
    for (_, left), (place, right), (_, test) in zip(code, code[1:], code[2:], strict=False):
        if left.argval != "state" or right.opname != "LOAD_CONST" or test.opname not in ("COMPARE_OP", "CONTAINS_OP"):
            continue
        names = right.argval if isinstance(right.argval, tuple | frozenset) else [right.argval]
        for name in sorted(name for name in names if isinstance(name, str) and name not in states):
            guess = nearest(name, states)
            hint = f"Did you mean '{guess}'?" if guess else f"The states are {listed(states)}."
            yield f"{place}: nobody in this model is ever in the state '{name}'. {hint}"
