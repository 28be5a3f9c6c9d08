"""`Watch`: builds a model, has the watcher run it, and turns the records into a tally and the failures into words."""

import dataclasses
import inspect
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np

from comparisons.auditing.watching.audited_model import AuditedModel
from comparisons.auditing.watching.blame import blamed
from comparisons.auditing.watching.states import State, reading_error, unknown_state_error
from comparisons.auditing.watching.tally import Record, Tally
from comparisons.auditing.watching.watcher import StateReader, WatchError, watch
from mesa_covid.core.errors import InputError
from mesa_covid.core.plumbing.mesa_compat import agents_of, release

_LONGEST_LOG = 40_000
_NOTICES = (DeprecationWarning, FutureWarning)
_MOST_WARNINGS = 3


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float | np.number)


@dataclass(frozen=True)
class Watch:
    """Everything needed to make one run and record it. It can be sent to a worker process."""

    audited: AuditedModel
    state: State
    compartments: tuple[str, ...]
    final: frozenset[int]
    """The compartments that no flow leaves."""
    steps_per_day: int
    attributes: tuple[str, ...] = ()
    """The numeric attributes to record on day 0. They are listed here since `vars(model)` slows a model by a tenth."""

    def fresh_model(self, seed: int) -> Any:
        """A model on day 0 that is never run. The table's formulas read its attributes."""
        with self._model(seed) as (model, _):
            return model

    @contextmanager
    def _model(self, seed: int) -> Iterator[tuple[Any, dict[str, None]]]:
        """A new model, and the warnings that it gives. They are collected so that the report can show each one once."""
        messages: dict[str, None] = {}

        def note(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
            if len(messages) < _MOST_WARNINGS and not (issubclass(category, _NOTICES) and _is_given_by_a_library()):
                messages[str(message)] = None

        with warnings.catch_warnings():
            warnings.showwarning = note
            for category in _NOTICES:  # Python hides most of them by default, a user's own too
                warnings.simplefilter("default", category)
            model = self.audited.create(seed)
            try:
                yield model, messages
            finally:
                release(model)

    def run(self, seed: int, steps: int, after_day: Callable[[int], None] | None = None) -> Record:
        """Run a new model for `steps` steps, or until it stops itself.

        `after_day` is told each day that is finished.
        """
        with self._model(seed) as (model, messages):
            numbers = {name: value for name in self.attributes if is_number(value := getattr(model, name, None))}
            reader = StateReader(self.state, self.compartments)
            try:
                record = self._tallied(watch(model, agents_of, reader, self.final, steps), steps, after_day)
            except WatchError as failure:
                raise self._in_words(failure, reader) from failure.__cause__
        return dataclasses.replace(record, attributes=numbers, warnings=tuple(messages))

    def _tallied(self, records: Iterator[list[int]], steps: int, after_day: Callable[[int], None] | None) -> Record:
        """Count the moves a batch at a time, so that memory does not grow with the length of the run."""
        tally, steps_made = Tally(next(records), steps), 0
        log: list[int] = []

        def empty_log() -> None:
            tally.add(*np.array(log, dtype=np.int64).reshape(-1, 4).T)
            log.clear()

        for steps_made, moves in enumerate(records, 1):
            log += moves
            if len(log) > _LONGEST_LOG:
                empty_log()
            if after_day and steps_made % self.steps_per_day == 0:
                after_day(steps_made // self.steps_per_day)
        empty_log()
        return tally.record(steps_made)

    def _in_words(self, failure: WatchError, reader: StateReader) -> InputError:
        name, cause, day = self.audited.name, failure.__cause__ or failure, failure.steps_made / self.steps_per_day
        match failure.problem:
            case "step_failed":
                return blamed(f"{name} fails on day {int(day) + 1}", cause, self.audited.model_class)
            case "unreadable":
                return reading_error(reader, cause, failure.agents)
            case "unknown_state":
                return unknown_state_error(reader, failure.agents[0], failure.state, day)
            case "no_people":
                return InputError(f"{name} has no people on day 0: the state of every agent is None.")
        return InputError(
            f"{name} has no agents on day 0. An audit follows those in model.agents, "
            "where Mesa puts every mesa.Agent that is created with the model."
        )


def _is_given_by_a_library() -> bool:
    """Whether Mesa, or a library that it needs, gave the warning that is being shown, as a note on its next version.

    A warning's own module does not tell: with `stacklevel=2`, one from a user's `step` names Mesa, which called it.
    """
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe()))
    caller = next(module for module in modules if module not in (__name__, "warnings", "_py_warnings"))
    return caller.partition(".")[0] in ("mesa", "numpy", "pandas", "scipy", "networkx")
