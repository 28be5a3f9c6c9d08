"""The flows of a family's scenario, for `compare --learn`. Stays follow from the parameters of day 0."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from comparisons.auditing.learning.learned import first_day
from comparisons.auditing.learning.outline import Infection, Outline, Stay, Steady, rounded, stages_for
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import Flow
from mesa_covid.core.metrics import Array, Curves
from mesa_covid.scenarios.scenario import Scenario

_POINTS = 400
_TRACE = 1e-6
"""The share of the people who are put in a compartment, to see whether they infect anyone."""


def outline_of_particles(scenario: Scenario, runs: Curves) -> Outline:
    """A stage has a fixed length, but a test or a worsening can move someone to another state for the rest of it."""
    p: Any = scenario.parameters
    today, starts = p.on(0), p.stretch_starts(scenario.days)
    testing = today.tests_per_thousand / 1000 * today.test_sensitivity
    worsening, leaving = today.severe_rate, today.severe_rate + testing
    exposed, found_early, quarantined = _cut_short(today.latent_days, testing)
    infectious, cut, rest = _cut_short(today.infectious_days, leaving)
    isolated, worse, _ = _cut_short(rest[0] or today.infectious_days, worsening)
    severe = cut * worsening / leaving if leaving else 0
    stays = {
        "exposed": _stay(exposed, {"infectious": 1 - found_early, "quarantined": found_early}),
        "quarantined": _stay(quarantined, {"isolated": 1}),
        "infectious": _stay(infectious, {"recovered": 1 - cut, "severe": severe, "isolated": cut - severe}),
        "isolated": _stay((isolated[0], rest[1]), {"recovered": 1 - worse, "severe": worse}),
        "severe": _stay(rest, {"dead": today.severe_fatality, "recovered": 1 - today.severe_fatality}),
    }
    reached = {"exposed", "infectious"} | {state for stay in stays.values() for state in stay.exits}
    reached -= set() if testing else {"isolated"}
    stays = {state: stay for state, stay in stays.items() if state in reached}
    chances = {"exposed": today.exposed_infectiousness, "infectious": 1.0, "severe": today.severe_infectiousness}
    states = ["susceptible", *stays, "recovered", "dead"]
    return Outline(
        subject=scenario.title,
        days=scenario.days,
        first=first_day(runs, states, tuple(stays)),
        infected=tuple(stays),
        weights={s: weight for s in stays if (weight := chances.get(s, today.quarantined_infectiousness))},
        peak_of=("infectious",),
        infections=(Infection("susceptible", "exposed"),),
        stays=stays,
        steady=_imports("susceptible", "exposed", {d: p.imported_cases.on(d) / p.population for d in starts}, scenario),
        dead=("dead",),
        contacts=_changes({day: p.encounters_a_day(day) for day in starts}),
        case_flows=frozenset({("exposed", "quarantined"), ("infectious", "isolated"), ("infectious", "severe")}),
        not_counted=frozenset({"susceptible"}),
    )


def _cut_short(days: float, rate: float) -> tuple[tuple[float, float], float, tuple[float, float]]:
    """For a stage that ends early at a `rate`: its mean and spread, the share that do, and those of the time left."""
    times = (np.arange(_POINTS) + 0.5) * days / _POINTS
    ending = -np.diff(np.exp(-rate * np.linspace(0, days, _POINTS + 1)))
    share = float(ending.sum())
    whole = _mean_and_sd(np.append(times, days), np.append(ending, 1 - share))
    return whole, share, _mean_and_sd(days - times, ending) if share else (0.0, 0.0)


def _mean_and_sd(values: Array, weights: Array) -> tuple[float, float]:
    mean = float(np.average(values, weights=weights))
    return mean, float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


def _stay(length: tuple[float, float], exits: dict[str | None, float]) -> Stay:
    return Stay(
        length[0], stages_for(*length), {state: rounded(share) for state, share in exits.items() if share > 1e-9}
    )


def outline_of_table(scenario: Scenario, runs: Curves) -> Outline:
    """A rate that differs between groups is averaged over the people of day 0."""
    parameters: Any = scenario.parameters
    table = scenario.model_class.table
    system = System(table, parameters)
    flows = [flow for flow in system.flows if flow is not system.import_flow]
    starts = [day for day in system.stretch_starts if day < max(scenario.days, 1)]
    shares = system.first_day.sum(axis=0) / system.population

    def rates(day: int, cases: str | None = None) -> list[float]:
        """Each flow's rate, with all first cases taken away and a trace of `cases` put in."""
        people = system.first_day * np.array([[name not in table.infected] for name in table.compartments], float)
        people[[system.index[cases]] if cases else []] = _TRACE * system.population * shares
        found = system.rates(system.census(day, people, np.zeros(len(table.stocks))))
        pairs = zip(system.flows, found, strict=True)
        return [float(row.sum() if flow.source is None else row @ shares) for flow, row in pairs]

    infecting = [i for i, flow in enumerate(flows) if flow.source and table.infects(flow.source, flow.target)]

    def force(day: int, cases: str) -> Array:
        return (np.array(rates(day, cases)) - rates(day))[infecting]

    spreading = next((day for day in starts if any(force(day, state).any() for state in table.infected)), 0)
    strengths = {state: force(spreading, state).sum() for state in table.infected}
    strengths = strengths if any(strengths.values()) else dict.fromkeys(table.infectious or table.infected, 1.0)
    top = max(strengths, key=strengths.__getitem__)
    risks, usual = force(spreading, top), rates(0, top)
    risks = risks / risks.sum() if risks.any() else np.ones(len(risks))
    moving = [
        (flow, rate)
        for number, (flow, rate) in enumerate(zip(flows, usual, strict=False))
        if rate and number not in infecting
    ]
    stays = {
        state: _shaped_stay(exits, parameters.stage_shape)
        for state in table.stages
        if (exits := [(flow, rate) for flow, rate in moving if flow.source == state])
    }
    steady = [Steady(flow.source, flow.target, rounded(rate)) for flow, rate in moving if flow.source not in stays]
    if imports := system.import_flow:
        steady += _imports(str(imports.source), str(imports.target), {day: rates(day)[-1] for day in starts}, scenario)
    return Outline(
        subject=scenario.title,
        days=scenario.days,
        first=first_day(runs, list(table.compartments), tuple(table.infected)),
        infected=tuple(table.infected),
        weights={
            state: rounded(each / strengths[top]) for state, each in strengths.items() if each > 1e-3 * strengths[top]
        },
        peak_of=tuple(table.infectious or table.infected),
        infections=tuple(
            Infection(str(flows[i].source), str(flows[i].target), rounded(risk))
            for i, risk in zip(infecting, risks, strict=True)
        ),
        stays=stays,
        steady=tuple(steady),
        dead=table.dead,
        contacts=_changes({day: force(day, top).sum() for day in starts}),
        case_flows=frozenset((flow.source, flow.target) for flow in flows if "cases" in table.counted_by(flow)),
        not_counted=frozenset(table.compartments) - table.ever_infected,
    )


