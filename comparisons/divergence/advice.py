"""Which equations to use, and how near they come, in plain words. `verdicts.choice` makes the choice."""

import math

from comparisons.divergence.findings import Finding
from comparisons.divergence.ladder import USERS_RUNGS
from comparisons.divergence.outcome import Outcome, RungResult
from comparisons.divergence.predictions import NOT_WRITTEN, Check
from comparisons.verdicts.choice import NEAR, Choice, Miss
from comparisons.verdicts.tolerances import LOOSEST_USEFUL_TOLERANCE, relative_error
from mesa_covid.core.errors import listed
from mesa_covid.core.metrics import Metric, PeakDay
from mesa_covid.output.numbers import Format
from mesa_covid.output.words import percent, sentence

ROUGHLY_RIGHT = 0.05
"""The first equations are offered as a simpler choice if they miss no metric by more than this share."""


def about_equations(lead: Finding) -> str:
    """The answer to "Which equations should I use?". `lead` is the finding that the report opens with."""
    outcome = lead.outcome
    choice = outcome.choice(lead.metric.name)
    complete = _named(outcome.result(choice.most_complete))
    if outcome.has_users_code:
        yours = listed(result.rung.title for result in outcome.agents if result.name in USERS_RUNGS)
        return (
            f"Measured only, with no equations: {yours}. To include your code, run the agents. "
            f"The most complete equations without it are {complete}."
        )
    if not choice.misses:
        why = f"The runs are too few to check them on the {listed(_unchecked(outcome))}."
        why = why if _unchecked(outcome) else "There is no value to check them on."
        return f"The most complete are {complete}. {why}"
    name = lead.metric.name if lead.metric.name in choice.misses else next(iter(choice.misses))
    finding = Finding(outcome, outcome.metric(name))
    return " ".join(
        [_verdict(lead, choice), _distance(finding, choice), *_otherwise(outcome, choice), *_not_predicted(finding)]
    )


def alarm(check: Check) -> tuple[str, str]:
    """A headline and a paragraph for a check that the agents fail."""
    number = Format.fitting(check.predicted, check.agents.mean)
    return (
        f"The agents miss equations that are exact for them, so something is wrong with {check.suspect}.",
        f"{sentence(check.where)}, the equations put the {check.label} at {number(check.predicted)} and the agents at "
        f"{number.estimate(check.agents.mean, check.agents.se)}, past the tolerance of ±{number(check.tolerance)}. "
        "Do not rely on the causes below until that is explained.",
    )


def _named(result: RungResult) -> str:
    return f"{result.equations_name} (solve --rung {result.name})"


def _verdict(finding: Finding, choice: Choice) -> str:
    outcome, chosen = finding.outcome, finding.outcome.result(choice.rung)
    which = _named(chosen)
    if (cause := _earlier_cause(finding, chosen)) is not None:
        which += f", which also allow for {cause}"
    if not choice.is_near:
        others = " on every metric" * (len(choice.misses) > 1)
        return f"No equations here come within {percent(NEAR)}{others}. The nearest are {which}."
    if unchecked := _unchecked(outcome):
        return f"Use {which}, though the runs are too few to check them on the {listed(unchecked)}."
    return f"Use {which}."


def _unchecked(outcome: Outcome) -> list[str]:
    return [
        metric.label for metric in outcome.distinct_metrics if outcome.metrics[metric.name].cannot_tell == "few_runs"
    ]


def _distance(finding: Finding, choice: Choice) -> str:
    metric, miss = finding.metric, choice.misses[finding.metric.name]
    value = (finding.outcome.result(choice.rung).predicted or {})[metric.name]
    text = f"They put the {metric.label} at {finding.with_unit(value)}, "
    if miss.is_real or miss.share <= LOOSEST_USEFUL_TOLERANCE:
        text += _how_far(metric, miss) + ("." if miss.is_real else " and within tolerance.")
    else:
        text += f"which these runs cannot tell from the agents' {finding.format(finding.divergence.agents)}."
    if choice.worst not in (None, metric.name):
        worst = finding.outcome.metric(choice.worst)
        text += f" They are furthest off in the {worst.label}, {_how_far(worst, choice.misses[worst.name])}."
    return text


def _how_far(metric: Metric, miss: Miss) -> str:
    if isinstance(metric, PeakDay) and math.isfinite(miss.distance):
        return f"{miss.distance:,.1f} days from the agents"
    return f"{percent(miss.share)} from the agents" if math.isfinite(miss.share) else "far from the agents"


def _earlier_cause(finding: Finding, chosen: RungResult) -> str | None:
    """The title of the largest cause, if the chosen equations include it but are named after a later rung."""
    for result in finding.outcome.rungs:
        if result is chosen:
            break
        if result.name == finding.divergence.largest_cause and result.predicted and finding.divergence.has_gap:
            return result.rung.title
    return None


def _otherwise(outcome: Outcome, choice: Choice) -> list[str]:
    """A sentence on other equations that a reader might have expected to be chosen."""
    first, complete, metrics = outcome.equations[0], outcome.result(choice.most_complete), outcome.metrics
    is_simpler = outcome.rungs.index(outcome.result(choice.rung)) < outcome.rungs.index(complete)
    if is_simpler and (choice.worst is not None or choice.rung != first.name):
        return [f"The most complete, {complete.equations_name}, are further off here."]
    if choice.rung == first.name:
        apart = {
            metric.label: relative_error((complete.predicted or {})[metric.name], d.equations) or 0
            for metric in outcome.distinct_metrics
            if (d := metrics[metric.name]).cannot_tell == "few_runs"
        }
        label = max(apart, key=apart.__getitem__, default="")
        if apart.get(label, 0) <= LOOSEST_USEFUL_TOLERANCE:
            return []
        return [f"In the {label}, the most complete equations differ from them by {percent(apart[label])}."]
    errors = [relative_error(d.equations, d.agents) for d in metrics.values()]
    if None in errors or any(d.too_few_runs or d.cannot_tell for d in metrics.values()):
        return []
    largest = max(error or 0.0 for error in errors)
    is_rough = largest <= ROUGHLY_RIGHT
    return [f"If an error of up to {percent(largest)} does not matter, {first.rung.title} will do."] * is_rough


def _not_predicted(finding: Finding) -> list[str]:
    """Sentences on the causes that no equations predict, if they matter."""
    outcome, rows = finding.outcome, [row for row in finding.rows if row.predicted is None and row.cause.is_real]
    later = outcome.rungs[outcome.rungs.index(outcome.best) + 1 :]
    unpredicted = [result for result in later if finding.divergence.causes.get(result.name)]
    titles = dict.fromkeys([*(row.title for row in rows), *(result.rung.title for result in unpredicted)])
    reasons = dict.fromkeys(r.prediction.reason for r in unpredicted if r.prediction.reason != NOT_WRITTEN)
    return [f"Measured only, with no equations: {listed(titles)}.", *reasons] if titles else []
