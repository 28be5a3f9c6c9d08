"""`run`: running a scenario's agents once or many times, without comparing them with equations."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd

from mesa_covid.core.endings import Endings
from mesa_covid.core.errors import InputError
from mesa_covid.core.parameters.values import RUNS
from mesa_covid.core.seeds import seed_of_run, seed_or_drawn
from mesa_covid.experiments.agent_files import AgentSource, resolve_agent
from mesa_covid.experiments.ensemble import Ensemble, Progress, no_progress, run_ensemble
from mesa_covid.experiments.estimates import FEW_EVENTS, Estimate
from mesa_covid.experiments.replay import animation_days, has_a_map, replay, snapshot_days
from mesa_covid.experiments.reporters import Reporters, about_missing_values, with_reporters
from mesa_covid.experiments.runner import Runner
from mesa_covid.output.endings import about_endings, endings_to_dict
from mesa_covid.output.groups import AttackRates, groups_section
from mesa_covid.output.numbers import Format, counted
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.result import ScenarioResult, daily_to_dict
from mesa_covid.plots.curves import Line, draw_outbreak
from mesa_covid.plots.maps import MOST_DOTS, Frame, draw_maps, map_gif
from mesa_covid.scenarios.loading import Source, load_scenario
from mesa_covid.scenarios.saving import command_line


def run(
    scenario: Source,
    /,
    *,
    runs: int = 1,
    seed: int | None = None,
    jobs: int | None = 1,
    agent_class: AgentSource = None,
    model_reporters: Reporters = None,
    progress: Progress = no_progress,
    maps: bool = False,
    animate: bool = False,
    **changes: Any,
) -> "RunResult":
    """Run a scenario's agents, once or many times.

    Parameters
    ----------
    scenario
        A built-in name, the path of a TOML file, a model class or `file.py:Model`, or a `Scenario`.
    runs
        How many runs to make.
    seed
        The same seed gives the same result. By default, a random seed is drawn and recorded in the result.
    jobs
        How many processes share the runs. `None` uses every core if the runs would take more than a few seconds.
        The result does not depend on it.
    agent_class
        Your own subclass of the model's agent, or its name as `file.py:Class`.
    model_reporters
        More numbers to record each day, as in `{"name": lambda model: ...}`. Each becomes a column of `daily`, and
        its value on the last day is in `per_run` and `summary`.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    maps
        For the particle model: draw where people are on a few days of the first run.
    animate
        For the particle model: also write a GIF of the first run when the result is saved to a folder.
    **changes
        New values for the scenario's parameters, `days` or `start`.

    Returns
    -------
    RunResult
        Its `daily` has the mean curves, and its `summary` each metric's mean and standard error.

    Examples
    --------
    >>> run("tracing", runs=5, days=10, seed=1).daily.shape
    (11, 11)
    """
    loaded = with_reporters(load_scenario(scenario, **changes), model_reporters)
    seed = seed_or_drawn(seed, loaded.seed)
    agent, reference = resolve_agent(loaded, agent_class)
    if animate and not has_a_map(loaded):
        raise InputError(f"There is nothing to animate: in the model '{loaded.model}' people have no positions.")
    with Runner(jobs) as runner:
        ensemble = run_ensemble(loaded, RUNS.parse("runs", runs), seed, runner, agent, progress)
    frames: tuple[Frame, ...] = ()
    if animate or (maps and has_a_map(loaded)):
        frames = replay(loaded, seed, agent, (animation_days if animate else snapshot_days)(ensemble), progress)
    return RunResult(with_reporters(loaded, None), ensemble, seed, reference, frames, animate)


@dataclass(frozen=True, repr=False)
class RunResult(ScenarioResult):
    """What `run` returns. Print it, read `daily`, `summary` and `per_run`, or `save` it."""

    ensemble: Ensemble
    seed: int
    agent: str | None
    """The user's agent class, as `--agent` would name it."""
    frames: tuple[Frame, ...] = ()
    animated: bool = False

    @property
    def runs(self) -> int:
        """How many runs were made."""
        return self.ensemble.runs

    @cached_property
    def daily(self) -> pd.DataFrame:
        """A row per day, with each column's mean over the runs."""
        return self.ensemble.mean()

    @cached_property
    def summary(self) -> dict[str, Estimate]:
        """For each metric's name, an `Estimate` with its `mean` and its standard error `se`."""
        return {metric.name: self.ensemble.estimate(metric) for metric in self.ensemble.scenario.metrics}

    @cached_property
    def per_run(self) -> pd.DataFrame:
        """A row per run, with its seed and its metrics. Creating the model with that seed repeats the run."""
        ensemble = self.ensemble
        columns = {
            metric.name: metric.value(metric.tally(ensemble.curves, self.scenario.parameters))
            for metric in self.ensemble.scenario.metrics
        }
        seeds = [seed_of_run(self.seed, number) for number in range(self.runs)]
        return pd.DataFrame({"seed": seeds, **columns}).rename_axis("run")

    @property
    def attack_rate_by_group(self) -> pd.Series | None:
        """The share of each group that was infected, averaged over the runs. `None` unless it is a flow table."""
        return self._by_group and self._by_group.mean

    @property
    def group_names(self) -> list[str] | None:
        """The names of the groups, in the order of `attack_rate_by_group`. `None` unless it is a flow table."""
        return None if self._by_group is None else self._by_group.mean.index.tolist()

    @cached_property
    def _endings(self) -> Endings | None:
        return self.ensemble.endings() if self.scenario.model_class.states_of_current_cases() else None

    @cached_property
    def _by_group(self) -> AttackRates | None:
        return AttackRates.of_runs(self.ensemble.attack_rates)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [*self.scenario.warnings, *self.ensemble.warnings, *self.scenario.model_class.cautions(self.daily)]
        for metric in self.ensemble.scenario.metrics:
            value = self.summary[metric.name]
            found += about_missing_values(metric, self.per_run[metric.name].to_numpy())
            if value.mean is None and not metric.optional:
                found.append(f"There is no {metric.label}: the window has too few events or days to measure it.")
            elif value.events < FEW_EVENTS:
                found.append(
                    f"The runs are too few to tell the {metric.label}: it rests on {counted(value.events, 'event')}."
                )
        return tuple(dict.fromkeys(found))

    @property
    def command(self) -> str:
        command = command_line("run", self.scenario, runs=self.runs, seed=self.seed, agent=self.agent)
        return f"{command} --animate --out DIR" if self.animated else command

    def findings(self) -> dict[str, Any]:
        return {
            "runs": self.runs,
            "seed": self.seed,
            "agent": self.agent,
            "last_day": self.ensemble.last_day,
            "summary": {name: value.to_dict() for name, value in self.summary.items()},
            "died_out": endings_to_dict(self._endings),
            **(self._by_group.to_dict() if self._by_group else {}),
            "daily": daily_to_dict(self.daily.astype(object).where(self.daily.notna(), None)),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        groups = self._by_group.tables() if self._by_group else {}
        return {"daily": self.dated(self.daily), "runs": self.per_run, **groups}

    def attachments(self) -> dict[str, bytes]:
        files = super().attachments()
        if self.animated:
            files["map.gif"] = map_gif(self.frames, {name: rows[0] for name, rows in self.ensemble.curves.items()})
        return files

    def _maps(self) -> list[Chart]:
        if not self.frames:
            return []
        days = snapshot_days(self.ensemble)
        caption = f"Where people are{' in the first run' if self.runs > 1 else ''}. The edges wrap around."
        if any(len(dots) == MOST_DOTS for frame in self.frames for dots in frame.dots.values()):
            caption += f" Only {MOST_DOTS:,} people of any one state are drawn."
        return [Chart("map", caption, partial(draw_maps, [f for f in self.frames if f.day in days]), wide=True)]

    def page(self) -> Page:
        model, ensemble = self.scenario.model_class, self.ensemble
        rows = []
        for metric in self.ensemble.scenario.metrics:
            value = self.summary[metric.name]
            rows.append((metric.heading, Format.fitting(value.mean, value.se).estimate(value.mean, value.se)))
        infections = self.daily["infections"].iloc[-1]
        mean = f" on average, over {self.runs:,} runs" if self.runs > 1 else ""
        lines = {name: Line(self.daily[name].to_numpy(), ensemble.band(name)) for name in self.daily}
        caption = "The mean, with a band for the middle half of the runs." if self.runs > 1 else "One run."
        draw = partial(draw_outbreak, lines, model.states, model.log_scale, ensemble.in_force())
        curves = Chart("curves", caption, draw, wide=True)
        section = Section(
            charts=(curves, *self._maps()),
            tables=(Table(("Metric", "Mean ± standard error" if self.runs > 1 else "Value"), rows),),
            afterword=about_endings(self._endings) if self._endings else "",
        )
        headline = f"By day {ensemble.last_day} the agents reach {counted(infections, 'infection')}{mean}."
        sections = [section, *groups_section(self.scenario.parameters, {"agents": self._by_group})]
        return self.new_page(headline, sections, f"{counted(self.runs, 'run')}, seed {self.seed}")
