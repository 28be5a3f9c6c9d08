"""A published value as it was printed, and how far ours may lie from it.

The kind of a value sets its tolerance. No claim has a tolerance of its own.
"""

import math
from dataclasses import dataclass
from decimal import Decimal

from comparisons.divergence.verdicts import coverage_factor
from mesa_covid.experiments.estimates import Estimate

RULE = (
    "The kind of a published value sets its tolerance; no claim has one of its own. A formula's value gets 1%, "
    "since its inputs are printed to three digits. A result of a simulation or a fit, or one given as approximate, "
    "gets 5%. Both get at least half a unit of the last printed digit. A day gets one day. A rank, a count, a bound "
    "and a range must hold as stated. Where ours comes from random runs or samples, the tolerance is at least 3 "
    "standard errors, widened by Student's t. Where the paper's does too and their number is known, that is the "
    "standard error of the difference."
)

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Printed:
    """The values from `low` to `high` are those that the paper states."""

    text: str
    value: float
    low: float
    high: float
    slack: float = 0.0
    """The tolerance before chance is allowed for."""
    unit: str = ""
    decimals: int = 0
    runs: int | None = None
    """How many random runs or samples the paper's value rests on."""

    def tolerance(self, ours: Estimate) -> float:
        if not ours.se:
            return self.slack
        # The paper's runs are taken to vary as much as ours.
        se = ours.se * math.sqrt(1 + (ours.runs / self.runs if self.runs else 0))
        return max(self.slack, coverage_factor(ours.runs) * se)

    def admits(self, ours: Estimate) -> bool:
        if ours.mean is None:
            return False
        return max(self.low - ours.mean, ours.mean - self.high) <= self.tolerance(ours) + _ROUNDING


def formula(text: str) -> Printed:
    """A value that follows from a formula and its inputs, with nothing simulated.

    >>> formula("0.8").slack, formula("2,000").slack
    (0.05, 20.0)
    """
    return _point(text, 0.01)


def about(text: str, runs: int | None = None) -> Printed:
    """A result of a simulation or a fit, or a value that the paper gives as approximate."""
    return _point(text, 0.05, runs)


def day(number: int) -> Printed:
    return Printed(str(number), number, number, number, slack=1)


def exactly(number: int) -> Printed:
    """A rank or a count."""
    return Printed(str(number), number, number, number)


def at_most(text: str) -> Printed:
    value, unit, decimals = _read(text)
    return Printed(f"≤ {text}", value, -math.inf, value, 0, unit, decimals)


def at_least(text: str) -> Printed:
    value, unit, decimals = _read(text)
    return Printed(f"≥ {text}", value, value, math.inf, 0, unit, decimals)


def between(first: str, last: str) -> Printed:
    """Its `value` is the middle of the range."""
    (low, _, _), (high, unit, decimals) = _read(first), _read(last)
    return Printed(f"{first} to {last}", (low + high) / 2, low, high, 0, unit, decimals)


def _point(text: str, share: float, runs: int | None = None) -> Printed:
    value, unit, decimals = _read(text)
    return Printed(text, value, value, value, max(share * abs(value), 0.5 / 10**decimals), unit, decimals, runs)


def _read(text: str) -> tuple[float, str, int]:
    """The number, its percent sign if any, and its decimals."""
    digits = text.removesuffix("%").replace(",", "")
    return float(Decimal(digits)), "%" * text.endswith("%"), len(digits.partition(".")[2])
