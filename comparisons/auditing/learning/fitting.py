"""Fitting the force of infection to the agents' mean curves, and choosing the simplest form that matches."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.optimize import least_squares

from comparisons.auditing.learning.forms import FORMS, NEUTRAL, Course, Solver
from comparisons.auditing.learning.outline import Outline
from mesa_covid.core.metrics import Array

_CLOSE_IN_METRICS, _CLOSE_IN_CURVES = 0.02, 0.05
"""A form matches the runs that it was fitted to if it is this close. That leaves room for the noise of fresh runs."""
_BOUNDS = {
    "beta": (1e-6, 200),
    "p": (0, 60),
    "q": (0.1, 1),
    "a": (0, 5000),
    "after_rule": (0, 50),
    "stay_factor": (0.5, 2),
}
_LOWEST_P = -0.8
_WORTH_A_CONSTANT = 0.9
_WEIGHT_OF_METRICS = 2


@dataclass(frozen=True)
class Fitted:
    form: str
    constants: dict[str, float]
    misfit: float
    matches: bool


def simplest_form(outline: Outline, agents: Course) -> Fitted:
    """The simplest form that matches or, if none does, the best. Only then may the infectious stays be stretched."""
    solver = Solver(outline)
    always = ("beta", "after_rule") if outline.rule_day else ("beta",)
    fits: list[Fitted] = []
    for extra in [(), ("stay_factor",)] if outline.weights.keys() & outline.stays.keys() else [()]:
        for _, forms in groupby(FORMS, lambda form: len(FORMS[form])):
            start = fits[0].constants if fits else {"beta": _first_guess(solver, agents)}
            tried = [_fit(solver, agents, form, (*always, *FORMS[form], *extra), start) for form in forms]
            if matching := [fit for fit in tried if fit.matches]:
                return min(matching, key=lambda fit: fit.misfit)
            fits += tried
    return min(fits, key=lambda fit: fit.misfit / _WORTH_A_CONSTANT ** len(fit.constants))


def _first_guess(solver: Solver, agents: Course) -> float:
    guesses = np.geomspace(0.01, 10, 13).tolist()
    return min(guesses, key=lambda beta: np.square(_residuals(solver.solve({"beta": beta}), agents)).sum())


def _fit(solver: Solver, agents: Course, form: str, names: tuple[str, ...], start: dict[str, float]) -> Fitted:
    peak_share = agents.infectious.max() / solver.population
    first = NEUTRAL | {"p": 0.5, "q": 0.9, "a": 0.3 / peak_share} | start
    low, high = np.array([_BOUNDS[name] for name in names], float).T
    if form == "βi^q·s^p":  # a front spreads slowly, but leaves few susceptibles behind, which takes a p below 0
        low[names.index("p")] = _LOWEST_P
    guess = np.clip([first[name] for name in names], low + 1e-3 * (low == 0), high * 0.999)

    def residuals(values: Array) -> Array:
        return _residuals(solver.solve(dict(zip(names, values.tolist(), strict=True))), agents)

    best = least_squares(
        residuals, guess, bounds=(low, high), x_scale=guess, diff_step=1e-3, ftol=1e-3, xtol=1e-4, max_nfev=40
    )
    constants = {
        name: float(f"{value:.4g}") if abs(value) > 1e-6 else 0.0 for name, value in zip(names, best.x, strict=True)
    }
    left = _residuals(solver.solve(constants), agents)
    is_close = abs(left[:2]).max() <= _CLOSE_IN_METRICS * _WEIGHT_OF_METRICS
    return Fitted(
        form, constants, float(np.linalg.norm(left)), bool(is_close and np.linalg.norm(left[2:]) <= _CLOSE_IN_CURVES)
    )


def _residuals(equations: Course, agents: Course) -> Array:
    """The relative errors in the peak and the infections, then those of both curves on the days of the outbreak."""
    peak, total = max(agents.infectious.max(), 1e-9), max(agents.infections[-1], 1e-9)
    days = np.sqrt(max(int(np.count_nonzero(agents.infectious > 0.05 * peak)), 1))
    metrics = [equations.infectious.max() / peak - 1, equations.infections[-1] / total - 1]
    curves = (equations.infectious - agents.infectious) / peak, (equations.infections - agents.infections) / total
    return np.concatenate([_WEIGHT_OF_METRICS * np.array(metrics), *(curve / days for curve in curves)])
