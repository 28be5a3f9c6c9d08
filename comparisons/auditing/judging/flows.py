"""`FlowAudit`: what an audit found about one flow."""

from dataclasses import asdict, dataclass, field
from typing import Any

from comparisons.auditing.judging.exposure import Exposure
from comparisons.auditing.judging.stays import Stays
from comparisons.auditing.judging.zero_rate import AtZeroRate
from comparisons.auditing.watching.tally import Pair
from mesa_covid.core.metrics import Array


@dataclass(frozen=True)
class Period:
    """A flow's ratio and its standard error, from the start of `from_day` to the start of `to_day`."""

    from_day: int
    to_day: int
    ratio: float
    se: float


@dataclass(frozen=True, kw_only=True)
class FlowAudit:
    """What an audit found about one flow. A *passage* is one person going along the flow."""

    source: str | None
    """`None` for agents who join the model."""
    target: str | None
    """`None` for agents who leave it."""
    verdict: str | None
    """`agrees`, `differs` or `not_in_equations`; `None` if the passages are too few to judge."""
    ratio: float | None
    """The factor on the table's rate that would give as many passages as were seen. 1 means that they agree."""
    se: float | None
    """The standard error of the ratio, or `None` with only one run."""
    passages: int
    """The passages that were seen, summed over all runs."""
    expected: float
    """The passages that the table's own rate would give."""
    pattern: str | None = None
    """`constant`, `stay_shape`, `from_day` or `drift`, for a flow that differs."""
    day: int | None = None
    """For the pattern `from_day`, the first day of the new factor."""
    before: float | None = None
    """For `from_day`, the factor before that day."""
    after: float | None = None
    """For `from_day`, the factor from that day on."""
    stays: Stays | None = None
    """For the pattern `stay_shape`, how long people stay in the source."""
    habits: tuple[str, ...] = ()
    """The programming habits that explain the whole difference, if any: `rate_as_chance`, `same_step` or both."""
    rate: float | None = None
    """For a flow that the table lacks, its measured rate: per person a day, or people a day if it has no source."""
    rate_se: float | None = None
    periods: tuple[Period, ...] = field(default=(), repr=False)
    """The ratio in each period of the run. For a flow that the table lacks, they hold its rate."""
    at_zero_rate: AtZeroRate | None = None
    """The passages made while the table's rate was 0. `ratio` leaves them out."""
    only_at_zero_rate: bool = field(default=False, repr=False)
    """True if those passages are the only difference that was found."""

    doubt: str | None = field(default=None, repr=False)
    """For `drift`, what could give it with no rule: the length of the `stays`, or `uneven` people."""

    infects: bool = field(repr=False)
    everyone_leaves: bool = field(repr=False)
    """True if everyone left the source at once. No factor is then large enough, and `ratio` is a lower limit."""
    unseen_path: tuple[str | None, ...] = field(default=(), repr=False)
    """States that someone could pass through within a single step, if that would bias the ratio the way it is off."""
    pair: Pair = field(repr=False)
    steps_per_day: int = field(repr=False)
    exposure: Exposure = field(repr=False, compare=False)
    by_age: Array | None = field(default=None, repr=False, compare=False)
    """For `stay_shape`, the factor after 0, 1, 2, ... steps in the source."""

    @property
    def name(self) -> str:
        """The flow as text, such as "S → I"."""
        return name_of(self.source, self.target)

    @property
    def departs(self) -> bool:
        """Whether the flow differs from the table, or is missing from it."""
        return self.verdict in ("differs", "not_in_equations")

    def to_dict(self) -> dict[str, Any]:
        """The flow's entry in the audit's JSON."""
        plain = ("source", "target", "ratio", "se", "verdict", "pattern", "day", "before", "after", "rate", "rate_se")
        return {name: getattr(self, name) for name in (*plain, "passages", "expected")} | {
            "passages_at_zero_rate": self.at_zero_rate.passages if self.at_zero_rate else 0,
            "stays": self.stays and self.stays.to_dict(),
            "habits": list(self.habits),
            "periods": [asdict(period) for period in self.periods],
        }


def name_of(source: str | None, target: str | None) -> str:
    return f"{source or '(births)'} → {target or '(gone)'}"
