"""`LiveVerdict`: sends a page its curves, each time with the verdict on whether they part."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from mesa_covid.app.chance import Band, BandSearch
from mesa_covid.app.parting import Chart, judge
from mesa_covid.app.widgets import Send
from mesa_covid.core.metrics import Array
from mesa_covid.scenarios.saving import to_toml
from mesa_covid.scenarios.scenario import Scenario

Update = dict[str, Any]


class LiveVerdict:
    """When a gap first shows, it starts the search for the band of chance.

    The band arrives on another thread. Verdicts are sent under a lock, so that an old one never replaces a newer one.
    """

    def __init__(self, send: Send) -> None:
        self._send = send
        self._lock = threading.Lock()
        self._chart = Chart()
        self._agents: dict[str, Array] = {}
        self._expected: dict[str, Array] = {}
        self._unchanged_tops: dict[str, float] = {}
        """The highest value of each curve of the unchanged run, which stretches the axes as a pinned run does."""
        self._subject: tuple[Scenario, str | None] | None = None
        self._band: Band | str | None = None
        self._search: BandSearch | None = None

    def follow(self, scenario: Scenario, agent: str | None) -> None:
        """Forget the equations and the band if the scenario or the agent class has changed."""
        if (scenario, agent) != self._subject:
            self.close()
            with self._lock:
                self._subject, self._expected, self._band, self._search = (scenario, agent), {}, None, None
            self._send({"band": None})

    def send_frame(self, frame: Update) -> None:
        rows = frame["rows"]
        with self._lock:
            before = {name: counts[: rows["first"]] for name, counts in self._agents.items()}
            self._agents = {name: np.append(before.get(name, ()), new) for name, new in rows["columns"].items()}
            beside = frame["unchanged"]["columns"] if frame["unchanged"] else {}
            tops = self._unchanged_tops if rows["first"] else {}
            self._unchanged_tops = {name: max([tops.get(name, 0), *new]) for name, new in beside.items()}
            self._send(frame | self._verdict())

    def send_equations(self, equations: dict[str, Any]) -> None:
        with self._lock:
            self._expected = {name: np.array(counts) for name, counts in equations["columns"].items()}
            self._send({"equations": equations} | self._verdict())

    def see(self, chart: Chart) -> None:
        with self._lock:
            self._chart = chart
            self._send(self._verdict())

    def give_way(self) -> None:
        if self._search is not None:
            self._search.give_way()

    def close(self) -> None:
        if self._search is not None:
            self._search.cancel()

    def _found(self, state: dict[str, Any]) -> None:
        with self._lock:
            band = self._band = state.get("band") or state["message"]
            self._send(self._verdict() | {"band": None if isinstance(band, str) else band.to_draw()})

    def _verdict(self) -> Update:
        pinned = self._chart.pinned
        tops = {**pinned, **{name: max(top, pinned.get(name, 0)) for name, top in self._unchanged_tops.items()}}
        verdict = judge(self._agents, self._expected, replace(self._chart, pinned=tops), self._band)
        if verdict["needsBand"] and self._search is None and self._subject is not None:
            scenario, agent = self._subject
            self._search = BandSearch(self._found, f"{agent}\n{to_toml(scenario)}", scenario, agent)
        return {"parting": verdict}
