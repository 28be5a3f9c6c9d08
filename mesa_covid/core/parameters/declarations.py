"""Declaring parameters. Input checks, `show`, the app's controls and the manual's tables all use one declaration."""

import datetime as dt
import math
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, SkipValidation, ValidationError
from pydantic.fields import FieldInfo

from mesa_covid.core.errors import InputError, listed, shown, unknown_name
from mesa_covid.core.limits import MAX_COHORT_PEOPLE
from mesa_covid.core.parameters.schedules import CheckedSteps, Schedule, parse_schedule, value_on, written_steps
from mesa_covid.core.parameters.today import Today, today_from
from mesa_covid.core.parameters.triggers import Trigger
from mesa_covid.core.parameters.values import FileKind, Kind, Number

HeadCount = Literal["people", "cases", "amount"]

_KEYWORDS_OF_EVERY_RUN = {
    "seed",
    "rng",
    "start",
    "agent_class",
    "scenario",
    "title",
    "days",
    "runs",
    "parts_per_person",
}


@dataclass(frozen=True)
class Declaration:
    """Everything that is known about one parameter. `declare` makes it, and explains its fields."""

    default: Any
    kind: Kind
    meaning: str
    symbol: str = ""
    unit: str = ""
    scheduled: bool = False
    assumed: bool = False
    head_count: HeadCount | None = None

    @property
    def allowed(self) -> str:
        """The allowed values as a phrase, such as "a number from 0 to 1, or a schedule"."""
        return self.kind.allowed + (", or a schedule" if self.scheduled else "")

    @property
    def description(self) -> str:
        """The meaning with its unit, and a remark if the default is assumed."""
        unit = f" ({self.unit})" if self.unit else ""
        return self.meaning + unit + (". Assumed: not from the paper" if self.assumed else "")

    def parse(self, name: str, value: Any, start: dt.date | None) -> Any:
        """Check a user's value. A parameter that may follow a schedule always becomes a `Schedule`."""
        if self.scheduled:
            return parse_schedule(name, value, self.kind, self.default, start)
        return self.kind.parse_dated(name, value, start)

    def changed_on(self, day: int, name: str, value: Any, written: Any, start: dt.date | None) -> Any:
        """The steps of the schedule `written`, changed to `value` from `day` on. `None` if nothing would change."""
        current, parsed = self.parse(name, written, start), self.parse(name, value, start)
        is_trigger = Trigger.is_meant_by(value)
        is_schedule = isinstance(value, Mapping | Schedule) and not is_trigger
        if not (is_schedule or is_trigger or current.trigger_on(day)) and parsed.on(0) == current.on(day):
            return None
        steps = written_steps(name, written, self.kind, start)
        if is_schedule:
            new = written_steps(name, value, self.kind, start)
            steps = {key: step for key, step in steps.items() if key < min(new)} | new
            after = self.parse(name, steps, start)
            starts = {*current.days, *after.days, *dict(current.written), *dict(after.written)}
            differing = (
                k for k in starts if (after.on(k), after.trigger_on(k)) != (current.on(k), current.trigger_on(k))
            )
            if past := [key for key in differing if key < day]:
                raise InputError(
                    f"That schedule would change {name} on day {min(past)}, which is over. "
                    f"Start it on day {day} or later."
                )
        else:
            steps[day] = parsed.triggers[0] if is_trigger else parsed.on(0)
        return CheckedSteps(sorted(steps.items()), self.kind)


