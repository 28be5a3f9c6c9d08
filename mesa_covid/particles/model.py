"""`ParticleModel`: the order of events in a turn. What each event does is in `Particle`."""

import math
import multiprocessing
from collections import defaultdict
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from functools import cached_property, partial
from typing import Any

import numba
import numpy as np

from mesa_covid.core.blame import endless_circle
from mesa_covid.core.draws import Draws, uniform
from mesa_covid.core.metrics import Array, unfinished
from mesa_covid.core.model import EpidemicModel
from mesa_covid.core.values import JOBS, Choice
from mesa_covid.particles.agents import Particle
from mesa_covid.particles.contacts import ContactLog
from mesa_covid.particles.crowd import Crowd
from mesa_covid.particles.metrics import COSTS, outcome_metrics
from mesa_covid.particles.motion import Motion
from mesa_covid.particles.parameters import USUAL_DAYS, ParticleParameters
from mesa_covid.particles.space import Square
from mesa_covid.particles.states import (
    AT_LARGE,
    CODES,
    COUNTERS,
    EXPOSED,
    INFECTED,
    INFECTIOUS,
    ISOLATED,
    STATES,
    SUSCEPTIBLE,
    ParticleState,
)
from mesa_covid.particles.testing import Invitations, invitations

_MIXING = Choice(("local", "persistent_speeds", "stirred"))
_MOST_MOVES_AT_ONCE = 100
_PEOPLE_PER_THREAD = 150_000
_IS_AT_LARGE = np.array([state in AT_LARGE for state in STATES])


