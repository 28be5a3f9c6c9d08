"""Loading a user's agent class from a reference such as `module:Class` or `file.py:Class`."""

from mesa_covid.core.person import Person
from mesa_covid.core.plumbing.references import load_reference
from mesa_covid.scenarios.scenario import Scenario

AgentSource = type[Person] | str | None


def resolve_agent(scenario: Scenario, agent: AgentSource) -> tuple[type[Person] | None, str | None]:
    """The agent class, checked against the scenario's model, and the reference that `--agent` would need for it."""
    model = scenario.model_class
    if agent is None:
        return None, None
    if isinstance(agent, str):
        return model.checked_agent_class(load_reference(agent, "agent", beside=model)), agent
    checked = model.checked_agent_class(agent)
    home = "your_file.py" if checked.__module__ == "__main__" else checked.__module__
    return checked, f"{home}:{checked.__name__}"
