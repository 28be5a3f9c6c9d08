"""The points of a sweep: every combination of the varied values. A point's scenario is built only when needed."""

import dataclasses
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from mesa_covid.core.errors import InputError, located, shown
from mesa_covid.core.limits import MAX_SWEEP_RUNS
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.parameters.values import FileKind
from mesa_covid.experiments.agent_files import resolve_agent
from mesa_covid.experiments.sweeps.fingerprint import digest_of, fingerprint
from mesa_covid.scenarios.saving import as_typed, changed_parameters
from mesa_covid.scenarios.scenario import FIELDS, Scenario

Vary = Mapping[str, Iterable[Any]]
"""The values of each parameter. If a key has several names with commas between, they all take each value together."""
AGENT = "agent_class"
"""The one name that can be varied although it is not a parameter."""


@dataclass(frozen=True)
class Span:
    """`count` evenly spaced numbers, both ends included.

    They are computed as exact fractions, so that a finer span has exactly the points of a coarser one among its own.

    >>> list(Span(0.1, 0.4, 4))
    [0.1, 0.2, 0.3, 0.4]
    """

    low: float
    high: float
    count: int

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[float]:
        low, high = Fraction(str(self.low)), Fraction(str(self.high))
        for i in range(self.count):
            value = low + (high - low) * i / max(self.count - 1, 1)
            yield int(value) if value.denominator == 1 else float(value)

    def __str__(self) -> str:
        return ":".join(str(number).removesuffix(".0") for number in (self.low, self.high, self.count))


@dataclass(frozen=True)
class Level:
    """One value of a varied parameter."""

    toml: str
    cell: float | bool | str
    """The value for a table's cell: a number, a word, or the TOML of a schedule or a list."""

    @property
    def label(self) -> str:
        if isinstance(self.cell, bool):
            return self.toml
        return self.cell if isinstance(self.cell, str) else f"{self.cell:.12g}"


