"""The particles as Mesa's continuous space, for neighbour queries and Mesa's own drawing."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace

from mesa_covid.core.metrics import Array
from mesa_covid.particles.parameters import WIDTH

if TYPE_CHECKING:
    from mesa_covid.particles.model import ParticleModel


class Square(ContinuousSpace):
    """Mesa's space, read from the model's arrays on demand, so that it costs nothing in a run that does not use it."""

    def __init__(self, model: ParticleModel) -> None:
        self._model, self._is_built = model, False
        super().__init__(np.array([[-WIDTH / 2, WIDTH / 2]] * 2), torus=True, random=model.random, n_agents=2)
        self._is_built = True
        self.forget_people()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Some versions of Mesa read the positions here, when the copy of the model does not have them yet."""
        self.__dict__.update(state)

    def forget_people(self) -> None:
        """Call it when a person is added or removed. The lists that Mesa reads are made again when next needed."""
        for name in ("active_agents", "_n_agents", "_index_to_agent", "_agent_to_index"):
            self.__dict__.pop(name, None)

    @cached_property
    def active_agents(self) -> list[Any]:
        return self._model._everyone()

    @cached_property
    def _n_agents(self) -> int:
        return len(self.active_agents)

    @cached_property
    def _index_to_agent(self) -> dict[int, Any]:
        return dict(enumerate(self.active_agents))

    @cached_property
    def _agent_to_index(self) -> dict[Any, int]:
        return {particle: index for index, particle in enumerate(self.active_agents)}

    @property
    def agent_positions(self) -> Array:
        return self._model.positions

    @agent_positions.setter
    def agent_positions(self, positions: Array) -> None:
        """Ignore the empty array that Mesa's constructor assigns, and refuse any later one."""
        if self._is_built:
            raise AttributeError("agent_positions cannot be replaced. To move a person, set their position.")

    _agent_positions = agent_positions
