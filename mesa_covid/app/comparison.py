"""`Comparison`: makes the report of `compare` or `policies` in the background."""

import threading
import time
from collections.abc import Callable
from typing import Any

import comparisons
from comparisons.divergence.ladder import ladder_of
from mesa_covid.app.background import Background
from mesa_covid.app.limits import COMPARE_SECONDS, MAX_RUNS
from mesa_covid.output.html import to_html
from mesa_covid.scenarios.saving import command_line
from mesa_covid.scenarios.scenario import Scenario

_SECONDS_BETWEEN_UPDATES = 0.2


class Comparison(Background):
    """`notify` gets each new state: `running` with its progress, then `done` with the report, or `failed`."""

    slots = threading.Semaphore(2)

    def __init__(
        self, command: str, scenario: Scenario, agent: str | None, seed: int, notify: Callable[[Any], None]
    ) -> None:
        notify(_progress("Starting", 0, 1))
        super().__init__(notify, command, scenario, agent, seed)

    def waiting(self) -> None:
        self.announce(_progress("Waiting for other visitors' comparisons", 0, 1))

    def work(self, *request: Any) -> dict[str, Any]:
        def on_progress(*progress: Any) -> None:
            self.announce(_progress(*progress))

        worker = self.new_worker(_ReportMaker, 19)
        return dict(worker.call("report", *request, seconds=COMPARE_SECONDS, on_progress=on_progress))


def _progress(what: str, done: int, total: int) -> dict[str, Any]:
    return {"state": "running", "what": what, "done": done, "total": total}


class _ReportMaker:
    """Runs in the worker process."""

    def __init__(self, report: Callable[..., None]) -> None:
        self._report = report
        self._last_update = 0.0
        self._titles: dict[str, str] = {}

    def report(self, command: str, scenario: Scenario, agent: str | None, seed: int) -> dict[str, Any]:
        """The report's `html`. If it advises more runs than the browser allows, `more` has the command for them."""
        ladder = ladder_of(scenario)
        self._titles = {rung.name: rung.title for rung in (*ladder.equations, *ladder.agents)}
        make = {"compare": comparisons.compare, "policies": comparisons.policies}[command]
        result = make(scenario, seed=seed, agent_class=agent, progress=self._progress)  # type: ignore[operator]
        self._report("Drawing the report", 1, 1)
        html = to_html(result.page())
        if (runs := result.runs_advised or 0) <= MAX_RUNS:
            return {"html": html}
        note = f"The report advises about {runs:,} runs, but the browser makes at most {MAX_RUNS}. Use this command."
        return {
            "html": html,
            "more": {"note": note, "command": command_line(command, scenario, runs=runs, seed=seed, agent=agent)},
        }

    def _progress(self, what: str, done: int, total: int) -> None:
        if time.monotonic() - self._last_update > _SECONDS_BETWEEN_UPDATES:
            self._last_update = time.monotonic()
            subject, _, work = what.rpartition(": ")
            doing = "Solving the equations" if work == "equations" else "Running the agents"
            self._report(f"{doing}: {self._titles.get(subject, subject)}" if subject else doing, done, total)
