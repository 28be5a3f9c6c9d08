"""Auditing one of our own compartment models, to show which flows a user's agent class changed.

`compare --agent` uses this. Its agents, the `Resident`s, are kept in arrays, so they are watched in another way than
those of a plain Mesa model.
"""

import dataclasses
import warnings
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np

from comparisons.auditing.judging.exposure import time_at_risk
from comparisons.auditing.judging.flows import FlowAudit
from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.observations import Observations
from comparisons.auditing.judging.routes import Path, Routes
from comparisons.auditing.reporting import wording
from comparisons.auditing.reporting.flow_exhibits import flow_charts, flow_table
from comparisons.auditing.watcher.following import SINCE_DAY_0
from comparisons.auditing.watching.tally import Pair, Record, Tally, pair_of, pairs_of
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.core.errors import RunWarning
from mesa_covid.core.metrics import Array
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.ensemble import Progress
from mesa_covid.experiments.runner import Runner
from mesa_covid.output.numbers import counted
from mesa_covid.output.page import Section
from mesa_covid.scenarios.scenario import Scenario

_MOST_RUNS = 20
_NOT_MOVED = -1

Journey = tuple[int, int, int]
"""Someone's compartment at the start of a step, after their first move, and at its end."""


@dataclasses.dataclass(frozen=True)
class ChangedFlows:
    """The audit of each flow, and a sentence on the `method`, for a section of the report of `compare`."""

    flows: list[FlowAudit]
    days: int
    method: str
    other_cause: str = ""
    """What besides the agent makes infection differ from the table, such as households."""

    def section(self) -> Section:
        departing = [flow for flow in self.flows if flow.departs]
        unjudged = [flow for flow in self.flows if flow.verdict is None]
        caution = (
            "The table assumes uniform mixing. So a difference in infection includes the effect of "
            f"{self.other_cause}, and need not come from your agent."
        )
        paragraphs = [
            *[caution] * bool(self.other_cause),
            *(
                map(wording.full_paragraph, departing)
                if departing
                else ["No flow is seen to differ from the table's rate."]
            ),
            *([f"Too few people moved to judge {wording.names(unjudged)}."] if unjudged else []),
            self.method,
        ]
        charts, tables = flow_charts(self.flows, self.days), [flow_table(self.flows)]
        title = "Which flows differ from the table" if self.other_cause else "Which flows your agent changed"
        return Section(title, paragraphs, charts=charts, tables=tables)


@dataclasses.dataclass(frozen=True, kw_only=True)
class _KnownFirstMoves(Measurement):
    """A `Measurement` that is told each person's first move in a step, and so need not guess their path.

    That matters because residents often move twice within a step.
    """

    journeys: dict[Journey, Array]
    """For each journey, the number of people who made it, by [run, step]."""

    @cached_property
    def routes(self) -> Routes:
        people: Routes = defaultdict(dict)
        for (source, first, last), counts in self.journeys.items():
            people[source, last][((source, first),)] = counts.sum()
        return {pair: {path: n / sum(paths.values()) for path, n in paths.items()} for pair, paths in people.items()}

    def passages(self, pair: Pair) -> Array:
        none = np.zeros((self.observations.runs, self.observations.steps))
        return sum((counts for journey, counts in self.journeys.items() if journey[:2] == pair), none)

    def hidden_path(self, pair: Pair, ratio: float) -> Path | None:
        return None


def changed_flows(
    scenario: Scenario, agent_class: type | None, seed: int, runner: Runner, progress: Progress
) -> ChangedFlows | None:
    """Audit a few runs with the user's `agent_class`. `None` if there is none, or the model has no person agents."""
    parameters: Any = scenario.parameters
    if agent_class is None or not issubclass(scenario.model_class, CompartmentModel):
        return None
    if parameters.resolved_form != "people":  # cohorts have no persons to watch, and allow no custom class
        return None
    watched = scenario.replace(stage_shape=1) if parameters.stage_shape > 1 else scenario
    runs, table = min(scenario.runs, _MOST_RUNS), scenario.model_class.table
    tasks = [partial(_watch_run, watched, agent_class, seed_of_run(seed, number)) for number in range(runs)]
    records, rates, made = zip(*runner.in_order(tasks, progress, "flows: runs"), strict=True)
    seen = Observations(table, records, scenario.days, parameters.steps_per_day)
    by_pair = dict(zip(pairs_of(table), np.moveaxis(np.array(rates), -1, 0), strict=True))
    journeys = {key: np.array([run.get(key, np.zeros(seen.steps)) for run in made]) for key in set().union(*made)}
    in_use = {pair: rate for pair, rate in by_pair.items() if rate.any()}
    measurement = _KnownFirstMoves(seen, in_use, journeys=journeys)
    method = (
        "A passage is one person going along a flow. A ratio is the agents' rate divided by the rate that the table "
        f"gives for the agents' own counts. They were measured in {counted(runs, 'run')}"
        f"{' with stage_shape = 1' if watched is not scenario else ''}."
    )
    contacts = "households" if parameters.households() else "the network"
    other_cause = contacts if parameters.who_meets_whom().needs_people else ""
    return ChangedFlows(measurement.flows, scenario.days, method, other_cause)


