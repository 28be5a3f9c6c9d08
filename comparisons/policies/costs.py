"""What a policy costs, where the model can say. Each cost is the mean over the runs."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

from mesa_covid.core.parameters import Parameters
from mesa_covid.experiments.ensemble import Ensemble

_CONFINED = re.compile(r"(quarantined|isolated|confined|sheltering)(_\w+)?|traced|in_quarantine", re.IGNORECASE)
_GIVEN_OUT = {"tests": "tests", "tests_used": "tests", "doses": "doses"}
_HEADINGS = {
    "precaution_days": "Days under precautions",
    "confined_days": "Person-days confined",
    "falsely_confined_days": "Person-days confined, healthy",
}


def costs_of(ensembles: Mapping[str, Ensemble]) -> dict[str, dict[str, float]]:
    """For each policy, its costs by name. All have the same names, and a cost that none of them has is left out."""
    found = {name: _days_of_measures(runs) | _counted(runs) for name, runs in ensembles.items()}
    kinds = dict.fromkeys(kind for costs in found.values() for kind, cost in costs.items() if cost)
    return {name: {kind: float(costs.get(kind, 0)) for kind in kinds} for name, costs in found.items()}


def heading_of(cost: str, all_costs: Collection[str]) -> str:
    if cost == "confined_days" and "falsely_confined_days" in all_costs:
        return "Person-days confined, infected"
    if cost in _HEADINGS:
        return _HEADINGS[cost]
    words = cost.replace("_closure_", "_closures_").replace("_", " ")
    return f"Days of {words.removesuffix(' days')}" if cost.endswith("_days") else words.capitalize()


def _days_of_measures(runs: Ensemble) -> dict[str, float]:
    """The days on which a measure is in force at any strength. Under a rule, they differ from run to run."""
    given: Parameters = runs.scenario.parameters
    totals, unchanged = Counter[str](), runs.runs - len(runs.changes)
    for changes, weight in [({}, unchanged), *((each, 1) for each in runs.changes.values())]:
        for name, days in given.with_schedules(changes).days_of_measures(runs.last_day).items():
            totals[f"{name}_days"] += days * weight
    means = {name: total / runs.runs for name, total in totals.items()}
    others = {
        name: shares for name, shares in runs.in_force().items() if not re.match(r"precautions$|closures\.", name)
    }
    return means | {f"{name}_trigger_days": shares.sum() for name, shares in others.items()}


def _counted(runs: Ensemble) -> dict[str, float]:
    model = runs.scenario.model_class
    confined = [name for name in runs.scenario.columns if _CONFINED.fullmatch(name)]
    costs = {"confined_days": sum(runs.curves[name].sum(axis=1).mean() for name in confined)}
    costs |= {m.name: runs.estimate(m).mean or 0 for m in model.metrics if m.name.endswith("confined_days")}
    for column in model.counters:
        if column in _GIVEN_OUT or column.startswith("moved_to_"):
            costs[_GIVEN_OUT.get(column, column)] = (runs.curves[column][:, -1] - runs.curves[column][:, 0]).mean()
    return costs
