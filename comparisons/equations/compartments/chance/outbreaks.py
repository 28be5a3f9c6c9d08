"""What the equations predict for the random runs of a flow table: their mean, and the band that holds most of them.

Chance events in the first days multiply the outbreak by a random factor W, called *luck* here. Under steady growth that
is the same as a shift in time (Morris, Maclean and Black 2024). Among the runs that take off, W is assumed to be gamma
distributed, with the mean and variance that the branching process gives. The equations are solved for a few values of
W, so schedules and seasons act as they do in a run.
"""

import dataclasses
import math
from collections.abc import Sequence
from functools import cached_property, partial

import networkx as nx
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammaincinv, ndtri

from comparisons.equations.compartments.chance.extinction import extinction_probability
from comparisons.equations.compartments.chance.fading import FEW_CASES, fading_share, infected_by_day
from comparisons.equations.compartments.chance.first_days import first_days
from comparisons.equations.compartments.chance.luck import Luck, luck_in
from comparisons.equations.compartments.chance.mixtures import (
    NEGLIGIBLE,
    Mixture,
    RunCurves,
    mean_solution,
    minor_outbreaks,
    spread_between,
)
from comparisons.equations.compartments.chance.noise import Noise, linear_noise
from comparisons.equations.compartments.course import Course, before_the_outbreak
from comparisons.equations.compartments.curves import stepped
from comparisons.equations.compartments.linear import LinearSystem
from comparisons.equations.compartments.reproduction import not_linear
from comparisons.equations.compartments.rungs import solution_of, with_growth_rate
from comparisons.equations.solution import NoEquationsError, Solution
from mesa_covid.compartments.events import misread_events
from mesa_covid.compartments.parameters import CompartmentParameters
from mesa_covid.compartments.system import System
from mesa_covid.compartments.table import FlowTable
from mesa_covid.core.endings import Comeback, tops_of
from mesa_covid.core.metrics import Array
from mesa_covid.core.parameters.schedules import Schedule
from mesa_covid.core.rules import Rule

BAND = (0.05, 0.95)
_SHARES = (np.arange(100) + 0.5) / 100
_NORMAL = ndtri((np.arange(21) + 0.5) / 21)
_WIDEST_GAP = 0.9
"""The largest gap between the logarithms of neighbouring values of W for which the equations are solved."""
_MOST_GAPS = 8
_NO_SPREAD = 1e-6
_SOME_FADE = 0.01
_STEADY_IMPORTS = 0.1
_SLIGHT_SPREAD = 0.02
"""If the variance of W is below this, the run with W = 1 is used as the mean of the runs."""


