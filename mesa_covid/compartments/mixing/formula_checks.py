"""Finds formulas that would give a wrong answer if a parameter had a value per group.

A flow uses the parameter's value for the group of the person who moves, but the head counts of the whole population.
That is wrong for a parameter that is itself a head count, as in `p.doses / n.susceptible`, or that weights one, as in
`p.icu_share * n.ill - p.beds`. Both are detected from how the rate changes when the parameter and the head counts are
halved.
"""

from __future__ import annotations

import copy
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from mesa_covid.compartments.census import Census
from mesa_covid.compartments.parameters import values_for_rates
from mesa_covid.compartments.table import Flow
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.schedules import Schedule

if TYPE_CHECKING:
    from mesa_covid.compartments.system import System

_PREVALENCES = (1e-4, 0.02, 0.5)
_REMEDY = "give those people a compartment of their own, and put the value per group on the flow into it"


def check_values_per_group(system: System) -> list[str]:
    """Refuse values per group that would give a wrong answer, and return warnings for those that might."""
    _refuse_sums_over_groups(system)
    warnings = []
    for name, lists in system.parameters.lists_per_group().items():
        for day, values in lists.items():
            if min(values) == max(values):
                continue
            full, half = (_values_with(system, name, day, max(values) / divisor) for divisor in (1, 2))
            for flow in system.table.flows:
                trial = _Trial(system, flow, full, half, day)
                if trial.is_head_count():
                    raise InputError(
                        f"{name} cannot have a value per group: the flow {flow} uses it as a number of people in the "
                        "whole population. Give one number, or write the flow with a rate per person."
                    )
                if not (weighted := trial.weighted_compartment()):
                    continue
                if not system.table.infects(flow.source, flow.target):
                    raise InputError(
                        f"{name} cannot have a value per group: the flow {flow} multiplies it by n.{weighted}, which "
                        f"counts all groups. Give one number, or {_REMEDY}."
                    )
                warnings.append(
                    f"In the flow {flow}, {name} takes the value of the person at risk, and not that of the "
                    f"{weighted} person. For infectiousness by group, {_REMEDY}."
                )
    return list(dict.fromkeys(warnings))


class _SumOverGroupsError(Exception):
    pass


class _CountOfAllGroups(np.ndarray):
    """A head count of all groups together. It raises an error if it is multiplied by a list by group and summed."""

    def sum(self, *arguments: Any, **options: Any) -> Any:
        self._check()
        return super().sum(*arguments, **options)

    def __iter__(self) -> Any:
        self._check()
        return super().__iter__()

    def __matmul__(self, other: Any) -> Any:
        self._check()
        return super().__matmul__(other)

    def __rmatmul__(self, other: Any) -> Any:
        self._check()
        return super().__rmatmul__(other)

    def _check(self) -> None:
        if self.ndim == 1 and len(self) > 1:
            raise _SumOverGroupsError


def _refuse_sums_over_groups(system: System) -> None:
    """Refuse a formula such as `(WEIGHTS * n.infectious).sum()`, which mistakes `n.infectious` for counts by group."""
    table, p = system.table, system.census(0, system.first_day, np.empty(0), system.stretch_starts[0])._p
    formulas = {f"The flow {flow}": flow.rate for flow in table.flows} | {**table.derived, **table.stocks}
    formulas |= {resource.title: resource.needed for resource in table.resources}
    people, stocks = system.in_own_strata(system.first_day).astype(float), np.zeros(len(table.stocks))
    for name, formula in formulas.items() if system.own_strata == 1 else ():
        try:
            formula(
                p,
                Census(system, p, 0.0, people.view(_CountOfAllGroups), stocks, Census(system, p, 0.0, people, stocks)),
            )
        except _SumOverGroupsError:
            raise InputError(
                f"{name} adds up a list by group times a head count, but n.NAME counts all groups together. "
                f"To count some people more than others, {_REMEDY}."
            ) from None
        except Exception:  # the run itself reports a formula's real failures
            continue


def _values_with(system: System, name: str, day: int, value: float) -> Any:
    parameters = system.parameters.of_group(0)
    is_scheduled = isinstance(getattr(parameters, name), Schedule)
    return values_for_rates(
        parameters.model_copy(update={name: Schedule((0,), (value,)) if is_scheduled else value}), day
    )


class _Trial:
    """One flow's rate among made-up head counts, with a parameter at its `full` value and at `half` of it."""

    def __init__(self, system: System, flow: Flow, full: Any, half: Any, day: int) -> None:
        self._system, self._flow, self._full, self._half, self._day = system, flow, full, half, day
        self._trial_counts = [self._people(share, *system.table.compartments[1:]) for share in _PREVALENCES]
        self._sensitive_counts = [
            people for people in self._trial_counts if _differ(self._rate(full, people), self._rate(half, people))
        ]

    def is_head_count(self) -> bool:
        """Whether the rate stays the same when the parameter and the population are both halved, as with beds."""
        return any(
            _same(self._rate(self._full, people), self._rate(self._half, people / 2, 0.5))
            for people in self._sensitive_counts
        )

    def weighted_compartment(self) -> str | None:
        """The compartment whose head count the parameter multiplies: halving either has the same effect on the rate.

        `None` if there is none, or if the parameter is simply a factor of the whole rate.
        """
        full, half = partial(self._rate, self._full), partial(self._rate, self._half)
        if all(_same(full(people), 2 * half(people)) for people in self._sensitive_counts):
            return None
        for name in self._system.table.compartments[1:]:
            for share in _PREVALENCES:
                people = self._people(share, name)
                if _differ(half(people), full(people)) and _same(half(people), full(self._people(share / 2, name))):
                    return name
        return None

    def _people(self, share: float, *names: str) -> Array:
        """Head counts with `share` of everyone spread over the compartments `names`, and the rest in the first."""
        system = self._system
        shares = np.array([share / len(names) * (name in names) for name in system.table.compartments])
        shares[0] = 1 - share
        return np.outer(shares, system.in_own_strata(system.first_day).sum(axis=0))

    def _rate(self, p: Any, people: Array, size: float = 1) -> float:
        """The rate per person, also for births. NaN if the formula fails: the run itself reports real failures."""
        system = copy.copy(self._system)
        system.population = cast(int, system.population * size)
        with suppress(Exception), np.errstate(all="ignore"):
            rate = np.sum(self._flow.rate(p, Census(system, p, self._day, people, np.zeros(len(system.table.stocks)))))
            return float(rate / (1 if self._flow.source else size))
        return np.nan


def _same(one: float, other: float) -> bool:
    return abs(one - other) <= 1e-9 * abs(one)


def _differ(one: float, other: float) -> bool:
    return abs(one - other) > 1e-6 * abs(one)
