"""`CompartmentModel`: runs any flow table with agents."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mesa_covid.compartments.contacts import contacts_for
from mesa_covid.compartments.display import FlowDisplay
from mesa_covid.compartments.events import misread_events
from mesa_covid.compartments.forms.base import Form, cohorts_advice
from mesa_covid.compartments.forms.cohorts import Cohorts
from mesa_covid.compartments.forms.people import People
from mesa_covid.compartments.forms.resident import Resident
from mesa_covid.compartments.metrics import added_metrics, outcome_metrics, resource_metrics
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.rate_warnings import table_warnings
from mesa_covid.compartments.scale_warnings import rule_not_scaled
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import AgentError, InputError
from mesa_covid.core.metrics import Metric, unfinished
from mesa_covid.core.model import EpidemicModel, Shortcut
from mesa_covid.core.own_code import own_code
from mesa_covid.core.parameters.attributes import computed
from mesa_covid.core.parameters.values import Number
from mesa_covid.core.person import Person
from mesa_covid.core.plumbing.user_code import place_of
from mesa_covid.core.tree import Infection

_RUNS_TOGETHER = 10
_DAYS_AHEAD = 50


class CompartmentModel(EpidemicModel):
    """The base of every compartment model. Give a subclass a `table`, and it has both agents and equations.

    The agents are a `Resident` for each person, or a `Cohort` for each compartment and group: see the parameter `form`.
    A day has `steps_per_day` steps. Rates are constant during a step, and within it people move in continuous time,
    perhaps more than once, so the mean time in a compartment is right at any step size.

    The keyword `magnify`, a whole number, multiplies the population and every other head count, and runs the model as
    cohorts. The keyword `parts_per_person` splits each person into that many parts, which move as cohorts, while rates,
    rules and `daily` still count in people. A large one makes chance negligible, and leaves the model as it is.

    Examples
    --------
    >>> from mesa_covid import Flow, FlowTable, SIRModel
    >>> class SIS(CompartmentModel):
    ...     parameters_class = SIRModel.parameters_class
    ...     table = FlowTable(
    ...         infected=["infectious"],
    ...         flows=[
    ...             Flow("susceptible", "infectious", lambda p, n: p.transmission_rate * n.infectious / n.living),
    ...             Flow("infectious", "susceptible", lambda p, n: 1 / p.infectious_days),
    ...         ],
    ...     )
    >>> SIS.states
    ('susceptible', 'infectious')
    """

    family = "compartments"
    parameters_class: ClassVar[type[CompartmentParameters]] = CompartmentParameters
    default_agent_class = Resident
    display_class: ClassVar[type[FlowDisplay]] = FlowDisplay
    default_days = 365
    table: ClassVar[FlowTable]
    _added_metrics: ClassVar[tuple[Metric, ...]]

    parameters: CompartmentParameters
    agent_class: type[Resident]
    after_step: Callable[[], None] | None = None
    """If set, it is called after each step of a day. An audit uses it to count people's moves."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        if "table" in vars(cls):
            table = cls.table
            members = {name.upper(): name for name in table.compartments}
            if len(members) < len(table.compartments):  # names that differ only in case, such as Ia and IA
                members = {name: name for name in table.compartments}
            cls.State = StrEnum("State", members, module=cls.__module__, qualname=f"{cls.__qualname__}.State")  # type: ignore[misc]
            cls.counters = ("new_infections", *table.counters, *table.gauges)
            columns = [*table.compartments, *cls.counters]
            if twice := [name for name in columns if columns.count(name) > 1]:
                raise InputError(
                    f"{cls.__name__} would have two columns named '{twice[0]}'. Rename the one in its table."
                )
            if added := added_metrics(getattr(cls, "metrics", ())):
                cls._added_metrics = added  # so that a sweep's fingerprint of the class covers them
            metrics = outcome_metrics(table) + resource_metrics(table) + added
            cls.metrics = tuple({metric.name: metric for metric in metrics}.values())
            cls.title = vars(cls).get("title", cls.__name__)
        super().__init_subclass__(**kwargs)

    def __init__(self, *, rng: Any = None, magnify: int = 1, parts_per_person: int = 1, **kwargs: Any) -> None:
        self._parts = Number(1, whole=True).parse("parts_per_person", parts_per_person)
        self._magnify = Number(1, whole=True).parse("magnify", magnify)
        self._form: Form | None = None
        super().__init__(rng=rng, **kwargs)

    @classmethod
    def check_agent_fits(cls, agent_class: type[Person], parameters: CompartmentParameters) -> None:
        """Refuse a user's `agent_class` if these `parameters` run as cohorts, which have no agent per person."""
        if agent_class is not Resident and parameters.resolved_form == "cohorts":
            raise _not_for_cohorts(agent_class, System(cls.table, parameters))

    @classmethod
    def columns_with(cls, parameters: Any) -> tuple[str, ...]:
        """The columns of `daily` for these `parameters`. Households add some."""
        return cls.columns() + (households.columns if (households := parameters.households()) else ())

    @classmethod
    def metrics_with(cls, parameters: Any) -> tuple[Metric, ...]:
        """The metrics for these `parameters`. Households add some."""
        return cls.metrics + (households.metrics if (households := parameters.households()) else ())

    @classmethod
    def states_of_current_cases(cls) -> tuple[str, ...]:
        """The table's infected compartments."""
        return tuple(cls.table.infected)

    @classmethod
    def states_of_the_dead(cls) -> tuple[str, ...]:
        """The table's compartments of the dead."""
        return cls.table.dead

    @classmethod
    def cautions(cls, daily: Any) -> list[str]:
        """A warning if the epidemic in `daily` is not over on its last day."""
        return unfinished(daily, cls.table.infected, share=0.001)

    @classmethod
    def runs_together(cls, parameters: CompartmentParameters) -> int:
        """How many runs with these `parameters` to give one process at a time, so that they share a `shortcut`."""
        has_rules = own_code(cls).may_act_in_a_run or parameters.triggered()
        return _RUNS_TOGETHER if parameters.resolved_form == "cohorts" and not has_rules else 1

    def shortcut(self) -> Shortcut | None:
        """A function that makes whole runs in compiled code, for cohorts with no rule or trigger. Or `None`."""
        has_rules = own_code(type(self)).may_act_in_a_run or self._triggered
        return None if has_rules or self.system.home else self.form.shortcut()

    @property
    def form(self) -> Form:
        """The object that holds the people and moves them. For its name, see `parameters.resolved_form`."""
        assert self._form is not None
        return self._form

    @property
    def daily_by_group(self) -> pd.DataFrame:
        """The people in each compartment, with a row per day and group."""
        return self.system.by_group(self._people_by_day)

    @computed
    def attack_rate_by_group(self) -> pd.Series:
        """Each group's infections so far, divided by its size on day 0. NaN for a group with nobody in it."""
        return pd.Series(self._attack_rates(), dtype=float, name="attack_rate").rename_axis("group")

    @computed
    def group_names(self) -> list[str]:
        """The names of the groups, in the order of `attack_rate_by_group`."""
        return list(self.system.groups)

    def _attack_rates(self) -> dict[str, float | None]:
        return self.system.attack_rates(self.form.in_people(self.form.totals[0]))

    def populate(self) -> None:
        """Choose between people and cohorts, and put everyone in their compartment of day 0."""
        self.system = system = System(self.table, self.parameters, self._magnify)
        self._read_today(0)
        for warning in (*rule_not_scaled(type(self), self.parameters), *table_warnings(system)):
            self.warn(warning)
        self._people_by_day: list[Any] = []
        self._looked_until, self._misread = 0, list[tuple[float, str]]()
        self._form = self._new_form()
        self.form.start()
        self._count_people()

    def _new_form(self) -> Form:
        system, option = self.system, next(iter(self._options_for_cohorts()), None)
        if option:
            self.parameters.who_meets_whom().check_cohorts(option)
        if self.parameters.resolved_form == "people" and not option:
            return People(
                self,
                system,
                contacts_for(self.parameters, self.rng),
                agent_class=self.agent_class,
                states=self.State,
                keeps_tree=self._keeps_tree,
                is_mid_day=self._is_mid_day,
            )
        if self._keeps_tree:
            raise InputError(f"record_tree needs an agent per person, but {cohorts_advice(system)}")
        if self.agent_class is not Resident:
            raise _not_for_cohorts(self.agent_class, system)
        return Cohorts(self, system, self._parts)

    def _is_mid_day(self) -> bool:
        return self._mid_day

    def infection_history(self) -> list[Infection]:
        """Every infection so far, oldest first. It needs `record_tree=True`."""
        return self.form.infection_history()

    def options_in_use(self) -> dict[str, Any]:
        return super().options_in_use() | self._options_for_cohorts()

    def _options_for_cohorts(self) -> dict[str, int]:
        options = {"magnify": self._magnify, "parts_per_person": self._parts}
        return {name: value for name, value in options.items() if value > 1}

    def reseed(self) -> None:
        """Replace the random numbers that were drawn in advance with new ones from `self.rng`."""
        self.form.reseed()

    def check_change(self, parameters: CompartmentParameters) -> None:
        """Refuse new `parameters` that the form cannot run, or that make a rate invalid today."""
        system = self._system_from_today(parameters)
        self.form.check(system)
        system.rates(system.census(self._change_day, self.form.people(), self.form.stocks))

    def follow_change(self, before: CompartmentParameters) -> None:
        """Rebuild the rates for the new parameters, and correct today's row where it depends on them."""
        first_day, self.system = self.system.first_day, self._system_from_today(self.parameters)
        self.form.follow(self.system)
        self._looked_until = 0
        if self.day == 0 and (self.system.first_day != first_day).any():
            self._redo_first_day(first_day)
        self.counts.update(gauges := self._gauges())
        self._record.amend(self.day, gauges)

    def simulate_day(self) -> None:
        """Take the day's steps. Each computes the rates, moves people, fills any quotas, and adds the births."""
        system, form, steps = self.system, self.form, self.parameters.steps_per_day
        today, self.day = self.day, self.day + 1
        form.begin_day()
        for step in range(steps):
            form.begin_step()
            n = system.census(today + step / steps, form.people(), form.stocks)
            rates = form.rates(n)
            if self.table.stocks:
                form.stocks = form.stocks + system.stock_rates(n) / steps
            if system.quotas:
                rates[list(system.quotas.flows)] = 0
            form.move(rates, 1 / steps)
            if system.quotas:
                form.fill_quotas(system.quotas.asked(n), 1 / steps)
            if len(system.layout.birth_flow):
                form.add_births(self.rng.poisson(rates[system.layout.birth_flow] * form.parts / steps))
            if self.after_step:
                self.after_step()
        form.end_day()
        self._count_people()
        if system.reads_day:
            self._warn_of_misread_events(today)

    def _warn_of_misread_events(self, day: int) -> None:
        if day >= self._looked_until:
            self._looked_until = day + _DAYS_AHEAD
            self._misread = misread_events(self.system, day, self._looked_until)
        for time, warning in self._misread:
            about = warning.partition(" has an event")[0]  # of an event that recurs, only the first is told
            if time < day + 1 and not any(given.startswith(f"{about} has an event") for given in self.warnings):
                self.warn(warning)

    def _count_people(self) -> None:
        table, counts, form = self.table, self.counts, self.form
        self._people_by_day.append(form.in_people((self.system.layout.gather @ form.cells).astype(np.int64)))
        counts.update(zip(table.compartments, self._people_by_day[-1].sum(axis=1).tolist(), strict=True))
        counts.update(zip(table.counters, form.in_people(form.totals.sum(axis=1)).tolist(), strict=True))
        counts.update(form.more_counts())
        if table.gauges:
            counts.update(self._gauges())

    def _gauges(self) -> dict[str, float]:
        return dict(zip(self.table.gauges, self.system.gauges(self._latest_census()), strict=True))

    def _latest_census(self) -> Any:
        """The census of the latest row, with the parameters of the day that has just ended."""
        people = self._people_by_day[-1].astype(float)
        return self.system.census(self.day, people, self.form.stocks, max(self.day - 1, 0))

    def _redo_first_day(self, placed_as: Any) -> None:
        """Place everyone again after a change on day 0 that alters where they start, or warn that it is too late."""
        if not self.form.redo_first_day(placed_as):
            self.warn(
                "The people of day 0 were placed before this change, and stay as they are. "
                "To have it decide where they start, give the value when you create the model."
            )
            return
        self._people_by_day.clear()
        self._count_people()
        self._record.amend(0, {name: self.counts[name] for name in self.columns_with(self.parameters)})

    def _system_from_today(self, parameters: CompartmentParameters) -> System:
        return System(self.table, parameters, self._magnify, from_day=max(self._day_of_parameters - 1, 0))

    def _parameters_in_force(self) -> CompartmentParameters:
        """The parameters after `scale_to` and `magnify` have been applied."""
        return self.system.parameters if "system" in vars(self) else self.parameters

    def _accept_class(self, cls: Any) -> None:
        super()._accept_class(cls)
        self.form.accept(cls)

    def _register_waiting_agents(self) -> None:
        """Agents are created when someone first asks for them. The run is the same either way."""
        if self._form is not None:
            self._form.create_agents()
        super()._register_waiting_agents()


def _not_for_cohorts(agent_class: type, system: System) -> AgentError:
    return AgentError(
        f"{place_of(agent_class)}: {agent_class.__name__} is an agent for one person, but {cohorts_advice(system)}"
    )
