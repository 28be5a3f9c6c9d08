"""A free parameter is one number of a scenario that `fit`, `sensitivity` or `threshold` varies. Its names:

| `transmission_rate` | The parameter. If it has several entries, the largest; the others change in proportion |
| `precautions@40`, `precautions@2020-03-16` | The value of a schedule from that day until its next change |
| `lethality.2`, `transmission_severe.1.2`, `initial.exposed.1` | One entry of a list, a matrix or a table |
| `precautions.above` | One entry of a trigger. The plain name stands for its `value` |
"""

import copy
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mesa_covid.core.errors import InputError, listed, shown
from mesa_covid.core.limits import MAX_NUMBER
from mesa_covid.core.parameters.schedules import Schedule, parse_schedule
from mesa_covid.core.parameters.triggers import NUMBERS_OF_A_TRIGGER, Trigger
from mesa_covid.core.parameters.values import Number
from mesa_covid.scenarios.scenario import Scenario

Range = tuple[float, float]
Choices = str | Iterable[str] | Mapping[str, Range | None]
"""Parameters with optional ranges: `"a,b=0:1"`, `["a", "b=0:1"]` or `{"a": None, "b": (0, 1)}`."""
Path = tuple[Any, ...]
"""The keys and indices that lead to one number within a parameter's value."""

_NAME = re.compile(r"(?P<parameter>[^@.]*)(@(?P<day>[^.]+))?(\.(?P<entry>.+))?")


@dataclass(frozen=True)
class FreeParameter:
    name: str
    """As the user wrote it, such as `precautions@40`."""
    parameter: str
    """The model's parameter that it belongs to, such as `precautions`."""
    value: float
    """Its value in the scenario, from which a search starts."""
    allowed: Number
    """The declared range."""
    given: Range | None
    """The user's own range, within the declared one."""
    shares: Mapping[Path, float]
    """The entries of the parameter that it sets, each as a multiple of its value."""
    day: str | None = None
    """Its key in a schedule, if it is one value of a schedule."""
    unit: float | None = None
    """A search is on a linear scale below this size and a logarithmic one above it. By default the size is small."""
    of_reports: bool = False
    """True for `reported_share` and `reporting_delay`, which belong to the reports and not to the model."""

    @property
    def whole(self) -> bool:
        return self.allowed.whole

    @property
    def limits(self) -> Range:
        """The least and the greatest value that it may take."""
        low, high = max(self.allowed.low, -MAX_NUMBER), min(self.allowed.high, MAX_NUMBER)
        if self.allowed.above_low:
            low += 1 if self.whole else 1e-6 * (self.value - low)
        return self.given or (low, high)

    @property
    def note(self) -> str | None:
        """A sentence for the report, if it stands for several entries."""
        if len(self.shares) == 1:
            return None
        return (
            f"{self.name} has several entries. Its value is that of the largest, and the others follow in proportion."
        )

    def typed(self, value: float) -> float:
        """The value as an `int` if the parameter is a whole number, and otherwise as a `float`."""
        return round(value) if self.whole else float(value)


def choose_parameters(scenario: Scenario, choices: Choices) -> list[FreeParameter]:
    return checked_parameters(
        scenario, [free_parameter(scenario, name, given) for name, given in named_ranges(choices)]
    )


def checked_parameters(scenario: Scenario, free_parameters: list[FreeParameter]) -> list[FreeParameter]:
    """Return the list, after checking that it is not empty and names no number twice."""
    if not free_parameters:
        raise InputError(f"Name at least one parameter, from {listed(numeric_parameters(scenario), 'or')}.")
    for i, first in enumerate(free_parameters):
        for second in free_parameters[i + 1 :]:
            if first.parameter == second.parameter and _overlap(first, second):
                raise InputError(f"{first.name} and {second.name} name the same number. Keep one.")
    return free_parameters


def numeric_parameters(scenario: Scenario) -> list[str]:
    """The names of the parameters that hold at least one number that is worth varying."""
    values, left_out = scenario.parameters.plain(), scenario.parameters.not_worth_varying()
    return [name for name, value in values.items() if any(_numbers(value)) and name not in left_out]


