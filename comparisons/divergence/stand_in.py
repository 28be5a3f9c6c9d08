"""Runs a user's `step` and any triggers on the equations' counts, in a stand-in: a model that has no people."""

import random
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np

from mesa_covid.core.errors import RuleError, RunWarning
from mesa_covid.core.own_code import OwnCode
from mesa_covid.core.parameters import Parameters
from mesa_covid.core.plumbing.user_code import locating_rule_errors, users_classes, users_methods
from mesa_covid.core.rules import CountsOn
from mesa_covid.experiments.ensemble import simulate, step_until
from mesa_covid.scenarios.scenario import Scenario

_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_TOUCHES_PEOPLE = "it touches individual people"


class CannotFollowError(Exception):
    """The equations cannot follow a model's own code. The message is the reason, as in "it draws random numbers"."""


class _Interrupted(BaseException):
    """Carries an error out through the user's code, which must neither catch it nor be blamed for it."""

    def __init__(self, error: Exception) -> None:
        self.error = error


@dataclass
class StepRule:
    """The `Rule` in a model's own methods and its triggers. It raises `CannotFollowError` if they do more."""

    scenario: Scenario
    stopped_on: int | None = field(default=None, compare=False)
    """The day on which the model stopped its own run, the first time that it was followed."""
    _is_tried: bool = field(default=False, compare=False)

    def __call__(self, counts_on: CountsOn) -> Parameters:
        if self.scenario.own_code.engine_methods:
            raise CannotFollowError("it changes how the model itself works")
        try:
            with warnings.catch_warnings(action="ignore", category=RunWarning):
                is_sure = self._is_tried or not self.scenario.own_code.methods
                followed = self._follow(counts_on).parameters if is_sure else self._follow_twice(counts_on)
                return followed.without_triggers()
        except _Interrupted as interruption:
            raise interruption.error from None
        except RuleError as error:
            raise CannotFollowError(self._why_only_here(error)) from None

    def _follow_twice(self, counts_on: CountsOn) -> Parameters:
        """A rule must make the same changes when it is shown the same counts again."""
        rows, self._is_tried = dict[int, Any](), True
        model = self._follow(lambda parameters, day: rows.setdefault(day, counts_on(parameters, day)))
        if self._follow(lambda _, day: rows.get(day)).parameters != model.parameters:
            _refuse("it acts differently each time: it draws random numbers, or keeps values from one run to the next")
        self.stopped_on = model.day if model.day < self.scenario.days else None
        return model.parameters

    def _follow(self, counts_on: CountsOn) -> Any:
        scenario, cls = self.scenario, _stand_in_class(self.scenario.own_code)
        model = cls.__new__(cls)
        model._counts_on, model._given_parameters, model._generators = counts_on, scenario.parameters, []
        model._watch_generators(_values_in_reach(scenario.model_class))
        with locating_rule_errors(scenario.model_class, model):
            model.__init__(**{"start": scenario.start, **scenario.settings, "seed": 0})
        model._watch_generators(vars(model).values())
        step_until(model, scenario.days)
        if any(_state_of(generator) != state for generator, state in model._generators):
            _refuse("it draws random numbers")
        return model

    def _why_only_here(self, error: RuleError) -> str:
        """The reason why code that works with agents fails with equations. If it fails with both, that is raised."""
        cause, scenario = error.__cause__, self.scenario
        key = scenario.model_class, str(error)
        if key not in _WORKS_WITH_AGENTS:
            try:
                simulate(scenario, [0])
            except RuleError as with_agents:
                is_the_same = type(with_agents.__cause__) is type(cause) and not isinstance(cause, AttributeError)
                raise (error if is_the_same else with_agents) from with_agents.__cause__
            _WORKS_WITH_AGENTS.add(key)
        if isinstance(cause, AttributeError) and isinstance(cause.obj, _WithoutPeople):
            return "it reads more of the model than its counts"
        return f"it fails with their counts, though not in a trial run of the agents. {str(error).removesuffix('.')}"


