"""`Simulation`: one visitor's model. It runs in a worker process."""

import time
import warnings
from contextlib import AbstractContextManager, suppress
from typing import Any

from mesa_covid.app import curves, limits
from mesa_covid.app.r0 import about_r0
from mesa_covid.app.reproduction import Reproduction
from mesa_covid.app.texts import text_of
from mesa_covid.core.display import Display
from mesa_covid.core.errors import AgentError, InputError, RuleError, RunWarning
from mesa_covid.core.model import EpidemicModel
from mesa_covid.core.plumbing.user_code import locating_rule_errors
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import simulate
from mesa_covid.output.files import to_csv
from mesa_covid.scenarios.loading import load_scenario
from mesa_covid.scenarios.registry import model_names
from mesa_covid.scenarios.scenario import Scenario

Frame = dict[str, Any]

_FRAME_SECONDS = 0.1
_FORK_SECONDS = 20
# Limits on the search for a seed whose outbreak takes off.
_TRIAL_SEEDS, _TRIAL_DAYS, _TRIAL_SECONDS = 10, 30, 10
_INFECTIONS_TO_TAKE_OFF = 20


class Simulation:
    def __init__(self, report: object = None) -> None:
        self._view: str | None = None
        self._shows_reproduction = False
        self._reproduction: Reproduction | None = None
        self._unchanged: tuple[Display, Scenario] | None = None
        """The same run without the visitor's live changes. It keeps pace with theirs."""

    def opening_seed(self, scenario: Scenario, agent: str | None) -> int:
        """The first seed whose outbreak takes off, so that a page does not open on one that dies out at once."""
        deadline = time.monotonic() + _TRIAL_SECONDS
        for seed in range(1, _TRIAL_SEEDS + 1):
            model = create(scenario, agent, seed)
            enough = model.counts["infections"] + _INFECTIONS_TO_TAKE_OFF
            while model.running and model.day < min(scenario.days, _TRIAL_DAYS):
                try:
                    step(model)
                except (AgentError, RuleError):  # the visitor will see this error when the run reaches that day
                    return seed
                if model.counts["infections"] >= enough or time.monotonic() > deadline:
                    return seed
        return 1

    def start(
        self, scenario: Scenario, agent: str | None, seed: int, day: int, unchanged: Scenario | None = None
    ) -> Frame:
        """Create a model and run it up to `day`, and one of `unchanged` beside it. If that fails, the old ones stay."""

        def started(scenario: Scenario) -> tuple[Display, Scenario]:
            model = create(scenario, agent, seed)
            return _run_until(day, model.display_class(model), scenario), scenario

        run, self._unchanged = started(scenario), started(unchanged) if unchanged else None
        self._model, self._display, self._scenario = run[0].model, *run
        self._reproduction = None
        return self.frame(0)

    def change(
        self, scenario: Scenario, agent: str | None, seed: int, live: dict[str, Any], unchanged: Scenario | None = None
    ) -> Frame:
        """Apply `live` to the running model with `model.set`, so that it follows `scenario` from today on.

        If the model's own rules have changed its parameters, the run is repeated from day 0 instead. That way the
        page's command still gives the same run.
        """
        model = self._model
        if unchanged == self._scenario:
            self._unchanged = model.display_class(model.copy()), self._scenario
        if model.parameters == self._scenario.parameters and unchanged == (self._unchanged and self._unchanged[1]):
            with _run_warnings_hidden():
                model.set(**live)
            if model.parameters == scenario.parameters:
                self._scenario, self._reproduction = scenario, None
                return self.frame(0)
        return self.start(scenario, agent, seed, model.day, unchanged)

    def advance(self, days: int) -> Frame:
        """Run `days` days, or fewer if they are slow, so that the controls are never kept waiting."""
        model, began = self._model, time.monotonic()
        first_new = model.day + 1
        for _ in range(days):
            _run_until(model.day + 1, self._display, self._scenario)
            if self._unchanged:
                _run_until(model.day, *self._unchanged)
            if time.monotonic() - began > _FRAME_SECONDS:
                break
        return self.frame(first_new)

    def solve(self, rung: str | None) -> dict[str, Any]:
        equations = curves.solved(self._scenario, rung, with_rt=self._shows_reproduction)
        equations.pop("summary", None)
        own_agent = self._model.agent_class is not self._model.default_agent_class
        value, words = about_r0(self._scenario, self._display.reproduction_number, own_agent)
        return equations | {"reproduction": value, "aboutR0": words}

    def watch(self, view: str | None, reproduction: bool) -> None:
        """Choose the picture that later frames hold, and whether they include Rₜ."""
        self._view, self._shows_reproduction = view, reproduction

    def future(self) -> dict[str, Any]:
        """The `columns` and `groups` of the whole run if nothing were changed from today on. This run stays put."""
        twin = self._model.copy()
        display, deadline = twin.display_class(twin), time.monotonic() + _FORK_SECONDS
        while not ending(display, self._scenario) and time.monotonic() < deadline:
            step(twin)
        return {"columns": curves.agents_columns(twin), "groups": display.groups()}

    def frame(self, first_day: int) -> Frame:
        """Today's picture, with the rows from `first_day` on."""
        model = self._model
        date = self._scenario.date_of(model.day)
        views = self._display.views()
        view = self._view if self._view in views else next(iter(views))
        return {
            "day": model.day,
            "date": date and f"{date.day} {date:%B %Y}",
            "ending": ending(self._display, self._scenario),
            "picture": views[view]() | {"views": list(views), "chosen": view},
            "rows": {"first": first_day, "columns": curves.agents_columns(model, first_day)},
            "groups": self._display.groups(),
            "unchanged": self._unchanged and _rows_and_groups(self._unchanged[0], first_day),
            "triggers": self._triggers(),
            "reproduction": self._reproduction_numbers() if self._shows_reproduction else None,
            "warnings": model.warnings,
        }

    def _triggers(self) -> dict[str, Any]:
        """For each control with a trigger, the days so far on which that was in force, and the control's value now."""
        if not (in_force := self._model.days_in_force()):
            return {}
        schedules = self._model.parameters.schedules()
        return {
            name: {"days": days, "text": text_of(schedules[name].on(self._model.day))}
            for name, days in in_force.items()
        }

    def _reproduction_numbers(self) -> dict[str, Any]:
        try:
            self._reproduction = self._reproduction or Reproduction(self._model, self._scenario)
            return {"values": self._reproduction.by_day(), "problem": None}
        except InputError as error:
            return {"values": [], "problem": str(error)}

    def csv(self) -> str:
        daily = self._model.daily
        if self._scenario.start is not None:
            daily.insert(0, "date", [self._scenario.date_of(day) for day in daily.index])
        return to_csv(daily)


