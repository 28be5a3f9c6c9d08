"""`Visit`: one visitor on one model's page. Each request from the page is one method here."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from comparisons.divergence.ladder import ladder_of
from mesa_covid.app import about, controls, curves, limits, links
from mesa_covid.app.comparison import Comparison
from mesa_covid.app.live_verdict import LiveVerdict
from mesa_covid.app.parting import Chart
from mesa_covid.app.setup import Setup
from mesa_covid.app.simulation import Simulation
from mesa_covid.app.uploads import load_upload
from mesa_covid.app.widgets import Send
from mesa_covid.app.worker import Worker
from mesa_covid.core.errors import InputError, RunError, shown
from mesa_covid.core.parameters.values import DAYS
from mesa_covid.core.seeds import seed_or_drawn
from mesa_covid.plots.style import label_of
from mesa_covid.scenarios.saving import command_line, to_toml
from mesa_covid.scenarios.scenario import FIELDS, Scenario

_SENT_AGAIN = ("equations", "band", "comparison")
"""The parts of a page's state that `resume` cannot get from the model."""


class Visit:
    """`send` gets the parts of the page's state that have changed. A request that fails changes nothing."""

    REQUESTS = (
        *("open", "resume", "advance", "reset", "set_seed", "set_value", "set_trigger", "remove_step", "restore"),
        *("hide_unchanged", "set_rung", "set_view", "set_chart", "fork", "compare", "cancel", "download", "load"),
    )

    def __init__(self, scenario: Scenario, agent: str | None, send: Send) -> None:
        self._setup = self._offered = Setup(limits.shrunk_to_fit(scenario, own_agent=agent is not None), agent)
        """`_offered` is the setup of the page's address, before any change or loaded file."""
        self._to_page = send
        self._last_sent: dict[str, Any] = {}
        self._day: int | None = None
        self._ended = False
        self._mistyped: str | None = None
        """A link that could not be used. It stays in the address until something is changed, to be mended there."""
        self._rung: str | None = None
        self._view: str | None = None
        self._shows_reproduction = False
        self._verdict = LiveVerdict(self._send)
        self._worker: Worker | None = None
        self._comparison: Comparison | None = None

    def open(self, link: str = "", file: dict[str, Any] | None = None) -> None:
        """Start from the settings in `link`, the query of the page's address. If one is wrong, start without any.

        `file` has the `name` and the `content` of the scenario file that the link names, as for `load`.
        """
        self._mistyped = None
        try:
            plain = self._offered if file is None else self._setup_of_file(**file)
            asked = links.read(link, plain.original)
            if asked.rung is not None:
                ladder_of(plain.original).equation_rung(asked.rung)
            self._open_with(replace(plain, changes=asked.changes), asked.seed, asked.rung)
        except (InputError, RunError) as error:
            if not link:
                raise
            self._mistyped = link
            self._open_with(self._offered, None, None)
            raise InputError(f"The link was not used, so this page has its usual settings. {error}") from None
        if asked.report:
            self.compare(asked.report)

    def resume(self, link: str, file: dict[str, Any] | None = None) -> None:
        """Send the whole state again. What is sent while a page has no connection never reaches it."""
        if self._day is None:
            self.open(link, file)
            return
        self._send_description()
        self._send_frame(self._call("frame", 0) | {"link": self._link()})
        self._to_page(dict(self._last_sent))

    def _open_with(self, setup: Setup, seed: int | None, rung: str | None) -> None:
        if setup.changes:
            limits.check_size(setup.scenario, own_agent=setup.agent is not None)
        elif self._day is None and setup is self._offered:
            self._send_description()  # so that a run which cannot start still has its controls
        if seed is None and (seed := setup.original.seed) is None:
            seed = self._call("opening_seed", setup.scenario, setup.agent)
        self._rung = rung
        self._start(replace(setup, seed=seed), 0)
        self._solve()

    def advance(self, days: int, late: bool = False) -> None:
        """`late` says that the page plays more slowly than it was asked to."""
        if late:
            self._verdict.give_way()
        if self._day is None:
            self.open()
        self._send_frame(self._call("advance", DAYS.parse("days", days)))

    def reset(self) -> None:
        self._switch_to(self._setup, 0)

    def set_seed(self, text: str | None = None) -> None:
        self._switch_to(replace(self._setup, seed=seed_or_drawn(text)), 0)

    def set_value(self, name: str, text: str) -> None:
        with self._speaking_in_labels():
            change = controls.change(self._setup.scenario, name, text, self._day or 0, self._ended)
            self._apply(name, change, self._setup.changes | change.settings)

    def set_trigger(self, name: str, texts: dict[str, str]) -> None:
        with self._speaking_in_labels():
            change = controls.with_trigger(self._setup.scenario, name, texts, self._day or 0, self._ended)
            self._apply(name, change, self._setup.changes | change.settings)

    def remove_step(self, name: str, day: int) -> None:
        with self._speaking_in_labels():
            change = controls.without_step(self._setup.changes, self._setup.original, name, day, self._day or 0)
            self._apply(name, change, change.settings)

    def restore(self, name: str | None = None) -> None:
        """Take back the changes to one parameter, or to all."""
        setup, day = self._setup, 0 if self._ended else self._day or 0
        with self._speaking_in_labels():
            change = controls.undone(setup.changes, setup.original, name, day)
            if change.day and setup.unchanged is None:  # undoing what a link had set is itself a live change
                setup = setup.changed_to(setup.changes, change.day, is_live=True)
            is_live = name in FIELDS or (name is not None and controls.is_live(setup.scenario, name, change.day))
            before = setup.before if change.day or is_live else None
            self._switch_to(replace(setup, changes=change.settings, before=before), change.day)
        self._send({"effect": {"name": name, "text": change.effect}})

    def hide_unchanged(self) -> None:
        self._switch_to(replace(self._setup, before=None), self._day or 0)

    def set_rung(self, name: str) -> None:
        ladder = ladder_of(self._setup.scenario)
        self._mistyped = None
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
        future = self._call("future")
        last = len(future["columns"]["infections"]) - 1
        cut = f", as far as day {last}" if last < self._setup.scenario.days else ""
        self._send({"pin": future | {"label": f"{self._setup.label}; forked on day {self._day}{cut}"}})

    def compare(self, command: str = "compare") -> None:
        """Make the report of `compare` or of `policies`."""
        self.cancel()
        setup = self._setup
        scenario, note = setup.for_policies() if command == "policies" else (setup.scenario, "")
        run = scenario, setup.agent, setup.seed
        about = {"subject": self._settings_key(), "file": f"{self._stem()}-report.html", "note": note}
        self._comparison = Comparison(command, *run, lambda state: self._send({"comparison": state | about}))

    def cancel(self) -> None:
        if self._comparison is not None:
            self._comparison.cancel()
            self._send({"comparison": None})

    def download(self, kind: str) -> None:
        if kind == "csv":
            file = {"name": f"{self._stem()}-seed-{self._setup.seed}.csv", "text": self._call("csv")}
        else:
            file = {"name": f"{self._stem()}.toml", "text": to_toml(self._setup.scenario, seed=self._setup.seed)}
        self._send({"download": file})

    def load(self, name: str, content: str) -> None:
        """Check a scenario file, whose bytes are `content` in base 64, and tell the page which model it is of."""
        scenario = _scenario_in(name, content)
        is_here = scenario.model == self._offered.original.model
        limits.check_size(scenario, own_agent=is_here and self._offered.agent is not None)
        self._send({"loaded": {"name": name, "content": content, "model": scenario.model}})

    def close(self) -> None:
        self._verdict.close()
        if self._comparison is not None:
            self._comparison.cancel()
        if self._worker is not None:
            self._worker.end()

    def _setup_of_file(self, name: str, content: str | None) -> Setup:
        if content is None:
            raise InputError(f"It needs the file {shown(name)}, which was not loaded in this tab. Load it with Load.")
        scenario, agent = _scenario_in(name, content), self._offered.agent
        limits.check_size(scenario, own_agent=agent is not None)
        return Setup(scenario, agent, file=name)

    @contextmanager
    def _speaking_in_labels(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(controls.in_labels(str(error), self._setup.scenario)) from None

    def _apply(self, name: str, change: controls.Change, changes: dict[str, Any]) -> None:
        setup = self._setup
        if name in FIELDS:
            setup = replace(setup, changes=changes)
        else:
            setup = setup.changed_to(changes, change.day, controls.is_live(setup.scenario, name, change.day))
        self._switch_to(setup, change.day, change.live)
        self._send({"effect": {"name": name, "text": change.effect}})

    def _switch_to(self, setup: Setup, day: int, live: dict[str, Any] | None = None) -> None:
        """Go on with other settings from `day`. `live` is the difference, if the running model can take it."""
        limits.check_size(setup.scenario, own_agent=setup.agent is not None)
        solved = self._day is not None and setup.scenario == self._setup.scenario
        self._mistyped = None
        self._start(setup, day, live)
        if not solved:
            self._solve()

    def _start(self, setup: Setup, day: int, live: dict[str, Any] | None = None) -> None:
        run = setup.scenario, setup.agent, setup.seed
        frame = self._call("change" if live else "start", *run, live or day, setup.unchanged)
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
        warnings = [controls.in_labels(warning, self._setup.scenario) for warning in equations["warnings"]]
        self._verdict.send_equations(equations | {"warnings": warnings})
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
                self._call("start", setup.scenario, setup.agent, setup.seed, self._day, setup.unchanged)
        try:
            return self._worker.call(method, *arguments, seconds=limits.ANSWER_SECONDS)
        except InputError:
            if method in ("advance", "change"):  # the model may be half changed
                self._worker.end()
            raise

    def _send_frame(self, frame: dict[str, Any]) -> None:
        self._day, self._ended = frame["day"], frame["ending"] is not None
        warnings = [controls.in_labels(warning, self._setup.scenario) for warning in frame["warnings"]]
        self._verdict.send_frame(frame | {"warnings": warnings})

    def _send(self, update: dict[str, Any]) -> None:
        self._last_sent |= {name: update[name] for name in _SENT_AGAIN if name in update}
        self._to_page(update)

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
            "label": setup.label,
            "pair": setup.labels_of_pair(),
            "file": setup.file,
            "policies": list(scenario.policies),
            "question": None if setup.agent else about.question_of(scenario, setup.seed),
            "counts": [{"name": name, "label": label_of(name)} for name in scenario.columns],
            "about": about.page_of(scenario),
            "notes": [controls.in_labels(note, scenario) for note in scenario.warnings],
            "states": curves.legend(scenario.model_class),
            "logScale": scenario.model_class.log_scale,
            "controls": controls.describe(scenario, setup.original),
            "uploadLimit": limits.MAX_UPLOAD_BYTES,
        }
        self._send({"run": run})

    def _link(self) -> str:
        setup = self._setup
        return self._mistyped or links.write(setup.scenario, setup.changes, setup.seed, self._rung, setup.file)

    def _command(self) -> str:
        return command_line("run", self._setup.scenario, seed=self._setup.seed, agent=self._setup.agent)

    def _settings_key(self) -> str:
        """A key for the settings, by which the page can tell that a report is out of date."""
        return str(hash((self._setup.seed, to_toml(self._setup.scenario))))

    def _stem(self) -> str:
        return PurePath(self._setup.scenario.name).stem


def _scenario_in(name: str, content: str) -> Scenario:
    return load_upload(name, base64.b64decode(content))
