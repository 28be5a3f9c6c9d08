"""Lab 2."""

from collections.abc import Callable
from typing import Any

import comparisons
from mesa_covid import BranchingModel

from .verdict import check, expect, expect_near

_CERTAIN = dict.fromkeys(("trace_exposed", "trace_presymptomatic", "trace_undocumented"), 1)
_LEAVE_IT_TO_CHANCE = "With γ = 0, someone was still isolated. respond_to_tracing() decides that, by chance."


def _chain(agent_class: Any, **settings: Any) -> list[Any]:
    """Four cases, each infected by the one before. Nobody's stage ends, and nobody else is infected."""
    still = {"transmission_rate": 0, "latent_days": 99, "durations": "fixed"}
    cases = list(BranchingModel(agent_class=agent_class, seed=1, **still | _CERTAIN | settings).agents)
    for _ in range(3):
        cases[-1].infect(1)
        cases.append(cases[-1].contacts[0])
    return cases


def _admit(case: Any) -> None:
    case.become("hospitalized")
    case.model.step()


@check
def tracing_needed(function: Callable[[float, float], float | None]) -> None:
    def is_enough(alpha: float, gamma: float, precautions: float) -> bool:
        settings = dict.fromkeys(_CERTAIN, gamma) | {"documented_fraction": alpha}
        return precautions > (comparisons.threshold_precautions(rung="daily_clock", **settings) or 0)

    for alpha, precautions in ((0.7, 0.62), (0.7, 0.2), (0.3, 0.8)):
        right = next((fifths / 5 for fifths in range(6) if is_enough(alpha, fifths / 5, precautions)), None)
        found, what = function(alpha, precautions), f"For α = {alpha} and precautions = {precautions}, γ"
        hint = "Use the equations that follow the agents' rules, and stop at the first γ that is enough."
        if right is None:
            expect(found is None, f"{what} is {found}, but the outbreak still grows. {hint}")
        else:
            expect_near(found, right, what, hint)


@check
def forgetful(agent_class: Any) -> None:
    def isolated_by_days_since_infection(**settings: Any) -> list[bool]:
        case, *_ = _chain(agent_class, **settings)
        for _ in range(5):
            case.model.step()
            case.infect(1)
        case.trace_contacts()
        return [contact.isolated for contact in reversed(case.contacts)]

    for days, isolated in enumerate(isolated_by_days_since_infection()):
        did = "was" if isolated else "was not"
        expect(isolated == (days <= 2), f"With γ = 1, a contact from day {5 - days} {did} isolated on day 5.")
    expect(not any(isolated_by_days_since_infection(trace_exposed=0)), _LEAVE_IT_TO_CHANCE)


@check
def recursive(agent_class: Any) -> None:
    first, *later = _chain(agent_class)
    _admit(first)
    reached = sum(case.isolated for case in later)
    expect(reached == 3, f"With γ = 1, {reached} of the 3 later generations were isolated.")
    first, missed, beyond, _ = _chain(agent_class, trace_exposed=0)
    beyond.become("undocumented")
    _admit(first)
    expect(not missed.isolated, _LEAVE_IT_TO_CHANCE)
    expect(not beyond.isolated, "Someone who was not found cannot name their contacts.")
    first, found, missed, _ = _chain(agent_class, trace_exposed=0)
    found.become("undocumented")
    _admit(first)
    expect(not missed.isolated, _LEAVE_IT_TO_CHANCE)


@check
def backward(agent_class: Any) -> None:
    source, case, contact, _ = _chain(agent_class)
    source.infect(1)
    _admit(case)
    expect(contact.isolated, "Forward tracing must still happen.")
    expect(source.isolated, "The person who infected the admitted case was not isolated.")
    expect(source.contacts[1].isolated, "The infector was found, but not the others whom it infected.")
    earlier, source, case, _ = _chain(agent_class)
    _admit(case)
    expect(not earlier.isolated, "Go back one step only: the infector's own infector is not traced.")
    source, case, contact, _ = _chain(agent_class, trace_exposed=0)
    source.infect(1)
    _admit(case)
    expect(not any(other.isolated for other in (source, source.contacts[1], contact)), _LEAVE_IT_TO_CHANCE)
    _admit(_chain(agent_class)[0])  # a first case has no infector
