"""`TableRates`: the table's formulas, evaluated with the parameters of a user's model."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from comparisons.auditing.watching.audited_model import AuditedModel
from comparisons.auditing.watching.messages import blamed
from comparisons.auditing.watching.tally import pair_of, pairs_of
from mesa_covid.compartments.census import Census
from mesa_covid.compartments.table import Flow, FlowTable, Formula
from mesa_covid.core.errors import InputError, listed, nearest
from mesa_covid.core.metrics import Array


class ModelValues:
    """The `p` of a formula. It looks in the keywords, then the constructor's defaults, then the model's attributes.

    `model` is on day 0. `numbers` replace its attributes, for a run in which they had other values.
    """

    def __init__(self, audited: AuditedModel, model: Any, numbers: Mapping[str, float]) -> None:
        self._name, self._model = audited.name, model
        self._values = {**numbers, **audited.defaults, **audited.keywords}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if name not in self._values and not hasattr(self._model, name):
            known = [key for key in self._values if key not in ("running", "steps", "time") and key[0] != "_"]
            hint = f" Did you mean '{guess}'?" if (guess := nearest(name, known)) else ""
            raise InputError(
                f"{self._name} has no keyword or attribute '{name}' for p.{name}.{hint} It has "
                f"{listed(known)}. A value that only the equations need can be written in the formula."
            )
        value = self.__dict__[name] = self._values[name] if name in self._values else getattr(self._model, name)
        return value


class TableRates:
    """Evaluates a table's rates for given counts, and reports a formula's errors with the user's own line.

    It also has the few members of a `System` that `Census` and `flows_written_as_totals` need.
    """

    def __init__(self, table: FlowTable, p: ModelValues, first_day: Array) -> None:
        self.table, self.p, self.first_day, self.population = table, p, first_day, float(first_day.sum())
        self.index = {name: i for i, name in enumerate(table.compartments)}
        self.is_alive = np.array([name not in table.dead for name in table.compartments], dtype=float)
        self.pairs = pairs_of(table)
        self._flows = [
            (self.pairs.index(pair_of(table, flow)), f"the flow {flow}", flow.rate, self.index.get(flow.source or ""))
            for flow in table.flows
        ]

    def varying_flows(self) -> Sequence[Flow]:
        return self.table.flows

    def in_own_strata(self, people: Any) -> Any:
        return people

    def census(self, day: float, people: Array, stocks: Array) -> Census:
        return Census(self, self.p, day, people, stocks)

    def at(self, day: float, people: Array, stocks: Array) -> tuple[list[float], list[float]]:
        """The rate of each of `pairs`, and the rate of change of each stock. Call it with NumPy's warnings off."""
        n, rates = self.census(day, people, stocks), [0.0] * len(self.pairs)
        for number, name, formula, source in self._flows:
            rate = self._value(name, formula, n, day)
            if 0 <= rate < math.inf:
                rates[number] += rate
            elif source is None or people[source] > 0:  # with nobody to move, a rate may well be 0 / 0
                raise InputError(f"The rate of {name} is {rate:g} on day {day:g}, but must be a number of at least 0.")
        return rates, [self._value(f"the stock {name}", rate, n, day) for name, rate in self.table.stocks.items()]

    def at_each_step(self, people: Sequence[Array] | Array, steps_per_day: int) -> Array:
        """The rates by [step, pair], for counts of people by [step, compartment]."""
        stocks, rows = np.zeros(len(self.table.stocks)), []
        with np.errstate(all="ignore"):
            for step, row in enumerate(people):
                rates, growth = self.at(step / steps_per_day, row, stocks)
                rows.append(rates)
                if growth:
                    stocks = stocks + np.array(growth) / steps_per_day
        return np.array(rows)

    def _value(self, name: str, formula: Formula, n: Census, day: float) -> float:
        try:
            value = formula(self.p, n)
        except Exception as error:
            raise blamed(f"The rate of {name} fails on day {day:g}", error) from error
        try:
            return value if isinstance(value, float) else float(np.asarray(value, dtype=float).item())
        except (TypeError, ValueError):
            raise InputError(f"The rate of {name} must be one number, and is {value!r:.60}.") from None
