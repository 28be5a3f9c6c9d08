"""What the page says of R₀. Each number comes with the name of the equations that give it."""

from collections.abc import Callable, Mapping

from comparisons.divergence.fullest import Fullest, differing
from comparisons.divergence.ladder import ladder_of
from comparisons.divergence.solving import solve_rung
from mesa_covid.core.errors import InputError, listed
from mesa_covid.output.numbers import significant
from mesa_covid.scenarios.scenario import Scenario

Summary = Mapping[str, float | None]

_BASIC, _ON_DAY_0 = "basic_reproduction_number", "reproduction_number"


def about_r0(
    scenario: Scenario, shown_for: Callable[[Summary], float | None], own_agent: bool
) -> tuple[float | None, str]:
    """R₀ by the most complete equations that are quick, if they describe the scenario, and the sentences on it.

    `shown_for` is the display's `reproduction_number`, which may be a formula of its own.
    """
    start = scenario.cut_to(1)  # or the branching equations would use the last values of each schedule
    try:
        simplest = ladder_of(start).equations[0]
        first = solve_rung(start, simplest)
    except InputError as error:
        return None, f"There are no equations to give it. {error}"
    if _ON_DAY_0 not in first.summary:
        if (value := shown_for(first.summary)) is None:
            return None, "These equations give no R₀."
        return value, f"With your settings, that formula gives {significant(value)}."

    fullest = Fullest.of(start, first)
    summary, rung = fullest.solution.summary, fullest.rung.name
    key = _BASIC if _BASIC in summary else _ON_DAY_0
    value, on_day_0 = summary.get(key), summary.get(_ON_DAY_0)
    if value is None:
        return None, " ".join([f"The rung {rung} gives no R₀ for these settings.", *fullest.solution.notes[:1]])
    if ignored := [*fullest.left_out, *(["your own code"] if own_agent or fullest.solution.left_out else [])]:
        return None, (
            f"No equations here give R₀ with {listed(ignored)}. Without that, it would be {significant(value)}, "
            f"by the equations of the rung {rung}."
        )
    sentences = [f"With your settings, R₀ is {significant(value)}, by the equations of the rung {rung}."]
    if differing(first.summary, summary, [key]):
        sentences.append(
            f"The simplest equations, of the rung {simplest.name}, give {significant(first.summary[key])}."
        )
    if differing({key: on_day_0}, summary, [key]):
        sentences.append(f"On day 0 not everyone is susceptible, so a case infects {significant(on_day_0)}.")
    return value, " ".join(sentences)
