"""`OwnCode`: what a user's model class adds to a run, beyond the parameters and the table that equations read."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from mesa_covid.core.parameters.attributes import ParameterAttribute
from mesa_covid.core.plumbing.user_code import users_classes

_OUTSIDE_A_RUN = {"summary", "plot", "cautions", "to_scenario", "run", "run_model", "copy"}
_OUTSIDE_A_RUN |= {
    "states_of_current_cases",
    "states_of_the_dead",
    "group_names",
    "__repr__",
    "__str__",
    "__init_subclass__",
}
_READ_BY_EVERY_RUN = {"today", "counts", "day", "running"}
_AROUND_THE_ENGINE = {"__init__", "populate", "step", "simulate_day"}
"""A rule may be written in these, since they are called whether agents or equations give the counts."""


@dataclass(frozen=True)
class OwnCode:
    """The part of `model_class` that its family's ladder knows nothing of. Get one from `own_code`."""

    model_class: Any

    @cached_property
    def engine(self) -> Any:
        """The nearest base class that is ours, or that starts a family and so has equations of its own."""
        users = users_classes(self.model_class)
        bases = (base for base in self.model_class.__mro__ if hasattr(base, "simulate_day"))
        return next(base for base in bases if base not in users or "family" in vars(base))

    @cached_property
    def methods(self) -> dict[str, str]:
        """The engine's methods that the class replaces and a run may call, each with its name as `Class.method`."""
        return {
            name: f"{holder.__name__}.{name}"
            for name, (holder, member) in self._members.items()
            if _is_code(member) and name not in _OUTSIDE_A_RUN
            if name in _READ_BY_EVERY_RUN or hasattr(self.engine, name)
        }

    @property
    def may_act_in_a_run(self) -> bool:
        """Whether it has `methods`, or starts a family of its own, whose methods are not among them."""
        return bool(self.methods) or self.engine in users_classes(self.model_class)

    @property
    def engine_methods(self) -> list[str]:
        """Those of `methods` that change how the agents move, and so cannot be a rule."""
        return [label for name, label in self.methods.items() if name not in _AROUND_THE_ENGINE]

    @property
    def warnings(self) -> list[str]:
        """A warning if the class has its own way to run many days, which no command uses."""
        return [
            f"The commands leave out {holder.__name__}.{name}, because they only call step. Put any rule in step."
            for name, (holder, _) in self._members.items()
            if name in ("run", "run_model")
        ]

    @property
    def agent_class(self) -> type | None:
        """The class's `default_agent_class`, if it is the user's own."""
        own = self.model_class.default_agent_class
        return None if own is self.plain_agent_class else own

    @property
    def plain_agent_class(self) -> type | None:
        return getattr(self.engine, "default_agent_class", None)

    @cached_property
    def with_plain_agents(self) -> Any:
        """The model class, with the engine's agents in place of its own."""
        if self.agent_class is None:
            return self.model_class
        return self._subclass(self.model_class, {"default_agent_class": self.plain_agent_class})

    @cached_property
    def left_out(self) -> Any:
        """A model class with the same parameters, table and metrics, but with none of the user's methods or agents."""
        if not self.methods:
            return self.with_plain_agents
        data = {
            name: member
            for name, (_, member) in self._members.items()
            if name not in self.methods and name != "default_agent_class" and not name.startswith(("__", "_abc"))
        }
        return self._subclass(self.engine, data)

    @cached_property
    def _members(self) -> dict[str, tuple[type, Any]]:
        """What the user's classes define, by name, with the class that defines it."""
        return {
            name: (holder, member)
            for holder in reversed(self.model_class.__mro__)
            if holder not in self.engine.__mro__
            for name, member in vars(holder).items()
            if inspect.getattr_static(self.model_class, name, None) is member
        }

    def _subclass(self, base: type, members: dict[str, Any]) -> type:
        return type(self.model_class.__name__, (base,), {"__module__": self.model_class.__module__, **members})


own_code: Callable[[Any], OwnCode] = lru_cache(maxsize=64)(OwnCode)
"""The `OwnCode` of a model class. It is kept, so that the classes derived from it are made only once."""


def _is_code(member: Any) -> bool:
    is_descriptor = hasattr(member, "__get__") and not isinstance(member, ParameterAttribute | type)
    return is_descriptor and not inspect.isgetsetdescriptor(member)