def _shaped_stay(exits: list[tuple[Flow, float]], shape: int) -> Stay:
    """A stage of `shape` phases with these flows and rates out of it. A flow that interrupts acts in every phase."""
    ending, cutting = (sum(rate for flow, rate in exits if bool(flow.interrupts) is kind) for kind in (False, True))
    leaving = shape * ending + cutting
    reaching = (shape * ending / leaving) ** np.arange(shape + 1)  # the share who reach each phase, and the end
    mean = float(reaching[:-1].sum() / leaving)
    square = 2 * reaching[:-1] @ np.arange(1, shape + 1) / leaving**2
    shares: dict[str | None, float] = defaultdict(float)
    for flow, rate in exits:
        shares[flow.target] += rate * (mean if flow.interrupts else float(reaching[-1]) / ending)
    return _stay((mean, float(np.sqrt(square - mean**2))), shares)


def _imports(source: str, target: str, by_day: Mapping[int, float], scenario: Scenario) -> tuple[Steady, ...]:
    """The flow of imported cases, if there are any. From the day on which its rate first changes, it has its mean."""
    change = next((day for day, rate in by_day.items() if rate != by_day[0]), None)
    lengths = dict(zip(by_day, np.diff([*by_day, scenario.days]), strict=True))
    later = [day for day in by_day if change is not None and day >= change]
    mean = sum(by_day[day] * lengths[day] / (scenario.days - later[0]) for day in later)
    return (Steady(source, target, rounded(by_day[0]), change, rounded(mean)),) * any(by_day.values())


def _changes(by_day: Mapping[int, float]) -> dict[int, float]:
    """The values as shares of the first that is above 0, if they are not all the same."""
    first = next((value for value in by_day.values() if value > 0), 0)
    shares = {day: rounded(value / first) for day, value in by_day.items() if first and (day or not value)}
    return shares if set(shares.values()) - {1} else {}
