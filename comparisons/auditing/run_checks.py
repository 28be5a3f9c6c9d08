"""Checks of a model's runs: the errors that stop an audit, and the warnings that are shown with its findings."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.observations import Observations
from comparisons.auditing.judging.rates import TableRates
from comparisons.auditing.request import Request
from comparisons.auditing.watching.tally import Pair, Record, pairs_of
from mesa_covid.compartments.rate_warnings import flows_written_as_totals
from mesa_covid.compartments.table import Flow
from mesa_covid.core.errors import InputError, listed
from mesa_covid.output.numbers import counted

_NAMES_OF_THE_EXPOSED = {"e", "exposed", "l", "latent", "incubating"}


def check_something_happened(request: Request, records: Sequence[Record]) -> None:
    """Raise an `InputError` that names the likely cause if no agent ever changed state."""
    if any(record.moves for record in records):
        return
    name, table = request.audited.name, request.table
    assert table is not None
    first = dict(zip(table.compartments, records[0].first.tolist(), strict=True))
    if not any(record.steps_made for record in records):
        why = "Its running is False from the start, so it made no step."
    elif not any(first[state] for state in table.infected):
        why = "Nobody is infected on day 0."
    else:
        why = f"Check that {name}.step() moves the agents, and that state names the attribute that changes."
    counts = listed(f"{count:,} in {state}" for state, count in first.items() if count)
    raise InputError(
        f"Nobody in {name} ever changes state in {counted(request.days, 'day')}, so there is nothing to audit: "
        f"it has {counts} throughout. {why}"
    )


def distinct_runs(records: Sequence[Record]) -> Sequence[Record]:
    """The runs, or only the first if all are identical, since copies of a run add no evidence."""
    return records[:1] if all(record.same_moves(records[0]) for record in records[1:]) else records


def audit_warnings(
    request: Request, trial: Record, records: Sequence[Record], measurement: Measurement, rates: TableRates
) -> Iterator[str]:
    """The warnings about the model, its runs and its table. `trial` is a short run with the first run's seed."""
    seen, name = measurement.observations, request.audited.name
    yield from (f"{name} warns: {text}" for text in records[0].warnings)
    yield from _about_seeds(request, trial, records, seen)
    yield from _about_runs(request, seen, rates)
    yield from _about_none(name, seen)
    if request.table is not None:
        yield from _about_table(rates, seen)
        yield from _about_flows(name, measurement)


def about_removals(seen: Observations, deaths: dict[Pair, Pair]) -> Iterator[str]:
    """Say which removed agents were counted as deaths."""
    for source, dead in (map(seen.name, pair) for pair in deaths.values() if pair in pairs_of(seen.table)):
        yield f"No agent is ever seen in {dead}, so those who are removed while in {source} count as {source} → {dead}."


def _about_none(name: str, seen: Observations) -> Iterator[str]:
    first = seen.records[0]
    if ("None",) in first.keys and first.first[first.keys.index(("None",))]:
        return  # people start in it, so it is intended
    if steps := [record.became_none for record in seen.records if record.became_none is not None]:
        meaning = "a state of its own" if ("None",) in seen.records[0].keys else "having left the population"
        yield (
            f"The state of some agents became None, first on day {min(steps) // seen.steps_per_day + 1}. That counts "
            f"as {meaning}. If it is not intended, look in {name} for a function that ends without returning a state."
        )


def _about_runs(request: Request, seen: Observations, rates: TableRates) -> Iterator[str]:
    """Warn of runs that stopped early, and of model attributes that differ between runs."""
    name, table = request.audited.name, seen.table
    infected = seen.people[:, -1, [rates.index[state] for state in table.infected]].sum(axis=1)
    ends = [r.steps_made for r, left in zip(seen.records, infected, strict=True) if left and r.steps_made < seen.steps]
    if ends:
        yield (
            f"{name} stopped itself in {len(ends)} of {counted(seen.runs, 'run')} while people were still infected, "
            f"first on day {min(ends) / seen.steps_per_day:g}. Those runs keep their last counts, but the equations go "
            "on, and the difference counts as chance. To leave it out, audit fewer days."
        )
    drawn = [
        f"p.{key}"
        for key in vars(rates.p)  # those that the formulas have read
        if key not in {*request.audited.keywords, *request.audited.defaults}
        and len({record.attributes.get(key) for record in seen.records}) > 1
    ]
    if drawn:
        yield f"Runs differ in {listed(drawn)}. The ratios use each run's own value, and the equations the mean."


def _about_table(rates: TableRates, seen: Observations) -> Iterator[str]:
    """Warn of rates that look like totals, and of the exposed being counted as infectious."""
    table = rates.table
    yield from flows_written_as_totals(cast(Any, rates))
    read = _read_by([flow for flow in table.flows if table.infects(flow.source, flow.target)], rates, seen)
    spreaders = [state for state in table.infectious if state in read]
    latent = [state for state in table.infectious if state not in read and state.casefold() in _NAMES_OF_THE_EXPOSED]
    if spreaders and latent:
        yield f"The peak counts those in {latent[0]}. To leave them out, give the table infectious={spreaders}."


def _about_flows(name: str, measurement: Measurement) -> Iterator[str]:
    """Point out when several flows differ in a way that has one likely cause."""
    flows = measurement.flows
    ratios = [flow.ratio for flow in flows if flow.verdict and flow.ratio]
    if len(ratios) > 1 and max(ratios) < min(0.6, 1.25 * min(ratios)):
        steps = round(measurement.observations.steps_per_day / float(np.median(ratios)))
        yield (
            f"Every flow is slower by about the same factor. If {name} makes about {steps} steps a day, "
            "say so with steps_per_day or --steps-per-day."
        )
    lacking = [flow for flow in flows if flow.verdict == "not_in_equations"]
    come = sum(flow.passages for flow in lacking if flow.source is None)
    go = sum(flow.passages for flow in lacking if flow.target is None)
    if come and come == go:
        yield (
            f"As many agents join {name} as leave it. If it changes a person's state by replacing the agent, the flows "
            "above are wrong, since the audit could not tell who replaced whom. Give the new agent the same unique_id."
        )


def _about_seeds(request: Request, trial: Record, records: Sequence[Record], seen: Observations) -> Iterator[str]:
    """Warn if all runs are the same, if there is only one, or if the same seed gives different runs."""
    name = request.audited.name
    if len(records) > seen.runs:
        yield (
            f"All {len(records):,} runs of {name} are the same, so they count as one, with no standard errors. "
            "If it draws random numbers, it fixes its own seed. Audit a subclass that takes seed and passes it on."
        )
    elif seen.runs == 1:
        yield "One run has no standard errors, and shows only very large faults. Make at least ten runs."
    if not trial.same_moves(records[0], trial.steps_made):
        yield (
            f"{name} does not repeat with its seed, although every generator was seeded. It may loop over a set of "
            "agents, read the clock, or keep something from one run to the next. The audit is valid, but its numbers "
            "will vary."
        )


def _read_by(flows: Sequence[Flow], rates: TableRates, seen: Observations) -> set[str]:
    """The names of the values of `n` that the formulas of these flows read on day 0."""
    n = rates.census(0, seen.people[0, 0], np.zeros(len(rates.table.stocks)))
    with np.errstate(all="ignore"):
        for flow in flows:
            flow.rate(rates.p, n)
    return set(vars(n))
