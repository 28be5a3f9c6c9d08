"""`Threshold`: the result of `threshold`."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from comparisons.divergence.ladder import EquationRung
from comparisons.policies.search import Curve, RunSearch
from comparisons.verdicts.causes import Cause
from mesa_covid.core.metrics import Metric, finite
from mesa_covid.output.numbers import Format, counted, significant
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.result import ScenarioResult
from mesa_covid.output.words import sentence
from mesa_covid.plots.policies import draw_threshold
from mesa_covid.scenarios.free_parameters import FreeParameter
from mesa_covid.scenarios.saving import command_line


@dataclass(frozen=True, repr=False)
class Threshold(ScenarioResult):
    """What `threshold` returns. Print it, read `equations`, `agents`, `interval` and `tried`, or `save` it.

    Examples
    --------
    >>> from comparisons import threshold
    >>> found = threshold("sir", "precautions", metric="infections", limit=0, population=200, days=5, runs=2, seed=1)
    >>> found.agents, found.finding[:41]
    (None, 'No value of precautions that was tried, f')
    """

    free: FreeParameter
    metric: Metric
    rung: EquationRung | None
    """The equations that were used. `None` if none include the parameter and give the metric."""
    curve: Curve
    search: RunSearch
    seed: int
    agent: str | None
    notes: tuple[str, ...]

    @property
    def equations(self) -> float | None:
        """The value at which the equations' metric passes the limit. `None` unless it does so exactly once."""
        return self.curve.threshold

    @property
    def chance_at_equations(self) -> float | None:
        """The share of the runs that stay under the limit at that value."""
        return None if self.equations is None else self.search.share(self.equations)

    @property
    def agents(self) -> float | None:
        """The value at which the wanted share of the runs stays under the limit. `None` if there is no single one."""
        return None if self._crosses_again else self.search.crossing(self.search.ranks[1])

    @property
    def interval(self) -> list[float | None]:
        """The 95% interval of `agents`. An end is `None` if it lies outside the range, or the runs are too few."""
        ends = [None if self.agents is None else self.search.crossing(rank) for rank in self.search.ranks[::2]]
        return ends if self.search.more_is_safer else ends[::-1]

    @cached_property
    def tried(self) -> pd.DataFrame:
        """A row per value at which the agents ran, with the metric's mean and the share of runs under the limit."""
        search = self.search
        rows = {
            value: {"mean": finite(search.tried[value].mean()), "share_under_limit": search.share(value)}
            for value in sorted(search.tried)
        }
        return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("value")

    @cached_property
    def finding(self) -> str:
        """The headline: how much is enough, for the equations and for the agents."""
        turn = self._turn if self.curve.turn is None else self.curve.turn
        both_ways = (
            f"The {self.metric.label} does not move one way: it turns near {self.free.name} = {significant(turn, 3)}. "
            if turn is not None
            else ""
        )
        if self.agents is None or self.equations is None:
            return f"{both_ways}{self._of_the_agents()} {self._of_the_equations()}".rstrip()
        there = f"There {_percent(self.chance_at_equations or 0)} of the runs stay under it."
        needed = f"For {_percent(self.search.chance)} to do so, it takes {self._amount(self.agents)}."
        goal = f"To keep the {self.metric.label} under {significant(self.search.limit)}"
        amount = self._amount(self.equations, self._equations_want_more)
        return f"{both_ways}{goal}, {self._they} need {self.free.name} of {amount}. {there} {needed}"

    @property
    def _they(self) -> str:
        title = self.rung.title if self.rung else "the equations"
        return title if "equations" in title else f"the equations that allow for {title}"

    @property
    def _equations_want_more(self) -> bool:
        return next(iter(self.curve.points.values())) > self.search.limit

    def _amount(self, value: float, more_is_safer: bool | None = None) -> str:
        more = self.search.more_is_safer if more_is_safer is None else more_is_safer
        return f"at {'least' if more else 'most'} {significant(value, 3)}"

    def _of_the_agents(self) -> str:
        search, name = self.search, self.free.name
        goal = f"the {self.metric.label} under {significant(search.limit)} in {_percent(search.chance)} of the runs"
        span = f"from {significant(search.span.low)} to {significant(search.span.high)}"
        enough = [value for value in sorted(search.tried) if search.is_enough(value)]
        if self.agents is not None:
            return f"To keep {goal}, {name} must be {self._amount(self.agents)}."
        if self._crosses_again:
            return (
                f"The limit is passed more than once, so {name} has no single threshold. Narrow it down with --between."
            )
        if enough:
            return f"Every value of {name} that was tried, {span}, keeps {goal}."
        best = max(sorted(search.tried), key=search.share)
        closest = f" At best, {_percent(search.share(best))} stay under it, at {significant(best, 3)}."
        return (
            f"No value of {name} that was tried, {span}, is enough to keep {goal}.{closest * (search.share(best) > 0)}"
        )

    def _of_the_equations(self) -> str:
        curve, they = self.curve, sentence(self._they)
        if not curve.points:
            return f"No equations here give the {self.metric.label} for every value of {self.free.name}."
        if self.equations is not None:
            there = f"there {_percent(self.chance_at_equations or 0)} of the runs stay under the limit"
            return f"{they} need {self._amount(self.equations, self._equations_want_more)}, and {there}."
        if curve.crossings:
            places = (f"between {significant(low, 3)} and {significant(high, 3)}" for low, high in curve.crossings)
            return f"{they} pass the limit {', and '.join(places)}."
        return f"{they} are {'over' if self._equations_want_more else 'under'} the limit at every value tried."

    @cached_property
    def _turn(self) -> float | None:
        """A value at which the agents' mean is beyond noise below both ends of the range, or above both."""
        tried = {value: runs for value, runs in sorted(self.search.tried.items()) if np.isfinite(runs).all()}
        values = list(tried)
        for value in values[1:-1] if self.search.runs > 1 else ():
            gaps = [tried[value] - tried[end] for end in (values[0], values[-1])]
            causes = [Cause("", gap.mean(), gap.std(ddof=1) / math.sqrt(len(gap)), len(gap)) for gap in gaps]
            if all(cause.is_real for cause in causes) and causes[0].change * causes[1].change > 0:
                return value
        return None

    @cached_property
    def _crosses_again(self) -> bool:
        """Whether the limit is passed more than once, for a reason other than the noise of the runs."""
        enough = [self.search.is_enough(value) for value in sorted(self.search.tried)]
        crossings = sum(one != other for one, other in pairwise(enough))
        is_between_like_ends = crossings > 1 and enough[0] == enough[-1]
        return len(self.curve.crossings) > 1 or is_between_like_ends or (crossings > 1 and self._turn is not None)

    @property
    def warnings(self) -> tuple[str, ...]:
        search, found = self.search, list(self.notes)
        needed = math.ceil(math.log(0.025) / math.log(max(search.chance, 1 - search.chance)))
        if search.runs < needed:
            found.append(
                f"The runs are too few to be sure of a share of {_percent(search.chance)}, so the agents' answer is "
                f"rough. That takes {needed:,} runs or more."
            )
        return tuple(found)

    @property
    def command(self) -> str:
        search, given = self.search, self.free.given
        options = {"metric": self.metric.name, "limit": search.limit, "chance": search.chance}
        options |= {"between": given and f"{given[0]!r}:{given[1]!r}", "runs": search.runs, "seed": self.seed}
        return command_line("threshold", self.scenario, self.free.name, **options, agent=self.agent)

    def findings(self) -> dict[str, Any]:
        search = self.search
        return {
            "runs": search.runs,
            "seed": self.seed,
            "agent": self.agent,
            "finding": self.finding,
            "parameter": self.free.name,
            "metric": self.metric.name,
            "limit": search.limit,
            "chance": search.chance,
            "between": [search.span.low, search.span.high],
            "rung": self.rung and self.rung.name,
            "equations": self.equations,
            "chance_at_equations": self.chance_at_equations,
            "agents": self.agents,
            "interval": self.interval,
            "tried": [{"value": value, "share_under_limit": search.share(value)} for value in sorted(search.tried)],
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        equations = pd.DataFrame({"value": self.curve.points.keys(), self.metric.name: self.curve.points.values()})
        return {"tried": self.tried, "equations": equations.set_index("value")}

    def _about_interval(self) -> str:
        ends = zip(("starts", "ends"), self.interval, strict=True)
        known = " and ".join(f"{verb} at {significant(end, 3)}" for verb, end in ends if end is not None)
        if not known:
            return "These runs give no interval for the agents' value."
        unknown = " These runs do not give its other end." * (None in self.interval)
        return f"The 95% interval of the agents' value {known}.{unknown}"

    def page(self) -> Page:
        search, name, number = self.search, self.free.name, Format.fitting(*self.tried["mean"].dropna())
        rows = [
            (significant(value), number(finite(mean)), _percent(share))
            for value, mean, share in self.tried.itertuples()
        ]
        paragraphs = [self.free.note] if self.free.note else []
        if self.agents is not None:
            paragraphs.insert(0, self._about_interval())
        answers = {"equations": self.equations, "agents": self.agents}
        labels = name, self.metric.heading
        draw = partial(draw_threshold, self.curve.points, search.tried, search.limit, search.chance, answers, labels)
        caption = "Each value was tried with the same seeds. A bar holds the middle 90% of the runs."
        table = Table((name, f"{self.metric.heading}, mean", "Runs under the limit"), rows)
        section = Section(paragraphs=paragraphs, charts=[Chart("threshold", caption, draw, wide=True)], tables=[table])
        return self.new_page(self.finding, [section], f"{counted(search.runs, 'run')} at each value, seed {self.seed}")


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
