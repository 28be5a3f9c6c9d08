"""The textbook equations of the flows that were found: exponential stays, and uniform mixing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from comparisons.auditing.finding.found import States
from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.judging.observations import Observations
from comparisons.auditing.judging.significance import deviance
from comparisons.auditing.judging.stays import measure_stays
from comparisons.auditing.runs import Runs
from comparisons.auditing.watching.tally import Pair, Record
from mesa_covid.compartments.table import Flow, FlowTable, Formula

_HIGHEST_CHANCE = 0.9999


@dataclass(frozen=True)
class Textbook:
    """Rates a day. On the model's clock, a rate λ stands for the chance 1 − e^(−λh) in a step of length h."""

    states: States
    steps_per_day: int
    rates: dict[Pair, float]
    """For an infection this is β, which is multiplied by the infectious share of the people."""
    imports: dict[Pair, float]
    """For an infection, the rate that it has even when nobody is infectious."""
    unseen: dict[int, float] = field(default_factory=dict)
    """For each state, the share of its stays that begin and end within one step."""
    among: str = "population"
    """Whether the infectious are divided by the `population` of day 0, or by the `living`."""

    @classmethod
    def measured(cls, work: Runs, states: States, records: Sequence[Record], calm: Record | None) -> Self:
        """The rates at which as many people take each flow as did in these runs. The run `calm` had no first cases."""
        rough = cls._rough(work, states, records, calm)
        options = [rough, replace(rough, among="living")] if _population_changes(rough, records) else [rough]
        measurements = [work.measure(option.stepped, records) for option in options]
        best = int(np.argmin(list(map(_misfit_of_infections, measurements))))
        textbook, measurement = options[best], measurements[best]
        rates = {
            pair: float(exposure.factors()[0]) * (textbook.rates[pair] if measurement.is_listed(pair) else 1)
            for pair, exposure in measurement.exposures.items()
            if measurement.is_listed(pair) or not textbook.infects(pair)
        }
        unseen = {state: measurement.share_passing_through(state) for state in range(len(states.names))}
        return replace(textbook, rates=textbook.rates | rates, unseen=unseen).with_mean_stays(measurement.observations)

    @classmethod
    def _rough(cls, work: Runs, states: States, records: Sequence[Record], calm: Record | None) -> Self:
        """First guesses, from the moves per person and step. Moves that may be an infection and more are left out."""
        empty = cls(states, work.request.steps_per_day, {}, {})
        seen = Observations(empty.stepped, records, work.request.days, work.request.steps_per_day)
        share = seen.people[:, :-1] @ empty.weights / seen.people[:, :1].sum(axis=2)
        rates, imports = {}, {}
        for pair, moves in seen.moves.items():
            if empty._may_pass_through_infection(pair, seen) and not (calm and pair in calm.moves):
                continue
            exposure = seen.present(pair[0]) * (share if empty.infects(pair) and share.any() else 1)
            rates[pair] = float(moves.sum() / max(exposure.sum(), 1e-9) * seen.steps_per_day)
            if empty.infects(pair) and (rate := _rate_with_no_cases(empty, pair, [*records, *filter(None, [calm])])):
                imports[pair] = rate * seen.steps_per_day
        return replace(empty, rates=dict(sorted(rates.items())), imports=imports)

    def _may_pass_through_infection(self, pair: Pair, seen: Observations) -> bool:
        """Whether those who make this move could have been infected, and have moved on, within one step."""
        if self.infects(pair) and not any(
            self.infects((pair[0], via)) and (via, pair[1]) in seen.moves for _, via in seen.moves
        ):
            return False
        ways = [(first, (first[1], pair[1])) for first in seen.moves if first[0] == pair[0] and self.infects(first)]
        return any(
            seen.moves[first].sum() > seen.moves[pair].sum() and seen.exits(then)[0][:, 0].any()
            for first, then in ways
            if then in seen.moves
        )

    def with_mean_stays(self, seen: Observations) -> Self:
        """Give each stay the mean that it has in these runs, if its rates are clearly off from that."""
        rates = dict(self.rates)
        for source in {source for source, _ in rates} - {source for source, _ in filter(self.infects, rates)}:
            exits = [pair for pair in rates if pair[0] == source]
            if source == seen.outside or (count := sum(seen.exits(pair)[0].sum() for pair in exits)) < 100:
                continue
            total, stays = sum(rates[pair] for pair in exits) / self.steps_per_day, measure_stays(seen, source, 0)
            chance = min(1 / (stays.mean_days * self.steps_per_day), _HIGHEST_CHANCE)
            if stays.unfinished < 0.2 and abs(chance / -math.expm1(-total) - 1) > max(0.05, 4 / math.sqrt(count)):
                rates |= {pair: rates[pair] * -math.log1p(-chance) / total for pair in exits}
        return replace(self, rates=rates)

    def with_infection_times(self, factor: float) -> Self:
        return replace(
            self, rates={pair: rate * (factor if self.infects(pair) else 1) for pair, rate in self.rates.items()}
        )

    def infects(self, pair: Pair) -> bool:
        source, target = map(self._name, pair)
        return source is not None and source not in self.states.infected and target in self.states.infected

    @property
    def weights(self) -> Any:
        """Each state's infectiousness."""
        return np.array([self.states.weights.get(name, 0.0) for name in self.states.names])

    @property
    def stepped(self) -> FlowTable:
        """The table whose rates give the measured moves on the model's clock."""
        return self._table(self.rates)

    @property
    def continuous(self) -> FlowTable:
        """The table whose stays have the measured means in continuous time. Those that end at once count as 0."""
        rates = dict(self.rates)
        for pair in (pair for pair in rates if not self.infects(pair) and self._name(pair[0])):
            exits = [other for other in rates if other[0] == pair[0] and not self.infects(other)]
            total = max(sum(self.rates[other] for other in exits) / self.steps_per_day, 1e-12)
            rates[pair] *= -math.expm1(-total) / total / (1 - self.unseen.get(pair[0], 0))
        return self._table(rates)

    def _table(self, rates: dict[Pair, float]) -> FlowTable:
        states = self.states
        flows = [
            Flow(self._name(pair[0]), self._name(pair[1]), self._formula(pair, rate)) for pair, rate in rates.items()
        ]
        return FlowTable(
            flows=flows, compartments=states.names, infected=states.infected, infectious=list(states.weights)
        )

    def _formula(self, pair: Pair, rate: float) -> Formula:
        if not self.infects(pair):
            return lambda p, n: rate
        weights, imported, among = self.states.weights.items(), self.imports.get(pair, 0.0), self.among
        return lambda p, n: imported + rate * sum(w * getattr(n, name) for name, w in weights) / getattr(n, among)

    def _name(self, place: int) -> str | None:
        return self.states.names[place] if place < len(self.states.names) else None


def _rate_with_no_cases(textbook: Textbook, pair: Pair, records: Sequence[Record]) -> float:
    """The chance a step of this infection while nobody is infected, or 0 if it hardly ever happens then."""
    infected = [textbook.states.names.index(name) for name in textbook.states.infected]
    moves = present = 0.0
    for record in records:
        people = record.people()[:-1]
        is_calm = ~people[:, infected].any(axis=1)
        moves += record.moves[pair][: record.steps_made][is_calm].sum() if pair in record.moves else 0
        present += people[is_calm, pair[0]].sum()
    return moves / present if moves >= 1 and present else 0.0


def _population_changes(textbook: Textbook, records: Sequence[Record]) -> bool:
    outside = len(textbook.states.names)
    return bool(textbook.stepped.dead) or any(outside in pair for record in records for pair in record.moves)


def _misfit_of_infections(measurement: Measurement) -> float:
    flows = [exposure for pair, exposure in measurement.exposures.items() if measurement.observations.infects(pair)]
    return sum(deviance(flow.seen.sum(axis=0), flow.expected(flow.factors()[0]).sum(axis=0)) for flow in flows)
