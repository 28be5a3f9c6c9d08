"""The sentences of `policies`. `Standings` and `Reason` decide what may be said."""

from collections.abc import Iterable, Iterator

from comparisons.policies.outcome import Outcome
from comparisons.policies.reasons import UNPREDICTED, Reason
from comparisons.verdicts.standings import FEWEST_RUNS, Standings
from mesa_covid.core.errors import listed
from mesa_covid.output.numbers import Format, counted
from mesa_covid.output.words import sentence

_MOST_TIES = 3


def quoted(*names: str, last: str = "and") -> str:
    return listed((f'"{name}"' for name in names), last)


def format_of(outcome: Outcome) -> Format:
    every = (outcome.agents, outcome.equations, outcome.best_equations)
    return Format.fitting(*(each.mean for standings in every for each in standings.estimates.values()))


def first_equations(outcome: Outcome) -> str:
    rungs = outcome.tried[outcome.baseline].equations.rungs
    return rungs[0].title if rungs and "equations" in rungs[0].title else "the simplest equations"


def headline(outcome: Outcome, reason: Reason | None) -> str:
    agents, equations, they = outcome.agents, outcome.equations, first_equations(outcome)
    if missing := [name for name, each in agents.estimates.items() if each.mean is None]:
        return f"No policy can be chosen: under {quoted(*missing)}, the runs give no {outcome.metric.label}."
    if agents.too_few_runs:
        few = f"The runs are too few to choose a policy: that takes {FEWEST_RUNS} or more, and not {outcome.runs}."
        return f"{few} {_choice(they, equations, outcome)}"
    if reason is None and agents.winner and equations.winner:
        return f"The agents and {they} both choose {quoted(agents.winner)}. {_gain(outcome, agents.winner)}"
    if reason is None:
        return f"{_agents_choice(outcome)} {_choice(they, equations, outcome)}"
    if reason.won in equations.leaders:
        others = quoted(*(name for name in equations.leaders if name != reason.won))
        others = "any other" if len(equations.leaders) == len(outcome.tried) > 2 else others
        opening = f"The agents choose {quoted(reason.won)}. {sentence(they)} cannot tell it from {others}"
    elif agents.winner:
        opening = (
            f"{sentence(they)} choose {quoted(*equations.leaders, last='or')}, and the agents {quoted(reason.won)}"
        )
    else:
        better = f"the agents do better with {quoted(*agents.leaders)}, which tie"
        opening = f"{sentence(they)} choose {quoted(*equations.leaders, last='or')}, but {better}"
    return opening + _because(outcome, reason)


def _agents_choice(outcome: Outcome) -> str:
    if winner := outcome.agents.winner:
        return f"The agents choose {quoted(winner)}. {_gain(outcome, winner)}"
    return f"The runs cannot tell {quoted(*outcome.agents.leaders)} apart, so they tie for the best."


def _choice(they: str, standings: Standings, outcome: Outcome) -> str:
    if not standings.leaders:
        return f"{sentence(they)} make no choice, since they do not give the {outcome.metric.label} for every policy."
    if standings.winner:
        return f"{sentence(they)} choose {quoted(standings.winner)}."
    return f"{sentence(they)} give {quoted(*standings.leaders)} the same value, the lowest."


def _gain(outcome: Outcome, winner: str) -> str:
    if winner == outcome.baseline:
        return f"Every other policy raises the {outcome.metric.label}."
    before, after = (format_of(outcome)(outcome.agents.estimates[name].mean) for name in (outcome.baseline, winner))
    return f"In the runs, it lowers the {outcome.metric.label} from {before} to {after}."


def _because(outcome: Outcome, reason: Reason) -> str:
    """The end of the headline, from its comma or full stop on."""
    if reason.ignored:
        return f", because they leave out {listed(reason.ignored)}."
    if reason.ended:
        return (
            f", because under {quoted(reason.won)} the outbreak ends in {reason.ended[0]:,} of the {outcome.runs:,} "
            "runs, where the equations go on."
        )
    if not reason.leading:
        return ". The runs are too few to tell why."
    if reason.leading == (UNPREDICTED,):
        if reason.unfollowed:
            return f". No equations here account for that, and all of them leave out {listed(reason.unfollowed)}."
        if beyond := _beyond_equations(outcome, (reason.won, reason.lost)):
            return f". No equations here account for that: {beyond}."
        return ". No equations here account for that. Use compare on each policy to see why."
    titles = [_title(reason, name) for name in reason.leading]
    return f". The largest cause is {listed(titles, 'or')}{'; the runs cannot tell which' * (len(titles) > 1)}."


