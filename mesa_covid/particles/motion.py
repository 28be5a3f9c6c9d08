"""Where everyone is and how they move: the arrays that the kernel works on."""

import copy
import math
from concurrent.futures import Executor
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np

from mesa_covid.core.draws import Draws
from mesa_covid.core.metrics import Array
from mesa_covid.particles import jumps, kernel
from mesa_covid.particles.history import History, Log
from mesa_covid.particles.parameters import WIDTH

_UNIT = WIDTH / kernel.SPAN


class Motion:
    """People are numbered from 0. Change their `bodies` through these methods, so that `history` has every change."""

    def __init__(self, people: int, max_speed: float, rng: np.random.Generator) -> None:
        self.people = people
        self.turns = 0
        self.reseed(rng)
        x, y = rng.integers(0, kernel.SPAN, (2, people), np.uint32)
        self._first_draw = people, rng.bit_generator.state
        vx, vy = _velocities(rng, people, max_speed)
        role = np.zeros(math.ceil(people / 8) * 8, np.uint8)
        self.bodies = kernel.Bodies(x, y, vx, vy, np.ones(people, np.float32), role)
        self.came_from: dict[int, tuple[int, int]] = {}
        """The earlier position of each person whose position has been set since the last turn."""
        self.history: History | None = None
        self._log: Log | None = None
        self._top_pace = 1.0
        self._positions: Array | None = None

    def reseed(self, rng: np.random.Generator) -> None:
        self._numbers = Draws(partial(rng.integers, 0, kernel.SPAN))

    def keep_history(self, turns: int) -> None:
        """From now on, be able to replay at least the last so many turns."""
        if self.history is None and turns:
            self.history = History(turns)
            self._log = self.history.snapshot(self)

    def twin(self) -> Self:
        """A copy with its own arrays and no history."""
        twin = copy.copy(self)
        twin.bodies = kernel.Bodies(*(array.copy() for array in self.bodies))
        twin.came_from, twin.history, twin._log = dict(self.came_from), None, None
        return twin

    @property
    def positions(self) -> Array:
        """A row of x and y per person, from −1 up to 1."""
        if self._positions is None:
            self._positions = np.column_stack([self.bodies.x, self.bodies.y]) * _UNIT - WIDTH / 2
            self._positions.flags.writeable = False
        return self._positions

    def position_of(self, person: int) -> Array:
        return np.array([self.bodies.x[person], self.bodies.y[person]]) * _UNIT - WIDTH / 2

    def velocity_of(self, person: int) -> Array:
        return np.array([self.bodies.vx[person], self.bodies.vy[person]], dtype=float) * self.bodies.pace[person]

    def place(self, person: int, x: float, y: float) -> None:
        self._record(Motion.place, person, x, y)
        self.came_from.setdefault(person, (self.bodies.x.item(person), self.bodies.y.item(person)))
        for coordinates, value in ((self.bodies.x, x), (self.bodies.y, y)):
            coordinates[person] = round((value + WIDTH / 2) / _UNIT) % kernel.SPAN
        self._positions = None

    def set_velocity(self, people: Any, vx: Any, vy: Any) -> None:
        self._record(Motion.set_velocity, people, vx, vy)
        self.bodies.vx[people], self.bodies.vy[people] = vx, vy

    def set_pace(self, person: int, pace: float) -> None:
        if self._log is not None:
            self._log.append((Motion.set_pace, (person, pace)))
        self.bodies.pace[person] = pace
        if pace > self._top_pace:
            self._top_pace = pace

    def set_role(self, people: Any, role: Any) -> None:
        if self._log is not None:
            self._log.append((Motion.set_role, (people, role)))
        self.bodies.role[people] = role

    def change_first_speed(self, before: float, after: float) -> None:
        """On day 0, give everyone the velocity that they would have got at another top speed, unless theirs was set."""
        people, state = self._first_draw
        drawn = []
        for max_speed in (before, after):
            rng = np.random.default_rng(0)
            rng.bit_generator.state = state
            drawn.append(_velocities(rng, people, max_speed))
        as_drawn = np.flatnonzero((drawn[0] == [self.bodies.vx[:people], self.bodies.vy[:people]]).all(axis=0))
        self.set_velocity(as_drawn, *drawn[1][:, as_drawn])

    def add_person(self, max_speed: float) -> int:
        """Add a person at a random place, and return their number."""
        x, y, *luck = (next(self._numbers) for _ in range(4))
        self._append(x, y, *((number / kernel.SPAN - 0.5) * max_speed for number in luck))
        return self.people - 1

    def redraw_positions(self) -> None:
        self._scatter(self._keys(), self._keys())

    def pass_on_velocities(self) -> None:
        """Everyone takes the velocity of the person a random number of places on: a shuffle, but far quicker."""
        self._roll(next(self._numbers) % self.people)

    def landings(self, radius: float) -> list[int]:
        """The encounters of those whose position was set since the last turn, as a list like that of `turn`."""
        self._record(Motion.landings, radius)
        came_from, self.came_from = self.came_from, {}
        return jumps.landings(self.bodies, came_from, radius / _UNIT)

    def turn(self, today: Any, pool: Executor | None = None, threads: int = 1) -> list[int]:
        """Kick and move everyone. Returns the encounters on the way, as a flat list: seeker, other, seeker, other...

        The seeker is the one whose role looks for the other, such as a case who meets a susceptible person.
        """
        turn = self.turn_with(today, *self._keys())
        if self.history is not None:
            if self.turns % self.history.turns_between_snapshots == 0:
                self._log = self.history.snapshot(self)
            self._record(Motion.advance, turn)
        return self.advance(turn, pool, threads)

    def turn_with(self, today: Any, key: int, odd_key: int) -> kernel.Turn:
        stride = 1 / today.turns_per_day / _UNIT
        radius, longest_step = today.contact_radius / _UNIT, today.max_speed * self._top_pace * stride
        return kernel.Turn(
            key,
            odd_key,
            kick=np.float32(today.turn_strength * today.max_speed),
            max_speed=np.float32(today.max_speed),
            stride=np.float32(stride),
            radius=radius,
            reach=math.ceil(radius + 0.501 * longest_step) + 2,
        )

    def next_numbers(self, count: int) -> Any:
        """The random numbers that the next turns would take."""
        return np.fromiter(self._numbers, np.int64, count)

    def advance(self, turn: kernel.Turn, pool: Executor | None = None, threads: int = 1) -> list[int]:
        """The part of a turn that draws no random number."""
        self.turns += 1
        self._positions = None
        if pool is None:
            met = kernel.mark_and_sweep(self.bodies, turn)
        else:
            sweep = partial(kernel.sweep, self.bodies, turn, kernel.mark(self.bodies, turn))
            own, *shares = pairwise(self.people * i // threads for i in range(threads + 1))
            others = [pool.submit(sweep, *share) for share in shares]
            met = sweep(*own) + [encounter for other in others for encounter in other.result()]
        # In order, so that it does not matter where a block or a thread begins.
        return [int(person) for both in sorted(met) for person in (both % kernel.SPAN, both // kernel.SPAN)]

    def _append(self, *place_and_velocity: float) -> None:
        self._record(Motion._append, *place_and_velocity)
        *arrays, role = self.bodies
        values = (*place_and_velocity, 1)
        self.people += 1
        longer = [np.append(array, array.dtype.type(value)) for array, value in zip(arrays, values, strict=True)]
        roles = role if len(role) >= self.people else np.append(role, np.zeros(8, np.uint8))
        self.bodies = kernel.Bodies._make([*longer, roles])
        self._positions = None

    def _scatter(self, x_keys: tuple[Any, Any], y_keys: tuple[Any, Any]) -> None:
        self._record(Motion._scatter, x_keys, y_keys)
        kernel.scatter(self.bodies.x, *x_keys)
        kernel.scatter(self.bodies.y, *y_keys)

    def _roll(self, places: int) -> None:
        self._record(Motion._roll, places)
        kernel.roll(self.bodies.vx, places)
        kernel.roll(self.bodies.vy, places)

    def _record(self, method: Any, *arguments: Any) -> None:
        if self._log is not None:
            self._log.append((method, arguments))

    def _keys(self) -> tuple[int, int]:
        return next(self._numbers), next(self._numbers) | 1


def _velocities(rng: np.random.Generator, people: int, max_speed: float) -> Any:
    return (rng.random((2, people), np.float32) - np.float32(0.5)) * np.float32(max_speed)
