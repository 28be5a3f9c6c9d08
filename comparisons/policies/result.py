"""`PolicyComparison`: the result of `policies`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from comparisons.policies import wording
from comparisons.policies.costs import heading_of
from comparisons.policies.measuring import Answer, curve_of
from comparisons.policies.outcome import Outcome
from comparisons.policies.reasons import Reason
from comparisons.verdicts.standings import same_choice
from mesa_covid.core.errors import listed
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.output.numbers import MISSING, Format, counted
from mesa_covid.output.page import Chart, Page, Section, Table
from mesa_covid.output.result import ScenarioResult
from mesa_covid.output.words import sentence
from mesa_covid.plots.curves import Line
from mesa_covid.plots.policies import Drawn, draw_policies
from mesa_covid.scenarios.saving import as_toml, as_typed, command_line

_MOST_COLUMNS = 4


@dataclass(frozen=True, repr=False)
class PolicyComparison(ScenarioResult):
    """What `policies` returns. Print it, read `finding`, `best`, `same_choice` and `table`, or `save` it.

    Examples
    --------
    >>> from comparisons import policies
    >>> result = policies("sir", {"none": {}, "masks": {"precautions": 0.5}}, population=500, days=30, runs=3, seed=1)
    >>> list(result.table.index), result.best["agents"], result.finding[:32]
    (['none', 'masks'], None, 'The runs are too few to choose a')
    """

    outcome: Outcome
    reason: Reason | None
    """Why the equations and the agents differ in their choice, if they do."""
    seed: int
    agent: str | None
    """The agent class of all policies, as `--agent` would name it."""
    added: tuple[str, ...] | None
    """The policies that follow the scenario's own. `None` if they replace those."""

    @property
    def metric(self) -> str:
        """The name of the metric by which the policies are judged. Lower is better."""
        return self.outcome.metric.name

    @property
    def baseline(self) -> str:
        """The name of the first policy, with which the others are compared."""
        return self.outcome.baseline

    @cached_property
    def finding(self) -> str:
        """The headline: what the agents and the equations choose, and why those differ."""
        return wording.headline(self.outcome, self.reason)

    @property
    def best(self) -> dict[str, str | None]:
        """The choice of the `equations`, the `best_equations` and the `agents`. `None` for a tie, or too few runs."""
        return {name: getattr(self.outcome, name).winner for name in ("equations", "best_equations", "agents")}

    @property
    def runs_advised(self) -> int | None:
        """About how many runs would break a tie for the best policy, if there is one and more would help."""
        return self.outcome.runs_advised

    @property
    def same_choice(self) -> bool | None:
        """Whether the first equations choose what the agents do. `None` if a tie leaves that open."""
        return same_choice(self.outcome.equations, self.outcome.agents)

    @cached_property
    def policies(self) -> dict[str, dict[str, Any]]:
        """For each policy, its numbers as the JSON has them."""
        outcome, found = self.outcome, {}
        agents, chances = outcome.agents, outcome.agents.chances()
        for name, policy in outcome.tried.items():
            averted, interval = agents.difference(self.baseline, name), agents.interval(self.baseline, name)
            fuller = outcome.fuller[name]
            found[name] = {
                "equations": policy.first and policy.first.value,
                "best_equations": fuller and fuller.value,
                "agents": agents.estimates[name].mean,
                "se": agents.estimates[name].se,
                "averted": averted and averted.change,
                "averted_se": averted and averted.se,
                "interval": list(interval or (None, None)),
                "chance_best": chances[name],
                "costs": outcome.costs[name],
                "best_rung": fuller and fuller.rung.name,
            }
        return found

    @property
    def table(self) -> pd.DataFrame:
        """A row per policy: its metric, what it averts with the `low` and `high` end of the interval, and its costs."""
        rows = {
            name: {key: value for key, value in row.items() if key not in ("interval", "costs", "best_rung")}
            | dict(zip(("low", "high"), row["interval"], strict=True))
            | row["costs"]
            for name, row in self.policies.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("policy")

    @cached_property
    def daily(self) -> pd.DataFrame:
        """The mean of the runs, with a row per policy and day."""
        return pd.concat({name: self.dated(p.runs.mean()) for name, p in self.outcome.tried.items()}, names=["policy"])

    @property
    def per_run(self) -> pd.DataFrame:
        """A row per policy and run, with its seed and its metric. Runs with the same number are a pair."""
        metric, seeds = self.outcome.metric, [seed_of_run(self.seed, number) for number in range(self.outcome.runs)]
        values = {name: policy.values(metric) for name, policy in self.outcome.tried.items()}
        frames = {name: pd.DataFrame({"seed": seeds, metric.name: each}) for name, each in values.items()}
        return pd.concat(frames, names=["policy", "run"])

    @cached_property
    def in_force(self) -> dict[str, pd.DataFrame]:
        """For each policy with a trigger: by day and parameter, the share of runs in which the measure is in force."""
        shares = {name: policy.runs.in_force() for name, policy in self.outcome.tried.items()}
        return {name: pd.DataFrame(each).rename_axis("day") for name, each in shares.items() if each}

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found: dict[str, Any] = {}
        for name, policy in self.outcome.tried.items():
            scenario = policy.runs.scenario
            unfinished = (
                f"The epidemic is unfinished on day {policy.runs.last_day}, the last. A policy that only delays it "
                "may look better than it is."
            )
            cautions = scenario.model_class.cautions(policy.runs.mean())
            daily = policy.first.solution.daily if policy.first and not cautions else None
            if daily is not None and any("is unfinished" in each for each in scenario.model_class.cautions(daily)):
                cautions = [f"In {wording.first_equations(self.outcome)}, the epidemic is not over on the last day."]
            found[name] = [
                *(policy.first.solution.left_out if policy.first else ()),
                *scenario.warnings,
                *policy.runs.warnings,
                *(unfinished if "is unfinished" in caution else caution for caution in cautions),
            ]
        overruled = [n for n in self.scenario.overrides if all(n in each for each in self.scenario.policies.values())]
        ignored = (f"The scenario's {name} has no effect, because every policy sets its own." for name in overruled)
        return (*wording.grouped_warnings(found), *ignored)

    @property
    def command(self) -> str:
        options: dict[str, Any] = {"metric": self.metric, "runs": self.outcome.runs, "seed": self.seed}
        if self.added is None:
            saved = replace(self.scenario, name="scenario.toml", overrides={})
            return command_line("policies", saved, **options, agent=self.agent)
        added = [f"{name}: {_as_option(self.scenario.policies[name])}".rstrip() for name in self.added]
        return command_line("policies", self.scenario, policy=added, **options, agent=self.agent)

    def findings(self) -> dict[str, Any]:
        agents, reason = self.outcome.agents, self.reason
        cause = reason and {
            "policies": [reason.won, reason.lost],
            "causes": reason.causes,
            "leading": [*reason.leading],
        }
        return {
            "runs": self.outcome.runs,
            "seed": self.seed,
            "agent": self.agent,
            "finding": self.finding,
            "metric": self.metric,
            "baseline": self.baseline,
            "best": self.best,
            "same_choice": self.same_choice,
            "too_few_runs": agents.too_few_runs,
            "ties": [] if agents.too_few_runs else [list(pair) for pair in agents.ties],
            "why": cause,
            "policies": self.policies,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"policies": self.table, "daily": self.daily, "runs": self.per_run}

    def page(self) -> Page:
        outcome = self.outcome
        caption = (
            "The agents' mean is solid, with a band for the middle half of the runs. "
            f"{sentence(wording.first_equations(outcome))} are dashed, and a cross on the right."
        )
        if any(outcome.baseline in pair for pair in outcome.equations.ties):
            caption += " Where their curve is that of the baseline, it is drawn once, in grey."
        caption += " A strip shows the days on which a trigger is in force." * bool(self.in_force)
        title, drawn = self._drawn()
        draw = partial(draw_policies, drawn, title, outcome.metric.heading, self.scenario.model_class.log_scale)
        main = Section(
            charts=[Chart("policies", caption, draw, wide=True)],
            tables=[self._table()],
            afterword=f"{wording.about_table(outcome, self._fuller_differ)} {wording.about_ties(outcome)}".rstrip(),
        )
        why = wording.explanation(outcome, self.reason)
        changes = Section("The policies", [" ".join(map(self._described, outcome.tried))])
        sections = [main, Section("Why?" * bool(self.reason), [why] * bool(why)), changes]
        return self.new_page(self.finding, sections, f"{counted(outcome.runs, 'run')} each, seed {self.seed}")

    def _described(self, name: str) -> str:
        changes = [f"{key} = {as_toml(value)}" for key, value in self.scenario.policies[name].items()]
        if agent := self.outcome.tried[name].agent_class:
            changes.append(f"the agent {agent.__name__}" + " (which a file or --policy cannot name)" * (not self.agent))
        return f"{wording.quoted(name)} {f'has {listed(changes)}' if changes else 'is the scenario as it is'}."

    @property
    def _fuller_differ(self) -> bool:
        number = wording.format_of(self.outcome)
        rows = [row for row in self.policies.values() if row["best_equations"] is not None]
        return any(number(row["equations"]) != number(row["best_equations"]) for row in rows)

    def _table(self) -> Table:
        """With a few policies, each has a column. Otherwise each has a row."""
        outcome, number, rows = self.outcome, wording.format_of(self.outcome), self.policies.values()
        others = [row for name, row in self.policies.items() if name != self.baseline]
        cells = {
            "Equations": [number(row["equations"]) for row in rows],
            "Fuller equations": [number(row["best_equations"]) for row in rows],
            "Agents": [number(row["agents"]) for row in rows],
            "Averted": ["", *(number(row["averted"]) for row in others)],
            "95%, from": ["", *(number(row["interval"][0]) for row in others)],
            "95%, to": ["", *(number(row["interval"][1]) for row in others)],
        }
        cells = {heading: row for heading, row in cells.items() if set(row) - {MISSING, ""} or heading == "Agents"}
        for heading in cells.keys() & {"Equations", "Fuller equations"}:  # "none" could be taken for a count of 0
            cells[heading] = [cell.replace(MISSING, "unknown") for cell in cells[heading]]
        if not self._fuller_differ:
            cells.pop("Fuller equations", None)
        measured = len(cells)
        for cost in outcome.costs[self.baseline]:
            values = [row["costs"][cost] for row in rows]
            cells[heading_of(cost, outcome.costs[self.baseline])] = list(
                map(Format.fitting(*(round(value, 1) for value in values)), values)
            )
        if len(rows) > _MOST_COLUMNS:
            return Table((outcome.metric.heading, *cells), list(zip(self.policies, *cells.values(), strict=True)))
        lines = [(heading, *row) for heading, row in cells.items()]
        return Table((outcome.metric.heading, *self.policies), lines[:measured], totals=lines[measured:])

    def _drawn(self) -> tuple[str, list[Drawn]]:
        metric, drawn = self.outcome.metric, []
        expected = self.policies[self.baseline]["equations"]
        for name, policy in self.outcome.tried.items():
            (title, runs), row = curve_of(metric, policy.runs.curves), self.policies[name]
            band = np.quantile(runs, [0.25, 0.75], axis=0) if len(runs) > 1 else None
            predicted = None if None in (expected, row["equations"]) else expected - row["equations"]
            in_force = self.in_force[name].max(axis=1).to_numpy() if name in self.in_force else None
            line, curve = Line(runs.mean(axis=0), band), self._curve(policy.first)
            drawn.append(Drawn(name, line, curve, row["averted"], row["interval"], predicted, in_force))
        return sentence(title), drawn

    def _curve(self, answer: Answer | None) -> Any:
        if answer is None or (daily := answer.solution.daily) is None:
            return None
        return curve_of(self.outcome.metric, {name: daily[name].to_numpy() for name in daily})[1]


def _as_option(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={as_typed(as_toml(value))}" for name, value in changes.items())
