"""A closer look at the rung `network`: what its cause is made of, and whether the agents meet exact equations."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from comparisons.divergence.ladder import EquationRung, Trial
from comparisons.divergence.ladders.rewiring import rewired, short_loops
from comparisons.divergence.predictions import REST, Check, Examination, Part
from comparisons.divergence.solving import solve_rung
from comparisons.equations.compartments.networks.rung import NetworkEquations
from comparisons.equations.solution import Solution
from comparisons.verdicts.causes import Cause
from mesa_covid.compartments.metrics import outcome_metrics
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.table import FlowTable
from mesa_covid.data.networks.network import ContactNetwork
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.scenarios.scenario import Scenario

_FEWEST_RUNS = 8
_LARGE, _LARGE_ENOUGH, _MOST_CONTACTS = 40_000, 10_000, 400_000
_ALLOWED = {"attack_rate": 0.02, "peak_infectious": 0.025}
_MORE_LOOPS, _FEW_LOOPS = 1.5, 0.01
_MAJOR = 1000
"""With fewer infections than this, chance has a part in every figure."""


def examine_network(
    table: FlowTable,
    scenario: Scenario,
    trial: Trial,
    runs: Ensemble,
    equations: NetworkEquations,
    predicted: Solution,
) -> Examination:
    """`predicted` is the solution of the network `equations`."""
    parameters = _parameters(scenario)
    passing = _with_passing_contacts(table, trial.scenario.cut_to(scenario.days), equations)
    count = min(max(scenario.runs // 5, _FEWEST_RUNS), scenario.runs)
    other = _rewired(parameters, trial)
    without_loops = trial.simulate(trial.scenario.cut_to(scenario.days).replace(**_on(other, parameters)), count)
    uniform_runs, uniform = trial.earlier()
    real, loopless, mixed = (_estimates(table, each) for each in (runs, without_loops, uniform_runs))
    # Rewiring changes a network in other ways too, so its effect is that of short loops only if it took some out.
    has_loops = any(short_loops(_network(parameters)) > _MORE_LOOPS * short_loops(other) + _FEW_LOOPS)
    nearest = loopless if has_loops else real
    loops = {name: _difference(real[name], loopless[name]) if has_loops else Estimate.exact(0) for name in real}
    start = _exact(uniform, real) if uniform else {name: Estimate.exact(value.mean) for name, value in mixed.items()}
    uneven, running_out = (
        _changes(start, _exact(passing, real)),
        _changes(_exact(passing, real), _exact(predicted, real)),
    )
    parts = (
        Part(
            "uneven_contacts",
            "uneven numbers of contacts",
            "People with many contacts are infected first and spread it fast, while those with few often escape.",
            uneven,
        ),
        Part(
            "running_out_of_neighbours",
            "running out of neighbours",
            "A case meets the same few people again and again, and one of them is the infector.",
            running_out,
        ),
        Part(
            "short_loops",
            "short loops",
            "A case's neighbours are also each other's, so many of them are already infected.",
            loops,
            is_measured=True,
        ),
        Part(
            REST,
            "the rest",
            "What the other parts leave over: noise, and whatever the equations miss.",
            _changes(_changes(start, _exact(predicted, real)), _changes(mixed, nearest)),
            is_measured=True,
        ),
    )

    def is_off(name: str) -> bool:
        """The runs on the real network are more, so they count too unless its loops are known to matter."""
        loops_matter = (cause := Cause.between(name, loopless[name], real[name])) and cause.is_real
        expected = predicted.summary[name] or 0
        seen = (loopless[name],) if loops_matter else (loopless[name], real[name])
        return any(abs((each.mean or 0) - expected) > _ALLOWED[name] * expected for each in seen)

    is_suspect = any(map(is_off, _ALLOWED)) and equations.is_exact_without_loops
    return Examination(parts, _in_the_limit(table, scenario, trial) if is_suspect else ())


def _with_passing_contacts(table: FlowTable, scenario: Scenario, equations: NetworkEquations) -> Solution:
    """The equations in which people always meet someone new. A model's rule acts on their own counts."""
    if not scenario.rules:
        return equations.solve(lasting=False)

    def solve(given: Scenario) -> Solution:
        return NetworkEquations(table, _parameters(given), given.days).solve(lasting=False)

    return solve_rung(scenario, EquationRung(name="network", title="", cause="", solve=solve, is_quick=False))


def _in_the_limit(table: FlowTable, scenario: Scenario, trial: Trial) -> tuple[Check, ...]:
    """Loops and chance may put a small network off the equations, but not many copies of it rewired into one."""
    parameters = _parameters(scenario)
    network = _network(parameters)
    copies = max(min(math.ceil(_LARGE / network.people), _MOST_CONTACTS // network.contacts), 1)
    if (people := copies * network.people) < _LARGE_ENOUGH:
        return ()
    size = {"population": parameters.population, "scale_to": people}
    large = scenario.replace(**_on(_rewired(parameters, trial, copies), parameters), **size)
    expected = NetworkEquations(table, _parameters(large), large.days).solve()
    assert expected.daily is not None
    if expected.daily["new_infections"].sum() < _MAJOR:
        return ()
    found, summary = _estimates(table, trial.simulate(large, _FEWEST_RUNS)), expected.summary
    # The highest point of a noisy curve lies above that of its mean, by about the cube root of it (Daniels 1974).
    noise_on_top = {"peak_infectious": 4 * (summary["peak_infectious"] or 0) ** (1 / 3)}
    is_certain = (summary["extinction_probability"] or 0) < 1e-3
    return tuple(
        Check(
            metric.label,
            f"on a network like this one, but of {people:,} people and with no short loops",
            "the way infection passes along contacts",
            value,
            found[metric.name],
            _ALLOWED[metric.name] * value + noise_on_top.get(metric.name, 0),
        )
        for metric in outcome_metrics(table)
        if is_certain and metric.name in _ALLOWED and (value := summary[metric.name]) is not None
    )


def _parameters(scenario: Scenario) -> CompartmentParameters:
    assert isinstance(scenario.parameters, CompartmentParameters)
    return scenario.parameters


def _network(parameters: CompartmentParameters) -> ContactNetwork:
    network = parameters.who_meets_whom().network
    assert network is not None
    return network


def _on(network: ContactNetwork, parameters: CompartmentParameters) -> dict[str, Any]:
    """The changes that put this network in place of the scenario's own, or of its layers."""
    of_layers = ("contact_layers", "setting_weights", "closures") if parameters.inherited("contact_layers") else ()
    return {"contact_network": network} | dict.fromkeys(filter(parameters.is_inherited, of_layers))


def _rewired(parameters: CompartmentParameters, trial: Trial, copies: int = 1) -> ContactNetwork:
    return rewired(_network(parameters), trial.seed, copies)


def _estimates(table: FlowTable, runs: Ensemble) -> dict[str, Estimate]:
    return {metric.name: runs.estimate(metric) for metric in outcome_metrics(table, refined=True)}


def _difference(one: Estimate, other: Estimate) -> Estimate:
    cause = Cause.between("", other, one)
    return Estimate(cause.change, cause.se, int(cause.runs)) if cause else Estimate(None, None)


def _changes(before: Mapping[str, Estimate], after: Mapping[str, Estimate]) -> dict[str, Estimate]:
    return {name: _difference(after[name], before[name]) for name in before}


def _exact(solution: Solution, names: Iterable[str]) -> dict[str, Estimate]:
    return {name: Estimate.exact(solution.summary[name]) for name in names}
