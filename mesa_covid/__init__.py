"""COVID-19 agent models for Mesa. The `comparisons` package holds their equations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from mesa_covid.branching.agents import Case
    from mesa_covid.branching.model import BranchingModel
    from mesa_covid.core.errors import AgentError, InputError
    from mesa_covid.core.person import Person
    from mesa_covid.experiments.run import run
    from mesa_covid.scenarios.loading import load_scenario
    from mesa_covid.scenarios.scenario import Scenario

__all__ = ["AgentError", "BranchingModel", "Case", "InputError", "Person", "Scenario", "load_scenario", "run"]

# Mesa takes over a second to import, and `mesa-covid --help` should not wait for it.
_HOMES = {
    "AgentError": "core.errors",
    "BranchingModel": "branching.model",
    "Case": "branching.agents",
    "InputError": "core.errors",
    "Person": "core.person",
    "Scenario": "scenarios.scenario",
    "load_scenario": "scenarios.loading",
    "run": "experiments.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
