"""The report's charts, tables and headline numbers."""

from collections.abc import Sequence
from functools import partial

from comparisons.divergence.findings import Finding, sentence
from comparisons.divergence.outcome import Outcome
from mesa_covid.output.numbers import counted
from mesa_covid.output.page import Chart, Fact, Table
from mesa_covid.plots.curves import Line, draw_divergence, draw_states
from mesa_covid.plots.waterfall import Bar, draw_waterfall

_VERDICTS = {
    "agree": "no gap beyond the tolerance",
    "explained": "the causes add up",
    "unexplained": "the causes do not add up",
    None: "a value or its error is missing",
}


def facts(finding: Finding) -> list[Fact]:
    d, outcome = finding.divergence, finding.outcome
    error = f"± {finding.format(d.se)}, " if d.se else ""
    detail = "but the runs are too few" if d.too_few_runs and d.verdict else _VERDICTS[d.verdict]
    return [
        Fact(
            _label(outcome.equations[0].rung.title),
            finding.format(d.equations),
            finding.metric.heading.lower(),
            "equations",
        ),
        Fact("Agents", finding.format(d.agents), f"{error}{counted(outcome.ensemble.runs, 'run')}", "agents"),
        Fact("Verdict", d.verdict or "none", detail, d.verdict or ""),
    ]


def infection_curves(outcome: Outcome) -> Chart:
    curves = {r.name: r.daily["infections"].to_numpy() for r in outcome.equations if r.daily is not None}
    agents = Line(outcome.infections.iloc[:, -1].to_numpy(), outcome.ensemble.band("infections"))
    log_scale = outcome.scenario.model_class.log_scale
    return Chart(
        "curves",
        "Above, the band holds the middle half of the runs. Below, it is the tolerance.",
        partial(draw_divergence, agents, outcome.curve_tolerance, curves, outcome.first_divergence_day, log_scale),
    )


def state_curves(outcome: Outcome) -> Chart:
    model, mean = outcome.scenario.model_class, outcome.ensemble.mean()
    curves = [result.daily for result in outcome.rungs if result.daily is not None]
    used = [state for state in model.states if any(daily[state].any() for daily in curves)] or model.states
    agents = {state: Line(mean[state].to_numpy(), outcome.ensemble.band(state)) for state in used}
    equations = {
        result.name: {state: result.daily[state].to_numpy() for state in model.states}
        for result in (outcome.equations[0], outcome.equations[-1])
        if result.daily is not None
    }
    caption = "The first and the last equations, over the agents' mean and the middle half of their runs."
    return Chart("states", caption, partial(draw_states, agents, equations, model.log_scale), wide=True)


def waterfall(finding: Finding) -> list[Chart]:
    """One chart, or none if either end of the ladder has no value."""
    d, outcome, number = finding.divergence, finding.outcome, finding.format
    if d.equations is None or d.agents is None:
        return []
    bars = [Bar(_label(outcome.equations[0].rung.title), d.equations, d.equations, number(d.equations))]
    for result in outcome.rungs[1:]:
        start, end = bars[-1].end, result.metrics[finding.metric.name].mean
        if end is not None and result is outcome.agents[0]:
            bars.append(Bar("Residual", start, end, number.change(end - start), d.residual_tolerance))
        elif end is not None:
            largest = result.name == d.largest_cause
            bars.append(Bar(_label(result.rung.title), start, end, number.change(end - start), largest=largest))
    bars.append(Bar("Agents", d.agents, d.agents, number(d.agents)))
    title = f"{sentence(finding.metric.label)}: from the equations to the agents"
    caption = "Each bar changes one assumption. The residual is left over; whiskers mark its tolerance."
    return [
        Chart(f"causes_{finding.metric.name}", caption, partial(draw_waterfall, bars, title, finding.metric.heading))
    ]


def ladder_tables(findings: Sequence[Finding]) -> list[Table]:
    """The ladder, two metrics to a table so that each fits a terminal. The first explains the rungs."""
    results = findings[0].outcome.rungs
    names = ["Rung", *(result.name for result in results), "Gap", "Sum of causes", "Residual", "Tolerance", "Verdict"]
    notes = {result.name: result.rung.cause for result in results}
    tables = []
    for first in range(0, len(findings), 2):
        columns = [column for finding in findings[first : first + 2] for column in _columns(finding)]
        header, *rows = zip(names, *columns, strict=True)
        tables.append(Table(header, rows[: len(results)], rows[len(results) :], {} if first else notes))
    return tables


def _columns(finding: Finding) -> tuple[list[str], list[str]]:
    d, outcome, number = finding.divergence, finding.outcome, finding.format
    estimates = [result.metrics[finding.metric.name] for result in outcome.rungs]
    values = [number.estimate(estimate.mean, estimate.se) for estimate in estimates]
    changes = [number.change(d.causes.get(result.name, d.residual)) for result in outcome.rungs[1:]]
    explained = sum(change for change in d.causes.values() if change is not None)
    allowed = number(d.residual_tolerance) if d.residual_tolerance is None else f"±{number(d.residual_tolerance)}"
    totals = [*map(number.change, (d.gap, explained, d.residual)), allowed]
    return [finding.metric.heading, *values, "", "", "", "", d.verdict or "none"], ["Change", "", *changes, *totals, ""]


def _label(title: str) -> str:
    words = title.removeprefix("the ")
    return sentence(words) if words.split()[0].isalpha() else words
