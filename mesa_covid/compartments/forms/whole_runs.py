"""Makes whole runs of cohorts in compiled code, for `run`, `compare` and `sweep`.

The table's formulas are recorded once (see `recording.py`), and the runs of a scenario share the recording. Each run
draws the same random numbers as the model would when stepped, so its seed gives the same result either way.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.events import misread_events
from mesa_covid.compartments.forms import cohort_steps, replay
from mesa_covid.compartments.forms.base import Form
from mesa_covid.compartments.forms.recording import Traces, UntraceableError
from mesa_covid.core.metrics import Array

_STEPS_AT_ONCE = 20_000  # Ctrl-C only works between two calls of compiled code


class WholeRuns:
    def __init__(self, form: Form, fates: cohort_steps.Fates) -> None:
        self._system, self._fates, self._parts = form.system, fates, form.parts
        layout, speed = form.layout, form.edge_rates(np.ones((len(form.system.flows), 1))).ravel()
        births = layout.birth_flow, layout.birth_cell, layout.birth_counts
        self._flows = cohort_steps.Flows(layout.flow, speed, layout.compartment, *births)
        self._first_stock = 1 + form.system.first_day.size
        self._misread: dict[int, list[tuple[float, str]]] = {}
        starts = form.system.stretch_starts
        self._rates = {start: Traces(partial(self._rates_at, start)) for start in starts}
        self._gauges = {start: Traces(partial(self._gauges_at, start)) for start in starts}

    def __call__(self, model: Any, days: int) -> Array | None:
        """Run a new model for `days` days, and return its columns. `None` if it has to be stepped after all.

        Either way the model cannot be used afterwards.
        """
        system, form = self._system, model.form
        census = np.concatenate([[0], system.first_day.ravel() * self._parts, np.zeros(len(system.table.stocks))])
        outputs = np.empty(len(system.flows) * len(system.strata) + len(system.table.stocks))
        by_day = np.tile(census, (days + 1, 1)), np.tile(form.totals.sum(axis=1), (days + 1, 1))
        run = cohort_steps.Run(form.cells, form.totals, census, self._first_stock, outputs, *by_day)
        gauges = np.tile([float(model.counts[name]) for name in system.table.gauges], (days + 1, 1))
        starts = system.parameters.stretch_starts(days)
        try:
            for start, end in zip(starts, [*starts[1:], days], strict=True):
                self._take_steps(model.rng, run, start, end)
                if system.table.gauges:
                    self._read_gauges(run, gauges, start, end)
        except UntraceableError:
            return None
        if days not in self._misread:
            self._misread[days] = misread_events(system, 0, days)
        for _, warning in self._misread[days]:
            model.warn(warning)
        people = run.census_by_day[:, 1 : self._first_stock].reshape(days + 1, *system.first_day.shape).sum(axis=2)
        new_infections = np.diff(run.totals_by_day[:, 0], prepend=run.totals_by_day[0, 0])
        return np.column_stack([form.in_people(np.column_stack([people, new_infections, run.totals_by_day])), gauges]).T

    def _take_steps(self, rng: np.random.Generator, run: cohort_steps.Run, start: int, end: int) -> None:
        traces, steps = self._rates[start], self._system.parameters.steps_per_day
        step = start * steps
        while step < end * steps:
            last = min(step + _STEPS_AT_ONCE, end * steps)
            step = cohort_steps.run_steps(rng, traces.program, self._flows, self._fates, run, step, last, steps)
            if step == cohort_steps.FAILED:  # a stepped run will give the error message
                raise UntraceableError
            if step < last:
                traces.learn(run.census)
        traces.check()

    def _read_gauges(self, run: cohort_steps.Run, gauges: Array, start: int, end: int) -> None:
        traces, day = self._gauges[start], start + 1
        while (day := replay.evaluate_rows(traces.program, run.census_by_day, gauges, day, end + 1)) <= end:
            traces.learn(run.census_by_day[day])
        traces.check()

    def _census(self, start: int, row: Any) -> Census:
        people = row[1 : self._first_stock].reshape(self._system.first_day.shape)
        people = people if self._parts == 1 else people / self._parts
        return self._system.census(row[0], people, row[self._first_stock :], start)

    def _rates_at(self, start: int, row: Any) -> Any:
        n = self._census(start, row)
        rates = self._system.unchecked_rates(n, n, row.dtype)
        if self._parts > 1:
            rates[self._system.layout.birth_flow] *= self._parts
        return np.append(rates, self._system.stock_rates(n, row.dtype))

    def _gauges_at(self, start: int, row: Any) -> Any:
        return self._system.gauges(self._census(start, row), row.dtype)
