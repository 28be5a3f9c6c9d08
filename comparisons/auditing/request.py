"""`Request`: the arguments of an audit, loaded and checked, and the command that repeats it."""

import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType
from typing import Any, Self

import numpy as np
import tomlkit

from comparisons.auditing.loading import load
from comparisons.auditing.watcher.states import Reading
from comparisons.auditing.watching.audited_model import AuditedModel
from comparisons.auditing.watching.environments import environment_with, find_python
from comparisons.auditing.watching.watch import Watch
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import InputError, located, shown
from mesa_covid.core.limits import MAX_KEPT_VALUES
from mesa_covid.core.parameters.values import DAYS, FLAG, RUNS, Number
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.experiments.ensemble import Progress
from mesa_covid.output.numbers import counted

MAX_STEPS = 100_000
DAYS_WITH_A_TABLE = 100
LONGEST_OUTBREAK = 365
"""With no table and no `days`, the runs last until the outbreak ends, but no more days than this."""
PATIENCE = 60
_VALUES_PER_FLOW = 12  # how many arrays by [run, step] are in memory at once, for each flow
_FLOWS_TO_ALLOW_FOR = 12  # with no table, for the runs of the model and of its experiments

State = str | Callable[[Any], Any]
"""The name of an attribute, or a function of an agent."""


