"""Everything that depends on Mesa's internals or differs between its versions."""

from collections.abc import Callable
from typing import Any

import mesa
import numpy as np

from mesa_covid.core.errors import InputError, shown
from mesa_covid.core.plumbing import copying
from mesa_covid.core.plumbing.garbage import garbage_collector_paused

_BATCH_RUN_READS_STEPS = tuple(map(int, mesa.__version__.split(".")[:2])) < (3, 5)


class MesaAgent(mesa.Agent):
    """A Mesa agent that takes its id from a `MesaModel`, and is copied and pickled with it.

    Mesa 3.3 would take the id from a global table of counters, which is slow and keeps every model alive.
    """

    __slots__ = ("model", "pos", "unique_id")
    _datasets: Any = ()  # Mesa 3.5 gives each subclass its own

    def __init__(self, model: "MesaModel") -> None:
        self.model = model
        self.pos = None
        # `model.register_agent(self)`, without the call.
        self.unique_id = model._last_id = model._last_id + 1
        model._register_new_agent(self)
        if self._datasets:
            for dataset in self._datasets:
                model.data_registry[dataset].add_agent(self)

    __copy__ = copying.shallow_copy
    __deepcopy__ = copying.copy_of_agent

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return MesaModel._agent_with_id, (self.model, self.unique_id)


class MesaModel(mesa.Model):
    """A Mesa model that adds its agents to Mesa's agent sets only when someone first asks for those sets.

    Registering an agent with Mesa takes longer than simulating its whole illness, and most runs never use the sets.
    """

    day: int

    def __init__(self, rng: Any) -> None:
        self._unregistered: list[mesa.Agent] | None = []
        self._register_new_agent: Callable[[mesa.Agent], None] = self._unregistered.append
        self._removed_agents: list[mesa.Agent] = []
        self._agents_by_id: dict[int, mesa.Agent] = {}
        self._last_id = 0
        super().__init__(rng=rng)

    def register_agent(self, agent: mesa.Agent) -> None:
        agent.unique_id = self._last_id = self._last_id + 1
        self._register_new_agent(agent)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        self._register_waiting_agents()
        super().deregister_agent(agent)
        self._removed_agents.append(agent)

    def remove_all_agents(self) -> None:
        self._register_waiting_agents()
        super().remove_all_agents()

    @property
    def agents(self) -> Any:
        self._register_waiting_agents()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        self._register_waiting_agents()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        self._register_waiting_agents()
        return super().agent_types

    def _register_waiting_agents(self) -> None:
        """Register the waiting agents, and from now on each new one at once, so that a set in use stays up to date."""
        if (waiting := self._unregistered) is not None:
            self._unregistered, self._register_new_agent = None, self._register_now
            with garbage_collector_paused():
                for agent in waiting:
                    self._register_now(agent)

    def _register_now(self, agent: mesa.Agent) -> None:
        unique_id = agent.unique_id
        super().register_agent(agent)
        agent.unique_id = unique_id  # Mesa 3.5 would number it anew

    def _agent_with_id(self, unique_id: int) -> mesa.Agent:
        if unique_id not in self._agents_by_id:
            self._agents_by_id = {agent.unique_id: agent for agent in (*self.agents, *self._removed_agents)}
        return self._agents_by_id[unique_id]

    def _replace_rng(self, rng: Any) -> None:
        """What Mesa 3's `reset_rng` does. Mesa 4 has no such method."""
        if rng is None and hasattr(mesa.Model, "reset_rng"):
            super().reset_rng()  # Mesa 3.3 draws a new seed, and 3.5 returns to the last one
        else:
            self.rng = np.random.default_rng(rng)
            self._rng = self.rng.bit_generator.state

    def _reseed_random(self, seed: Any) -> None:
        """What Mesa 3's `reset_randomizer` does. In Mesa 3.5 that method warns, and Mesa 4 has none."""
        self._seed = getattr(self, "_seed", None) if seed is None else seed
        self.random.seed(self._seed)

    def _wrapped_step(self, *args: Any, **kwargs: Any) -> None:
        super()._wrapped_step(*args, **kwargs)
        if _BATCH_RUN_READS_STEPS and not self.running:
            self.steps = self.day + 1  # `batch_run` reports only the rows before `steps`, and would lose the last


def note_collection(collector: mesa.DataCollector, day: int, agent_rows: list[tuple[Any, ...]] | None) -> None:
    """Update the collector's private records, which `batch_run` and its own tables read besides `model_vars`."""
    if hasattr(collector, "_collection_steps"):
        collector._collection_steps.append(day)
    if agent_rows is not None:
        collector._agent_records[day] = agent_rows


def settings_of_mesa_scenario(scenario: Any) -> dict[str, Any]:
    """The keywords inside the `scenario=` that Mesa 3.5's `SolaraViz` hands to a model."""
    if scenario is None:
        return {}
    if not any(base.__module__.startswith("mesa.") for base in type(scenario).__mro__):
        raise InputError(
            f"A model takes parameters, not scenario={shown(scenario)}. "
            "Use load_scenario(name).create(seed=...) to build a scenario's model."
        )
    return {name: value for name, value in scenario if value is not None}
