"""The numbers that a ladder gave for one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from comparisons.divergence.endings import comeback_in, endings_beside
from comparisons.divergence.ladder import USERS_RUNGS, AgentRung, Ladder, Rung
from comparisons.divergence.predictions import Check, Prediction
from comparisons.equations.solution import Solution
from comparisons.verdicts.causes import Cause
from comparisons.verdicts.choice import Choice, choose
from comparisons.verdicts.judging import Best, Divergence, causes_of, judge
from comparisons.verdicts.parting import Parting, needs_log_scale
from comparisons.verdicts.peaks import NoPeak, why_no_peak, why_no_peak_in_runs
from comparisons.verdicts.tolerances import RELATIVE_TOLERANCE, relative_error
from mesa_covid.core.endings import Endings
from mesa_covid.core.metrics import Array, Metric, PeakDay
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class RungResult:
    """What one rung gave: its metrics and curves, and for a rung of agents its runs and its prediction."""

    rung: Rung
    metrics: dict[str, Estimate]
    daily: pd.DataFrame | None = field(repr=False)
    """The equations' curves if they have any, or the agents' mean."""
    warnings: tuple[str, ...]
    ensemble: Ensemble | None = field(default=None, repr=False)
    attack_rates: dict[str, float | None] | None = field(default=None, repr=False)
    """For a rung of equations, the attack rate of each group."""
    prediction: Prediction = field(default_factory=Prediction)
    """For a rung of agents, what its own equations predict."""
    solution: Solution | None = field(default=None, repr=False)
    """For a rung of equations, all that they gave."""

    @property
    def name(self) -> str:
        return self.rung.name

    @property
    def kind(self) -> str:
        return "equations" if self.ensemble is None else "agents"

    @property
    def predicted(self) -> dict[str, float | None] | None:
        """What this rung's equations give for each metric, or `None` if it has none."""
        if self.ensemble is None:
            return {name: value.mean for name, value in self.metrics.items()}
        solution = self.prediction.solution
        return None if solution is None else {name: solution.summary[name] for name in self.metrics}

    def expected_spread(self, metric: str) -> float:
        """The least standard deviation that this rung's equations predict for its runs."""
        solution = self.prediction.solution
        return solution.spread.get(metric, 0.0) if solution else 0.0

    @property
    def equations_name(self) -> str:
        """A name for this rung's equations that fits a sentence, such as "the network equations"."""
        rung = self.rung.equations or self.rung if isinstance(self.rung, AgentRung) else self.rung
        return rung.title if "equations" in rung.title else f"the equations with {rung.title}"

    def to_dict(self) -> dict[str, Any]:
        examination = self.prediction.examination
        return {
            "name": self.name,
            "kind": self.kind,
            "cause": self.rung.cause,
            "metrics": {name: value.to_dict() for name, value in self.metrics.items()},
            "predicted": self.predicted,
            "why_not_predicted": self.prediction.reason or None,
            "parts": {part.name: part.to_dict() for part in examination.parts},
            "checks": [check.to_dict() for check in examination.checks],
        }


