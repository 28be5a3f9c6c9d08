"""Running a plain Mesa model, and looking at everyone's state after each step."""

import dataclasses
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np

from comparisons.auditing.watching.audited_model import AuditedModel
from comparisons.auditing.watching.blame import blamed
from comparisons.auditing.watching.states import State, StateReader
from comparisons.auditing.watching.tally import SINCE_DAY_0, Record, Tally
from mesa_covid.core.errors import InputError
from mesa_covid.core.plumbing.mesa_compat import agents_of, release

_LONGEST_LOG = 40_000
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

        def note(message: Warning | str, *_: Any, **__: Any) -> None:
            if len(messages) < _MOST_WARNINGS:
                messages[str(message)] = None

        with warnings.catch_warnings():
            warnings.showwarning = note
            for category in (DeprecationWarning, FutureWarning):  # Mesa's notes on its next version
                warnings.filterwarnings("ignore", category=category, module=r"mesa(\.|$)")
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
            watcher, step = _Watcher(self, model, steps), 0
            while step < steps and getattr(model, "running", True):
                try:
                    model.step()
                except MemoryError:
                    raise
                except (Exception, SystemExit) as error:
                    what = f"{self.audited.name} fails on day {step // self.steps_per_day + 1}"
                    raise blamed(what, error, self.audited.model_class) from error
                watcher.observe(step)
                step += 1
                if after_day and step % self.steps_per_day == 0:
                    after_day(step // self.steps_per_day)
        return dataclasses.replace(watcher.record(step), attributes=numbers, warnings=tuple(messages))


@dataclass(slots=True)
class _LastSeen:
    """An agent with its state after the last step."""

    agent: Any
    state: Any
    compartment: int
    entered: int = SINCE_DAY_0
    """The step in which it came to the compartment."""


class _Watcher:
    """Follows the agents of one running model."""

    def __init__(self, watch: Watch, model: Any, steps: int) -> None:
        self._watch, self._model = watch, model
        self._reader = reader = StateReader(watch.state, watch.compartments)
        self._agents = agents_of(model)
        if not self._agents:
            raise InputError(
                f"{watch.audited.name} has no agents on day 0. An audit follows those in model.agents, "
                "where Mesa puts every mesa.Agent that is created with the model."
            )
        self._last_seen = {agent: _LastSeen(agent, None, reader.outside) for agent in self._agents}
        for last_seen, state in self._changed():
            last_seen.state, last_seen.compartment = state, self._compartment(last_seen.agent, state, 0)
        first = np.bincount([s.compartment for s in self._last_seen.values()], minlength=reader.outside + 1)[:-1]
        if not first.any():
            raise InputError(f"{watch.audited.name} has no people on day 0: the state of every agent is None.")
        self._tally = Tally(first, steps)
        self._log: list[int] = []
        """The moves not yet added to the tally, as four numbers each: step, source, target, and step of entry."""

    def observe(self, step: int) -> None:
        """Log the moves of the step that has just ended."""
        if (agents := agents_of(self._model)) != self._agents:
            self._note_joined_and_removed(agents, step)
        log, outside, known = self._log, self._reader.outside, self._reader.by_identity.get
        for last_seen, state in self._changed():
            last_seen.state = state
            if (compartment := known(id(state))) is None:
                compartment = self._compartment(last_seen.agent, state, step + 1)
            if compartment != last_seen.compartment:
                log += step, last_seen.compartment, compartment, last_seen.entered
                last_seen.compartment, last_seen.entered = compartment, SINCE_DAY_0 if compartment == outside else step
        if len(log) > _LONGEST_LOG:
            self._empty_log()

    def record(self, steps_made: int) -> Record:
        self._empty_log()
        return self._tally.record(steps_made)

    def _note_joined_and_removed(self, agents: list[Any], step: int) -> None:
        """Log the agents that were removed as leaving. Start to follow new agents, as if they came from outside."""
        last_seen_of, outside = self._last_seen, self._reader.outside
        for last_seen in map(last_seen_of.pop, last_seen_of.keys() - agents):
            if last_seen.compartment != outside:
                self._log += step, last_seen.compartment, self._last_place(last_seen), last_seen.entered
        for agent in reversed(agents):  # Mesa lists the newest last
            if len(last_seen_of) == len(agents):
                break
            last_seen_of.setdefault(agent, _LastSeen(agent, None, outside))
        self._agents = agents

    def _last_place(self, last_seen: _LastSeen) -> int:
        """Where a removed agent went: outside, unless it was first put in a final state, as when it is marked dead."""
        with suppress(Exception):  # a removed agent may no longer have what its state is read from
            number = self._reader.number(self._reader.read(last_seen.agent))
            if number in self._watch.final and number != last_seen.compartment:
                return number
        return self._reader.outside

    def _changed(self) -> list[tuple[_LastSeen, Any]]:
        try:
            return self._reader.changed(self._last_seen.values())
        except Exception as error:
            raise self._reader.reading_error(error, self._agents) from error

    def _compartment(self, agent: Any, state: Any, steps_made: int) -> int:
        number = self._reader.number(state)
        if number is None:
            raise self._reader.unknown_state_error(agent, state, steps_made / self._watch.steps_per_day)
        return number

    def _empty_log(self) -> None:
        self._tally.add(*np.array(self._log, dtype=np.int64).reshape(-1, 4).T)
        self._log.clear()