class Grid:
    """The points of a sweep, numbered so that the last parameter changes fastest. `changes` apply at every point.

    Each value is checked when the grid is created, and each combination when its scenario is asked for.
    """

    def __init__(self, scenario: Scenario, changes: Mapping[str, Any], vary: Vary, runs: int) -> None:
        self.groups = _groups(scenario, changes, vary)
        """The parameters along each axis."""
        self.names = tuple(name for group in self.groups for name in group)
        self.parameter_names = tuple(name for name in self.names if name != AGENT)
        values = {group: _checked_values(key, vary[key]) for group, key in zip(self.groups, vary, strict=True)}
        self.shape = tuple(len(given) for given in values.values())
        if (size := math.prod(self.shape)) * runs > MAX_SWEEP_RUNS:
            raise _too_many(f"{size:,} points with {runs:,} runs each make {size * runs:,} runs")
        self._spans = {group: given for group, given in values.items() if isinstance(given, Span)}
        self._values = {name: list(given) for group, given in values.items() for name in group}
        self.scenario = _base_scenario(scenario, changes, self._settings_at(0))
        self._identities = {name: self._identify(name) for name in self.parameter_names}
        self._levels: dict[str, dict[int, Level]] = {name: {} for name in self.names}
        self.agents: list[type] = []
        """The agent classes, if they are varied."""
        for given in self._values.get(AGENT, ()):
            self._add_agent(given)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def scenario_at(self, index: int) -> Scenario:
        """The scenario at one point. Raises an `InputError` that names the point if its values do not fit together."""
        with located(self.at(index)):
            return self.scenario.replace(**self._settings_at(index))

    def agent_at(self, index: int) -> type | None:
        """The agent class at one point, if it is varied."""
        return self.agents[self._position(index)[AGENT]] if self.agents else None

    def unit_of(self, name: str) -> str:
        return "" if name == AGENT else self.scenario.parameters.declarations()[name].unit

    def at(self, index: int) -> str:
        """The start of a message about a point, such as "At precautions = 0.5". It works for invalid points too."""
        values = {name: shown(value) for name, value in self._settings_at(index).items()}
        if agent := self.agent_at(index):
            values[AGENT] = agent.__name__
        return "At " + ", ".join(f"{name} = {value}" for name, value in values.items())

    def identity(self) -> dict[str, Any]:
        """Every parameter of the scenario, in a form that does not depend on how it was written."""
        settings, declarations = self.scenario.settings, self.scenario.parameters.declarations()
        return {name: self._identity_of(name, settings.get(name, d.default)) for name, d in declarations.items()}

    def default_identity(self) -> dict[str, Any]:
        """Like `identity`, for every parameter's default."""
        declarations = self.scenario.parameters.declarations()
        return {name: self._identity_of(name, d.default) for name, d in declarations.items()}

    def identity_at(self, index: int) -> dict[str, Any]:
        """Like `identity`, for the varied parameters at one point."""
        return {name: self._identities[name][i] for name, i in self._position(index).items()}

    def levels_of(self, name: str) -> list[Level]:
        return [self._level(name, i) for i in range(len(self._values[name]))]

    def as_options(self) -> list[str]:
        """The values of `--vary` that would give this grid."""
        listings = {
            group: ",".join(as_typed(level.toml) for level in self.levels_of(group[0])) for group in self.groups
        }
        return [f"{','.join(group)}={values}" for group, values in (listings | self._spans).items()]

    def cells_at(self, index: int) -> dict[str, Any]:
        """The value of each varied parameter at one point, for a table."""
        return {name: self._level(name, i).cell for name, i in self._position(index).items()}

    def labels_at(self, index: int) -> dict[str, str]:
        """The label of one point's value on each axis."""
        position = self._position(index)
        return {" = ".join(group): self._level(group[0], position[group[0]]).label for group in self.groups}

    def describe(self, index: int) -> str:
        return ", ".join(f"{axis} = {label}" for axis, label in self.labels_at(index).items())

    def _position(self, index: int) -> dict[str, int]:
        places = zip(self.groups, np.unravel_index(index, self.shape), strict=True)
        return {name: int(place) for group, place in places for name in group}

    def _settings_at(self, index: int) -> dict[str, Any]:
        return {name: self._values[name][i] for name, i in self._position(index).items() if name != AGENT}

    def _add_agent(self, given: Any) -> None:
        """A class is identified by its code, so that once it is edited it is a new value, with no runs yet."""
        default = self.scenario.model_class.default_agent_class
        agent, reference = resolve_agent(self.scenario, default if given is None else given)
        assert agent is not None
        if agent.__name__ in (other.__name__ for other in self.agents):
            raise InputError(f"{AGENT} is given two classes named {agent.__name__}. Keep one, or change its __name__.")
        identity = None if agent is default else {"name": agent.__name__, **fingerprint(agent)}
        self._identities.setdefault(AGENT, []).append(identity)
        self._levels[AGENT][len(self.agents)] = Level(json.dumps(reference, ensure_ascii=False), agent.__name__)
        self.agents.append(agent)

    def _parsed(self, name: str, given: Any) -> Any:
        return self.scenario.parameters.declarations()[name].parse(name, given, self.scenario.start)

    def _file_kind(self, name: str) -> FileKind | None:
        return self.scenario.parameters.declarations()[name].kind.file

    def _identity_of(self, name: str, given: Any) -> Any:
        value, kind = self._parsed(name, given), self._file_kind(name)
        return kind.identity(value) if kind and value is not None else _identity(value)

    def _identify(self, name: str) -> list[Any]:
        """The identity of each value of a varied parameter. Refuses a value that is given twice."""
        identities: dict[str, Any] = {}
        for i, given in enumerate(self._values[name]):
            if self._file_kind(name):  # read once, whatever happens to the file during the sweep
                self._values[name][i] = self._parsed(name, given)
            identity = self._identity_of(name, self._values[name][i])
            if repr(identity) in identities:
                raise InputError(f"{name} is given the value {shown(given)} twice. Keep one.")
            identities[repr(identity)] = identity
        return list(identities.values())

    def _level(self, name: str, i: int) -> Level:
        if i not in self._levels[name]:
            value = self._parsed(name, given := self._values[name][i])
            parameters = self.scenario.parameters.model_copy(update={name: value})
            alone = {name: given}
            scenario = dataclasses.replace(self.scenario, parameters=parameters, settings=alone, overrides=alone)
            toml, plain = changed_parameters(scenario)[name], parameters.plain()[name]
            if name in parameters.files() and isinstance(plain, str):  # a graph has no file to name
                toml = json.dumps(plain, ensure_ascii=False)
            self._levels[name][i] = Level(toml, plain if isinstance(plain, int | float | str) else toml.strip('"'))
        return self._levels[name][i]


