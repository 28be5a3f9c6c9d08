"""Where everyone is and how they move: the arrays that the kernel works on."""

import math
from concurrent.futures import Executor
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from mesa_covid.core.draws import Draws
from mesa_covid.core.metrics import Array
from mesa_covid.particles import kernel
from mesa_covid.particles.parameters import WIDTH

_UNIT = WIDTH / kernel.SPAN
_FINEST_GRID = 12  # as a power of two; its marks take 2 MB


class Motion:
    """People are numbered from 0. Set their `bodies.pace` through `set_pace`."""

    def __init__(self, people: int, max_speed: float, rng: np.random.Generator) -> None:
        self.people = people
        self._numbers = Draws(partial(rng.integers, 0, kernel.SPAN))
        x, y = rng.integers(0, kernel.SPAN, (2, people), np.uint32)
        vx, vy = (rng.random((2, people), np.float32) - np.float32(0.5)) * np.float32(max_speed)
        role = np.zeros(math.ceil(people / 8) * 8, np.uint8)
        self.bodies = kernel.Bodies(x, y, vx, vy, np.ones(people, np.float32), role)
        self._top_pace = 1.0
        self._positions: Array | None = None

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
        for coordinates, value in ((self.bodies.x, x), (self.bodies.y, y)):
            coordinates[person] = round((value + WIDTH / 2) / _UNIT) % kernel.SPAN
        self._positions = None

    def set_pace(self, person: int, pace: float) -> None:
        self.bodies.pace[person] = pace
        if pace > self._top_pace:
            self._top_pace = pace

    def redraw_positions(self) -> None:
        for coordinates in (self.bodies.x, self.bodies.y):
            kernel.scatter(coordinates, *self._keys())

    def pass_on_velocities(self) -> None:
        """Everyone takes the velocity of the person a random number of places on: a shuffle, but far quicker."""
        places = next(self._numbers) % self.people
        self.bodies = self.bodies._replace(vx=np.roll(self.bodies.vx, places), vy=np.roll(self.bodies.vy, places))

    def turn(self, today: Any, helpers: Executor | None = None, threads: int = 1) -> list[int]:
        """Kick and move everyone. Returns seeker, other, seeker, other... for the encounters on the way."""
        stride = 1 / today.turns_per_day / _UNIT
        radius, longest_step = today.contact_radius / _UNIT, today.max_speed * self._top_pace * stride
        turn = kernel.Turn(
            *self._keys(),
            kick=np.float32(today.turn_strength * today.max_speed),
            max_speed=np.float32(today.max_speed),
            stride=np.float32(stride),
            radius=radius,
            reach=math.ceil(radius + 0.501 * longest_step) + 2,
        )
        seekers = kernel.find_seekers(self.bodies.role)
        marks = kernel.mark(self.bodies, turn, seekers, self._grid_bits(turn.reach, len(seekers)))
        self._positions = None

        sweep = partial(kernel.sweep, self.bodies, turn, marks)
        if helpers is None:
            return sweep(0, self.people).tolist()
        own, *shares = pairwise(self.people * i // threads for i in range(threads + 1))
        others = [helpers.submit(sweep, *share) for share in shares]
        return np.concatenate([sweep(*own), *(other.result() for other in others)]).tolist()

    def _keys(self) -> tuple[np.uint32, np.uint32]:
        return np.uint32(next(self._numbers)), np.uint32(next(self._numbers) | 1)

    def _grid_bits(self, reach: int, seekers: int) -> int:
        """Small cells mean many marks, and large ones many people to solve for. The result is the same."""
        balanced = (2 * self.people * kernel.SPAN / (3 * reach)) ** (1 / 3)
        enough = 24 * math.sqrt(seekers + 1)  # with so few cells marked, a finer grid only leaves the cache
        return min(max(int(math.log2(min(balanced, enough))), 1), _FINEST_GRID)
