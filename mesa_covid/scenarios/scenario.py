"""`Scenario`: everything that defines a run."""

import dataclasses
import datetime as dt
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from mesa_covid.core.errors import InputError, RunWarning, shown
from mesa_covid.core.metrics import Metric
from mesa_covid.core.model import EpidemicModel
from mesa_covid.core.own_code import OwnCode, own_code
from mesa_covid.core.parameters import Parameters
from mesa_covid.core.parameters.values import DATE, DAYS, RUNS

FORMAT_VERSION = 1
FIELDS = ("title", "days", "start", "runs")
"""What a scenario holds besides its model and parameters."""


@dataclass(frozen=True)
class Scenario:
    """A model with its parameters and the length of a run. Get one from `load_scenario`.

    Attributes
    ----------
    model_class, parameters
        The model's class, and its checked parameters.
    title, days, start, runs
        Its title in reports, the length of a run, the date of day 0, and how many runs `compare` makes.
    policies
        For `comparisons.policies`: by name, the parameters that each policy changes. Other commands ignore them.
    seed
        The seed that its file gives, if any. It is used unless a command or `create` is given another.

    Examples
    --------
    >>> from mesa_covid import load_scenario
    >>> scenario = load_scenario("tracing").replace(days=5, precautions=0.3)
    >>> scenario.create(seed=1).run(scenario.days).day
    5
    """

    name: str
    """The built-in name or the path by which it was loaded."""
    model: str
    model_class: type[EpidemicModel] = field(repr=False)
    parameters: Parameters = field(repr=False)
    title: str
    days: int
    start: dt.date | None = None
    runs: int = 100
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The parameters as they were written, with schedules still by date."""
    overrides: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The values that have been replaced since it was loaded."""
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    policies: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False, repr=False)
    seed: int | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of_model(cls, model: str, model_class: type[EpidemicModel]) -> Self:
        """The scenario with the defaults of `model_class`, whose registered name is `model`."""
        defaults, title = model_class.parameters_class.parse({}), str(getattr(model_class, "title", model))
        own = own_code(model_class)
        if (own.methods or own.agent_class) and title == getattr(own.engine, "title", None):
            title = model_class.__name__  # the inherited title would hide that this is another model
        return cls(model, model, model_class, defaults, title, model_class.default_days, model_class.default_start)

    def replace(self, /, **changes: Any) -> Self:
        """Return a checked copy with `changes` to its parameters, or to `title`, `days`, `start` or `runs`."""
        # For these four, None keeps the old value, so that callers can pass optional arguments straight on.
        changes = {name: value for name, value in changes.items() if not (name in FIELDS and value is None)}
        settings = {**self.settings, **{name: changes[name] for name in changes if name not in FIELDS}}
        title = changes.get("title", self.title)
        if not isinstance(title, str):
            raise InputError(f"title is {shown(title)}, but must be text in quotes.")
        start = DATE.parse("start", changes["start"]) if "start" in changes else self.start
        days = DAYS.parse("days", changes.get("days", self.days))
        if start and (dt.date.max - start).days < days:
            raise InputError(f"start is {start}, so a run of {days} days would end after the year 9999.")
        parameters = self.model_class.parameters_class.parse(settings, start)
        parameters.check_length(days)
        if self.model_class.checked_triggers(parameters):
            parameters.with_triggers_on().check_length(days)
        # A file is read once, here. Every run and worker then gets that copy, whatever happens to the file.
        read = {name: getattr(parameters, name) for name in parameters.files()}
        changes |= {name: value for name, value in read.items() if name in changes}
        return dataclasses.replace(
            self,
            title=title,
            start=start,
            days=days,
            runs=RUNS.parse("runs", changes.get("runs", self.runs)),
            settings=settings | read,
            parameters=parameters,
            overrides={**self.overrides, **changes},
        )

    @property
    def own_code(self) -> OwnCode:
        """The methods and agents that the model class adds to its family's, which its ladder does not know of."""
        return own_code(self.model_class)

    @property
    def rules(self) -> list[str]:
        """The names of all that may change a run from within: the model's own methods, and any triggers."""
        return [*self.own_code.methods.values(), *(f"the trigger of {name}" for name in self.parameters.triggered())]

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of a run's `daily`."""
        return self.model_class.columns_with(self.parameters)

    @property
    def metrics(self) -> tuple[Metric, ...]:
        """The metrics of a run's summary."""
        return self.model_class.metrics_with(self.parameters)

    def cut_to(self, day: int) -> Self:
        """A copy that ends on `day`, which may be 0. It describes a run that stopped early."""
        return dataclasses.replace(self, days=day)

    def create(self, **options: Any) -> EpidemicModel:
        """Build the model, on day 0. `options` are passed on to it, such as `seed`, `rng` or `agent_class`."""
        if self.seed is not None and options.keys().isdisjoint(("seed", "rng")):
            options["seed"] = self.seed
        return self.model_class(**{"start": self.start, **self.settings, **options})

    def check(self, agent_class: type | None = None) -> None:
        """Raise an `InputError` if the model would refuse this scenario or `agent_class`. No agent's code is run."""
        self.model_class.check_agent_fits(self.model_class.checked_agent_class(agent_class), self.parameters)
        if self.parameters.files():  # whether a file suits the other settings shows only when the model is built
            lacking = [AttributeError] if agent_class else []  # a user's model may expect the attributes of their class
            with warnings.catch_warnings(action="ignore", category=RunWarning), suppress(*lacking):
                self.create(seed=0)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the scenario to `path` as TOML that `load_scenario` reads, and return the path.

        A network that did not come from a file is written to a file of its own in the same folder.
        """
        from mesa_covid.output.scenario_file import save_scenario

        return save_scenario(self, Path(path))

    def date_of(self, day: int) -> dt.date | None:
        """The date of `day`, or `None` if the scenario has no start date."""
        return None if self.start is None else self.start + dt.timedelta(days=int(day))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Warnings about the scenario, such as that a schedule changes only after the run has ended."""
        too_late = (
            f"{name} changes on day {late[0]}, which has no effect: the run ends with day {self.days}."
            for name, schedule in self.parameters.schedules().items()
            if (late := [day for day in schedule.days if day >= self.days])
        )
        idle = (
            f"The trigger of {name} has no effect: its value is the one that holds while it is off."
            for name, schedule in self.parameters.triggered().items()
            if any(trigger.value == schedule.on(day) for day, trigger in schedule.triggers.items())
        )
        return (*self.own_code.warnings, *self.notes, *self.parameters.notes(), *too_late, *idle)
