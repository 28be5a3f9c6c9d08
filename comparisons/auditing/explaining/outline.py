"""From what was measured in a model's runs to the `Outline` that equations are learned for."""

import math

import numpy as np

from comparisons.auditing.finding.found import Found
from comparisons.auditing.judging.flows import FlowAudit
from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.stays import Stays
from comparisons.auditing.learning.learned import first_day
from comparisons.auditing.learning.outline import Infection, Outline, Stay, Steady, rounded, stages_for
from mesa_covid.core.metrics import Curves

_MOST_UNFINISHED = 0.2


def outline_of(
    subject: str, found: Found, measurement: Measurement, curves: Curves, among_the_living: bool, rule_day: int | None
) -> Outline:
    seen = measurement.observations
    table, flows = seen.table, [flow for flow in measurement.flows if flow.passages]
    stays = {
        state: _chain(stay, state, measurement)
        for state, stay in found.stays.items()
        if stay.unfinished <= _MOST_UNFINISHED
    }
    infections = [flow for flow in flows if flow.infects and flow.source]
    return Outline(
        subject=subject,
        days=seen.days,
        first=first_day(curves, list(table.compartments), tuple(table.infected)),
        infected=tuple(table.infected),
        weights=found.weights,
        peak_of=tuple(table.infectious or table.infected),
        infections=_infections(measurement, infections),
        stays=stays,
        steady=tuple(
            _steady(measurement, flow) for flow in flows if flow not in infections and flow.source not in stays
        ),
        among_the_living=among_the_living,
        dead=table.dead,
        rule_day=rule_day,
        not_counted=frozenset(table.compartments) - table.ever_infected,
    )


def _chain(stays: Stays, state: str, measurement: Measurement) -> Stay:
    """The stays that begin and end within one step count too, with a length of 0."""
    seen, exits = measurement.observations, _shares(measurement, state)
    lasting = 1 - measurement.share_passing_through(seen.table.compartments.index(state))
    mean, square = lasting * stays.mean_days, lasting * (stays.mean_days**2 + stays.sd_days**2)
    stages = stages_for(mean, math.sqrt(max(square - mean**2, 0)))
    if stays.first_ages is None or stages == 1:
        return Stay(mean, stages, exits)
    progress = np.arange(len(stays.first_ages)) / seen.steps_per_day / stays.mean_days
    shares = np.bincount(np.minimum(np.round(progress * stages), stages - 1).astype(int), stays.first_ages, stages)
    return Stay(mean, stages, exits, tuple(shares.cumsum().round(2).tolist()))


def _shares(measurement: Measurement, state: str) -> dict[str | None, float]:
    """Where those who leave a state go. Those who pass through it within one step count too."""
    seen, counts = measurement.observations, dict[str | None, float]()
    for pair, paths in measurement.routes.items():
        for path, share in paths.items():
            for target in (seen.name(target) for source, target in path if seen.name(source) == state):
                counts[target] = counts.get(target, 0) + share * seen.moves[pair].sum()
    return {target: rounded(count / sum(counts.values())) for target, count in counts.items()}


def _infections(measurement: Measurement, flows: list[FlowAudit]) -> tuple[Infection, ...]:
    """Each flow's susceptibility is its risk beside that of the susceptible on the same days."""
    seen = measurement.observations
    first = min((flow.pair[0] for flow in flows), default=0)
    risk = sum(flow.exposure.seen for flow in flows if flow.pair[0] == first) / seen.present(first).clip(1)
    infected = [seen.table.compartments.index(name) for name in seen.table.infected]
    is_calm = ~seen.people[:, :-1, infected].any(axis=2)
    infections = []
    for flow in flows:
        present, passages = flow.exposure.present, measurement.passages(flow.pair)
        imported = passages[is_calm].sum() / max(present[is_calm].sum(), 1) * seen.steps_per_day
        susceptibility = flow.exposure.seen.sum() / max((present * risk).sum(), 1)
        infections.append(
            Infection(str(flow.source), str(flow.target), *(float(f"{x:.3g}") for x in (susceptibility, imported)))
        )
    return tuple(infections)


def _steady(measurement: Measurement, flow: FlowAudit) -> Steady:
    steps_per_day, passages, present = flow.steps_per_day, measurement.passages(flow.pair), flow.exposure.present

    def rate(first: int, last: float) -> float:
        steps = slice(first * steps_per_day, int(min(last * steps_per_day, present.shape[1])))
        return rounded(passages[:, steps].sum() / max(present[:, steps].sum(), 1) * steps_per_day)

    if flow.day is None:
        return Steady(flow.source, flow.target, rate(0, math.inf))
    return Steady(flow.source, flow.target, rate(0, flow.day), flow.day, rate(flow.day, math.inf))