def _beyond_equations(outcome: Outcome, among: Iterable[str]) -> str:
    """Half a sentence on the settings of these policies that no equations follow. It is empty if there are none."""
    names = [name for name in among if outcome.tried[name].beyond_equations]
    if not names:
        return ""
    settings = outcome.tried[names[0]].beyond_equations
    alike = [name for name in names if outcome.tried[name].beyond_equations == settings]
    return f"under {quoted(*alike)}, those that give the {outcome.metric.label} leave out {listed(settings)}"


def _title(reason: Reason, cause: str) -> str:
    if cause == UNPREDICTED:
        return "something that no equations here predict"
    titles = [rung.title for rung in reason.rungs[cause]]
    return titles[0] if len(titles) == 1 else f"the sum of {listed(titles)}"


def explanation(outcome: Outcome, reason: Reason | None) -> str:
    """The numbers behind the headline's cause, and what the fuller equations choose."""
    sentences = []
    if reason is not None:
        number, gap = format_of(outcome), sum(reason.causes.values())
        found = outcome.agents.difference(reason.lost, reason.won)
        assert found is not None
        expected = found.change - gap
        lead = "level with it" if reason.won in outcome.equations.leaders else f"{number(abs(expected))} above it"
        sentences.append(
            f"In the runs, {quoted(reason.won)} is {number(found.change)} below {quoted(reason.lost)}. "
            f"In {first_equations(outcome)} it is {lead}."
        )
        if len(reason.leading) == 1 and (rungs := reason.rungs.get(reason.leading[0])):
            change, title = reason.causes[reason.leading[0]], _title(reason, reason.leading[0])
            sentences.append(
                f"Of the {number(gap)} between those, {number(change)} come from {title}, and "
                f"{number(gap - change)} from everything else."
            )
            sentences += [rungs[0].cause] * (len(rungs) == 1)
    best = outcome.best_equations
    if best.leaders and (best.leaders != outcome.equations.leaders or reason):
        sentences.append(_choice("the fuller equations", best, outcome))
    elif beyond := _beyond_equations(outcome, outcome.tried):
        is_said = beyond in headline(outcome, reason)
        sentences.append(f"The fuller equations make no choice{'' if is_said else f': {beyond}'}.")
    return " ".join(sentences)


def about_table(outcome: Outcome, shows_fuller: bool) -> str:
    text = f"Averted is how far the agents' mean is below that of {quoted(outcome.baseline)}, on the same seeds."
    if shows_fuller:
        text += " The fuller equations are the most complete on which the policies can be compared."
    return text


def about_ties(outcome: Outcome) -> str:
    """Any ties that the headline does not name, and the runs that may break one for the best."""
    agents = outcome.agents
    if agents.too_few_runs or not agents.ties:
        return ""
    others = [quoted(*pair) for pair in agents.ties if not set(pair) <= set(agents.leaders)]
    shown = [*others[:_MOST_TIES], *[counted(len(others) - _MOST_TIES, "more pair")] * (len(others) > _MOST_TIES)]
    sentences = [f"The runs cannot tell these apart, so they tie: {'; '.join(shown)}."] if others else []
    intervals = (agents.interval(*pair) for pair in agents.ties if outcome.baseline in pair)
    if any(interval and interval[0] * interval[1] > 0 for interval in intervals):
        sentences.append("A win takes more than a 95% interval that leaves out 0: it takes three standard errors.")
    if runs := outcome.runs_advised:
        sentences.append(f"About {runs:,} runs may tell {quoted(*agents.leaders[:2])} apart.")
    return " ".join(sentences)


def grouped_warnings(by_policy: dict[str, Iterable[str]]) -> Iterator[str]:
    """Each warning once. It names the policies that gave it, unless all did."""
    givers: dict[str, list[str]] = {}
    for name, warnings in by_policy.items():
        for warning in dict.fromkeys(warnings):
            givers.setdefault(warning, []).append(name)
    for warning, names in givers.items():
        yield warning if len(names) == len(by_policy) else f"Under {quoted(*names)}: {warning}"
