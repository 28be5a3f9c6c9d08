"""`Setup`: what a visitor has chosen on a model's page."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from mesa_covid.app import controls
from mesa_covid.core.errors import listed
from mesa_covid.scenarios.scenario import FIELDS, Scenario


@dataclass(frozen=True)
class Setup:
    """Everything that defines a run. Together with the day, it is enough to rebuild the model."""

    original: Scenario
    agent: str | None = None
    seed: int = 1
    changes: dict[str, Any] = field(default_factory=dict)
    file: str | None = None
    """The name of the visitor's file, if `original` came from one."""
    before: dict[str, Any] | None = None
    """The `changes` before the live ones. The page shows that run beside this one."""
    before_day: int = 0
    """The day of the first of those live changes."""

    @cached_property
    def scenario(self) -> Scenario:
        return self._scenario_with(self.changes)

    @cached_property
    def unchanged(self) -> Scenario | None:
        """The run without the live changes, if there are any."""
        if self.before is None:
            return None
        before = {name: value for name, value in self.before.items() if name not in FIELDS}
        scenario = self._scenario_with(before | {name: self.changes[name] for name in FIELDS if name in self.changes})
        return scenario if controls.changed(self.scenario, scenario) else None

    def changed_to(self, changes: dict[str, Any], day: int, is_live: bool) -> Self:
        """With other `changes` from `day` on. The first one in mid-run counts what was set on day 0 as unchanged."""
        if not is_live:
            return replace(self, changes=changes, before=None)
        if self.unchanged is None or (day and not self.before_day):
            return replace(self, changes=changes, before=self.changes, before_day=day)
        return replace(self, changes=changes)

    def for_policies(self) -> tuple[Scenario, str]:
        """The scenario without changes to what its policies compare, and a note if there were any.

        A policy such as "schools close" may leave its value to the scenario, so a change would make its name false.
        """
        compared = {name for policy in self.original.policies.values() for name in policy}
        scenario = self._scenario_with({name: value for name, value in self.changes.items() if name not in compared})
        if not (names := controls.changed(self.scenario, scenario)):
            return scenario, ""
        labels = listed(controls.label(self.scenario, name) for name in names)
        return scenario, f"This report leaves out your changes to {labels}, since that is what the policies compare."

    @property
    def label(self) -> str:
        """The label of this run if it is pinned: its changed settings and its seed."""
        words = [*filter(None, [self.file]), *controls.summary(self.scenario, self.original)]
        return "; ".join([*(words or ["No change"]), f"seed {self.seed}"])

    def labels_of_pair(self) -> dict[str, str] | None:
        """The settings in which `this` run and the `unchanged` one differ."""
        if (unchanged := self.unchanged) is None:
            return None
        pairs = {"this": (self.scenario, unchanged), "unchanged": (unchanged, self.scenario)}
        return {key: "; ".join(controls.summary(*pair)) for key, pair in pairs.items()}

    def _scenario_with(self, changes: dict[str, Any]) -> Scenario:
        """A scenario's title may describe its settings, so it is dropped when they change. A model's title holds."""
        original, scenario = self.original, self.original.replace(**changes)
        if original.title == getattr(original.model_class, "title", None) or not (
            names := controls.changed(scenario, original)
        ):
            return scenario
        labels = listed(controls.label(scenario, name) for name in names)
        return replace(scenario, title=f"{original.name}, with your changes to {labels}")
