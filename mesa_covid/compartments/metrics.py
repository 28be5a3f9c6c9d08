"""The metrics of compartment models."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.metrics import Array, Curves, LastValue, Metric, OfColumns, Peak, PeakDay
from mesa_covid.core.parameters import Parameters


@dataclass(frozen=True, kw_only=True)
class AttackRate(OfColumns):
    """Infections divided by the population of day 0. With reinfections it can exceed 1."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        return curves["infections"][:, -1:] / self.total(curves)[:, :1]


@dataclass(frozen=True, kw_only=True)
class RanOut(OfColumns):
    """The first day on which a resource is short. Over several runs, the mean of those in which it was."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        short = self.total(curves) > 1e-9
        return np.column_stack([short.argmax(axis=1), short.any(axis=1)]).astype(float)

    def value(self, tallies: Array) -> Array:
        days, share = tallies.T
        return np.divide(days, share, out=np.full_like(days, np.nan), where=share > 1e-12)


def outcome_metrics(table: FlowTable, refined: bool = False) -> tuple[Metric, ...]:
    """Deaths, the attack rate, the peak and the totals. With `refined`, the peak's day may have a fraction."""
    deaths = [LastValue("deaths", "number of deaths")] if "deaths" in (*table.counters, *table.dead) else []
    return (
        *deaths,
        AttackRate("attack_rate", "attack rate", columns=table.compartments),
        Peak("peak_infectious", "peak of the infectious", columns=table.infectious),
        PeakDay("peak_day", "day of the peak", least_tolerance=1, columns=table.infectious, refined=refined),
        LastValue("infections", "number of infections"),
        LastValue("cases", "number of cases"),
    )


def added_metrics(listed: Iterable[Metric]) -> tuple[Metric, ...]:
    """Those of a model's metrics that its author added, and that did not come from a flow table."""
    from_a_table = ("deaths", "attack_rate", "peak_infectious", "peak_day", "infections", "cases")
    return tuple(
        metric
        for metric in listed
        if type(metric) is not RanOut
        and not (metric.name in from_a_table and type(metric) in (LastValue, AttackRate, Peak, PeakDay))
    )


def resource_metrics(table: FlowTable) -> tuple[Metric, ...]:
    """For each of the table's resources, the day on which it ran out."""
    return tuple(
        RanOut(f"{r.name}_out_day", f"day {r.title} ran out", optional=True, columns=r.columns[-1:])
        for r in table.resources
    )
