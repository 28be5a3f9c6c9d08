"""The particles as Mesa's continuous space, for neighbour queries and Mesa's own drawing."""

from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace

from mesa_covid.core.metrics import Array
from mesa_covid.particles.motion import Motion
from mesa_covid.particles.parameters import WIDTH


class Square(ContinuousSpace):
    """It reads the kernel's arrays when asked, so a run that never asks pays nothing."""

    def __init__(self, motion: Motion, particles: Sequence[Any], random: Random) -> None:
        self._motion = motion
        super().__init__(np.array([[-WIDTH / 2, WIDTH / 2]] * 2), torus=True, random=random, n_agents=2)
        self.active_agents = list(particles)
        self._n_agents = len(particles)
        self._index_to_agent = dict(enumerate(particles))
        self._agent_to_index = {particle: index for index, particle in enumerate(particles)}

    @property
    def agent_positions(self) -> Array:
        return self._motion.positions

    @property
    def _agent_positions(self) -> Array:
        return self._motion.positions

    @_agent_positions.setter
    def _agent_positions(self, empty: Array) -> None:
        """Mesa's constructor would keep an array of its own."""
