"""`ChangeableModel`: the part of a model that holds its parameters, and lets them change during a run."""

import copy
import datetime as dt
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from mesa_covid.core.errors import InputError, RunWarning, located, unknown_name
from mesa_covid.core.parameters import Parameters, attributes
from mesa_covid.core.parameters.docstrings import with_parameters
from mesa_covid.core.parameters.schedules import Schedule, value_on
from mesa_covid.core.parameters.today import Today
from mesa_covid.core.plumbing.mesa_compat import MesaModel


class ChangeableModel(MesaModel):
    """A model whose parameters can be changed during a run.

    Each change is written into the parameters as a step of a schedule. The run is therefore the same as one that was
    given that schedule from the start.
    """

    parameters_class: ClassVar[type[Parameters]]

    parameters: Parameters = attributes.AllParameters()  # type: ignore[assignment]
    today: Today
    """The value of each parameter on the day that is being simulated."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        attributes.add_parameter_attributes(cls)
        if cls.__doc__ and hasattr(cls, "parameters_class") and cls.__module__.startswith("mesa_covid."):
            cls.__doc__ = with_parameters(cls)

    def __init__(self, rng: Any, settings: Mapping[str, Any], start: dt.date | None) -> None:
        self.start = start
        self.__dict__["parameters"] = parameters = self.parameters_class.parse(settings, start)
        self._read_from_files = {name: getattr(parameters, name) for name in parameters.files()}
        self._settings = {name: _own_copy(value) for name, value in settings.items()} | self._read_from_files
        self._first_settings = dict(self._settings)
        self._changes_from_outside: list[tuple[int, dict[str, Any]]] = []
        """Each call of `set` that was not made during a step, with its day."""
        self._is_stepping = False
        self._switches: list[tuple[str, int, Any]] = []
        """What triggers have done: the name of a schedule, a day, and the value from that day on."""
        self._triggered = self.checked_triggers(parameters)
        super().__init__(rng)

        self.day = 0
        """The last row of `daily`; while a day is being simulated, the row that it will become."""
        self.warnings: list[str] = []
        self._mid_day = True
        self._change_day = 0
        """The day from which a change that is made now would hold."""
        self._old_parameters: Parameters | None = None
        """After a change in the middle of a day, the old parameters, which stay in use until the day ends."""
        self._keeps_own_today = False
        self._read_today(0)
        for note in (*parameters.notes(), *attributes.ignored_values(self)):
            self.warn(note)

    def set(self, /, **changes: Any) -> Self:
        """Change parameters from today on, and return the model.

        The run goes on as if the schedule `{model.day: value}` had been given at the start, so the change first shows
        in tomorrow's row. Called from a hook in the middle of a day, it acts from the next day. A value that is refused
        leaves the model unchanged.

        Parameters
        ----------
        **changes
            New values by parameter name. A single value keeps the steps of a schedule that are planned for later days.
            Pass a schedule to replace them.

        Examples
        --------
        >>> from mesa_covid import SIRModel
        >>> model = SIRModel(population=2000, seed=1).run(days=10).set(precautions=1).run(days=10)
        >>> int(model.daily["new_infections"][11:].sum())
        0
        """
        before = self.parameters
        if not changes.keys().isdisjoint(("seed", "rng")):
            raise InputError("The seed is not a parameter. To reseed a run, use model.copy(seed=...) or reset_rng.")
        before.check_names(changes)
        changes = {name: value for name, value in changes.items() if not self._is_repeated(name, value)}
        if not (written := self._written(before, self._settings, self._change_day, changes)):
            return self
        after = type(before).parse(self._settings | written, self.start)
        triggered = self.checked_triggers(after)
        switches = [(n, day, v) for n, day, v in self._switches if n in triggered and triggered[n].trigger_on(day)]
        after = _switched(after, switches)
        self.check_change(after)

        self._triggered, self._switches = triggered, switches
        self._settings |= written
        if not self._is_stepping:
            self._changes_from_outside.append((self._change_day, {name: _own_copy(changes[name]) for name in changes}))
        self.__dict__["parameters"] = after
        self._old_parameters = self._old_parameters or before
        if not self._mid_day:
            self._apply_parameter_changes()
        for note in after.notes():
            self.warn(note)
        return self

    @classmethod
    def columns(cls) -> tuple[str, ...]:
        """The model's own columns of `daily`."""
        raise NotImplementedError

    @classmethod
    def columns_with(cls, parameters: Any) -> tuple[str, ...]:
        """Hook for a family: its `columns`, and then any that these `parameters` add."""
        return cls.columns()

    @classmethod
    def checked_triggers(cls, parameters: Parameters) -> dict[str, Schedule]:
        """The schedules that have a `Trigger`. Raise an `InputError` if one reads a column that the model lacks."""
        triggered = parameters.triggered()
        for name, schedule in triggered.items():
            for trigger in schedule.triggers.values():
                if trigger.when not in cls.columns_with(parameters):
                    with located(f"The trigger of {name}"):
                        raise unknown_name("column", trigger.when, cls.columns_with(parameters))
        return triggered

    def days_in_force(self) -> dict[str, list[int]]:
        """For each parameter with a `Trigger`, the days so far on which its measure was in force."""
        values = self.parameters.schedules()
        return {name: given.days_in_force(values[name], self.day) for name, given in self._triggered.items()}

    def check_change(self, parameters: Any) -> None:
        """Hook for a family: raise an `InputError` if the running model cannot switch to the new `parameters`."""

    def follow_change(self, before: Any) -> None:
        """Hook for a family: recompute whatever was derived from the old parameters, `before`. Called between days."""

    def warn(self, message: str) -> None:
        """Issue `message` as a `RunWarning` and add it to `warnings`, unless this run has given it already."""
        if message not in self.warnings:
            self.warnings.append(message)
            warnings.warn(message, RunWarning, stacklevel=2)

    def _is_repeated(self, name: str, value: Any) -> bool:
        """A quick test for the commonest call from a rule: one that sets the number which is in force already."""
        is_from_a_rule = (self._mid_day or self._is_stepping) and name not in self._triggered
        return is_from_a_rule and type(value) in (int, float) and value == self._value_now(name)

    def _follow_triggers(self, counts: Mapping[str, float], rows: Mapping[str, Sequence[float]]) -> None:
        """At the start of a day, let each trigger read today's `counts`, or the earlier `rows` if it has a delay."""
        day, before, switches = self.day, self.parameters, []
        in_force, values = self._parameters_in_force(), before.schedules()
        scale = getattr(in_force, "population", 1) / getattr(before, "population", 1)
        for name, given in self._triggered.items():
            if (found := given.trigger_on(day)) and day - found[1].delay >= found[0]:
                (start, trigger), now = found, values[name].on(day)
                count = rows[trigger.when][day - trigger.delay] if trigger.delay else counts[trigger.when]
                value = trigger.value if trigger.is_on(count / scale, now == trigger.value) else given.on(start)
                switches += [(name, day, value)] if value != now else []
        if switches:
            self.check_change(after := _switched(before, switches))
            self._switches += switches
            self.__dict__["parameters"], self._old_parameters = after, before
            self._apply_parameter_changes()

    def _written(
        self, parameters: Parameters, settings: Mapping[str, Any], day: int, changes: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The `settings` to replace, so that the `changes` hold from `day` on."""
        written: dict[str, Any] = {}
        for name, value in changes.items():
            change = parameters.change_on(day, name, value, settings, self.start)
            # One change may imply another. A value that the user gave wins over an implied one.
            written |= {key: new for key, new in change.items() if key == name or key not in written}
        return written

    def _settings_from_outside(self) -> dict[str, Any]:
        """The settings without the changes that were made during steps."""
        settings = dict(self._first_settings)
        for day, changes in self._changes_from_outside:
            settings |= self._written(self.parameters_class.parse(settings, self.start), settings, day, changes)
        return settings

    def _wrapped_step(self, *args: Any, **kwargs: Any) -> None:
        self._is_stepping = True
        try:
            super()._wrapped_step(*args, **kwargs)
        finally:
            self._is_stepping = False

    def _value_now(self, name: str) -> Any:
        """A parameter's value today. In the middle of a day, a rule that has just set it gets its new value back."""
        value = getattr(self.parameters, name)
        just_set = self._old_parameters is not None and (getattr(self._old_parameters, name) == value) is not True
        return value_on(value, self._change_day if just_set else self._day_of_parameters)

    def _parameters_in_force(self) -> Parameters:
        return self.parameters

    def _read_today(self, day: int) -> None:
        self._day_of_parameters = day
        self._today = self._parameters_in_force().on(day)
        self._next_change = next((start for start in self.parameters.stretch_starts() if start > day), np.inf)
        if not self._keeps_own_today:
            self.today = self._today

    def _apply_parameter_changes(self) -> None:
        before, self._old_parameters = self._old_parameters, None
        self.follow_change(before)
        self._read_today(self.day)

    def _end_setup(self) -> None:
        self._keeps_own_today = self.today is not self._today
        self._known_attributes = {*vars(self), "_known_attributes"}
        self._end_day()

    def _begin_day(self) -> None:
        if len(vars(self)) != len(self._known_attributes):
            for warning in attributes.misspelt_parameters(self, vars(self).keys() - self._known_attributes):
                self.warn(warning)
            self._known_attributes = set(vars(self))
        if self.today is not self._today and not self._keeps_own_today:
            self.today = self._today
            self.warn("Assigning to model.today has no effect. To change a parameter, use model.set(name=value).")
        self._mid_day, self._change_day = True, self.day + 1

    def _end_day(self) -> None:
        self._mid_day = False
        self._change_day = self._day_of_parameters = self.day
        if self._old_parameters is not None:
            self._apply_parameter_changes()
        elif self.day >= self._next_change:
            self._read_today(self.day)


def _switched(parameters: Parameters, switches: Sequence[tuple[str, int, Any]]) -> Parameters:
    schedules = parameters.triggered() if switches else {}
    for name, day, value in switches:
        schedules[name] = schedules[name].switched(day, value)
    return parameters.with_schedules(schedules)


def _own_copy(value: Any) -> Any:
    """Copy a dict, list or array, because the user may change theirs afterwards."""
    return copy.deepcopy(value) if isinstance(value, dict | list | np.ndarray) else value
