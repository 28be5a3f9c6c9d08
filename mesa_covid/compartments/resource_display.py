"""`ResourceUse`: need against capacity by day, for each group that has its own share of a resource."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mesa_covid.compartments.table import Resource
from mesa_covid.core.display import Picture, packed
from mesa_covid.core.errors import listed

_MOST_CHARTS = 4
_SHORT = 1e-9  # as for the metric `NAME_out_day`


class ResourceUse:
    """`daily` adds the groups up, which hides that one may run short while another has beds to spare."""

    def __init__(self, model: Any, units: Mapping[str, str]) -> None:
        self._model, self._units = model, units
        self._days: dict[str, dict[int, Any]] = {resource.name: {} for resource in model.table.resources}
        """By resource and day, an array by [need or capacity, group]."""
        self._first_short: dict[str, tuple[int, str]] = {}
        self.note_day()

    def note_day(self) -> None:
        model = self._model
        census = model._latest_census() if self._days else None
        for resource in model.table.resources:
            use = np.array(np.broadcast_arrays(*model.system.use_of(resource, census)), float).reshape(2, -1)
            self._days[resource.name][model.day] = use
            if (use[0] - use[1] > _SHORT).any():
                self._first_short.setdefault(resource.name, (model.day, self.who_is_short(resource)))

    def who_is_short(self, resource: Resource) -> str:
        """Words such as " for high risk". They are empty if the resource is not split between groups."""
        needed, capacity = self._today(resource)
        short = [name for name, lack in zip(self._groups(len(needed)), needed - capacity, strict=True) if lack > _SHORT]
        return f" for {listed(short)}" if any(short) else ""

    def when_it_ran_out(self, resource: Resource) -> str:
        """A sentence, or nothing if it has not run out, or if some of the days were not noted."""
        if resource.name not in self._first_short or len(self._days[resource.name]) <= self._model.day:
            return ""
        day, who = self._first_short[resource.name]
        return f"Ran out on day {day}{who}."

    def picture(self) -> Picture:
        """A chart for each resource and group. If those are too many, the ones that are most in demand."""
        charts, curves = [], []
        for resource in self._model.table.resources:
            by_group = np.array(list(self._days[resource.name].values())).T
            for group, use in zip(self._groups(len(by_group)), by_group, strict=True):
                short = np.flatnonzero(use[0] - use[1] > _SHORT)
                title = sentence_case(resource.title) + f" for {group}" * bool(group)
                title += f", in {self._units[resource.name]}" if resource.name in self._units else ""
                charts.append({"title": title, "ranOut": int(short[0]) if len(short) else None})
                curves.append(use)
        demand = [np.max(needed / np.maximum(capacity, _SHORT)) for needed, capacity in curves]
        kept = sorted(np.argsort(demand)[-_MOST_CHARTS:])
        return {
            "view": "resources",
            "title": "Need and capacity",
            "caption": "The line is what is needed, and the grey area what there is.",
            "charts": [charts[i] for i in kept],
            "curves": packed([curves[i] for i in kept], "float32"),
        }

    def _today(self, resource: Resource) -> Any:
        if self._model.day not in self._days[resource.name]:
            self.note_day()
        return self._days[resource.name][self._model.day]

    def _groups(self, count: int) -> list[str]:
        if count == 1:
            return [""]
        names = getattr(self._model.parameters, "groups", None) or ()
        return (
            [name.replace("_", " ") for name in names]
            if len(names) == count
            else [f"group {i + 1}" for i in range(count)]
        )


def sentence_case(title: str) -> str:
    return title[0].upper() + title[1:]
