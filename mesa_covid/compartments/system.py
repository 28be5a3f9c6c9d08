"""`System`: a flow table together with its parameters. People, cohorts and equations all get their rates from it."""

import copy
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.first_cases import with_cases_in_their_groups
from mesa_covid.compartments.head_counts import split
from mesa_covid.compartments.layout import Layout
from mesa_covid.compartments.mixing.formula_checks import check_values_per_group
from mesa_covid.compartments.mixing.home import HomeRates
from mesa_covid.compartments.mixing.rates import GroupRates
from mesa_covid.compartments.parameters import CompartmentParameters, Stratum, values_for_rates
from mesa_covid.compartments.quotas import Quotas
from mesa_covid.compartments.table import Flow, FlowTable, Formula, Resource
from mesa_covid.core.errors import InputError, unknown_name
from mesa_covid.core.limits import MAX_COHORT_PEOPLE
from mesa_covid.core.metrics import Array

_ABOUT_GROUPS = ". Note that n.NAME counts all groups together, and that a list needs a value for each group."


class System:
    """Computes the rates, the people of day 0 and the gauges of one table with one set of parameters.

    Parameters
    ----------
    table, parameters
        The model. `scale_to` is applied here.
    magnify
        Multiplies day 0 and every head count, with no further rounding.
    from_day
        The first day for which rates will be needed.
    """

    def __init__(
        self, table: FlowTable, parameters: CompartmentParameters, magnify: int = 1, from_day: int = 0
    ) -> None:
        self.scaled_from = None if parameters.scale_to in (None, parameters.population) else parameters.population
        """The population before `scale_to` changed it, if it did."""
        self.reads_day = False
        """Whether any formula has read `n.day` so far. A `Census` sets it."""
        unscaled, parameters = parameters, parameters.at_scale()
        self.table = table
        self.strata = own = parameters.strata()
        self.own_strata = len(own)
        """How many strata the table's formulas are written for. Groups that the user adds subdivide each of them."""
        self.grouping = grouping = parameters.grouping()
        self.adds_groups = grouping is not None and not parameters.declares_groups
        if grouping and self.adds_groups:
            inside = [" ".join(stratum).strip() if len(own) > 1 else "" for stratum in own]
            self.strata = tuple(Stratum(group, subgroup) for subgroup in inside for group in grouping.names)
        self.groups = tuple(dict.fromkeys(stratum.group for stratum in self.strata))
        self.index = {name: i for i, name in enumerate(table.compartments)}
        self.is_alive = np.array([name not in table.dead for name in table.compartments], dtype=float)
        self.population = parameters.population * magnify
        if self.population > MAX_COHORT_PEOPLE:
            raise InputError(f"{self.population:,} people are past the limit of {MAX_COHORT_PEOPLE:,}.")
        self.first_day = self._first_day(parameters) * magnify
        """People by [compartment, stratum]."""
        self.parameters = parameters if magnify == 1 else parameters.scaled_to(self.population)

        starts = self.parameters.stretch_starts()
        self.stretch_starts = starts[bisect_right(starts, from_day) - 1 :]
        self._values = [self._values_on(self.parameters, day) for day in self.stretch_starts]
        heads = self.in_groups(self.first_day.sum(axis=0))
        self._grouped = grouping and GroupRates(self, grouping.as_rounded(heads))
        self.warnings = check_values_per_group(self) if self.adds_groups else []
        self.warnings += grouping.rounding_warnings(heads) if grouping else []
        flows = [*table.flows, *self._import_flow()]
        constant_rates = [[self._constant_rate(flow, p) for p in self._values] for flow in flows]
        live = [any(rate is None or np.any(rate) for rate in rates) for rates in constant_rates]
        self.flows = [flow for flow, kept in zip(flows, live, strict=True) if kept]
        """The flows whose rate is not always 0. The flow of imported cases, if there is one, is the last."""
        self.layout = Layout(table, self.flows, self.parameters.stage_shape)
        self.import_flow = flows[-1] if len(flows) > len(table.flows) else None
        self._infects = [table.infects(flow.source, flow.target) for flow in self.flows]
        if self.import_flow:
            self._infects[-1] = False  # neither precautions nor anyone's infectiousness act on it

        # Rates that read nothing but parameters are worked out once per stretch.
        self._fixed = np.zeros((len(self._values), len(self.flows), len(self.strata)))
        self._varying: list[list[int]] = [[] for _ in self._values]
        for number, rates in enumerate(rates for rates, kept in zip(constant_rates, live, strict=True) if kept):
            for stretch, rate in enumerate(rates):
                if self.flows[number].has_quota:
                    continue
                if rate is None or self._infects[number]:
                    self._varying[stretch].append(number)
                else:
                    self._fixed[stretch, number] = rate
        self.quotas: Quotas | None = None
        """The flows that are given in people a day, if there are any."""
        if any(flow.has_quota for flow in self.flows):
            values = [self._values_on(unscaled, day) for day in self.stretch_starts]
            self.quotas = Quotas(self, unscaled.population, values)
        households = self.parameters.households()
        self.home = HomeRates(self, households) if households else None
        """With households, `rates` include the contacts at home, spread evenly over everyone."""

    def in_community(self) -> "System":
        """A copy whose rates leave out the contacts at home."""
        community = copy.copy(self)
        community.home = None
        return community

    def census(self, day: float, people: Array, stocks: Array, stretch_day: float | None = None) -> Census:
        """The `n` of a formula at the time `day`, for `people` by [compartment, stratum].

        The parameters are those of `stretch_day`, by default `day`. They differ at the very end of a stretch, where
        `day` already belongs to the next one.
        """
        stretch = bisect_right(self.stretch_starts, day if stretch_day is None else stretch_day) - 1
        return Census(self, self._values[stretch], day, people, stocks)

    def rates(self, n: Census, weighted: Array | None = None) -> Array:
        """The checked rates by [flow, stratum]. `weighted` are the head counts weighted by infectiousness, if any."""
        rates = self.unchecked_rates(n, n if weighted is None else Census(self, n._p, n._day, weighted, n._stocks, n))
        if rates.size and not (np.minimum.reduce(rates, None) >= 0 and np.maximum.reduce(rates, None) < np.inf):
            number, stratum = np.argwhere(~(np.isfinite(rates) & (rates >= 0)))[0]
            raise InputError(
                f"The flow {self.flows[number]} has the rate {rates[number, stratum]} on day {n.day:g}, "
                "but a rate must be a number of at least 0."
            )
        return rates

    def unchecked_rates(self, n: Census, spreaders: Census, dtype: Any = float) -> Array:
        """The rates by [flow, stratum]. Rates of infection read the census `spreaders`, and the others read `n`.

        `dtype` is `object` while the formulas are being recorded for compiled code.
        """
        p, grouped = n._p, self._grouped
        rates = self._fixed[p._stretch].astype(dtype)
        for number in self._varying[p._stretch]:
            flow = self.flows[number]
            if not self._infects[number]:
                rates[number] = grouped.rate(flow, n) if grouped else flow.rate(p, n)
            else:
                rate = grouped.infection(number, spreaders) if grouped else flow.rate(p, spreaders)
                rates[number] = rate * p._not_prevented
        if self.quotas:
            for number, rate in self.quotas.rates(n).items():
                rates[number] = rate
        return rates + self.home.spread_evenly(spreaders) if self.home else rates

    def in_own_strata(self, people: Any) -> Any:
        """Add up people by [..., stratum] over the user's groups, which leaves the table's own strata."""
        if people.shape[-1] == self.own_strata:
            return people
        return people.reshape(*people.shape[:-1], self.own_strata, -1).sum(axis=-1)

    def in_groups(self, by_stratum: Any) -> Array:
        """Numbers by stratum, added up for each of `groups`."""
        return np.bincount([self.groups.index(stratum.group) for stratum in self.strata], by_stratum).astype(float)

    def attack_rates(self, infections: Any) -> dict[str, float | None]:
        """Each group's `infections`, given by stratum, divided by its size on day 0. `None` for an empty group."""
        pairs = zip(
            self.in_groups(infections).tolist(), self.in_groups(self.first_day.sum(axis=0)).tolist(), strict=True
        )
        return dict(zip(self.groups, (infected / size if size else None for infected, size in pairs), strict=True))

    def varying_flows(self) -> list[Flow]:
        """The flows whose rates are computed at every step of the first stretch, because they infect or read `n`."""
        return [self.flows[number] for number in self._varying[0]]

    def is_contagious(self, n: Census) -> bool:
        """Whether any rate of infection reads an infected compartment, other than through `n.heads`."""
        spreaders = Census(self, n._p, n._day, n._people, n._stocks, n)
        for flow, infects in zip(self.flows, self._infects, strict=True):
            if infects:
                flow.rate(n._p, spreaders)
        return any(name in vars(spreaders) for name in self.table.infected)

    def stock_rates(self, n: Census, dtype: Any = float) -> Array:
        """The increase per day of each of the table's stocks."""
        return np.array([np.sum(self._total(name, formula, n)) for name, formula in self.table.stocks.items()], dtype)

    def gauges(self, n: Census, dtype: Any = float) -> list[float]:
        """The values of `table.gauges`."""
        values = [getattr(n, name) for name in self.table.stocks]
        values += [self._total(name, self.table.derived[name], n) for name in self.table.shown]
        for resource in self.table.resources:
            needed, capacity = self.use_of(resource, n)
            values += [needed, capacity, np.maximum(needed - capacity, 0)]
        return np.array([np.add.reduce(value, axis=None) for value in values], dtype).tolist()

    def use_of(self, resource: Resource, n: Census) -> tuple[Any, Any]:
        """How much is needed and how much there is. They are arrays by group if each group has its own share."""
        return self._total(resource.title, resource.needed, n), self._total(resource.title, resource.capacity, n)

    def first_cells(self) -> Any:
        """People on day 0 by [cell, stratum]. They start in the first phase."""
        cells = np.zeros((self.layout.cells, len(self.strata)), dtype=np.int64)
        cells[[self.layout.of[name][0] for name in self.table.compartments]] = self.first_day
        return cells

    def first_counts_by_stratum(self) -> Any:
        """The running totals on day 0, by [counter, stratum]. Each starts with the people in its flows' targets."""
        table = self.table
        places = {
            name: {f.target for f in table.flows if f.source and name in table.counted_by(f)} for name in table.counters
        }
        places["infections"] = {*table.ever_infected}
        counts = [[compartment in places[name] for compartment in table.compartments] for name in table.counters]
        return np.array(counts, dtype=np.int64) @ self.first_day

    def by_group(self, people_by_day: Sequence[Any] | Array) -> pd.DataFrame:
        """A row per day and group, from people by [day, compartment, stratum]."""
        rows = np.transpose(people_by_day, (0, 2, 1))
        groups = [stratum.group for stratum in self.strata]
        index = pd.MultiIndex.from_product([range(len(rows)), groups], names=["day", "group"])
        table = pd.DataFrame(rows.reshape(len(index), -1), index, list(self.table.compartments))
        return table if len(set(groups)) == len(groups) else table.groupby(level=["day", "group"], sort=False).sum()

    def _first_day(self, parameters: CompartmentParameters) -> Any:
        if parameters.first_cases_by_group():
            return with_cases_in_their_groups(parameters, self._first_day, self.groups)
        if not (self.grouping and self.adds_groups):
            return self._own_first_day(parameters)
        # Day 0 is computed for the whole population with each group's values, and the group takes its share of that.
        parts = [parameters.of_group(group) for group in range(len(self.groups) if parameters.lists_per_group() else 1)]
        first_days = [self._own_first_day(part) for part in parts]
        first_days = first_days[:1] if all((each == first_days[0]).all() for each in first_days) else first_days
        shared = [np.hstack([_split_by_share(own, self.grouping.shares) for own in each.T]) for each in first_days]
        return np.column_stack([shared[stratum % len(shared)][:, stratum] for stratum in range(len(self.strata))])

    def _own_first_day(self, parameters: CompartmentParameters) -> Any:
        people = np.zeros((len(self.index), self.own_strata), dtype=np.int64)
        for name, heads in parameters.first_day(self.table.compartments[0]).items():
            if name == "recovered" and name not in self.index and not np.any(heads):
                continue  # every model has initial_recovered, but not every table has the compartment
            if name not in self.index:
                raise unknown_name("compartment for day 0:", name, self.index)
            people[self.index[name]] = heads
        if people.sum() != parameters.population:
            raise InputError(f"Day 0 holds {people.sum():,} people, but population is {parameters.population:,}.")
        return people

    def _total(self, name: str, formula: Formula, n: Census) -> Any:
        return self._grouped.total(name, formula, n) if self._grouped and self.adds_groups else formula(n._p, n)

    def _import_flow(self) -> list[Flow]:
        """The flow of imported cases, if there are any. It has the same ends as the table's first infecting flow."""
        if not self.parameters.imports_cases():
            return []
        first = next((f for f in self.table.flows if f.source and self.table.infects(f.source, f.target)), None)
        if first is None:
            raise InputError("imported_cases needs a flow that infects people, and this table has none.")
        source = str(first.source)
        return [replace(first, rate=lambda p, n: p.imported_cases / np.maximum(np.sum(getattr(n, source)), 1))]

    def _values_on(self, parameters: CompartmentParameters, day: int) -> SimpleNamespace:
        """The `p` of the first group on `day`. Its `_by_group` holds the `p` of every group."""
        groups = len(self.groups) if parameters.lists_per_group() else 1
        by_group = [values_for_rates(parameters.of_group(group), day) for group in range(groups)]
        first = dict(vars(by_group[0]))
        differing = {
            name for p in by_group[1:] for name, value in vars(p).items() if _arrays_differ(value, first.get(name))
        }
        for p in by_group:
            p._stretch, p._by_group, p._differing = self.stretch_starts.index(day), by_group, differing
        not_prevented = [1 - p.precautions for p in by_group]
        by_group[0]._not_prevented = np.tile(not_prevented, self.own_strata) if groups > 1 else not_prevented[0]
        return by_group[0]

    def _constant_rate(self, flow: Flow, p: SimpleNamespace) -> Any:
        """A flow's rate if it depends on the parameters alone, and else `None`."""
        if flow.has_quota:
            return None
        n = Census(self, p, 0.0, self.first_day.astype(float), np.zeros(len(self.table.stocks)))
        try:
            rate = self._grouped.rate(flow, n) if self._grouped else flow.rate(p, n)
            rate = np.broadcast_to(np.asarray(rate, dtype=float), len(self.strata))
        except Exception as error:
            has_wrong_size = self.adds_groups and isinstance(error, IndexError | ValueError)
            hint = _ABOUT_GROUPS if has_wrong_size and not isinstance(error, InputError) else ""
            raise InputError(f"The rate of the flow {flow} fails: {error}{hint}") from error
        return None if n.was_read else rate


def _split_by_share(people: Any, shares: Array) -> Any:
    """Split people by compartment into whole people by [compartment, group]. The first compartment takes the rest."""
    room = split(people.sum(), shares)
    by_group = np.empty((len(people), len(shares)), np.int64)
    for compartment in reversed(range(len(people))):
        by_group[compartment] = split(people[compartment], room) if compartment else room
        room = room - by_group[compartment]
    return by_group


def _arrays_differ(one: Any, other: Any) -> bool:
    return one is not other and not np.array_equal(one, other)
