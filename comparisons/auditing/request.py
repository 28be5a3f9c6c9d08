"""`Request`: the arguments of an audit, loaded and checked, and the command that repeats it."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType
from typing import Any, Self

import numpy as np
import tomlkit

from comparisons.auditing.loading import load
from comparisons.auditing.watching.audited_model import AuditedModel
from comparisons.auditing.watching.states import State, check_state
from comparisons.auditing.watching.watch import Watch
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.limits import MAX_KEPT_VALUES
from mesa_covid.core.parameters.values import DAYS, RUNS, Number
from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.output.numbers import counted

MAX_STEPS = 100_000
_VALUES_PER_FLOW = 12  # how many arrays by [run, step] are in memory at once, for each flow


@dataclass(frozen=True)
class Request:
    audited: AuditedModel
    table: FlowTable
    state: State
    days: int
    runs: int
    steps_per_day: int
    seed: int
    references: Mapping[str, str]
    """The `file.py:Name` text of the model, the equations and the state, for those that were given as text."""

    @classmethod
    def parse(cls, model: Any, keywords: Any, equations: Any, state: Any, **numbers: Any) -> Self:
        """Load and check the arguments of `audit`. `numbers` are `days`, `runs`, `steps_per_day` and `seed`."""
        days, runs = DAYS.parse("days", numbers["days"]), RUNS.parse("runs", numbers["runs"])
        steps_per_day = Number(1, MAX_STEPS, whole=True).parse("steps_per_day", numbers["steps_per_day"])
        if (steps := days * steps_per_day) > MAX_STEPS:
            raise InputError(f"{days:,} days of {steps_per_day:,} steps are past the limit of {MAX_STEPS:,} steps.")
        given = {"model": model, "equations": equations, "state": state}
        audited = AuditedModel(
            load(model, "model") if isinstance(model, str) else model, {} if keywords is None else keywords
        )
        if isinstance(equations, str):
            equations = load(equations, "table", FlowTable, audited.model_class)
        if isinstance(state, str) and ":" in state:
            state = load(state, "state function", FunctionType, audited.model_class)
        if not isinstance(equations, FlowTable):
            raise InputError(f"The equations must be a FlowTable, and {shown(given['equations'])} is not one.")
        check_state(state)
        if runs > (most := MAX_KEPT_VALUES // (steps * _VALUES_PER_FLOW * max(len(equations.flows), 1))):
            raise InputError(f"{runs:,} runs of {steps:,} steps do not fit in memory. Make at most {most:,}.")
        references = {name: text for name, text in given.items() if isinstance(text, str)}
        return cls(audited, equations, state, days, runs, steps_per_day, seed_or_drawn(numbers["seed"]), references)

    @property
    def steps(self) -> int:
        return self.days * self.steps_per_day

    @property
    def watch(self) -> Watch:
        compartments, sources = tuple(self.table.compartments), {flow.source for flow in self.table.flows}
        final = frozenset(i for i, name in enumerate(compartments) if name not in sources)
        return Watch(self.audited, self.state, compartments, final, self.steps_per_day)

    @property
    def summary(self) -> str:
        """The line at the top of the report that says what was audited."""
        changes = ", ".join(f"{name} = {shown(value)}" for name, value in self.audited.keywords.items())
        how = f"{counted(self.days, 'day')}, {counted(self.runs, 'run')}, seed {self.seed}"
        return f"Audit of {self.audited.name}{f', with {changes}' if changes else ''} · {how}"

    @property
    def command(self) -> str:
        """The command line that repeats the audit, or the Python call if it was given objects and not their names."""
        numbers = {"days": self.days, "runs": self.runs, "seed": self.seed}
        numbers |= {"steps_per_day": self.steps_per_day} if self.steps_per_day > 1 else {}
        keywords, references = self.audited.keywords, self.references
        if len(references) == 3:
            with suppress(TypeError, ValueError):  # a value that TOML cannot hold
                words = ["mesa-covid", "audit", references["model"], "--equations", references["equations"]]
                words += ["--state", references["state"]]
                words += [word for name, value in keywords.items() for word in ("--set", f"{name}={_toml(value)}")]
                words += [word for name, n in numbers.items() for word in (f"--{name.replace('_', '-')}", str(n))]
                return shell_command(words)
        values = ", ".join(
            f"{name!r}: {shown(value) if not isinstance(value, bool) else value}" for name, value in keywords.items()
        )
        state = repr(self.state) if isinstance(self.state, str) else self._state_name
        options = "".join(f", {name}={value}" for name, value in numbers.items())
        return f"comparisons.audit({self.audited.name}, {{{values}}}, equations=table, state={state}{options})"

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.references.get("model", self.audited.name),
            "parameters": {
                name: _plain(value) for name, value in (self.audited.defaults | {**self.audited.keywords}).items()
            },
            "equations": self.references.get("equations"),
            "state": self.references.get("state", self._state_name),
            "days": self.days,
            "steps_per_day": self.steps_per_day,
            "runs": self.runs,
            "seed": self.seed,
        }

    @property
    def _state_name(self) -> str:
        return getattr(self.state, "__name__", type(self.state).__name__)


def _toml(value: Any) -> str:
    array = tomlkit.array()
    array.append(value)  # within an array, a dict is written on one line
    return array.as_string()[1:-1]


def _plain(value: Any) -> Any:
    """A keyword's value in a form that JSON can hold. Any other value is replaced by a short description."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return shown(value)
