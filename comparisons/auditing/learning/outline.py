"""`Outline`: the flows of a model, with everything but the force of infection."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

MOST_STAGES = 20


@dataclass(frozen=True)
class Stay:
    """The time in one state, as a chain of stages of equal mean length."""

    days: float
    stages: int
    exits: Mapping[str | None, float]
    """The share who go on to each state. `None` is out of the population."""
    first_shares: tuple[float, ...] = (1.0,)
    """The share of those of day 0 who are in the first stage, in the second or before, and so on."""

    def first_people(self, count: int) -> list[int]:
        """How many of `count` people are in each stage on day 0."""
        return [high - low for low, high in pairwise([0, *(round(count * share) for share in self.first_shares)])]


def stages_for(mean: float, sd: float) -> int:
    """The length of the chain whose stays vary as much as these."""
    return max(round(min(mean**2 / max(sd**2, 1e-9), MOST_STAGES)), 1)


@dataclass(frozen=True)
class Steady:
    """A flow whose rate does not depend on the time spent in its source. With no source, it is births a day."""

    source: str | None
    target: str | None
    rate: float
    day: int | None = None
    """The day from which the rate is `later`, if a rule changes it."""
    later: float = 0.0


@dataclass(frozen=True)
class Infection:
    source: str
    target: str
    susceptibility: float = 1.0
    """The factor on the force of infection."""
    imported: float = 0.0
    """The rate a day that it has even with no cases."""


@dataclass(frozen=True, kw_only=True)
class Outline:
    subject: str
    """What the runs were of."""
    days: int
    first: Mapping[str, int]
    """Every state, with its people on day 0. The susceptible come first."""
    infected: tuple[str, ...]
    weights: Mapping[str, float]
    """The infectious states, each with its infectiousness."""
    peak_of: tuple[str, ...]
    infections: tuple[Infection, ...]
    stays: Mapping[str, Stay]
    steady: tuple[Steady, ...] = ()
    among_the_living: bool = False
    """Whether shares are of those alive now, and not of the population of day 0."""
    dead: tuple[str, ...] = ()
    rule_day: int | None = None
    """The day on which a rule changes the rate of infection, if one does."""
    contacts: Mapping[int, float] = field(default_factory=dict)
    """From each day on which a schedule changes it, the rate of contacts as a share of its first value above 0."""
    usual_cases: int | None = None
    """If the equations are fitted to runs with several numbers of first cases, the number that counts as usual."""
    case_flows: frozenset[tuple[str | None, str | None]] = frozenset()
    """The source and target of each flow that makes someone a case. With none, a case is whoever becomes infectious."""
    not_counted: frozenset[str] = field(default=frozenset(), repr=False)
    """The states whose people on day 0 do not count among the infections."""

    @property
    def first_cases(self) -> int:
        return sum(self.first[state] for state in self.infected)

    def stages_of(self, state: str) -> list[str]:
        """The compartments that a state is split into."""
        count = self.stays[state].stages if state in self.stays else 1
        return [state] if count == 1 else [f"{state}_stage_{number + 1}" for number in range(count)]


def rounded(value: float) -> float:
    """A number with the four digits that `equations.py` gives it."""
    return float(f"{value:.4g}")
