"""Lab 7."""

from types import SimpleNamespace
from typing import Any

from campus import Campus, chance

from mesa_covid import FlowTable

from .verdict import check, expect, expect_near

# Other values than the lab's, so that an answer must read them from the model.
_VALUES = {"beta": 0.9, "latent_days": 2, "infectious_days": 5, "masks_from": 8, "mask_effect": 0.2}
_TRANSMISSION = {7: 0.9, 8: 0.72, 30: 0.72}


def _ill_students(student: type, count: int) -> list[Any]:
    return list(Campus(size=count, cases=count, student=student, rng=1, **_VALUES).agents)


@check
def equations(table: FlowTable) -> None:
    flows = {(flow.source, flow.target): flow for flow in table.flows}
    pairs = [("S", "E"), ("E", "I"), ("I", "R")]
    expect(set(flows) == set(pairs), "The docstring describes three flows: S → E, E → I and I → R.")
    p = SimpleNamespace(size=1000, **_VALUES)
    for day, transmission in _TRANSMISSION.items():
        n = SimpleNamespace(S=550, E=200, I=100, R=150, living=1000, population=1000, day=day)
        for pair, right in zip(pairs, (transmission / 10, 0.5, 0.2), strict=True):
            what = f"With {_VALUES} and 100 of 1,000 infectious, the rate of {flows[pair]} on day {day}"
            hint = "A rate is per person in the state that is left, and is not a chance. Masks start on day masks_from."
            expect_near(flows[pair].rate(p, n), right, what, hint)


@check
def real_stay(days: float) -> None:
    expect_near(days, 4, "The length", "The ratio multiplies the rate, and the rate is 1 / the length.", within=0.06)


@check
def recovery(student: type) -> None:
    students = _ill_students(student, 1000)
    what = f"With {_VALUES}, the chance of recovering on a day"
    hint = "Which parameter should recovers read? A rate must also be turned into a chance."
    first_day = sum(student.recovers() for student in students) / len(students)
    expect_near(first_day, chance(0.2), what, hint, within=0.3)
    later = sum(student.recovers() for student in students * 100) / (100 * len(students))
    expect_near(later, chance(0.2), what, hint, within=0.03)  # over four standard errors


@check
def masks(model_class: type) -> None:
    model = model_class(size=10, **_VALUES)
    for day, right in _TRANSMISSION.items():
        model.day = day
        what = f"With {_VALUES}, transmission on day {day}"
        expect_near(model.transmission(), right, what, "By how much should masks cut it, and from when?")


@check
def nearly_fixed_stay(student: type) -> None:
    stays = [next((day for day in range(1, 200) if ill.recovers()), 0) for ill in _ill_students(student, 6000)]
    expect(any(stays), "Nobody recovers. Let each student count the times that recovers is called.")
    expect(all(stays), "Some students never recover. How often does each student draw a length?")
    what = f"With infectious_days = 5, stays last from {min(stays)} to {max(stays)} days, but should last 4, 5 or 6."
    expect(set(stays) == {4, 5, 6}, f"{what} Read the length from the model. The first call is the first day.")
    for days in (4, 5, 6):
        hint = "It should be a third. How often does each student draw a length?"
        expect_near(stays.count(days) / len(stays), 1 / 3, f"The share of stays that last {days} days", hint, 0.08)


@check
def fixed_stay(student: type) -> None:
    """For copies of the lab that were handed out with an earlier version."""
    stays = {next((day for day in range(1, 200) if ill.recovers()), None) for ill in _ill_students(student, 50)}
    expect(stays != {None}, "Nobody recovers. Add to the count each time that recovers is called.")
    expect(len(stays) == 1, "Stays in I still vary. Let each student count their own days, and draw no random number.")
    hint = "Read it from the model. The first call is the first day."
    expect_near(stays.pop(), 5, "With infectious_days = 5, the stay", hint)
