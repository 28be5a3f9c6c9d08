"""Whole runs of plain particles with no app, in which states change on arrays and no agent is created.

The order of events is that of `ParticleModel.simulate_day`, and the rules come from `RuleTables`. Random numbers are
taken in the same order as there, so a run is the very same as one that is stepped. Only the ladder's runs with random
places differ: `scattered` draws their encounters in a quicker way, with the same distribution.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy import int64

from mesa_covid.core.draws import LARGEST_BLOCK
from mesa_covid.core.metrics import Array
from mesa_covid.core.plumbing.compiling import compiled, compiled_in_place
from mesa_covid.particles import kernel
from mesa_covid.particles.parameters import ParticleParameters
from mesa_covid.particles.rule_tables import NO_CLOCK, RuleTables
from mesa_covid.particles.scattered import kick_and_meet
from mesa_covid.particles.states import CODES, COUNTERS, DEAD, EXPOSED, INFECTIOUS, ISOLATED, STATES, SUSCEPTIBLE
from mesa_covid.particles.testing import invitations

_SUSCEPTIBLE, _EXPOSED, _INFECTIOUS, _ISOLATED, _DEAD = (
    CODES[s] for s in (SUSCEPTIBLE, EXPOSED, INFECTIOUS, ISOLATED, DEAD)
)
_NEW, _INFECTIONS, _CASES, _DEATHS, _TESTS = (
    len(STATES) + COUNTERS.index(name) for name in ("new_infections", "infections", "cases", "deaths", "tests")
)
_NUMBERS_A_TURN = {"local": 2, "persistent_speeds": 6, "stirred": 7}
# With NumPy's integers, Numba does not compile a function anew for each value.
_UNIFORM, _EXPONENTIAL = _ENDS, _WORSENS = int64(0), int64(1)
_NEVER = -1
_PERSON_TURNS_AT_ONCE = 50_000_000
"""Compiled code cannot be interrupted, so it is given about a tenth of a second's work at a time."""


class _People(NamedTuple):
    code: Any
    found: Any
    due: Any
    """By [person, _ENDS or _WORSENS]: the turn in which their stage ends, and that in which they worsen."""
    waiting: Any
    """By [turn, _ENDS or _WORSENS], the first person with that event in that turn."""
    after: Any
    """By [person, _ENDS or _WORSENS], the next person with that event in the same turn."""
    counts: Any


class _Dice(NamedTuple):
    """The model's two `Draws`, which share one generator. Each has a row."""

    blocks: Any
    places: Any
    """The index of the next number, the length of the block, and the size of the next block."""


class _Worsening(NamedTuple):
    """The schedule of `severe_rate`: each rate a turn, and the turn with which it ends."""

    rates: Any
    ends: Any


def can_run_in_bulk(parameters: ParticleParameters) -> bool:
    return not any((*parameters.app_users.values, *parameters.imported_cases.values))


