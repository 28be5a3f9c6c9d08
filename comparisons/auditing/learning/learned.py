"""`Learned`: fitted equations, and how close they come to runs that they were not fitted to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from comparisons.auditing.learning.fitting import simplest_form
from comparisons.auditing.learning.forms import Course, Solver
from comparisons.auditing.learning.outline import Outline
from comparisons.auditing.learning.source import model_from, source_of
from comparisons.verdicts.tolerances import STANDARD_ERRORS, relative_error
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.core.metrics import Array, Curves

CLOSE = 0.05
"""Equations match if they come this close to both the peak of the mean curve and the infections."""
FEWEST_RUNS = 4
_FEWEST_INFECTIONS = 5


@dataclass(frozen=True)
class Closeness:
    """One metric of the equations beside that of the agents' mean curve. `error` is a share of the agents' value."""

    equations: float
    agents: float
    se: float
    error: float | None


@dataclass(frozen=True)
class Check:
    """The equations beside fresh runs, made with the audited keywords and these `settings`."""

    settings: Mapping[str, Any]
    metrics: dict[str, Closeness]
    runs: int
    widest_gap: float
    """The furthest that the two curves of the infectious are apart beyond noise on any day, as a share of the peak."""
    equations: Course = field(repr=False)

    @property
    def is_close(self) -> bool:
        return all(each.error is not None and each.error <= CLOSE for each in self.metrics.values())

    @property
    def noise(self) -> float:
        """The largest standard error of the runs' means, as a share of that mean."""
        return max((each.se / each.agents for each in self.metrics.values() if each.agents), default=0.0)

    @property
    def may_be_noise(self) -> bool:
        """Whether every miss is within the noise of the runs, both those fitted to and these."""
        return all(
            abs(m.equations - m.agents) <= max(CLOSE * m.agents, 2 * np.sqrt(2) * m.se) for m in self.metrics.values()
        )

    def to_dict(self) -> dict[str, Any]:
        return {"metrics": {name: dict(vars(each)) for name, each in self.metrics.items()}, "matches": self.is_close}


@dataclass(frozen=True)
class Learned:
    outline: Outline
    form: str
    constants: dict[str, float]
    """`beta`, and whichever others of `forms.NEUTRAL` were fitted."""
    fresh: Check
    checks: tuple[Check, ...] = ()

    @classmethod
    def of(cls, outline: Outline, fitted_to: Curves, fresh: Curves, others: Sequence[Curves] = ()) -> Self:
        """Fit equations to some runs, and judge them on others. They have a curve for each state, and `infections`.

        `others` are more runs to fit to, from other numbers of first cases.
        """
        outline = replace(outline, usual_cases=outline.first_cases) if others else outline
        samples = [
            (
                _starting_as(outline, runs),
                Course(_infectious(outline, runs).mean(axis=0), runs["infections"].mean(axis=0)),
            )
            for runs in (fitted_to, *others)
        ]
        fit = simplest_form(samples)
        return cls(outline, fit.form, fit.constants, _check(outline, fit.constants, {}, fresh))

    def checked_at(self, settings: Mapping[str, Any], runs: Curves) -> Self:
        """Also try the equations on runs with other `settings`. They are told only those runs' counts of day 0."""
        outline = _starting_as(self.outline, runs)
        return replace(self, checks=(*self.checks, _check(outline, self.constants, settings, runs)))

    @cached_property
    def source(self) -> str:
        """The text of `equations.py`."""
        errors = {name: each.error for name, each in self.fresh.metrics.items()}
        return source_of(self.outline, self.form, self.constants, errors)

    @cached_property
    def model(self) -> type[CompartmentModel]:
        return model_from(self.source)

    def to_dict(self) -> dict[str, Any]:
        checks = [{"settings": dict(check.settings), **check.to_dict()} for check in self.checks]
        return {"form": self.form, "constants": self.constants, **self.fresh.to_dict(), "checks": checks}


def why_nothing_to_learn(runs: Curves) -> str | None:
    """Why no equations can be fitted to these runs, if none can."""
    infections = runs["infections"]
    if len(infections) < FEWEST_RUNS:
        return f"There is nothing to learn equations from: that takes at least {FEWEST_RUNS} different runs."
    if np.mean(infections[:, -1] - infections[:, 0]) < _FEWEST_INFECTIONS:
        return (
            f"There is nothing to learn equations from: a run has under {_FEWEST_INFECTIONS} new infections on average."
        )
    return None


def first_day(runs: Curves, states: list[str], infected: tuple[str, ...]) -> dict[str, int]:
    """The mean counts of day 0 in whole people. If any run has a case, so do they."""
    means = {state: float(runs[state][:, 0].mean()) for state in states}
    first = {state: round(mean) for state, mean in means.items()}
    if not any(first[state] for state in infected) and means[likeliest := max(infected, key=means.__getitem__)]:
        first[likeliest] = 1
    first[states[0]] = max(first[states[0]] + round(sum(means.values())) - sum(first.values()), 0)
    return first


def _starting_as(outline: Outline, runs: Curves) -> Outline:
    return replace(outline, first=first_day(runs, list(outline.first), outline.infected))


def _infectious(outline: Outline, runs: Curves) -> Array:
    return np.sum([runs[state] for state in outline.peak_of], axis=0)


def _check(outline: Outline, constants: Mapping[str, float], settings: Mapping[str, Any], runs: Curves) -> Check:
    course, infectious = Solver(outline).solve(constants), _infectious(outline, runs)
    mean = infectious.mean(axis=0)
    pairs = {
        "infections": (course.infections[-1], runs["infections"][:, -1]),
        "peak_infectious": (course.infectious.max(), infectious[:, mean.argmax()]),
    }
    metrics = {}
    for name, (equations, values) in pairs.items():
        agents, se = float(values.mean()), float(values.std(ddof=len(values) > 1) / np.sqrt(len(values)))
        metrics[name] = Closeness(float(equations), agents, se, relative_error(float(equations), agents))
    noise = STANDARD_ERRORS * infectious.std(axis=0) * np.sqrt(2 / len(infectious))
    gaps = abs(course.infectious - mean)
    return Check(
        settings, metrics, len(infectious), float(gaps[gaps > noise].max(initial=0) / max(mean.max(), 1e-9)), course
    )
