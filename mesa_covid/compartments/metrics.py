"""What is measured of a compartment model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.metrics import Array, Curves, LastValue, Metric
from mesa_covid.core.parameters import Parameters


@dataclass(frozen=True, kw_only=True)
class _OfColumns(Metric):
    columns: Sequence[str]

    def total(self, curves: Curves) -> Array:
        return np.sum([curves[name] for name in self.columns], axis=0)


@dataclass(frozen=True, kw_only=True)
class AttackRate(_OfColumns):
    """Infections over the population of day 0. With reinfections it can pass 1."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        return curves["infections"][:, -1:] / self.total(curves)[:, :1]


@dataclass(frozen=True, kw_only=True)
class Peak(_OfColumns):
    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        return self.total(curves).max(axis=1, keepdims=True)


@dataclass(frozen=True, kw_only=True)
class PeakDay(_OfColumns):
    refined: bool = False
    """By a parabola through three rows, so that a cause of under a day can show."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        rows = self.total(curves)
        # The first day within rounding of the top, so that a flat curve has the same day on every rung.
        day = (rows >= rows.max(axis=1, keepdims=True) * (1 - 1e-9)).argmax(axis=1, keepdims=True)
        if not self.refined:
            return day.astype(float)
        last = rows.shape[1] - 1
        before, top, after = (np.take_along_axis(rows, np.clip(day + i, 0, last), axis=1) for i in (-1, 0, 1))
        bend = before - 2 * top + after
        inside = (day > 0) & (day < last) & (bend < 0)
        shift = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=inside)
        return day.astype(float) + np.clip(shift, -0.5, 0.5)


@dataclass(frozen=True, kw_only=True)
class RanOut(_OfColumns):
    """The first day with a shortfall. Over several runs, the mean of those that had one."""

    def tally(self, curves: Curves, parameters: Parameters) -> Array:
        short = self.total(curves) > 1e-9
        return np.column_stack([short.argmax(axis=1), short.any(axis=1)]).astype(float)

    def value(self, tallies: Array) -> Array:
        days, share = tallies.T
        return np.divide(days, share, out=np.full_like(days, np.nan), where=share > 1e-12)


def outcome_metrics(table: FlowTable, refined: bool = False) -> tuple[Metric, ...]:
    deaths = [LastValue("deaths", "number of deaths")] if "deaths" in table.counters else []
    return (
        *deaths,
        AttackRate("attack_rate", "attack rate", columns=table.compartments),
        Peak("peak_infectious", "peak of the infectious", columns=table.infectious),
        PeakDay("peak_day", "day of the peak", least_tolerance=1, columns=table.infectious, refined=refined),
        LastValue("infections", "number of infections"),
        LastValue("cases", "number of cases"),
    )


def resource_metrics(table: FlowTable) -> tuple[Metric, ...]:
    return tuple(
        RanOut(f"{r.name}_out_day", f"day {r.title} ran out", optional=True, columns=r.columns[-1:])
        for r in table.resources
    )
