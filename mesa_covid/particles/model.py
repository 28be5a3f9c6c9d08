"""`ParticleModel`: the order of events in a turn. What each event does is in `Particle`."""

import inspect
import math
import multiprocessing
from collections import defaultdict
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from functools import cached_property, partial
from operator import attrgetter
from typing import Any

import numba
import numpy as np

from mesa_covid.core.draws import Draws, uniform
from mesa_covid.core.metrics import Array, unfinished
from mesa_covid.core.model import EpidemicModel, Shortcut
from mesa_covid.core.own_code import own_code
from mesa_covid.core.parameters.values import JOBS, Choice
from mesa_covid.core.plumbing.user_code import endless_loop_error
from mesa_covid.core.tree import Infection
from mesa_covid.particles.agents import Particle
from mesa_covid.particles.bulk import can_run_in_bulk, whole_run
from mesa_covid.particles.contacts import ContactLog, encounter_draw
from mesa_covid.particles.crowd import Crowd
from mesa_covid.particles.display import MapDisplay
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
    RECOVERED,
    STATES,
    SUSCEPTIBLE,
    ParticleState,
)
from mesa_covid.particles.testing import Invitations, invitations

_MIXING = Choice(("local", "persistent_speeds", "stirred"))
_MOST_MOVES_AT_ONCE = 100
_PEOPLE_PER_THREAD = 150_000
_ROW = attrgetter("_row")
_IS_AT_LARGE = np.array([state in AT_LARGE for state in STATES])


