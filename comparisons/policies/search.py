"""Where a metric crosses a limit, as one parameter changes: for equations, and for a given share of the runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.stats import binom

from comparisons.verdicts.tolerances import RELATIVE_TOLERANCE
from mesa_covid.core.metrics import Array

MOST_ENSEMBLES = 11
"""Of the time of twelve, that leaves one for the equations."""
_GRID = 9
_SMALL_TURN = 0.05
"""A turn by less than this share of the whole change is passed over. A trigger that fires a day later can make one."""
_PRECISION = 1e-3


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    whole: bool

    def typed(self, value: float) -> float:
        return round(value) if self.whole else float(value)

    def is_narrow(self, one: float, other: float) -> bool:
        return abs(one - other) <= (1 if self.whole else _PRECISION * max(abs(one), abs(other)))


@dataclass(frozen=True)
class Curve:
    """The equations' metric at each value that was tried, in order."""

    points: Mapping[float, float]
    crossings: list[tuple[float, float]]
    """Each pair of neighbouring values between which the metric passes the limit."""
    threshold: float | None
    """Where it passes the limit, if it does so once. For whole numbers, the nearest that is enough."""

    @property
    def turn(self) -> float | None:
        """A value at which the metric stops falling and rises, or the other way round."""
        values, metrics = list(self.points), np.array(list(self.points.values()))
        if not values:
            return None
        least = max(RELATIVE_TOLERANCE * abs(metrics).max(), _SMALL_TURN * np.ptp(metrics))
        for sign in (1, -1):
            top = int((signed := sign * metrics).argmax())
            if min(signed[top] - signed[: top + 1].min(), signed[top] - signed[top:].min()) > least:
                return values[top]
        return None


def cross_equations(metric_at: Callable[[float], float | None], span: Range, limit: float) -> Curve:
    """Scan the range, and close in on the crossing if there is just one. No points if the metric is ever missing."""
    found: dict[float, float] = {}

    def excess(value: float) -> float:
        if value not in found:
            if (metric := metric_at(value)) is None:
                raise LookupError
            found[value] = metric
        return found[value] - limit or -1e-300  # to reach the limit is to stay under it

    try:
        grid = sorted({span.typed(value) for value in np.linspace(span.low, span.high, _GRID)})
        crossings, threshold = [(a, b) for a, b in pairwise(grid) if (excess(a) > 0) != (excess(b) > 0)], None
        if len(crossings) == 1 and span.whole:
            enough, short = sorted(crossings[0], key=excess)
            while abs(enough - short) > 1:
                middle = (enough + short) // 2
                enough, short = (enough, middle) if excess(middle) > 0 else (middle, short)
            threshold = enough
        elif len(crossings) == 1:
            threshold = float(brentq(excess, *crossings[0], xtol=1e-9 * (span.high - span.low), rtol=1e-5))
    except LookupError:
        return Curve({}, [], None)
    return Curve(dict(sorted(found.items())), crossings, threshold)


@dataclass
class RunSearch:
    """Looks for the value at which the share `chance` of the runs stays under the `limit`.

    Sort the runs of each ensemble by their metric. The answer is where the run of rank chance × (runs + 1) passes the
    limit. The ends of its 95% interval are where two other ranks do, which the binomial distribution gives. Each is
    bracketed by two ensembles, and the widest bracket is narrowed next.
    """

    metrics_at: Callable[[float], Array]
    """Each run's metric at a value of the parameter."""
    span: Range
    limit: float
    chance: float
    runs: int
    tried: dict[float, Array] = field(default_factory=dict)

    @property
    def ranks(self) -> tuple[int, float, int]:
        """The ranks for the careless end of the interval, the answer, and the careful end. They count from 1."""
        lowest, highest = binom.ppf([0.025, 0.975], self.runs, self.chance)
        return int(lowest), min(max(self.chance * (self.runs + 1), 1), self.runs), int(highest) + 1

    def share(self, value: float) -> float:
        return float((self.tried[value] <= self.limit).mean())

    @property
    def more_is_safer(self) -> bool:
        first, last = (self._at_rank(value, self.ranks[1]) for value in (min(self.tried), max(self.tried)))
        return last <= first

    def run(self, *first: float) -> None:
        for value in dict.fromkeys((*first, self.span.low, self.span.high)):
            self.tried[value] = self.metrics_at(value)
        if len({self.is_enough(value) for value in self.tried}) == 1:  # the middle may yet differ from the ends
            for value in map(self.span.typed, np.linspace(self.span.low, self.span.high, 5)):
                self.tried[value] = self.tried[value] if value in self.tried else self.metrics_at(value)
        while len(self.tried) < MOST_ENSEMBLES:
            brackets = [(rank, bracket) for rank in self.ranks if (bracket := self._bracket(rank))]
            brackets = [(rank, bracket) for rank, bracket in brackets if not self.span.is_narrow(*bracket)]
            if not brackets:
                return
            rank, (short, enough) = max(brackets, key=lambda b: abs(b[1][0] - b[1][1]) * (1 + (b[0] == self.ranks[1])))
            value = self.span.typed(
                short + np.clip(self._share_of_way(rank, short, enough), 0.3, 0.7) * (enough - short)
            )
            self.tried[value] = self.metrics_at(value)

    def crossing(self, rank: float) -> float | None:
        """Where the run of that rank passes the limit. `None` if it does not within the range, or there is none."""
        if (bracket := self._bracket(rank)) is None:
            return None
        short, enough = bracket
        return enough if self.span.whole else short + self._share_of_way(rank, short, enough) * (enough - short)

    def is_enough(self, value: float) -> bool:
        return self._at_rank(value, self.ranks[1]) <= self.limit

    def _at_rank(self, value: float, rank: float) -> float:
        ordered = np.sort(self.tried[value])
        below, above = ordered[int(rank) - 1], ordered[int(np.ceil(rank)) - 1]
        return float(below if below == above else below + rank % 1 * (above - below))

    def _bracket(self, rank: float) -> tuple[float, float] | None:
        """The safest value that falls short for this rank, and its neighbour that is enough."""
        values = sorted(self.tried, reverse=not self.more_is_safer)
        short = [
            i for i, value in enumerate(values) if 1 <= rank <= self.runs and self._at_rank(value, rank) > self.limit
        ]
        return (values[short[-1]], values[short[-1] + 1]) if short and short[-1] + 1 < len(values) else None

    def _share_of_way(self, rank: float, short: float, enough: float) -> float:
        """Counts are interpolated on a logarithmic scale, on which they are closer to a straight line."""
        heights = np.array([self._at_rank(short, rank), self.limit, self._at_rank(enough, rank)])
        high, limit, low = np.log(heights) if heights.min() > 0 else heights
        return float((high - limit) / (high - low)) if np.isfinite(high) else 0.5
