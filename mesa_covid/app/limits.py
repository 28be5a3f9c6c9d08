"""How large a run may be in the browser. `Worker` limits time and memory, for whatever these caps cannot foresee."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from mesa_covid.core.errors import InputError
from mesa_covid.core.model import EpidemicModel
from mesa_covid.scenarios.scenario import Scenario

MAX_DAYS = 1_000
MAX_RUNS = 500
MAX_SCHEDULE_STEPS = 200
MAX_UPLOAD_BYTES = 100_000
MAX_CASES = 100_000
ANSWER_SECONDS = 30
COMPARE_SECONDS = 900

_NO_LIMIT = "The command line has no such limit."


@dataclass(frozen=True)
class _Crowd:
    """How many agents a family creates on day 0, given its parameters and whether the agent class is a user's."""

    people: Callable[[Any, bool], int]
    most: int
    resized: Callable[[Any, int], dict[str, Any]]
    advice: str


_CROWDS = {
    "particles": _Crowd(lambda p, _: p.population, 10_000, lambda p, people: p.resized(people), "Lower population."),
    "compartments": _Crowd(
        lambda p, own_agent: (p.scale_to or p.population) if own_agent or p.resolved_form == "people" else 0,
        100_000,
        lambda _, people: {"scale_to": people},
        "Lower population or scale_to, or set form to 'cohorts'.",
    ),
    "branching": _Crowd(
        lambda p, _: p.initial_exposed, 10_000, lambda _, people: {"initial_exposed": people}, "Lower initial_exposed."
    ),
}


def check_size(scenario: Scenario, own_agent: bool) -> None:
    """Refuse what a visitor asks for, if it is too large."""
    for name, most in (("days", MAX_DAYS), ("runs", MAX_RUNS)):
        if (value := getattr(scenario, name)) > most:
            raise InputError(f"{name} is {value:,}, but the browser allows at most {most:,}. {_NO_LIMIT}")
    for name, schedule in scenario.parameters.schedules().items():
        if len(schedule.days) > MAX_SCHEDULE_STEPS:
            raise InputError(
                f"{name} has {len(schedule.days):,} steps, but the browser allows at most {MAX_SCHEDULE_STEPS}. "
                f"{_NO_LIMIT}"
            )
    crowd = _crowd_of(scenario)
    if crowd and (people := crowd.people(scenario.parameters, own_agent)) > crowd.most:
        raise InputError(
            f"This would start with {people:,} agents, but the browser allows at most {crowd.most:,}. "
            f"{crowd.advice} {_NO_LIMIT}"
        )


def fitted(scenario: Scenario, own_agent: bool) -> Scenario:
    """A scenario that the app itself offers, made small enough, with a note on each change."""
    changes: dict[str, Any] = {}
    notes = []
    for name, most in (("days", MAX_DAYS), ("runs", MAX_RUNS)):
        if (value := getattr(scenario, name)) > most:
            changes[name] = most
            notes.append(f"Cut from {value:,} {name} to {most:,} for the browser.")
    crowd = _crowd_of(scenario)
    if crowd and (people := crowd.people(scenario.parameters, own_agent)) > crowd.most:
        if getattr(scenario.parameters, "contact_network", None) is not None:
            raise InputError(
                f"contact_network has {people:,} people, but the browser allows at most {crowd.most:,}. {_NO_LIMIT}"
            )
        changes |= crowd.resized(scenario.parameters, crowd.most)
        notes.append(f"Scaled from {people:,} people to {crowd.most:,} for the browser.")
    return replace(scenario.replace(**changes), notes=(*scenario.notes, *notes))


def outgrown(model: EpidemicModel) -> str | None:
    """Why a run in which every case is a new agent can go no further in the browser, once that is so."""
    if getattr(model, "family", None) == "branching" and model.counts["infections"] > MAX_CASES:
        return f"The run stops here: the browser follows at most {MAX_CASES:,} cases. The command below goes on."
    return None


def _crowd_of(scenario: Scenario) -> _Crowd | None:
    return _CROWDS.get(getattr(scenario.model_class, "family", ""))