@dataclass(frozen=True)
class Outcome:
    """The results of all rungs, with the verdicts that follow from them."""

    ladder: Ladder
    scenario: Scenario
    """The scenario, shortened to the last day that every run completed."""
    equations: Sequence[RungResult]
    agents: Sequence[RungResult]
    left_out: tuple[str, ...] = ()
    """Why the equations cannot follow the methods of the user's model, if they cannot."""

    @property
    def rungs(self) -> list[RungResult]:
        return [*self.equations, *self.agents]

    def rung(self, name: str) -> Rung:
        return self.result(name).rung

    def result(self, name: str) -> RungResult:
        return next(result for result in self.rungs if result.name == name)

    def metric(self, name: str) -> Metric:
        return next(metric for metric in self.ladder.metrics if metric.name == name)

    @property
    def ensemble(self) -> Ensemble:
        """The runs of the last rung."""
        ensemble = self.agents[-1].ensemble
        assert ensemble is not None
        return ensemble

    @cached_property
    def metrics(self) -> dict[str, Divergence]:
        def judged(metric: Metric) -> Divergence:
            name = metric.name
            equations, agents = self.estimates(self.equations, name), self.estimates(self.agents, name)
            d = judge(
                metric, equations, agents, self.rungs_of_chance, self.expected_spread(name), self._no_peak(metric)
            )
            value = (self.best.predicted or {})[name]
            return replace(d, best=Best(self.best.name, value, relative_error(value, d.agents)))

        return {metric.name: judged(metric) for metric in self.ladder.metrics}

    @cached_property
    def distinct_metrics(self) -> list[Metric]:
        """The ladder's metrics, without those that are only the attack rate again, in people."""

        def repeats(name: str) -> bool:
            own, share = self.metrics[name], self.metrics["attack_rate"]
            pairs = [(each.metrics[name].mean or 0, each.metrics["infections"].mean or 0) for each in self.rungs]
            is_judged_alike = (own.verdict, own.cannot_tell) == (share.verdict, share.cannot_tell)
            return is_judged_alike and all(abs(one - other) <= RELATIVE_TOLERANCE * other for one, other in pairs)

        in_people = ("infections", "cases") if {"attack_rate", "infections"} <= self.metrics.keys() else ()
        return [metric for metric in self.ladder.metrics if not (metric.name in in_people and repeats(metric.name))]

    @cached_property
    def causes(self) -> dict[str, dict[str, Cause | None]]:
        """For each metric, each rung's change with its error."""
        return {
            name: causes_of(self.estimates(self.equations, name)) | causes_of(self.estimates(self.agents, name))
            for name in self.metrics
        }

    @staticmethod
    def estimates(results: Sequence[RungResult], metric: str) -> dict[str, Estimate]:
        return {result.name: result.metrics[metric] for result in results}

    @property
    def rungs_of_chance(self) -> list[str]:
        return [result.name for result in self.agents if isinstance(result.rung, AgentRung) and result.rung.is_chance]

    def expected_spread(self, metric: str) -> float:
        """The least standard deviation that equations predict for the last rung's runs, or 0 if they predict none."""
        plain = [result for result in self.agents if result.name not in USERS_RUNGS or self.has_users_code]
        return plain[-1].expected_spread(metric)

    def _no_peak(self, metric: Metric) -> NoPeak | None:
        """For the day of a peak, why the equations or the agents have none."""
        if not isinstance(metric, PeakDay):
            return None
        dailies = [result.daily for result in (self.equations[0], self.equations[-1]) if result.daily is not None]
        reasons = [why_no_peak(daily[list(metric.columns)].sum(axis=1).to_numpy()) for daily in dailies]
        return next(filter(None, reasons), None) or why_no_peak_in_runs(metric.total(self.ensemble.curves))

    @cached_property
    def has_users_code(self) -> bool:
        """Whether code of the user's, which no equations include, changed any metric at all."""
        own = [i for i, result in enumerate(self.agents) if result.name in USERS_RUNGS]
        return any(self.agents[i].metrics != self.agents[i - 1].metrics for i in own)

    def choice(self, lead: str) -> Choice:
        """The equations to recommend, where the report opens with the metric `lead`."""
        equations = {result.name: result.predicted for result in self.rungs if result.predicted}
        return choose(equations, self.distinct_metrics, self.metrics, lead, self.ensemble.runs)

    @cached_property
    def endings(self) -> Endings | None:
        """Which of the last rung's runs died out. `None` if the model does not say who is infected."""
        if not self.scenario.model_class.states_of_current_cases():
            return None
        last, expected = self.agents[-1], self.equations[-1].solution
        assert expected is not None
        if last.name in self.rungs_of_chance and expected.daily is not None:
            return endings_beside(self.ensemble, expected)
        # The equations leave out what the last rung adds, so their outbreak is no measure of a major one.
        return self.ensemble.endings(comeback=comeback_in(self.scenario, expected))

    @property
    def best(self) -> RungResult:
        """The last rung that has equations."""
        return next(result for result in reversed(self.rungs) if result.predicted)

    @property
    def misses(self) -> list[Check]:
        """The checks in which agents differ from equations that should be exact for them."""
        return [check for result in self.agents for check in result.prediction.examination.checks if check.misses]

    @cached_property
    def infections(self) -> pd.DataFrame:
        """Total infections by day, with a column for each rung that has curves."""
        return pd.DataFrame({r.name: r.daily["infections"] for r in self.rungs if r.daily is not None})

    @cached_property
    def parting(self) -> Parting | None:
        """The first rung's infections beside the last rung's. `None` if the first has no curves."""
        if (daily := self.equations[0].daily) is None:
            return None
        return Parting.of_runs(daily["infections"].to_numpy(), self.ensemble.curves["infections"], self.has_log_scale)

    @property
    def curve_tolerance(self) -> Array | None:
        """How far the first rung's infections may lie from the agents' mean on each day."""
        return self.parting.allowed if self.parting else None

    @property
    def first_divergence_day(self) -> int | None:
        return self.parting.first_day if self.parting else None

    @property
    def has_log_scale(self) -> bool:
        """Whether the curves of infections are drawn on a logarithmic axis."""
        return self.scenario.model_class.log_scale or needs_log_scale(*self.infections.to_numpy().T)
