"""The forms that the force of infection may take, and a quick solver for the equations with any of them.

All are cases of β i^q s^p / (1 + a i), where i and s are the infectious and the susceptible shares of the people.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from comparisons.auditing.learning.integration import integrate
from comparisons.auditing.learning.outline import Outline
from mesa_covid.core.metrics import Array

FORMS = {"βi": (), "βi·s^p": ("p",), "βi/(1 + ai)": ("a",), "βi^q·s^p": ("p", "q")}
"""Each form, from the simplest, with its constants besides β."""
NEUTRAL = {"p": 0.0, "q": 1.0, "a": 0.0, "after_rule": 1.0, "stay_factor": 1.0, "contacts_power": 1.0}
NEUTRAL |= {"cases_on_beta": 0.0, "cases_on_q": 0.0, "cases_on_p": 0.0}
"""The value of each constant in a form that lacks it."""


@dataclass(frozen=True)
class Course:
    """Daily curves. `infectious` are those who count towards the peak."""

    infectious: Array
    infections: Array


class Solver:
    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        names = [stage for state in outline.first for stage in outline.stages_of(state)]
        self._index: dict[str | None, int] = {name: i for i, name in enumerate(names)}
        # After the compartments come the running total of infections, and a constant 1 for births.
        self._total, self._one = len(names), len(names) + 1
        self._first = np.zeros(len(names) + 2)
        for state, count in outline.first.items():
            people = outline.stays[state].first_people(count) if state in outline.stays else [count]
            self._first[self._entry(state) : self._entry(state) + len(people)] = people
        self.population = self._first.sum()
        self._first[-2:] = sum(n for state, n in outline.first.items() if state not in outline.not_counted), 1
        living = dict.fromkeys(outline.first.keys() - outline.dead, 1.0)
        self._reads = np.array(
            [self._row(each) for each in (outline.weights, {next(iter(outline.first)): 1.0}, living)]
        )
        self._infection, self._imports = np.zeros((2, len(self._first), len(self._first)))
        for each in outline.infections:
            self._add(self._infection, self._entry(each.source), each.target, each.susceptibility, True)
            self._add(self._imports, self._entry(each.source), each.target, each.imported, True)

    def solve(self, constants: Mapping[str, float]) -> Course:
        outline, values = self._outline, NEUTRAL | dict(constants)
        changes = {
            0,
            outline.days,
            outline.rule_day or 0,
            *outline.contacts,
            *(flow.day or 0 for flow in outline.steady),
        }
        rows, contacts = np.tile(self._first, (outline.days + 1, 1)), 1.0
        more_cases = max(outline.first_cases, 1) / outline.usual_cases if outline.usual_cases else 1.0
        p = values["p"] + values["cases_on_p"] * math.log(more_cases)
        q = values["q"] * more_cases ** values["cases_on_q"]
        everyone = 0.0 if outline.among_the_living else self.population
        for start, end in pairwise(sorted(day for day in changes if day <= outline.days)):
            contacts = outline.contacts.get(start, contacts)
            beta = values["beta"] * (values["after_rule"] if outline.rule_day and start >= outline.rule_day else 1)
            beta *= contacts ** values["contacts_power"] * more_cases ** values["cases_on_beta"]
            matrices = np.array([self._linear(start, values["stay_factor"]), self._infection])
            force = np.array([beta, p, q, values["a"], everyone], float)
            integrate(rows[start : end + 1], np.argwhere(matrices).copy(), matrices[matrices != 0], self._reads, force)
        people = np.nan_to_num(rows, posinf=0, neginf=0)
        return Course(people @ self._row(dict.fromkeys(outline.peak_of, 1.0)), people[:, self._total])

    def _linear(self, day: int, stay_factor: float) -> Array:
        """The matrix of all flows but infection by contact, from this day on."""
        outline, matrix = self._outline, self._imports.copy()
        for state, stay in outline.stays.items():
            stages = [self._index[name] for name in outline.stages_of(state)]
            rate = stay.stages / (stay.days * (stay_factor if state in outline.weights else 1))
            for source, target in pairwise(stages):
                matrix[[source, target], source] += -rate, rate
            for then, share in stay.exits.items():
                self._add(matrix, stages[-1], then, rate * share)
        for flow in outline.steady:
            rate = flow.later if flow.day is not None and day >= flow.day else flow.rate
            source = self._one if flow.source is None else self._entry(flow.source)
            self._add(
                matrix,
                source,
                flow.target,
                rate,
                flow.target in outline.infected and flow.source not in outline.infected,
            )
        matrix[self._one] = 0
        return matrix

    def _add(self, matrix: Array, source: int, target: str | None, rate: float, infects: bool = False) -> None:
        matrix[source, source] -= rate
        matrix[self._total, source] += rate * infects
        if target is not None:
            matrix[self._entry(target), source] += rate

    def _entry(self, state: str) -> int:
        return self._index[self._outline.stages_of(state)[0]]

    def _row(self, weights: Mapping[str, float]) -> Array:
        row = np.zeros(len(self._first))
        for state, weight in weights.items():
            row[[self._index[name] for name in self._outline.stages_of(state)]] = weight
        return row
