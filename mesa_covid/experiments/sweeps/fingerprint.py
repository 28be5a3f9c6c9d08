"""A hash of a user's class, to tell whether the class has changed since a sweep was started.

Hashing a pickle would not do: it holds file names, line numbers and ids, which change when the behaviour has not. So
this hashes the source of the user's methods, and the functions and values that they use. Code from installed libraries
is hashed only by its name.

Sweep folders store these hashes, so any change to what is hashed stops existing sweeps from resuming.
"""

import dataclasses
import dis
import hashlib
import importlib
import importlib.util
import inspect
import random
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import EnumMeta
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import networkx as nx
import numpy as np

from mesa_covid.core.parameters import Declaration, Parameters, declaration_in
from mesa_covid.core.plumbing.user_code import codes_in
from mesa_covid.experiments.sweeps.source import source_of

_OURS = ("mesa_covid", "comparisons", "mesa")
_INSTALLED = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
_BOOKKEEPING = ("__", "_abc_", "_datasets")
_DERIVED_FROM_TABLE = ("State", "states", "counters", "metrics", "title")
ADDED_BY_MESA = ("observables",)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)


def fingerprint(cls: type) -> dict[str, str]:
    """A hash that changes with the class's methods, its bases, and the functions and values that they use."""
    return {"digest": Hasher(cls).digest(cls)}


def digest_of(value: Any) -> str:
    return Hasher().digest(value)


def digest_of_reporter(reporter: Any) -> str:
    """A hash that changes with the reporter's code, and with the functions and values that it uses."""
    return Hasher(reporter if isinstance(reporter, FunctionType) else None).digest(reporter)


def users_modules(*code: Any) -> list[ModuleType]:
    """The user's own modules that these classes and functions need, leaving out installed packages."""
    hasher = Hasher()
    hasher.digest(code)
    return [sys.modules[name] for name in hasher.modules if name in sys.modules]


class Hasher:
    """Hashes a value and everything that it refers to. The package of `root` counts as the user's even if installed."""

    def __init__(self, root: type | FunctionType | None = None) -> None:
        self._package = root and str(root.__module__).partition(".")[0]
        self._seen: dict[int, tuple[int, Any]] = {}
        self.modules: set[str] = set()

    def digest(self, value: Any) -> str:
        waiting, digest = [value], hashlib.sha256()
        while waiting:
            text, parts = self._describe(waiting.pop())
            digest.update(f"{text}/{len(parts)};".encode(errors="backslashreplace"))
            waiting += parts
        return digest.hexdigest()[:16]

    def _describe(self, value: Any) -> tuple[str, list[Any]]:
        """Text that stands for the value itself, and the values inside it, which are hashed next."""
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value), []
        if type(value) in (tuple, list):
            return "sequence", [*value] if self._is_new(value) or type(value) is tuple else []
        if isinstance(value, set | frozenset):  # whose order changes from one process to the next
            return "set", sorted(map(self._separate_digest, value))
        if not self._is_new(value):
            return f"again {self._seen[id(value)][0]}", []
        if isinstance(value, type | FunctionType):
            return self._describe_code(value)
        return type(value).__name__, _object_parts(value)

    def _is_new(self, value: Any) -> bool:
        if type(value) is tuple or id(value) in self._seen:  # whether equal tuples are one object is up to Python
            return False
        self._seen[id(value)] = len(self._seen), value  # kept alive, so that no other value takes its id
        return True

    def _separate_digest(self, value: Any) -> str:
        """Hash a member of a set without marking its parts as seen, so that the members' order does not matter."""
        seen = self._seen
        self._seen = dict(seen)
        digest = self.digest(value)
        self._seen = seen
        return digest

    def _describe_code(self, value: type | FunctionType) -> tuple[str, list[Any]]:
        if isinstance(value, type) and (self._is_users(value.__module__) or _claims_stdlib_module(value)):
            return value.__name__, self._class_parts(value)
        if isinstance(value, FunctionType) and self._is_users(value.__module__):
            return value.__name__, self._function_parts(value)
        # Library code is named without its module, because a later release may move it.
        return f"{value.__module__.partition('.')[0]} {value.__qualname__}", [getattr(value, "__wrapped__", None)]

    def _is_users(self, module: str | None) -> bool:
        package = str(module).partition(".")[0]
        if package in _OURS or package in sys.stdlib_module_names:
            return False
        if package != "__main__" and _is_installed(getattr(sys.modules.get(str(module)), "__file__", None)):
            return package == self._package
        self.modules.add(str(module))
        return True

    def _function_parts(self, function: FunctionType) -> list[Any]:
        codes = list(codes_in(function.__code__))
        names = sorted({name for code in codes for name in code.co_names})
        used = [value for cell in function.__closure__ or () for value in _contents(cell)]
        used += [function.__globals__[name] for name in names if name in function.__globals__]
        used += [module for code in codes for module in _imported_by(code)]
        modules: list[ModuleType] = []
        for value in used:  # grows while it is walked: `helpers.rates.delay` leads through two modules
            if isinstance(value, ModuleType) and value not in modules and self._is_users(value.__name__):
                modules.append(value)
                used += [vars(value)[name] for name in names if name in vars(value)]
        return [self._text(function.__code__), function.__defaults__, function.__kwdefaults__, *used]

    def _text(self, code: CodeType) -> str | CodeType:
        return source_of(code) or code

    def _class_parts(self, cls: type) -> list[Any]:
        if isinstance(cls, EnumMeta):
            return [(name, member.value) for name, member in vars(cls)["_member_map_"].items()]
        derived = _DERIVED_FROM_TABLE if "table" in vars(cls) and hasattr(cls, "parameters_class") else ()
        members = [
            (name, member)
            for name, member in sorted(vars(cls).items())
            if inspect.isfunction(member) or not (name.startswith(_BOOKKEEPING) or name in (*derived, "model_config"))
            if not self._is_added(name, member) and not _is_for_a_parameter(cls, name, member)
        ]
        return [cls.__bases__, members, self._declarations(cls) if issubclass(cls, Parameters) else None]

    def _is_added(self, name: str, member: Any) -> bool:
        """Whether Mesa or pydantic put this member into the class. It then depends on their versions."""
        return name in ADDED_BY_MESA or (inspect.isfunction(member) and str(member.__module__).startswith("pydantic."))

    def _declarations(self, cls: type[Parameters]) -> dict[str, Declaration]:
        """The parameters that the class itself declares. A later release may add or reword inherited ones."""
        return {name: each for name, each in as_declared(cls).items() if name in inspect.get_annotations(cls)}