def declare(
    default: Any,
    kind: Kind,
    meaning: str,
    *,
    symbol: str = "",
    unit: str = "",
    scheduled: bool = False,
    assumed: bool = False,
    head_count: HeadCount | None = None,
) -> Any:
    """Declare a parameter, in the body of a model or of a `Parameters` class.

    Parameters
    ----------
    default
        Its value when the user gives none.
    kind
        The values that it may take, such as `SHARE`, `RATE`, `POSITIVE`, `FLAG` or `Number(0, 10)`.
    meaning
        One line that explains it in `show`, in `help` and in the app.
    symbol, unit
        Its symbol in a paper, such as "β", and its unit, such as "days".
    scheduled
        Whether it may change during a run, by a schedule or by `model.set`.
    assumed
        Whether to mark the default as an assumption that is not from the paper.
    head_count
        Give this if the value should be scaled with the population by `scale_to`. "people" is then rounded to the
        nearest person, "cases" is rounded up, and "amount" is not rounded.

    Returns
    -------
    pydantic.fields.FieldInfo
        Assign it to the parameter's name. Rules then read the value as `model.today.NAME`, and rates as `p.NAME`.

    Examples
    --------
    >>> from mesa_covid import SHARE, BranchingModel
    >>> class WithMasks(BranchingModel):
    ...     mask_wearers = declare(0.2, SHARE, "Share of people who wear a mask", scheduled=True)
    >>> WithMasks(mask_wearers={5: 0.8}, seed=1).run(days=5).today.mask_wearers
    0.8
    """
    if not isinstance(kind, Kind):
        raise InputError(
            f"The kind of {shown(meaning)} is {shown(kind)}, but must be one such as SHARE, FLAG or Number(0, 10)."
        )
    if head_count and isinstance(head_count, str) and head_count not in get_args(HeadCount):
        raise unknown_name("head_count", head_count, get_args(HeadCount))
    field = Field()
    field.metadata.append(Declaration(default, kind, meaning, symbol, unit, scheduled, assumed, head_count))
    if scheduled:  # it holds a `Schedule`, even where the annotation says `float`
        field.metadata.append(SkipValidation())  # type: ignore[type-arg]
    return field


def declaration_in(field: Any) -> Declaration | None:
    """What `declare` put into a field, or `None` for anything else."""
    metadata = field.metadata if isinstance(field, FieldInfo) else ()
    return next((item for item in metadata if isinstance(item, Declaration)), None)


def initial_recovered(most: int = MAX_COHORT_PEOPLE) -> Any:
    """Declare `initial_recovered`, which every family has, with `most` as its upper limit."""
    meaning = "Already recovered on day 0; they are included in the total of infections"
    return declare(0, Number(0, most, whole=True), meaning, unit="people", head_count="people")


def imported_cases(most: int = MAX_COHORT_PEOPLE) -> Any:
    """Declare `imported_cases`, which every family has, with `most` as its upper limit."""
    meaning = "Mean number of people infected from outside; precautions do not reduce it"
    return declare(0.0, Number(0, most), meaning, unit="a day", scheduled=True, head_count="amount")


