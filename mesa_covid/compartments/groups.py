"""Kinds of value for models with several groups. A single number applies to every group."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mesa_covid.core.errors import InputError, listed, unknown_name
from mesa_covid.core.limits import MAX_COHORT_PEOPLE
from mesa_covid.core.parameters import Parameters
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import Kind, Number, Optional

HEADS = Number(0, MAX_COHORT_PEOPLE, whole=True)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


@dataclass(frozen=True)
class GroupNames(Kind):
    """The names of the groups, or just their number, in which case they are named group_1, group_2 and so on."""

    most: int = 100

    @property
    def allowed(self) -> str:
        return f"a list of different names, or how many there are (1 to {self.most})"

    def parse(self, name: str, value: Any) -> tuple[str, ...]:
        if isinstance(value, int | np.integer) and not isinstance(value, bool) and 1 <= value <= self.most:
            return tuple(f"group_{i + 1}" for i in range(value))
        named = is_list(value) and all(isinstance(item, str) and item.strip() for item in value)
        if not named or not 1 <= len(set(value)) == len(value) <= self.most:
            raise self.refusal(name, value)
        return tuple(map(str, value))


@dataclass(frozen=True)
class PerGroup(Kind):
    """One number for all groups, or a list with a number for each."""

    number: Number

    @property
    def allowed(self) -> str:
        return f"{self.number.allowed}, or a list with one per group"

    def parse(self, name: str, value: Any) -> Any:
        if is_list(value):
            return tuple(self.number.parse(f"Entry {i + 1} of {name}", item) for i, item in enumerate(value))
        return self.number.parse(name, value)


@dataclass(frozen=True)
class ForEachGroup(PerGroup):
    """A parameter that was declared as one number. Where a run has groups, it may be a list with one for each."""

    @property
    def allowed(self) -> str:
        return self.number.allowed

    def parse(self, name: str, value: Any) -> Any:
        if is_list(value) and not len(value):
            raise self.refusal(name, value)
        return super().parse(name, value)


@dataclass(frozen=True)
class PerPair(Kind):
    """One number for all pairs of groups, or a matrix with a number for each pair."""

    number: Number

    @property
    def allowed(self) -> str:
        return f"{self.number.allowed}, or a square matrix with a row and a column per group"

    def parse(self, name: str, value: Any) -> Any:
        if not is_list(value):
            return self.number.parse(name, value)
        if not all(is_list(row) and len(row) == len(value) for row in value):
            raise self.refusal(name, value)
        return tuple(PerGroup(self.number).parse(f"row {i + 1} of {name}", row) for i, row in enumerate(value))


@dataclass(frozen=True)
class HeadsByCompartment(Kind):
    """A dict from compartments to the number of people in each group."""

    compartments: tuple[str, ...]

    @property
    def allowed(self) -> str:
        return "a table of whole people per group, such as { exposed = [70, 30] }"

    def parse(self, name: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise self.refusal(name, value)
        for key in value:
            if key not in self.compartments:
                raise unknown_name(f"compartment in {name}:", key, self.compartments)
        return {key: PerGroup(HEADS).parse(f"{name}.{key}", heads) for key, heads in value.items()}


def check_lengths(parameters: Parameters, groups: tuple[str, ...]) -> None:
    """Refuse any list or matrix that does not have one entry per group."""

    def lists(value: Any) -> list[tuple[Any, ...]]:
        if isinstance(value, Schedule | Mapping):
            parts = value.values if isinstance(value, Schedule) else value.values()
            return [found for part in parts for found in lists(part)]
        return [value] if isinstance(value, tuple) else []

    wrong = {name: len(found) for name, value in parameters for found in lists(value) if len(found) != len(groups)}
    if wrong:
        sizes = listed(f"{name} is for {size}" for name, size in wrong.items())
        raise InputError(
            f"There are {len(groups)} groups ({listed(groups[:8])}), but {sizes}. "
            "Give one value per group or a single number for all, or change groups."
        )


def check_one_per_group(name: str, values: tuple[Any, ...], groups: tuple[str, ...] | None) -> None:
    """Refuse a list of `values` that does not fit these groups."""
    if groups is None:
        raise InputError(f"{name} is a list, but there are no groups. Give one number, or set group_shares.")
    if len(values) != len(groups):
        raise InputError(
            f"{name} has {len(values)} values, but there are {len(groups)} groups. "
            "Give one value per group, or a single number for all."
        )


def for_each_group(kind: Kind) -> Kind:
    """The kind that also takes a list by group, if `kind` is a plain number."""
    if isinstance(kind, Optional):
        return Optional(for_each_group(kind.kind))
    return ForEachGroup(kind) if type(kind) is Number and not kind.whole else kind


def lists_in(cls: type[Parameters], values: Mapping[str, Any]) -> dict[str, dict[int, tuple[float, ...]]]:
    """The `values` that are a list by group, each as a dict from a first day to the list. Head counts are left out."""
    found = {}
    for name, declaration in cls.declarations().items():
        kind = getattr(declaration.kind, "kind", declaration.kind)
        if isinstance(kind, ForEachGroup) and not kind.number.whole:
            steps = values[name].from_day(0) if declaration.scheduled else {0: values[name]}
            if lists := {day: step for day, step in steps.items() if isinstance(step, tuple)}:
                found[name] = lists
    return found


def first_cases_in(cls: type[Parameters], values: Mapping[str, Any]) -> dict[str, tuple[int, ...]]:
    """The `initial_NAME` among `values` that are a list by group."""
    return {
        name: values[name]
        for name, declaration in cls.declarations().items()
        if name.startswith("initial_") and isinstance(values[name], tuple) and type(declaration.kind) is ForEachGroup
    }


def values_of_group(values: Mapping[str, Any], names: Iterable[str], group: int) -> dict[str, Any]:
    """One group's entry of each of these values."""

    def entry(value: Any) -> Any:
        if isinstance(value, Schedule):
            return Schedule(value.days, tuple(map(entry, value.values)))
        return value[group] if isinstance(value, tuple) else value

    return {name: entry(values[name]) for name in names}
