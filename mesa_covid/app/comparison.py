"""`Comparison`: the ladder, run in the background while its page stays alive."""

import threading
import time
from collections.abc import Callable
from typing import Any

import comparisons
from mesa_covid.app.limits import COMPARE_SECONDS
from mesa_covid.app.worker import Worker
from mesa_covid.core.errors import InputError, RunError
from mesa_covid.output.html import to_html
from mesa_covid.scenarios.scenario import Scenario

_TURNS = threading.Semaphore(2)
_SECONDS_BETWEEN_NEWS = 0.2


class Comparison:
    """`tell` gets each new state: `running` with its progress, then `done` with the report, or `failed`."""

    def __init__(self, scenario: Scenario, agent: str | None, seed: int, tell: Callable[[Any], None]) -> None:
        self._tell = tell
        self._cancelled = False
        self._lock = threading.Lock()
        self._worker = Worker(_Ladder, niceness=19)
        self._progress("Starting", 0, 1)
        threading.Thread(target=self._run, args=(scenario, agent, seed), daemon=True).start()

    def cancel(self) -> None:
        """Nothing is told after this returns."""
        with self._lock:
            self._cancelled = True
        self._worker.end()

    def _run(self, *request: Any) -> None:
        while not _TURNS.acquire(timeout=0.5):
            self._progress("Waiting for other visitors' comparisons", 0, 1)
            if self._cancelled:
                return
        try:
            html = self._worker.call("report", *request, seconds=COMPARE_SECONDS, news=self._progress)
            self._announce({"state": "done", "html": html})
        except (InputError, RunError) as error:
            self._announce({"state": "failed", "message": str(error)})
        finally:
            _TURNS.release()
            self._worker.end()

    def _progress(self, what: str, done: int, total: int) -> None:
        self._announce({"state": "running", "what": what, "done": done, "total": total})

    def _announce(self, state: dict[str, Any]) -> None:
        with self._lock:
            if not self._cancelled:
                self._tell(state)


class _Ladder:
    """The part that lives in the worker."""

    def __init__(self, report: Callable[..., None]) -> None:
        self._report = report
        self._last_news = 0.0

    def report(self, scenario: Scenario, agent: str | None, seed: int) -> str:
        result = comparisons.compare(scenario, seed=seed, agent_class=agent, progress=self._progress)
        self._report("Drawing the report", 1, 1)
        return to_html(result.page())

    def _progress(self, what: str, done: int, total: int) -> None:
        if time.monotonic() - self._last_news > _SECONDS_BETWEEN_NEWS:
            self._last_news = time.monotonic()
            self._report(what, done, total)