_WORKS_WITH_AGENTS: set[tuple[type, str]] = set()
"""A fit meets the same failure hundreds of times, and one run of the agents is enough to judge it."""


@lru_cache(maxsize=64)
def _stand_in_class(own: OwnCode) -> Any:
    """The user's methods come first, and each `super()` in them leads to `_WithoutPeople` in place of the engine."""
    without_people = type("WithoutPeople", (_WithoutPeople, own.engine), {})
    users = () if own.with_plain_agents is own.engine else (own.with_plain_agents,)
    return type(own.model_class.__name__, (_Watched, *users, without_people), {})


class _Watched:
    """Comes before the user's class, to note the state of the model's generators before anything draws from them."""

    _generators: list[tuple[Any, object]]

    def populate(self: Any) -> None:
        self._watch_generators([self.rng, self.random])
        super().populate()  # type: ignore[misc]

    def _watch_generators(self, values: Iterable[Any]) -> None:
        found = (value for value in values if isinstance(value, _GENERATORS) or value is random or value is np.random)
        self._generators += [(generator, _state_of(generator)) for generator in found]


class _WithoutPeople:
    """Takes each day's counts from the equations, and refuses whatever needs people."""

    def populate(self: Any) -> None:
        if self.agent_class is not self.default_agent_class:
            _refuse("it gives the people a class of its own")
        if self.parameters != self._given_parameters:
            _refuse("it builds the model with other parameters than the scenario has. To change a default, use declare")
        self._take_row(0)

    def simulate_day(self: Any) -> None:
        if any(self.counts[name] != value for name, value in self._row.items() if name != "new_infections"):
            _refuse("it changes the counts itself")
        if self._keeps_own_today:
            _refuse("it replaces model.today")
        self._take_row(self.day + 1)

    def _take_row(self: Any, day: int) -> None:
        try:
            row = self._counts_on(self.parameters, day)
        except Exception as error:
            raise _Interrupted(error) from None
        if row is None:
            self.running = False
        for schedule in self._triggered.values() if row else ():
            if missing := [each.when for each in schedule.triggers.values() if each.when not in (row or ())]:
                _refuse(f"they do not give {missing[0]}")
        self._row = {name: value for name, value in (row or {}).items() if name in self.counts}
        self.day = day
        self.counts.update(self._row)

    def check_change(self: Any, parameters: Parameters) -> None:
        for name in parameters.files():
            if getattr(parameters, name) != getattr(self.parameters, name):
                _refuse(f"it changes {name}")

    def follow_change(self, before: Parameters) -> None:
        """The equations see the new parameters when they are next asked for a row."""

    def _parameters_in_force(self: Any) -> Parameters:
        return self.parameters.at_scale()

    @property
    def form(self) -> NoReturn:
        _refuse(_TOUCHES_PEOPLE)

    def _register_waiting_agents(self) -> NoReturn:
        _refuse(_TOUCHES_PEOPLE)

    def _accept_class(self, cls: type) -> NoReturn:
        _refuse(_TOUCHES_PEOPLE)

    def register_agent(self, agent: Any) -> NoReturn:
        _refuse("it adds agents of its own")

    def _check_between_days(self) -> NoReturn:
        _refuse("it copies the model")

    def reseed(self) -> NoReturn:
        _refuse("it draws random numbers")


def _refuse(reason: str) -> NoReturn:
    raise _Interrupted(CannotFollowError(reason))


def _values_in_reach(model_class: type) -> list[Any]:
    """Where a user's methods may find a generator: the standard ones, and those in their classes and modules."""
    modules = {id(method.__globals__): method.__globals__ for method in users_methods(model_class).values()}
    places = [*modules.values(), *map(vars, users_classes(model_class))]
    return [random, np.random, *(value for place in places for value in list(place.values()))]


def _state_of(generator: Any) -> object:
    if isinstance(generator, np.random.Generator):
        return str(generator.bit_generator.state)
    if generator is np.random or isinstance(generator, np.random.RandomState):
        _, keys, position, *_ = generator.get_state()
        return np.asarray(keys).tobytes(), position
    return generator.getstate()
