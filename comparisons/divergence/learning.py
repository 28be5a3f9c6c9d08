"""`compare --learn`: fitting equations to a scenario's runs. They are never a rung, and leave the residual alone."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from comparisons.auditing.learning.learned import Learned, why_nothing_to_learn
from comparisons.auditing.learning.section import learned_section
from comparisons.divergence.outcome import Outcome
from comparisons.divergence.solve import solve
from mesa_covid.core.errors import InputError, listed
from mesa_covid.core.metrics import Curves
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.ensemble import Progress, run_ensemble
from mesa_covid.experiments.runner import Runner
from mesa_covid.output.numbers import Format, counted
from mesa_covid.output.page import Section
from mesa_covid.scenarios.scenario import Scenario

Counts = dict[str, int]

_FITTED_AT, _CHECKED_AT = (0.4, 3, 8), (0.6, 2, 5)
"""Other numbers of first cases, as multiples of the scenario's. In space, a fit to one alone does not carry over."""
_FIRST_SEED = 2**40  # no run of the ladder has so high a number
_NO_RUNG = "They are fitted, so they are no rung of the ladder, and the residual above does not count them."
_DAY_0 = "They follow schedules of contacts and imports, but no trigger. Every other rate keeps its value of day 0."
_NOT_FITTED = ("cases", "deaths")


@dataclass(frozen=True)
class Learning:
    learned: Learned | None
    why_not: str = ""
    not_fitted: dict[str, tuple[float, float]] = field(default_factory=dict)
    """For the totals that no constant was fitted to: what the equations give, and the mean of the fresh runs."""
    rates_change: bool = False
    """Whether the scenario has a schedule or a trigger."""

    def section(self) -> Section:
        if self.learned is None:
            return Section("Learned equations", [self.why_not])
        section = learned_section(self.learned, "They were checked at this scenario's values only.")
        unchecked = "No other parameter was varied." * bool(self.learned.checks)
        sentences = [self._about_other_totals(), _DAY_0 * self.rates_change, _NO_RUNG, unchecked]
        return replace(section, afterword=" ".join(filter(None, sentences)))

    def to_dict(self) -> dict[str, Any]:
        totals = {name: {"equations": ours, "agents": theirs} for name, (ours, theirs) in self.not_fitted.items()}
        learned = self.learned and self.learned.to_dict() | {"not_fitted": totals}
        return {"learned": learned, "why_not_learned": self.why_not or None}

    def _about_other_totals(self) -> str:
        if not self.not_fitted:
            return ""
        totals = {name: [*map(Format(int(max(both) < 100)), both)] for name, both in self.not_fitted.items()}
        ours = listed(f"{both[0]} {name}" for name, both in totals.items())
        return (
            f"They were not fitted to the {listed(totals)}: they give {ours}, "
            f"where the fresh runs give {listed(both[1] for both in totals.values())}."
        )


def why_not_from(outcome: Outcome) -> str | None:
    """Why no equations can be learned from the runs of a comparison, if none can."""
    runs, endings = outcome.agents[-1].ensemble, outcome.endings
    assert runs is not None
    if outcome.ladder.outline is None:
        return "There is nothing to learn equations from: that takes a model with a population that can run out."
    if endings is not None and endings.died_early.mean() > 0.5:
        died = f"{endings.died_early.sum():,} of {counted(runs.runs, 'run')}"
        return f"There is nothing to learn equations from: the outbreak dies out in {died}."
    return why_nothing_to_learn(runs.curves)


def learn_from(
    outcome: Outcome, scenario: Scenario, seed: int, runner: Runner, agent_class: type | None, progress: Progress
) -> Learning:
    """Fit to the last rung's runs and to some from other first cases, and judge on fresh runs of each kind."""
    if why_not := why_not_from(outcome):
        return Learning(None, why_not)
    made, seeds = outcome.agents[-1].ensemble, iter(range(_FIRST_SEED, _FIRST_SEED + 100))
    assert made is not None
    assert outcome.ladder.outline is not None
    scenario = scenario.cut_to(made.last_day)
    outline = outcome.ladder.outline(scenario, made.curves)

    def runs(settings: Counts) -> Curves:
        def report(what: str, done: int, total: int) -> None:
            progress(f"learning: {what}", done, total)

        changed, own_seed = scenario.replace(**settings), seed_of_run(seed, next(seeds))
        return run_ensemble(changed, scenario.runs, own_seed, runner, agent_class, report).curves

    names = [f"initial_{state}" for state in outline.infected if outline.first[state]]
    fitted_at, checked_at = (_other_first_cases(scenario, names, factors) for factors in (_FITTED_AT, _CHECKED_AT))
    others = [curves for curves in (runs(given) for given, _ in fitted_at) if not why_nothing_to_learn(curves)]
    learned = Learned.of(outline, made.curves, fresh := runs({}), others)
    for given, in_runs in checked_at:
        learned = learned.checked_at(in_runs, runs(given))
    p = scenario.parameters
    rates_change = len(p.stretch_starts(scenario.days)) > 1 or bool(p.triggered())
    return Learning(learned, not_fitted=_other_totals(learned, fresh), rates_change=rates_change)


def _other_totals(learned: Learned, fresh: Curves) -> dict[str, tuple[float, float]]:
    """What the written equations and the runs give for `_NOT_FITTED`, where either has any."""
    summary = solve(learned.model).summary
    totals = {name: (summary.get(name, 0.0), float(fresh[name][:, -1].mean())) for name in _NOT_FITTED if name in fresh}
    return {name: (ours, theirs) for name, (ours, theirs) in totals.items() if ours is not None and (ours or theirs)}


def _other_first_cases(scenario: Scenario, names: list[str], factors: tuple[float, ...]) -> list[tuple[Counts, Counts]]:
    """These multiples of the first cases, where the scenario has plain numbers and allows them.

    Each comes as the settings to give, and as the numbers that a run then starts from, which differ under `scale_to`.
    """
    p: Any = scenario.parameters
    given: dict[str, Any] = {name: getattr(p, name, None) for name in names}
    if not given or not all(isinstance(count, int) for count in given.values()):
        return []
    people = getattr(p, "scale_to", None) or p.population

    def in_runs(settings: Counts) -> Counts:
        return {name: -(-count * people // p.population) for name, count in settings.items()}

    usual, found = in_runs(given), list[tuple[Counts, Counts]]()
    for factor in factors:
        settings = {name: max(round(factor * count) * p.population // people, 1) for name, count in usual.items()}
        first = in_runs(settings)
        if first not in (usual, *(each for _, each in found)) and sum(first.values()) < people / 4:
            with suppress(InputError):
                scenario.replace(**settings)
                found.append((settings, first))
    return found
