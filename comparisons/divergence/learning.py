"""`compare --learn`: fitting equations to a scenario's runs. They are never a rung, and leave the residual alone."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from comparisons.auditing.learning.learned import Learned, why_nothing_to_learn
from comparisons.auditing.learning.section import learned_section
from comparisons.divergence.outcome import Outcome
from mesa_covid.core.errors import InputError
from mesa_covid.core.metrics import Curves
from mesa_covid.core.seeds import seed_of_run
from mesa_covid.experiments.ensemble import Progress, run_ensemble
from mesa_covid.experiments.runner import Runner
from mesa_covid.output.numbers import counted
from mesa_covid.output.page import Section
from mesa_covid.scenarios.scenario import Scenario

_FITTED_AT, _CHECKED_AT = (0.4, 3, 8), (0.6, 2, 5)
"""Other numbers of first cases, as multiples of the scenario's. In space, a fit to one alone does not carry over."""
_FIRST_SEED = 2**40  # no run of the ladder has so high a number
_NO_RUNG = "They are fitted, so they are no rung of the ladder, and the residual above does not count them."


@dataclass(frozen=True)
class Learning:
    learned: Learned | None
    why_not: str = ""

    def section(self) -> Section:
        if self.learned is None:
            return Section("Learned equations", [self.why_not])
        section = learned_section(self.learned, "They were checked at this scenario's values only.")
        unchecked = " No other parameter was varied." * bool(self.learned.checks)
        return replace(section, afterword=_NO_RUNG + unchecked)

    def to_dict(self) -> dict[str, Any]:
        return {"learned": self.learned and self.learned.to_dict(), "why_not_learned": self.why_not or None}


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

    def runs(settings: dict[str, int]) -> Curves:
        def report(what: str, done: int, total: int) -> None:
            progress(f"learning: {what}", done, total)

        changed, own_seed = scenario.replace(**settings), seed_of_run(seed, next(seeds))
        return run_ensemble(changed, scenario.runs, own_seed, runner, agent_class, report).curves

    names = [f"initial_{state}" for state in outline.infected if outline.first[state]]
    fitted_at, checked_at = (_other_first_cases(scenario, names, factors) for factors in (_FITTED_AT, _CHECKED_AT))
    others = [curves for curves in map(runs, fitted_at) if not why_nothing_to_learn(curves)]
    learned = Learned.of(outline, made.curves, runs({}), others)
    for settings in checked_at:
        learned = learned.checked_at(settings, runs(settings))
    return Learning(learned)


def _other_first_cases(scenario: Scenario, names: list[str], factors: tuple[float, ...]) -> list[dict[str, int]]:
    """The settings with these multiples of the first cases, where the scenario has plain numbers and allows them."""
    usual = {name: getattr(scenario.parameters, name, None) for name in names}
    found: list[dict[str, int]] = []
    for factor in factors if usual and all(isinstance(count, int) for count in usual.values()) else ():
        settings = {name: max(round(factor * (count or 0)), 1) for name, count in usual.items()}
        with suppress(InputError):
            people = getattr(scenario.replace(**settings).parameters, "population", 0)
            found += [settings] * (settings not in (usual, *found) and sum(settings.values()) < people / 4)
    return found
