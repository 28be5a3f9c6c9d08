"""Telling whether a class or a parameter is the same as in an earlier process.

A pickle cannot tell: it holds file names, line numbers and ids, which change when nothing else has.
So this walks a user's code and whatever it refers to, and knows installed libraries by name only.
"""

import hashlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from enum import EnumMeta
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import networkx as nx
import numpy as np

from mesa_covid.core.parameters import Parameters
from mesa_covid.core.schedules import Schedule

_OURS = ("mesa_covid", "comparisons")
_INSTALLED = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]


def fingerprints(parameters: Parameters, names: Iterable[str] | None = None) -> dict[str, Any]:
    """The values as JSON holds them. Anything richer, such as a network, is a digest of its contents."""
    plain = parameters.plain()
    return {
        name: plain[name] if _is_plain(value := getattr(parameters, name)) else _Walk().digest(value)
        for name in names or plain
    }


def fingerprint_of_class(cls: type) -> str:
    """Changes with the class's methods, its bases, and the functions and values that they use."""
    return _Walk(cls).digest(cls)


def users_modules(*classes: type) -> list[ModuleType]:
    """The modules, not installed as packages, that these classes need."""
    walk = _Walk()
    walk.digest(classes)
    return [sys.modules[name] for name in walk.modules if name in sys.modules]


def _is_plain(value: Any) -> bool:
    if isinstance(value, Schedule | Mapping):
        return all(map(_is_plain, value.values if isinstance(value, Schedule) else value.values()))
    if type(value) in (tuple, list):
        return all(map(_is_plain, value))
    return value is None or type(value) in (bool, int, float, str)


class _Walk:
    def __init__(self, root: type | None = None) -> None:
        self._package = root and root.__module__.partition(".")[0]
        self._seen: dict[int, tuple[int, Any]] = {}
        self._hash = hashlib.sha256()
        self.modules: set[str] = set()

    def digest(self, value: Any) -> str:
        waiting = [value]
        while waiting:
            text, parts = self._describe(waiting.pop())
            self._hash.update(f"{text}/{len(parts)};".encode(errors="backslashreplace"))
            waiting += parts
        return self._hash.hexdigest()[:16]

    def _describe(self, value: Any) -> tuple[str, list[Any]]:
        """Some text for the value itself, and the values inside it."""
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value), []
        if type(value) in (tuple, list):
            return "sequence", list(value)
        if isinstance(value, set | frozenset):  # whose order changes from one process to the next
            return "set", sorted(repr(item) if _is_plain(item) else type(item).__name__ for item in value)
        if id(value) in self._seen:
            return f"again {self._seen[id(value)][0]}", []
        self._seen[id(value)] = len(self._seen), value  # kept alive, so that no other value takes its id
        if isinstance(value, type | FunctionType):
            if not self._is_users(value.__module__):
                return f"{value.__module__}.{value.__qualname__}", [getattr(value, "__wrapped__", None)]
            return value.__name__, _class_parts(value) if isinstance(value, type) else self._function_parts(value)
        return type(value).__name__, _object_parts(value)

    def _is_users(self, module: str | None) -> bool:
        package = str(module).partition(".")[0]
        if package in _OURS or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(str(module)), "__file__", None)
        if package != "__main__" and file and any(Path(file).is_relative_to(folder) for folder in _INSTALLED):
            return package == self._package
        self.modules.add(str(module))
        return True

    def _function_parts(self, function: FunctionType) -> list[Any]:
        names = list(_names_in(function.__code__))
        closure = [value for cell in function.__closure__ or () for value in _contents(cell)]
        used = closure + [function.__globals__[name] for name in names if name in function.__globals__]
        modules: list[ModuleType] = []
        for value in used:  # grows while it is walked: `helpers.rates.delay` leads through two modules
            if isinstance(value, ModuleType) and value not in modules and self._is_users(value.__name__):
                modules.append(value)
                used += [vars(value)[name] for name in names if name in vars(value)]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, *used]


def _contents(cell: Any) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:  # not assigned yet
        return []


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _class_parts(cls: type) -> list[Any]:
    if isinstance(cls, EnumMeta):
        return [(name, member.value) for name, member in vars(cls)["_member_map_"].items()]
    declared = cls.declarations() if issubclass(cls, Parameters) else None
    members = [
        (name, member)
        for name, member in sorted(vars(cls).items())
        if inspect.isfunction(member) or not name.startswith(("__", "_abc_", "_datasets"))
    ]
    return [cls.__bases__, members, declared]


def _object_parts(value: Any) -> list[Any]:
    for kind, parts in _PARTS.items():
        if isinstance(value, kind):
            return list(parts(value))
    if wrapped := inspect.getattr_static(value, "__wrapped__", None):  # cached, compiled, static or class methods
        return [getattr(value, "__wrapped__", wrapped)]
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # an open file or a lock, which only its type describes
        return []
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


_PARTS: dict[type, Any] = {
    CodeType: lambda code: (code.co_code, code.co_consts, code.co_names),
    ModuleType: lambda module: (module.__name__,),
    property: lambda member: (member.fget, member.fset),
    cached_property: lambda member: (member.func,),
    Mapping: lambda table: table.items(),
    np.dtype: lambda dtype: (str(dtype),),
    nx.Graph: lambda graph: (repr(list(graph.nodes(data=True))), repr(list(graph.edges(data=True)))),
}
