"""`BranchingModel`: the order of events in a day. What each event does is in `Case`."""

from collections import defaultdict
from numbers import Real

import networkx as nx
import numpy as np

from mesa_covid.branching.agents import Case
from mesa_covid.branching.metrics import METRICS
from mesa_covid.branching.parameters import BranchingParameters
from mesa_covid.branching.states import COUNTERS, EXPOSED, PRESYMPTOMATIC, SYMPTOMATIC, UNDOCUMENTED, CaseState
from mesa_covid.core.blame import endless_circle, place_of
from mesa_covid.core.draws import Draws, stage_lengths, uniform
from mesa_covid.core.errors import AgentError, shown
from mesa_covid.core.limits import MAX_PEOPLE
from mesa_covid.core.metrics import Array
from mesa_covid.core.model import EpidemicModel

_MOST_ROUNDS = 1_000


class BranchingModel(EpidemicModel):
    """The exponential phase of an outbreak, with contact tracing, after Tunc et al.

    Nobody runs out of people to infect, so only the infected exist as agents. A case is woken only
    while it can transmit, when a stage ends, and when it is traced.

    >>> model = BranchingModel(documented_fraction=0.7, trace_exposed=0.5, seed=1).run(days=20)
    >>> len(model.daily)
    21
    """

    title = "Branching process with contact tracing"
    family = "branching"
    parameters_class = BranchingParameters
    default_agent_class = Case
    default_days = 40
    State = CaseState
    counters = COUNTERS
    metrics = METRICS
    log_scale = True

    parameters: BranchingParameters
    agent_class: type[Case]

    def populate(self) -> None:
        self.today = today = self.parameters.on(0)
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
        # A dict, not a set: the order must follow from the seed alone.
        self.spreaders: dict[Case, None] = {}
        self.calendar: defaultdict[float, list[Case]] = defaultdict(list)
        self.newly_admitted: list[Case] = []

        if self.agent_class.overrides("susceptibility") or self.agent_class._susceptibility != 1:
            self.warn_of_susceptibility()
        for _ in range(today.initial_exposed):
            self.agent_class(self)
        self._end_stages_and_trace()
        self._infections_before = self.counts["infections"]

    def warn_of_susceptibility(self) -> None:
        self.warn(
            f"{self.agent_class.__name__} sets susceptibility, which has no effect in the branching "
            "model: only the infected exist as agents."
        )

    def simulate_day(self) -> None:
        self._end_stages_and_trace()  # whatever a user's own code has set off since yesterday
        infections = self._draw_infections()
        if infections is not None:
            self.day += 1
            for case, people in infections:
                if people:
                    case.infect(people)
            self._end_stages_and_trace()
            self.counts["new_infections"] = self.counts["infections"] - self._infections_before
            self._infections_before = self.counts["infections"]
            self.today = self.parameters.on(self.day)
        if infections is None or self.counts["infections"] > self.today.max_cases:
            self.stop(f"max_cases = {self.today.max_cases:,}")

    def _draw_infections(self) -> list[tuple[Case, int]] | None:
        """How many people each spreader infects today, or `None` if memory could not hold them.

        The day that passes `max_cases` is completed, unless it would overshoot far.
        """
        spreaders = list(self.spreaders)
        expected = self._checked([case.expected_infections() for case in spreaders])
        ceiling = min(2 * self.today.max_cases + 100_000, MAX_PEOPLE)
        if self.counts["infections"] + expected.sum() > ceiling:
            return None
        return list(zip(spreaders, self.rng.poisson(expected).tolist(), strict=True))

    def _checked(self, expected: list[float]) -> Array:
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
                    raise endless_circle(self.agent_class)
            admitted, self.newly_admitted = self.newly_admitted, []
            for case in admitted:
                case.trace_contacts()
        del self.calendar[day]

    @property
    def tree(self) -> nx.DiGraph:
        """Who infected whom so far. Nodes are `unique_id`s, and edges run from infector to contact."""
        tree = nx.DiGraph()
        for case in self.agents:
            tree.add_node(
                case.unique_id,
                infected_on=case.infected_on,
                state=case.state.value,
                documented=case.documented,
                isolated=case.isolated,
            )
            if case.infector is not None:
                tree.add_edge(case.infector.unique_id, case.unique_id)
        return tree
