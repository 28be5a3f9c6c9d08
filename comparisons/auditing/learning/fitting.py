"""Fitting the force of infection to the agents' mean curves, and choosing the simplest form that matches."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.optimize import least_squares

from comparisons.auditing.learning.forms import FORMS, NEUTRAL, Course, Solver
from comparisons.auditing.learning.outline import Outline, rounded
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
    "contacts_power": (0.1, 4),
    "cases_on_beta": (-2, 2),
    "cases_on_q": (-0.5, 0.5),
    "cases_on_p": (-1, 1),
}
_LOWEST_P = -0.8
_WORTH_A_CONSTANT = 0.9
_WEIGHT_OF_METRICS, _WEIGHT_OF_OTHERS = 3, 0.6


@dataclass(frozen=True)
class Fitted:
    form: str
    constants: dict[str, float]
    misfit: float
    matches: bool


Sample = tuple[Solver, Course]
"""The equations that start as some runs do, and the mean curves of those runs."""


def simplest_form(samples: Sequence[tuple[Outline, Course]]) -> Fitted:
    """The simplest form that matches or, if none does, the best. Only then may the infectious stays be stretched.

    The samples differ in their first cases. If there are several, β, p and q may depend on that number.
    """
    outline, pairs = samples[0][0], [(Solver(outline), agents) for outline, agents in samples]
    always = ["beta", *["after_rule"] * bool(outline.rule_day), *["contacts_power"] * bool(outline.contacts)]
    extras: list[list[str]] = [[], *[["cases_on_beta"]] * (len(samples) > 1)]
    extras += [[*extras[-1], "stay_factor"]] * bool(outline.weights.keys() & outline.stays.keys())
    fits: list[Fitted] = []
    best: dict[str, dict[str, float]] = {}
    for extra in extras:
        for _, forms in groupby(FORMS, lambda form: len(FORMS[form])):
            tried = []
            for form in forms:
                powers = ["cases_on_p", "cases_on_q"] * ("q" in FORMS[form] and "cases_on_beta" in extra)
                start = best.get(form) or best.get("βi") or {"beta": _first_guess(pairs[0])}
                tried.append(_fit(pairs, form, (*always, *FORMS[form], *extra, *powers), start))
                best[form] = tried[-1].constants
            if matching := [fit for fit in tried if fit.matches]:
                return min(matching, key=lambda fit: fit.misfit)
            fits += tried
    return min(fits, key=lambda fit: fit.misfit / _WORTH_A_CONSTANT ** len(fit.constants))


def _first_guess(sample: Sample) -> float:
    guesses = np.geomspace(0.01, 10, 13).tolist()
    return min(guesses, key=lambda beta: np.square(_residuals(sample[0].solve({"beta": beta}), sample[1])).sum())


def _fit(samples: Sequence[Sample], form: str, names: tuple[str, ...], start: dict[str, float]) -> Fitted:
    peak_share = samples[0][1].infectious.max() / samples[0][0].population
    first = NEUTRAL | {"p": 0.5, "q": 0.9, "a": 0.3 / peak_share} | start
    low, high = np.array([_BOUNDS[name] for name in names], float).T
    if form == "βi^q·s^p":  # a front spreads slowly, but leaves few susceptibles behind, which takes a p below 0
        low[names.index("p")] = _LOWEST_P
    guess = np.clip([first[name] or 0.05 for name in names], low + 1e-3 * (low == 0), high * 0.999)
    scale = np.array([value if name in ("beta", "a") else 1 for name, value in zip(names, guess, strict=True)])

    def residuals(constants: dict[str, float]) -> list[Array]:
        return [_residuals(solver.solve(constants), agents) for solver, agents in samples]

    def joined(shifted: Array) -> Array:
        main, *others = residuals(dict(zip(names, ((shifted - 1) * scale).tolist(), strict=True)))
        return np.concatenate([main, *(_WEIGHT_OF_OTHERS * each for each in others)])

    # The values are scaled and shifted, so that a step that is a share of each is never too small to show a change.
    bounds = low / scale + 1, high / scale + 1
    best = least_squares(joined, guess / scale + 1, bounds=bounds, diff_step=1e-3, ftol=1e-3, xtol=1e-5, max_nfev=40)
    values = ((best.x - 1) * scale).tolist()
    constants = {name: rounded(x) if abs(x) > 1e-6 else 0.0 for name, x in zip(names, values, strict=True)}
    left = residuals(constants)
    matches = all(
        abs(each[:2]).max() <= _CLOSE_IN_METRICS * _WEIGHT_OF_METRICS and np.linalg.norm(each[2:]) <= _CLOSE_IN_CURVES
        for each in left
    )
    return Fitted(form, constants, float(np.linalg.norm(np.concatenate(left))), matches)


def _residuals(equations: Course, agents: Course) -> Array:
    """The relative errors in the peak and the infections, then those of both curves on the days of the outbreak."""
    peak, total = max(agents.infectious.max(), 1e-9), max(agents.infections[-1], 1e-9)
    days = np.sqrt(max(int(np.count_nonzero(agents.infectious > 0.05 * peak)), 1))
    metrics = [equations.infectious.max() / peak - 1, equations.infections[-1] / total - 1]
    curves = (equations.infectious - agents.infectious) / peak, (equations.infections - agents.infections) / total
    return np.concatenate([_WEIGHT_OF_METRICS * np.array(metrics), *(curve / days for curve in curves)])
