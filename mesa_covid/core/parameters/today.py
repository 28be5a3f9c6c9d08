"""`Today`: the parameters as they hold on one day."""

from collections.abc import Mapping
from dataclasses import fields, make_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NoReturn

from mesa_covid.core.errors import InputError


class Today:
    """The class of `model.today`: a frozen dataclass with each parameter's value on one day as an attribute."""

    __slots__ = ()

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return today_from, ({field.name: getattr(self, field.name) for field in fields(self)},)  # type: ignore[arg-type]

    def replace(self, **changes: Any) -> "Today":
        """A copy with other values, which are not checked."""
        return today_from(self.__reduce_ex__(0)[1][0] | changes)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


def today_from(values: Mapping[str, Any]) -> Today:
    return _class_with(tuple(values))(**values)


@cache
def _class_with(names: tuple[str, ...]) -> Any:
    cls: Any = make_dataclass("Today", names, bases=(Today,), frozen=True, slots=True)
    cls.__setattr__ = _refuse
    return cls


def _refuse(today: Today, name: str, value: Any) -> NoReturn:
    raise InputError(f"model.today is read-only. To change {name} from today on, use model.set({name}=...).")
