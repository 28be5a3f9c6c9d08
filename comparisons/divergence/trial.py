"""`Comparison`: makes the runs and solves the equations of one ladder, and does no work twice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from comparisons.divergence.ladder import CUSTOM_AGENT, CUSTOM_MODEL, AgentRung, EquationRung, Ladder
from comparisons.divergence.outcome import RungResult
from comparisons.divergence.predictions import NOT_WRITTEN, Prediction
from comparisons.divergence.rule_in_runs import changes_only_in_runs
from comparisons.divergence.solving import as_scheduled, solve_rung
from comparisons.equations.solution import NoEquationsError, Solution
from mesa_covid.core.errors import RuleError, listed
from mesa_covid.experiments.ensemble import Ensemble, Progress
from mesa_covid.experiments.paired import PairedRuns
from mesa_covid.scenarios.scenario import Scenario

_WHY_NOT = {
    CUSTOM_AGENT: "No equations describe the rules of your own agent class.",
    CUSTOM_MODEL: "No equations can follow this code of your model.",
}


class Comparison:
    """The `Trial` that the rungs of agents are given."""

    def __init__(self, scenario: Scenario, ladder: Ladder, paired: PairedRuns, progress: Progress) -> None:
        self._ladder, self.seed, self._progress, self._paired = ladder, paired.seed, progress, paired
        self._solutions: dict[int, list[tuple[EquationRung, Solution]]] = {}
        self._rung = "agents"
        own = scenario.own_code
        self.scenario = self._solved = replace(scenario, model_class=own.with_plain_agents)
        """The scenario of the ladder's own rungs, which has only as much of the user's code as equations follow."""
        self.left_out: tuple[str, ...] = ()
        """If the equations cannot follow the methods of the user's model, the sentence that says why."""
        self.beyond_equations = ""
        """A sentence on what those methods do in the runs and not in the equations. Empty if there is nothing."""
        if not scenario.rules:
            return
        methods = listed(scenario.rules)
        if reason := self._why_not_followed():
            self.scenario = self._solved = replace(scenario, model_class=own.left_out)
            self._solutions.clear()
            if self.scenario.rules and self._why_not_followed():  # they cannot follow the triggers either
                self.scenario = self._solved = as_scheduled(self.scenario, Solution({}))
                self._solutions.clear()
            unfollowed = listed(name for name in scenario.rules if name not in self.scenario.rules)
            self.left_out = (reason,)
            self.beyond_equations = f"The model also runs {unfollowed}, which no equations here can follow."
        elif more := self._only_in_runs():
            self.scenario = as_scheduled(self.scenario, self.last_equations())
            self.beyond_equations = (
                f"In some runs {methods} {more}, which it never does with the equations' counts. "
                "The earlier rungs make only the equations' changes, on the equations' days."
            )

    def _why_not_followed(self) -> str:
        return next((each.left_out[0] for _, each in self.solutions(self.scenario.days) if each.left_out), "")

    def _only_in_runs(self) -> str:
        try:
            runs = self.simulate(self.scenario)
        except RuleError:  # it may need the user's own agents. Any other error will come again with the first rung
            return ""
        return changes_only_in_runs(self.scenario, self.last_equations(), runs)

    def ensemble_of(self, rung: AgentRung) -> Ensemble | None:
        self._rung = rung.name
        return rung.simulate(self.scenario, self)

    def described(self, rung: AgentRung) -> AgentRung:
        """The rung, with this scenario's own numbers in its sentence if it has such a sentence."""
        return replace(rung, cause=rung.describe(self.scenario, self) or rung.cause) if rung.describe else rung

    def simulate(self, scenario: Scenario, runs: int | None = None, **options: Any) -> Ensemble:
        def progress(what: str, done: int, total: int) -> None:
            self._progress(f"{self._rung}: {what}", done, total)

        return self._paired.of(scenario, runs, progress, **options)

    def predict(self, rung: AgentRung, results: Sequence[RungResult], examine: bool) -> Prediction:
        """Solve a rung's own equations. `results` are those of the rungs of agents so far, with its own last."""
        if rung.equations is None:
            return Prediction(reason=_WHY_NOT.get(rung.name, NOT_WRITTEN))
        runs, self._results, self._rung = results[-1].ensemble, results, rung.name
        assert runs is not None
        scenario = self.scenario.cut_to(runs.last_day)
        self._progress(f"{rung.name}: equations", 0, 1)
        try:
            solution = solve_rung(scenario, rung.equations)
            if solution.left_out:
                return Prediction(reason=solution.left_out[0])
            if not (examine and rung.examine):
                return Prediction(solution)
            # A closer look may run other sizes of population, whose counts a rule would misread.
            return Prediction(solution, "", rung.examine(as_scheduled(scenario, solution), self, runs, solution))
        except NoEquationsError as error:
            return Prediction(reason=str(error))

    def earlier(self) -> tuple[Ensemble, Solution | None]:
        before = self._results[-2]
        assert before.ensemble is not None
        return before.ensemble, before.prediction.solution

    def last_equations(self) -> Solution:
        return self.solutions(self.scenario.days)[-1][1]

    def solutions(self, days: int) -> list[tuple[EquationRung, Solution]]:
        if days not in self._solutions:
            scenario, solved = self._solved.cut_to(days), []
            rungs = [rung for rung in self._ladder.equations if rung.applies(scenario)]
            for rung in rungs:
                solved.append((rung, solve_rung(scenario, rung)))
                self._progress("equations", len(solved), len(rungs))
            self._solutions[days] = solved
        return self._solutions[days]
