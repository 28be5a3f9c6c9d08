"""Sentences on a comparison as a whole: too few runs, the curves, the peak, and what a model's rule did."""

from collections.abc import Sequence

from comparisons.divergence.findings import Finding
from comparisons.divergence.outcome import Outcome
from comparisons.verdicts.parting import DAYS_APART, VISIBLE
from mesa_covid.core.errors import listed
from mesa_covid.core.limits import MAX_RUNS
from mesa_covid.core.metrics import Peak, PeakDay, finite
from mesa_covid.experiments.estimates import FEW_EVENTS
from mesa_covid.output.endings import about_endings
from mesa_covid.output.numbers import Format, counted


def too_few_runs(findings: Sequence[Finding]) -> str:
    """One message for the metrics that more runs would measure well enough, and one for those out of reach."""
    loose = [finding for finding in findings if finding.divergence.too_few_runs]
    groups = [finding for finding in loose if runs_advised(finding)], [f for f in loose if not runs_advised(f)]
    return " ".join(_too_few_for(group, len(findings)) for group in groups if group)


def runs_advised(finding: Finding) -> int:
    """The runs that would measure its metric well enough. It is 0 if there are enough, or if they are out of reach."""
    needed = finding.divergence.runs_needed or 0
    return needed if finding.divergence.too_few_runs and needed <= MAX_RUNS else 0


def _too_few_for(loose: Sequence[Finding], metrics: int) -> str:
    outcome = loose[0].outcome
    what = "any metric" if len(loose) == metrics > 2 else f"the {listed(f.metric.label for f in loose)}"
    start = f"The runs are too few to measure {what}"
    most = max(loose, key=lambda finding: finding.divergence.runs_needed or 0)
    if (needed := most.divergence.runs_needed) is None:
        lack = "one run has no standard error" if outcome.ensemble.runs < 2 else "they hold too few events"
        return f"{start}: {lack}. Make more runs, or start from more cases."
    events = min(result.metrics[most.metric.name].events for result in outcome.agents)
    why = f": they hold only {counted(events, 'event')}" if events < FEW_EVENTS else " to within 5%"
    if needed > MAX_RUNS:
        cause = "" if events < FEW_EVENTS else f", because the {most.metric.label} is so near zero"
        return f"{start}{why}{cause}. It would take about {needed:,} runs, more than the limit."
    return f"{start}{why}. About {needed:,} runs would do."


def about_verdicts(findings: Sequence[Finding]) -> str:
    """What the verdicts in the table mean."""
    verdicts = {finding.verdict for finding in findings}
    if any((f.divergence.verdict, f.divergence.cannot_tell) == ("explained", "few_runs") for f in findings):
        return "Here even a gap beyond its tolerance may be luck, since so few runs can be alike by chance."
    if "explained" in verdicts:
        return 'A gap within its tolerance counts as none. "Explained" is a larger gap whose causes are known.'
    return "A gap within its tolerance counts as none." if "agree" in verdicts else ""


def about_curves(outcome: Outcome) -> str:
    """Whether the curves of total infections part, and where they end."""
    if outcome.parting is None or outcome.parting.allowed is None or outcome.scenario.days < DAYS_APART:
        return ""
    if not outcome.parting.looks_apart:
        return "The curves of infections stay too close together to tell apart."
    if (day := outcome.parting.day) is None:
        return "The curves of infections lie apart, but with so few runs that may be chance."
    equations, *_, agents = map(finite, outcome.infections.iloc[-1])
    date = outcome.scenario.date_of(day)
    parting = f"The curves of infections part on day {day}{f' ({date})' if date else ''}"
    if equations is None or agents is None:
        return f"{parting}."
    if abs(equations - agents) < VISIBLE * min(equations, agents):
        return f"{parting}, and meet again by the end."
    number = Format(0 if max(equations, agents) >= 100 else 1)
    return f"{parting}. They end at {number(equations)} for the equations and {number(agents)} for the agents."


def about_runs_that_ended(findings: Sequence[Finding]) -> str:
    """How many runs died out, and that they count in the means."""
    if (endings := findings[0].outcome.endings) is None:
        return ""
    text, days = about_endings(endings), [f for f in findings if isinstance(f.metric, PeakDay) and f.verdict != "none"]
    if endings.died_early.any() and len(endings.died_early) > 1 and days:
        text += f" Every mean includes those runs, the {days[0].metric.label} too."
    return text


def about_missing_peaks(findings: Sequence[Finding]) -> str:
    """Why the day of the peak has no verdict, if that is because there is no clear peak."""
    return " ".join(f.headline for f in findings if f.divergence.cannot_tell not in (None, "few_runs"))


def about_mean_of_peaks(outcome: Outcome) -> str:
    """A sentence if the agents' peak in the tables is visibly above that of their mean curve in the figures."""
    for metric in outcome.ladder.metrics:
        if isinstance(metric, Peak) and (peak := outcome.metrics[metric.name].agents):
            of_mean = metric.measure(outcome.agents[-1].daily, outcome.scenario.parameters) or 0
            if of_mean < (1 - VISIBLE) * peak:
                number = Finding(outcome, metric).format
                return (
                    f"The agents' peak, {number(peak)}, is the mean of each run's own peak. That is not the peak of "
                    f"their mean curve, {number(of_mean)}, because runs peak on different days."
                )
    return ""