class Parameters(BaseModel):
    """The checked, read-only parameters of a model. Subclass it, `declare` each parameter, and build it with `parse`.

    To check several parameters against each other, add a pydantic model validator.

    Examples
    --------
    >>> from mesa_covid import SHARE
    >>> class Masks(Parameters):
    ...     wearers: float = declare(0.2, SHARE, "Share of people who wear a mask")
    >>> Masks.parse({"wearers": 0.7}).changed()
    {'wearers': 0.7}
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    featured: ClassVar[tuple[str, ...]] = ()
    """The few parameters that a newcomer should try first. The app shows their controls at the top."""

    @classmethod
    @cache
    def declarations(cls) -> dict[str, Declaration]:
        """The declaration of every parameter, by name."""
        declarations = {}
        for name, field in cls.model_fields.items():
            if (declaration := declaration_in(field)) is None:
                raise InputError(
                    f"The field {name} of {cls.__name__} has no declaration. Give its default, kind and meaning "
                    f'with declare, as in: {name}: float = declare(0.5, SHARE, "What it means").'
                )
            declarations[name] = declaration
        return declarations

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise InputError(f"Parameters are read-only. To change {name} during a run, use model.set({name}=...).")
        super().__setattr__(name, value)

    @classmethod
    def parse(cls, settings: Mapping[str, Any], start: dt.date | None = None) -> Self:
        """Check a user's `settings`, a dict by parameter name, and fill in the defaults.

        `start` is the date of day 0, which schedules by date need. A value that is not allowed raises an `InputError`.
        """
        cls.check_names(settings)
        values = {
            name: declaration.parse(name, settings.get(name, declaration.default), start)
            for name, declaration in cls.declarations().items()
        }
        parameters = cls.of_values(values)
        if parameters.triggered():  # the values that they switch to must fit the other parameters too
            cls.of_values(dict(parameters.with_triggers_on()))
        return parameters

    @classmethod
    def of_values(cls, values: dict[str, Any]) -> Self:
        """Build the parameters from `values` that were each checked already, and check them against each other."""
        try:
            return cls(**values)
        except ValidationError as failure:
            first = failure.errors()[0]
            raise InputError(str(first.get("ctx", {}).get("error", first["msg"]))) from None

    @classmethod
    def check_names(cls, names: Iterable[str]) -> None:
        """Raise an `InputError`, with a suggestion, if one of `names` is not a parameter."""
        for name in names:
            if name not in cls.declarations():
                raise unknown_name("parameter", name, cls.declarations(), guess=cls.name_of_symbol(name))

    @classmethod
    def name_of_symbol(cls, typed: str) -> str | None:
        """The name of the parameter whose symbol was `typed`, as in β, beta, d1 or gamma_2. `None` if there is none."""
        typed = unicodedata.normalize("NFKC", str(typed)).lower().replace("_", "")
        for name, declaration in cls.declarations().items():
            symbol = unicodedata.normalize("NFKC", declaration.symbol).lower()
            spelt = "".join(c if c.isascii() else unicodedata.name(c).split()[-1].lower() for c in symbol)
            if symbol and typed in (symbol, spelt):
                return name
        return None

    def plain(self) -> dict[str, Any]:
        """Every value by name, as the numbers, text, lists and dicts that JSON and TOML can hold."""
        return {name: _plain(value) for name, value in self}

    def changed(self) -> dict[str, Any]:
        """The entries of `plain()` that differ from the defaults."""
        defaults = self._plain_defaults()
        return {name: value for name, value in self.plain().items() if value != defaults[name]}

    @classmethod
    @cache
    def _plain_defaults(cls) -> dict[str, Any]:
        return cls.parse({}).plain()

    def at_scale(self) -> Self:
        """Hook: the parameters with which a run is really made, if a family can scale them to another population."""
        return self

    def check_length(self, days: int) -> None:
        """Hook: raise an `InputError` if a run of `days` days would be too much work with these values."""

    def notes(self) -> list[str]:
        """Warnings about these values, such as that one of them has no effect."""
        changed = self.changed()
        idle = {name: when for name, when in self.idle().items() if name in self.with_triggers_on().idle()}
        notes = [f"{name} has no effect {when}." for name, when in idle.items() if name in changed]
        notes += [
            f"The parameter {name} has the name of an option of every run, so setting it can fail. Rename it."
            for name in self.declarations()
            if name in _KEYWORDS_OF_EVERY_RUN
        ]
        if "initial_recovered" in changed.keys() - self.idle().keys():
            notes.append("Those in initial_recovered count among the infections. new_infections leaves them out.")
        return notes

    def idle(self) -> dict[str, str]:
        """Hook: the parameters that have no effect with these values, each with a reason such as "without a policy"."""
        return {}

    def not_worth_varying(self) -> set[str]:
        """Hook: the parameters to leave out when all the numbers are varied, as in a sensitivity analysis."""
        return set()

    def files(self) -> dict[str, FileKind]:
        """The `FileKind` of each parameter that may come from a file, such as a network, and that has a value."""
        kinds = {name: declaration.kind.file for name, declaration in self.declarations().items()}
        return {name: kind for name, kind in kinds.items() if kind and getattr(self, name) is not None}

    def file_readings(self) -> list[str]:
        """Paragraphs that say how those files were read and what they hold. Every result shows them."""
        return [text for name, kind in self.files().items() if (text := kind.reading(getattr(self, name)))]

    def file_facts(self) -> dict[str, Any]:
        """The facts of `file_readings` as a dict, which is added to every result's JSON."""
        found = (kind.facts(getattr(self, name)) for name, kind in self.files().items())
        return {key: fact for facts in found for key, fact in facts.items()}

    def schedules(self) -> dict[str, Schedule]:
        """Every schedule by name. One inside a dict of schedules gets a name such as `closures.school`."""
        found = {}
        for name, value in self:
            if isinstance(value, Schedule):
                found[name] = value
            elif isinstance(value, dict):
                found |= {f"{name}.{key}": each for key, each in value.items() if isinstance(each, Schedule)}
        return found

    def triggered(self) -> dict[str, Schedule]:
        """Those of `schedules` that have a `Trigger`."""
        return {name: schedule for name, schedule in self.schedules().items() if schedule.written}

    def with_schedules(self, schedules: Mapping[str, Schedule]) -> Self:
        """A copy with other `schedules`, which are not checked. They have the names that `schedules()` gives."""
        changes: dict[str, Any] = {}
        for name, schedule in schedules.items():
            parameter, _, key = name.partition(".")
            table = changes.get(parameter, getattr(self, parameter))
            changes[parameter] = {**(table or {}), key: schedule} if key else schedule
        return self.model_copy(update=changes) if changes else self

    def without_triggers(self) -> Self:
        """A copy in which each trigger is replaced by the changes that it has made so far."""
        return self.with_schedules({name: each.without_triggers() for name, each in self.triggered().items()})

    def with_triggers_on(self) -> Self:
        """A copy in which each trigger is on from its second day, so that both of its values occur."""
        schedules = self.triggered()
        for name, schedule in schedules.items():
            for day, trigger in schedule.triggers.items():
                schedules[name] = schedules[name].switched(day + 1, trigger.value)
        return self.with_schedules(schedules)

    def days_of_measures(self, days: int) -> dict[str, int]:
        """Hook: for each measure that restricts people, on how many of the first `days` it is in force at all."""
        found = {}
        for name, schedule in self.schedules().items():
            parameter, _, setting = name.partition(".")
            if parameter in ("precautions", "closures"):
                lengths = np.diff(np.minimum([*schedule.days, days], days))
                total = sum(length for length, value in zip(lengths, schedule.values, strict=True) if np.any(value))
                found[f"{setting}_closure" if setting else "precaution"] = int(total)
        return found

    def values_on(self, day: int) -> dict[str, Any]:
        """The value of every parameter on `day`, as a dict."""
        return {name: value_on(value, day) for name, value in self}

    def on(self, day: int) -> Today:
        """The value of every parameter on `day`, as the attributes of a read-only object."""
        return today_from(self.values_on(day))

    def last_day_to_change(self, name: str) -> float:
        """The last day of a run on which the parameter `name` can still be changed: infinity if always, -1 if never."""
        return math.inf if self.declarations()[name].scheduled else -1

    def first_day_in_force(self, name: str, day: int) -> int | None:
        """The day on which a change to `name`, made on `day`, takes effect, if the parameter waits for a start day.

        The healthcare model's policy does so. For any other parameter it is `None`.
        """
        return None

    def change_on(
        self, day: int, name: str, value: Any, settings: Mapping[str, Any], start: dt.date | None
    ) -> dict[str, Any]:
        """The settings to replace so that `name` has `value` from `day` on, and the earlier days stay as they were.

        `settings` and `start` are what these parameters were parsed from. A single value keeps the steps that are
        planned for later days. A schedule replaces all steps from its first day on.
        """
        declaration = self.declarations()[name]
        if declaration.scheduled:
            steps = declaration.changed_on(day, name, value, settings.get(name, declaration.default), start)
            return {} if steps is None else {name: steps[0] if list(steps) == [0] else steps}
        if (parsed := declaration.parse(name, value, start)) == getattr(self, name):
            return {}
        if day > self.last_day_to_change(name):
            raise InputError(self.why_fixed(name, day))
        return {name: parsed}

    def why_fixed(self, name: str, day: int) -> str:
        """The message that explains why the parameter `name` cannot be changed on `day`."""
        changeable = [other for other in self.declarations() if day <= self.last_day_to_change(other)]
        return (
            f"{name} cannot change during a run: give it when you create the model. "
            f"The parameters that can change are {listed(changeable)}."
        )

    def stretch_starts(self, days: float = math.inf) -> list[int]:
        """Day 0 and each day before `days` on which a schedule changes.

        Each starts a *stretch*: a period in which all parameters are constant.
        """
        changes = {day for schedule in self.schedules().values() for day in schedule.days if day < days}
        return sorted(changes | {0})


def _plain(value: Any) -> Any:
    if isinstance(value, Schedule):
        return _plain(value.plain())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