def free_parameter(scenario: Scenario, name: str, given: Any = None) -> FreeParameter:
    """The free parameter of this name. `given` is the user's range for it, if any."""
    parts = _NAME.fullmatch(name)
    if not parts:
        raise InputError(f"{shown(name)} must be a name such as precautions, precautions@40 or lethality.2.")
    parameter = parts["parameter"]
    scenario.parameters.check_names([parameter])
    day = None if parts["day"] is None else _key_of_day(scenario, parameter, parts["day"])
    value = _editable_value(scenario, parameter, [day] if day else [])
    path: Path = () if day is None else (day,)
    for part in parts["entry"].split(".") if parts["entry"] else ():
        is_by_day = isinstance(value, dict) and not Trigger.is_meant_by(value)
        if not path and is_by_day and scenario.parameters.declarations()[parameter].scheduled:
            raise InputError(f"{parameter} is a schedule, so name its day first, as in {parameter}@0.{part}.")
        path += (_entry(name, _at(value, path), part),)

    entries = dict(_numbers(_at(value, path), path))
    if not entries:
        raise _not_a_number(scenario, parameter)
    largest = max(entries.values(), key=abs)
    allowed = _declared_range(scenario, parameter, largest)
    if path and Trigger.is_meant_by(_at(value, path[:-1])):
        allowed = NUMBERS_OF_A_TRIGGER.get(path[-1], allowed)
    shares = {place: entry / largest if largest else 1.0 for place, entry in entries.items()}
    return FreeParameter(name, parameter, largest, allowed, checked_range(name, given, allowed), shares, day)


def with_values(scenario: Scenario, free_parameters: Sequence[FreeParameter], values: Iterable[float]) -> Scenario:
    """The scenario with each free parameter set to its value. Raises `InputError` if the model refuses them."""
    settings = {
        name: _editable_value(scenario, name, [k.day for k in free_parameters if k.parameter == name and k.day])
        for name in dict.fromkeys(k.parameter for k in free_parameters)
    }
    for one, value in zip(free_parameters, values, strict=True):
        for path, share in one.shares.items():
            *above, last = (one.parameter, *path)
            _at(settings, tuple(above))[last] = one.typed(value * share)
    return scenario.replace(**settings)


def as_option(free_parameters: Iterable[FreeParameter]) -> str:
    """The text that names these parameters and their ranges in `--free` or `--vary`."""
    return ",".join(f"{k.name}={k.given[0]!r}:{k.given[1]!r}" if k.given else k.name for k in free_parameters)


def named_ranges(choices: Choices) -> list[tuple[str, Any]]:
    """Each chosen name with its range, or with `None`. The ranges are not checked yet."""
    if isinstance(choices, Mapping):
        return [(str(name), given) for name, given in choices.items()]
    texts = [choices] if isinstance(choices, str) else choices
    items = [item.partition("=") for text in texts for item in str(text).split(",") if item.strip()]
    for name, equals, given in items:
        if equals and given.count(":") != 1:
            raise InputError(f"The range of {name.strip()} is {shown(given)}, but must be low:high, as in 0.1:0.5.")
    return [(name.strip(), given.split(":") if equals else None) for name, equals, given in items]


def checked_range(name: str, given: Any, allowed: Number) -> Range | None:
    if given is None:
        return None
    try:
        low, high = given
    except (TypeError, ValueError):
        raise InputError(f"The range of {name} is {shown(given)}, but must be a pair (low, high).") from None
    low, high = allowed.parse(f"The low end of {name}", low), allowed.parse(f"The high end of {name}", high)
    if low >= high:
        raise InputError(f"The range of {name} is {low:g}:{high:g}, but its low end must be below its high end.")
    return low, high


def _overlap(first: FreeParameter, second: FreeParameter) -> bool:
    # A name with no day covers every day of a schedule.
    return (first.day is None) != (second.day is None) or bool(first.shares.keys() & second.shares.keys())