class Outbreaks:
    """The equations of the rungs from `time_step` to `agents`. `expected` is the solution that leaves chance out."""

    @np.errstate(all="ignore")
    def __init__(
        self, table: FlowTable, parameters: CompartmentParameters, days: int, rule: Rule | None = None
    ) -> None:
        self._table, self._days, self._known_curves = table, days, dict[int, RunCurves]()
        self._plain = course = Course.of(partial(self._equations, 1), parameters, days, stepped, rule)
        self._linear, self._rows, self._system = course.linear, course.rows, course.linear.system
        early = before_the_outbreak(course, rule)
        # A rule that answers the outbreak acts on other days in a lucky run. One that goes by the calendar does not.
        self._given, self._rule = (course.parameters, None) if early == course.parameters else (parameters, rule)
        self._early = self._equations(1, early, 0) if self._rule else self._linear
        self._start = first_days(self._early)
        self._comeback = Comeback.of(infected_by_day(course))
        expected = solution_of(self._linear, self._rows, days, extinction_probability(self._start))
        expected = with_growth_rate(expected, self._linear, in_steps=True)
        misread = (warning for _, warning in misread_events(self._system, 0, days))
        expected = dataclasses.replace(expected, warnings=(*expected.warnings, *misread))
        self.expected = expected if rule is None else dataclasses.replace(expected, parameters=course.parameters)

    def without_chance(self) -> Solution:
        """The same curves as `expected`, but with the peak interpolated between days, as in the means below."""
        return mean_solution(self.expected, self._system, [(1.0, self._curves(self._plain))])

    def surviving(self) -> Solution:
        """The mean of the runs that neither die out early nor fade out."""
        self._check_takes_off()
        if (self._fading_share or 0) > 1 - NEGLIGIBLE:
            raise NoEquationsError("No run is expected to have a case left when the equations regrow.")
        return self._mean(self._survivors)

    def taking_off(self) -> Solution:
        """The mean of the runs that do not die out early, including those that fade out later."""
        self._check_takes_off()
        if self._fading_share is None:
            raise NoEquationsError(
                "Fade-out is predicted only between two waves, and not from a steady level, with rare imported cases, "
                "or under a rule that answers the outbreak."
            )
        return self._mean(self._survivors, self._faded)

    def every_run(self) -> Solution:
        """The mean of all runs, including those that die out."""
        self._check_is_linear()
        solution = self._mean(self._survivors, self._faded, self._minor_outbreaks[0])
        if self._fading_share is not None:
            return solution
        warning = "The equations with chance leave out fade-out: with so few cases, some runs may lose their last one."
        return dataclasses.replace(solution, warnings=(*solution.warnings, warning))

    def band(self, columns: Sequence[str]) -> Array | None:
        """The 5% and 95% quantiles of the sum of `columns` on each day, among the runs that take off.

        Each value of W gives a curve, and the part of the linear noise that W does not explain is added around it. The
        result is `None` if the noise cannot be worked out, or is too large for this approximation.
        """
        names = [*self._system.table.compartments, *self._system.table.counters]
        if (
            self._rule
            or (self._fading_share or 0) > _SOME_FADE
            or self._noise is None
            or not set(columns) <= set(names)
        ):
            return None
        chosen, days = np.isin(names, columns), np.arange(self._days + 1)
        variance = np.maximum(self._noise.covariance @ chosen @ chosen, 0)
        centre = sum(
            share / (1 - self._minor_share) * course.daily[list(columns)].sum(axis=1).to_numpy()
            for share, course in (*self._mixture(self._for_each_luck), *self._minor_outbreaks[1])
        )
        deviations, noise = np.zeros((1, len(days))), np.sqrt(variance)[np.newaxis]
        if len(self._courses) > 1:
            curves = [self._curves(course).daily[list(columns)].sum(axis=1) for course in self._courses.values()]
            luck = np.log(self._luck_factors)
            by_luck = CubicSpline(np.log(list(self._courses)), curves)(luck)
            from_luck = (self._noise.response @ chosen) ** 2 * self._luck.variance
            # In the first days, luck has not yet had its whole effect.
            so_far = np.sqrt(np.divide(variance, from_luck, out=np.ones(len(days)), where=from_luck > variance))
            so_far[self._luck.days + int(3 / self._luck.growth_rate) :] = 1
            deviations = (by_luck - centre - (by_luck.mean(axis=0) - centre) * (1 - so_far)) * so_far
            ahead = days + luck[:, np.newaxis] / self._luck.growth_rate
            noise = np.interp(ahead, days, np.sqrt(np.maximum(variance - from_luck, 0))) * (variance > 0)
        runs = centre + deviations + _NORMAL[:, np.newaxis, np.newaxis] / _NORMAL.std() * noise
        band = np.quantile(runs.reshape(-1, len(days)), BAND, axis=0, method="hazen").clip(0, self._most(columns))
        return band if noise.max() < self._system.population / 4 and np.isfinite(band).all() else None

    def _most(self, columns: Sequence[str]) -> float:
        """The population, if the sum of these columns cannot exceed it. Normal noise knows no such limit."""
        table, flows = self._system.table, self._system.flows
        if any(flow.source is None for flow in flows):
            return math.inf
        graph = table.graph.edge_subgraph((flow.source, flow.target) for flow in flows if flow.target)
        infections = [(flow.source, flow.target) for flow in flows if table.infects(flow.source, flow.target)]
        can_repeat = any(nx.has_path(graph, target, source) for source, target in infections)
        is_limited = set(columns) <= set(table.compartments) or (list(columns) == ["infections"] and not can_repeat)
        return self._system.population if is_limited else math.inf

    @cached_property
    def _luck(self) -> Luck:
        start, top = self._start, tops_of(infected_by_day(self._plain))[0]
        if start and start.earlier and top <= len(start.earlier):
            # A run that ends after the first wave has not died out early, so only the days before its top count here.
            start = start.ending_before(top) if top else None
            if not (start and start.grows):
                return Luck(0.0)
        return luck_in(start, self._system.parameters.steps_per_day)

    @cached_property
    def _fading_share(self) -> float | None:
        """The share of the runs that take off and then fade out. `None` if some may, but it cannot be predicted."""
        comeback, parameters = self._comeback, self._system.parameters
        imports = parameters.imported_cases.on(self._days - 1) if parameters.imports_cases() else 0
        if comeback is None or comeback.low > FEW_CASES or (imports and not comeback.regrows):
            return 0.0
        if imports:  # the next wave waits for one of them
            return 0.0 if imports >= _STEADY_IMPORTS else None
        share = fading_share(self._plain, comeback) if comeback.regrows and not self._rule else None
        return share and (share if share > NEGLIGIBLE else 0.0)

    def _check_is_linear(self) -> None:
        if self._start is None and (reason := not_linear(self._early, self._early.system.stretch_starts)):
            raise NoEquationsError(f"No equations predict the effect of chance here: {reason}.")

    def _check_takes_off(self) -> None:
        self._check_is_linear()
        number = self.expected.summary["reproduction_number"]
        is_stopped = not (self._takes_off and self._start and self._start.grows)
        if is_stopped and number is not None and number > 1 and not self._comeback:
            raise NoEquationsError("The outbreak is stopped before it is established, so no run is a major outbreak.")

    @cached_property
    def _noise(self) -> Noise | None:
        with np.errstate(all="ignore"):
            return linear_noise(self._linear, self._rows, self._luck.days + 1)

    def _mean(self, *endings: Mixture) -> Solution:
        """The mean over runs that end in these ways."""
        if self._luck.dying_share is None:
            raise NoEquationsError("The rates of the first days are too extreme to solve.")
        runs = [each for ending in endings for each in ending]
        solution = mean_solution(self.expected, self._system, runs, self._minor_outbreaks[1])
        return dataclasses.replace(
            solution,
            band=self.band,
            spread=spread_between(self._system, endings),
            warnings=(*solution.warnings, *self._near_threshold_warnings()),
        )

    def _near_threshold_warnings(self) -> list[str]:
        number, people = self.expected.summary["reproduction_number"], self._system.population
        if self._minor_share < 0.01 or number is None or not 0 < (number - 1) * people ** (1 / 3) < 3:
            return []
        return [
            f"With {people:,} people and a reproduction number of {number:.3g} on day 0, no clear line divides minor "
            "outbreaks from major ones, so the equations' prediction of the effect of chance is only rough."
        ]

    @property
    def _takes_off(self) -> bool:
        return self._luck.growth_rate > 0 and (self._luck.dying_share or 0) < 1 - NEGLIGIBLE

    @property
    def _minor_share(self) -> float:
        """The share of the runs that die out early. It is 0 if none takes off, since all runs are then of one kind."""
        return (self._luck.dying_share or 0) if self._takes_off else 0

    @cached_property
    def _minor_outbreaks(self) -> tuple[Mixture, Mixture]:
        return minor_outbreaks(self._early.system, self._days, self._minor_share)

    @cached_property
    def _luck_factors(self) -> Array:
        """Equally likely values of W, among the runs that take off."""
        survives = 1 - self._minor_share
        variance = (1 + self._luck.variance) * survives - 1  # divided by the square of the mean
        if not self._takes_off or (variance < _NO_SPREAD and survives > 1 - NEGLIGIBLE):
            return np.ones(1)
        luck = np.maximum(gammaincinv(1 / max(variance, _NO_SPREAD), _SHARES), 1e-12)
        return luck / luck.mean() / survives

    @cached_property
    def _courses(self) -> dict[float, Course]:
        """The curves for a few values of W, in rising order of W. The value 1 is always among them."""
        logs = {0.0}
        for end in np.log(self._luck_factors[[0, -1]]):
            logs.update(np.linspace(0, end, min(math.ceil(abs(end) / _WIDEST_GAP), _MOST_GAPS) + 1).tolist())
        return {luck: self._course(luck) for luck in np.exp(sorted(logs)).tolist()}

    @cached_property
    def _for_each_luck(self) -> list[tuple[float, Course]]:
        """The runs that take off. Each value of W is split between the two nearest values that were solved."""
        solved = list(self._courses)
        shares = [
            np.interp(self._luck_factors, solved, one).mean() * (1 - self._minor_share) for one in np.eye(len(solved))
        ]
        return list(zip(shares, self._courses.values(), strict=True))

    @cached_property
    def _major_outbreaks(self) -> list[tuple[float, Course]]:
        is_slight = self._minor_share < NEGLIGIBLE and self._luck.variance < _SLIGHT_SPREAD
        return [(1.0, self._plain)] if is_slight else self._for_each_luck

    @cached_property
    def _survivors(self) -> Mixture:
        """They must account for all the cases that the equations expect in the trough, so each has more."""
        if not (fading := self._fading_share):
            return self._mixture(self._major_outbreaks)
        if fading > 1 - NEGLIGIBLE:
            return []
        return [(share * (1 - fading), self._after_trough(c, 1 / (1 - fading))) for share, c in self._major_outbreaks]

    @cached_property
    def _faded(self) -> Mixture:
        fading = self._fading_share
        return [(share * fading, self._after_trough(c, 0)) for share, c in self._major_outbreaks] if fading else []

    @np.errstate(all="ignore")
    def _after_trough(self, course: Course, factor: float) -> RunCurves:
        """The curves if the cases in the trough are multiplied by `factor`. With 0, they infect nobody more."""
        assert self._comeback is not None
        day = min(self._comeback.low_day, len(course.rows) - 1)
        (state, stocks), linear = course.rows[day], LinearSystem(course.linear.system, infections=factor > 0)
        later = stepped(linear, self._days, (day, (linear.with_cases_times(factor or 1, state), stocks)))
        return RunCurves.of(linear, [*course.rows[:day], *later], self._days)

    def _mixture(self, courses: Sequence[tuple[float, Course]]) -> Mixture:
        return [(share, self._curves(course)) for share, course in courses]

    @np.errstate(all="ignore")
    def _curves(self, course: Course) -> RunCurves:
        if id(course) not in self._known_curves:
            self._known_curves[id(course)] = RunCurves.of(course.linear, course.rows, self._days)
        return self._known_curves[id(course)]

    @np.errstate(all="ignore")
    def _course(self, luck: float) -> Course:
        if luck == 1:
            return self._plain
        return Course.of(partial(self._equations, luck), self._given, self._days, stepped, self._rule)

    def _equations(self, luck: float, parameters: CompartmentParameters, from_day: int) -> LinearSystem:
        """With the first cases, and those imported before the outbreak is established, multiplied by W."""
        if luck != 1 and parameters.imports_cases():
            # An unlucky run is established later, so its luck with imported cases matters for longer.
            delay = math.ceil(max(-math.log(luck), 0) / self._luck.growth_rate)
            imports, established = parameters.imported_cases, self._luck.days + 1 + delay
            days = tuple(sorted({*imports.days, established}))
            early = Schedule(days, tuple(imports.on(day) * (luck if day < established else 1) for day in days))
            parameters = parameters.model_copy(update={"imported_cases": early})
        return LinearSystem(System(self._table, parameters, from_day=from_day), luck)
