"""The hashes of a user's class that the first release recorded, so that its sweeps still resume."""

import dataclasses
import inspect
import json
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from types import CodeType
from typing import Any

from mesa_covid.core.parameters import Declaration, Parameters
from mesa_covid.experiments.sweeps.fingerprint import ADDED_BY_MESA, Hasher, as_declared

_FIRST_MEANINGS = Path(__file__).with_name("first_release_meanings.json")
"""How the first release described each of our parameters, by class. Its digests include that text."""


def matches_first_fingerprint(cls: type, recorded: Mapping[str, str], parameters: Sequence[str]) -> bool:
    """Whether the class matches what the first release `recorded`, back when the model had these `parameters`."""
    # It recorded a hash of the bytecode, and one of the raw source for other versions of Python.
    methods = ["compiled"] if recorded.get("python") == platform.python_version() else ["compiled", "source"]
    # It also hashed the attributes that Mesa adds to a model, and those depend on the version of Mesa.
    tries = product(methods, (ADDED_BY_MESA, ()))
    return any(
        recorded.get(method) == _FirstReleaseHasher(cls, method, parameters, skipped).digest(cls)
        for method, skipped in tries
    )


class _FirstReleaseHasher(Hasher):
    """Hashes as the first release did, to check the folders that it wrote."""

    def __init__(self, root: type, method: str, parameters: Sequence[str], skipped: tuple[str, ...]) -> None:
        super().__init__(root)
        self._method, self._parameters, self._skipped = method, parameters, skipped

    def _text(self, code: CodeType) -> str | CodeType:
        with suppress(OSError, SyntaxError):
            return inspect.getsource(code) if self._method == "source" else code
        return code

    def _is_added(self, name: str, member: Any) -> bool:
        return name in self._skipped

    def _declarations(self, cls: type[Parameters]) -> dict[str, Declaration]:
        """The class's own parameters, and the inherited ones that existed in the first release, in its wording."""
        now, own = as_declared(cls), super()._declarations(cls)
        then = {name: now[name] for name in (*self._parameters, *own) if name in now}
        meanings = json.loads(_FIRST_MEANINGS.read_text("utf-8"))
        first: dict[tuple[str, str], str] = {}
        for base in reversed(cls.__mro__):
            if base.__module__.startswith("mesa_covid.") and base.__name__ in meanings:
                ours = as_declared(base)
                first |= {(name, ours[name].meaning): old for name, old in meanings[base.__name__].items()}
        return {
            name: dataclasses.replace(each, meaning=first.get((name, each.meaning), each.meaning))
            for name, each in then.items()
        }