def _declared_range(scenario: Scenario, parameter: str, example: float) -> Number:
    """The range that the model declares for each number in a parameter.

    A kind of value that wraps another, such as a list per group, keeps the inner one as `kind` or `number`.
    """
    declaration = scenario.parameters.declarations()[parameter]
    kind: Any = declaration.kind
    while kind is not None and not isinstance(kind, Number):
        kind = getattr(kind, "kind", getattr(kind, "number", None))
    kind = kind or Number(0 if declaration.head_count else -math.inf, whole=isinstance(example, int))
    if parameter.startswith("initial") and declaration.head_count:
        return replace(kind, high=min(kind.high, getattr(scenario.parameters, "population", math.inf)))
    return kind


def _not_a_number(scenario: Scenario, parameter: str) -> InputError:
    if scenario.parameters.plain()[parameter] is None:
        return InputError(f"{parameter} is left out of this scenario. Give it a first value with --set.")
    return InputError(f"{parameter} is not a number. Choose from {listed(numeric_parameters(scenario), 'or')}.")


def _day(scenario: Scenario, parameter: str, key: Any) -> int:
    return parse_schedule(parameter, {key: 1}, Number(), 0, scenario.start).days[-1]


def _key_of_day(scenario: Scenario, parameter: str, typed: str) -> str:
    """The key for a day in this schedule: a date if any of its keys is a date, and otherwise the day's number."""
    if not scenario.parameters.declarations()[parameter].scheduled:
        raise InputError(f"{parameter} cannot follow a schedule, so it has no entry @{typed}.")
    day = _day(scenario, parameter, typed)
    by_date = any("-" in str(key) for key in _given_keys(scenario, parameter))
    return str(scenario.date_of(day) if by_date else day)


def _given_keys(scenario: Scenario, parameter: str) -> list[Any]:
    given = scenario.settings.get(parameter)
    return list(given) if isinstance(given, Mapping) else []


def _editable_value(scenario: Scenario, parameter: str, more_keys: Sequence[str]) -> Any:
    """A copy of a parameter's value, as lists and dicts that can be edited.

    A schedule keeps every key that the user gave, even one that repeats a value, and gains `more_keys`.
    """
    value = copy.deepcopy(scenario.parameters.plain()[parameter])
    schedule = getattr(scenario.parameters, parameter)
    if not isinstance(schedule, Schedule):
        return value
    if schedule.triggers:
        if missing := [key for key in more_keys if key not in value]:
            raise InputError(f"{parameter} has a trigger, and no step on day {missing[0]}. Name it without @.")
        return value
    keys = [*_given_keys(scenario, parameter), *more_keys]
    if not keys and len(schedule.days) == 1:
        return value
    days = sorted({*schedule.days, *(_day(scenario, parameter, key) for key in keys)})
    return {_key_of_day(scenario, parameter, str(day)): _as_lists(schedule.on(day)) for day in days}


def _as_lists(value: Any) -> Any:
    return [_as_lists(item) for item in value] if isinstance(value, tuple) else value


def _at(value: Any, path: Path) -> Any:
    for part in path:
        value = value[part]
    return value


def _entries(value: Any) -> dict[str, Any]:
    """The name that a user gives each entry, mapped to its index or key. Users count the entries of a list from 1."""
    if isinstance(value, list):
        return {str(i + 1): i for i in range(len(value))}
    return {key: key for key in value} if isinstance(value, dict) else {}


def _entry(name: str, value: Any, part: str) -> Any:
    entries = _entries(value)
    if not entries:
        raise InputError(f"There is no {name}: {shown(value)} has no entries. Give a list with --set first.")
    if part not in entries:
        raise InputError(f"There is no {name}: in place of {shown(part)}, choose {listed(entries, 'or')}.")
    return entries[part]


def _numbers(value: Any, path: Path = ()) -> Iterator[tuple[Path, float]]:
    """Every number within a value, with the path to it."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value
    for index in ["value"] if Trigger.is_meant_by(value) else _entries(value).values():
        yield from _numbers(value[index], (*path, index))