def _watch_run(scenario: Scenario, agent_class: type, seed: int) -> tuple[Record, Array, dict[Journey, Array]]:
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        model: Any = scenario.create(seed=seed, agent_class=agent_class)
        watcher = _Watcher(model, scenario.days * model.parameters.steps_per_day)
        model.after_step, model.form.on_move = watcher.observe, watcher.note_moves
        model.run(scenario.days)
    return watcher.record(), watcher.rates(), watcher.journeys


class _Watcher:
    """Reads everyone's compartment from the model's arrays after each time step, and counts the moves."""

    def __init__(self, model: Any, steps: int) -> None:
        self._model, self._form, self._steps, self._pairs = model, model.form, steps, pairs_of(model.table)
        self._strata, self._outside = len(model.system.strata), len(model.table.compartments)
        self._step, self._step_days = 0, 1 / model.parameters.steps_per_day
        self._compartments = self._form.crowd.compartment_of(self._form.crowd.places)
        self._entered = np.full(len(self._compartments), SINCE_DAY_0)
        self._first_moves = np.full(len(self._compartments), _NOT_MOVED)
        self._stocks = np.zeros(len(model.table.stocks))
        self._people: list[Array] = []
        self._rates: list[Array] = []
        self._note_rates()
        # Groups may leave a compartment at different rates, so stays are compared only within a group.
        self._first = self._people[0].sum(axis=1).astype(int)
        self._tallies = [Tally(self._outside, steps) for _ in range(self._strata)]
        self.journeys: dict[Journey, Array] = {}
        """For each journey, the number of people who made it in each step."""

    def note_moves(self, people: Any) -> None:
        """Remember where these people are now, unless they have already moved in this step."""
        people = people[people < len(self._first_moves)]  # a newcomer's first move is to join
        people = people[self._first_moves[people] == _NOT_MOVED]
        self._first_moves[people] = self._form.crowd.compartment_of(self._form.crowd.places[people])

    def observe(self) -> None:
        """Count the moves of the step that has just ended."""
        step, now = self._step, self._form.crowd.compartment_of(self._form.crowd.places)
        if born := len(now) - len(self._compartments):
            self._compartments = np.append(self._compartments, np.full(born, self._outside))
            self._entered = np.append(self._entered, np.full(born, SINCE_DAY_0))
            self._first_moves = np.append(self._first_moves, np.full(born, _NOT_MOVED))
        movers = np.flatnonzero((self._first_moves != _NOT_MOVED) | (now != self._compartments))
        self.note_moves(movers)
        source, last = self._compartments[movers], now[movers]
        counts = np.zeros((self._outside + 1,) * 3)
        np.add.at(counts, (source, self._first_moves[movers], last), 1)
        for i, j, k in np.argwhere(counts).tolist():
            self.journeys.setdefault((i, j, k), np.zeros(self._steps))[step] = counts[i, j, k]
        for stratum, tally in enumerate(self._tallies):
            own = movers[(source != last) & (self._form.crowd.places[movers] % self._strata == stratum)]
            tally.add(np.full(len(own), step), self._compartments[own], now[own], self._entered[own])
            self._entered[own] = step
        self._compartments, self._first_moves[movers], self._step = now, _NOT_MOVED, step + 1
        if self._step < self._steps:
            self._note_rates()

    def record(self) -> Record:
        records = [tally.record(self._first, self._step) for tally in self._tallies]
        parts = ("moves", "at_risk", "exits", "moves_of_first")
        moves, at_risk, exits, of_first = (_summed(getattr(r, name) for r in records) for name in parts)
        return Record(self._first, self._step, moves, at_risk, exits, of_first)

    def rates(self) -> Array:
        """The table's rates by [step, pair], pooled over the groups so as to give the same number of passages."""
        people, rates = np.array(self._people), np.array(self._rates) * self._step_days
        sources = np.array([source for source, _ in self._pairs])
        pooled = rates.sum(axis=2)  # right for births
        for source in set(sources.tolist()) - {self._outside}:
            own, weights = rates[:, sources == source], people[:, np.newaxis, source] + 1e-9
            chances = own * time_at_risk(own.sum(axis=1, keepdims=True))
            chances = (chances * weights).sum(axis=2) / weights.sum(axis=2)
            total = np.clip(chances.sum(axis=1, keepdims=True), 1e-300, 1 - 1e-15)
            pooled[:, sources == source] = -np.log1p(-total) * chances / total
        return np.pad(pooled / self._step_days, ((0, self._steps - len(pooled)), (0, 0)))

    def _note_rates(self) -> None:
        """Keep the table's rates for the coming step.

        They leave out any person's own infectiousness or susceptibility.
        """
        system = self._model.system
        people = system.layout.gather @ self._model.form.cells
        n = system.census(self._step / self._model.parameters.steps_per_day, people, self._stocks)
        rates = np.zeros((len(self._pairs), self._strata))
        np.add.at(rates, [self._pairs.index(pair_of(system.table, flow)) for flow in system.flows], system.rates(n))
        self._stocks = self._stocks + system.stock_rates(n) * self._step_days
        self._people.append(people)
        self._rates.append(rates)


def _summed(parts: Iterable[dict[Any, Array]]) -> dict[Any, Array]:
    total: dict[Any, Any] = {}
    for part in parts:
        total |= {key: total.get(key, 0) + values for key, values in part.items()}
    return total