@dataclass(frozen=True)
class Request:
    audited: AuditedModel
    table: FlowTable | None
    state: State | None
    days: int
    runs: int
    steps_per_day: int
    seed: int
    references: Mapping[str, str]
    """The `file.py:Name` text of the model, the equations and the state, for those that were given as text."""
    options: Mapping[str, Any]
    """Those of `explain`, `try_parameters`, `check_at`, `python`, `mesa` and `patience` that were given."""
    finds_days: bool = False
    """Whether `days` is only a limit, and the runs are to end with the outbreak."""
    notes: tuple[str, ...] = ()
    """Sentences on how the model was run."""

    @classmethod
    def parse(cls, model: Any, keywords: Any, equations: Any, state: Any, progress: Progress, **options: Any) -> Self:
        """Load and check the arguments of `audit`. Close `audited.host` when the audit is done."""
        days, seed = options.pop("days"), seed_or_drawn(options.pop("seed"))
        finds_days, runs = days is None and equations is None, RUNS.parse("runs", options.pop("runs"))
        steps_per_day = Number(1, MAX_STEPS, whole=True).parse("steps_per_day", options.pop("steps_per_day"))
        usual = min(LONGEST_OUTBREAK, MAX_STEPS // steps_per_day) if finds_days else DAYS_WITH_A_TABLE
        days = DAYS.parse("days", usual if days is None else days)
        if days * steps_per_day > MAX_STEPS:
            raise InputError(f"{days:,} days of {steps_per_day:,} steps are past the limit of {MAX_STEPS:,} steps.")
        given = {"model": model, "equations": equations, "state": state}
        references = {name: os.fspath(text) for name, text in given.items() if isinstance(text, str | os.PathLike)}
        options = _checked(options)
        python, notes = _interpreter(options, progress)
        patience = options.get("patience", PATIENCE)
        audited = AuditedModel.load(model, {} if keywords is None else keywords, python, patience)
        try:
            table, state = _table(equations, audited), _state(state, audited)
            request = cls(
                audited, table, state, days, runs, steps_per_day, seed, references, options, finds_days, notes
            )
            request._check_size()
            for settings in request.check_at:
                with located("check_at"):
                    audited.with_keywords(settings)
        except BaseException:
            audited.host.close()
            raise
        return request

    def _check_size(self) -> None:
        flows = max(len(self.table.flows), 1) if self.table else _FLOWS_TO_ALLOW_FOR
        if self.runs > (most := MAX_KEPT_VALUES // (self.steps * _VALUES_PER_FLOW * flows)):
            raise InputError(f"{self.runs:,} runs of {self.steps:,} steps do not fit in memory. Make at most {most:,}.")

    @property
    def steps(self) -> int:
        return self.days * self.steps_per_day

    @property
    def explains(self) -> bool:
        """Whether to make the experiments, and to learn equations."""
        return self.table is None or "explain" in self.options or "check_at" in self.options

    @property
    def check_at(self) -> list[dict[str, Any]]:
        return self.options.get("check_at", [])

    @property
    def watch(self) -> Watch:
        """With neither a table nor a state, its reading has no attributes yet."""
        state: Any = self.state or ("state" if self.table else ())
        state = (state,) if isinstance(state, str) and ":" not in state else state
        if self.table is None:
            return Watch(self.audited, Reading(state), self.steps_per_day)
        compartments, flows = tuple(self.table.compartments), self.table.flows
        final = frozenset(i for i, name in enumerate(compartments) if all(flow.source != name for flow in flows))
        born = frozenset((flow.target,) for flow in flows if flow.target and not flow.source)
        return Watch(self.audited, Reading(state, compartments, final, born), self.steps_per_day)

    @property
    def summary(self) -> str:
        """The line at the top of the report that says what was audited."""
        changes = ", ".join(f"{name} = {shown(value)}" for name, value in self.audited.keywords.items())
        how = f"{counted(self.days, 'day')}, {counted(self.runs, 'run')}, seed {self.seed}"
        return f"Audit of {self.audited.name}{f', with {changes}' if changes else ''} · {how}"

    @property
    def command(self) -> str:
        """The command line that repeats the audit, or the Python call if it was given objects and not their names."""
        numbers = {} if self.finds_days else {"days": self.days}
        numbers |= {"runs": self.runs, "seed": self.seed}
        numbers |= {"steps_per_day": self.steps_per_day} if self.steps_per_day > 1 else {}
        given = [name for name, value in (("equations", self.table), ("state", self.state)) if value is not None]
        if self.references.keys() >= {"model", *given}:
            with suppress(TypeError, ValueError):  # a value that TOML cannot hold
                return shell_command(self._words({name: self.references[name] for name in given}, numbers))
        values = ", ".join(
            f"{name!r}: {shown(value) if not isinstance(value, bool) else value}"
            for name, value in self.audited.keywords.items()
        )
        names = {"equations": "table", "state": repr(self.state) if isinstance(self.state, str) else self._state_name}
        arguments = {name: names[name] for name in given} | numbers | {k: repr(v) for k, v in self.options.items()}
        model = self.audited.name if self.audited.model_class else repr(self.references["model"])
        return f"comparisons.audit({model}, {{{values}}}{''.join(f', {k}={v}' for k, v in arguments.items())})"

    def _words(self, references: Mapping[str, str], numbers: Mapping[str, int]) -> list[str]:
        words = ["mesa-covid", "audit", self.references["model"]]
        options: list[tuple[str, Any]] = [*references.items()]
        options += [*(("set", _assignments({k: v})) for k, v in self.audited.keywords.items())]
        options += [*numbers.items(), *((name, value) for name, value in self.options.items() if name != "check_at")]
        for name, value in [*options, *(("check_at", _assignments(settings)) for settings in self.check_at)]:
            words += [f"--{name.replace('_', '-')}", *[str(value)] * (value is not True)]
        return words

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.references.get("model", self.audited.name),
            "parameters": plain(self.audited.defaults | {**self.audited.keywords}),
            "equations": self.references.get("equations"),
            "state": self.references.get("state", self._state_name),
            "days": self.days,
            "steps_per_day": self.steps_per_day,
            "runs": self.runs,
            "seed": self.seed,
        }

    @property
    def _state_name(self) -> str | None:
        if self.state is None or isinstance(self.state, str):
            return self.state or ("state" if self.table else None)
        return getattr(self.state, "__name__", type(self.state).__name__)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, each in one form."""
    options |= {name: FLAG.parse(name, options[name]) for name in ("explain", "try_parameters")}
    options = {name: value for name, value in options.items() if value not in (None, False, (), [], {})}
    if "patience" in options:
        options["patience"] = Number(0, 10**6, above_low=True).parse("patience", options["patience"])
    if "check_at" in options:
        given = options["check_at"]
        options["check_at"] = list(given) if isinstance(given, list | tuple) else [given]
        if not all(isinstance(settings, Mapping) and settings for settings in options["check_at"]):
            raise InputError(
                f"check_at is {shown(given)}, but must be a dict such as {{'cases': 40}}, or a list of them."
            )
    return options | {name: str(options[name]) for name in ("python", "mesa") if name in options}


def _interpreter(options: Mapping[str, Any], progress: Progress) -> tuple[str | None, tuple[str, ...]]:
    python = find_python(options["python"]) if "python" in options else None
    if "mesa" not in options:
        return python, ()
    python, note = environment_with(options["mesa"], python, progress)
    return python, (note,)


def _table(given: Any, audited: AuditedModel) -> FlowTable | None:
    if given is None:
        return None
    try:
        table = load(given, "table", FlowTable, audited.model_class) if isinstance(given, str) else given
    except InputError as error:
        if audited.model_class or "does not load" not in str(error):
            raise
        raise InputError(f"{error}. The table is read by our own Python, so keep it in a file of its own.") from error
    if not isinstance(table, FlowTable):
        raise InputError(f"The equations must be a FlowTable, and {shown(given)} is not one.")
    return table


def _state(state: Any, audited: AuditedModel) -> State | None:
    if isinstance(state, str) and ":" in state:  # another interpreter loads it itself
        return load(state, "state function", FunctionType, audited.model_class) if audited.model_class else state
    if state is None or callable(state) or (isinstance(state, str) and all(map(str.isidentifier, state.split(".")))):
        return state
    raise InputError(f"state is {shown(state)}, but must be the name of an attribute, or a function.")


def _assignments(settings: Mapping[str, Any]) -> str:
    if len(settings) > 1:
        raise ValueError("An option sets one keyword.")
    return "".join(f"{name}={_toml(value)}" for name, value in settings.items())


def _toml(value: Any) -> str:
    array = tomlkit.array()
    array.append(value)  # within an array, a dict is written on one line
    return array.as_string()[1:-1]


def plain(value: Any) -> Any:
    """A keyword's value in a form that JSON can hold. Any other value is replaced by a short description."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return shown(value)
