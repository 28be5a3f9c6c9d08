"""The base of every model: parameters, seeds, the daily record and the run loop."""

import datetime as dt
import warnings
from enum import StrEnum
from functools import partial
from typing import Any, ClassVar, Self

import mesa
import numpy as np
import pandas as pd

from mesa_covid.core.blame import blaming
from mesa_covid.core.errors import InputError, RunWarning, shown
from mesa_covid.core.garbage import garbage_collector_paused
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.core.mesa_compat import MesaModel, settings_of_mesa_scenario
from mesa_covid.core.metrics import Metric
from mesa_covid.core.parameters import Parameters
from mesa_covid.core.person import Person
from mesa_covid.core.reporters import checked_reporters
from mesa_covid.core.seeds import SEED
from mesa_covid.core.slips import slips
from mesa_covid.core.values import DATE, Number

_MORE_DAYS = Number(0, MAX_DAYS, whole=True)


class EpidemicModel(MesaModel):
    """A Mesa model in which one `step()` is one day.

    It takes its parameters as keywords, and also `seed` or `rng`, `agent_class` (a subclass of its
    agent), `start` (the date of day 0, for schedules by date) and `agent_reporters` (what the data
    collector records of every agent each day, such as `["state"]`).

    A family fills in the class attributes below, `populate` and `simulate_day`, and keeps `counts`
    up to date as people move.
    """

    title: ClassVar[str]
    family: ClassVar[str]
    """The name under which the ladder of equations for this model is registered."""
    parameters_class: ClassVar[type[Parameters]]
    default_agent_class: ClassVar[type[Person]]
    default_days: ClassVar[int]
    default_start: ClassVar[dt.date | None] = None
    State: ClassVar[type[StrEnum]]
    """The states that a person can be in. Their values are columns of `daily`."""
    states: ClassVar[tuple[str, ...]]
    """Their names."""
    counters: ClassVar[tuple[str, ...]]
    metrics: ClassVar[tuple[Metric, ...]]
    log_scale: ClassVar[bool] = False
    """Whether its curves grow without bound, and are best drawn on a logarithmic axis."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "State" in vars(cls):
            cls.states = tuple(state.value for state in cls.State)

    # Mesa's batch_run and SolaraViz read this signature: `seed` must stay out of it, and `kwargs` in.
    def __init__(
        self, *, rng: Any = None, agent_class: type[Person] | None = None, start: Any = None, **kwargs: Any
    ) -> None:
        settings = settings_of_mesa_scenario(kwargs.pop("scenario", None)) | kwargs
        randomness = _randomness(settings.pop("seed", None), settings.pop("rng", rng))
        reporters = checked_reporters(settings.pop("agent_reporters", None))
        self.start = self.default_start if start is None else DATE.parse("start", start)
        self.parameters = self.parameters_class.parse(settings, self.start)
        self.agent_class = self.checked_agent_class(agent_class)
        super().__init__(randomness)

        self.day = 0
        """The last row of `daily`; while a day is being simulated, the row that it will become."""
        # Keyed by the states themselves, which agents look up faster than names that only equal them.
        self.counts: dict[str, Any] = dict.fromkeys((*self.State, *self.columns()), 0)
        self.warnings: list[str] = []
        self.stopped_by: str | None = None
        """The limit that ended the run early, if one did."""
        self.datacollector = mesa.DataCollector({name: partial(_count, name) for name in self.columns()}, reporters)
        for note in (*self.parameters.notes(), *slips(self.agent_class, self.states)):  # type: ignore[arg-type]
            self.warn(note)
        with garbage_collector_paused(), blaming(self.agent_class):
            self.populate()
        self.datacollector.collect(self)

    @classmethod
    def columns(cls) -> tuple[str, ...]:
        return cls.states + cls.counters

    @classmethod
    def checked_agent_class(cls, agent_class: Any) -> type[Any]:
        base = cls.default_agent_class
        if agent_class is None:
            return base
        if not (isinstance(agent_class, type) and issubclass(agent_class, base)):
            name = getattr(agent_class, "__name__", None) or shown(agent_class)
            raise InputError(
                f"The agent class of {cls.__name__} must be a subclass of {base.__name__}, and {name} is not."
            )
        return agent_class

    @classmethod
    def cautions(cls, daily: Any) -> list[str]:
        """Why the metrics of these daily rows, from agents or equations, might mislead."""
        return []

    def populate(self) -> None:
        """Create the people of day 0."""
        raise NotImplementedError

    def simulate_day(self) -> None:
        """Live through one day and add 1 to `day`, or call `stop`."""
        raise NotImplementedError

    def step(self) -> None:
        if not self.running:
            return
        day = self.day
        with garbage_collector_paused(), blaming(self.agent_class):
            if self.agent_class.overrides("step"):
                for person in list(self.agents):
                    person.step()
            self.simulate_day()
        if self.day > day:
            self.datacollector.collect(self)
        if self.stopped_by:
            self.warn(f"The run stopped after day {self.day}, at the limit {self.stopped_by}.")

    def run(self, days: int | None = None) -> Self:
        """Step `days` more days, by default the model's usual length, and return the model."""
        days = self.default_days if days is None else _MORE_DAYS.parse("days", days)
        self.parameters.check_length(self.day + days)
        with garbage_collector_paused():
            for _ in range(days):
                if self.running:
                    self.step()
        return self

    def run_model(self) -> None:
        """Mesa's name for `run`. Its own version would never end."""
        self.run()

    def stop(self, limit: str) -> None:
        self.running = False
        self.stopped_by = limit

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            warnings.warn(message, RunWarning, stacklevel=2)

    @property
    def daily(self) -> pd.DataFrame:
        """One row a day from day 0, and one column per state and counter."""
        return self.datacollector.get_model_vars_dataframe().rename_axis("day")

    def summary(self) -> dict[str, float | None]:
        """The model's metrics for the days so far; `None` for one that does not exist."""
        daily = self.datacollector.model_vars
        for caution in self.cautions(daily):
            self.warn(caution)
        return {metric.name: metric.measure(daily, self.parameters) for metric in self.metrics}


def _count(name: str, model: EpidemicModel) -> Any:
    return model.counts[name]


def _randomness(seed: Any, rng: Any) -> Any:
    if seed is not None and rng is not None:
        raise InputError("Give seed or rng, not both.")
    given = rng if seed is None else seed
    if given is None or isinstance(given, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return given
    return SEED.parse("rng" if seed is None else "seed", given)
