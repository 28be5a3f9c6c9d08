"""Splitting the gap between equations and agents into causes, and judging what is left."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from comparisons.verdicts.causes import CHANCE, Cause, Largest, largest
from comparisons.verdicts.peaks import NoPeak
from comparisons.verdicts.tolerances import STANDARD_ERRORS, runs_needed, tolerance
from mesa_covid.core.metrics import Metric
from mesa_covid.experiments.estimates import Estimate

_SURELY_ALIKE = 10
"""Fewer runs than this can all have the same value by luck, as when each of them dies out at once."""


@dataclass(frozen=True)
class Best:
    """The last equations on the ladder, whether or not they come closest."""

    rung: str
    value: float | None
    error: float | None
    """Their distance from the full agents, as a share of the agents' value."""


@dataclass(frozen=True)
class Divergence:
    """How one metric differs between the equations and the agents, and why.

    The gap is the sum of the causes plus the residual. A value that does not exist is `None`.
    """

    equations: float | None
    """The first rung's value."""
    agents: float | None
    """The last rung's value."""
    se: float | None
    gap: float | None
    tolerance: float | None
    causes: dict[str, float | None]
    largest_cause: str | None
    """The one cause that is beyond noise and clearly larger than every other, if there is one."""
    residual: float | None
    """The first rung of agents minus the last rung of equations."""
    residual_se: float | None
    residual_tolerance: float | None
    verdict: str | None
    """`agree`, `explained` or `unexplained`; `None` if a value or its error is missing, or means nothing."""
    too_few_runs: bool
    runs_needed: int | None
    """If the runs are too few, about how many would be enough. `None` if that cannot be estimated."""
    best: Best | None = None
    cannot_tell: Literal["few_runs"] | NoPeak | None = None
    """Why it would mislead to say whether there is a gap, if it would."""
    leading_causes: list[str] = field(default_factory=list)
    """The largest cause, or those among which the runs cannot choose."""
    chance_leads: bool = False
    """Whether `leading_causes` are all kinds of chance, whose sum is beyond noise and larger than any other cause."""

    @property
    def has_gap(self) -> bool:
        """Whether it may be said that the agents and the first equations differ."""
        is_beyond = self.gap is not None and self.tolerance is not None and abs(self.gap) > self.tolerance
        return is_beyond and not self.cannot_tell


def judge(
    metric: Metric,
    equations: Mapping[str, Estimate],
    agents: Mapping[str, Estimate],
    chance: Collection[str] = (),
    expected_spread: float = 0.0,
    no_peak: NoPeak | None = None,
) -> Divergence:
    """Judge one metric, from its estimate on each rung in order.

    `chance` names the rungs that add some kind of chance. `expected_spread` is the standard deviation that equations
    predict for the last rung's runs. `no_peak` is given for the day of a peak that some curve does not have.
    """
    (first, *_), (*_, last_equations) = equations.values(), equations.values()
    (simplest, *_), (*_, last) = agents.values(), agents.values()
    gap, gap_tolerance = _difference(metric, last, first)
    residual, residual_tolerance = _difference(metric, simplest, last_equations)

    verdict = None
    if residual is not None and residual_tolerance is not None and no_peak != "flat":
        if abs(residual) > residual_tolerance:
            verdict = "unexplained"
        elif gap is not None and gap_tolerance is not None:
            verdict = "agree" if abs(gap) <= gap_tolerance else "explained"
    if no_peak and verdict == "agree":  # curves that both end before their peak only seem to agree
        verdict = None

    least = metric.least_tolerance
    needs = [runs_needed(last, first.mean, least, expected_spread), runs_needed(simplest, last_equations.mean, least)]
    if are_alike := _may_be_alike_by_luck(metric, last, first):
        needs.append(_SURELY_ALIKE)
    if no_peak or (last_equations.mean is None and simplest.mean is None):
        needs = [0]  # there is nothing to measure, so more runs would not help
    may_be_luck = are_alike or verdict != "explained" or abs(gap or 0) <= noise_in_mean(expected_spread, last.runs)
    few_runs: Literal["few_runs"] | None = "few_runs" if any(needs) and may_be_luck else None
    causes = causes_of(equations) | causes_of(agents, chance)
    known = [cause for cause in causes.values() if cause]
    leading = largest(known, all_chance(agents, chance))
    if no_peak or _is_mostly_residual(gap, residual, [cause for cause in known if cause.name in leading.names]):
        leading = Largest()
    return Divergence(
        equations=first.mean,
        agents=last.mean,
        se=last.se,
        gap=gap,
        tolerance=gap_tolerance,
        causes={name: cause.change if cause else None for name, cause in causes.items()},
        largest_cause=leading.name,
        residual=residual,
        residual_se=simplest.se,
        residual_tolerance=residual_tolerance,
        verdict=verdict,
        too_few_runs=any(needs),
        runs_needed=int(max(needs)) if 0 < max(needs) < math.inf else None,
        cannot_tell=None if verdict == "unexplained" else no_peak or few_runs,
        leading_causes=list(leading.names),
        chance_leads=leading.is_chance,
    )


def causes_of(rungs: Mapping[str, Estimate], chance: Collection[str] = ()) -> dict[str, Cause | None]:
    """Each rung's change from the one before. A rung with no value is skipped."""
    (_, before), *later = rungs.items()
    causes = {}
    for name, value in later:
        causes[name] = Cause.between(name, before, value, name in chance)
        before = before if value.mean is None else value
    return causes


def all_chance(agents: Mapping[str, Estimate], chance: Collection[str]) -> Cause | None:
    """The change over all the rungs of chance, which follow each other. `None` unless there are several."""
    values, places = list(agents.values()), [i for i, name in enumerate(agents) if i and name in chance]
    return Cause.between(CHANCE, values[places[0] - 1], values[places[-1]]) if len(places) > 1 else None


def noise_in_mean(spread: float, runs: int) -> float:
    """How far the mean of so many runs may be off, if their standard deviation is known to be `spread`."""
    return STANDARD_ERRORS * spread / math.sqrt(max(runs, 1))


def _difference(metric: Metric, agents: Estimate, equations: Estimate) -> tuple[float | None, float | None]:
    if agents.mean is None or equations.mean is None:
        return None, None
    difference = agents.mean - equations.mean
    if agents.se is None:
        return difference, None
    informative_runs = max(int(min(agents.runs, agents.events)), 2)  # a run with no event adds no information
    return difference, float(tolerance(agents.se, informative_runs, equations.mean, metric.least_tolerance))


def _may_be_alike_by_luck(metric: Metric, agents: Estimate, equations: Estimate) -> bool:
    never_happens = agents.mean == equations.mean == 0 and not metric.least_tolerance
    return (
        agents.se is not None
        and agents.se <= 1e-12 * abs(agents.mean or 0)
        and agents.runs < _SURELY_ALIKE
        and not never_happens
    )


def _is_mostly_residual(gap: float | None, residual: float | None, leading: list[Cause]) -> bool:
    """Whether what is left over makes most of the gap, and is larger than the causes that would be named."""
    return abs(residual or 0) > max(abs(gap or 0) / 2, sum(abs(cause.change) for cause in leading))