def whole_run(model: Any, days: int) -> Array:
    """The daily columns that stepping a new model would give. The model cannot be used afterwards."""
    p, motion, turns = model.parameters, model.motion, model.parameters.turns_per_day
    people, dice = _people_of(model, days * turns), _dice_of(model)
    worsening = _Worsening(np.array(p.severe_rate.values) / turns, np.array([*p.severe_rate.days[1:], np.inf]) * turns)
    rows = np.tile(people.counts, (days + 1, 1))
    at_once = max(_PERSON_TURNS_AT_ONCE // (motion.people * turns), 1)
    for start, end in pairwise(sorted({*p.stretch_starts(days), *range(0, days, at_once), days})):
        rules, turn = RuleTables.on(p, start), motion.turn_with(p.on(start), 0, 0)
        numbers = motion.next_numbers((end - start) * turns * _NUMBERS_A_TURN[model._mixing])
        world = motion.bodies, people, rules, worsening, dice, model._events
        tests = _tests_of(model, range(start, end))
        _turns(start * turns, numbers.reshape((end - start) * turns, -1), turn, tests, world, rows[start + 1 : end + 1])
    columns = rows.T.astype(float)
    columns[_NEW, 1:] = np.diff(columns[_INFECTIONS])
    return columns


def _tests_of(model: Any, days: range) -> tuple[Any, Any, Any]:
    """The fields of `Invitations`, for several days on which the rate of testing is the same."""
    p = model.parameters
    if not p.tests_per_thousand.on(days[0]):
        return np.zeros(0, int64), np.zeros(0), np.zeros(len(days) * p.turns_per_day + 1, int64)
    people, luck, starts = zip(
        *(invitations(p, model.motion.people, model._test_key, day) or () for day in days), strict=True
    )
    return np.concatenate(people), np.concatenate(luck), np.cumsum([0, *np.diff(starts).ravel()])


def _people_of(model: Any, turns: int) -> _People:
    count, counts = model.motion.people, np.array([column[0] for column in model.daily_columns().values()], int64)
    due, after = np.full((2, count, 2), _NEVER, np.int32)
    people = _People(
        model.crowd.codes, np.zeros(count, bool), due, np.full((turns + 1, 2), _NEVER, np.int32), after, counts
    )
    for turn, particles in model.calendar.items():  # the first cases, who are all exposed
        for particle in particles:
            _plan(people, particle._row, _ENDS, float(turn))
    return people


def _dice_of(model: Any) -> _Dice:
    dice = _Dice(np.empty((2, LARGEST_BLOCK)), np.zeros((2, 3), int64))
    for row, draws in ((_UNIFORM, model.uniform), (_EXPONENTIAL, model.exponential)):
        left, size = draws.unused()
        dice.blocks[row, : len(left)], dice.places[row, 1:] = left, (len(left), size)
    return dice


@compiled_in_place
def _draw(dice: _Dice, kind: Any, rng: Any) -> float:
    places = dice.places
    if places[kind, 0] == places[kind, 1]:
        size = places[kind, 2]
        for i in range(size):
            dice.blocks[kind, i] = rng.random() if kind == _UNIFORM else rng.standard_exponential()
        places[kind, 0], places[kind, 1], places[kind, 2] = 0, size, min(2 * size, LARGEST_BLOCK)
    places[kind, 0] += 1
    return dice.blocks[kind, places[kind, 0] - 1]


@compiled_in_place
def _plan(people: _People, person: int, event: Any, turn: float) -> None:
    """Put the end of a stage or a worsening on the list of its turn, unless that is after the run."""
    if turn < len(people.waiting):
        people.due[person, event], people.after[person, event] = turn, people.waiting[int(turn), event]
        people.waiting[int(turn), event] = person


@compiled_in_place
def _turn_of_worsening(worsening: _Worsening, now: float, hazard: float) -> float:
    for i in range(len(worsening.rates)):
        turns_left, per_turn = worsening.ends[i] - now, worsening.rates[i]
        if turns_left > 0:
            if per_turn and hazard / per_turn < turns_left:
                return now + hazard // per_turn + 1
            now, hazard = now + turns_left, hazard - per_turn * turns_left
    return np.inf


@compiled_in_place
def _become(person: int, state: Any, now: int, world: tuple[Any, ...]) -> None:
    bodies, people, rules, worsening, dice, rng = world
    code, counts, due = people.code, people.counts, people.due
    old = code[person]
    code[person], bodies.pace[person], bodies.role[person] = state, rules.pace[state], rules.role[state]
    counts[old] -= 1
    counts[state] += 1
    if rules.is_infected[state] and not rules.is_infected[old]:
        counts[_INFECTIONS] += 1
        people.found[person] = False
    if rules.is_found[state] and not people.found[person]:
        counts[_CASES] += 1
        people.found[person] = True
    if state == _DEAD:
        counts[_DEATHS] += 1
    clock = rules.clock[state]
    if clock != rules.clock[old]:
        due[person] = _NEVER
        if clock != NO_CLOCK:
            _plan(people, person, _ENDS, float(now + rules.stage_turns[clock]))
        if clock == _INFECTIOUS:
            worsens = _turn_of_worsening(worsening, float(now), _draw(dice, _EXPONENTIAL, rng))
            if worsens <= now + rules.stage_turns[clock]:
                _plan(people, person, _WORSENS, worsens)


@compiled
def _turns(
    before: int, numbers: Any, turn: kernel.Turn, tests: tuple[Any, Any, Any], world: tuple[Any, ...], rows: Any
) -> None:
    """Whole days after the turn `before`. Each turn has a row of `numbers`, and each day fills one of `rows`."""
    bodies, people, rules, _, _, rng = world
    code, counts = people.code, people.counts
    invited, luck, starts = tests
    for step in range(len(numbers)):
        now = before + step + 1
        if _has_cases(counts, rules.is_infected):  # otherwise it no longer matters where people are
            _infect(_encounters(bodies, turn, numbers[step], rng), now, world)
        if starts[step] < starts[step + 1]:
            for call in _calls_that_matter(people, rules, invited, luck, starts[step], starts[step + 1]):
                person = invited[call]
                if code[person] == _SUSCEPTIBLE or rules.is_at_large[code[person]]:
                    counts[_TESTS] += 1
                    if luck[call] < rules.positive[code[person]]:
                        _become(person, rules.after_positive[code[person]], now, world)
        _end_stages(_due_in(people.waiting, people.after, now), now, world)
        for column in range(len(counts)):
            rows[step * len(rows) // len(numbers), column] = counts[column]


@compiled_in_place
def _has_cases(counts: Any, is_infected: Any) -> bool:
    cases = 0
    for state in range(len(is_infected)):
        cases += counts[state] * is_infected[state]
    return cases > 0


@compiled
def _encounters(bodies: kernel.Bodies, turn: kernel.Turn, numbers: Any, rng: Any) -> Any:
    """Move everyone, and list who meets whom, in order."""
    if len(numbers) > 6:
        kernel.roll(bodies.vx, numbers[4] % len(bodies.vx))
        kernel.roll(bodies.vy, numbers[4] % len(bodies.vy))
    keyed = kernel.Turn(numbers[-2], numbers[-1] | 1, turn.kick, turn.max_speed, turn.stride, turn.radius, turn.reach)
    return _sorted(kick_and_meet(bodies, keyed, rng) if len(numbers) > 2 else kernel.mark_and_sweep(bodies, keyed))


@compiled_in_place
def _infect(met: Any, now: int, world: tuple[Any, ...]) -> None:
    _, people, rules, _, dice, rng = world
    for both in met:
        person, case = both // kernel.SPAN, both % kernel.SPAN
        if _draw(dice, _UNIFORM, rng) < rules.infecting[people.code[case]] and people.code[person] == _SUSCEPTIBLE:
            _become(person, int64(_EXPOSED), now, world)


@compiled_in_place
def _end_stages(due_now: Any, now: int, world: tuple[Any, ...]) -> None:
    _, people, rules, _, dice, rng = world
    code, due = people.code, people.due
    for person in due_now:
        if due[person, _WORSENS] == now and (code[person] == _INFECTIOUS or code[person] == _ISOLATED):
            due[person, _WORSENS] = _NEVER
            _become(person, rules.after_worsening[code[person]], now, world)
        if due[person, _ENDS] == now:
            chance = rules.end_chance[code[person]]
            is_unlucky = chance >= 0 and _draw(dice, _UNIFORM, rng) < chance
            _become(person, (rules.unlucky if is_unlucky else rules.after_stage)[code[person]], now, world)


@compiled
def _calls_that_matter(people: _People, rules: RuleTables, invited: Any, luck: Any, first: int, last: int) -> list[int]:
    """The calls to a test that may change a state. The negative tests of the susceptible are only counted."""
    calls = []
    for call in range(first, last):
        state = people.code[invited[call]]
        if state == _SUSCEPTIBLE and luck[call] >= rules.positive[state]:
            people.counts[_TESTS] += 1
        elif state == _SUSCEPTIBLE or rules.is_at_large[state]:
            calls.append(call)
    return calls


@compiled
def _due_in(waiting: Any, after: Any, turn: int) -> Any:
    """Those with an event in this turn, in order. Someone with two is listed twice."""
    due = []
    for event in range(2):
        person = int64(waiting[turn, event])
        while person != _NEVER:
            due.append(person)
            person = int64(after[person, event])
    return _sorted(due)


@compiled
def _sorted(listed: list[Any]) -> Any:
    """As an array, by Shell's sort. Numba takes several seconds to compile its own."""
    values = np.empty(len(listed), int64)
    for i, value in enumerate(listed):
        values[i] = value
    gap = len(values)
    while gap > 1:
        gap = max(gap * 2 // 5, 1)
        for i in range(gap, len(values)):
            value, j = values[i], i
            while j >= gap and values[j - gap] > value:
                values[j], j = values[j - gap], j - gap
            values[j] = value
    return values
