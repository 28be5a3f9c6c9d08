"""The points of a sweep: every combination of the varied values, each made only when it is asked for."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from mesa_covid.core.errors import InputError, located, shown
from mesa_covid.core.limits import MAX_SWEEP_RUNS
from mesa_covid.experiments.sweeps.fingerprint import fingerprints
from mesa_covid.scenarios.saving import changed_parameters
from mesa_covid.scenarios.scenario import FIELDS, Scenario


@dataclass(frozen=True)
class Span:
    """`count` evenly spaced numbers, both ends included.

    They are worked out as fractions, so that a finer span meets the points of a coarser one exactly.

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


@dataclass(frozen=True)
class Level:
    """One value of a varied parameter."""

    given: Any
    toml: str
    cell: float | bool | str
    """As a table holds it: a number, a word, or the TOML of a schedule or a list."""

    @property
    def label(self) -> str:
        if isinstance(self.cell, bool):
            return self.toml
        return self.cell if isinstance(self.cell, str) else f"{self.cell:.12g}"


@dataclass(frozen=True)
class Point:
    index: int
    scenario: Scenario
    key: str
    """What sets it apart from the scenario. It is the same in any grid, and however the values were written."""


class Grid:
    """The last parameter changes fastest."""

    def __init__(self, scenario: Scenario, vary: Mapping[str, Iterable[Any]], runs: int) -> None:
        _check_names(scenario, vary)
        values = {name: _countable(name, given) for name, given in vary.items()}
        self.scenario = scenario
        self.names = tuple(values)
        self.shape = tuple(len(given) for given in values.values())
        if (size := math.prod(self.shape)) * runs > MAX_SWEEP_RUNS:
            raise _too_many(f"{size:,} points with {runs:,} runs each make {size * runs:,} runs")
        self._values = {name: list(given) for name, given in values.items()}
        self._unvaried = fingerprints(scenario.parameters)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Point]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Point:
        """Raises an `InputError` that names the point if the model would refuse it."""
        settings = {name: self._values[name][i] for name, i in self._position(index).items()}
        with located("At " + ", ".join(f"{name} = {shown(value)}" for name, value in settings.items())):
            scenario = self.scenario.replace(**settings)
        values = fingerprints(scenario.parameters, self.names)
        changed = {name: value for name, value in values.items() if value != self._unvaried[name]}
        return Point(index, scenario, json.dumps(changed, sort_keys=True))

    @cached_property
    def axes(self) -> dict[str, list[Level]]:
        """The values of each parameter. One that is given twice is refused."""
        return {name: self._levels(axis, name) for axis, name in enumerate(self.names)}

    def levels_at(self, index: int) -> dict[str, Level]:
        return {name: self.axes[name][i] for name, i in self._position(index).items()}

    def cells_at(self, index: int) -> dict[str, Any]:
        return {name: level.cell for name, level in self.levels_at(index).items()}

    def describe(self, index: int) -> str:
        return ", ".join(f"{name} = {level.label}" for name, level in self.levels_at(index).items())

    def _position(self, index: int) -> dict[str, int]:
        return dict(zip(self.names, map(int, np.unravel_index(index, self.shape)), strict=True))

    def _levels(self, axis: int, name: str) -> list[Level]:
        levels: dict[str, Level] = {}
        for i, given in enumerate(self._values[name]):
            point = self[i * math.prod(self.shape[axis + 1 :])]
            toml, plain = changed_parameters(point.scenario)[name], point.scenario.parameters.plain()[name]
            level = Level(given, toml, plain if isinstance(plain, int | float | str) else toml.strip('"'))
            if levels.setdefault(point.key, level) is not level:
                raise InputError(f"{name} is given the value {level.label} twice. Keep one.")
        return list(levels.values())


def _check_names(scenario: Scenario, vary: Any) -> None:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"vary is {shown(vary)}, but must give values by name, as in {{'precautions': [0, 0.5]}}.")
    for name in vary:
        if name in (*FIELDS, "seed"):
            raise InputError(f"{name} cannot be varied: it is the same at every point. Vary a parameter of the model.")
        if name in scenario.overrides:
            raise InputError(f"{name} is both set and varied. Keep one of the two.")
    scenario.parameters.check_names(vary)


def _countable(name: str, given: Any) -> Sequence[Any]:
    """The values, without unrolling a vast range or an endless generator."""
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
