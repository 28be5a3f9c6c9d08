"""Pointing a user at the line of their own agent class that went wrong."""

import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FunctionType

from mesa_covid.core.errors import AgentError, InputError


def _users_classes(agent_class: type) -> list[type]:
    ours = ("builtins", "mesa", "mesa_covid", "typing")
    return [base for base in agent_class.__mro__ if base.__module__.partition(".")[0] not in ours]


def _users_methods(agent_class: type) -> dict[str, FunctionType]:
    """The functions that a user wrote in a class, by their names as `Class.method`."""
    found = {}
    for base in _users_classes(agent_class):
        for name, member in vars(base).items():
            function = member.fget if isinstance(member, property) else member
            if inspect.isfunction(function):
                found[f"{base.__name__}.{name}"] = inspect.unwrap(function)
    return found


def _place(name: str, function: FunctionType, line: int | None = None) -> str:
    # Code that was sent to a worker process keeps its file's name only in its globals.
    file = Path(function.__globals__.get("__file__") or function.__code__.co_filename).name
    return f"{name} ({file}, line {line or function.__code__.co_firstlineno})"


def place_of(agent_class: type, *methods: str) -> str:
    """Where a user defined one of `methods`, for a mistake that shows only after it has returned."""
    for name, function in _users_methods(agent_class).items():
        if name.partition(".")[2] in methods:
            return _place(name, function)
    return agent_class.__name__


@contextmanager
def blaming(agent_class: type) -> Iterator[None]:
    """With a user's class at work, turn an exception into an `AgentError` at their last line."""
    try:
        yield
    except (AgentError, MemoryError, Warning):
        raise
    except Exception as error:
        if not _users_classes(agent_class):
            raise
        methods = _users_methods(agent_class)
        passed = [
            _place(name, function, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            for name, function in methods.items()
            if function.__code__ is frame.f_code
        ]
        # A method with the wrong arguments fails before its first line.
        miscalled = [_place(name, function) for name, function in methods.items() if f"{name}()" in str(error)]
        place = [agent_class.__name__, *miscalled, *passed][-1]
        what = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise AgentError(f"{place}: {what}") from error
