"""An audit with no table, or with `explain`: find the flows, make the experiments, and learn equations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from comparisons.auditing.explaining.experiments import PEOPLE, PLACES, Experiment, run_experiments
from comparisons.auditing.explaining.explanation import Explanation
from comparisons.auditing.explaining.infection import Variation, variation_of
from comparisons.auditing.explaining.outline import outline_of
from comparisons.auditing.finding.discovery import Discovery, Search
from comparisons.auditing.finding.found import Found, States
from comparisons.auditing.finding.textbook import Textbook
from comparisons.auditing.judging.flows import FlowAudit
from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.learning.learned import Learned, why_nothing_to_learn
from comparisons.auditing.outcome.causes import OutcomeSplit, agents_curves, from_other_equations, split_gaps
from comparisons.auditing.reporting.explained import ExplainedAudit
from comparisons.auditing.runs import Runs
from comparisons.auditing.watching.tally import Record, numbered_alike
from comparisons.verdicts.tolerances import STANDARD_ERRORS
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.errors import InputError, listed, located

_ALL_BUT_OVER = 0.005
"""An outbreak counts as over once the infected are fewer than this share of their peak, in the mean of the runs."""
_FRESH, _CHECKS = "fresh", "check"


def explained_audit(work: Runs) -> tuple[Runs, ExplainedAudit]:
    discovery = Search(work.watch, work.request.seed, work.request.steps, work.progress).discovery()
    work, written, cautions = _until_it_ends(replace(work, watch=discovery.pilots.watch), discovery)
    if not any(record.moves for record in written):
        name, read = work.request.audited.name, listed(discovery.pilots.attributes or ["the state"])
        raise InputError(
            f"In these runs of {name}, {read} never changes, though it did in a trial run. Start with more cases, make "
            "more runs, or name another attribute with --state."
        )
    made, why_not = _further_runs(work, discovery, written)
    every = [*written, *filter(None, [discovery.calm]), *(record for records in made.values() for record in records)]
    states = States.of(discovery, every)
    written, made = numbered_alike(written, states.keys), {k: numbered_alike(v, states.keys) for k, v in made.items()}

    work.progress("equations", 0, 1)
    simplest, textbook, variation = _simplest(work, discovery, states, made.get(PEOPLE, written))
    table = simplest.observations.table
    measurement = _measured(work, table, written) if PEOPLE in made else simplest
    curves = {name: agents_curves(work.measure(table, records)) for name, records in made.items()}
    stages = {PEOPLE: curves[PLACES], PLACES: agents_curves(measurement)} if PEOPLE in made else {}
    first = work.rates(textbook.continuous, written) if textbook else None
    split = split_gaps(simplest, work.rates(table, written), work.progress, first, stages)
    experiments = {name: Experiment({} if why_not else _effects(split, name), why_not) for name in (PLACES, PEOPLE)}
    if textbook and PEOPLE in made and (as_written := textbook.with_mean_stays(measurement.observations)) != textbook:
        # If people leave a state at different rates, making them alike changes its mean stay too.
        split = from_other_equations(split, simplest, work.rates(as_written.continuous, written), PEOPLE)
        measurement, textbook = _measured(work, as_written.stepped, written), as_written

    found, learned = Found.of(discovery, states, measurement), None
    if not (nothing := why_nothing_to_learn(split.agents)):
        work.progress("learning equations", 0, 1)
        rule_day = next((each.day for each in variation.values() if each.day), None)
        among_the_living = textbook is None or textbook.among == "living"
        outline = outline_of(work.request.audited.name, found, measurement, split.agents, among_the_living, rule_day)
        learned = Learned.of(outline, split.agents, curves[_FRESH])
        for number, settings in enumerate(work.request.check_at):
            learned = learned.checked_at(settings, curves[f"{_CHECKS} {number}"])
    curves = {name: curves[name] for name in experiments if name in curves}
    explanation = Explanation(
        found, discovery.roles, textbook, experiments, curves, simplest, variation, learned, nothing
    )
    cautions += work.cautions(written, measurement)
    return work, ExplainedAudit(work.request, measurement, split, tuple(cautions), explanation=explanation)


def _further_runs(
    work: Runs, discovery: Discovery, written: list[Record]
) -> tuple[dict[str, list[Record]], str | None]:
    """The runs of the experiments, the fresh ones and those of `check_at`. Also why there are no experiments, if so."""
    if not any(_infections(discovery, record) for record in written):
        return {}, "Nobody is ever infected."
    request = work.request
    made, why_not = run_experiments(work, discovery.roles, written)
    made[_FRESH] = work.make("fresh runs", request.runs)
    for number, settings in enumerate(request.check_at):
        with located("check_at"):
            watch = replace(work.watch, audited=request.audited.with_keywords(settings))
            made[f"{_CHECKS} {number}"] = work.make("checks: runs", request.runs, watch)
    return made, why_not


def _until_it_ends(work: Runs, discovery: Discovery) -> tuple[Runs, list[Record], list[str]]:
    """The runs of the model as written. With no days given, they are made again for longer if they end too soon."""
    request = work.request
    if not request.finds_days:
        return *work.as_written(), []
    last = max(_last_step(discovery, record) for record in discovery.pilots.runs.values()) / request.steps_per_day
    days = 10 * math.ceil(max(1.1 * last, 1) / 10)
    while True:
        longer, records = replace(work, request=replace(request, days=min(days, request.days))).as_written()
        stops = {record.steps_made // request.steps_per_day for record in records}
        is_cut_short = all(record.people()[-1, _infected_in(discovery, record)].any() for record in records)
        if len(stops) == 1 and is_cut_short and 0 < (last_day := stops.pop()) < longer.request.days:
            return *replace(work, request=replace(request, days=last_day)).as_written(), [
                f"{request.audited.name} stops itself on day {last_day}, while people are still infected, so the "
                "numbers are for those days."
            ]  # fmt: skip
        if _is_over(discovery, records, longer.request.steps):
            return longer, records, []
        if days >= request.days:
            return longer, records, [
                f"The outbreak has not ended after {request.days} days, which is the limit, so the numbers are for "
                "those days. To choose the length, give --days, and --steps-per-day if a step is not a day."
            ]  # fmt: skip
        days *= 2


def _infected_in(discovery: Discovery, record: Record) -> list[int]:
    return [i for i, key in enumerate(record.keys) if key in discovery.contagion.infected]


def _infections(discovery: Discovery, record: Record) -> int:
    infected = _infected_in(discovery, record)
    return sum(n.sum() for (source, target), n in record.moves.items() if target in infected and source not in infected)


def _last_step(discovery: Discovery, record: Record) -> int:
    """How many steps it takes until the last person has entered or left an infected state."""
    infected = set(_infected_in(discovery, record))
    return max((int(np.flatnonzero(n)[-1]) + 1 for pair, n in record.moves.items() if infected & set(pair)), default=0)


def _is_over(discovery: Discovery, records: Sequence[Record], steps: int) -> bool:
    infected = [record.people()[:, _infected_in(discovery, record)].sum(axis=1) for record in records]
    going_on = [_last_step(discovery, record) > 0.8 * steps and record.steps_made == steps for record in records]
    left = sum(counts[-1] for counts, goes_on in zip(infected, going_on, strict=True) if goes_on)
    return bool(left <= _ALL_BUT_OVER * sum(counts.max() for counts in infected))


def _simplest(
    work: Runs, discovery: Discovery, states: States, records: Sequence[Record]
) -> tuple[Measurement, Textbook | None, dict[str, Variation]]:
    """Measure the runs that should come closest to the equations. With no table, they set the textbook's rates."""
    textbook, table = None, work.request.table
    if table is None:
        calm = discovery.calm and discovery.calm.renumbered(states.keys)
        textbook = Textbook.measured(work, states, records, calm)
        table = textbook.stepped
    measurement = _measured(work, table, records)
    infections = [flow for flow in measurement.flows if flow.infects and flow.source and flow.ratio is not None]
    variation = {flow.name: variation_of(measurement, flow.pair) for flow in infections if flow.departs}
    main = max(infections, key=lambda flow: flow.passages, default=None)
    if textbook and main and (varies := variation.get(main.name)) and varies.is_rule:
        # The textbook knows of no rule, so it keeps the rate of day 0.
        textbook = textbook.with_infection_times(varies.at_start)
        variation = {name: each.beside(varies.at_start) for name, each in variation.items()}
        measurement = _measured(work, textbook.stepped, records)
    return measurement, textbook, variation


@dataclass(frozen=True)
class _AgainstMeasuredRates(Measurement):
    """A `Measurement` for a table whose rates were themselves measured, in as many runs."""

    @cached_property
    def flows(self) -> list[FlowAudit]:
        return list(map(self._allowing_for_noise, super().flows))

    @staticmethod
    def _allowing_for_noise(flow: FlowAudit) -> FlowAudit:
        flow = replace(flow, habits=())  # they are mistakes in following a rate, and the model was given none
        noise = STANDARD_ERRORS * math.sqrt(2) * (flow.se or 0)
        is_noise = flow.pattern == "constant" and flow.ratio is not None and abs(flow.ratio - 1) <= max(noise, 0.05)
        return replace(flow, verdict="agrees", pattern=None) if is_noise else flow


def _measured(work: Runs, table: FlowTable, records: Sequence[Record]) -> Measurement:
    measurement = work.measure(table, records)
    return measurement if work.request.table else _AgainstMeasuredRates(measurement.observations, measurement.rates)


def _effects(split: OutcomeSplit, name: str) -> dict[str, dict[str, float | None]]:
    return {
        metric: {"effect": gap.causes[name], "se": split.errors[metric][name]} for metric, gap in split.gaps.items()
    }
