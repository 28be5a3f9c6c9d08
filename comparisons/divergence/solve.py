"""`solve`: one set of equations alone."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from warnings import warn

import numpy as np
import pandas as pd

from comparisons.divergence.choosing import about_settings
from comparisons.divergence.fullest import Fullest, differing, growth_quantities
from comparisons.divergence.ladder import EquationRung, Ladder, ladder_of
from comparisons.divergence.rule_remarks import about_rule, rule_to_dict
from comparisons.divergence.solving import days_in_force, solve_rung
from comparisons.equations.solution import Solution
from mesa_covid.core.errors import InputError, RunWarning
from mesa_covid.core.metrics import Quantity
from mesa_covid.output.groups import AttackRates, groups_section
from mesa_covid.output.numbers import Format, significant
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.result import ScenarioResult, daily_to_dict
from mesa_covid.plots.curves import Line, draw_outbreak
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.saving import command_line


def solve(scenario: Source, /, *, rung: str | None = None, **changes: Any) -> "Solved":
    """Solve one set of a scenario's equations.

    Parameters
    ----------
    scenario
        A built-in name, the path of a TOML file, a model class or `file.py:Model`, or a `Scenario`.
    rung
        The rung whose equations to solve: by default the first, which is the textbook's. Most rungs of agents have
        equations too.
    **changes
        Other values for the scenario's parameters, `days` or `start`.

    Returns
    -------
    Solved
        Its `summary` has the metrics, and its `daily` the curves.

    Examples
    --------
    >>> round(solve("branching", rung="corrected").summary["growth_rate"], 4)
    0.1767
    """
    loaded = load_scenario(scenario, **changes)
    ladder = ladder_of(loaded)
    chosen = ladder.equation_rung(rung)
    return Solved(loaded, ladder, chosen, solve_rung(loaded, chosen))


@dataclass(frozen=True, repr=False)
class Solved(ScenarioResult):
    """What `solve` returns. Print it, show it in a notebook, or `save` it.

    Attributes
    ----------
    rung
        The name of the equations.
    summary
        A number for each metric, or `None` if it does not exist.
    daily
        The curves, with a row per day.

    Examples
    --------
    >>> round(solve("sir", days=10).summary["reproduction_number"], 2)
    2.53
    """

    ladder: Ladder
    equations: EquationRung
    solution: Solution

    @property
    def rung(self) -> str:
        return self.equations.name

    @property
    def summary(self) -> dict[str, float | None]:
        return self.solution.summary

    @property
    def daily(self) -> pd.DataFrame | None:
        """The curves, with a row per day. `None` for a rung that gives only rates, with a warning."""
        for text in self._no_curves:
            warn(text, RunWarning, stacklevel=2)
        return self.solution.daily

    @cached_property
    def _no_curves(self) -> tuple[str, ...]:
        """If this rung has no curves, a sentence that names the nearest that does."""
        if self.solution.daily is not None:
            return ()
        rungs = [rung for rung in self.ladder.equations if rung is self.equations or rung.applies(self.scenario)]
        place = rungs.index(self.equations) if self.equations in rungs else 0
        for rung in (*rungs[place + 1 :], *reversed(rungs[:place])):
            with suppress(InputError):
                if solve_rung(self.scenario, rung).daily is not None:
                    return (f"The rung {self.rung} gives only rates. For curves, solve the rung {rung.name}.",)
        return (f"The rung {self.rung} gives only rates, and no curves.",)

    @property
    def daily_by_group(self) -> pd.DataFrame | None:
        """The curves of each group. `None` for a model with no groups."""
        return self.solution.daily_by_group

    @property
    def attack_rate_by_group(self) -> pd.Series | None:
        """The share of each group that was infected. Only compartment models have it; others give `None`."""
        return self._by_group and self._by_group.mean

    @property
    def group_names(self) -> list[str] | None:
        """The names of the groups, in the order of `attack_rate_by_group`. `None` unless it is a flow table."""
        return None if self._by_group is None else self._by_group.mean.index.tolist()

    @property
    def _by_group(self) -> AttackRates | None:
        return AttackRates.exact(self.solution.attack_rates)

    @property
    def warnings(self) -> tuple[str, ...]:
        solution, settings = self.solution, about_settings(self.scenario, self.equations, self.solution)
        return (*solution.left_out, *self.scenario.warnings, *settings, *self.cautions, *solution.notes)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of the `warnings` that are reasons to distrust the curves."""
        of_model = () if self.solution.daily is None else self.scenario.model_class.cautions(self.solution.daily)
        return (*self.solution.warnings, *of_model)

    @property
    def command(self) -> str:
        return command_line("solve", self.scenario, rung=self.rung)

    def findings(self) -> dict[str, Any]:
        by_group = self._by_group.to_dict() if self._by_group else {}
        rule = rule_to_dict(self.scenario, self.solution)
        return {
            "rung": self.rung,
            "summary": self.summary,
            **rule,
            **by_group,
            "daily": daily_to_dict(self.solution.daily),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        summary = pd.Series(self.summary, name="value", dtype=float).rename_axis("metric").to_frame()
        tables = {"summary": summary} | (self._by_group.tables() if self._by_group else {})
        return tables | ({} if self.solution.daily is None else {"daily": self.dated(self.solution.daily)})

    def page(self) -> Page:
        lead = self.ladder.metrics[0]
        shown = {name: Format.fitting(value)(value) for name, value in self.summary.items()}
        rows = [(self._heading(name), value) for name, value in shown.items()]
        charts = []
        if self.solution.daily is not None:
            caption = f"The curves of the rung {self.rung}."
            if self.solution.band:
                caption += " If these equations give bands, those should hold 90% of the runs that take off."
                caption += " A mean that includes runs that die out can lie outside them."
            charts.append(Chart("curves", caption, partial(self._draw, self.solution.daily), wide=True))
        value = "does not exist" if self.summary[lead.name] is None else f"is {shown[lead.name]} {lead.unit}".rstrip()
        headline = f"With {self.equations.title}, the {lead.label} {value}."
        paragraphs = [self.equations.cause, *self._no_curves, *filter(None, [about_rule(self.scenario, self.solution)])]
        section = Section(paragraphs=paragraphs, charts=charts, tables=[Table(("Quantity", "Value"), rows)])
        sections = [
            section,
            *self._beside_the_fullest,
            *groups_section(self.scenario.parameters, {self.rung: self._by_group}),
        ]
        return self.new_page(headline, sections, f"rung {self.rung}")

    @property
    def days_in_force(self) -> dict[str, list[int]]:
        """For each parameter with a `Trigger`, the days on which its measure is in force in these equations."""
        return days_in_force(self.scenario, self.solution)

    def _heading(self, name: str) -> str:
        known = {quantity.name: quantity for quantity in (*self.ladder.metrics, *self.ladder.quantities)}
        return known.get(name, Quantity(name, name)).heading

    @cached_property
    def _beside_the_fullest(self) -> list[Section]:
        """R₀ and any threshold on this rung and the most complete one, if those differ or neither is enough."""
        simplest, names = self.ladder.equations[0], growth_quantities(self.summary)
        if not names:
            return []
        try:
            first = self.solution if self.equations is simplest else solve_rung(self.scenario, simplest)
        except InputError:
            return []
        fullest = Fullest.of(self.scenario, first)
        columns = {simplest.name: first.summary, self.rung: self.summary, fullest.rung.name: fullest.solution.summary}
        order = [
            rung.name for rung in (*self.ladder.all_equations, *self.ladder.other_equations) if rung.name in columns
        ]
        names = [n for n in names if any(differing(other, self.summary, [n]) for other in columns.values())]
        if not names:
            caveat = f"Take care with the reproduction numbers above. {fullest.caveat}"
            return [Section(paragraphs=[caveat])] if fullest.caveat else []
        rows = [(self._heading(n), *(significant(columns[rung].get(n)) for rung in order)) for n in names]
        words = (
            "These depend on the equations. Of those that are quick to solve, the most complete give the values "
            f"under {fullest.rung.name}. {fullest.caveat}"
        )
        table = Table(("Rung", *order), rows)
        return [Section("Reproduction numbers and thresholds", [words.rstrip()], tables=[table])]

    def _draw(self, daily: pd.DataFrame) -> Any:
        model, band = self.scenario.model_class, self.solution.band
        lines = {name: Line(daily[name].to_numpy(), band and band([name])) for name in daily}
        in_force = {name: np.isin(daily.index[:-1], days).astype(float) for name, days in self.days_in_force.items()}
        return draw_outbreak(lines, model.states, model.log_scale, in_force)
