"""R₀ and thresholds from the most complete equations that are quick to solve, to show beside those of simpler ones."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from comparisons.divergence.choosing import Choices
from comparisons.divergence.ladder import EquationRung
from comparisons.divergence.solving import solve_rung
from comparisons.equations.solution import Solution
from comparisons.verdicts.tolerances import RELATIVE_TOLERANCE, ROUNDING
from mesa_covid.core.errors import InputError, listed
from mesa_covid.scenarios.scenario import Scenario

Summary = Mapping[str, float | None]


def growth_quantities(summary: Summary) -> list[str]:
    """The names of the reproduction numbers and thresholds, which a reader takes to describe the scenario itself."""
    return [name for name in summary if name.endswith("reproduction_number") or name.startswith("threshold_")]


def differing(one: Summary, other: Summary, names: Iterable[str]) -> list[str]:
    """Those of `names` in which two summaries differ by enough to mention."""

    def differ(a: float | None, b: float | None) -> bool:
        if a is None or b is None:
            return a is not b
        return abs(a - b) > max(RELATIVE_TOLERANCE * abs(b), ROUNDING)

    return [name for name in names if differ(one.get(name), other.get(name))]


@dataclass(frozen=True)
class Fullest:
    rung: EquationRung
    """The simplest rung from which on the reproduction numbers and thresholds no longer change."""
    solution: Solution
    left_out: list[str]
    """The settings that even these equations leave out, such as a contact network."""

    @classmethod
    def of(cls, scenario: Scenario, first: Solution) -> Self:
        """`first` is the solution of the ladder's first rung."""
        choices, names = Choices.of(scenario, lambda solution: True), growth_quantities(first.summary)
        simplest, *later = choices.ladder.equations
        found: tuple[EquationRung, Solution] | None = None
        left_out = choices.left_out(simplest, first)
        for rung in reversed([rung for rung in later if names and rung.is_quick and rung.applies(scenario)]):
            try:
                solution = solve_rung(scenario, rung)
            except InputError:
                continue
            if found is None:
                left_out = choices.left_out(rung, solution)
            elif differing(solution.summary, found[1].summary, names):
                break
            if not differing(solution.summary, first.summary, names):
                break
            found = rung, solution
        return cls(*(found or (simplest, first)), left_out)

    @property
    def caveat(self) -> str:
        """A sentence if no reproduction number here describes the scenario, and otherwise nothing."""
        if not self.left_out:
            return ""
        return f"None of these describes your scenario, since their equations ignore {listed(self.left_out)}."