class ParticleModel(EpidemicModel):
    """People who wander over a square and infect those they meet, after Kuzdeuov et al.

    `mixing` takes real motion away, for the ladder: with `persistent_speeds` positions are redrawn at
    every turn, and with `stirred` velocities change hands too. `threads` never changes the result.

    >>> model = ParticleModel(tests_per_thousand=20, app_users=0.6, seed=1).run(days=30)
    >>> model.positions.shape
    (2000, 2)
    """

    title = "Particles with random testing and a tracing app"
    family = "particles"
    parameters_class = ParticleParameters
    default_agent_class = Particle
    default_days = USUAL_DAYS
    State = ParticleState
    counters = COUNTERS
    metrics = outcome_metrics() + COSTS

    parameters: ParticleParameters
    agent_class: type[Particle]

    def __init__(self, *, rng: Any = None, mixing: str = "local", threads: int | None = None, **kwargs: Any) -> None:
        self._mixing = _MIXING.parse("mixing", mixing)
        self._threads = None if threads is None else JOBS.parse("threads", threads)
        self._particles: list[Any] = []
        self._all_filed = False
        super().__init__(rng=rng, **kwargs)

    @classmethod
    def cautions(cls, daily: Any) -> list[str]:
        return unfinished(daily, INFECTED, share=0.01)

    # What there is to see

    @property
    def positions(self) -> Array:
        """A row of x and y per person."""
        return self.motion.positions

    @property
    def state_codes(self) -> Any:
        """Each person's state, as an index into `states`."""
        return self.crowd.codes.copy()

    @cached_property
    def space(self) -> Square:
        return Square(self.motion, self._everyone(), self.random)

    def particle(self, index: int) -> Particle:
        """The person in that row. A plain `Particle` is created when first needed; the run is the same."""
        if (particle := self._particles[index]) is None:
            particle = self._particles[index] = self.agent_class(self, index)
        return particle

    # Day 0

    def populate(self) -> None:
        p, self.today = self.parameters, self.parameters.on(0)
        # A stream each, so that runs with one seed and different policies start out alike.
        motion, apps, events, tests = (np.random.default_rng(key) for key in self.rng.integers(2**63, size=4))
        self.motion = Motion(p.population, self.today.max_speed, motion)
        self.crowd = Crowd(self.motion, apps)
        self.crowd.set_app_users(self.today.app_users)
        self.uniform, self._exponential = uniform(events), Draws(partial(events.exponential, 1))
        self._test_key, self._tests_foreseen = int(tests.integers(2**63)), 0

        self.turn = 0
        """How many turns have ended; while one is being simulated, its number from 1."""
        self.calendar: defaultdict[float, list[Any]] = defaultdict(list)
        self.caught: dict[Particle, Particle] = {}
        self.contact_log = ContactLog(p.in_turns(p.trace_days))
        self.healthy_log = ContactLog(p.in_turns(p.trace_days))
        """Encounters between the susceptible, for those with a false positive to come."""

        self._particles = [None] * p.population
        self._last_id = self.counts[SUSCEPTIBLE] = p.population
        if self.agent_class is not Particle:
            for particle in self._everyone():
                particle._begin()
        self._infect_first_cases(events)
        self._end_stages()
        self._infections_before = self.counts["infections"]

    def _infect_first_cases(self, rng: np.random.Generator) -> None:
        susceptible, wanted = np.flatnonzero(self.crowd.codes == CODES[SUSCEPTIBLE]), self.today.initial_exposed
        if len(susceptible) < wanted:
            self.warn(f"initial_exposed is {wanted:,}, but only {len(susceptible):,} are susceptible after setup.")
        for index in rng.choice(susceptible, min(wanted, len(susceptible)), replace=False).tolist():
            self.particle(index).become(EXPOSED)

    # A day

    def simulate_day(self) -> None:
        self._end_stages()  # whatever a user's own code has set off since yesterday
        self.crowd.set_app_users(self.today.app_users)
        self._watch_false_positives()
        invited, threads = invitations(self.parameters, self._test_key, self.day), self._thread_count()
        self.day += 1
        with ThreadPoolExecutor(threads - 1) if threads > 1 else nullcontext() as helpers:
            for turn in range(self.today.turns_per_day):
                self.turn += 1
                self._move_and_meet(helpers, threads)
                self._infect()
                if invited:
                    self._test(invited, turn)
                self._end_stages()
        self.counts["new_infections"] = self.counts["infections"] - self._infections_before
        self._infections_before = self.counts["infections"]
        self.today = self.parameters.on(self.day)

    def _move_and_meet(self, helpers: Executor | None, threads: int) -> None:
        if self._mixing != "local":
            self.motion.redraw_positions()
        if self._mixing == "stirred":
            self.motion.pass_on_velocities()
        self.contact_log.forget(self.turn)
        self.healthy_log.forget(self.turn)
        people = map(self.particle, self.motion.turn(self.today, helpers, threads))
        for seeker, other in zip(people, people, strict=True):
            seeker.meet(other)

    def _infect(self) -> None:
        caught, self.caught = self.caught, {}
        for particle, infector in caught.items():
            if particle._state is SUSCEPTIBLE:
                particle.infector = infector
                particle.become(EXPOSED)

    def _test(self, invited: Invitations, turn: int) -> None:
        people, luck = invited.of_turn(turn)
        codes = self.crowd.codes[people]
        healthy = codes == CODES[SUSCEPTIBLE]
        matters = _IS_AT_LARGE[codes] | (healthy & (luck < 1 - self.today.test_specificity))
        self.counts["tests"] += int(np.count_nonzero(healthy & ~matters))
        for index, own_luck in zip(people[matters].tolist(), luck[matters].tolist(), strict=True):
            particle = self.particle(index)
            if particle._state in AT_LARGE or particle._state is SUSCEPTIBLE:  # unless confined a moment ago
                self.counts["tests"] += 1
                particle.take_test(own_luck)

    def _end_stages(self) -> None:
        turn = self.turn
        # A stage of length 0 joins this list while it is being walked, and so is passed at once.
        due = self.calendar.get(turn, ())
        most_moves = _MOST_MOVES_AT_ONCE * len(due) + 10 * len(self._particles)
        for moves, particle in enumerate(due):
            if moves > most_moves:
                raise endless_circle(self.agent_class)
            if particle.worsens_at == turn and particle._state in (INFECTIOUS, ISOLATED):
                particle.worsens_at = math.inf
                particle.worsen()
            if particle.stage_ends_at == turn:
                particle.end_stage()
        self.calendar.pop(turn, None)

    def draw_worsening(self) -> float:
        """The turn in which someone who falls ill now would become severe, if they stayed ill for ever."""
        rates, turns_per_day = self.parameters.severe_rate, self.today.turns_per_day
        now, hazard = self.turn, next(self._exponential)
        for rate, next_day in zip(rates.values, (*rates.days[1:], math.inf), strict=True):
            turns_left, per_turn = next_day * turns_per_day - now, rate / turns_per_day
            if turns_left > 0:
                if per_turn and hazard / per_turn < turns_left:
                    return now + hazard // per_turn + 1
                now, hazard = now + turns_left, hazard - per_turn * turns_left
        return math.inf

    def _watch_false_positives(self) -> None:
        p = self.parameters
        self.crowd.stop_watching(self.day)
        while self._tests_foreseen <= self.day + math.ceil(p.trace_days):
            day, self._tests_foreseen = self._tests_foreseen, self._tests_foreseen + 1
            if invited := invitations(p, self._test_key, day):
                self.crowd.watch(invited.people[invited.luck < 1 - p.test_specificity.on(day)].tolist(), day)

    def _thread_count(self) -> int:
        if self._threads is not None:
            return self._threads
        if multiprocessing.parent_process() is not None:  # a worker: its fellows have the other cores
            return 1
        cores = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
        return max(min(cores, self.parameters.population // _PEOPLE_PER_THREAD), 1)

    # Mesa's agent sets

    def _everyone(self) -> list[Particle]:
        return [self.particle(index) for index in range(len(self._particles))]

    def _file_agents(self) -> None:
        if self._particles and not self._all_filed:
            self._all_filed = True
            self._unfiled[:0] = self._everyone()
        super()._file_agents()
