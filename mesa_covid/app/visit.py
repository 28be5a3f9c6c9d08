"""`Visit`: one visitor on one model's page. Each request from the page is one method here."""

import base64
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

from comparisons.divergence.ladder import ladder_of
from mesa_covid.app import about, controls, curves, limits, links
from mesa_covid.app.comparison import Comparison
from mesa_covid.app.live_verdict import LiveVerdict
from mesa_covid.app.parting import Chart
from mesa_covid.app.simulation import Simulation
from mesa_covid.app.uploads import load_upload
from mesa_covid.app.widgets import Send
from mesa_covid.app.worker import Worker
from mesa_covid.core.errors import InputError, RunError
from mesa_covid.core.parameters.values import DAYS
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.scenarios.saving import command_line, to_toml
from mesa_covid.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Setup:
    """Everything that defines a run. Together with the day, it is enough to rebuild the model."""

    original: Scenario
    agent: str | None = None
    seed: int = 1
    changes: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def scenario(self) -> Scenario:
        return self.original.replace(**self.changes)


class Visit:
    """`send` gets the parts of the page's state that have changed. A request that fails changes nothing."""

    REQUESTS = (
        *("open", "advance", "reset", "set_seed", "set_value", "restore", "set_rung"),
        *("set_view", "set_chart", "fork", "compare", "cancel", "download", "load"),
    )

    def __init__(self, scenario: Scenario, agent: str | None, send: Send) -> None:
        self._setup = Setup(limits.shrunk_to_fit(scenario, own_agent=agent is not None), agent)
        self._offered = self._setup.original
        """The scenario of the page's address, before any change or loaded file."""
        self._send = send
        self._day: int | None = None
        self._ended = False
        self._rung: str | None = None
        self._view: str | None = None
        self._shows_reproduction = False
        self._verdict = LiveVerdict(send)
        self._worker: Worker | None = None
        self._comparison: Comparison | None = None

    def open(self, link: str | None = None) -> None:
        """Start from the settings in `link`, the query of the page's address. If one is wrong, start without any."""
        if link is None and self._day is not None:
            self._start(self._setup, self._day)
            self._solve()
            return
        plain = Setup(self._offered, self._setup.agent)
        try:
            asked = links.read(link or "", self._offered)
            if asked.rung is not None:
                ladder_of(self._offered).equation_rung(asked.rung)
            self._open_with(replace(plain, changes=asked.changes), asked.seed, asked.rung)
        except (InputError, RunError) as error:
            if not link:
                raise
            self._open_with(plain, None, None)
            raise InputError(f"The link was not used, so this page has its usual settings. {error}") from None

    def _open_with(self, setup: Setup, seed: int | None, rung: str | None) -> None:
        if setup.changes:
            limits.check_size(setup.scenario, own_agent=setup.agent is not None)
        elif self._day is None:
            self._send_description()  # so that a run which cannot start still has its controls
        if seed is None:
            seed = self._call("opening_seed", setup.scenario, setup.agent)
        self._rung = rung
        self._start(replace(setup, seed=seed), 0)
        self._solve()

    def advance(self, days: int) -> None:
        if self._day is None:
            self.open()
        self._send_frame(self._call("advance", DAYS.parse("days", days)))

    def reset(self) -> None:
        self._switch_to(self._setup, 0)

    def set_seed(self, text: str | None = None) -> None:
        self._switch_to(replace(self._setup, seed=seed_or_drawn(text)), 0)

    def set_value(self, name: str, text: str) -> None:
        change = controls.change(self._setup.scenario, name, text, self._day or 0, self._ended)
        self._switch_to(replace(self._setup, changes=self._setup.changes | change.settings), change.day, change.live)
        self._send({"effect": {"name": name, "text": change.effect}})

    def restore(self, name: str | None = None) -> None:
        """Take back the changes to one parameter, or to all."""
        kept = controls.undone(self._setup.changes, self._setup.original, name)
        self._switch_to(replace(self._setup, changes=kept), 0)

    def set_rung(self, name: str) -> None:
        ladder = ladder_of(self._setup.scenario)
        self._rung = None if ladder.equation_rung(name) is ladder.equations[0] else name
        self._solve()

    def set_view(self, name: str) -> None:
        self._view = str(name)
        self._update_view()

    def set_chart(self, chart: dict[str, Any], reproduction: bool) -> None:
        """The page reports which curves it shows, since only those count when judging whether the curves part."""
        self._verdict.see(Chart(**chart))
        if bool(reproduction) != self._shows_reproduction:
            self._shows_reproduction = bool(reproduction)
            self._update_view()
            if reproduction:
                self._solve()

    def fork(self) -> None:
        """Pin the future that the run has if nothing is changed today."""
        columns = self._call("future")
        last = len(columns["infections"]) - 1
        cut = f", as far as day {last}" if last < self._setup.scenario.days else ""
        self._send({"pin": {"columns": columns, "label": f"{self._label()}; forked on day {self._day}{cut}"}})

    def compare(self) -> None:
        self.cancel()
        scenario, agent, seed = self._setup.scenario, self._setup.agent, self._setup.seed
        about = {"subject": self._settings_key(), "file": f"{self._stem()}-report.html"}
        self._comparison = Comparison(scenario, agent, seed, lambda state: self._send({"comparison": state | about}))

    def cancel(self) -> None:
        if self._comparison is not None:
            self._comparison.cancel()
            self._send({"comparison": None})

    def download(self, kind: str) -> None:
        if kind == "csv":
            file = {"name": f"{self._stem()}-seed-{self._setup.seed}.csv", "text": self._call("csv")}
        else:
            file = {"name": f"{self._stem()}.toml", "text": to_toml(self._setup.scenario)}
        self._send({"download": file})

    def load(self, name: str, content: str) -> None:
        """`content` is the file's bytes in base 64."""
        scenario = load_upload(name, base64.b64decode(content))
        self._rung = None if scenario.model != self._setup.scenario.model else self._rung
        self._switch_to(replace(self._setup, original=scenario, changes={}), 0)

    def close(self) -> None:
        self._verdict.close()
        if self._comparison is not None:
            self._comparison.cancel()
        if self._worker is not None:
            self._worker.end()

    def _switch_to(self, setup: Setup, day: int, live: dict[str, Any] | None = None) -> None:
        """Go on with other settings from `day`. `live` is the difference, if the running model can take it."""
        limits.check_size(setup.scenario, own_agent=setup.agent is not None)
        solved = self._day is not None and setup.scenario == self._setup.scenario
        self._start(setup, day, live)
        if not solved:
            self._solve()

    def _start(self, setup: Setup, day: int, live: dict[str, Any] | None = None) -> None:
        run = setup.scenario, setup.agent, setup.seed
        frame = self._call("change", *run, live) if live else self._call("start", *run, day)
        self._setup = setup
        self._verdict.follow(setup.scenario, setup.agent)
        self._send_description()
        self._send_frame(frame | {"link": self._link()})

    def _solve(self) -> None:
        try:
            equations = self._call("solve", self._rung)
        except RunError as error:
            if (rung := self._rung) is not None:  # go back to the first rung, or every change would wait as long
                self._rung = None
                self._solve()
                raise RunError(f"The rung {rung} is not drawn. {error}") from None
            equations = curves.unsolved(f"The equations are not drawn. {error}")
        self._verdict.send_equations(equations)
        self._send({"link": self._link()})

    def _update_view(self) -> None:
        self._call("watch", self._view, self._shows_reproduction)
        if self._day is not None:
            self._send_frame(self._call("frame", self._day + 1))

    def _call(self, method: str, *arguments: Any) -> Any:
        """Call a method of the `Simulation`. If its worker has ended, a new one first rebuilds the run as it was."""
        if self._worker is None or self._worker.ended:
            self._worker = Worker(Simulation, niceness=5)
            self._worker.call("watch", self._view, self._shows_reproduction, seconds=limits.ANSWER_SECONDS)
            if self._day is not None and method != "start":
                setup = self._setup
                self._call("start", setup.scenario, setup.agent, setup.seed, self._day)
        try:
            return self._worker.call(method, *arguments, seconds=limits.ANSWER_SECONDS)
        except InputError:
            if method in ("advance", "change"):  # the model may be half changed
                self._worker.end()
            raise

    def _send_frame(self, frame: dict[str, Any]) -> None:
        self._day, self._ended = frame["day"], frame["ending"] is not None
        self._verdict.send_frame(frame)

    def _send_description(self) -> None:
        setup, scenario = self._setup, self._setup.scenario
        run = {
            "model": scenario.model,
            "title": scenario.title,
            "subject": self._settings_key(),
            "days": scenario.days,
            "runs": scenario.runs,
            "seed": str(setup.seed),  # JavaScript would round a long one
            "agent": setup.agent,
            "command": self._command(),
            "label": self._label(),
            "about": about.page_of(scenario),
            "notes": list(scenario.warnings),
            "states": curves.legend(scenario.model_class),
            "logScale": scenario.model_class.log_scale,
            "controls": controls.describe(scenario, setup.original),
            "uploadLimit": limits.MAX_UPLOAD_BYTES,
        }
        self._send({"run": run})

    def _link(self) -> str | None:
        """`None` for a scenario that was loaded from a file, which no link can hold."""
        setup = self._setup
        return (
            links.write(setup.scenario, setup.changes, setup.seed, self._rung)
            if setup.original is self._offered
            else None
        )

    def _label(self) -> str:
        """The label of this run if it is pinned: its changed settings and its seed."""
        setup = self._setup
        file = [] if setup.original is self._offered else [setup.original.name]
        return "; ".join(
            [*([*file, *controls.summary(setup.scenario, setup.original)] or ["No change"]), f"seed {setup.seed}"]
        )

    def _command(self) -> str:
        return command_line("run", self._setup.scenario, seed=self._setup.seed, agent=self._setup.agent)

    def _settings_key(self) -> str:
        """A key for the settings, by which the page can tell that a report is out of date."""
        return str(hash((self._setup.seed, to_toml(self._setup.scenario))))

    def _stem(self) -> str:
        return PurePath(self._setup.scenario.name).stem
