"""A published value as it was printed, and how far ours may lie from it.

The kind of a value sets its tolerance. No claim has a tolerance of its own.
"""

import math
from dataclasses import dataclass, replace

from comparisons.verdicts.tolerances import coverage_factor
from mesa_covid.experiments.estimates import Estimate

RULE = (
    "The kind of a published value sets its tolerance; no claim has one of its own. A formula's value gets 1%, "
    "since its inputs are printed to three digits. A result of a simulation or a fit, or one given as approximate, "
    "gets 5%. Both get at least half a unit of the last printed digit. A day gets one day. A rank, a count, a bound "
    "and a range must hold as stated. Where our value comes from random runs or samples, the tolerance is at least 3 "
    "standard errors, widened by Student's t. If the paper's value also comes from a known number of runs, we use the "
    "standard error of the difference."
)

_LOOSE = 0.25
"""Agreement says little if chance makes the tolerance more than this share of the value."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Printed:
    """A published value. A bound or a range allows everything from `low` to `high`; a single number is both."""

    text: str
    value: float
    low: float
    high: float
    slack: float = 0.0
    """The tolerance before chance is allowed for."""
    runs: int | None = None
    """How many random runs or samples the paper's value rests on."""
    in_words: bool = False

    @property
    def unit(self) -> str:
        return "%" if self.text.endswith("%") else ""

    def tolerance(self, ours: Estimate) -> float:
        if not ours.se:
            return self.slack
        # The paper's runs are taken to vary as much as ours.
        se = ours.se * math.sqrt(1 + (ours.runs / self.runs if self.runs else 0))
        return max(self.slack, coverage_factor(ours.runs) * se)

    def admits(self, ours: Estimate) -> bool:
        """Whether our value is within the tolerance."""
        if ours.mean is None:
            return False
        return max(self.low - ours.mean, ours.mean - self.high) <= self.tolerance(ours) + _ROUNDING

    def is_loose(self, ours: Estimate) -> bool:
        """Whether chance leaves so much room that agreement says little."""
        tolerance = self.tolerance(ours)
        if ours.mean is None or tolerance == self.slack:
            return False
        if self.low == self.high:
            return tolerance > _LOOSE * abs(self.value)
        return min(ours.mean - self.low, self.high - ours.mean) < tolerance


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
    return Printed(f"≤ {text}", _number(text), -math.inf, _number(text))


def at_least(text: str) -> Printed:
    return Printed(f"≥ {text}", _number(text), _number(text), math.inf)


def between(first: str, last: str) -> Printed:
    """Its `value` is the middle of the range."""
    low, high = _number(first), _number(last)
    return Printed(f"{first} to {last}", (low + high) / 2, low, high)


def worded(number: Printed) -> Printed:
    """The number into which we turn a claim that the paper makes in words, such as "similar" or "nearly all"."""
    return replace(number, in_words=True)


def _point(text: str, share: float, runs: int | None = None) -> Printed:
    value, decimals = _number(text), len(text.removesuffix("%").partition(".")[2])
    return Printed(text, value, value, value, max(share * abs(value), 0.5 / 10**decimals), runs)


def _number(text: str) -> float:
    return float(text.removesuffix("%").replace(",", ""))
