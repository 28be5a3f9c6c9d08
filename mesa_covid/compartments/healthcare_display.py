"""The healthcare model's labels, and its gauges of staff and protective equipment."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from mesa_covid.compartments.display import FlowDisplay
from mesa_covid.compartments.healthcare_parameters import HealthcareParameters
from mesa_covid.compartments.table import Resource
from mesa_covid.core.parameters import Declaration

_DAYS_AHEAD = 1_000  # as long as a run in the browser can be
_UNITS = {"beds": " beds", "tracing": " places"}
_LEVEL_HELP = "From 0 to 5: more beds, staff, tracing, tests and equipment, all at once"


class HealthcareDisplay(FlowDisplay):
    labels: ClassVar[Mapping[str, str]] = {"level": "Level of extra resources", "delay": "First day of measures"}
    chart_units: ClassVar[Mapping[str, str]] = {"staff": "units of care"}
    _protected_days_are_for: HealthcareParameters | None = None

    @classmethod
    def controls(cls, parameters: Any) -> dict[str, Declaration]:
        controls = super().controls(parameters)
        return controls | {"level": replace(controls["level"], meaning=_LEVEL_HELP)}

    def gauge(self, resource: Resource, unit: str = "", per_unit: float = 1) -> dict[str, Any]:
        """Show staff as a number of workers where possible. The model itself counts them in units of care."""
        if resource.name != "staff":
            return super().gauge(resource, _UNITS.get(resource.name, unit))
        care = self.model.parameters.patients_per_worker.on(max(self.model.day - 1, 0))
        if isinstance(care, tuple) or not care:
            return super().gauge(resource, " units of care")
        return super().gauge(resource, " workers", care)

    def gauges(self) -> list[dict[str, Any]]:
        if self._protected_days_are_for is not (parameters := self.model.parameters):
            self._protected_days_are_for, self._protected = parameters, self.model.protected_days(_DAYS_AHEAD)
        return super().gauges() + [_equipment(group, days, self.model.day) for group, days in self._protected.items()]


def _equipment(group: str, days: list[int], today: int) -> dict[str, Any]:
    left = len(days) - bisect_left(days, today)
    return {
        "title": f"Equipment, {group}",
        "filled": 1 - left / len(days) if days else 1,
        "text": f"{len(days) - left} of {len(days)} days used" if left else "used up",
        "short": not left,
    }
