"""`BranchingModel`: the order of events in a day. What each event does is in `Case`."""

from collections import defaultdict
from numbers import Real
from operator import attrgetter
from typing import Any

import numpy as np

from mesa_covid.branching.agents import Case
from mesa_covid.branching.display import TreeDisplay
from mesa_covid.branching.metrics import METRICS
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.branching.states import (
    ACTIVE,
    COUNTERS,
    EXPOSED,
    PRESYMPTOMATIC,
    RECOVERED,
    SYMPTOMATIC,
    UNDOCUMENTED,
    CaseState,
)
from mesa_covid.core.draws import Draws, stage_lengths, uniform
from mesa_covid.core.errors import AgentError, shown
from mesa_covid.core.limits import MAX_PEOPLE
from mesa_covid.core.metrics import Array
from mesa_covid.core.model import EpidemicModel
from mesa_covid.core.plumbing.user_code import endless_loop_error, place_of
from mesa_covid.core.tree import Infection

_MOST_ROUNDS = 1_000


class BranchingModel(EpidemicModel):
    """The exponential phase of an outbreak, with contact tracing, after Tunc et al.

    The supply of susceptible people is unlimited, so only the infected exist as agents. Each is a `Case`, whose methods
    are called only while it is infectious, when one of its stages ends, and when it is traced.

    Examples
    --------
    >>> model = BranchingModel(documented_fraction=0.7, trace_exposed=0.5, seed=1).run(days=20)
    >>> len(model.daily)
    21
    """

    title = "Branching process with contact tracing"
    family = "branching"
    parameters_class = BranchingParameters
    default_agent_class = Case
    display_class = TreeDisplay
    default_days = 40
    State = CaseState
    counters = COUNTERS
    metrics = METRICS
    log_scale = True

    parameters: BranchingParameters
    agent_class: type[Case]

    @classmethod
    def states_of_current_cases(cls) -> tuple[str, ...]:
        """The states of the cases who are, or will become, infectious."""
        return tuple(state.value for state in cls.State if state in ACTIVE)

    def populate(self) -> None:
        """Create the cases of day 0."""
        self.reseed()
        # The cases that are infectious and not isolated. Unlike a set, a dict has the same order in every run.
        self.spreaders: dict[Any, None] = {}
        # For each day, the cases whose stage ends on it.
        self.calendar: defaultdict[float, list[Any]] = defaultdict(list)
        self.newly_admitted: list[Any] = []

        if self.agent_class.overrides("susceptibility") or self.agent_class._susceptibility != 1:
            self.warn_of_susceptibility()
        for _ in range(self.today.initial_exposed):
            self.agent_class(self)
        self._end_stages_and_trace()
        self._immune = [self.agent_class(self) for _ in range(self.today.initial_recovered)]
        for case in self._immune:
            case.become(RECOVERED)

    def reseed(self) -> None:
        """Start new streams of random numbers for the cases' chances and stage lengths."""
        today = self.today
        self.uniform = uniform(self.rng)
        self.stage_lengths: dict[str, Draws] = {
            state: stage_lengths(self.rng, today.durations, mean, today.duration_shape)
            for state, mean in (
                (EXPOSED, today.latent_days),
                (PRESYMPTOMATIC, today.presymptomatic_days),
                (SYMPTOMATIC, today.symptomatic_days),
                (UNDOCUMENTED, today.undocumented_days),
            )
        }

    def warn_of_susceptibility(self) -> None:
        """Warn that the agent class sets `susceptibility`, which this model does not use."""
        self.warn(
            f"{self.agent_class.__name__} sets susceptibility, which has no effect in the branching "
            "model: only the infected exist as agents."
        )

    def simulate_day(self) -> None:
        """Draw today's infections, add imported cases, end the stages that are over, and trace contacts."""
        self._end_stages_and_trace()  # in case a user's code has changed someone's state since yesterday
        infections = self._draw_infections()
        if infections is not None:
            self.day += 1
            for case, people in infections:
                if people and not case._removed:
                    case.infect(people)
            if self.today.imported_cases:
                for _ in range(self.rng.poisson(self.today.imported_cases)):
                    self.agent_class(self)
            self._end_stages_and_trace()
        if infections is None or self.counts["infections"] > self.today.max_cases:
            self.stop(f"max_cases = {self.today.max_cases:,}")

    def _draw_infections(self) -> list[tuple[Case, int]] | None:
        """How many people each spreader infects today, or `None` if memory could not hold them.

        The day that passes `max_cases` is completed, unless it would overshoot far.
        """
        spreaders = list(self.spreaders)
        expected = self._checked_means([case.expected_infections() for case in spreaders])
        ceiling = min(2 * self.today.max_cases + 100_000, MAX_PEOPLE)
        if self.counts["infections"] + expected.sum() + self.today.imported_cases > ceiling:
            return None
        return list(zip(spreaders, self.rng.poisson(expected).tolist(), strict=True))

    def _checked_means(self, expected: list[float]) -> Array:
        rates = np.array(expected)
        if rates.dtype.kind not in "fiu" or not (rates >= 0).all():
            wrong = next(rate for rate in expected if not (isinstance(rate, Real) and float(rate) >= 0))
            place = place_of(self.agent_class, "expected_infections")
            raise AgentError(
                f"{place}: a case would infect {shown(wrong)} people a day, but that must be a number of at least 0."
            )
        return rates

    def _end_stages_and_trace(self) -> None:
        """End the stages that are over, and only then trace from those who reached hospital."""
        day = self.day
        due = self.calendar[day]
        rounds = 0
        while due or self.newly_admitted:
            # A stage of length 0 ends in the next round, on the same day.
            while ending := due.copy():
                due.clear()
                for case in ending:
                    if case.stage_ends_on == day:
                        case.end_stage()
                if (rounds := rounds + 1) > _MOST_ROUNDS:
                    raise endless_loop_error(self.agent_class)
            admitted, self.newly_admitted = self.newly_admitted, []
            for case in admitted:
                if not case._removed:
                    case.trace_contacts()
        del self.calendar[day]

    def infection_history(self) -> list[Infection]:
        """Every infection so far, oldest first, without those who were already recovered on day 0."""
        immune = set(self._immune)
        everyone = sorted((*self.agents, *self._removed_agents), key=attrgetter("unique_id"))
        cases = (agent for agent in everyone if isinstance(agent, Case) and agent not in immune)
        return [Infection(case, case.infected_on, case.infector) for case in cases]
