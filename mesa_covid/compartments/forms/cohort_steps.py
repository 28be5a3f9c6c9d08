"""Moves cohorts in compiled code: one step at given rates, or many steps at rates from recorded formulas.

The people of a cell are shared among its fates (see `cohorts.py`) by one binomial draw after another, which together
are a multinomial draw. Both ways of stepping make the same draws in the same order.
"""

from typing import Any, NamedTuple

import numpy as np

from mesa_covid.compartments.forms.chances import fate_chances
from mesa_covid.compartments.forms.replay import Program, evaluate
from mesa_covid.core.plumbing.compiling import compiled

FAILED = -1
_MOST_PARTS = 4096
_MISSED_PASSAGES = 1e-4


class Fates(NamedTuple):
    """Every (cell, counters passed) that can be reached, as a graph. The first fates are the cells themselves."""

    links: Any
    """Rows of from, to, edge, and whether the link passes a counter for the second time."""
    slots: Any
    """For each cell, the fates that it can reach, padded with -1. The last entry is to stay in the cell."""
    cell: Any
    passed: Any
    """By [fate, counter], 1 or 0."""


class Flows(NamedTuple):
    """The arrays of a `Layout` that a whole run needs."""

    flow: Any
    speed: Any
    compartment: Any
    birth_flow: Any
    birth_cell: Any
    birth_counts: Any


class Run(NamedTuple):
    """The state of one run, and its daily record so far."""

    cells: Any
    totals: Any
    census: Any
    """The day, the people by compartment and stratum, and the stocks, in one row."""
    first_stock: int
    outputs: Any
    """The rates by flow and stratum, and then those of the stocks."""
    census_by_day: Any
    totals_by_day: Any


@compiled
def move(rng: Any, edge_rates: Any, fates: Fates, cells: Any, totals: Any, days: float) -> bool:
    """Change `cells` and `totals` by one step. False if people circle too fast to be counted."""
    # A fate records each counter only once. If people cycle fast enough to pass one twice, the step is
    # split into parts. The rates are constant during a step, so that is the same random process.
    parts = 1
    while True:
        chances, missed = fate_chances(edge_rates, fates.links, fates.slots, cells, days / parts)
        if missed <= _MISSED_PASSAGES:
            break
        parts *= 2
        if parts > _MOST_PARTS:
            return False
    for _ in range(parts):
        _share_out(rng, chances, fates, cells, totals)
    return True


@compiled
def _share_out(rng: Any, chances: Any, fates: Fates, cells: Any, totals: Any) -> None:
    before = cells.copy()
    for stratum in range(cells.shape[1]):
        for cell in range(len(cells)):
            left, chance_left = before[cell, stratum], 1.0
            for slot in range(fates.slots.shape[1] - 1):  # those who are left over stay
                fate, chance = fates.slots[cell, slot], chances[stratum, cell, slot]
                if fate < 0 or left == 0:
                    break
                if chance > 0:
                    people = left if chance >= chance_left else rng.binomial(left, chance / chance_left)
                    left, chance_left = left - people, chance_left - chance
                    cells[cell, stratum] -= people
                    cells[fates.cell[fate], stratum] += people
                    for counter in range(len(totals)):
                        totals[counter, stratum] += people * fates.passed[fate, counter]


@compiled
def run_steps(
    rng: Any, program: Program, flows: Flows, fates: Fates, run: Run, first: int, last: int, steps_per_day: int
) -> int:
    """Take the steps from `first` up to `last`, counted from day 0. Returns the step that is next, or `FAILED`.

    It stops early where no trace of `program` covers the census, and leaves that census in `run.census`.
    """
    strata, stocks = run.cells.shape[1], len(run.census) - run.first_stock
    edge_rates = np.empty((len(flows.flow), strata))
    for step in range(first, last):
        if not evaluate(program, run.census, run.outputs):
            return step
        for number in range(len(run.outputs) - stocks):
            if not 0 <= run.outputs[number] < np.inf:
                return FAILED
        for edge in range(len(flows.flow)):
            for stratum in range(strata):
                edge_rates[edge, stratum] = run.outputs[flows.flow[edge] * strata + stratum] * flows.speed[edge]
        if not move(rng, edge_rates, fates, run.cells, run.totals, 1 / steps_per_day):
            return FAILED
        _add_births(rng, flows, run, steps_per_day)
        _take_census(flows, run, step + 1, steps_per_day)
    return last


@compiled
def _add_births(rng: Any, flows: Flows, run: Run, steps_per_day: int) -> None:
    strata = run.cells.shape[1]
    for birth in range(len(flows.birth_flow)):
        for stratum in range(strata):
            born = rng.poisson(run.outputs[flows.birth_flow[birth] * strata + stratum] / steps_per_day)
            run.cells[flows.birth_cell[birth], stratum] += born
            for counter in range(len(run.totals)):
                run.totals[counter, stratum] += born * flows.birth_counts[birth, counter]


@compiled
def _take_census(flows: Flows, run: Run, steps_taken: int, steps_per_day: int) -> None:
    cells, census = run.cells, run.census
    day, within_day = divmod(steps_taken, steps_per_day)
    census[: run.first_stock] = 0
    census[0] = day + within_day / steps_per_day
    for cell in range(len(cells) - 1):  # the last holds those who left
        for stratum in range(cells.shape[1]):
            census[1 + flows.compartment[cell] * cells.shape[1] + stratum] += cells[cell, stratum]
    for stock in range(run.first_stock - len(census), 0):  # the stocks come last in both
        census[stock] += run.outputs[stock] / steps_per_day
    if within_day == 0:
        for number in range(len(census)):
            run.census_by_day[day, number] = census[number]
        for counter in range(len(run.totals)):
            run.totals_by_day[day, counter] = run.totals[counter].sum()
