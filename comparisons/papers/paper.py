"""A paper in three parts: what it states, how we recompute that, and how we draw it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from comparisons.papers.bench import Bench
from comparisons.papers.printed import Printed
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.output.page import Chart


@dataclass(frozen=True)
class Claim:
    key: str
    """The name of our value in the paper's `Findings`."""
    text: str
    where: str
    published: Printed
    reason: str = ""
    """Why ours differs, if it does. A name in braces is filled in from the findings."""
    tuned: str = ""
    """What was tuned to this claim. Such a claim is never `reproduced`."""


@dataclass(frozen=True)
class Findings:
    values: Mapping[str, Estimate | float | None]
    """Ours for each claim, and the numbers that the reasons quote."""
    data: Mapping[str, Any] = field(default_factory=dict)
    """What the figures show."""

    def estimate(self, key: str) -> Estimate:
        value = self.values[key]
        return value if isinstance(value, Estimate) else Estimate.exact(None if value is None else float(value))

    def __or__(self, other: "Findings") -> "Findings":
        return Findings({**self.values, **other.values}, {**self.data, **other.data})


@dataclass(frozen=True)
class Paper:
    name: str
    authors: str
    title: str
    method: str
    """How we recompute it."""
    claims: Sequence[Claim]
    left_out: str
    """The numbers in it that cannot be recomputed, and why."""
    recompute: Callable[[Bench], Findings]
    charts: Callable[[Mapping[str, Any]], Sequence[Chart]]
