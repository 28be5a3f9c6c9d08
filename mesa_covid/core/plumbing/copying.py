"""Copying and pickling a model in the middle of a run.

Python's `pickle` and `deepcopy` recurse from each agent to its infector and contacts, and overflow the stack on a long
chain of infections. Here each agent and model is first written as a *shell*, an object with no attributes yet, and the
attributes follow in a later pass. The pickler is cloudpickle's, so a rate or a reporter may be a lambda.
"""

import copy
import io
import pickle
import sys
from contextlib import suppress
from functools import cache, reduce
from types import CellType, FunctionType, MemberDescriptorType
from typing import Any

import mesa

from mesa_covid.core.errors import InputError
from mesa_covid.core.plumbing.garbage import garbage_collector_paused
from mesa_covid.core.plumbing.pickling import UsersCodePickler

_WRITTEN_AS_SHELLS = (mesa.Agent, mesa.Model)


def pickled(model: mesa.Model) -> bytes:
    """The model as bytes, which `unpickled` turns back into the same model in any process."""
    return _Writer().write(model)


def unpickled(data: bytes) -> Any:
    return _Reader(data, []).read()[0]


def copy_of_model(model: mesa.Model, memo: dict[int, Any], unchanging: tuple[Any, ...]) -> Any:
    """A deep copy of the model. It shares classes, functions and the objects in `unchanging` with the original."""
    writer = _CopyWriter(unchanging)
    copies = _Reader(writer.write(model), writer.shared).read()
    memo.update(zip(map(id, writer.shells), copies, strict=True))
    return copies[0]


def copy_of_agent(agent: mesa.Agent, memo: dict[int, Any]) -> Any:
    """The matching agent in a deep copy of its model. If `memo` says not to copy the model, it is the agent itself."""
    copy.deepcopy(agent.model, memo)
    return memo.get(id(agent), agent)


def shallow_copy(agent: mesa.Agent) -> Any:
    twin = object.__new__(type(agent))
    _fill(twin, _contents(agent))
    return twin


@cache
def _slots(cls: Any) -> tuple[MemberDescriptorType, ...]:
    members = (member for base in cls.__mro__ for member in vars(base).values())
    return tuple(member for member in members if isinstance(member, MemberDescriptorType))


def _contents(holder: Any) -> Any:
    if hasattr(holder, "__setstate__"):  # a user's class that defines its own pickling
        return holder.__getstate__()
    slots = {}
    for number, slot in enumerate(_slots(holder.__class__)):
        try:  # noqa: SIM105 - `suppress` is too slow for a million agents
            slots[number] = slot.__get__(holder)
        except AttributeError:
            pass
    return slots, vars(holder) or None


def _fill(holder: Any, contents: Any) -> None:
    if hasattr(holder, "__setstate__"):
        holder.__setstate__(contents)
        return
    values, attributes = contents
    slots = _slots(holder.__class__)
    for number, value in values.items():
        slots[number].__set__(holder, value)
    if attributes:
        vars(holder).update(attributes)


def _shell(cls: type, unique_id: int | None) -> Any:
    shell: Any = object.__new__(cls)
    if unique_id is not None:  # a user's class may hash by it
        shell.unique_id = unique_id
    return shell


def _shared(number: int) -> Any:
    raise NotImplementedError  # never called: `_Reader` replaces it with a look-up in its list of shared objects


def _with_cells(function: FunctionType, replaced: dict[int, Any]) -> FunctionType:
    """A copy of the function in which some variables of its closure have other values."""
    cells = tuple(CellType(replaced[i]) if i in replaced else cell for i, cell in enumerate(function.__closure__ or ()))
    twin = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__, cells)
    twin.__kwdefaults__ = function.__kwdefaults__
    return twin


class _Writer(UsersCodePickler):
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self.shells: list[Any] = []
        super().__init__(self._buffer)

    def write(self, model: mesa.Model) -> bytes:
        filled = 0
        try:
            with garbage_collector_paused():
                self.dump(model)
                while waiting := self.shells[filled:]:
                    filled += len(waiting)
                    self.dump((waiting, [_contents(holder) for holder in waiting]))
                self.dump(None)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"The model or an agent holds something that cannot be copied: {error}.") from error
        return self._buffer.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _WRITTEN_AS_SHELLS):
            self.shells.append(value)
            return _shell, (type(value), value.unique_id if isinstance(value, mesa.Agent) else None)
        if isinstance(value, type) and _is_in_notebook_or_script(value):
            return NotImplemented  # by name, as in Python's own pickle: loading it by value would rewrite the class
        return super().reducer_override(value)


def _is_in_notebook_or_script(cls: type) -> bool:
    with suppress(AttributeError):
        found = reduce(getattr, cls.__qualname__.split("."), sys.modules["__main__"])
        return cls.__module__ == "__main__" and found is cls  # type: ignore[comparison-overlap]
    return False


class _CopyWriter(_Writer):
    """A writer for copies within one process, which refers to shared objects by number and does not pickle them."""

    def __init__(self, unchanging: tuple[Any, ...]) -> None:
        super().__init__()
        self.shared: list[Any] = []
        self._unchanging = set(map(id, unchanging))

    def reducer_override(self, value: Any) -> Any:
        if value is _shared:
            return NotImplemented
        if isinstance(value, FunctionType) and (held := _models_and_agents_in(value)):
            # Such as `lambda model: self.counts["dead"]`, whose `self` must become the copy.
            return _with_cells, (_Shared(value), held)
        if isinstance(value, type | FunctionType | _Shared) or id(value) in self._unchanging:
            self.shared.append(value.value if isinstance(value, _Shared) else value)
            return _shared, (len(self.shared) - 1,)
        return super().reducer_override(value)


class _Shared:
    def __init__(self, value: Any) -> None:
        self.value = value


def _models_and_agents_in(function: FunctionType) -> dict[int, Any]:
    """The models and agents in a function's closure, by their place in it."""
    held = {}
    for number, cell in enumerate(function.__closure__ or ()):
        with suppress(ValueError):  # an empty cell
            if isinstance(cell.cell_contents, _WRITTEN_AS_SHELLS):
                held[number] = cell.cell_contents
    return held


class _Reader(pickle.Unpickler):
    def __init__(self, data: bytes, shared: list[Any]) -> None:
        super().__init__(io.BytesIO(data))
        self._shared = shared

    def find_class(self, module: str, name: str) -> Any:
        return self._shared.__getitem__ if (module, name) == (__name__, "_shared") else super().find_class(module, name)

    def read(self) -> list[Any]:
        """Read the shells and fill in their attributes. The model is the first in the list."""
        shells = []
        with garbage_collector_paused():
            self.load()
            for holders, contents in iter(self.load, None):
                shells += holders
                for holder, content in zip(holders, contents, strict=True):
                    _fill(holder, content)
        return shells
