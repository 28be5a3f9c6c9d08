"""Lab 7's checks pass right answers however they are written, and refuse the wrong ones that students give."""

import importlib
import math
from pathlib import Path

import pytest

from mesa_covid import Flow, FlowTable
from notebooks.checks.verdict import NOT_YET, RIGHT


@pytest.fixture
def lab(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "notebooks")
    return importlib.import_module("campus"), importlib.import_module("notebooks.checks.auditing")


def chance(rate):
    return 1 - math.exp(-rate)


def force(p, n):
    return p.beta * n.I / n.living


def masked(p, n):
    return force(p, n) * (1 - p.mask_effect * (n.day >= p.masks_from))


def table(infection=masked, recovery=lambda p, n: 1 / p.infectious_days):
    flows = [Flow("S", "E", infection), Flow("E", "I", lambda p, n: 1 / p.latent_days), Flow("I", "R", recovery)]
    return FlowTable(infected=["E", "I"], flows=flows)


def days_ill(student):
    student.days_ill = getattr(student, "days_ill", 0) + 1
    return student.days_ill


def days_of_everyone(student):
    return days_ill(student.model)


def spread(student):
    """One day fewer or more, or neither, drawn once for each student."""
    return vars(student).setdefault("spread", student.random.choice([-1, 0, 1]))


def by_daily_chances(student):
    days_to_the_longest = student.model.infectious_days + 1 - days_ill(student)
    return days_to_the_longest <= 2 and student.random.random() < 1 / (days_to_the_longest + 1)


RIGHT_ANSWERS = [
    ("equations", table()),
    ("equations", table(lambda p, n: masked(p, n) * n.living / p.size)),
    ("real_stay", 3.9),
    ("recovery", lambda s: s.random.random() < chance(1 / s.model.infectious_days)),
    ("recovery", lambda s: s.random.expovariate(1 / s.model.infectious_days) < 1),
    ("masks", lambda m: m.beta - m.beta * m.mask_effect * (m.day >= m.masks_from)),
    ("nearly_fixed_stay", lambda s: days_ill(s) == s.model.infectious_days + spread(s)),
    ("nearly_fixed_stay", by_daily_chances),
]
WRONG_ANSWERS = {
    "masks cut to, not by": ("equations", table(lambda p, n: force(p, n) * p.mask_effect ** (n.day >= p.masks_from))),
    "masks a day late": ("equations", table(lambda p, n: masked(p, n) if n.day > p.masks_from else force(p, n))),
    "masks for one day": ("equations", table(lambda p, n: masked(p, n) if n.day == p.masks_from else force(p, n))),
    "a total a day": ("equations", table(lambda p, n: masked(p, n) * n.S)),
    "a length for a rate": ("equations", table(recovery=lambda p, n: p.infectious_days)),
    "a chance for a rate": ("equations", table(recovery=lambda p, n: chance(1 / p.infectious_days))),
    "the lab's own rate": ("equations", table(recovery=lambda p, n: 1 / 6)),
    "multiplied by the ratio": ("real_stay", 6 * 1.5),
    "the ratio itself": ("real_stay", 1.5),
    "the rate": ("real_stay", 0.25),
    "a rate for a chance": ("recovery", lambda s: s.random.random() < 1 / s.model.infectious_days),
    "the lab's own length": ("recovery", lambda s: s.random.random() < chance(1 / 6)),
    "the fault unmended": ("recovery", lambda s: s.falls_ill()),
    "the test reversed": ("recovery", lambda s: s.random.random() > chance(1 / s.model.infectious_days)),
    "a set length": ("recovery", lambda s: days_ill(s) >= s.model.infectious_days),
    "the lab's own effect": ("masks", lambda m: m.beta * (0.7 if m.day >= m.masks_from else 1)),
    "the lab's own day": ("masks", lambda m: m.beta * (1 - m.mask_effect * (m.day >= 15))),
    "masks from day 0": ("masks", lambda m: m.beta * (1 - m.mask_effect)),
    "masks on that day only": ("masks", lambda m: m.beta * (1 - m.mask_effect * (m.day == m.masks_from))),
    "the effect subtracted": ("masks", lambda m: m.beta - m.mask_effect * (m.day >= m.masks_from)),
    "no spread": ("nearly_fixed_stay", lambda s: days_ill(s) >= s.model.infectious_days),
    "a daily draw": ("nearly_fixed_stay", lambda s: days_ill(s) >= s.model.infectious_days + s.random.randint(-1, 1)),
    "a missed day": ("nearly_fixed_stay", lambda s: days_ill(s) == s.model.infectious_days + s.random.randint(-1, 1)),
    "a day too long": ("nearly_fixed_stay", lambda s: days_ill(s) > s.model.infectious_days + spread(s)),
    "the lab's own stay": ("nearly_fixed_stay", lambda s: days_ill(s) >= 6 + spread(s)),
    "one count for all": ("nearly_fixed_stay", lambda s: days_of_everyone(s) >= s.model.infectious_days + spread(s)),
    "the model's day": ("nearly_fixed_stay", lambda s: s.model.day >= s.model.infectious_days + spread(s)),
}


def verdict(lab, capsys, name, answer):
    campus, checks = lab
    if name == "masks":
        answer = type("Answer", (campus.Campus,), {"transmission": answer})
    elif name in ("recovery", "nearly_fixed_stay"):
        answer = type("Answer", (campus.Student,), {"recovers": answer})
    getattr(checks, name)(answer)
    return capsys.readouterr().out


@pytest.mark.parametrize(("name", "answer"), RIGHT_ANSWERS)
def test_a_right_answer_passes(lab, capsys, name, answer):
    assert verdict(lab, capsys, name, answer).startswith(RIGHT)


@pytest.mark.parametrize("mistake", WRONG_ANSWERS)
def test_a_wrong_answer_gets_a_hint(lab, capsys, mistake):
    said = verdict(lab, capsys, *WRONG_ANSWERS[mistake])
    assert said.startswith(NOT_YET)
    assert "Your code raised" not in said


def test_the_checks_of_earlier_copies_of_the_labs_still_judge(lab, capsys):
    campus, auditing = lab
    forecast, hospitals, ownership = (
        importlib.import_module(f"notebooks.checks.{name}") for name in ("forecast", "hospitals", "ownership")
    )
    auditing.fixed_stay(campus.Student)
    forecast.error(lambda reported, predicted: 0.2)
    hospitals.grid({"policy": ["promotion", "lockdown"], "delay": range(7, 22, 2), "seed": range(5)})
    ownership.r0_with_owners(lambda users: 1)
    said = capsys.readouterr().out
    assert [line.startswith(RIGHT) for line in said.splitlines()] == [False, True, True, False]
    assert "Your code raised" not in said
