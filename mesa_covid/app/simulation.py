"""`Simulation`: one visitor's model. It runs in a worker process."""

import time
import warnings
from contextlib import AbstractContextManager, suppress
from typing import Any

from mesa_covid.app import curves, limits
from mesa_covid.app.r0 import about_r0
from mesa_covid.app.reproduction import Reproduction
from mesa_covid.core.display import Display
from mesa_covid.core.errors import AgentError, InputError, RuleError, RunWarning
from mesa_covid.core.model import EpidemicModel
from mesa_covid.core.plumbing.user_code import locating_rule_errors
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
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

    def start(self, scenario: Scenario, agent: str | None, seed: int, day: int) -> Frame:
        """Create a model and run it up to `day`. If that fails, the old model stays."""
        model = create(scenario, agent, seed)
        display = model.display_class(model)
        while model.day < day and not ending(display, scenario):
            step(model)
        self._model, self._display, self._scenario = model, display, scenario
        self._reproduction = None
        return self.frame(0)

    def change(self, scenario: Scenario, agent: str | None, seed: int, live: dict[str, Any]) -> Frame:
        """Apply `live` to the running model with `model.set`, so that it follows `scenario` from today on.

        If the model's own rules have changed its parameters, the run is repeated from day 0 instead. That way the
        page's command still gives the same run.
        """
        model = self._model
        if model.parameters == self._scenario.parameters:
            with _run_warnings_hidden():
                model.set(**live)
            if model.parameters == scenario.parameters:
                self._scenario, self._reproduction = scenario, None
                return self.frame(0)
        return self.start(scenario, agent, seed, model.day)

    def advance(self, days: int) -> Frame:
        """Run `days` days, or fewer if they are slow, so that the controls are never kept waiting."""
        model, began = self._model, time.monotonic()
        first_new = model.day + 1
        for _ in range(days):
            if not ending(self._display, self._scenario):
                step(model)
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

    def future(self) -> dict[str, list[float]]:
        """The rows of the whole run, if nothing were changed from today on. The run itself stays where it is."""
        twin = self._model.copy()
        display, deadline = twin.display_class(twin), time.monotonic() + _FORK_SECONDS
        while not ending(display, self._scenario) and time.monotonic() < deadline:
            step(twin)
        return curves.agents_columns(twin)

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
            "reproduction": self._reproduction_numbers() if self._shows_reproduction else None,
            "warnings": model.warnings,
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


def warm_up() -> None:
    """Load or compile each model's kernels now, and not while a visitor waits."""
    for name in model_names():
        with suppress(Exception):  # a broken model will say so on its own page
            simulation = Simulation()
            simulation.start(limits.shrunk_to_fit(load_scenario(name, days=2), own_agent=False), None, 1, 1)
            simulation.solve(None)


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