def _base_scenario(scenario: Scenario, changes: Mapping[str, Any], first_point: Mapping[str, Any]) -> Scenario:
    """The scenario with the `changes` that all points share."""
    try:
        shared = scenario.replace(**changes)
    except InputError:  # they may be valid only with the varied values, as 5,000 first cases need a large population
        shared = scenario.replace(**changes, **first_point)
    overrides = {name: value for name, value in shared.overrides.items() if name not in first_point}
    return dataclasses.replace(shared, overrides=overrides)


def _identity(value: Any) -> Any:
    """A value in a form that JSON can hold. An object that JSON cannot hold becomes a hash of its contents."""
    if isinstance(value, Schedule):
        return _identity(value.plain())
    if isinstance(value, Mapping):
        return {str(key): _identity(value[key]) for key in sorted(value, key=str)}
    if isinstance(value, tuple | list):
        return list(map(_identity, value))
    return value if value is None or isinstance(value, bool | int | float | str) else digest_of(value)


def _groups(scenario: Scenario, changes: Mapping[str, Any], vary: Any) -> list[tuple[str, ...]]:
    """The names of the parameters on each axis, checked."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"vary is {shown(vary)}, but must give values by name, as in {{'precautions': [0, 0.5]}}.")
    groups = [tuple(name.strip() for name in str(key).split(",")) for key in vary]
    names = [name for group in groups for name in group]
    columns = {"last_day", *(metric.name + end for metric in scenario.metrics for end in ("", "_se"))}
    for name in names:
        if name in (*FIELDS, "seed"):
            hint = "Set runs for more seeds." if name == "seed" else "Vary a parameter of the model."
            raise InputError(f"{name} cannot be varied: it is the same at every point. {hint}")
        if name != AGENT:
            scenario.parameters.check_names([name])
        if name in columns:
            raise InputError(f"{name} cannot be varied, because a column of the results has that name. Rename it.")
        if name in changes:
            raise InputError(f"{name} is both set and varied. Keep one of the two.")
        if names.count(name) > 1:
            raise InputError(f"{name} is varied twice. Give all its values at once.")
    return groups


def _checked_values(name: str, given: Any) -> Sequence[Any]:
    """One parameter's values, checked for their number without expanding a huge range or an endless generator."""
    single = isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", 1) == 0
    if single or not isinstance(given, Iterable) or isinstance(given, set | frozenset):
        raise InputError(f"The values of {name} are {shown(given)}, but must be a list. Wrap a single value in one.")
    values: Any = given if isinstance(given, Sized) else list(islice(given, MAX_SWEEP_RUNS + 1))
    try:
        count = len(values)
    except OverflowError:
        count = MAX_SWEEP_RUNS + 1
    if count > MAX_SWEEP_RUNS:
        raise _too_many(f"{name} has over {MAX_SWEEP_RUNS:,} values")
    if count == 0:
        raise InputError(f"{name} has no values to vary. Give at least one.")
    return values


def _too_many(what: str) -> InputError:
    return InputError(f"{what}, past the limit of {MAX_SWEEP_RUNS:,} runs per sweep. Use fewer values or runs.")