def as_declared(cls: type[Parameters]) -> dict[str, Declaration]:
    """The parameters as they were declared, before a model family widens a number to a list per group."""
    return {name: found for name, field in cls.model_fields.items() if (found := declaration_in(field))}


def _is_for_a_parameter(cls: type, name: str, member: Any) -> bool:
    """Whether this is one of the attributes that we add to every model class, one for each parameter."""
    declared = getattr(getattr(cls, "parameters_class", None), "model_fields", ())
    return name in declared and type(member).__module__.startswith("mesa_covid.")


def _is_installed(file: str | None) -> bool:
    return file is not None and any(Path(file).is_relative_to(folder) for folder in _INSTALLED)


def _claims_stdlib_module(cls: type) -> bool:
    """Whether a user's class names a standard module as its own, as one made by `exec` or `type` may."""
    is_ours = any(base.__module__.startswith(_OURS) for base in cls.__mro__)
    return is_ours and cls.__module__ in sys.stdlib_module_names


def _contents(cell: Any) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:  # not assigned yet
        return []


def _imported_by(code: CodeType) -> Iterator[ModuleType]:
    """The user's own modules that a function imports only when it is called."""
    for name in (step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"):
        package = name.partition(".")[0]
        if package not in (*_OURS, *sys.stdlib_module_names):
            with suppress(Exception):  # the run will meet the same error, and report it
                spec = importlib.util.find_spec(package)
                if spec and not _is_installed(spec.origin):
                    yield importlib.import_module(name)


def _object_parts(value: Any) -> list[Any]:
    """The values that make up an object, for hashing."""
    if isinstance(value, _GENERATORS):  # its state changes with every draw
        return []
    for kind, parts in _PARTS.items():
        if isinstance(value, kind):
            return list(parts(value))
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith(_OURS):
        # Fields at their defaults are left out, so that a later release can add fields.
        given = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        return [(field.name, item) for field, item in given if not _is_default(field, item)]
    if wrapped := inspect.getattr_static(value, "__wrapped__", None):  # cached, compiled, static or class methods
        return [getattr(value, "__wrapped__", wrapped)]
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # an open file or a lock, which only its type describes
        return []
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _is_default(field: dataclasses.Field[Any], value: Any) -> bool:
    default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    return type(value) is type(default) and (value == default) is True


_PARTS: dict[type, Any] = {
    CodeType: lambda code: (code.co_code, code.co_consts, code.co_names, code.co_exceptiontable),
    ModuleType: lambda module: (module.__name__,),
    property: lambda member: (member.fget, member.fset),
    cached_property: lambda member: (member.func,),
    Mapping: lambda table: table.items(),
    np.dtype: lambda dtype: (str(dtype),),
    np.ndarray: lambda array: (array.shape, array.tolist() if array.dtype.hasobject else array.tobytes()),
    np.generic: lambda number: (number.item(),),
    nx.Graph: lambda graph: (repr(list(graph.nodes(data=True))), repr(list(graph.edges(data=True)))),
}
