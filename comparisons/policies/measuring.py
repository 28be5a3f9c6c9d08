"""The metric that policies are judged by, and what each set of equations gives for it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from comparisons.divergence.choosing import settings_of
from comparisons.divergence.ladder import AgentRung, EquationRung, Ladder, ladder_of
from comparisons.divergence.solving import solve_rung
from comparisons.equations.solution import NoEquationsError, Solution
from mesa_covid.core.errors import InputError, nearest, shown, unknown_name
from mesa_covid.core.metrics import Array, Curves, LastValue, Metric, OfColumns, Peak
from mesa_covid.scenarios.registry import LADDERS, registered
from mesa_covid.scenarios.scenario import Scenario


def metric_named(scenario: Scenario, name: str) -> Metric:
    """One of the model's metrics, or `peak_COLUMN` for the highest value of a column, or a column's last value."""
    own = {metric.name: metric for metric in scenario.metrics}
    metrics: dict[str, Metric] = {}
    for column in scenario.columns:
        words = column.replace("_", " ")
        metrics[column] = LastValue(column, f"last day's count of {words}")
        metrics[f"peak_{column}"] = Peak(f"peak_{column}", f"peak of {words}", columns=(column,))
    if not isinstance(name, str):
        raise InputError(f"metric is {shown(name)}, but must be a name such as 'infections'.")
    if name not in (metrics := metrics | own):
        error = unknown_name("metric", name, own, nearest(name, metrics))
        raise InputError(f"{error} A column of daily works too, and peak_COLUMN for its highest value.")
    if metrics[name].optional and metrics[name] in scenario.model_class.metrics:
        raise InputError(
            f"The metric {name} cannot be used here, because a run may have no {metrics[name].label}. "
            "For a resource, use peak_NAME_needed or peak_NAME_shortfall."
        )
    return metrics[name]


def curve_of(metric: Metric, curves: Curves) -> tuple[str, Array]:
    """A title, and the daily values from which the metric is read. For other metrics, they are the infections."""
    if isinstance(metric, Peak):
        return metric.label.removeprefix("peak of ").removeprefix("the "), metric.total(curves)
    column = metric.name if isinstance(metric, LastValue) else "infections"
    return column.replace("_", " ") + " so far" * (column in ("infections", "cases", "deaths")), curves[column]


@dataclass(frozen=True)
class Answer:
    """What one set of equations gives."""

    rung: EquationRung
    solution: Solution
    value: float


class Equations:
    """The equations of one scenario, which are each solved when they are first needed."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        has_ladder = getattr(scenario.model_class, "family", None) in registered(LADDERS)
        self.ladder: Ladder | None = ladder_of(scenario) if has_ladder else None
        self._solutions: dict[str, Solution | None] = {}

    @cached_property
    def rungs(self) -> list[EquationRung]:
        """Those that have something to change in this scenario, with the simplest first."""
        return self.ladder.equations_for(self.scenario) if self.ladder else []

    def solution(self, rung: EquationRung) -> Solution | None:
        if rung.name not in self._solutions:
            try:
                self._solutions[rung.name] = solve_rung(self.scenario, rung)
            except NoEquationsError:
                self._solutions[rung.name] = None
        return self._solutions[rung.name]

    def answer(self, rung: EquationRung, metric: Metric) -> Answer | None:
        """`None` if these equations do not apply, or do not give the metric."""
        if (solution := self.solution(rung)) is None:
            return None
        value, daily = solution.summary.get(metric.name), solution.daily
        if metric.name not in solution.summary and daily is not None and len(daily) > self.scenario.days:
            needed = metric.columns if isinstance(metric, OfColumns) else [metric.name]
            can_be_read = set(needed) <= set(daily) and not self._is_a_mean_curve(rung, metric)
            value = metric.measure(daily, solution.parameters or self.scenario.parameters) if can_be_read else None
        return None if value is None else Answer(rung, solution, float(value))

    def first(self, metric: Metric) -> Answer | None:
        """The answer of the textbook equations, which are the first rung."""
        return self.answer(self.rungs[0], metric) if self.rungs else None

    def best(self, metric: Metric, without: Collection[str] = ()) -> Answer | None:
        """The answer of the most complete equations that give the metric, apart from the rungs named in `without`."""
        rungs = (rung for rung in reversed(self.rungs) if rung.name not in without)
        return next(filter(None, (self.answer(rung, metric) for rung in rungs)), None)

    def after(self, answer: Answer) -> list[str]:
        """The names of the rungs that are more complete than the one that gave this answer."""
        names = [rung.name for rung in self.rungs]
        return names[names.index(answer.rung.name) + 1 :]

    def ignored_by(self, answer: Answer) -> list[str]:
        """The scenario's settings that the answer leaves out. Those that only matter to chance do not count."""
        later = [name for name in self.after(answer) if not self._is_chance(name)]
        settings = settings_of(self.scenario, answer.solution)
        return [name for name, rung in answer.rung.ignores.items() if name in settings and rung in later]

    def step_of(self, name: str) -> EquationRung | AgentRung:
        """The step of the ladder to which the equations of that name belong."""
        assert self.ladder is not None
        steps: list[EquationRung | AgentRung] = [*self.ladder.equations, *self.ladder.agents]
        return next(step for step in steps if step.name == name)

    def _is_a_mean_curve(self, rung: EquationRung, metric: Metric) -> bool:
        """The peak of the mean over early and late outbreaks is lower than the peak of any of them."""
        return self._is_chance(rung.name) and not isinstance(metric, LastValue)

    def _is_chance(self, name: str) -> bool:
        return isinstance(step := self.step_of(name), AgentRung) and step.is_chance
