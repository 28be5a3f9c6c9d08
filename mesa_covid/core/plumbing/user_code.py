"""Finds the classes and methods that a user wrote, so that an error message can name the file and the line."""

import builtins
import inspect
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from mesa_covid.core.errors import AgentError, InputError, RuleError, RunError, described

_OURS = ("mesa", "mesa_covid", "typing")
_NOTEBOOK = re.compile(r"ipykernel_\d+[/\\]|^<ipython-input|^<dynamic-code>")  # the last: in a worker process


def users_classes(agent_class: type) -> list[type]:
    """The class and its bases, without those of this package and Mesa."""
    # A class that is made by `exec` may name "builtins" as its module, so the real built-in ones are told by identity.
    bases = (base for base in agent_class.__mro__ if getattr(builtins, base.__name__, None) is not base)
    return [base for base in bases if base.__module__.partition(".")[0] not in _OURS]


def users_methods(agent_class: type) -> dict[str, FunctionType]:
    """The functions that a user wrote in a class, by their names as `Class.method`."""
    found: dict[str, FunctionType] = {}
    for base in users_classes(agent_class):
        for name, member in vars(base).items():
            if inspect.isfunction(function := _function_in(member)):
                found.setdefault(f"{base.__name__}.{name}", function)
    return found


def _function_in(member: Any) -> Any:
    if isinstance(member, property):
        member = member.fget
    elif isinstance(member, cached_property):
        member = member.func
    return inspect.unwrap(member) if isinstance(member, FunctionType | staticmethod | classmethod) else None  # type: ignore[arg-type]


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of every function and comprehension inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def place_of_line(file: str, line: int | None) -> str:
    """A location such as "(agents.py, line 7)". For a notebook it says "in its cell" in place of the file."""
    return f"({'in its cell' if _NOTEBOOK.search(file) else Path(file).name}, line {line})"


def place_in(name: str, function: FunctionType, line: int | None = None) -> str:
    """A location such as "Masked.setup (agents.py, line 7)". Without `line`, it is the function's first line."""
    # Code that was sent to a worker process keeps its file's name only in its globals.
    file = function.__globals__.get("__file__") or function.__code__.co_filename
    return f"{name} {place_of_line(file, line or function.__code__.co_firstlineno)}"


def note_definition(agent_class: type) -> None:
    """Record the file and line at which a class is being defined. Call it from `__init_subclass__`.

    A class does not know its own line, and `inspect` cannot find it in a notebook.
    """
    for frame, line in traceback.walk_stack(inspect.currentframe()):
        if frame.f_code.co_name not in ("note_definition", "__init_subclass__", "__new__"):
            agent_class.__defined_at__ = place_of_line(frame.f_code.co_filename, line)  # type: ignore[attr-defined]
            return


def is_being_built(thing: object) -> bool:
    """Whether the call comes from within the `__init__` of `thing`, whose end nothing else marks in a user's class."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()) if frame.f_code.co_name == "__init__")
    return any(value is thing for frame in frames for value in list(frame.f_locals.values())[:1])


def place_of(agent_class: type, *methods: str) -> str:
    """The location of one of the user's `methods`, or else of the class. For mistakes that leave no traceback."""
    for name, function in users_methods(agent_class).items():
        if name.partition(".")[2] in methods:
            return place_in(name, function)
    return f"{agent_class.__name__} {vars(agent_class).get('__defined_at__', '')}".rstrip()


def endless_loop_error(agent_class: type) -> AgentError:
    """The error for a class whose stages all last 0 days and lead back to each other."""
    return AgentError(
        f"{place_of(agent_class, 'duration', 'on_enter', 'end_stage')}: people circle through states in no time, "
        "so the day would never end. Give one of those states a duration above 0."
    )


@contextmanager
def locating_user_errors(agent_class: type) -> Iterator[None]:
    """If the agent class is a user's, turn any exception into an `AgentError` that names the last line of theirs."""
    try:
        yield
    except (AgentError, MemoryError, Warning):
        raise
    except Exception as error:
        if not users_classes(agent_class):
            raise
        methods = users_methods(agent_class)
        frames, passed = list(traceback.walk_tb(error.__traceback__)), _places_passed(error, agent_class)
        # A method with the wrong arguments fails before its first line.
        miscalled = [place_in(name, function) for name, function in methods.items() if f"{name}()" in str(error)]
        in_an_agent = passed or any(isinstance(frame.f_locals.get("self"), agent_class) for frame, _ in frames)
        if isinstance(error, InputError) and not in_an_agent:
            raise  # the parameters are at fault, not the class
        place = [place_of(agent_class), *miscalled, *passed][-1]
        what = described(error)
        hint = ". Set your attributes in setup(self) instead." if "__init__()" in what and miscalled else ""
        raise AgentError(f"{place}: {what}{hint}") from error


@contextmanager
def locating_rule_errors(model_class: type, model: Any = None) -> Iterator[None]:
    """Turn an exception from the methods of a user's model class into a `RuleError` with their line and the day."""
    try:
        yield
    except (AgentError, RuleError, RunError, MemoryError, Warning):
        raise
    except Exception as error:
        passed = _places_passed(error, model_class)
        if not passed or (isinstance(error, InputError) and _came_from_the_engine(error, model_class)):
            raise
        raise RuleError(f"{passed[-1]}, on day {getattr(model, 'day', 0)}: {described(error)}") from error


def _came_from_the_engine(error: Exception, model_class: type) -> bool:
    """Whether the user's method only passed the error on, from a call such as `super().step()`."""
    codes = [frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)]
    own = {function.__code__ for function in users_methods(model_class).values()}
    last = max(i for i, code in enumerate(codes) if code in own)
    return last + 1 < len(codes) and codes[last + 1].co_name == codes[last].co_name


def _places_passed(error: Exception, cls: type) -> list[str]:
    """The lines of the user's methods through which an error came, with the innermost last."""
    methods = users_methods(cls)
    return [
        place_in(name, function, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        for name, function in methods.items()
        if function.__code__ is frame.f_code
    ]
