"""Pointing a user at the line of their own agent class that went wrong."""

import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType

from mesa_covid.core.errors import AgentError


def _users_code(agent_class: type) -> dict[CodeType, str]:
    """The functions that a user wrote in a class, each with its name as `Class.method`."""
    found = {}
    for base in agent_class.__mro__:
        if base.__module__.partition(".")[0] not in ("mesa", "mesa_covid"):
            for name, member in vars(base).items():
                function = member.fget if isinstance(member, property) else member
                if inspect.isfunction(function):
                    found[inspect.unwrap(function).__code__] = f"{base.__name__}.{name}"
    return found


def _place(name: str, code: CodeType, line: int) -> str:
    return f"{name} ({Path(code.co_filename).name}, line {line})"


def place_of(agent_class: type, method: str) -> str:
    """Where a user defined `method`, for a mistake that shows only after it has returned."""
    for code, name in _users_code(agent_class).items():
        if name.endswith(f".{method}"):
            return _place(name, code, code.co_firstlineno)
    return agent_class.__name__


@contextmanager
def blaming(agent_class: type) -> Iterator[None]:
    """Turn an exception that passed through a user's class into an `AgentError` at their last line."""
    try:
        yield
    except AgentError:
        raise
    except Exception as error:
        theirs = _users_code(agent_class)
        places = [
            _place(theirs[frame.f_code], frame.f_code, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_code in theirs
        ]
        if not places and isinstance(error, TypeError):
            # A method with the wrong arguments fails before its first line.
            called = [name for name in theirs.values() if f"{name}()" in str(error)]
            places = [place_of(agent_class, name.partition(".")[2]) for name in called]
        if not places:
            raise
        what = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        raise AgentError(f"{places[-1]}: {what}") from error
