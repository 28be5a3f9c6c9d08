"""Makes each parameter an attribute of the model, so that `model.precautions = 0.6` is never silently ignored."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from types import CodeType
from typing import Any, Generic, TypeVar

from pydantic import create_model

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.parameters.declarations import Parameters, declaration_in
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.plumbing.user_code import codes_in, users_classes, users_methods

T = TypeVar("T")
_LEAST_SIMILARITY = 0.85


class computed(Generic[T]):  # noqa: N801 - a decorator, like `property`
    """Like `property`, but a subclass may still store an attribute of its own under the same name."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        self._function, self.__doc__ = function, function.__doc__

    def __get__(self, holder: Any, owner: type | None = None) -> T:
        return self if holder is None else self._function(holder)  # type: ignore[return-value]


class ParameterAttribute:
    """The attribute for one parameter. Reading it gives today's value, and assigning to it calls `model.set`.

    If a subclass stores something under the same name while the model is being built, that stays an ordinary attribute.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, owner: type | None = None) -> Any:
        if model is None:
            return self
        name, stored = self._name, vars(model)
        if name in stored:
            return stored[name]
        if "parameters" not in stored or name not in model.parameters.declarations():
            raise AttributeError(f"{type(model).__name__!r} object has no attribute {name!r}")
        return model._value_now(name)

    def __set__(self, model: Any, value: Any) -> None:
        name, stored = self._name, vars(model)
        is_built = "_known_attributes" in stored
        if not is_built or name in stored or name not in model.parameters.declarations():
            stored[name] = value
        elif isinstance(value, Schedule) and value is getattr(model.parameters, name):
            stored[name] = value  # the model's own schedule, kept under a shorter name: nothing changes
        elif model._change_day <= model.parameters.last_day_to_change(name):
            model.set(**{name: value})
        elif not _is_same(value, model._value_now(name)):
            stored[name] = value
            model.warn(
                f"Assigning to model.{name} has no effect on the run. {model.parameters.why_fixed(name, model.day)}"
            )


class AllParameters:
    """The attribute `model.parameters`. Assigning to it calls `model.set` with the values that differ."""

    def __set__(self, model: Any, new: Any) -> None:  # with no `__get__`, reading stays quick
        if not isinstance(new, Parameters) or new.declarations().keys() != model.parameters.declarations().keys():
            raise InputError(
                f"model.parameters cannot become {shown(new)}. To change a parameter, use model.set(name=value)."
            )
        day, changes = model._change_day, {}
        for name, value in new:
            if not _is_same(value, getattr(model.parameters, name)):
                changes[name] = value.from_day(day) if isinstance(value, Schedule) else value
        model.set(**changes)


def add_parameter_attributes(model_class: Any) -> None:
    """Give a new model class an attribute for each of its parameters.

    Parameters that were declared in the body of the class are first moved into a new `parameters_class`.
    """
    if declared := {name: field for name, field in vars(model_class).items() if declaration_in(field)}:
        fields: dict[str, Any] = {name: (Any, field) for name, field in declared.items()}
        base = getattr(model_class, "parameters_class", Parameters)
        parameters = create_model(f"{model_class.__name__}Parameters", __base__=base, **fields)
        parameters.__module__ = model_class.__module__
        parameters.__qualname__ = f"{model_class.__qualname__}.parameters_class"  # where pickle will look for it
        model_class.parameters_class = parameters
        for name in declared:
            delattr(model_class, name)
    for name in getattr(getattr(model_class, "parameters_class", None), "model_fields", ()):
        if not hasattr(model_class, name):
            setattr(model_class, name, ParameterAttribute(name))


def ignored_values(model: Any) -> Iterator[str]:
    """Warn of each parameter that was assigned in a class body or before `super().__init__`, where it is ignored."""
    for holder in (model, *users_classes(type(model))):
        for name in sorted(vars(holder).keys() & model.parameters.declarations().keys()):
            value = vars(holder)[name]
            if isinstance(value, int | float | str | dict | list | tuple) and value != model._value_now(name):
                where = "before super().__init__" if holder is model else f"in the body of {holder.__name__}"
                yield (
                    f"{name} = {shown(value)} {where} does not set the parameter, which is "
                    f"{shown(model._value_now(name))}. Pass it as a keyword when the model is created."
                )


def misspelt_parameters(model: Any, names: Iterable[str]) -> Iterator[str]:
    """Warn of each new attribute that resembles a parameter's name or symbol, unless the user's methods use it."""
    parameters = model.parameters
    for name in sorted(name for name in names if not name.startswith("_") and name not in parameters.declarations()):
        close = difflib.get_close_matches(name.lower(), parameters.declarations(), 1, _LEAST_SIMILARITY)
        guess = close[0] if close else parameters.name_of_symbol(name) if len(name) > 1 else None
        methods = (method for cls in (type(model), model.agent_class) for method in users_methods(cls).values())
        if guess and not any(_mentions(method.__code__, name) for method in methods):
            yield f"model.{name} is not a parameter, so it has no effect on the run. Did you mean model.{guess}?"


def _mentions(code: CodeType, name: str) -> bool:
    return any(name in inner.co_names for inner in codes_in(code))


def _is_same(one: Any, other: Any) -> bool:
    return one is other or (one == other) is True