def _run_until(day: int, display: Display, scenario: Scenario) -> Display:
    while display.model.day < day and not ending(display, scenario):
        step(display.model)
        display.note_day()
    return display


def _rows_and_groups(display: Display, first_day: int) -> dict[str, Any]:
    return {"first": first_day, "columns": curves.agents_columns(display.model, first_day), "groups": display.groups()}


def warm_up() -> None:
    """Load or compile each model's kernels now, and not while a visitor waits."""
    for name in model_names():
        with suppress(Exception):  # a broken model will say so on its own page
            simulation = Simulation()
            scenario = limits.shrunk_to_fit(load_scenario(name, days=2), own_agent=False)
            simulation.start(scenario, None, 1, 1)
            simulation.solve(None)
            simulate(scenario, [1])


def create(scenario: Scenario, agent: AgentSource, seed: int) -> EpidemicModel:
    with _run_warnings_hidden(), locating_rule_errors(scenario.model_class):
        return scenario.create(seed=seed, agent_class=resolve_agent(scenario, agent)[0])


def step(model: EpidemicModel) -> None:
    with _run_warnings_hidden(), locating_rule_errors(type(model), model):
        model.step()


def _run_warnings_hidden() -> AbstractContextManager[Any]:
    """The page shows `model.warnings`, so the terminal need not."""
    return warnings.catch_warnings(action="ignore", category=RunWarning)


def ending(display: Display, scenario: Scenario) -> str | None:
    """Why the run has ended, or `None` if it can go on."""
    model = display.model
    return "finished" if model.day >= scenario.days or not model.running else limits.outgrown(display)
