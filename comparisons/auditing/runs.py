"""`Runs`: makes the runs of one audit, and measures them against a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from numbers import Real
from typing import Any, Self

import numpy as np

from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.observations import Observations
from comparisons.auditing.judging.rates import ModelValues, TableRates
from comparisons.auditing.request import Request
from comparisons.auditing.run_checks import about_removals, audit_warnings, check_something_happened, distinct_runs
from comparisons.auditing.watching.messages import ModelError
from comparisons.auditing.watching.removals import unmarked_deaths, with_moves_relabelled
from comparisons.auditing.watching.tally import Pair, Record, numbered_alike, pairs_of
from comparisons.auditing.watching.watch import Watch
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array
from mesa_covid.experiments.ensemble import Progress
from mesa_covid.experiments.runner import Runner

_TRIAL_STEPS = 10


@dataclass(frozen=True)
class Runs:
    request: Request
    watch: Watch
    fresh: Any
    """A model on day 0 that is never run. The table's formulas read its attributes."""
    runner: Runner
    progress: Progress

    @classmethod
    def after_a_trial(cls, request: Request, runner: Runner, progress: Progress) -> Self:
        """Build one model and read its states, so that a mistake in the model or the table shows at once."""
        fresh = request.audited.one("fresh_model", seed=request.seed)
        if isinstance(fresh, CompartmentModel) and fresh.parameters.resolved_form == "cohorts":
            raise InputError(
                f"{request.audited.name} runs as cohorts, with one agent for a whole compartment, and an audit follows "
                'single people. Give it form="people", as with --set form=people, and a population of a few thousand.'
            )
        if request.table is None:
            return cls(request, request.watch, fresh, runner, progress)
        numbers = tuple(name for name, value in vars(fresh).items() if isinstance(value, Real))
        work, first = cls(request, replace(request.watch, attributes=numbers), fresh, runner, progress)._first_step()
        work.rates(request.table, [first]).at_each_step([first.first.astype(float)], 1)
        return work

    def _first_step(self) -> tuple[Self, Record]:
        """Make one step. If no state was named and agents have no `state`, read the one with the table's names."""
        try:
            return self, self.watch.run(self.request.seed, 1)
        except ModelError as error:
            if self.request.state is not None or len(holders := error.facts.get("holders", ())) != 1:
                raise
            note = f"Each agent's state was read from {holders[0]}. To name another attribute, give --state."
            request = replace(self.request, state=holders[0], notes=(*self.request.notes, note))
            request = replace(request, references={**request.references, "state": holders[0]})
            watch = replace(request.watch, attributes=self.watch.attributes)
            return replace(self, request=request, watch=watch)._first_step()

    def make(self, what: str, first: int = 0, watch: Watch | None = None, **options: Any) -> list[Record]:
        """As many runs as were asked for, with the seeds from number `first` on."""
        request, watch = self.request, watch or self.watch
        if request.runs == 1 and not first:
            return [
                watch.run(request.seed, request.steps, lambda day: self.progress("days", day, request.days), **options)
            ]
        self.progress(what, 0, request.runs)
        tasks = watch.runs(request.seed, range(first, first + request.runs), request.steps, **options)
        return self.runner.in_order(tasks, self.progress, what)

    def as_written(self) -> tuple[Self, list[Record]]:
        """The runs of the unchanged model. They may show that its new agents are newcomers, and not replacements."""
        records = self.make("runs")
        if watch := self.watch.with_fewer_replacements(records):
            return replace(self, watch=watch).as_written()
        if self.request.table is not None:
            check_something_happened(self.request, records)
        return self, records

    def rates(self, table: FlowTable, records: Sequence[Record]) -> TableRates:
        """The table's formulas, with the model's values on day 0. A value that differs between runs is averaged."""
        numbers = dict(records[0].attributes)
        for name, first in numbers.items():
            values = [record.attributes.get(name, first) for record in records]
            numbers[name] = first if all(value == first for value in values) else sum(values) / len(values)
        first_day = np.mean([record.first for record in records], axis=0)
        return TableRates(table, ModelValues(self.request.audited, self.fresh, numbers), first_day)

    def observations(self, table: FlowTable, records: Sequence[Record]) -> Observations:
        deaths = unmarked_deaths(table, records)
        relabelled = [with_moves_relabelled(record, deaths) for record in distinct_runs(records)]
        return Observations(table, relabelled, self.request.days, self.request.steps_per_day)

    def measure(self, table: FlowTable, records: Sequence[Record]) -> Measurement:
        """Pair the observations with the table's rates, each worked out on that run's own counts and values."""
        seen = self.observations(table, records)
        by_run = [self.rates(table, [record]) for record in seen.records]

        def rates_on(people: Array) -> dict[Pair, Array]:
            rows = zip(by_run, people, strict=True)
            rates = np.array([run.at_each_step(counts, seen.steps_per_day) for run, counts in rows])
            return {pair: rates[..., i] for i, pair in enumerate(pairs_of(table))}

        @cache
        def within_steps() -> list[dict[Pair, Array]]:
            return [rates_on(people) for people in seen.people_within_steps()]

        return Measurement(seen, rates_on(seen.people[:, :-1]), within_steps)

    def cautions(self, records: Sequence[Record], measurement: Measurement) -> tuple[str, ...]:
        """The warnings about the model and its runs. The start of the first run is made again, to see if it repeats."""
        request, seen = self.request, measurement.observations
        again = self.watch.run(request.seed, min(request.steps, max(_TRIAL_STEPS, request.steps // 5)))
        again, *_ = numbered_alike([again], records[0].keys)
        rates = self.rates(seen.table, records)
        rates.at_each_step([records[0].first.astype(float)], 1)  # so that it knows which values the formulas read
        return (
            *request.audited.warnings(self.fresh),
            *audit_warnings(request, again, records, measurement, rates),
            *about_removals(seen, unmarked_deaths(seen.table, records)),
        )
