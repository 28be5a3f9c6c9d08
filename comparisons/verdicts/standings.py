"""Which of several estimates is the lowest, and which of them the runs cannot tell apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from comparisons.verdicts.causes import Cause
from comparisons.verdicts.tolerances import STANDARD_ERRORS
from mesa_covid.core.limits import MAX_RUNS
from mesa_covid.experiments.estimates import Estimate

FEWEST_RUNS = 10
"""With fewer runs, one of two equal policies can win them all by luck more often than a false alarm is allowed."""
_SOLVER_ERROR = 1e-6
_DRAWS = 20_000


@dataclass(frozen=True)
class Standings:
    """Estimates by name, of which a lower one is better. They are all exact, or all from runs on the same seeds."""

    estimates: Mapping[str, Estimate]
    expected_spreads: Mapping[str, float] = field(default_factory=dict)
    """The least standard deviation that equations predict for the runs, because some of them die out."""

    @cached_property
    def order(self) -> list[str]:
        """The names from the lowest value up. Empty if one has no value, since that one might be the lowest."""
        means = {name: each.mean for name, each in self.estimates.items() if each.mean is not None}
        return sorted(means, key=means.__getitem__) if len(means) == len(self.estimates) else []

    @property
    def too_few_runs(self) -> bool:
        return any(0 < each.runs < FEWEST_RUNS for each in self.estimates.values())

    def difference(self, one: str, other: str) -> Cause | None:
        """The value of `one` minus that of `other`, with the error of the paired runs.

        If the runs have missed a rare outcome, such as an outbreak that outlives a lockdown, they are too alike. The
        error is then at least what the expected spreads imply.
        """
        found = Cause.between(one, self.estimates[other], self.estimates[one])
        if found is None or found.se is None:
            return found
        seen = {name: self.estimates[name].se or 0 for name in (one, other)}
        due = {name: self.expected_spreads.get(name, 0) / math.sqrt(found.runs or 1) for name in (one, other)}
        first, second = (due[name] if due[name] > 2 * seen[name] else seen[name] for name in (one, other))
        return replace(found, se=max(found.se, abs(first - second)))

    def interval(self, one: str, other: str) -> tuple[float, float] | None:
        """The 95% interval of that difference. `None` if the runs give no error."""
        found = self.difference(one, other)
        if found is None or found.se is None or found.runs < 2:
            return None
        margin = found.se * float(stdtrit(self.estimates[one].runs - 1, 0.975))
        return found.change - margin, found.change + margin

    def are_apart(self, one: str, other: str) -> bool:
        """Whether two values differ by more than the noise of the runs, or than the error of a solver."""
        found = self.difference(one, other)
        if found is None or self.too_few_runs or not found.is_real:
            return False
        return abs(found.change) > _SOLVER_ERROR * abs(self.estimates[one].mean or 0)

    @cached_property
    def leaders(self) -> list[str]:
        """The lowest, and every other that cannot be told from it."""
        return [name for name in self.order if name == self.order[0] or not self.are_apart(name, self.order[0])]

    @property
    def winner(self) -> str | None:
        return self.leaders[0] if len(self.leaders) == 1 else None

    @property
    def ties(self) -> list[tuple[str, str]]:
        """Every pair that cannot be told apart, with the lower one first."""
        return [pair for pair in combinations(self.order, 2) if not self.are_apart(*pair)]

    def runs_to_tell(self, one: str, other: str) -> int | None:
        """About how many runs would tell two apart, if their difference is as it seems. `None` if it is too small."""
        found = self.difference(one, other)
        if found is None or not found.se or abs(found.change) <= found.se:  # then even its size is unknown
            return None
        runs = (
            2 * self.estimates[one].runs * (STANDARD_ERRORS * found.se / found.change) ** 2
        )  # twice, to be fairly sure
        runs = max(runs, 2 * self.estimates[one].runs)
        return min(int(round(runs, 1 - math.floor(math.log10(runs)))), MAX_RUNS)

    def chances(self) -> dict[str, float | None]:
        """For each name, the chance that its true mean is the lowest, given the noise in the runs. Equals share it."""
        estimates = list(self.estimates.values())
        if not self.order or any(each.influence is None or each.se is None for each in estimates):
            return dict.fromkeys(self.estimates)
        means, influence = np.array([each.mean for each in estimates]), np.array([each.influence for each in estimates])
        rng, freedom = np.random.default_rng(0), influence.shape[1] - 1
        distinct, which = np.unique(np.column_stack([means, influence]), axis=0, return_inverse=True)
        spread = np.linalg.qr(distinct[:, 1:].T, mode="r")
        noise = rng.standard_normal((_DRAWS, len(spread))) @ spread
        draws = distinct[:, 0] + noise * np.sqrt(freedom / rng.chisquare(freedom, (_DRAWS, 1)))  # Student's t
        wins = np.bincount(draws.argmin(axis=1), minlength=len(distinct)) / np.bincount(which.ravel()) / _DRAWS
        return dict(zip(self.estimates, wins[which.ravel()].tolist(), strict=True))


def same_choice(equations: Standings, agents: Standings) -> bool | None:
    """False if the runs beat all that the equations might choose, true if both have one winner, and else `None`."""
    if not (equations.leaders and agents.leaders):
        return None
    if set(equations.leaders).isdisjoint(agents.leaders):
        return False
    return True if equations.winner and agents.winner else None
