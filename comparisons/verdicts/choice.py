"""Which equations may be recommended: never ones that are further from the agents than simpler ones are."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from comparisons.verdicts.judging import Divergence
from comparisons.verdicts.tolerances import RELATIVE_TOLERANCE, relative_error, tolerance
from mesa_covid.core.metrics import Metric

NEAR = 0.1
"""Equations that miss by more than this share of the agents' value, and by more than chance, do not come near."""
Values = Mapping[str, float | None]
"""What one set of equations gives for each metric."""


@dataclass(frozen=True)
class Miss:
    """How far one set of equations is from the agents in one metric."""

    share: float
    """As a share of the agents' value. Infinite if that is 0."""
    distance: float
    is_real: bool
    """Whether it is larger than the tolerance."""


@dataclass(frozen=True)
class Choice:
    rung: str
    misses: dict[str, Miss]
    """For each metric in which the runs can tell. If it is empty, `rung` is `most_complete`, and is not checked."""
    most_complete: str
    """The first equations that give the same metrics as the last ones."""

    @property
    def worst(self) -> str | None:
        """The metric that they miss by the most, if they miss any by more than chance."""
        real = [name for name, miss in self.misses.items() if miss.is_real]
        return max(real, key=lambda name: self.misses[name].share, default=None)

    @property
    def distance(self) -> float:
        """The mean share by which they miss a metric, where a miss that may be chance counts as none."""
        return sum(miss.share for miss in self.misses.values() if miss.is_real) / len(self.misses)

    @property
    def is_near(self) -> bool:
        return self.worst is None or self.misses[self.worst].share <= NEAR


def choose(
    equations: Mapping[str, Values], metrics: Sequence[Metric], found: Mapping[str, Divergence], lead: str, runs: int
) -> Choice:
    """Choose among the `equations` of each rung, which are in the ladder's order.

    The first are chosen if the runs show no gap, and can tell in the metric `lead`. Otherwise the most complete are,
    unless there is a gap and others are nearer to the agents. None are chosen that miss `lead` by more than the first.
    """
    complete = _simplest_as_good(equations, metrics)
    telling = {m.name: d for m in metrics if (d := found[m.name]).verdict and not d.cannot_tell}
    telling = {name: d for name, d in telling.items() if d.agents or d.equations}  # what never happens tells nothing
    choices = {
        rung: Choice(
            rung,
            {m.name: _miss(values[m.name], telling[m.name], m, runs) for m in metrics if m.name in telling},
            complete,
        )
        for rung, values in equations.items()
    }
    first = next(iter(choices.values()))
    if first.worst is None:
        return first if telling and not found[lead].cannot_tell else Choice(complete, {}, complete)
    lead = lead if lead in telling else next(iter(telling))

    def is_no_worse(miss: Miss) -> bool:
        return miss.distance <= first.misses[lead].distance or not (miss.is_real or found[lead].has_gap)

    allowed = [each for each in (choices[complete], *reversed(choices.values())) if is_no_worse(each.misses[lead])]
    least = min(choice.distance for choice in allowed)
    return next(choice for choice in allowed if choice.distance <= least + RELATIVE_TOLERANCE)


def _miss(value: float | None, d: Divergence, metric: Metric, runs: int) -> Miss:
    """Each set of equations has its own tolerance, since 0.5% of the first ones' value may be more than all of it."""
    if value is None or d.agents is None or d.se is None or d.tolerance is None:
        return Miss(math.inf, math.inf, True)
    share, distance = relative_error(value, d.agents), abs(value - d.agents)
    allowed = d.tolerance if value == d.equations else tolerance(d.se, runs, value, metric.least_tolerance)
    return Miss(math.inf if share is None else share, distance, bool(distance > allowed))


def _simplest_as_good(equations: Mapping[str, Values], metrics: Sequence[Metric]) -> str:
    *_, last = equations.values()

    def is_as_good(values: Values, metric: Metric) -> bool:
        own, best = values[metric.name], last[metric.name]
        if own is None or best is None:
            return own is best
        return abs(own - best) <= max(RELATIVE_TOLERANCE * abs(best), metric.least_tolerance)

    return next(rung for rung, values in equations.items() if all(is_as_good(values, metric) for metric in metrics))
