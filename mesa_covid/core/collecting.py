"""The daily record of a run: a Mesa data collector that keeps exactly one row a day."""

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from functools import partial
from typing import Any

import mesa
import numpy as np
import pandas as pd

from mesa_covid.core.errors import InputError, shown, unknown_name
from mesa_covid.core.plumbing.mesa_compat import note_collection

Reporter = Callable[[Any], Any]

_IMMUTABLE = (int, float, str, Enum, np.number, type(None))


class DailyCollector(mesa.DataCollector):
    """Records the model's `columns` and the user's reporters. A second `collect` on one day does nothing."""

    def __init__(self, columns: Iterable[str], model_reporters: Any, agent_reporters: Any) -> None:
        self.columns = tuple(columns)
        self._added = parse_reporters("model_reporters", model_reporters)
        if taken := [name for name in self._added if name in self.columns]:
            raise InputError(f"model_reporters has the column {shown(taken[0])}, which the model has already.")
        counts = {name: partial(_count, name) for name in self.columns}
        super().__init__(counts | self._added, parse_reporters("agent_reporters", agent_reporters))
        self._last_day = -1

    def collect(self, model: Any) -> None:
        if model.day == self._last_day or model._mid_day:
            return
        # A reporter that fails must leave no part of a row behind.
        added = {name: _snapshot(reporter(model), model) for name, reporter in self._added.items()}
        agent_rows = self._agent_rows(model) if self.agent_reporters else None
        counts, rows = model.counts, self.model_vars
        for name in self.columns:
            rows[name].append(counts[name])
        for name, value in added.items():
            rows[name].append(value)
        self._last_day = model.day
        note_collection(self, model.day, agent_rows)

    def amend(self, day: int, values: Mapping[str, Any]) -> None:
        """Correct some columns of a day's row, if it has been collected."""
        if day == self._last_day:
            for name, value in values.items():
                self.model_vars[name][-1] = value

    def _agent_rows(self, model: Any) -> list[tuple[Any, ...]]:
        reporters, day = self.agent_reporters.values(), model.day
        return [
            (day, agent.unique_id, *[_snapshot(reporter(agent), model) for reporter in reporters])
            for agent in model.agents
        ]


class OncePerDay:
    """Replaces `collect` in a subclass's own Mesa collector, so that it too records one row a day."""

    def __init__(self, collector: mesa.DataCollector, day: int) -> None:
        self._collector = collector
        rows = max(map(len, collector.model_vars.values()), default=0)
        self._days = list(range(day + 1 - rows, day + 1))

    @classmethod
    def of(cls, collector: mesa.DataCollector, day: int) -> "OncePerDay":
        """Install it in the collector, unless it is there already, and return it."""
        if not isinstance(collector.collect, cls):
            collector.collect = cls(collector, day)
        return collector.collect

    def __call__(self, model: Any) -> None:
        if self._days[-1:] != [model.day] and not model._mid_day:
            type(self._collector).collect(self._collector, model)
            self._days.append(model.day)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._collector.model_vars, index=self._days)


def _count(name: str, model: Any) -> Any:
    return model.counts[name]


def _snapshot(value: Any, model: Any) -> Any:
    """A copy of a reported value, since a list may change later. Agents inside it are not copied."""
    return value if isinstance(value, _IMMUTABLE) else copy.deepcopy(value, {id(model): model})


def reporters_by_column(given: Any) -> Any:
    """An attribute's name, or a list of names, as a dict of reporters. Anything else is returned as it is."""
    names = [given] if isinstance(given, str) else () if given is None else given
    if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
        return {name: name for name in names}
    return given


def parse_reporters(option: str, given: Any) -> dict[str, Reporter]:
    """Reporters by column, from an attribute's name, a list of names, or a dict of any of Mesa's kinds of reporter."""
    given = reporters_by_column(given)
    reporters = (
        {column: _reporter(option, how) for column, how in given.items()} if isinstance(given, Mapping) else None
    )
    if reporters is None or None in reporters.values():
        raise InputError(
            f"{option} is {shown(given)}, but must be an attribute's name, a list of names, or a dict from column "
            f"names to attribute names or functions of {'a model' if option == 'model_reporters' else 'an agent'}."
        )
    return reporters


def _reporter(option: str, how: Any) -> Any:
    """One of Mesa's kinds of reporter as a function of the model or agent, or `None` if it is none of them."""
    of_the_model = option == "model_reporters"
    if isinstance(how, str):
        return partial(_attribute, option, how)
    if isinstance(how, list) and len(how) == 2 and callable(how[0]):  # Mesa's [function, [arguments]]
        return partial(_without_model if of_the_model else _with_arguments, *how)
    if not callable(how):
        return None
    return partial(_without_model, how, ()) if of_the_model and not _takes_an_argument(how) else how


def _takes_an_argument(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return False
    except ValueError:  # a built-in with no signature
        pass
    return not inspect.ismethod(function) or not isinstance(function.__self__, mesa.Model)


def _without_model(function: Callable[..., Any], arguments: Iterable[Any], model: Any) -> Any:
    return function(*arguments)


def _with_arguments(function: Callable[..., Any], arguments: Iterable[Any], agent: Any) -> Any:
    return function(agent, *arguments)


def _attribute(option: str, name: str, subject: Any) -> Any:
    """Read an attribute, and refuse a misspelt name. Mesa's own reporter would record `None` for it."""
    try:
        return getattr(subject, name)
    except InputError:
        raise
    except AttributeError:
        if name in getattr(subject, "counts", ()):
            return subject.counts[name]
        # Looked up without being read: a property may be slow, or refuse.
        public = (member for member in dir(subject) if not member.startswith("_"))
        values = [member for member in public if not inspect.isroutine(_method_named(subject, member))]
        raise unknown_name(f"attribute of {type(subject).__name__} in {option}:", name, values) from None


def _method_named(subject: Any, name: str) -> Any:
    member = inspect.getattr_static(subject, name, None)
    return member if callable(member) or isinstance(member, classmethod) else None
