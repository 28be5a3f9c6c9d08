"""What the live curves show: the agents' rows, and the curves of the equations."""

from contextlib import suppress
from typing import Any

import numpy as np

from comparisons.divergence.choosing import Choices
from comparisons.divergence.ladder import EquationRung, ladder_of
from comparisons.divergence.ladders.rewiring import short_loops
from comparisons.divergence.solving import solve_rung
from mesa_covid.core.errors import InputError
from mesa_covid.core.model import EpidemicModel
from mesa_covid.output.words import percent
from mesa_covid.plots import style
from mesa_covid.scenarios.scenario import Scenario

# These hold most people, and would flatten every other curve.
_HIDDEN_AT_FIRST = ("susceptible", "sheltering", "recovered")
_MANY_LOOPS = 0.05


def legend(model_class: type[EpidemicModel]) -> list[dict[str, Any]]:
    """An entry for each state in use. Its `code` is the number by which pictures refer to it."""
    in_use = model_class.display_class.states_in_use(model_class)
    return [
        {
            "name": state,
            "code": code,
            "label": style.label_of(state),
            "colour": style.colour_of(state),
            "hidden": state in _HIDDEN_AT_FIRST,
        }
        for code, state in enumerate(model_class.states)
        if state in in_use
    ]


def agents_columns(model: EpidemicModel, first_day: int = 0) -> dict[str, list[float]]:
    """The people in each state and the infections so far, by day from `first_day` on."""
    rows = model.daily_columns()
    return {name: [float(count) for count in rows[name][first_day:]] for name in (*model.states, "infections")}


def solved(scenario: Scenario, name: str | None = None, with_rt: bool = False) -> dict[str, Any]:
    """The curves of the rung of that name, or else of the first rung, and the rungs that a visitor can choose."""
    try:
        ladder = ladder_of(scenario)
        rungs = [*ladder.equations_for(scenario), *(each for each in ladder.other_equations if each.applies(scenario))]
    except InputError as error:
        return unsolved(str(error))
    rung = next((rung for rung in rungs if rung.name == name), rungs[0])
    choice = {
        "rungs": [{"name": each.name, "title": each.title} for each in rungs],
        "rung": rung.name,
        "cause": rung.cause,
    }
    try:
        solution = solve_rung(scenario, rung)
    except InputError as error:
        return unsolved(f"The rung {rung.name} has no curves here. {error}") | choice
    warnings, columns, rt = [*solution.left_out, *solution.warnings], {}, []
    if name not in (None, rung.name):
        warnings.append(f"The rung {name} changes nothing with these settings, so {rung.name} is drawn.")
    if (daily := solution.daily) is None:
        rate = solution.summary.get("growth_rate")
        ending = "." if rate is None else f", only rates: growth of {rate:.3g} a day."
        warnings.append(f"The rung {rung.name} gives no curves{ending}")
    else:
        names = (*scenario.model_class.states, "infections")
        columns = {name: np.nan_to_num(daily[name]).tolist() for name in names if name in daily}
        warnings += Choices(scenario, ladder, lambda other: other.daily is not None).about_left_out(rung, solution)
        warnings += _about_loops(scenario, rung)
    if with_rt and ladder.equations_rt:
        with suppress(InputError):  # measuring the run's own Rₜ fails too, and the page shows that message
            rt = sorted(pair for pair in ladder.equations_rt(scenario, rung, solution).items() if np.isfinite(pair[1]))
    return choice | {"columns": columns, "rt": rt, "summary": solution.summary, "warnings": warnings}


def _about_loops(scenario: Scenario, rung: EquationRung) -> list[str]:
    """A warning if the equations follow a network that has many short loops, which they take to have none."""
    network = getattr(scenario.parameters, "contact_network", None)
    if network is None or "contact_network" in rung.ignores or (share := short_loops(network)[0]) < _MANY_LOOPS:
        return []
    return [
        f"The rung {rung.name} assumes no short loops, but {percent(share)} of this network's contacts lie on a loop "
        "of three people. Its curves may therefore miss. Compare measures by how much."
    ]


def unsolved(reason: str) -> dict[str, Any]:
    """What `solved` returns when there is nothing to draw."""
    return {"columns": {}, "rt": [], "reproduction": None, "rungs": [], "rung": None, "cause": "", "warnings": [reason]}
