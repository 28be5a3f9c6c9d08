"""The base of every model: seeds, the run loop, the daily record, copies and the transmission tree."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mesa
import networkx as nx
import numpy as np
import pandas as pd

from mesa_covid.core.agent_warnings import agent_warnings
from mesa_covid.core.changeable import ChangeableModel
from mesa_covid.core.collecting import DailyCollector, OncePerDay
from mesa_covid.core.display import Display
from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.limits import MAX_DAYS
from mesa_covid.core.metrics import Array, Metric
from mesa_covid.core.own_code import own_code
from mesa_covid.core.parameters.attributes import computed
from mesa_covid.core.parameters.values import DATE, FLAG, Number
from mesa_covid.core.person import Person
from mesa_covid.core.plumbing import copying
from mesa_covid.core.plumbing.garbage import garbage_collector_paused
from mesa_covid.core.plumbing.mesa_compat import settings_of_mesa_scenario
from mesa_covid.core.plumbing.user_code import is_being_built, locating_user_errors
from mesa_covid.core.seeds import SEED
from mesa_covid.core.tree import Infection, Outbreak

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mesa_covid.scenarios.scenario import Scenario

Shortcut = Callable[[Any, int], Array | None]
"""A function that takes a new model and a number of days, and returns the daily values that stepping would give,
with a row for each of `columns()`. It returns `None` if the model has to be stepped after all."""

_MORE_DAYS = Number(0, MAX_DAYS, whole=True)


class _CollectorAttribute:
    """The attribute `model.datacollector`.

    If a subclass assigns its own collector, that one is limited to a row a day, and the model still keeps its own
    record.
    """

    def __set__(self, model: "EpidemicModel", collector: Any) -> None:
        if isinstance(collector, mesa.DataCollector) and not isinstance(collector, DailyCollector):
            OncePerDay.of(collector, vars(model).get("day", 0))
        model.__dict__["datacollector"] = collector


class EpidemicModel(ChangeableModel):
    """The base of every model here: a Mesa model in which one `step()` is one day.

    To write a new family of models, set the class attributes, write `populate` and `simulate_day`, and keep `counts` up
    to date as people change state. Rules should read their parameters from `today`.

    Parameters
    ----------
    seed, rng
        Give either to make the run repeatable: a whole number, or a NumPy generator.
    agent_class
        A subclass of the model's agent, to change how people behave.
    start
        The date of day 0, for schedules by date.
    model_reporters, agent_reporters
        As in Mesa: more columns for `daily`, and what to record of each agent.
    record_tree
        Whether a compartment model records who infected whom. The other models always do.
    **kwargs
        The model's own parameters.

    Attributes
    ----------
    day
        The number of days simulated so far.
    counts
        The current value of each state and counter, by its name in `daily`.
    parameters, today
        The checked parameters with their whole schedules; and the values that hold today.
    warnings
        The text of every warning that the run has given.

    Examples
    --------
    >>> from mesa_covid import SIRModel
    >>> model = SIRModel(population=2000, seed=1).run(days=10)
    >>> model.day, model.copy().set(precautions=0.5).run(days=5).day
    (10, 15)
    """

    title: ClassVar[str]
    family: ClassVar[str]
    """The name under which the ladder of equations for this model is registered."""
    default_agent_class: ClassVar[type[Person]]
    display_class: ClassVar[type[Display]] = Display
    """How the browser app shows it."""
    default_days: ClassVar[int]
    default_start: ClassVar[dt.date | None] = None
    State: ClassVar[type[StrEnum]]
    """The states that a person can be in. Their values are columns of `daily`."""
    states: ClassVar[tuple[str, ...]]
    """The names of those states."""
    counters: ClassVar[tuple[str, ...]]
    metrics: ClassVar[tuple[Metric, ...]]
    log_scale: ClassVar[bool] = False
    """Whether its curves grow without bound, and are best drawn on a logarithmic axis."""

    rng: np.random.Generator
    datacollector: Any = _CollectorAttribute()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "State" in vars(cls):
            cls.states = tuple(state.value for state in cls.State)

    # Mesa's batch_run and SolaraViz read this signature: `seed` must stay out of it, and `kwargs` in.
    def __init__(
        self, *, rng: Any = None, agent_class: type[Person] | None = None, start: Any = None, **kwargs: Any
    ) -> None:
        settings = settings_of_mesa_scenario(kwargs.pop("scenario", None)) | kwargs
        randomness = _checked_seed(settings.pop("seed", None), settings.pop("rng", rng))
        reporters = settings.pop("model_reporters", None), settings.pop("agent_reporters", None)
        self._keeps_tree = FLAG.parse("record_tree", settings.pop("record_tree", False))
        super().__init__(randomness, settings, self.default_start if start is None else DATE.parse("start", start))
        self._record = DailyCollector(self.columns_with(self.parameters), *reporters)
        self.agent_class = self.checked_agent_class(agent_class)
        self._edits: dict[str, int] = {}
        """What was done to people from outside the run, each with the first day on which it was."""
        self._added_classes: list[type[Person]] = []
        self._seeded_from: np.random.Generator = self.rng

        # Keyed by the states themselves, which agents look up faster than names that only equal them.
        self.counts: dict[str, Any] = dict.fromkeys((*self.State, *self._record.columns), 0)
        self.stopped_by: str | None = None
        """The limit that ended the run early, if one did."""
        self.datacollector = vars(self).get("datacollector", self._record)
        for note in agent_warnings(self.agent_class, self.states):  # type: ignore[arg-type]
            self.warn(note)
        with garbage_collector_paused(), locating_user_errors(self.agent_class):
            self.populate()
        self._infections_recorded = self.counts.get("infections", 0)
        self._end_setup()
        self._record.collect(self)

    @classmethod
    def columns(cls) -> tuple[str, ...]:
        """The model's own columns of `daily`: its states, and then its counters."""
        return cls.states + cls.counters

    @classmethod
    def metrics_with(cls, parameters: Any) -> tuple[Metric, ...]:
        """Hook for a family: its `metrics`, and any that these `parameters` add."""
        return cls.metrics

    @classmethod
    def checked_agent_class(cls, agent_class: Any) -> type[Any]:
        """Return `agent_class`, or the default agent for `None`. Refuse a class that does not suit this model."""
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
    def check_agent_fits(cls, agent_class: type[Person], parameters: Any) -> None:
        """Hook for a family: raise an `InputError` if `agent_class` cannot be used with these `parameters`.

        It must not run any code of that class.
        """

    @classmethod
    def cautions(cls, daily: Any) -> list[str]:
        """Warnings that the metrics of `daily` may mislead, whether its rows come from agents or from equations."""
        return []

    @classmethod
    def states_of_current_cases(cls) -> tuple[str, ...]:
        """Hook for a family: the states of the current cases. An outbreak is over once these are all empty."""
        return ()

    @classmethod
    def states_of_the_dead(cls) -> tuple[str, ...]:
        """Hook for a family: the states of the dead."""
        return tuple(name for name in cls.states if name == "dead")

    def populate(self) -> None:
        """Hook for a family: create the people of day 0, and enter them in `counts`."""
        raise NotImplementedError

    def simulate_day(self) -> None:
        """Hook for a family: simulate one day and add 1 to `day`, or call `stop` if that is not possible."""
        raise NotImplementedError

    def _attack_rates(self) -> dict[str, float | None] | None:
        """Each group's attack rate so far, or `None` in a family that has no groups."""
        return None

    def reseed(self) -> None:
        """Hook for a family: replace the random numbers that were drawn in advance with new ones from `self.rng`."""

    def infection_history(self) -> Iterable[Infection]:
        """Hook for a family: every infection so far, oldest first. `tree` is built from it."""
        raise InputError(f"{type(self).__name__} does not record who infected whom.")

    @classmethod
    def runs_together(cls, parameters: Any) -> int:
        """How many runs with these `parameters` to give one process at a time, so that they share a `shortcut`."""
        return 1

    def shortcut(self) -> Shortcut | None:
        """Hook for a family: a function that makes whole runs of this scenario faster than stepping, or `None`."""
        return None

    # Running

    def step(self) -> None:
        """Simulate one day, and add its row to `daily`. It does nothing once the run has stopped.

        The agents' own `step` methods are called first, oldest agent first. If you override it, call `super().step()`.
        """
        if not self.running:
            return
        day, counts = self.day, self.counts
        if self.datacollector is not self._record:
            self.datacollector.collect(self)  # day 0, unless the subclass has collected it
        if self.rng is not self._seeded_from:
            self._reseed_from_rng()
        if self._triggered:
            self._follow_triggers(counts, self._record.model_vars)
        with garbage_collector_paused(), locating_user_errors(self.agent_class):
            self._step_people()
            self._begin_day()
            try:
                self.simulate_day()
            finally:
                self._end_day()
        if self.day > day:
            if "infections" in counts and "new_infections" in counts:
                counts["new_infections"] = counts["infections"] - self._infections_recorded
                self._infections_recorded = counts["infections"]
            self._record.collect(self)
            self.datacollector.collect(self)
        if self.stopped_by:
            self.warn(f"The run stopped after day {self.day}, at the limit {self.stopped_by}.")

    def run(self, days: int | None = None) -> Self:
        """Simulate some more days, and return the model.

        Parameters
        ----------
        days
            How many days to add to the run. By default, the model's `default_days`.

        Examples
        --------
        >>> from mesa_covid import SIRModel
        >>> SIRModel(population=2000, seed=1).run(days=3).run(days=2).day
        5
        """
        days, first = self.default_days if days is None else _MORE_DAYS.parse("days", days), self.day
        self.parameters.check_length(first + days)
        with garbage_collector_paused():
            for _ in range(days):
                if self.running:
                    self.step()
        if days and self.running and self.day == first:
            self.warn(f"No day has passed. Does {type(self).__name__}.step call super().step()?")
        return self

    def run_model(self) -> None:
        """The same as `run()`, under Mesa's name for it. Mesa's own version would never end."""
        self.run()

    def stop(self, limit: str) -> None:
        """End the run early. `limit` names the limit that was reached, such as "max_cases = 100", for the warning."""
        self.running = False
        self.stopped_by = limit

    def _step_people(self) -> None:
        if self.agent_class.overrides("step"):
            stepping = list(self.agents)
        elif classes := tuple(cls for cls in self._added_classes if cls.overrides("step")):
            stepping = [agent for agent in self.agents if isinstance(agent, classes)]
        else:
            return
        for agent in stepping:
            if not getattr(agent, "_removed", False):  # by someone who stepped earlier
                agent.step()

    def _accept_class(self, cls: type[Person]) -> None:
        """Check the class of a person who is added during the run, and remember it so that its `step` is called."""
        self._note_edit("someone was added")
        if cls not in self._added_classes:
            self._added_classes.append(self.checked_agent_class(cls))
            for note in agent_warnings(cls, self.states):  # type: ignore[arg-type]
                self.warn(note)

    def _note_edit(self, what: str) -> None:
        """Remember a change to a person, unless the model's own code made it, and so would make it again."""
        if self._is_stepping or self._mid_day or what in self._edits:
            return
        if not (self.day == 0 and "__init__" in own_code(type(self)).methods and is_being_built(self)):
            self._edits[what] = self.day

    # Copying and reseeding

    def copy(self, seed: Any = None) -> Self:
        """Return an independent copy of the model as it is now, for instance to try two policies from the same day.

        Parameters
        ----------
        seed
            A new seed for the days to come. Without one, the copy draws the same random numbers as the original.

        Examples
        --------
        >>> from mesa_covid import SIRModel
        >>> base = SIRModel(population=2000, seed=1).run(days=10)
        >>> base.copy().run(days=5).daily.equals(base.run(days=5).daily)
        True
        """
        randomness = _checked_seed(seed, None)
        twin = self.__deepcopy__({})
        if randomness is not None:
            twin.reset_rng(randomness)
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        self._check_between_days()
        return copying.copy_of_model(self, memo, (self.parameters, *self._read_from_files.values()))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        self._check_between_days()
        return copying.unpickled, (copying.pickled(self),)

    def _check_between_days(self) -> None:
        if self._mid_day:
            raise InputError("A model cannot be copied in the middle of a day. Copy it in step(), or between steps.")

    def reset_rng(self, rng: Any = None) -> None:
        """Reseed all the model's random numbers from `rng`, a seed or a generator. The days so far stay as they are."""
        self._replace_rng(rng if isinstance(rng, list | tuple | np.ndarray) else _checked_seed(None, rng))
        self._reseed_from_rng()

    def reset_randomizer(self, seed: Any = None) -> None:
        """Reseed `model.random` from `seed`, as in Mesa, and the model's other random numbers with it."""
        self._reseed_random(seed)
        self.rng = self._seeded_from = np.random.default_rng(self.random.getrandbits(128))
        self.reseed()

    def _reseed_from_rng(self) -> None:
        self._seeded_from = self.rng
        self.random.seed(int(self.rng.integers(2**63)))
        self.reseed()

    # Results

    @property
    def daily(self) -> pd.DataFrame:
        """One row a day from day 0, and one column per state, counter and model reporter."""
        daily = pd.DataFrame(self._record.model_vars).rename_axis("day")
        if isinstance(collect := self.datacollector.collect, OncePerDay):
            own = collect.table()
            daily = daily.join(own.drop(columns=own.columns.intersection(daily.columns)))
        return daily

    def daily_columns(self) -> dict[str, list[Any]]:
        """The states and counters of `daily` as lists. It is faster than `daily`, but do not change the lists."""
        return {name: self._record.model_vars[name] for name in self._record.columns}

    def summary(self) -> dict[str, float | None]:
        """The model's metrics for the days so far, by name. A metric that has no value is `None`."""
        daily = self._record.model_vars
        if len(daily[self._record.columns[0]]) <= self.day and not self._mid_day:  # a reporter asks, for today's row
            daily = {name: [*rows, self.counts[name]] for name, rows in self.daily_columns().items()}
        else:
            for caution in self.cautions(daily):
                self.warn(caution)
        return {metric.name: metric.measure(daily, self.parameters) for metric in self.metrics_with(self.parameters)}

    @computed
    def tree(self) -> nx.DiGraph:
        """Who infected whom so far. Edges run from the infector to the person infected.

        A node is a `unique_id`, or `(unique_id, 2)` for that person's second infection, and so on.
        """
        return Outbreak(self.infection_history()).tree()

    def generation_intervals(self) -> pd.Series:
        """For each infection with an infector, the days since the infector's own infection.

        While an outbreak grows, the long intervals of recent cases have not ended yet, so the mean comes out short.
        """
        return Outbreak(self.infection_history()).generation_intervals()

    def reproduction_numbers(self) -> pd.Series:
        """The case reproduction number: by day of infection, the mean number of people that each case infected.

        Cases who may still infect someone are left out. The latest days therefore include only cases with a short
        illness, and their values are too low.
        """
        return Outbreak(self.infection_history()).reproduction_numbers()

    def plot(
        self,
        columns: str | Sequence[str] | None = None,
        *,
        ax: "Axes | None" = None,
        label: str | None = None,
        logy: bool | None = None,
    ) -> "Figure":
        """Plot the run so far, and return the Matplotlib figure.

        Parameters
        ----------
        columns
            One or more columns of `daily`. By default, the states.
        ax
            The axes to draw on. To compare runs in one figure, pass the axes of an earlier plot.
        label
            The name of this run in the legend.
        logy
            Whether the axis of people is logarithmic. By default it is for a model that grows without bound.
        """
        from mesa_covid.plots.single_run import plot_run

        return plot_run(self, columns, ax, label, None if logy is None else FLAG.parse("logy", logy))

    def to_scenario(self) -> "Scenario":
        """The run so far as a `Scenario`, with each change as a schedule. With the same seed, it repeats the run.

        Changes that the model's own rule made are not among them, since the rule will make them again. A scenario
        cannot hold what you did to single people, such as `become`, so a warning lists that.
        """
        from mesa_covid.scenarios.loading import scenario_of_run

        own = own_code(type(self))
        settings = self._settings_from_outside() if own.methods or own.agent_class else self._settings
        return scenario_of_run(self, settings, self._edits)

    def options_in_use(self) -> dict[str, Any]:
        """The keywords that affect this run but are not parameters, and so cannot be saved in a scenario."""
        return {} if self.agent_class is self.default_agent_class else {"agent_class": self.agent_class.__name__}


def _checked_seed(seed: Any, rng: Any) -> Any:
    if seed is not None and rng is not None:
        raise InputError("Give seed or rng, not both.")
    given = rng if seed is None else seed
    if given is None or isinstance(given, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return given
    return SEED.parse("rng" if seed is None else "seed", given)
