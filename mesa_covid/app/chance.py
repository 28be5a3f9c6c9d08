"""How much single runs differ by chance: for each curve, the band that holds 90% of runs."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from comparisons.divergence.ladder import ladder_of
from comparisons.divergence.solving import solve_rung
from mesa_covid.app.background import Background
from mesa_covid.app.limits import CHANCE_SECONDS
from mesa_covid.app.simulation import create, ending, step
from mesa_covid.core.endings import Endings
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Array
from mesa_covid.experiments.agent_files import AgentSource
from mesa_covid.experiments.ensemble import simulate
from mesa_covid.scenarios.scenario import Scenario

RUNS = 19
"""One more run falls between the least and the most of 19 with a chance of 18 in 20."""
_FIRST_SEED = 10**9  # above any seed that the app draws, so that the visitor's own run is not among them
_CPU_SECONDS = 10
_MOST_RUNS = 3 * RUNS
_LEAST_MAJOR = 100
"""Unless some run has this many new infections, none counts as having died out early."""
_MOST_KEPT = 40
_SELDOM = 0.01
_PAUSE_SECONDS, _PATIENCE_SECONDS = 0.5, 20
"""A search pauses for the first after each late frame of its page, but only until it is as old as the second."""


@dataclass(frozen=True)
class Band:
    edges: dict[str, Array]
    """For each curve, the low and the high edge by day. They may end before the run does."""
    source: str
    """What it holds, in few enough words for a phone's chart."""
    extinction_probability: float = 0.0
    """The share of runs that the band leaves out, because they die out early."""
    infected: tuple[str, ...] = ()
    """The curves that hold the current cases."""

    def to_draw(self) -> dict[str, Any]:
        low, high = self.edges["infections"].tolist()
        return {"low": low, "high": high, "source": self.source}


def band_of(scenario: Scenario, agent: AgentSource, before_run: Callable[[], None] = lambda: None) -> Band:
    """The band that the equations predict, if they describe these agents. Otherwise it is measured from more runs."""
    names = (*scenario.model_class.states, "infections")
    with suppress(InputError):
        if agent is None and (band := _predicted(scenario, names)):
            return band
    return _measured(scenario, agent, names, before_run)


def _predicted(scenario: Scenario, names: tuple[str, ...]) -> Band | None:
    ladder = ladder_of(scenario)
    *_, full = (rung for rung in ladder.agents if rung.applies(scenario))
    follows = scenario.model_class.display_class.follows_its_equations(scenario.model_class)
    if not (full.equations and full.predicts_band and follows) or scenario.own_code.agent_class:
        return None
    solution = solve_rung(scenario, full.equations)
    if solution.left_out:
        return None
    edges = {name: edge for name in names if solution.band and (edge := solution.band([name])) is not None}
    if len(edges) < len(names):
        return None
    chance = solution.summary.get("extinction_probability") or 0.0
    source = "90% of runs that take off" if chance >= _SELDOM else "90% of runs, as predicted"
    return Band(edges, source, chance, scenario.model_class.states_of_current_cases())


def _measured(scenario: Scenario, agent: AgentSource, names: tuple[str, ...], before_run: Callable[[], None]) -> Band:
    """The lowest and highest of `RUNS` runs. If the model is slow, all of them stop early, on the same day.

    Runs that die out early are replaced, unless most do.
    """
    last_day, runs, infected = scenario.days, [], scenario.model_class.states_of_current_cases()
    for run in range(_MOST_RUNS):
        before_run()
        runs.append(_columns_of_run(scenario.cut_to(last_day), agent, run))
        last_day = len(runs[-1]["infections"]) - 1
        counts = {name: np.array([each[name][: last_day + 1] for each in runs], float) for name in {*names, *infected}}
        died = _died_early(counts, infected)
        if (~died).sum() >= RUNS:
            break
    else:
        died = np.zeros(len(runs), bool)
    kept = np.flatnonzero(~died)[:RUNS]
    edges = {name: np.array([counts[name][kept].min(axis=0), counts[name][kept].max(axis=0)]) for name in names}
    source = f"{RUNS} runs that took off" if died.any() else f"the range of {RUNS} runs"
    return Band(edges, source, float(died.mean()), infected)


def _columns_of_run(scenario: Scenario, agent: AgentSource, number: int) -> dict[str, Any]:
    """The first run is stepped, to learn how many days there is time for. The others are made whole if they can be."""
    model = create(scenario, agent, seed := _FIRST_SEED + number)
    if number and scenario.days and model.shortcut():
        (run,) = simulate(scenario, [seed], agent_class=model.agent_class)
        return dict(zip(scenario.columns, run.columns, strict=True))
    display, began = model.display_class(model), time.process_time()
    seconds = _CPU_SECONDS / RUNS * (3 if number else 1)  # the others may be slower than the first
    while not ending(display, scenario) and time.process_time() - began < seconds:
        step(model)
    return model.daily_columns()


def _died_early(counts: dict[str, Array], infected: tuple[str, ...]) -> Any:
    infections = counts["infections"]
    if not infected or (major := np.ptp(infections, axis=1).max()) < _LEAST_MAJOR:
        return np.zeros(len(infections), bool)
    return Endings.of(np.sum([counts[name] for name in infected], axis=0), infections, major).died_early


class BandSearch(Background):
    """Finds a band in the background. Bands are cached, so students who open the same link share the work."""

    slots = threading.Semaphore(1)
    _known: "OrderedDict[str, Band]" = OrderedDict()  # noqa: RUF012 - shared, and safe as one job runs at a time

    def __init__(self, notify: Callable[[dict[str, Any]], None], *request: Any) -> None:
        self._paused_until, self._patient_until = 0.0, time.monotonic() + _PATIENCE_SECONDS
        super().__init__(notify, *request)

    def give_way(self) -> None:
        """Start no run for a moment. A low priority is not enough: Linux shares the cores evenly between sessions."""
        self._paused_until = min(time.monotonic() + _PAUSE_SECONDS, self._patient_until)

    def _wait(self) -> None:
        while (seconds := self._paused_until - time.monotonic()) > 0:
            time.sleep(seconds)

    def work(self, *request: Any) -> dict[str, Any]:
        key, scenario, agent = request
        if key not in self._known:
            worker = self.new_worker(_BandFinder, 10)
            self._known[key] = worker.call("band", scenario, agent, seconds=CHANCE_SECONDS, on_progress=self._wait)
            if len(self._known) > _MOST_KEPT:
                self._known.popitem(last=False)
        return {"band": self._known[key]}


class _BandFinder:
    """Runs in the worker process."""

    def __init__(self, report: Callable[[], None]) -> None:
        self.band = partial(band_of, before_run=report)
