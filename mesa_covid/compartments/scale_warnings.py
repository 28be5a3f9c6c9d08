"""Warns of a number of people that `scale_to` does not scale, because it is written into a formula or a rule.

Each formula is called for the scaled population, and for a copy in which every count is far larger. A rate per person
must be the same in both, and a number of people larger in proportion.
"""

import copy
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle, pairwise
from typing import Any

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.events import events_in
from mesa_covid.compartments.parameters import values_for_rates
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import Formula, is_built_in
from mesa_covid.core.errors import listed
from mesa_covid.core.own_code import own_code
from mesa_covid.core.parameters import Parameters

_LARGER = 2**40
_CLOSE = 0.01
_SIZES = 8
_MOST_DAYS = 24
_LAST_DAY = 1000
_Check = tuple[str, Formula, tuple[int, ...]]
"""What a formula is called, the formula, and the factors by which its value may grow."""
_last: list[tuple[object, list[str]]] = [(None, [])]
"""The latest scenario that was checked, and what was found. Each run of an ensemble asks again."""


def rule_not_scaled(model_class: type, parameters: Parameters) -> list[str]:
    """A warning if a model has methods of its own, and `scale_to` is set."""
    methods = own_code(model_class).methods
    if not methods or parameters.at_scale() is parameters:
        return []
    return [
        f"With scale_to, {listed(methods.values())} reads the counts of the scaled population. "
        "A number of people that is written in it is not scaled."
    ]


def formulas_not_scaled(system: System) -> list[str]:
    """A warning for each rate, stock, shown value or resource that holds a head count, if `scale_to` is set."""
    if system.scaled_from is None:
        return []
    table, checks = system.table, list[_Check]()
    by_rate = [flow for flow in table.flows if not flow.has_quota]
    checks += [(f"the rate of the flow {f}", f.rate, (1 if f.source else _LARGER,)) for f in by_rate]
    checks += [(f"the stock {name}", formula, (1, _LARGER)) for name, formula in table.stocks.items()]
    checks += [(f"the derived value {name}", table.derived[name], (_LARGER,)) for name in table.shown]
    formulas = [formula for _, formula, _ in checks] + [
        part for r in table.resources for part in (r.needed, r.capacity)
    ]
    if all(map(is_built_in, [type(system.parameters), *formulas, *table.derived.values()])):
        return []
    key = table, system.parameters, system.stretch_starts
    last_key, found = _last[0]
    if key != last_key:
        found = _holding_head_counts(system, checks)
        _last[0] = key, found
    return [
        f"With scale_to, {what} is not scaled: it holds a number of people, so these {system.population:,} do not act "
        f"like {system.scaled_from:,}. Write that number as a share of n.population, or declare it as a parameter "
        'with head_count="amount".'
        for what in dict.fromkeys(found)
    ]


def _holding_head_counts(system: System, checks: list[_Check]) -> list[str]:
    with np.errstate(all="ignore"):
        pairs = list(_pairs_of_censuses(system))
        found = [what for what, formula, factors in checks if not any(_grows(formula, by, pairs) for by in factors)]
        for each in system.table.resources:
            if not any(_grows(each.needed, by, pairs) and _grows(each.capacity, by, pairs) for by in (1, _LARGER)):
                found.append(f"the resource {each.name}")
    return found


def _grows(formula: Formula, factor: int, pairs: list[tuple[Census, Census]]) -> bool:
    """Whether the formula's value is `factor` times as large in the larger census of every pair."""
    for small, large in pairs:
        with suppress(Exception):  # the run itself reports a formula's real failures
            expected, found = _value(formula, small) * factor, _value(formula, large)
            if (abs(found - expected) > _CLOSE * np.maximum(abs(found), abs(expected)) + 1e-12 * factor).any():
                return False
    return True


def _value(formula: Formula, n: Census) -> Any:
    return np.asarray(formula(n._p, n), float)


def _pairs_of_censuses(system: System) -> Iterator[tuple[Census, Census]]:
    """Outbreaks from a few people to most of them, on several days, each at both sizes."""
    larger = copy.copy(system)
    larger.population = system.population * _LARGER
    parameters = system.parameters, system.parameters.scaled_to(larger.population)
    days, shape = _telling_days(system), system.first_day.shape
    # Two people at the least, so that a guard against dividing by 0, as in max(n.infectious, 1), does not count.
    sizes = np.geomspace(2, max(system.population / system.first_day.size, 2), _SIZES)
    uneven = 1 + np.arange(system.first_day.size).reshape(shape) * 0.618 % 1 / 4
    probes = [(day, size) for day in days for size in sizes[[0, -1]]] + list(zip(cycle(days[::-1]), sizes[1:-1]))
    values = {day: [values_for_rates(each.of_group(0), int(day)) for each in parameters] for day in days}
    for day, size in probes:
        people, (p, large_p) = size * uneven, values[day]
        people[0] += max(system.population - people.sum(), 0) / shape[1]
        yield _census(system, p, day, people), _census(larger, large_p, day, people * _LARGER)


def _census(system: System, p: Any, day: float, people: Any) -> Census:
    """The stocks are those that would have built up at today's rates."""
    stocks = np.zeros(len(system.table.stocks))
    n = Census(system, p, day, people, stocks.copy())
    with suppress(Exception):
        stocks[:] = [np.sum(formula(p, n)) * day for formula in system.table.stocks.values()]
    return Census(system, p, day, people, stocks)


def _telling_days(system: System) -> list[float]:
    """A day of each stretch and of each event, and some early and late ones. If they are many, an even choice."""
    first = system.stretch_starts[0]
    times = sorted({time for events in events_in(system, first, first + _LAST_DAY) for time in events.times})
    days = sorted({*system.stretch_starts, *((one + other) / 2 for one, other in pairwise(times)), *times[-1:]})
    return sorted({*days[:: len(days) // _MOST_DAYS + 1], first + 1, first + 30, days[-1] + 200})
