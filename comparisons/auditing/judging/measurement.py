"""From the moves that were seen and the table's rates to a finding for each flow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from comparisons.auditing.judging.exposure import Exposure
from comparisons.auditing.judging.flows import FlowAudit
from comparisons.auditing.judging.judge import Judge, periods_of
from comparisons.auditing.judging.observations import Observations
from comparisons.auditing.judging.routes import Path, Router, Routes, shares_of
from comparisons.auditing.judging.zero_rate import AtZeroRate
from comparisons.auditing.watching.tally import Pair
from mesa_covid.core.metrics import Array

FALSE_ALARMS = 0.03
"""The highest chance of any false alarm in one audit. It is divided among all flows and tests (Bonferroni)."""

_TESTS_PER_FLOW = 3


@dataclass(frozen=True)
class Measurement:
    """The observed moves beside the table's rates. Its `flows` are the findings."""

    observations: Observations
    rates: dict[Pair, Array]
    """For each of the table's flows, its rate per day at the start of each step, by [run, step]."""
    rates_within_steps: Callable[[], Sequence[dict[Pair, Array]]] = tuple
    """Gives the same rates for each way in which agents might see the moves made earlier in the same step."""

    @cached_property
    def routes(self) -> Routes:
        return Router(self.observations, self._per_step).routes()

    @cached_property
    def flows(self) -> list[FlowAudit]:
        """The findings for the table's flows in order, and then for the flows that it lacks."""
        level = FALSE_ALARMS / (_TESTS_PER_FLOW * max(len(self._listed), 1))
        return [Judge(self, pair, exposure, level).finding() for pair, exposure in self.exposures.items()]

    def passages(self, pair: Pair) -> Array:
        """By [run, step], the people who began the step in the source and whose first passage was to the target."""
        seen, shares = self.observations, shares_of(pair, self.routes)
        return sum((share * seen.moves[move] for move, share in shares.items()), np.zeros((seen.runs, seen.steps)))

    def share_passing_through(self, state: int) -> float:
        """Of those who enter a state, the share who leave it within the same step, and so are never seen in it."""
        moves = {pair: counts.sum() for pair, counts in self.observations.moves.items()}
        unseen = sum(
            share * moves[pair]
            for pair, paths in self.routes.items()
            for path, share in paths.items()
            if any(source == state for source, _ in path[1:])
        )
        return float(unseen / max(unseen + sum(n for (_, target), n in moves.items() if target == state), 1))

    def hidden_path(self, pair: Pair, ratio: float) -> Path | None:
        """A path that someone could take within one step, and that would bias the ratio the way it is off.

        An audit sees only where a step ends. A detour to the same target raises a ratio, and a round trip lowers it.
        """
        if ratio > 1:
            return min(Router(self.observations, self._per_step).detours(pair), key=len, default=None)
        is_round_trip = pair[::-1] in self.observations.moves and self.observations.outside not in pair
        return (pair, pair[::-1]) if is_round_trip else None

    @cached_property
    def at_zero_rate(self) -> dict[Pair, AtZeroRate]:
        """The passages made while the table's rate was 0, for each flow that has any."""
        steps_per_day = self.observations.steps_per_day
        found = {pair: AtZeroRate.of(self._exposure(pair), steps_per_day) for pair in self._listed}
        return {pair: passages for pair, passages in found.items() if passages}

    def is_listed(self, pair: Pair) -> bool:
        """Whether the flow counts as one of the table's."""
        return pair in self._listed

    def table_rate_out_of(self, source: int) -> float:
        """The table's total rate of leaving `source` times the length of a step, averaged over those who were in it."""
        present = self.observations.present(source)
        total = sum((present * rate).sum() for pair, rate in self._per_step.items() if pair[0] == source)
        return float(total / max(present.sum(), 1))

    @cached_property
    def _per_step(self) -> dict[Pair, Array]:
        return {pair: rate / self.observations.steps_per_day for pair, rate in self.rates.items()}

    @cached_property
    def _listed(self) -> list[Pair]:
        """The table's flows. One that people take although its rate is always 0 counts as missing from the table."""
        present, taken = self.observations.present, self._seen_pairs
        return [pair for pair, rate in self.rates.items() if pair not in taken or (rate * present(pair[0])).any()]

    @cached_property
    def _seen_pairs(self) -> list[Pair]:
        """The flows that anyone was seen to take."""
        return sorted({path[0] for paths in self.routes.values() for path in paths})

    @cached_property
    def exposures(self) -> dict[Pair, Exposure]:
        """Each flow's data. Competing exits have their measured rates, so their faults do not bias its ratio."""
        exposures = {pair: self._exposure(pair) for pair in dict.fromkeys([*self.rates, *self._seen_pairs])}
        for pair in self.at_zero_rate:
            exposures[pair] = replace(flow := exposures[pair], seen=flow.seen * (flow.rate > 0))
        for source in range(self.observations.outside):
            if len(exits := [pair for pair in exposures if pair[0] == source]) > 1:
                exposures |= self._competing({pair: exposures[pair] for pair in exits})
        return exposures

    def _exposure(self, pair: Pair) -> Exposure:
        seen = self.observations
        present = seen.present(pair[0])
        # A flow that the table lacks is given a rate of 1 a day, so that its measured factor is its rate.
        rate = self._per_step[pair] if self.is_listed(pair) else np.full_like(present, 1 / seen.steps_per_day)
        return Exposure(self.passages(pair), present, rate, 0.0, is_births=pair[0] == seen.outside)

    def _competing(self, exits: dict[Pair, Exposure]) -> dict[Pair, Exposure]:
        """Estimate the rates of a compartment's exits in turn, period by period, until they stop changing."""
        steps_per_day, exits = self.observations.steps_per_day, dict(exits)
        starts = {pair: np.multiply(periods_of(self.observations, flow), steps_per_day) for pair, flow in exits.items()}
        measured = {pair: np.zeros_like(flow.rate) for pair, flow in exits.items()}
        for _ in range(30):
            before = dict(measured)
            for pair, flow in exits.items():
                exits[pair] = flow = replace(flow, competing=sum(measured[other] for other in exits if other != pair))
                measured[pair] = flow.rate * flow.each_step(flow.factors(starts[pair]), starts[pair])
                if pair in self.at_zero_rate:
                    measured[pair] += self.at_zero_rate[pair].rate
            if all(np.allclose(measured[pair], before[pair], rtol=1e-3, atol=1e-9) for pair in exits):
                break
        return exits