class ParticleModel(EpidemicModel):
    """People who wander over a square and infect those they meet, after Kuzdeuov et al.

    `compare` uses the keyword `mixing` to switch off real motion: with "persistent_speeds" everyone gets a new random
    position at every turn, and with "stirred" they also swap velocities. The keyword `threads` sets how many threads
    move the people, and never changes the result.

    Examples
    --------
    >>> model = ParticleModel(tests_per_thousand=20, app_users=0.6, seed=1).run(days=30)
    >>> model.positions.shape
    (2000, 2)
    """

    title = "Particles with random testing and a tracing app"
    family = "particles"
    parameters_class = ParticleParameters
    default_agent_class = Particle
    display_class = MapDisplay
    default_days = USUAL_DAYS
    State = ParticleState
    counters = COUNTERS
    metrics = outcome_metrics() + COSTS

    parameters: ParticleParameters
    agent_class: type[Particle]
    _tests_known_until: int | None
    """The first day whose false positives have not been looked up yet. `None` if all must be looked up again."""

    def __init__(self, *, rng: Any = None, mixing: str = "local", threads: int | None = None, **kwargs: Any) -> None:
        self._mixing = _MIXING.parse("mixing", mixing)
        self._threads = None if threads is None else JOBS.parse("threads", threads)
        self._particles: list[Any] = []
        super().__init__(rng=rng, **kwargs)

    @classmethod
    def states_of_current_cases(cls) -> tuple[str, ...]:
        """The states of the current cases."""
        return tuple(state.value for state in cls.State if state in INFECTED)

    @classmethod
    def cautions(cls, daily: Any) -> list[str]:
        return unfinished(daily, INFECTED, share=0.01)

    # Positions and states

    @property
    def positions(self) -> Array:
        """A row of x and y per person. It is read-only: set a particle's `position`."""
        return self.crowd.present(self.motion.positions)

    @property
    def state_codes(self) -> Any:
        """Each person's state, as an index into `states`."""
        return self.crowd.present(self.crowd.codes).copy()

    @cached_property
    def space(self) -> Square:
        return Square(self)

    def particle(self, index: int) -> Particle:
        """The person in that row of `positions`."""
        return (
            self.space.active_agents[index] if self.crowd.removed else self._particle(range(self.motion.people)[index])
        )

    def infection_history(self) -> list[Infection]:
        turns_per_day = self.today.turns_per_day
        return [Infection(person, turn / turns_per_day, infector) for person, turn, infector in self._infections]

    def options_in_use(self) -> dict[str, Any]:
        return super().options_in_use() | ({} if self._mixing == "local" else {"mixing": self._mixing})

    def shortcut(self) -> Shortcut | None:
        """A function that makes whole runs in compiled code, if no hook is overridden and nobody has the app."""
        p = self.parameters
        has_usual_rules = all(getattr(self.agent_class, name, None) is rule for name, rule in _USUAL_RULES.items())
        if self.agent_class is not Particle or not has_usual_rules or self._overrides_worsening():
            return None
        is_plain = not own_code(type(self)).may_act_in_a_run and not p.triggered()
        return whole_run if is_plain and self._threads in (None, 1) and can_run_in_bulk(p) else None

    # A rule to override

    def draw_worsening(self) -> float:
        """The turn in which someone who falls ill now would become severe, if they stayed ill for ever.

        An override may return `math.inf` for never. It is asked once for each illness, so its answer stands if
        `severe_rate` or the seed is changed later.
        """
        return self.parameters.turn_of_worsening(self.turn, next(self.exponential))

    def _overrides_worsening(self) -> bool:
        return getattr(self.draw_worsening, "__func__", None) is not _USUAL_WORSENING

    # Day 0, and changes in mid-run

    def populate(self) -> None:
        p, today = self.parameters, self.today
        motion, apps = self._new_streams()
        self.motion = Motion(p.population, today.max_speed, motion)
        self.crowd = Crowd(self.motion, apps, p.in_turns(p.trace_days))
        self.crowd.set_app_users(today.app_users)

        self.turn = 0
        """How many turns have ended; while one is being simulated, its number from 1."""
        self.time_of_day = 0.0
        """From 0 up to 1: when the turn that is being simulated began. 0 between days."""
        self.calendar: defaultdict[float, list[Any]] = defaultdict(list)
        self.caught: dict[Particle, Particle] = {}
        self.contact_log = ContactLog(p.in_turns(p.trace_days))
        self.healthy_log = ContactLog(p.in_turns(p.trace_days))
        """Encounters between the susceptible, for those with a false positive to come."""
        self._infections: list[tuple[Any, int, Any]] = []

        self._particles = [None] * p.population
        self._last_id = self.counts[SUSCEPTIBLE] = p.population
        if self.agent_class is not Particle:
            for particle in self._everyone():
                particle._begin()
        for name, state in (("initial_exposed", EXPOSED), ("initial_recovered", RECOVERED)):
            chosen = self._pick_susceptible(wanted := getattr(today, name))
            if len(chosen) < wanted:
                self.warn(f"{name} is {wanted:,}, but only {len(chosen):,} are susceptible after setup.")
            for particle in chosen:
                particle.become(state)
            if state is RECOVERED:
                self.counts["infections"] += len(chosen)
        self._end_stages()

    def reseed(self) -> None:
        motion, self.crowd.rng = self._new_streams()
        self.motion.reseed(motion)
        for particle in self._may_worsen():
            particle._draw_worsening()

    def follow_change(self, before: ParticleParameters) -> None:
        p = self.parameters
        if self.turn == 0:
            self.motion.change_first_speed(before.max_speed.on(0), p.max_speed.on(0))
            self.crowd.set_app_users(p.app_users.on(0))
        if p.severe_rate != before.severe_rate:
            for particle in self._may_worsen():
                particle._plan_worsening()
        if (p.tests_per_thousand, p.test_specificity) != (before.tests_per_thousand, before.test_specificity):
            self._tests_known_until = None

    def _new_streams(self) -> tuple[np.random.Generator, np.random.Generator]:
        """Start the random streams of events and tests, and return those of the motion and of app ownership.

        With a stream for each, runs with one seed and different policies start out alike.
        """
        motion, apps, self._events, tests = (np.random.default_rng(key) for key in self.rng.integers(2**63, size=4))
        self.uniform, self.exponential = uniform(self._events), Draws(partial(self._events.exponential, 1))
        self._test_key, self._log_key = (int(tests.integers(2**63)) for _ in range(2))
        self._tests_known_until = None
        return motion, apps

    def _may_worsen(self) -> list[Particle]:
        return [particle for particle in self._particles if particle is not None and particle._worsening]

    def _pick_susceptible(self, people: int) -> list[Particle]:
        """Choose that many susceptible people at random, or all of them if there are fewer."""
        if not people:
            return []
        rows = np.flatnonzero(self.crowd.codes == CODES[SUSCEPTIBLE])
        return [
            self._particle(row) for row in self._events.choice(rows, min(people, len(rows)), replace=False).tolist()
        ]

    # A day

    def simulate_day(self) -> None:
        today, turns = self.today, self.today.turns_per_day
        self._end_stages()  # whatever a user's own code has set off since yesterday
        self.crowd.set_app_users(today.app_users)
        self._watch_false_positives()
        invited = invitations(self.parameters, self.motion.people, self._test_key, self.day)
        imported = self._events.poisson(today.imported_cases / turns, turns).tolist() if today.imported_cases else None
        threads, acts_each_turn = self._thread_count(), _has_turn_hook(self.agent_class)
        self.day += 1
        with ThreadPoolExecutor(threads - 1) if threads > 1 else nullcontext() as pool:
            for turn in range(turns):
                self.turn += 1
                self.time_of_day = turn / turns
                if acts_each_turn or self._added_classes:
                    self._call_turn_hooks()
                self._move_and_meet(pool, threads)
                self._infect()
                if imported:
                    self._import(imported[turn])
                if invited:
                    self._test(invited, turn)
                self._end_stages()
        self.time_of_day = 0.0

    def _call_turn_hooks(self) -> None:
        if any(map(_has_turn_hook, (self.agent_class, *self._added_classes))):
            for particle in self._particles.copy():
                if particle is not None and not particle._removed:
                    particle.on_turn()

    def _move_and_meet(self, pool: Executor | None, threads: int) -> None:
        motion = self.motion
        met = motion.landings(self.today.contact_radius) if motion.came_from else []
        if self._mixing != "local":
            motion.redraw_positions()
        if self._mixing == "stirred":
            motion.pass_on_velocities()
        self.contact_log.forget(self.turn)
        self.healthy_log.forget(self.turn)
        met += motion.turn(self.today, pool, threads)
        people = map(self._particle, met)
        for seeker, other in zip(people, people, strict=True):
            seeker.meet(other)

    def _infect(self) -> None:
        caught, self.caught = self.caught, {}
        for particle, infector in caught.items():
            if particle._state is SUSCEPTIBLE:
                particle.infector = infector
                particle.become(EXPOSED)

    def _import(self, cases: int) -> None:
        for particle in self._pick_susceptible(cases):
            particle.infector = None
            particle.become(EXPOSED)

    def _test(self, invited: Invitations, turn: int) -> None:
        people, luck = invited.of_turn(turn)
        codes = self.crowd.codes[people]
        healthy = codes == CODES[SUSCEPTIBLE]
        matters = _IS_AT_LARGE[codes] | (healthy & (luck < 1 - self.today.test_specificity))
        self.counts["tests"] += int(np.count_nonzero(healthy & ~matters))
        for index, own_luck in zip(people[matters].tolist(), luck[matters].tolist(), strict=True):
            particle = self._particle(index)
            if particle._state in AT_LARGE or particle._state is SUSCEPTIBLE:  # unless confined a moment ago
                self.counts["tests"] += 1
                particle.take_test(own_luck)

    def _end_stages(self) -> None:
        turn = self.turn
        if not (due := self.calendar.get(turn)):
            return
        # Sorted by row, since the order in the calendar differs between a schedule and the same change made in mid-run.
        # A stage of length 0 joins this list while it is being walked, and so is passed at once.
        if len(due) > 1:
            due[:] = sorted(set(due), key=_ROW)
        most_moves = _MOST_MOVES_AT_ONCE * len(due) + 10 * len(self._particles)
        for moves, particle in enumerate(due):
            if moves > most_moves:
                raise endless_loop_error(self.agent_class)
            if particle.worsens_at == turn and particle._state in (INFECTIOUS, ISOLATED):
                particle.worsens_at, particle._worsening = math.inf, None
                particle.worsen()
            if particle.stage_ends_at == turn:
                particle.end_stage()
        self.calendar.pop(turn, None)

    def _watch_false_positives(self) -> None:
        """Log the encounters of those who will get a false positive within `trace_days`, for their alerts."""
        p, crowd, start_over = self.parameters, self.crowd, self._tests_known_until is None
        crowd.stop_watching(math.inf if start_over else self.day)
        first, self._tests_known_until = self._tests_known_until or self.day, self.day + math.ceil(p.trace_days) + 1
        for day in range(first, self._tests_known_until):
            if invited := invitations(p, self.motion.people, self._test_key, day):
                crowd.watch(invited.people[invited.luck < 1 - p.test_specificity.on(day)].tolist(), day)
        if start_over and self.turn:
            self.healthy_log = ContactLog(p.in_turns(p.trace_days))
            for turn, watched, other in crowd.past_encounters_of_watched():
                if not self._app_misses(p.log_chance.on((turn - 1) // p.turns_per_day), turn, watched, other):
                    self.healthy_log.add(turn, watched, other)

    def _app_misses(self, log_chance: float, turn: int, one: int, other: int) -> bool:
        """Whether the app fails to log the encounter of the people in these two rows."""
        return log_chance < 1 and encounter_draw(self._log_key, turn, one, other) >= log_chance

    def _thread_count(self) -> int:
        if self._threads is not None:
            return self._threads
        if multiprocessing.parent_process() is not None:  # in a worker process; other workers use the other cores
            return 1
        cores = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
        return max(min(cores, self.parameters.population // _PEOPLE_PER_THREAD), 1)

    # The people

    def _particle(self, row: int) -> Particle:
        """The person in that row. Plain `Particle`s are created only when first needed, which changes no result."""
        if (particle := self._particles[row]) is None:
            particle = self._particles[row] = self.agent_class(self, row)
        return particle

    def _everyone(self) -> list[Particle]:
        return [particle for particle in map(self._particle, range(len(self._particles))) if not particle._removed]

    def _add_particle(self, particle: Any) -> int:
        self._particles.append(particle)
        self.counts[SUSCEPTIBLE] += 1
        self._tests_known_until = None  # the invitations are drawn among everyone
        self._forget_people_in_space()
        return self.crowd.add_person(self.today.max_speed)

    def _remove_particle(self, row: int) -> None:
        self._register_waiting_agents()
        self.crowd.remove(row)
        self._forget_people_in_space()

    def _forget_people_in_space(self) -> None:
        if isinstance(space := vars(self).get("space"), Square):
            space.forget_people()

    def _register_waiting_agents(self) -> None:
        if self._particles:  # or else there is nobody to file yet
            if self._unregistered is not None:
                self._unregistered[:0] = map(self._particle, range(self.parameters.population))
            super()._register_waiting_agents()


_USUAL_WORSENING = ParticleModel.draw_worsening
_USUAL_RULES = dict(inspect.getmembers(Particle, inspect.isfunction))
"""To notice a method that was replaced on `Particle` itself, and not in a subclass."""


def _has_turn_hook(cls: Any) -> bool:
    return cls.on_turn is not Particle.on_turn
