"""`Constructor`: the arguments that a model's class takes."""

from __future__ import annotations

import inspect
import sys
from typing import Any, NamedTuple

from comparisons.auditing.watcher.failures import WatchError

SEED_KEYWORDS = ("seed", "rng")


class Constructor(NamedTuple):
    name: str
    arguments: tuple[str, ...]
    """Its named arguments and those of the base classes that `**kwargs` may be passed on to, without the seed."""
    defaults: dict[str, Any]
    """A default of `None` is left out, since the model usually works that value out."""
    required: tuple[str, ...]
    seed_keyword: str | None
    takes_any_keyword: bool

    @classmethod
    def of(cls, model_class: Any) -> Constructor:
        base = getattr(sys.modules.get("mesa"), "Model", None)
        if not (base and isinstance(model_class, type) and issubclass(model_class, base)):
            is_built = bool(base and isinstance(model_class, base))
            name = type(model_class).__name__ if is_built else getattr(model_class, "__name__", None)
            raise WatchError("already_built" if is_built else "no_model", {"name": name or str(model_class)[:80]})
        constructors = _constructors(model_class, base)
        named: dict[str, inspect.Parameter] = {}
        for argument in (argument for arguments in constructors for argument in arguments):
            if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
                named.setdefault(argument.name, argument)
        own = {name: argument for name, argument in named.items() if name not in SEED_KEYWORDS}
        return cls(
            model_class.__name__,
            tuple(own),
            {name: a.default for name, a in own.items() if a.default is not None and a.default is not a.empty},
            tuple(a.name for a in constructors[0] if a.name in own and a.default is a.empty),
            next((name for name in named if name in SEED_KEYWORDS), None),
            vars(base).get("__init__") is not inspect.getattr_static(model_class, "__init__")
            and any(argument.kind is argument.VAR_KEYWORD for argument in constructors[0]),
        )


def _constructors(model_class: type, last: type) -> list[list[inspect.Parameter]]:
    found = []
    for base in model_class.__mro__:
        if "__init__" in vars(base):
            found.append(list(inspect.signature(vars(base)["__init__"]).parameters.values())[1:])
            if base is last or not any(argument.kind is argument.VAR_KEYWORD for argument in found[-1]):
                break
    return found
