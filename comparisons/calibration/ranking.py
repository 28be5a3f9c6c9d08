"""The result of `sensitivity`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from comparisons.divergence.rule_remarks import about_rule
from comparisons.divergence.solve import Solved
from comparisons.verdicts.causes import Cause, largest
from mesa_covid.core.errors import listed
from mesa_covid.core.metrics import Quantity, finite
from mesa_covid.output.numbers import counted, significant
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.result import ScenarioResult
from mesa_covid.plots.tornado import draw_tornado
from mesa_covid.scenarios.free_parameters import FreeParameter, as_option
from mesa_covid.scenarios.saving import command_line

METHODS = {"derivative": "Derivative", "prcc": "Partial rank correlation", "correlation": "Correlation"}
NEGLIGIBLE = 1e-4
"""A change of at most this share of the metric does not show in its first four digits, and counts as none."""
_SIGNIFICANT = 0.05
_ALIKE = 0.99
_MOST_BARS = 20


@dataclass(frozen=True, repr=False)
class Ranking(ScenarioResult):
    """What `sensitivity` returns. Print it, show it in a notebook, or `save` it.

    Attributes
    ----------
    effects, table
        Each parameter's effect on the metric, and the same as a DataFrame with more detail.
    samples
        For "prcc" and "correlation", the combinations of values that were drawn, each with its metric.

    Examples
    --------
    >>> import comparisons
    >>> list(comparisons.sensitivity("branching", vary="transmission_rate").effects)
    ['transmission_rate']
    """

    base: Solved
    """The equations at the scenario's own values."""
    quantity: Quantity
    method: str
    knobs: Sequence[FreeParameter]
    """The parameters that were varied, each with its value and range."""
    table: pd.DataFrame
    """A row for each parameter, with the strongest effect first."""
    samples: pd.DataFrame | None
    """Each sample's parameters and metric. `None` for derivatives."""
    seed: int | None
    notes: tuple[str, ...]

    @property
    def metric(self) -> str:
        """The name of the metric whose sensitivity was measured."""
        return self.quantity.name

    @property
    def effects(self) -> dict[str, float | None]:
        """The derivative or the correlation, by parameter."""
        return self._column("effect")

    @property
    def p_values(self) -> dict[str, float | None] | None:
        """The p-value of each parameter's correlation, or `None` for derivatives."""
        return None if self.samples is None else self._column("p_value")

    @property
    def warnings(self) -> tuple[str, ...]:
        """Warnings about the scenario's own solution, and about the samples or the derivatives."""
        return (*self.base.solution.left_out, *self.scenario.warnings, *self.notes, *self.base.cautions)

    @property
    def command(self) -> str:
        return command_line(
            "sensitivity",
            self.scenario,
            metric=self.metric,
            method=self.method,
            vary=as_option(self.knobs),
            samples=None if self.samples is None else len(self.samples),
            rung=self.base.rung,
            seed=self.seed,
        )

    def findings(self) -> dict[str, Any]:
        found = {"method": self.method, "metric": self.metric, "rung": self.base.rung, "effects": self.effects}
        found |= {"changes": self._column("change"), "finding": self._headline()}
        if self.samples is None:
            return found | {"steps": self._column("step")}
        ranges = {name: [row.low, row.high] for name, row in self.table.iterrows()}
        return found | {"p_values": self.p_values, "ranges": ranges, "samples": len(self.samples), "seed": self.seed}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"effects": self.table} | ({} if self.samples is None else {"samples": self.samples})

    def page(self) -> Page:
        explanation, table = self._derivatives_table() if self.samples is None else self._correlations_table()
        value = significant(self.base.summary[self.metric])
        source = f"The equations are those of the rung {self.base.rung}. At the scenario's values they give {value}."
        notes = [about_rule(self.scenario, self.base.solution), *(free.note for free in self.knobs)]
        paragraphs = [source, explanation, *filter(None, notes)]
        how = f"rung {self.base.rung}"
        if self.samples is not None:
            how += f", {counted(len(self.samples), 'sample')}, seed {self.seed}"
        sections = [Section(paragraphs=paragraphs, charts=[self._chart()], beside=True), Section(tables=[table])]
        return self.new_page(self._headline(), sections, how)

    def _column(self, name: str) -> dict[str, float | None]:
        return {parameter: finite(value) for parameter, value in self.table[name].items()}

    @property
    def _bars(self) -> pd.Series:
        return self.table["change" if self.samples is None else "effect"].dropna()

    @property
    def _clear(self) -> pd.Series:
        """Whether each effect is clearly different from zero."""
        return ~self.table["negligible"] if self.samples is None else self.table["p_value"] < _SIGNIFICANT

    @property
    def _leading(self) -> list[str]:
        """The parameter with the strongest effect, and any that it cannot be told from. Empty if all may be noise."""
        if self.samples is None:
            sizes = abs(self._bars[self._clear])
            return list(sizes.index[sizes >= _ALIKE * sizes.max()])
        # Fisher's z of a correlation has the standard error 1/√(samples − 3 − the parameters that were allowed for).
        allowed_for = len(self.table) - 1 if self.method == "prcc" else 0
        freedom = max(self.samples.iloc[:, -1].count() - 3 - allowed_for, 2)
        z = np.arctanh(self._bars.clip(-1 + 1e-12, 1 - 1e-12))
        return list(largest([Cause(name, each, freedom**-0.5, math.inf) for name, each in z.items()]).names)

    def _headline(self) -> str:
        label, leading, changes = self.quantity.label, self._leading, self.table["change"]
        label = f"number of {label}" if label.isalpha() and label.endswith("s") else label
        if self.table["negligible"].all() and not leading:
            return f"None of these parameters changes the {label}."
        if not leading and self.samples is None:
            return f"None of the parameters that have a derivative changes the {label}."
        if not leading:
            return f"These samples cannot tell which parameter matters most for the {label}."
        if len(leading) > 1 and self.samples is None:
            # The step from a value of 0 is arbitrary, so such a parameter does not come first.
            top, *others = sorted(leading, key=lambda name: self.table["value"][name] == 0)
            return f"{self._depends_most(label, top)} A step in {listed(others, 'or')} changes it as much."
        top, furthest = leading[0], changes.abs().fillna(0).idxmax()
        if len(leading) > 1:
            return f"The {label} goes most closely with {listed(leading, 'or')}. These samples cannot tell which."
        if furthest != top and not self.table["negligible"][furthest]:
            return f"The {label} goes most closely with {top}, but {furthest} changes it more across its range."
        if self.table["negligible"][top] or changes[top] * self._bars[top] < 0:
            return f"The {label} goes most closely with {top}, but not in the same way everywhere in the ranges."
        return self._depends_most(label, top)

    def _depends_most(self, label: str, top: str) -> str:
        return f"The {label} depends most on {top}, which {'raises' if self._bars[top] > 0 else 'lowers'} it."

    def _chart(self) -> Chart:
        bars = self._bars.iloc[:_MOST_BARS]
        if self.samples is None:
            axis, caption = f"Change for a step up: {self.quantity.heading.lower()}", "The derivative times the step."
            bars = bars.where(self._clear, 0)  # or a negligible change could fill the chart
        else:
            axis, caption = METHODS[self.method], f"A hollow bar may be chance: its p-value is {_SIGNIFICANT} or more."
        if len(bars) < len(self._bars):
            caption += f" The table has the other {len(self._bars) - len(bars)}."
        title = f"What moves the {self.quantity.label}"
        return Chart("tornado", caption, partial(draw_tornado, bars.to_dict(), self._clear.to_dict(), title, axis))

    def _derivatives_table(self) -> tuple[str, Table]:
        explanation = (
            "Derivatives have different units, so the ranking is by the change that one step up would bring. "
            "A step is a tenth of the parameter's value, or of its range if one is given; for a value of 0 it is 0.1."
        )
        rows = [
            (str(name), f"{row.value:,.10g}", *(significant(finite(x)) for x in (row.effect, row.step, row.change)))
            for name, row in self.table.iterrows()
        ]
        return explanation, Table(("Parameter", "Value", "Derivative", "Step", "Change"), rows)

    def _correlations_table(self) -> tuple[str, Table]:
        explanation = "All parameters vary at once, uniformly over their ranges, on a Latin hypercube. " + (
            "A partial rank correlation says how consistently the metric rises or falls with one of them, "
            "once the effects of the others are removed."
            if self.method == "prcc"
            else "Pearson's correlation measures only a linear relation, and a few extreme samples can decide it."
        )
        explanation += (
            " That does not say how large an effect is. The change does: it is from the low end of a range "
            "to the high end, with the others in the middle of theirs."
        )
        rows = [
            (
                str(name),
                f"{row.low:,.10g} to {row.high:,.10g}",
                f"{row.effect:+.2f}",
                f"{row.p_value:.2g}",
                significant(finite(row.change)),
            )
            for name, row in self.table.iterrows()
        ]
        return explanation, Table(("Parameter", "Range", METHODS[self.method], "p-value", "Change"), rows)
