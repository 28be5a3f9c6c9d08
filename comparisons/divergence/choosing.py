"""The one way to choose a rung where the user chose none, and the one wording of what a rung leaves out."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from comparisons.divergence.ladder import EquationRung, Ladder, ladder_of
from comparisons.divergence.solving import solve_rung
from comparisons.equations.solution import NoEquationsError, Solution
from mesa_covid.core.errors import listed
from mesa_covid.scenarios.scenario import Scenario

Need = Callable[[Solution], bool]
"""Whether a solution holds what the caller needs, such as daily curves or a certain metric."""

_LONGEST_VALUE = 60


def settings_of(scenario: Scenario, solution: Solution | None = None) -> dict[str, Any]:
    """The parameters that are not at their usual values. Those that a rule changed in `solution` count too."""
    parameters = (solution and solution.parameters) or scenario.parameters
    usual = scenario.own_code.engine.parameters_class
    if type(parameters) is usual:
        return parameters.changed()
    defaults = usual.parse({}).plain()  # a user's model may declare other defaults
    declared = {name: value for name, value in parameters.plain().items() if defaults.get(name, value) != value}
    return declared | parameters.changed()


def leaves_out(rung: EquationRung, settings: Collection[str], instead: str | None) -> str:
    """Say that a rung leaves these settings out, and which rung to use `instead`, if there is one."""
    them = "it" if len(settings) == 1 else "them"
    advice = f"The rung {instead} includes {them}." if instead else f"No rung that can be used here includes {them}."
    return f"The rung {rung.name} leaves out {listed(settings)}. {advice}"


def about_settings(scenario: Scenario, rung: EquationRung, solution: Solution) -> list[str]:
    """A warning for each setting that the rung leaves out, which names the step of the ladder that adds it."""
    settings = settings_of(scenario, solution)
    return [
        leaves_out(rung, [_with_value(name, settings[name])], later)
        for name, later in rung.ignores.items()
        if name in settings
    ]


@dataclass(frozen=True)
class Choices:
    """The rungs of a scenario that can serve one `need`.

    Means over the luck of a run are never chosen or advised: some include runs that die out, and none adds a setting.
    """

    scenario: Scenario
    ladder: Ladder
    need: Need

    @classmethod
    def of(cls, scenario: Scenario, need: Need) -> "Choices":
        return cls(scenario, ladder_of(scenario), need)

    @property
    def rungs(self) -> list[EquationRung]:
        """Those that may be chosen, with the simplest first. They are not yet known to serve."""
        later = (rung.equations for rung in self.ladder.agents if not (rung.is_chance or rung.is_vast))
        return [*self.ladder.equations, *filter(None, later)]

    def serves(self, rung: EquationRung) -> bool:
        try:
            return self.need(solve_rung(self.scenario.cut_to(1), rung))
        except NoEquationsError:
            return False

    def adequate(self, varied: Collection[str] = ()) -> Iterator[EquationRung]:
        """The rungs that serve and leave out the fewest settings and `varied` parameters, with the simplest first.

        Slow equations are given only if they include more than any quick ones do, and then only the simplest.
        """
        ruled = solve_rung(self.scenario, self.ladder.equations[0]) if self.scenario.rules else None
        wanted = {*settings_of(self.scenario, ruled), *varied}

        def cost(rung: EquationRung) -> tuple[int, bool]:
            return len(wanted & rung.ignores.keys()), not rung.is_quick

        for (_, is_slow), alike in groupby(sorted(self.rungs, key=cost), cost):
            serving = filter(self.serves, alike)
            if first := next(serving, None):
                yield first
                yield from () if is_slow else serving
                return

    def left_out(self, rung: EquationRung, solution: Solution | None = None) -> list[str]:
        """The scenario's settings that this rung leaves out, and that matter to equations."""
        settings, steps = settings_of(self.scenario, solution), {each.name for each in self.rungs}
        return [name for name, later in rung.ignores.items() if name in settings and later in steps]

    def about_left_out(self, rung: EquationRung, solution: Solution | None = None) -> list[str]:
        """A warning if the rung leaves out any setting. It advises only a rung that would help."""
        names = self.left_out(rung, solution)
        return [self.about(rung, names)] if names else []

    def about(self, rung: EquationRung, names: Collection[str]) -> str:
        """Say that the rung leaves out these parameters, and which rung includes them and serves."""
        including = (other for other in self.rungs if other.ignores.keys().isdisjoint(names))
        return leaves_out(rung, names, next((other.name for other in including if self.serves(other)), None))


def _with_value(name: str, value: Any) -> str:
    """The setting with its value, unless that is as long as a matrix."""
    return name if isinstance(value, list | dict) and len(str(value)) > _LONGEST_VALUE else f"{name} = {value}"
